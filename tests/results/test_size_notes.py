"""The summary says when the sample size, and not the data, sets a limit."""

import numpy as np
import pytest

import rocel_sklearn as rs
from tests.helpers import binormal, stack

PHRASE = "set mostly by the sample size"


def summary(estimator, controls, cases):
    return " ".join(estimator.fit(*stack(controls, cases)).summary().split())


def test_ovarian_cancers(shared):
    data = shared("data/cancerseek.csv")
    data = data[data["Tumor type"].isin(["Normal", "Ovary"])]
    model = rs.AUCEL().fit(data.iloc[:, -1], data["Tumor type"] == "Ovary")
    assert model.confidence_region_.low == pytest.approx(0.934, abs=5e-4)
    assert "54 cases cannot rule out" in " ".join(model.summary().split())


@pytest.mark.parametrize("estimator", [rs.AUCEL(), rs.SensitivityEL()])
def test_a_nearly_perfect_marker_names_the_smaller_group(estimator):
    text = summary(estimator, np.arange(800), 900 + np.arange(54))
    share = 100 * (1 - estimator.confidence_region_.low)
    assert (
        f"54 cases cannot rule out a small share, about {share:.2g}%, who look" in text
    )


def test_few_controls_are_named_too():
    text = summary(rs.AUCEL(), np.arange(30), 900 + np.arange(500))
    assert "30 controls cannot rule out" in text
    assert "who look like cases" in text


@pytest.mark.parametrize(
    "estimator", [rs.AUCEL(), rs.PartialAUCEL(), rs.SensitivityEL()]
)
def test_an_ordinary_marker_has_no_note(estimator):
    assert PHRASE not in summary(estimator, *binormal(200, 200))


def test_classical_limits_have_no_note():
    assert PHRASE not in summary(rs.AUCEL(variant="classical"), *binormal(shift=4.5))
