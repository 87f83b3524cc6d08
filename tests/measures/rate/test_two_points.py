"""One marker's rates at two points of its curve."""

import numpy as np
import pytest
from matplotlib.path import Path
from scipy import optimize, stats

import rocel_sklearn as rs
from tests.helpers import binormal, both_variants, changed, label, slow_el, stack

CONTROLS, CASES = binormal(120, 100)
DATA = stack(CONTROLS, CASES)
MODELS = [
    rs.SensitivityEL(),
    rs.SensitivityEL(method="influence"),
    rs.SpecificityEL(),
    rs.BayesianSensitivityEL(random_state=0),
]
EVERY = both_variants(MODELS)


def compare(model, data=DATA, at=(0.7, 0.9), **design):
    return rs.compare_operating_points(model, *data, at=at, **design)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_the_region_is_centred_on_the_two_fits(model):
    fixed = "specificity" if hasattr(model, "specificity") else "sensitivity"
    fits = [changed(model, **{fixed: p}).fit(*DATA) for p in (0.7, 0.9)]
    gap = compare(model)
    assert gap.region.estimate == (fits[0].estimate_, fits[1].estimate_)
    assert gap.estimate == pytest.approx(np.subtract(*gap.region.estimate), abs=0.005)
    assert gap.compared == (f"{fixed} 0.7", f"{fixed} 0.9")


@pytest.mark.parametrize("model", EVERY, ids=label)
def test_swapping_the_points_turns_the_answer(model):
    gap, turned = compare(model), compare(model, at=(0.9, 0.7))
    assert [-turned.high, -turned.low] == pytest.approx([*gap], abs=2e-3)
    assert turned.pvalue(-0.3, "less") == pytest.approx(gap.pvalue(0.3, "greater"))
    assert turned.region.pvalue(0.6, 0.8) == pytest.approx(gap.region.pvalue(0.8, 0.6))


@pytest.mark.parametrize("model", EVERY, ids=label)
def test_the_outline_holds_what_the_region_does(model):
    region = compare(model).at_level(0.9).region
    assert region.confidence_level == 0.9
    outline, points = region.boundary(), np.random.default_rng(0).random((4000, 2))
    assert region.pvalue(*outline.T) == pytest.approx(0.1, abs=1e-4)
    inside = region.contains(*points.T)
    assert np.sum(inside != Path(outline).contains_points(points)) < 3
    assert region.area == pytest.approx(inside.mean(), rel=0.25)


def influence_functions(pair):
    """Return the paper's two estimating functions, a row for each subject."""
    columns = []
    for p, rate in zip((0.7, 0.9), pair, strict=True):
        fit = rs.SensitivityEL(specificity=p, method="influence", variant="published")
        cut, widths = np.quantile(CONTROLS, p), fit.fit(*DATA).bandwidth_
        f, g = (
            stats.norm.pdf(cut, *x).mean()
            for x in zip((CONTROLS, CASES), widths, strict=True)
        )
        columns.append(
            np.r_[g / f * ((cut >= CONTROLS) - p) / 120, ((cut < CASES) - rate) / 100]
        )
    return np.transpose(columns)


def test_the_published_region_is_el_on_both_influence_functions():
    gap = compare(rs.SensitivityEL(variant="published"))
    for shift in ([0.04, 0.1], [0.03, -0.05], [-0.08, 0]):
        pair = np.add(gap.region.estimate, shift)
        values = 100 * influence_functions(pair)
        best = optimize.minimize(
            lambda t, x=values: -2 * np.log(np.maximum(1 + x @ t, 1e-9)).sum(),
            [0, 0],
            method="Nelder-Mead",
        )
        assert gap.region.statistic(*pair) == pytest.approx(-best.fun, abs=1e-3)
        assert gap.region.pvalue(*pair) == pytest.approx(
            stats.chi2.sf(-best.fun, 2), 1e-3
        )
    for limit in gap:
        values = influence_functions((limit, 0)) @ [1, -1]
        assert slow_el(values) == pytest.approx(stats.chi2.ppf(0.95, 1))


