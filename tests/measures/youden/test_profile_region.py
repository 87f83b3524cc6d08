"""The region profiled over the cutpoint, against literal forms and known laws."""

import numpy as np
import pytest
from matplotlib.path import Path
from scipy import optimize, special, stats
from sklearn.isotonic import isotonic_regression

import rocel_sklearn as rs
from rocel_sklearn._measures.youden import candidates, cuts
from tests.helpers import binormal, limits, roc_counts_of, stack


def slow_ratios(controls, cases, weight):
    """Return twice the loss in log likelihood at each cut, from separate fits."""
    values = np.unique(np.r_[controls, cases])
    a, b = ((x[:, None] == values).sum(axis=0) for x in (controls, cases))
    share = weight * cases.size / (controls.size + weight * cases.size)

    def fit(part, low, high):
        x, y = a[part], b[part]
        if not x.size:
            return 0
        p = isotonic_regression(y / (x + y), sample_weight=x + y).clip(low, high)
        return (special.xlogy(y, p) + special.xlogy(x, 1 - p)).sum()

    held = [
        fit(slice(cut), 0, share) + fit(slice(cut, None), share, 1)
        for cut in range(values.size + 1)
    ]
    return 2 * (fit(slice(None), 0, 1) - np.array(held))


def deviance(rate, size, truth):
    return (
        2
        * size
        * (special.rel_entr(rate, truth) + special.rel_entr(1 - rate, 1 - truth))
    )


def table(controls, cases):
    levels = np.arange(1, len(controls) + 1)
    return stack(np.repeat(levels, controls), np.repeat(levels, cases))


def region_of(data, **settings):
    return rs.YoudenRegionEL(**settings).fit(*data).confidence_region_


@pytest.mark.parametrize("weight", [1, 0.3, 2.5])
@pytest.mark.parametrize("digits", [0, 1, 9])
@pytest.mark.parametrize("shift", [-1, 0.3, 1.5, 9])
def test_the_ratio_is_that_of_isotonic_fits(weight, digits, shift):
    controls, cases = (np.sort(x).round(digits) for x in binormal(31, 22, shift))
    np.testing.assert_allclose(
        cuts.CutpointEvidence.of_counts(roc_counts_of(controls, cases), weight).ratios,
        slow_ratios(controls, cases, weight),
        atol=1e-9,
    )


def test_thinning_a_large_sample_keeps_the_exact_limits(monkeypatch):
    data = stack(*binormal(20_000, 20_000))
    thinned = rs.YoudenRegionEL(method="empirical").fit(*data)
    monkeypatch.setattr(cuts, "_EXACT_RECORDS", 10**6)
    monkeypatch.setattr(candidates, "_SPACING", 1e-9)
    monkeypatch.setattr(candidates, "MAX_CANDIDATES", 10**9)
    exact = rs.YoudenRegionEL(method="empirical").fit(*data)
    np.testing.assert_allclose(limits(thinned), limits(exact), atol=0.003)
    for name, error in (("threshold_interval_", 0.005), ("youden_interval_", 2e-4)):
        found, expected = ([*getattr(model, name)] for model in (thinned, exact))
        assert found == pytest.approx(expected, abs=error)


def test_the_statistic_and_its_law_are_the_manuals():
    controls, cases = binormal(24, 20, shift=1)
    values = np.r_[-np.inf, np.sort(np.r_[controls, cases])]
    a, b = ((x[:, None] <= values).sum(axis=0) for x in (controls, cases))
    rates, sizes = np.array([1 - b / 20, a / 24]), np.array([[20], [24]])
    best = np.flatnonzero(np.isclose(rates.sum(axis=0), rates.sum(axis=0).max()))[-1]
    passed = np.maximum(abs(a + b - a[best] - b[best]), 1)
    shortfalls = deviance(abs(b - b[best]) / passed, passed, 20 / 44)
    shortfalls[best] = 0
    ratios = slow_ratios(controls, cases, 1) * stats.chi2.ppf(0.95, 1) / 2.29
    penalties = shortfalls + ratios * (1 - passed**-0.5)

    def statistic(points):
        both = deviance(rates[..., None], sizes[..., None], points[:, None]).sum(axis=0)
        return (penalties[:, None] + both).min(axis=0)

    region, rng = region_of(stack(controls, cases)), np.random.default_rng(0)
    points = rng.uniform(0.4, 1, (2, 200))
    np.testing.assert_allclose(region.statistic(*points), statistic(points), atol=1e-8)

    along = ([[-1], [1]] * np.sqrt(sizes) * np.arcsin(np.sqrt(rates))).sum(axis=0)
    chances = np.gradient(np.r_[along[0], along, along[-1]])[1:-1] * np.exp(
        -penalties / 2
    )
    picks = rng.choice(values.size, 40_000, p=chances / chances.sum())
    grid, truths = np.linspace(1e-9, 1 - 1e-9, 5001), np.empty((2, picks.size))
    for row, cut in np.ndindex(rates.shape):
        rate, z = rates[row, cut], rng.normal(size=(picks == cut).sum())
        roots = np.sign(grid - rate) * np.sqrt(deviance(rate, sizes[row], grid).clip(0))
        z = np.copysign(z, 0.5 - rate) if rate in (0, 1) else z
        truths[row, picks == cut] = np.interp(z, roots, grid)
    drawn = statistic(truths)
    for level in (0.5, 0.9, 0.95, 0.99):
        outside = np.mean(drawn > region.at_level(level).critical_value)
        assert outside == pytest.approx(1 - level, rel=0.12)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.95, 0.99, 0.9999, 1 - 1e-7])
