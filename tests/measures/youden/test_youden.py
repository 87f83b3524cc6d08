"""The paper's three cutpoints and pivot region, against literal forms."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, special, stats

import rocel_sklearn as rs
from rocel_sklearn._measures.youden import kernel_bootstrap
from rocel_sklearn._measures.youden.binormal import binormal_optimum
from rocel_sklearn._measures.youden.boxcox import fit_powers
from tests.helpers import binormal, limits, slow_el, stack

PIVOT = partial(rs.YoudenRegionEL, region="pivot")


def kernel_index(t, controls, cases, widths):
    first, second = (
        special.ndtr((np.asarray(t)[..., None] - x) / h).mean(axis=-1)
        for x, h in zip((controls, cases), widths, strict=True)
    )
    return first - second


def textbook_cutpoint(mean0, sd0, mean1, sd1):
    a, b = mean1 - mean0, sd1 / sd0
    root = np.sqrt(a**2 + (b**2 - 1) * sd0**2 * np.log(b**2))
    return mean0 - (a - b * root) / (b**2 - 1)


def pivot(controls, cases, cut, sensitivity, specificity):
    try:
        return slow_el((controls <= cut) - specificity) + slow_el(
            (cases > cut) - sensitivity
        )
    except ValueError:
        return np.inf


@pytest.mark.parametrize("shift", [-1, 0.3, 2])
@pytest.mark.parametrize("ratio", [0.4, 1.1, 3])
def test_binormal_optimum_is_the_textbook_formula(shift, ratio):
    assert binormal_optimum(shift, ratio) == pytest.approx(
        textbook_cutpoint(0, 1, shift, ratio)
    )


@pytest.mark.parametrize("ratio", [1, 1 + 1e-15, 1 - 1e-12])
def test_binormal_optimum_is_stable_at_equal_spreads(ratio):
    assert binormal_optimum(3, ratio) == pytest.approx(1.5, abs=1e-10)


def test_powers_agree_with_scipy():
    rng = np.random.default_rng(0)
    samples = np.array(
        [rng.gamma(2, size=80), rng.lognormal(size=80), rng.beta(5, 1, 80)]
    )
    logs = np.log(samples) - np.log(samples).mean(axis=1, keepdims=True)
    expected = [stats.boxcox_normmax(x, method="mle") for x in samples]
    np.testing.assert_allclose(fit_powers(logs, 0, 1e-7), expected, atol=1e-5)
    # The looser tolerance that resamples use.
    np.testing.assert_allclose(fit_powers(logs, 0.3, 0.01), expected, atol=1e-3)


def boxcox_cut(controls, cases, powers):
    def loss(t):
        shares = [
            special.ndtr((special.boxcox(t, p) - z.mean()) / z.std(ddof=1))
            for x, p in zip((controls, cases), powers, strict=True)
            for z in [special.boxcox(x, p)]
        ]
        return shares[1] - shares[0]

    bounds = np.median(controls) / 2, 2 * np.median(cases)
    return optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-9}).x


def test_boxcox_cutpoint_maximises_the_model_index():
    controls, cases = map(np.exp, binormal())
    model = PIVOT(method="boxcox").fit(*stack(controls, cases))
    assert model.threshold_ == pytest.approx(
        boxcox_cut(controls, cases, model.lambdas_), rel=1e-6
    )


def test_boxcox_with_a_marker_that_falls_in_disease():
    x, y = stack(*map(np.exp, binormal()))
    higher = PIVOT(method="boxcox", random_state=0).fit(x, y)
    lower = PIVOT(method="boxcox", direction="lower", random_state=0).fit(1 / x, y)
    assert lower.threshold_ == pytest.approx(1 / higher.threshold_)
    assert lower.lambdas_ == pytest.approx(-np.array(higher.lambdas_), abs=1e-6)
    np.testing.assert_allclose(limits(lower), limits(higher), atol=1e-6)


@pytest.mark.parametrize("variant", ["corrected", "published"])
@pytest.mark.parametrize("size", [15, 80, 900])
@pytest.mark.parametrize("seed", range(4))
def test_kernel_search_finds_the_global_maximum(variant, size, seed):
    rng = np.random.default_rng(seed)
    # Interleaved clusters give several peaks of nearly the same height.
    controls = rng.normal(rng.choice([0, 4, 8], size), 0.5)
    cases = rng.normal(rng.choice([2, 6, 10], size), 0.5)
    model = PIVOT(variant=variant, bandwidth=0.3, n_resamples=2)
    model.fit(*stack(controls, cases))
    given = controls, cases, model.bandwidth_
    best = kernel_index(np.linspace(-2, 12, 3000), *given).max()
    assert kernel_index(model.threshold_, *given) >= best - 1e-9


def test_published_bandwidths():
    controls, cases = binormal()
    model = PIVOT(variant="published", bandwidth=2).fit(*stack(controls, cases))
    expected = [2 * 1.1 * x.std(ddof=1) * x.size ** (-1 / 3) for x in (controls, cases)]
    assert model.bandwidth_ == pytest.approx(expected)


def test_statistic_is_the_two_sample_empirical_likelihood():
    controls, cases = binormal()
    model = PIVOT().fit(*stack(controls, cases))
    expected = pivot(controls, cases, model.threshold_, 0.6, 0.7)
    assert model.confidence_region_.statistic(0.6, 0.7) == pytest.approx(expected)


def literal_bootstrap(model, controls, cases, rng):
    """Return one bootstrap pivot, following the paper's numbered steps."""
    published, cut = model.variant == "published", model.threshold_
    samples, shares = [], []
    for index, x in enumerate((controls, cases)):
        if model.method == "kernel":
            drawn, h = rng.choice(x, x.size), model.bandwidth_[index]
            shares.append(
                special.ndtr((cut - x) / h).mean() if published else np.mean(x <= cut)
            )
        else:
            power = model.lambdas_[index] if model.method == "boxcox" else 1
            z = special.boxcox(x, power)
            drawn = special.inv_boxcox(
                rng.normal(z.mean(), z.std(ddof=1), x.size), power
            )
            shares.append(
                special.ndtr((special.boxcox(cut, power) - z.mean()) / z.std(ddof=1))
            )
        samples.append(np.r_[drawn, x.min(), x.max()] if published else drawn)
    if model.method == "kernel":
        grid = np.linspace(cut - 4, cut + 4, 120)
        again = grid[kernel_index(grid, *samples, model.bandwidth_).argmax()]
    elif model.method == "binormal":
        again = textbook_cutpoint(
            *(f for x in samples for f in (x.mean(), x.std(ddof=1)))
        )
    else:
        refitted = [
            stats.boxcox_normmax(x, method="mle") for x in samples if not published
        ]
        again = boxcox_cut(*samples, refitted or model.lambdas_)
    if published or model.method != "kernel":
        return pivot(*samples, again, 1 - shares[1], shares[0])
    total = 0
    for x, drawn, share in zip((controls, cases), samples, shares, strict=True):
        count, c = np.sum(drawn <= again), np.sum(x <= again) - np.sum(x <= cut)
        if 0 < count < x.size:
            count += np.sign(c) * np.sqrt(abs(c) * (abs(c) - 1)) - c
        total += 2 * x.size * stats.entropy([count, x.size - count], [share, 1 - share])
    return total


