"""Samples that hold no silent case or benign control must not look free of error."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import DEFAULTS, changed, label, limits, stack

AUC = rs.PartialAUCEL(bounds=(0, 1))
Y = np.repeat([0, 1], 50)
NOISE = np.random.default_rng(0).normal(size=100)
RATES = [
    rs.SensitivityEL(),
    rs.SensitivityEL(method="influence"),
    rs.SensitivityEL(method="jackknife"),
    rs.BayesianSensitivityEL(),
    rs.BayesianSensitivityEL(prior="dirichlet"),
    rs.BayesianSensitivityEL(likelihood="influence"),
]


def sunk(value):
    """Return separated groups, but for one case moved to this value."""
    x = np.arange(100.0)
    x[50] = value
    return x


LOWER_LIMITS = {
    "AUC": lambda x: changed(AUC).fit(x, Y).confidence_region_.low,
    "partial AUC": lambda x: rs.PartialAUCEL().fit(x, Y).confidence_region_.low,
    "screen": lambda x: rs.screen_markers(AUC, x[:, None], Y)["low"][0],
    "combination": lambda x: limits(rs.LinearCombinationEL().fit(np.c_[x, NOISE], Y))[
        0
    ],
    "against a perfect one": lambda x: rs.compare_markers(AUC, np.c_[x, Y], Y).low,
    "against noise": lambda x: rs.compare_markers(AUC, np.c_[x, NOISE], Y).low,
}


@pytest.mark.parametrize("kind", LOWER_LIMITS)
def test_limits_pass_smoothly_into_separation(kind):
    lows = [LOWER_LIMITS[kind](sunk(value)) for value in (50, 48.5, 47.5, 45.5, -1)]
    assert np.diff(lows).max() < 1e-3
    assert lows[1] == pytest.approx(lows[0], abs=0.005)
    assert LOWER_LIMITS[kind](np.arange(100.0) - 30 * Y) < lows[0] - 0.05


def test_one_swapped_pair_keeps_the_separated_limit():
    assert LOWER_LIMITS["AUC"](sunk(48.5)) == pytest.approx(0.025 ** (1 / 50))


@pytest.mark.parametrize("m", [20, 50, 300])
def test_the_full_area_has_no_axis(m):
    rng = np.random.default_rng(0)
    data = stack(rng.normal(size=m), rng.normal(8, 4, 50))
    first, second = (changed(AUC, axis=axis).fit(*data) for axis in ("fpr", "tpr"))
    np.testing.assert_allclose(limits(first), limits(second), rtol=0, atol=1e-10)
    table = np.c_[data[0], data[0] + rng.normal(0, 3, m + 50)]
    paired = [[*rs.compare_markers(model, table, data[1])] for model in (first, second)]
    np.testing.assert_allclose(*paired, rtol=0, atol=1e-10)


def misses_allowed(trials):
    return stats.binom.ppf(0.999, trials, 0.05)


def test_silent_cases_are_covered():
    rng, truth = np.random.default_rng(0), 0.025 + 0.95 * stats.norm.cdf(4 / 2**0.5)
    misses = 0
    for _ in range(300):
        cases = rng.normal(size=25) + 4 * (rng.random(25) > 0.05)
        model = changed(AUC).fit(*stack(rng.normal(size=500), cases))
        misses += not model.confidence_region_.contains(truth)
    assert misses <= misses_allowed(300)


def test_benign_controls_are_covered():
    # The 2% of controls who look like cases lose half the area above their range.
    rng, truth, misses = np.random.default_rng(0), 1 - 0.01 / 0.2, 0
    for _ in range(300):
        controls = rng.random(60) + 2 * (rng.random(60) < 0.02)
        model = rs.PartialAUCEL().fit(*stack(controls, 2 + rng.random(60)))
        misses += not model.confidence_region_.contains(truth)
    assert misses <= misses_allowed(300)


@pytest.mark.parametrize("model", RATES, ids=label)
def test_every_case_passing_gets_the_mid_p_limit(model):
    x, y = stack(np.arange(200), 300 + np.arange(60))
    low, high = limits(changed(model).fit(x, y))
    assert 0.94 < low < 0.05 ** (1 / 60) + 2e-4
    assert high == 1
    low, high = limits(changed(model).fit(-x, y))
    assert 0.94 < 1 - high < 0.05 ** (1 / 60) + 2e-4
    assert low == 0


@pytest.mark.parametrize(
    "model",
    [
        rs.SensitivityEL(specificity=0.99),
        rs.BayesianSensitivityEL(specificity=0.99),
        rs.PartialAUCEL(bounds=(0, 0.01)),
    ],
    ids=label,
)
def test_the_threshold_may_lie_above_every_control(model):
    # 0.99**368 is the first power below 0.025, and 0.99**528 the first below 0.005.
    rng = np.random.default_rng(0)
    controls, cases = rng.normal(size=368), rng.normal(2, 1, 2000)
    for m in (200, 367):
        with pytest.warns(rs.SmallSampleWarning, match="at least 368 controls"):
            changed(model).fit(*stack(controls[:m], cases))
    assert not changed(model).fit(*stack(controls, cases)).warnings_
    x, y = stack(controls, cases)
    with pytest.warns(rs.SmallSampleWarning, match="at least 528 controls"):
        rs.compare_markers(changed(model, confidence_level=0.99), np.c_[x, x**3], y)


@pytest.mark.parametrize("model", [*DEFAULTS[1:], AUC], ids=label)
def test_yes_no_tests_that_agree_may_still_differ(model):
    x, y = stack(np.repeat([0, 1], [25, 0]), np.repeat([0, 1], [2, 23]))
    interval = rs.compare_markers(model, np.c_[x, x], y)
    assert (interval.estimate, interval.pvalue(0)) == (0, 1)
    assert interval.low == pytest.approx(-interval.high, abs=1e-3)
    # If one case in 15 told them apart, 25 cases would show none 18% of the time.
    assert interval.high > 1 / 15


def test_a_combinations_pvalue_is_continuous():
    y, grid = np.repeat([0, 1], 40), np.linspace(0.5, 0.9, 801)
    for seed in range(8):
        X = np.random.default_rng(seed).normal(size=(80, 3)) + 0.35 * y[:, None]
        region = rs.LinearCombinationEL().fit(X, y).confidence_region_
        pvalues = region.pvalue(grid)
        assert np.abs(np.diff(pvalues)).max() < 0.015
        np.testing.assert_array_equal(pvalues > 0.05, region.contains(grid))
        for limit in region:
            assert limit == 0.5 or region.pvalue(limit) == pytest.approx(0.05)
