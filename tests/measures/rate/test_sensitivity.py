"""Sensitivity at a fixed specificity, against literal forms of the paper."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import rocel_sklearn as rs
from rocel_sklearn._measures.rate import thresholds
from tests.helpers import (
    binormal,
    both_variants,
    changed,
    label,
    leave_each_out,
    limits,
    slow_el,
    stack,
)

CONTROLS, CASES = binormal()
DATA = stack(CONTROLS, CASES)
M, N, P = 60, 50, 0.9
CHI = stats.chi2.ppf(0.95, 1)
PUBLISHED = {"variant": "published", "n_resamples": 200_000, "random_state": 0}
PASSED = np.sort(CONTROLS)[53] < CASES


def density(values, at):
    h = 0.9 * min(values.std(ddof=1), stats.iqr(values) / 1.34) * values.size**-0.2
    return stats.norm.pdf(at, values, h).mean()


CUT = np.quantile(CONTROLS, P)
RATIO = density(CASES, CUT) / density(CONTROLS, CUT)


def influence(theta):
    return (M + N) * np.r_[
        ((CASES > CUT) - theta) / N, RATIO * ((CONTROLS <= CUT) - P) / M
    ]


@pytest.fixture(scope="module")
def scale():
    """c*, from whole resamples."""
    rng = np.random.default_rng(1)
    cuts = np.sort(rng.choice(CONTROLS, (100_000, M)), axis=1)[:, [53]]
    values = (rng.choice(CASES, (100_000, N)) > cuts).mean(axis=1)
    return values.mean() * (1 - values.mean()) / (N * values.var(ddof=1))


def grid_limits(log_likelihood, prior):
    grid = np.linspace(0.01, 0.99, 1000)
    cdf = integrate.cumulative_trapezoid(
        np.exp([log_likelihood(t) for t in grid]) * prior(grid), initial=0
    )
    return np.interp([0.025, 0.975], cdf / cdf[-1], grid)


def test_hybrid(scale):
    for limit in rs.SensitivityEL(**PUBLISHED).fit(*DATA).confidence_region_:
        assert scale * slow_el(PASSED - limit) == pytest.approx(CHI, rel=0.02)


def test_influence():
    for limit in (
        rs.SensitivityEL(method="influence", **PUBLISHED).fit(*DATA).confidence_region_
    ):
        assert slow_el(influence(limit)) == pytest.approx(CHI)


def test_smoothed_jackknife():
    def smoothed(controls, cases):
        shares = (controls <= cases[:, None]).mean(axis=1)
        # The biweight kernel is a beta(3, 3) on [-1, 1].
        return 1 - stats.beta.cdf((P - shares) / N ** (-1 / 3), 3, 3, -1, 2).mean()

    left_out = np.concatenate(leave_each_out(smoothed, CONTROLS, CASES))
    pseudo = (M + N) * smoothed(CONTROLS, CASES) - (M + N - 1) * left_out
    for limit in (
        rs.SensitivityEL(method="jackknife", **PUBLISHED).fit(*DATA).confidence_region_
    ):
        assert slow_el(pseudo - limit) == pytest.approx(CHI)


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        ("entropy", stats.beta(1.5, 1.5)),
        ("hellinger", stats.beta(0.5, 0.5)),
        (stats.triang(0.8), stats.triang(0.8)),
    ],
)
def test_hybrid_posteriors(scale, prior, law):
    expected = grid_limits(lambda t: -scale * slow_el(PASSED - t) / 2, law.pdf)
    model = rs.BayesianSensitivityEL(prior=prior, **PUBLISHED).fit(*DATA)
    np.testing.assert_allclose(limits(model), expected, atol=2e-3)


@pytest.mark.parametrize(
    ("prior", "power"), [("entropy", 0.5), ("hellinger", -0.5), (stats.uniform(), 0)]
)
def test_influence_posteriors(prior, power):
    def reference(t):
        return (
            (1 + M / N) * t * (1 - t) + (1 + N / M) * P * (1 - P) * RATIO**2
        ) ** power

    model = rs.BayesianSensitivityEL(likelihood="influence", prior=prior, **PUBLISHED)
    expected = grid_limits(lambda t: -slow_el(influence(t)) / 2, reference)
    np.testing.assert_allclose(limits(model.fit(*DATA)), expected, atol=5e-4)


@pytest.mark.parametrize("offset", [0, 1])
def test_dirichlet_posteriors(scale, offset):
    rng, prior = np.random.default_rng(2), "dirichlet_offset" if offset else "dirichlet"
    hybrid = rng.dirichlet([scale + offset / N] * N, 50_000) @ PASSED
    weights = rng.dirichlet([1 + offset / (M + N)] * (M + N), 50_000)
    solved = weights @ influence(0) / (weights @ (influence(0) - influence(1)))
    for likelihood, draws in (("hybrid", hybrid), ("influence", solved)):
        model = rs.BayesianSensitivityEL(
            likelihood=likelihood, prior=prior, **PUBLISHED
        )
        np.testing.assert_allclose(
            limits(model.fit(*DATA)), np.quantile(draws, [0.025, 0.975]), atol=4e-3
        )


def test_corrected_hybrid_averages_over_thresholds():
    # The true threshold is in each gap by a binomial law; half goes to either end.
    gaps = stats.binom.pmf(np.arange(M + 1), M, P)
    weights = (gaps[1:] + gaps[:-1]) / 2
    weights[[0, -1]] += gaps[[0, -1]] / 2
    counts = (np.sort(CONTROLS)[:, None] < CASES).sum(axis=1)
    deviations = counts - weights @ counts
    shrink = np.sqrt(1 - weights @ abs(deviations) / (weights @ deviations**2))
    k = weights @ counts + shrink * deviations

    def below(t):
        deviance = 2 * (
            special.xlogy(k, k / N / t) + special.xlogy(N - k, (1 - k / N) / (1 - t))
        )
        return weights @ special.ndtr(np.sign(t - k / N) * np.sqrt(deviance))

    assert [below(t) for t in limits(rs.SensitivityEL().fit(*DATA))] == pytest.approx(
        [0.025, 0.975]
    )
    bayes = limits(rs.BayesianSensitivityEL().fit(*DATA))
    assert [
        weights @ stats.beta.cdf(t, k + 0.5, N - k + 0.5) for t in bayes
    ] == pytest.approx([0.025, 0.975])


@pytest.mark.parametrize("model", [rs.SensitivityEL(), rs.BayesianSensitivityEL()])
def test_merged_thresholds_give_the_exact_limits(monkeypatch, model):
    data = stack(*binormal(3000, 3000))
    merged = limits(changed(model).fit(*data))
    monkeypatch.setattr(thresholds, "_MIXTURE_PARTS", 10**6)
    np.testing.assert_allclose(merged, limits(changed(model).fit(*data)), atol=1e-4)


def test_a_certain_threshold_leaves_the_binomial_likelihood():
    # No case lies among the upper controls, so every plausible threshold passes 30.
    x, y = stack(np.arange(200), np.r_[np.arange(-20, 0), np.arange(300, 330)])
    for limit in rs.SensitivityEL().fit(x, y).confidence_region_:
        assert slow_el((x[y == 1] > 200) - limit) == pytest.approx(CHI)
    jeffreys = stats.beta.ppf([0.025, 0.975], 30.5, 20.5)
    np.testing.assert_allclose(limits(rs.BayesianSensitivityEL().fit(x, y)), jeffreys)


@pytest.mark.parametrize(("name", "a"), [("hellinger", 0.5), ("entropy", 1.5)])
def test_own_prior_reproduces_a_named_one(name, a):
    named, own = (
        rs.BayesianSensitivityEL(prior=p).fit(*DATA) for p in (name, stats.beta(a, a))
    )
    np.testing.assert_allclose(
        [*limits(own), own.estimate_], [*limits(named), named.estimate_], atol=1e-4
    )


def test_a_narrow_prior_dominates():
    prior = stats.beta(3e6, 7e6)
    model = rs.BayesianSensitivityEL(prior=prior).fit(*DATA)
    np.testing.assert_allclose(limits(model), prior.ppf([0.025, 0.975]), atol=2e-5)


@pytest.mark.parametrize("likelihood", ["hybrid", "influence"])
@pytest.mark.parametrize("prior", ["hellinger", "dirichlet", stats.beta(8, 2)])
def test_posterior_is_a_distribution(likelihood, prior):
    model = rs.BayesianSensitivityEL(
        likelihood=likelihood, prior=prior, n_resamples=5000, random_state=0
    )
    posterior, grid = model.fit(*DATA).posterior_, np.linspace(0, 1, 1001)
    running = integrate.cumulative_trapezoid(posterior.pdf(grid), grid, initial=0)
    np.testing.assert_allclose(running, posterior.cdf(grid), atol=0.015)
    assert posterior.cdf(posterior.ppf([0.1, 0.6])) == pytest.approx(
        [0.1, 0.6], abs=1e-3
    )
    assert posterior.rvs(20_000, random_state=0).mean() == pytest.approx(
        model.estimate_, abs=0.004
    )
    assert posterior.mean() == model.estimate_


MIRRORS = both_variants(
    [
        *(rs.SensitivityEL(method=m) for m in ("hybrid", "influence", "jackknife")),
        rs.BayesianSensitivityEL(),
        rs.BayesianSensitivityEL(likelihood="influence", prior="dirichlet"),
    ]
)


@pytest.mark.parametrize("model", MIRRORS, ids=label)
def test_specificity_mirrors_sensitivity(model):
    x, y = DATA[0].round(1), DATA[1]
    settings = model.get_params() | {"random_state": 0}
    del settings["specificity"]
    mirror = getattr(rs, type(model).__name__.replace("Sensitivity", "Specificity"))(
        **settings
    )
    first, second = changed(model, random_state=0).fit(x, y), mirror.fit(-x, 1 - y)
    np.testing.assert_allclose(limits(first), limits(second), rtol=1e-12)
    np.testing.assert_array_equal(first.predict(x), 1 - second.predict(-x))
    assert second.sensitivity_ >= 0.9


@pytest.mark.parametrize("method", ["influence", "jackknife"])
def test_bandwidth_moves_only_the_interval(method):
    first, second = (
        rs.SensitivityEL(method=method, bandwidth=b).fit(*DATA) for b in (0.5, 2)
    )
    assert (first.threshold_, first.score(*DATA)) == (
        second.threshold_,
        second.score(*DATA),
    )
    assert np.abs(limits(first) - limits(second)).max() > 1e-4


def test_published_hybrid_collapses_with_a_warning():
    data = stack(np.arange(30), np.arange(40, 70))
    with pytest.warns(rs.DegenerateDataWarning, match="variant='corrected'"):
        assert list(limits(rs.SensitivityEL(variant="published").fit(*data))) == [1, 1]


def test_a_window_past_the_end_of_the_curve_is_pointed_out():
    with pytest.warns(rs.AssumptionWarning, match="past the end"):
        rs.SensitivityEL(method="jackknife", variant="published").fit(*DATA)
    assert not rs.SensitivityEL(method="jackknife").fit(*DATA).warnings_