@pytest.mark.parametrize("variant", ["corrected", "published"])
@pytest.mark.parametrize("method", ["kernel", "binormal", "boxcox"])
@pytest.mark.slow
def test_calibration_has_the_literal_bootstrap_distribution(method, variant):
    controls, cases = (10 * np.exp(x / 8) for x in binormal(shift=1.1))
    model = PIVOT(method=method, variant=variant, n_resamples=20_000, random_state=0)
    fast = model.fit(*stack(controls, cases)).confidence_region_.calibration
    rng = np.random.default_rng(1)
    count = 400 if (method, variant) == ("boxcox", "corrected") else 1500
    slow = [literal_bootstrap(model, controls, cases, rng) for _ in range(count)]
    assert stats.ks_2samp(np.round(slow, 6), fast.round(6)).pvalue > 0.001


@pytest.mark.parametrize("variant", ["corrected", "published"])
def test_binned_bootstrap_gives_the_exact_limits(monkeypatch, variant):
    # One chunk, drawn subject by subject, gives both paths the same resamples.
    monkeypatch.setattr(kernel_bootstrap, "_CHUNK", 2**40)
    monkeypatch.setattr(kernel_bootstrap, "_BINOMIAL_COST", 10**6)
    data = stack(*binormal(2000, 2000))
    model = PIVOT(variant=variant, n_resamples=4000, random_state=0)
    binned = limits(model.fit(*data))
    monkeypatch.setattr(kernel_bootstrap, "_EXACT_SUBJECTS", 10**6)
    np.testing.assert_allclose(binned, limits(model.fit(*data)), rtol=0, atol=1e-3)