def test_certain_thresholds_leave_a_trinomial():
    controls = np.repeat([0, 1, 2], [600, 250, 150])
    data = stack(controls, np.repeat([0, 1, 2], [200, 300, 500]))
    gap = compare(rs.SensitivityEL(), data, at=(0.5, 0.75))
    for limit in gap:
        assert slow_el((data[0][1000:] == 1) - limit) == pytest.approx(3.841459)
    shares = np.array([0.22, 0.27, 0.51])
    test = stats.power_divergence([200, 300, 500], 1000 * shares, lambda_=0)
    assert gap.region.statistic(0.78, 0.51) == pytest.approx(test.statistic, rel=0.02)
    jeffreys = stats.beta.ppf([0.025, 0.975], 300.5, 700.5)
    assert [*compare(MODELS[3], data, at=(0.5, 0.75))] == pytest.approx(jeffreys)


@pytest.mark.parametrize("model", MODELS[:2] + MODELS[3:], ids=label)
def test_a_large_study_has_the_normal_law(model):
    p, size = np.array([0.7, 0.9]), 20_000
    quantiles = stats.norm.ppf((np.arange(size) + 0.5) / size)
    missed = stats.norm.cdf(stats.norm.ppf(p) - 1)
    slopes = np.exp(stats.norm.ppf(p) - 0.5)
    bridges = [np.minimum.outer(x, x) - np.outer(x, x) for x in (missed, p)]
    covariance = (bridges[0] + np.outer(slopes, slopes) * bridges[1]) / size
    gap = compare(model, stack(quantiles, quantiles + 1))
    error = np.sqrt(covariance @ [1, -1] @ [1, -1])
    assert gap.high - gap.low == pytest.approx(3.92 * error, rel=0.04)
    ellipse = np.pi * stats.chi2.ppf(0.95, 2) * np.sqrt(np.linalg.det(covariance))
    assert gap.region.area == pytest.approx(ellipse, rel=0.06)


@pytest.mark.parametrize("model", MODELS, ids=label)
@pytest.mark.parametrize("at", [(0.7, 0.9), (0.9, 0.7)])
def test_no_case_between_the_thresholds(model, at):
    gap = compare(model, stack(CONTROLS, CASES + 20), at)
    assert gap.contains(0)
    assert 0.01 < gap.high - gap.low < 0.05
    assert gap.region.contains([1, 0.99], [1, 0.99]).all()
    assert np.isfinite(gap.region.bounds).all()
    # A stricter threshold cannot find more cases.
    assert not gap.region.contains(*np.where(np.equal(at, 0.9), 1, 0.995))


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_copies_of_a_subject_add_nothing(model):
    once = compare(model)
    copies = compare(
        model, [np.tile(x, 3) for x in DATA], groups=np.tile(range(220), 3)
    )
    assert [*copies] == pytest.approx([*once], abs=1e-6)
    np.testing.assert_allclose(copies.region.bounds, once.region.bounds, atol=1e-3)


def test_rounding_is_no_evidence_of_a_difference():
    gap = compare(
        rs.SensitivityEL(variant="published"), stack(np.r_[:40], np.r_[100:140])
    )
    assert (gap.estimate, gap.pvalue(0)) == (0, 1)


def test_refusals():
    for at in ((0.9, 0.9), 0.9, (0.7, 0.8, 0.9)):
        with pytest.raises(ValueError, match="two different rates"):
            compare(MODELS[0], at=at)
    with pytest.raises(ValueError, match=r"at=0\.8"):
        compare(MODELS[0], at=(80, 90))
    with pytest.raises(ValueError, match="named prior"):
        compare(rs.BayesianSensitivityEL(prior=stats.beta(2, 2)))
    with pytest.raises(TypeError, match="SensitivityEL"):
        compare(rs.AUCEL())
    with pytest.raises(ValueError, match="two different rules"):
        compare(MODELS[0]).region.to_likelihood_ratios()
