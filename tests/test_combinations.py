"""Every evaluator, in every wrapper and workflow, as the manual's table has them."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from tests.helpers import changed, follow_up

X, TIMES = follow_up(150, columns=3)
X, ROWS = expit(X), np.arange(150)
CLASSES = np.digitize(X[:, 0] + X[:, 2] / 2, [0.6, 0.9])
DESIGN = {"groups": ROWS // 2, "sample_weight": 1 + ROWS % 2}
EVALUATORS = [
    getattr(rs, name)
    for name in rs.__all__
    if re.search("EL$|^RiskCalibration", name) and name != "LinearCombinationEL"
]
WRAPPERS = {
    "none": lambda x: x,
    "CrossValidatedMarker": lambda x: rs.CrossValidatedMarker(GaussianNB(), x, cv=3),
    "CovariateAdjusted": lambda x: rs.CovariateAdjusted(x, covariates=[2]),
    "TimeDependent": lambda x: rs.TimeDependent(x, horizon=4, cause=1),
}
WORKFLOWS = {
    "fit": lambda x, *data: changed(x).fit(*data, **DESIGN).to_dict(),
    "subgroup_table": lambda *x: rs.subgroup_table(*x, by=ROWS % 2, **DESIGN).to_dict(),
    "compare_groups": lambda *x: rs.compare_groups(*x, by=ROWS % 2, **DESIGN).to_dict(),
    "compare_markers": lambda *x: rs.compare_markers(*x, **DESIGN).to_dict(),
    "screen_markers": lambda *x: rs.screen_markers(*x, **DESIGN),
    "roc_band": lambda *x: rs.roc_band(*x, specificities=[0.7], **DESIGN).to_dict(),
    "decision_curve": lambda *x: rs.decision_curve(
        *x, thresholds=0.3, **DESIGN
    ).to_dict(),
    "threshold_table": lambda *x: {
        "low": rs.threshold_table(*x, thresholds=0.3, **DESIGN)["npv_low"]
    },
}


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
    data = WRAPPERS[wrapper](evaluator), X, TIMES if wrapper == "TimeDependent" else y
    for workflow, run in WORKFLOWS.items():
        if is_listed(name, wrapper, workflow):
            assert not np.isnan(run(*data)["low"]).any(), workflow
        else:
            with pytest.raises(TypeError, match=r"[Uu]se |needs |works in |Adjust "):
                run(*data)