def test_one_clear_step_has_the_region_of_a_fixed_rule(level):
    region = region_of(table([800, 200], [300, 700]), confidence_level=level)
    assert region.critical_value == pytest.approx(stats.chi2.ppf(level, 2), rel=0.01)
    expected = deviance(0.7, 1000, 0.72) + deviance(0.8, 1000, 0.79)
    assert region.statistic(0.72, 0.79) == pytest.approx(expected)
    assert region.pvalue(0.72, 0.79) == pytest.approx(np.exp(-expected / 2), rel=0.01)
    low = optimize.brentq(
        lambda x: deviance(0.7, 1000, x) - region.critical_value, 0.1, 0.7
    )
    assert region.bounds[0][0] == pytest.approx(low)


@pytest.mark.parametrize("scale", [1, 1000])
def test_two_equal_steps_give_two_pieces(scale):
    region = region_of(
        table(scale * np.array([60, 30, 10]), scale * np.array([10, 30, 60]))
    )
    assert region.contains([0.9, 0.75, 0.6], [0.6, 0.75, 0.9]).tolist() == [1, 0, 1]
    one = region_of(table(scale * np.array([60, 40]), scale * np.array([10, 90])))
    assert region.area == pytest.approx(2 * one.area, rel=0.02)
    for image in (
        region,
        region.to_likelihood_ratios(),
        region.to_predictive_values(0.1),
    ):
        pieces = image.pieces(100)
        assert [piece.shape for piece in pieces] == [(100, 2)] * 2
        assert image.contains(*np.mean(pieces, axis=1).T).all()
        x, y = image.boundary(2000).T
        shoelace = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
        assert shoelace == pytest.approx(image.area, rel=1e-3)
    for count in range(4, 20):
        outline = region.boundary(count)
        assert outline.shape == (count, 2)
        np.testing.assert_array_equal(outline[0], outline[-1])


@pytest.mark.parametrize("shift", [-2, 0, 1.5, 3, 9])
@pytest.mark.parametrize("sizes", [(25, 25), (400, 20), (1500, 1500)], ids=str)
def test_the_outline_encloses_what_the_region_contains(shift, sizes):
    region = region_of(stack(*binormal(*sizes, shift)))
    (a, b), (c, d) = region.bounds
    points = stats.qmc.Halton(2, seed=0).random(20_000) * [b - a, d - c] + [a, c]
    inside, outline = region.contains(*points.T), region.boundary(5000)
    assert np.mean(Path(outline).contains_points(points) != inside) < 0.003
    box = (b - a) * (d - c)
    assert region.area == pytest.approx(inside.mean() * box, abs=0.004 * box)
    assert outline.min(axis=0) == pytest.approx([a, c], abs=0.01 * np.sqrt(box))


def test_ranks_alone_decide_the_region():
    x, y = stack(*binormal())
    first = rs.YoudenRegionEL(random_state=0).fit(x, y)
    second = rs.YoudenRegionEL(random_state=1, bandwidth=2).fit(np.exp(2 * x), y)
    np.testing.assert_array_equal(limits(first), limits(second))
    assert [*first.youden_interval_] == [*second.youden_interval_]
    assert np.exp(2 * np.array([*first.threshold_interval_])) == pytest.approx(
        [*second.threshold_interval_]
    )


@pytest.mark.parametrize("method", ["kernel", "empirical", "binormal"])
def test_the_estimate_is_inside_at_every_level(method):
    region = region_of(stack(*binormal()), method=method, region="profile")
    assert region.at_level(0.01).contains(*region.estimate)
    assert region.pvalue(*region.estimate) == 1


def corner(rng, size):
    return rng.exponential(size=size), 1 + rng.exponential(size=size)


def plates(rng, size):
    """Most controls, and a few cases, lie on ten detection limits just below 1."""
    return [
        np.where(
            rng.random(size) < share,
            rng.integers(90, 100, size) / 100,
            1 + rng.exponential(mean, size),
        )
        for share, mean in ((0.65, 1), (0.15, 2))
    ]


@pytest.mark.parametrize(
    ("draw", "truth"), [(corner, (1, 1 - np.exp(-1))), (plates, (0.85, 0.65))]
)
def test_corners_are_covered(draw, truth):
    rng = np.random.default_rng(0)
    hits = [region_of(stack(*draw(rng, 150))).contains(*truth) for _ in range(150)]
    assert sum(hits) >= stats.binom.ppf(0.001, 150, 0.95)
