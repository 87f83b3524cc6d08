"""Every evaluator, in every wrapper and workflow, as the manual's table has them."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit, logit
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from tests import direct
from tests.helpers import changed, follow_up

X, TIMES = follow_up(150, columns=3)
X, ROWS = expit(X), np.arange(150)
# Every run of 50 rows has the same classes, so the folds have equal prevalences.
CLASSES = np.tile(np.arange(50) // 2 % 3, 3)
X[:, 0] = expit(logit(X[:, 0]) + CLASSES - 1)
WEIGHTS = 1 + ROWS % 2
DESIGN = {"groups": ROWS // 2, "sample_weight": WEIGHTS}
FOLDS = [(ROWS[k != ROWS // 50], ROWS[k == ROWS // 50]) for k in range(3)]
EVALUATORS = [
    getattr(rs, name)
    for name in rs.__all__
    if re.search("EL$|^RiskCalibration", name)
    and name not in ("LinearCombinationEL", "ConcordanceEL")
]
WRAPPERS = {
    "none": lambda x: x,
    "CrossValidatedMarker": lambda x: rs.CrossValidatedMarker(
        GaussianNB(), x, cv=FOLDS
    ),
    "CovariateAdjusted": lambda x: rs.CovariateAdjusted(x, covariates=[2]),
    "TimeDependent": lambda x: rs.TimeDependent(x, horizon=4, cause=1),
}
BY = ROWS % 3 == 0


def main_estimate(model):
    table = model.to_dict()
    estimates = dict(zip(table["parameter"], table["estimate"], strict=True))
    return [estimates.get("Youden index", table["estimate"][0])]


WORKFLOWS = {
    "fit": lambda x, *data: main_estimate(changed(x).fit(*data, **DESIGN)),
    "subgroup_table": lambda *x: rs.subgroup_table(*x, by=BY, **DESIGN).to_dict()[
        "estimate"
    ],
    "compare_groups": lambda *x: [rs.compare_groups(*x, by=BY, **DESIGN).estimate],
    "compare_markers": lambda *x: [rs.compare_markers(*x, **DESIGN).estimate],
    "screen_markers": lambda *x: rs.screen_markers(*x, **DESIGN)["estimate"][:2],
    "roc_band": lambda *x: rs.roc_band(*x, specificities=[0.9], **DESIGN).estimate,
    "decision_curve": lambda *x: (
        rs.decision_curve(*x, thresholds=0.1, **DESIGN).estimate
    ),
    "threshold_table": lambda *x: rs.threshold_table(*x, thresholds=0.5, **DESIGN)[
        "youden_index"
    ],
}


def scores_of(wrapper, y, column):
    """Return the marker that the wrapper gives its evaluator."""
    if wrapper == "CovariateAdjusted":
        controls = y == 0
        line = np.polyfit(
            X[controls, 2], X[controls, column], 1, w=WEIGHTS[controls] ** 0.5
        )
        return X[:, column] - np.polyval(line, X[:, 2])
    if wrapper == "CrossValidatedMarker":
        risks = np.zeros((150, y.max() + 1))
        for train, test in FOLDS:
            rows = np.repeat(train, WEIGHTS[train])
            risks[test] = GaussianNB().fit(X[rows], y[rows]).predict_proba(X[test])
        return risks if y.max() > 1 else risks[:, 1]
    return X[:, column]


def direct_estimate(name, wrapper, y, rows=ROWS, column=0):
    """Return an evaluator's estimate in these rows, without using the package."""
    scores, weights = scores_of(wrapper, y, column)[rows], WEIGHTS[rows]
    if name == "MultiClassAUCEL" and scores.ndim == 1:
        scores = X[rows]
    y = y[rows]
    if wrapper == "TimeDependent":
        weights = weights * direct.censoring_weights(*y.T, weights, 4)
        y = 1 * ((y[:, 0] <= 4) & (y[:, 1] == 1))
    used = weights > 0
    return direct.MEASURES[name](scores[used], y[used], weights[used])


def expected_estimates(name, wrapper, workflow, y):
    estimate = partial(direct_estimate, name, wrapper, y)
    if workflow in ("subgroup_table", "compare_groups"):
        both = [estimate(ROWS[~BY]), estimate(ROWS[BY])]
    elif workflow in ("screen_markers", "compare_markers"):
        both = [estimate(column=0), estimate(column=1)]
    else:
        return [estimate()]
    return [both[0] - both[1]] if workflow.startswith("compare") else both


def manual():
    """Return the names in each cell of the two tables, by row and column."""
    text = (Path(__file__).parents[1] / "docs" / "guide" / "index.md").read_text()
    section = text.partition("## What combines with what")[2].partition("\n## ")[0]
    tables = []
    for block in re.findall(r"(?:^\|.*\n)+", section, re.M):
        header, _, *rows = (x.strip("|").split("|") for x in block.splitlines())
        tables.append(
            {
                (row_name, column_name): cell.strip() == "yes"
                for row in rows
                for row_name in re.findall(r"`(\w+)`", row[0])
                for title, cell in zip(header[1:], row[1:], strict=True)
                for column_name in re.findall(r"`(\w+)`", title)
            }
        )
    return tables


def is_listed(name, wrapper, workflow):
    by_evaluator, by_wrapper = manual()
    parts = [x for x in (wrapper, workflow) if x not in ("none", "fit")]
    return all(by_evaluator[name, x] for x in parts) and (
        len(parts) < 2 or by_wrapper[wrapper, workflow]
    )


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("kind", EVALUATORS)
def test_it_works_or_says_what_does(kind, wrapper):
    name, evaluator = kind.__name__, kind()
    y = CLASSES if name in ("VolumeEL", "MultiClassAUCEL") else 1 * (CLASSES > 0)
    if name != "MultiClassAUCEL":
        evaluator = changed(evaluator, marker=0)
    if name == "YoudenRegionEL":
        evaluator = changed(evaluator, method="empirical")
    data = WRAPPERS[wrapper](evaluator), X, TIMES if wrapper == "TimeDependent" else y
    for workflow, run in WORKFLOWS.items():
        if is_listed(name, wrapper, workflow):
            expected = expected_estimates(name, wrapper, workflow, data[2])
            tolerance = direct.TOLERANCES.get(name, 1e-6)
            assert [*run(*data)] == pytest.approx(expected, abs=tolerance), workflow
        else:
            with pytest.raises(TypeError, match=r"[Uu]se |needs |works in |Adjust "):
                run(*data)
