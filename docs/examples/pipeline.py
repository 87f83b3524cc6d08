"""A pipeline's last step sees its own training scores; cross-validation is honest."""

from sklearn.datasets import load_breast_cancer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from rocel_sklearn import CrossValidatedMarker, LinearCombinationEL, YoudenRegionEL

X, target = load_breast_cancer(return_X_y=True, as_frame=True)
X, malignant = X.filter(like="error")[::4], target[::4] == 0

steps = SimpleImputer(), StandardScaler(), LinearCombinationEL()
pipeline = make_pipeline(*steps, YoudenRegionEL()).fit(X, malignant)
print("In-sample, optimistic:", pipeline[-1].confidence_region_)

honest = CrossValidatedMarker(pipeline)
print("Out of fold:", honest.fit(X, malignant).confidence_region_)
