"""Validate a risk model from start to finish, and save the report.

With the path of the GUSTO-I data as its argument, it validates one region's model on
the other regions. Without one, it splits a study that ships with scikit-learn.
"""

import sys

import pandas as pd
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LogisticRegression

from rocel_sklearn import validation_report

if len(sys.argv) > 1:
    data = pd.read_csv(sys.argv[1])
    X, y = data[["age", "sysbp", "pulse", "anterior", "previous_mi"]], data["day30"]
    training, by, threshold = data["region"] == 1, data["region"], 0.05
else:
    data, progression = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    X, y = data[["bmi", "bp", "s5"]], progression > 200
    training, by, threshold = data.index < 150, data["sex"], 0.2

# So large a C leaves the regression without a penalty.
model = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-10)
model.fit(X[training], y[training])
new = ~training
report = validation_report(model, X[new], y[new], thresholds=[threshold], by=by[new])
print(report)
report.save("validation.html")
