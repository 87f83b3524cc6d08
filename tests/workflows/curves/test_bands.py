"""Simultaneous bands, for one curve and for the difference of two."""

import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import rocel_sklearn as rs
from rocel_sklearn._numerics.quasi_random import max_abs_normal_draws
from tests.helpers import binormal, label, panel, stack

MODEL, (X, Y) = rs.SensitivityEL(), panel(80, 70)
GRID = [0.3, 0.5, 0.7, 0.8, 0.9]


def critical_root(band):
    return np.sqrt(band.intervals[0].critical_value)


@pytest.mark.parametrize("count", [1, 5, 37])
def test_the_largest_of_independent_normals_is_sidaks(count):
    draws = max_abs_normal_draws(np.diag(np.arange(1.0, count + 1)))
    expected = stats.norm.isf((1 - 0.95 ** (1 / count)) / 2)
    assert np.quantile(draws, 0.95) == pytest.approx(expected, abs=0.03)


def test_a_large_study_has_the_gaussian_process_of_its_curve():
    """The limit law is that of Hsieh and Turnbull (1996)."""
    rng, p = np.random.default_rng(0), np.linspace(0.1, 0.9, 17)
    data = stack(rng.normal(size=20_000), rng.normal(1, size=10_000))
    missed = stats.norm.cdf(stats.norm.ppf(p) - 1)
    slopes = np.exp(stats.norm.ppf(p) - 0.5)
    bridges = [np.minimum.outer(x, x) - np.outer(x, x) for x in (missed, p)]
    covariance = bridges[0] + np.outer(slopes, slopes) * bridges[1] / 2
    draws = rng.multivariate_normal(0 * p, covariance, 100_000)
    largest = np.abs(draws / np.sqrt(covariance.diagonal())).max(axis=1)
    band = rs.roc_band(MODEL, *data, specificities=p, simultaneous=True)
    assert critical_root(band) == pytest.approx(np.quantile(largest, 0.95), abs=0.05)


@pytest.mark.parametrize("model", [MODEL, rs.BayesianSensitivityEL()], ids=label)
@pytest.mark.parametrize("change", [lambda x: x, np.round, lambda x: x + 9 * Y])
def test_it_is_monotone_and_holds_the_pointwise_band(model, change):
    each, whole = (
        rs.roc_band(model, change(X[:, 0]), Y, simultaneous=x) for x in (False, True)
    )
    assert (whole.confidence_level, whole.simultaneous) == (0.95, True)
    assert (np.diff([whole.low, whole.high]) <= 0).all()
    assert (whole.low <= each.low).all()
    assert (whole.high >= each.high).all()
    assert np.mean(whole.high - whole.low) > 1.1 * np.mean(each.high - each.low)
    assert "95% simultaneous" in repr(whole)


def test_one_point_needs_no_allowance():
    band = rs.roc_band(MODEL, X[:, 0], Y, specificities=[0.8], simultaneous=True)
    assert critical_root(band) == pytest.approx(1.96, abs=0.005)


@pytest.mark.parametrize("kind", [rs.roc_band, rs.compare_curves])
def test_levels_and_p_values_agree(kind):
    settings = {"specificities": GRID, "simultaneous": True}
    band = kind(rs.SensitivityEL(marker=0), X, Y, **settings)
    fresh = kind(rs.SensitivityEL(marker=0, confidence_level=0.8), X, Y, **settings)
    np.testing.assert_allclose(band.at_level(0.8).low, fresh.low)
    assert band.pvalue(fresh.low) == pytest.approx(0.2, abs=1e-4)
    assert band.contains(fresh.low)
    assert not fresh.contains(band.low)


@pytest.mark.parametrize("kind", [rs.roc_band, rs.compare_curves])
def test_copies_of_a_subject_add_nothing(kind):
    model, settings = rs.SensitivityEL(marker=0), {"specificities": GRID}
    once = kind(model, X, Y, simultaneous=True, **settings)
    table, y, groups = (np.repeat(x, 3, axis=0) for x in (X, Y, np.arange(150)))
    thrice = kind(model, table, y, groups=groups, simultaneous=True, **settings)
    np.testing.assert_allclose(
        [thrice.low, thrice.high], [once.low, once.high], atol=2e-3
    )


def test_a_pointwise_difference_is_the_paired_comparison():
    band = rs.compare_curves(MODEL, X, Y, specificities=GRID, simultaneous=False)
    for p, *limits in zip(GRID, band.low, band.high, strict=True):
        alone = rs.compare_markers(rs.SensitivityEL(specificity=p), X, Y)
        # A band finds its thresholds in one batch, which changes the order of sums.
        assert [*alone] == pytest.approx(limits, abs=1e-12)
    with pytest.raises(ValueError, match="simultaneous=True"):
        band.pvalue(0)


