"""A marker against a yes-or-no rule, at that rule's own specificity."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs

RNG, Y = np.random.default_rng(0), np.repeat([0, 1], [80, 40])
MARKER = RNG.normal(1.5 * Y)
CALLS = 1 * (MARKER + RNG.normal(size=120) > 1.2)
X, RATE = np.c_[MARKER, CALLS], 1 - CALLS[:80].mean()
MODEL = rs.SensitivityEL(specificity=RATE)


def test_it_averages_the_paired_tests_over_the_thresholds():
    found, tail, earlier = rs.compare_markers(MODEL, X, Y), 0, 0
    assert found.estimate == pytest.approx(
        MODEL.fit(MARKER, Y).estimate_ - CALLS[80:].mean()
    )
    for cut in np.sort(MARKER[80:]):
        changes = (cut <= MARKER[:80]) - CALLS[:80]
        more, fewer = (changes > 0).sum(), (changes < 0).sum()
        test = stats.binom(more + fewer, 0.5)
        confidence = (
            test.sf(more) + test.pmf(more) / 2 if cut < MARKER[:80].max() else 1
        )
        rules = rs.ThresholdEL(inclusive=True)
        fixed = rs.compare_markers(
            rules, X, Y, thresholds=(cut, 1), measure="sensitivity"
        )
        tail += (confidence - earlier) * fixed.pvalue(found.low, "greater")
        earlier = confidence
    assert tail == pytest.approx(0.025, abs=1e-6)


def test_order_mirroring_and_repeated_rows_change_nothing():
    low, high = rs.compare_markers(MODEL, X, Y)
    assert [*rs.compare_markers(MODEL, X[:, ::-1], Y)] == pytest.approx([-high, -low])
    mirrored = rs.compare_markers(rs.SpecificityEL(sensitivity=RATE), -X, 1 - Y)
    assert [*mirrored] == pytest.approx([low, high])
    rows = np.tile(np.arange(120), 3)
    grouped = rs.compare_markers(MODEL, X[rows], Y[rows], groups=rows)
    assert [*grouped] == pytest.approx([low, high], abs=0.005)


def test_another_specificity_is_replaced_with_a_warning():
    with pytest.warns(rs.AssumptionWarning, match="taken as a fixed rule"):
        found = rs.compare_markers(rs.SensitivityEL(specificity=0.5), X, Y)
    assert [*found] == [*rs.compare_markers(MODEL, X, Y)]


def test_a_curve_is_still_compared_at_each_of_its_specificities():
    band = rs.compare_curves(MODEL, X, Y, specificities=[0.5, 0.95])
    assert band.estimate[0] != band.estimate[1]


def test_a_tie_that_keeps_the_marker_from_the_rules_rate_is_warned_of():
    grade = np.repeat([0, 1, 2, 0, 1, 2], [130, 66, 4, 4, 96, 100])
    reader = np.r_[np.arange(200) % 5 == 0, np.arange(200) % 10 < 7]
    model, y = rs.SensitivityEL(specificity=0.8), np.repeat([0, 1], 200)
    with pytest.warns(rs.TiesWarning, match="from the requested 0.8 to 0.980"):
        rs.compare_markers(model, np.c_[grade, reader], y)
