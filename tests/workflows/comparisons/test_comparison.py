"""Paired differences between two markers."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import (
    DEFAULTS,
    both_variants,
    changed,
    label,
    panel,
    slow_area,
    slow_el,
    slow_limit,
    slow_pulls,
    stack,
)

MODELS = both_variants(
    [
        *DEFAULTS[1:],
        rs.PartialAUCEL(bounds=(0, 1)),
        rs.PartialAUCEL(bounds=(0.8, 1), axis="tpr", scale="mcclish"),
        rs.BayesianSensitivityEL(likelihood="influence", random_state=0),
    ]
)
X, Y = panel(80, 70)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_a_marker_against_itself(model):
    for table in (X[:, [0, 0]], np.c_[X[:, 0], np.exp(X[:, 0])]):
        interval = rs.compare_markers(model, table, Y)
        assert (interval.estimate, interval.pvalue(0)) == (0, 1)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_first_minus_second_on_real_data(wdbc, model):
    names = ("worst radius", "mean texture")
    interval = rs.compare_markers(model, *wdbc, markers=names)
    first, second = (changed(model, marker=name).fit(*wdbc).estimate_ for name in names)
    assert interval.estimate == pytest.approx(first - second, abs=0.025)
    assert 0 < interval.low < interval.estimate < interval.high
    assert interval.pvalue(0) < 0.01
    swapped = rs.compare_markers(model, *wdbc, markers=names[::-1])
    assert (-swapped.high, -swapped.low) == pytest.approx(tuple(interval), abs=0.02)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_directions_and_row_order(model):
    order = np.random.default_rng(0).permutation(Y.size)
    turned = rs.compare_markers(
        model, (X * [1, -1, 1])[order], Y[order], directions=("higher", "lower")
    )
    assert tuple(turned) == pytest.approx(tuple(rs.compare_markers(model, X, Y)))


@pytest.mark.parametrize("model", DEFAULTS[1:], ids=label)
def test_a_gap_removes_the_row_from_both(model):
    gaps = X.copy()
    gaps[0, 0] = gaps[-1, 1] = gaps[5, 2] = np.nan
    interval = rs.compare_markers(changed(model, nan_policy="omit"), gaps, Y)
    assert tuple(interval) == tuple(rs.compare_markers(model, X[1:-1], Y[1:-1]))
    assert "2 incomplete rows" in repr(interval)


@pytest.mark.parametrize("model", DEFAULTS[1:], ids=label)
def test_pairing_narrows_the_interval(model):
    rng = np.random.default_rng(0)
    table, y = panel(400, 400)
    close = table[:, 0] + rng.normal(0, 0.1, 800)
    unpaired = np.r_[rng.permutation(close[:400]), rng.permutation(close[400:])]
    widths = [
        np.ptp([*rs.compare_markers(model, np.c_[table[:, 0], x], y)])
        for x in (close, unpaired)
    ]
    assert widths[0] < 0.65 * widths[1]


@pytest.mark.parametrize("model", DEFAULTS[1:], ids=label)
def test_two_perfect_markers_are_not_known_to_be_equal(model):
    low, high = rs.compare_markers(model, X + 20 * Y[:, None], Y)
    assert low < -0.01 < 0.01 < high


def test_corrected_area_difference_is_the_jackknife():
    rows = np.r_[:25, 80:100]
    first, second = (np.split(x, [25]) for x in X[rows, :2].T)
    estimate = slow_area(*first, 0, 0.2) - slow_area(*second, 0, 0.2)
    interval = rs.compare_markers(rs.PartialAUCEL(), X[rows], Y[rows])
    for side, limit in zip((-1, 1), interval, strict=True):
        pulls = slow_pulls(*first, (0, 0.2), side), slow_pulls(*second, (0, 0.2), -side)
        expected = slow_limit(estimate, *map(np.subtract, *pulls))
        assert limit == pytest.approx(expected, abs=1e-6)


def yes_no_tests(both, first, second, neither):
    """Return two tests that no control fails, with these counts of cases detected."""
    cases = np.repeat(
        [[1, 1], [1, 0], [0, 1], [0, 0]], [both, first, second, neither], 0
    )
    return stack(np.zeros((300, 2)), cases)


@pytest.mark.parametrize("model", [rs.SensitivityEL(), rs.BayesianSensitivityEL()])
def test_certain_thresholds_leave_two_paired_proportions(model):
    # McNemar's variance, from the cases that one test alone detects.
    error = np.sqrt(300 + 160 - 140**2 / 2000) / 2000
    interval = rs.compare_markers(model, *yes_no_tests(1000, 300, 160, 540))
    assert [*interval] == pytest.approx(
        stats.norm.interval(0.95, 0.07, error), abs=3e-4
    )
    assert interval.pvalue(0.05) == pytest.approx(
        2 * stats.norm.sf(0.02 / error), abs=0.004
    )


@pytest.mark.slow
def test_the_bayesian_difference_is_not_conservative():
    rng, y, outside = np.random.default_rng(0), np.repeat([0, 1], 100), 0
    for _ in range(400):
        table = rng.normal(size=(200, 2)) @ [[1, 0.8], [0, 0.6]] + 1.5 * y[:, None]
        outside += (
            rs.compare_markers(rs.BayesianSensitivityEL(), table, y).pvalue(0) < 0.2
        )
    low, high = stats.binom.interval(0.999, 400, 0.2)
    assert low <= outside <= high


def test_published_sensitivity_difference_is_the_influence_function():
    def influence(x):
        cut = np.quantile(x[:80], 0.9)
        f, g = (
            stats.norm.pdf(
                cut, v, 0.9 * min(v.std(ddof=1), stats.iqr(v) / 1.34) * v.size**-0.2
            ).mean()
            for v in (x[:80], x[80:])
        )
        return np.r_[g / f * ((x[:80] <= cut) - 0.9) / 80, (x[80:] > cut) / 70]

    for limit in rs.compare_markers(rs.SensitivityEL(variant="published"), X, Y):
        values = influence(X[:, 0]) - influence(X[:, 1]) - Y * limit / 70
        assert slow_el(values) == pytest.approx(stats.chi2.ppf(0.95, 1))


def test_bayesian_difference_shares_a_weight_for_each_subject():
    rng, draws = np.random.default_rng(1), []
    w0, w1 = rng.dirichlet(np.ones(80), 40_000), rng.dirichlet(np.ones(70), 40_000)
    for x in X.T[:2]:
        order = x[:80].argsort()
        cuts = x[order][(w0[:, order].cumsum(axis=1) >= 0.9).argmax(axis=1)]
        draws.append((w1 * (x[80:] > cuts[:, None])).sum(axis=1))
    model = rs.BayesianSensitivityEL(
        variant="published", n_resamples=40_000, random_state=0
    )
    expected = np.quantile(draws[0] - draws[1], [0.025, 0.975])
    assert tuple(rs.compare_markers(model, X, Y)) == pytest.approx(expected, abs=0.01)


def test_refusals():
    with pytest.raises(TypeError, match=r"single-marker.*AUCEL"):
        rs.compare_markers(rs.LinearCombinationEL(), X, Y)
    with pytest.raises(ValueError, match="each of two markers"):
        rs.compare_markers(rs.PartialAUCEL(), X, Y, markers=(0, 1, 2))
    with pytest.raises(ValueError, match="named prior"):
        rs.compare_markers(rs.BayesianSensitivityEL(prior=stats.beta(2, 2)), X, Y)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_row_order_does_not_matter_with_ties(model):
    order = np.random.default_rng(0).permutation(Y.size)
    shuffled = rs.compare_markers(model, X.round()[order], Y[order])
    assert tuple(shuffled) == pytest.approx(
        tuple(rs.compare_markers(model, X.round(), Y))
    )


def test_markers_that_agree_inside_the_range():
    censored = np.c_[X[:, 0], np.maximum(X[:, 0], -0.5)]
    with pytest.warns(
        rs.DegenerateDataWarning, match="No subject changes the difference"
    ):
        low, high = rs.compare_markers(rs.PartialAUCEL(), censored, Y)
    assert low == pytest.approx(-high)
    assert high > 0.01


@pytest.mark.parametrize("model", DEFAULTS[1:], ids=label)
def test_skew_does_not_change_the_verdict(model):
    skewed = rs.compare_markers(model, np.exp(4 * X), Y)
    assert tuple(skewed) == pytest.approx(tuple(rs.compare_markers(model, X, Y)))


@pytest.mark.parametrize("model", DEFAULTS[1:], ids=label)
def test_a_perfect_marker_against_a_reversed_one(model):
    table = X[:, :2] + np.outer(Y, [20, -20])
    interval = rs.compare_markers(model, table, Y)
    swapped = rs.compare_markers(model, table, Y, markers=(1, 0))
    assert 0.6 < interval.low < 0.99 < interval.high <= 1
    assert (-swapped.high, -swapped.low) == pytest.approx(tuple(interval), abs=1e-6)


def test_a_second_threshold_of_a_net_benefit_is_refused_and_not_ignored():
    X, y = panel()
    risks = 1 / (1 + np.exp(-X))
    with pytest.raises(ValueError, match="thresholds"):
        rs.compare_markers(rs.NetBenefitEL(), risks, y, thresholds=(0.2, 0.4))
