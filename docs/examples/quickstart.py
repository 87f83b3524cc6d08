"""Run each kind of analysis once, and save a figure of six of them."""

from importlib.util import find_spec

import numpy as np
from sklearn.datasets import load_breast_cancer, load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs


def show(question, result):
    text = result.summary() if hasattr(result, "summary") else result
    print(f"{question}\n{text}\n")
    return result


data = load_breast_cancer()
X, y = data.data, data.target == 0  # the label 0 is malignant
radius, texture, smoothness = X[:, 0], X[:, 1], X[:, 4]
panel, auc = X[:, [1, 4, 8]], rs.AUCEL()

# One marker
show("How good is it overall?", rs.AUCEL().fit(radius, y))
area = show("Where false positives are rare?", rs.PartialAUCEL().fit(radius, y))
show("At 90% specificity?", rs.SensitivityEL().fit(radius, y))
show("The same, as a posterior?", rs.BayesianSensitivityEL().fit(radius, y))
youden = show("Where is the best cutpoint?", rs.YoudenRegionEL().fit(radius, y))
show("How good is a given cutoff?", rs.ThresholdEL(threshold=15).fit(radius, y))
rule_out = rs.SpecificityEL(sensitivity=0.95, assurance=0.9)
show("Which cutoff rules out disease?", rule_out.fit(radius, y))
zone = show("Who is indeterminate?", rs.GreyZoneEL().fit(radius, y))
band = rs.roc_band(rs.SensitivityEL(), radius, y, simultaneous=True)
show("Where could the whole curve lie?", band)
surface = np.where(smoothness > 0.1, "rough", "smooth")
subgroups = show("By subgroup?", rs.subgroup_table(auc, texture, y, by=surface))
adjusted = rs.CovariateAdjusted(rs.AUCEL(marker=1), covariates=[4])
show("Among equally smooth tumours?", adjusted.fit(X, y))

# Several markers, and models
show("Which marker is better?", rs.compare_markers(auc, X, y, markers=(0, 1)))
screen = rs.screen_markers(auc, X, y)
show("Which of 30 is the best?", data.feature_names[screen["estimate"].argmax()])
show("How good could a weighted sum be?", rs.LinearCombinationEL().fit(panel, y))
model = LinearDiscriminantAnalysis()
show("Is the model valid?", rs.validation_report(model, panel, y, cv=5))
models = model, GaussianNB()
show("Which model is better?", rs.compare_models(auc, panel, y, models=models))
show("Does a column add to it?", rs.added_value(model, auc, panel, y, columns=[2]))
benefit = rs.CrossValidatedMarker(model, rs.NetBenefitEL())
decisions = rs.decision_curve(benefit, panel, y)

# Other kinds of outcome
rng = np.random.default_rng(0)
marker = rng.normal(size=400)
event, lost = rng.exponential(8 * np.exp(-marker)), rng.uniform(0, 15, 400)
follow_up = np.column_stack([np.minimum(event, lost), event <= lost])
by_five = rs.TimeDependent(auc, horizon=5)
show("Does it predict an event within five years?", by_five.fit(marker, follow_up))
wines, cultivar = load_wine(return_X_y=True)
classes = rs.CrossValidatedMarker(GaussianNB(), rs.MultiClassAUCEL())
show("With a score for each of three classes?", classes.fit(wines[:, :2], cultivar))
flavanoids = rs.VolumeEL(marker=6, direction="lower")
show("With one marker for three classes?", flavanoids.fit(wines, cultivar))

plan = rs.sample_size(auc, auc=0.8, width=0.15, random_state=0)
show("How many subjects do I need?", plan)

if find_spec("matplotlib") is None:
    print("Install the `plot` extra to save the figure too.")
else:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(2, 3, figsize=(16, 10), layout="constrained")
    drawn = {
        "Youden region": youden,
        "Partial AUC": area,
        "Simultaneous band": band,
        "Grey zone": zone,
        "Subgroups": subgroups,
        "Decision curve": decisions,
    }
    for ax, (title, result) in zip(axes.flat, drawn.items(), strict=True):
        result.plot(ax).set_title(title)
    figure.savefig("quickstart.png", dpi=100)
    print("Saved quickstart.png")
