"""Two rules on the same subjects, against R's PropCIs and exact2x2."""

import json

import numpy as np
import pytest

import rocel_sklearn as rs

COUNTS = [78, 12, 3, 7, 20, 9, 5, 166]
X = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]] * 2, COUNTS, axis=0)
Y = np.repeat([1, 0], [100, 200])


def test_the_differences_and_tests_are_r_s():
    """From `scoreci.mp`, `mcnemar.test(correct=FALSE)` and `mcnemar.exact`."""
    found = rs.compare_rules(rs.ThresholdEL(), X, Y)
    assert [*found.cases.flat, *found.controls.flat] == COUNTS
    assert [*found.sensitivity, *found.specificity] == pytest.approx(
        [0.0159771, 0.1737428, -0.0619910, 0.0187592], abs=1e-5
    )
    assert found.mcnemar["sensitivity"] == pytest.approx(0.0201368, abs=1e-7)
    exact = rs.compare_rules(rs.ThresholdEL(interval="exact"), X, Y)
    assert exact.mcnemar["sensitivity"] == pytest.approx(0.0351562, abs=1e-7)
    assert found.sensitivity.plot().get_ylabel() == "Score statistic"


@pytest.mark.parametrize("prevalence", [None, 0.05])
def test_it_agrees_with_the_comparisons_of_one_measure(prevalence):
    design = {"groups": np.arange(300) % 110, "prevalence": prevalence}
    found = rs.compare_rules(rs.ThresholdEL(), X, Y, **design)
    for name in ("ppv", "npv"):
        one = rs.compare_markers(rs.ThresholdEL(), X, Y, measure=name, **design)
        assert [*getattr(found, name)] == [*one]


def test_a_ratio_is_near_the_delta_method_s_in_a_large_study():
    found = rs.compare_rules(rs.ThresholdEL(), X, Y, sample_weight=np.full(300, 50))
    error = np.sqrt((12 + 3) / (90 * 81) / 50)
    expected = 90 / 81 * np.exp([-1.96 * error, 1.96 * error])
    assert [*found.sensitivity_ratio] == pytest.approx(expected, abs=3e-4)


def test_non_inferiority_in_the_result_the_table_and_the_text():
    found = rs.compare_rules(rs.ThresholdEL(), X, Y, margin=(0.02, 0.05))
    assert found.non_inferior == {"sensitivity": True, "specificity": False}
    assert found.at_level(0.5).non_inferior["specificity"]
    table = json.loads(json.dumps(found.to_dict()))
    tests = [x for x in table["pvalue_non_inferiority"] if x == x]
    assert tests[0] < 0.025 < tests[1]
    assert "within 0.05, is not shown" in " ".join(found.summary().split())
    assert "0.02 for the sensitivity" in found.methods_text()
    assert len(found.plot().texts) == 4


def test_a_rule_that_calls_nobody_positive_has_no_ppv():
    found = rs.compare_rules(rs.ThresholdEL(), X, Y, thresholds=(0.5, 9))
    assert "undefined" in found.summary()
    assert found.sensitivity_ratio.estimate == np.inf
    assert found.plot().texts[2].get_text() == "undefined"