def test_cell_counts_are_drawn_as_subjects_would_be(monkeypatch):
    data = stack(*binormal(2000, 2000))
    model = PIVOT(n_resamples=10_000, random_state=0)
    by_cell = model.fit(*data).confidence_region_.calibration
    monkeypatch.setattr(kernel_bootstrap, "_BINOMIAL_COST", 10**6)
    by_subject = model.fit(*data).confidence_region_.calibration
    assert not np.array_equal(by_cell, by_subject)
    assert stats.ks_2samp(by_cell, by_subject).pvalue > 0.001


def test_lattice_maximum_of_a_resample_is_the_exact_one():
    controls, cases = binormal()
    widths, grid = (0.3, 0.3), np.arange(-3, 5, 0.1)
    found = kernel_bootstrap.row_maxima(
        grid, kernel_index(grid, controls, cases, widths)[None]
    )[0]
    dense = np.linspace(-3, 5, 20_001)
    assert found == pytest.approx(
        dense[kernel_index(dense, controls, cases, widths).argmax()], abs=0.005
    )


@pytest.mark.parametrize("method", ["kernel", "binormal", "boxcox"])
def test_separation_gives_a_region_unless_published(method):
    x, y = stack(np.linspace(1, 2, 25), np.linspace(5, 6, 25))
    model = PIVOT(method=method, random_state=0).fit(x, y)
    assert model.estimate_ == (1, 1)
    assert 2 < model.threshold_ < 5
    # Rates of 0.95 separate 25 and 25 subjects about one time in thirteen.
    assert model.confidence_region_.contains(0.95, 0.95)
    with pytest.warns(rs.DegenerateDataWarning, match="empty"):
        model.set_params(variant="published").fit(x, y)
    assert model.confidence_region_.area == 0
    assert not model.confidence_region_.contains(1, 1)


@pytest.mark.parametrize("method", ["binormal", "boxcox"])
def test_a_wrong_model_is_named(method):
    rng = np.random.default_rng(0)
    x, y = stack(rng.beta(1, 1.5, 200), rng.beta(2, 1 / 3, 200))
    with pytest.warns(rs.AssumptionWarning, match="method='kernel'"):
        PIVOT(method=method).fit(x, y)


def test_a_right_model_seldom_warns():
    model = PIVOT(method="binormal", n_resamples=200)
    warned = sum(
        bool(model.fit(*stack(*binormal(seed=s))).warnings_) for s in range(300)
    )
    assert warned <= stats.binom.ppf(0.999, 300, 0.01)


def test_empirical_bootstrap_is_the_literal_one():
    controls, cases = binormal(30, 25)
    model = PIVOT(method="empirical", n_resamples=20_000, random_state=0)
    fast = model.fit(*stack(controls, cases)).confidence_region_.calibration
    rng, cuts, slow = np.random.default_rng(1), np.sort(np.r_[controls, cases]), []
    truth = np.array([model.specificity_, 1 - model.sensitivity_])
    for _ in range(1500):
        drawn = [rng.choice(x, x.size) for x in (controls, cases)]
        below = np.array([(x[:, None] <= cuts[::-1]).mean(axis=0) for x in drawn])
        best = below[:, (below[0] - below[1]).round(9).argmax()]
        slow.append(2 * stats.entropy([best, 1 - best], [truth, 1 - truth]) @ [30, 25])
    assert stats.ks_2samp(np.round(slow, 6), fast.round(6)).pvalue > 0.001


def test_a_pivot_at_a_rejected_cutpoint_says_so():
    rng = np.random.default_rng(0)
    x, y = stack(rng.exponential(size=2000), 0.4 + rng.exponential(size=2000))
    with pytest.warns(rs.AssumptionWarning, match="reject.*region='profile'"):
        PIVOT(bandwidth=3).fit(x, y)
