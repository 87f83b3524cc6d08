"""The solver, the resampling driver and the special functions."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import parallel_config
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve
from statsmodels.emplike.descriptive import DescStatUV

from rocel_sklearn._core.jackknife import mean_profile
from rocel_sklearn._measures.combination.maximum_profile import noncentral_deviate
from rocel_sklearn._numerics.binomial import deviance, proportion_at
from rocel_sklearn._numerics.ranks import quantile_rank
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.solver import el_limit_distance, el_statistic
from rocel_sklearn._results.profiles import MeanProfile
from tests.helpers import roc_counts_of, slow_el

SKEWED = np.random.default_rng(0).lognormal(size=40)


@pytest.mark.parametrize("mean", [0.7, 1.0, 1.4, 2.5])
def test_solver_agrees_with_statsmodels(mean):
    expected = DescStatUV(SKEWED).test_mean(mean)[0]
    assert el_statistic(SKEWED - mean, np.ones(40)) == pytest.approx(expected, rel=1e-7)


def test_limits_agree_with_statsmodels():
    profile = mean_profile(SKEWED.mean(), SKEWED - SKEWED.mean(), (0, 100))
    found = profile.limits(stats.chi2.ppf(0.95, 1))
    assert found == pytest.approx(DescStatUV(SKEWED).ci_mean(), abs=1e-6)


def test_weights_count_subjects():
    values, counts = np.array([-2.0, -0.1, 0.5, 3]), np.array([3, 1, 7, 2])
    assert el_statistic(values, 1.0 * counts) == pytest.approx(
        slow_el(values.repeat(counts))
    )


def test_outside_the_hull_is_infinite():
    for values in ([1.0, 2], [-1.0, -2], [0.0, 1]):
        assert el_statistic(np.array(values), np.ones(2)) == np.inf
    assert el_statistic(np.zeros(3), np.ones(3)) == 0


def test_an_unobserved_value_gives_the_finite_deviance():
    statistic = el_statistic(np.array([0.0, 1]) - 0.9, np.array([0.0, 20]))
    assert statistic == pytest.approx(-2 * 20 * np.log(0.9))


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=12))
def test_solver_is_never_nan(values):
    assert el_statistic(np.array(values), np.ones(len(values))) >= 0


def test_solver_near_the_edge_of_the_hull():
    values = SKEWED - SKEWED.min() - 1e-9
    assert el_statistic(values, np.ones(40)) == pytest.approx(slow_el(values), rel=1e-6)


def test_binned_support_gives_the_exact_limits():
    values = np.random.default_rng(0).lognormal(sigma=1.5, size=20_000) / 100
    centre, deviations = values.mean(), values - values.mean()
    binned = mean_profile(centre, deviations, (0, 1))
    exact = MeanProfile(centre, binned.spread, (0, 1), deviations, np.ones(values.size))
    assert binned.weights.size <= 1024
    assert binned.limits(3.84) == pytest.approx(exact.limits(3.84), abs=1e-6)


@pytest.mark.parametrize("observed", [0.001, 0.3, 0.95])
def test_proportion_at_inverts_the_deviance(observed):
    roots = np.array([-4, -1, -1e-6, 0, 0.5, 4.0])
    found = proportion_at(observed, 1000, roots)
    np.testing.assert_allclose(deviance(observed, 1000, found), roots**2, atol=1e-7)
    assert (np.diff(found) > 0).all()


@pytest.mark.parametrize("df", [1, 2, 4.5, 30])
@pytest.mark.parametrize("noncentrality", [0.01, 3, 400])
def test_noncentral_deviate_agrees_with_scipy(df, noncentrality):
    x = stats.ncx2.ppf(0.975, df, noncentrality)
    assert stats.norm.sf(noncentral_deviate(x, df, noncentrality)) == pytest.approx(
        0.025, abs=0.002
    )


def test_ranks_ignore_rounding():
    for m in range(1, 400):
        for percent in range(1, 100):
            exact = -(-m * percent // 100)
            assert quantile_rank(m, percent / 100) == exact
            assert quantile_rank(m, 1 - (100 - percent) / 100) == exact


def uniform(rng, count):
    return rng.random(count)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_resamples_do_not_depend_on_workers(backend):
    serial = Resampler(1001, 7).run(uniform, width=10_000)
    with parallel_config(backend=backend):
        parallel = Resampler(1001, 7, n_jobs=2).run(uniform, width=10_000)
    assert np.unique(serial).size == 1001
    np.testing.assert_array_equal(serial, parallel)
    assert not np.isin(Resampler(1001, 8).run(uniform, width=10_000), serial).any()


def test_verbose_reports_progress(capsys):
    Resampler(100, 0, verbose=1).run(uniform, width=10_000)
    assert "Done" in capsys.readouterr().err


@given(
    st.lists(st.integers(-50, 50), min_size=2, max_size=30),
    st.sampled_from([1e-3, 1, 30, 1e4]),
    st.sampled_from([0.01, 3.84, 25]),
)
def test_the_reach_is_where_the_statistic_crosses(values, unseen, critical):
    deviations = np.append(values - np.mean(values), -unseen)
    weights = np.append(np.ones(len(values)), 0)
    reach = el_limit_distance(deviations, weights, critical)
    assert el_statistic(deviations + reach, weights) == pytest.approx(
        critical, rel=1e-5
    )


@pytest.mark.parametrize("digits", [0, 1, 9])
def test_a_tally_is_scikit_learns_curve(digits):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=90).round(digits), np.repeat([0, 1], [50, 40])
    roc = roc_counts_of(x[:50], x[50:])
    false, true, thresholds = roc_curve(y, x, drop_intermediate=False)
    np.testing.assert_allclose(roc.curve()[:2], [false, true])
    np.testing.assert_array_equal(roc.curve()[2][:-1], thresholds[1:])
    assert roc.auc() == pytest.approx(roc_auc_score(y, x))
    np.testing.assert_equal(
        astuple(roc.mirrored()), astuple(roc_counts_of(-x[50:], -x[:50]))
    )