def test_crossing_curves_differ_though_their_areas_do_not():
    rng = np.random.default_rng(0)
    cases = rng.normal(
        [0.5 * np.hypot(1, 0.4), 0.5 * np.hypot(1, 3)], [0.4, 3], (300, 2)
    )
    table, y = stack(rng.normal(size=(300, 2)), cases)
    table = pd.DataFrame(table, columns=["narrow", "$wide_$"])
    assert rs.compare_markers(rs.AUCEL(), table, y).contains(0)
    band = rs.compare_curves(MODEL, table, y)
    assert band.low[0] > 0 > band.high[-1]
    assert "narrow minus $wide_$, 95% simultaneous" in repr(band)
    swapped = rs.compare_curves(MODEL, table, y, markers=(1, 0))
    np.testing.assert_allclose(swapped.low, -band.high, atol=1e-6)
    ax = band.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), band.estimate)


@pytest.mark.slow
def test_it_covers_where_the_pointwise_band_does_not():
    grid, held = np.linspace(0.1, 0.9, 9), []
    truth = stats.norm.sf(stats.norm.ppf(grid), 0.8, 1.2)
    for seed in range(200):
        data = stack(*binormal(150, 150, 0.8, seed))
        band = rs.roc_band(MODEL, *data, specificities=grid, simultaneous=True)
        each = [x.pvalue(t) > 0.05 for x, t in zip(band.intervals, truth, strict=True)]
        held.append([band.contains(truth), all(each)])
    whole, pointwise = np.mean(held, axis=0)
    assert whole > 0.91 > pointwise


def test_refusals():
    with pytest.raises(ValueError, match="True or False"):
        rs.roc_band(MODEL, X[:, 0], Y, simultaneous="yes")
    with pytest.raises(ValueError, match="up to 1,000 specificities"):
        rs.compare_curves(MODEL, X, Y, specificities=np.linspace(0.1, 0.9, 2000))
    with pytest.raises(ValueError, match="one for each"):
        rs.roc_band(MODEL, X[:, 0], Y, specificities=GRID).contains([0.5, 0.5])
    with pytest.raises(TypeError, match="SensitivityEL"):
        rs.compare_curves(rs.AUCEL(), X, Y)


@pytest.mark.parametrize("m", [20, 500, 5000])
def test_the_full_grid_reaches_as_far_as_the_controls_allow(m):
    data = stack(*binormal(m, 50))
    with warnings.catch_warnings():
        warnings.simplefilter("error", rs.SmallSampleWarning)
        grid = rs.roc_band(
            rs.SensitivityEL(), *data, specificities="full"
        ).specificities
    # Beyond this, all the controls are below the true threshold too often.
    tail = 1 - 0.025 ** (1 / m)
    assert tail <= 1 - grid[-1] < 1.1 * tail
    assert grid[0] == pytest.approx(1 - grid[-1])
    curve = rs.roc_posterior(rs.BayesianSensitivityEL(random_state=0), *data)
    np.testing.assert_array_equal(curve.band("full").specificities, grid)


@pytest.mark.parametrize("simultaneous", [False, True])
@pytest.mark.parametrize("given", ["", "groups", "sample_weight"])
@pytest.mark.parametrize("shape", [np.exp, np.round, lambda x: x.clip(0.3).round(1)])
def test_each_point_is_the_fit_at_that_specificity(shape, given, simultaneous):
    rng = np.random.default_rng(3)
    y = np.repeat([0, 1], [900, 70])
    x = shape(rng.normal(2.5 * y))
    columns = {
        "groups": np.arange(y.size) // 2,
        "sample_weight": 1 + np.arange(970) % 3,
    }
    design = {given: columns[given]} if given else {}
    grid = np.linspace(0.002, 0.998, 55)
    band = rs.roc_band(
        rs.SensitivityEL(),
        x,
        y,
        specificities=grid,
        simultaneous=simultaneous,
        **design,
    )
    for p, found in list(zip(grid, band.intervals, strict=True))[::3]:
        model = rs.SensitivityEL(specificity=p, confidence_level=found.confidence_level)
        alone = model.fit(x, y, **design).confidence_region_
        assert found.parameter == alone.parameter
        assert (found.estimate, *found) == pytest.approx(
            (alone.estimate, *alone), abs=1e-8
        )
