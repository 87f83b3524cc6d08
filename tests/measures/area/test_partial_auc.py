"""Areas and their jackknife, against deleting each subject in turn."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rocel_sklearn as rs
from rocel_sklearn._numerics.areas import StepCurve
from rocel_sklearn._numerics.sample import Sample, repeated
from tests.helpers import (
    binormal,
    leave_each_out,
    limits,
    slow_area,
    slow_el,
    slow_limit,
    slow_pulls,
    stack,
)

GROUP = st.lists(st.integers(0, 9), min_size=2, max_size=14).map(np.sort)
BOUNDS = st.sampled_from([(0, 1), (0, 0.2), (0.1, 0.35), (0.5, 1), (0.41, 0.43)])


@given(GROUP, GROUP, BOUNDS)
def test_closed_form_jackknife(controls, cases, bounds):
    samples = Sample.of(controls), Sample.of(cases)
    curve = StepCurve.of(*samples)
    area = partial(slow_area, low=bounds[0], high=bounds[1])
    assert curve.mean_height(*bounds) == pytest.approx(area(controls, cases), abs=1e-12)
    slow = leave_each_out(area, controls, cases)
    fast = curve.without_each_control(*bounds), curve.without_each_case(*bounds)
    for values, sample, expected in zip(fast, samples, slow, strict=True):
        np.testing.assert_allclose(
            repeated(values, sample.counts), expected, atol=1e-12
        )
    assert curve.with_one_more_control(*bounds) == pytest.approx(
        [area(np.append(controls, new), cases) for new in (99, -99)], abs=1e-12
    )


@pytest.mark.parametrize("jackknife", ["full", "parsimonious"])
@pytest.mark.parametrize(
    ("bounds", "ranks"), [((0, 0.2), slice(12)), ((0.1, 0.5), slice(6, 30))]
)
def test_published_statistic(jackknife, bounds, ranks):
    controls, cases = (x.round(1) for x in binormal())
    kept = np.sort(controls)[::-1][ranks]

    def area(x, y):
        return np.mean(y[:, None] > x)

    estimate = area(kept, cases)
    left_out = np.concatenate(leave_each_out(area, kept, cases))
    if jackknife == "full":
        left_out = np.r_[left_out, [estimate] * (controls.size - kept.size)]
    pseudo = left_out.size * estimate - (left_out.size - 1) * left_out
    model = rs.PartialAUCEL(bounds=bounds, variant="published", jackknife=jackknife)
    interval = model.fit(*stack(controls, cases)).confidence_region_
    assert interval.estimate == pytest.approx(estimate)
    for limit in interval:
        assert slow_el(pseudo - limit) == pytest.approx(stats.chi2.ppf(0.95, 1))


@pytest.mark.parametrize("bounds", [(0, 0.2), (0, 1), (0.2, 0.5)])
@pytest.mark.parametrize("shift", [1, 2.5])
@pytest.mark.slow
def test_corrected_statistic(bounds, shift):
    controls, cases = binormal(45, 35, shift)
    interval = rs.PartialAUCEL(bounds=bounds).fit(*stack(controls, cases))
    estimate = slow_area(controls, cases, *bounds)
    perfect = rs.PartialAUCEL(bounds=bounds).fit(*stack(controls, cases + 99))
    expected = [
        slow_limit(estimate, *slow_pulls(controls, cases, bounds, side))
        for side in (-1, 1)
    ]
    expected[0] = min(expected[0], limits(perfect)[0])
    np.testing.assert_allclose(limits(interval), np.minimum(expected, 1), atol=1e-6)


@pytest.mark.parametrize(
    ("axis", "bounds", "chance"), [("fpr", (0.1, 0.3), 0.04), ("tpr", (0.8, 1), 0.02)]
)
def test_scales(axis, bounds, chance):
    models = {
        scale: rs.PartialAUCEL(bounds=bounds, axis=axis, scale=scale).fit(
            *stack(*binormal())
        )
        for scale in ("normalized", "raw", "mcclish")
    }
    raw = limits(models["raw"])
    np.testing.assert_allclose(raw, 0.2 * limits(models["normalized"]))
    np.testing.assert_allclose(
        limits(models["mcclish"]), (1 + (raw - chance) / (0.2 - chance)) / 2
    )
    for model in models.values():
        assert model.score(*stack(*binormal())) == pytest.approx(model.estimate_)
        assert model.confidence_region_.pvalue(limits(model)) == pytest.approx(
            [0.05, 0.05]
        )


@pytest.mark.parametrize(
    ("axis", "bounds"), [("fpr", (0, 0.1)), ("fpr", (0.4, 0.6)), ("tpr", (0.9, 1))]
)
def test_threshold_is_the_best_youden_point_inside(axis, bounds):
    controls, cases = binormal()
    model = rs.PartialAUCEL(bounds=bounds, axis=axis).fit(*stack(controls, cases))
    points = [
        (np.mean(controls > t), np.mean(cases > t)) for t in np.r_[controls, cases]
    ]
    inside = [p for p in points if bounds[0] <= p[axis == "tpr"] <= bounds[1]]
    assert model.sensitivity_ + model.specificity_ - 1 == pytest.approx(
        max(t - f for f, t in inside)
    )


def test_separation_limit_for_the_full_area():
    x, y = stack(np.arange(30), np.arange(40, 70))
    with pytest.warns(rs.DegenerateDataWarning, match="distribution-free"):
        model = rs.PartialAUCEL(bounds=(0, 1)).fit(x, y)
    assert limits(model) == pytest.approx([0.025 ** (1 / 30), 1])
    assert limits(model.fit(-x, y)) == pytest.approx([0, 1 - 0.025 ** (1 / 30)])


@pytest.mark.parametrize(
    ("m", "n", "expected"),
    [
        # The worst marker hides a few controls above every case...
        (40, 400, 1 - (1 - 0.025 ** (1 / 40)) / 0.2),
        # ...or a few cases below every control.
        (2000, 20, 0.025 ** (1 / 20)),
    ],
)
def test_separation_limit_for_a_partial_area(m, n, expected):
    model = rs.PartialAUCEL().fit(*stack(np.arange(m), m + np.arange(n)))
    assert limits(model) == pytest.approx([expected, 1])


def test_published_variant_refuses_an_empty_range():
    with pytest.raises(ValueError, match="Widen the bounds"):
        rs.PartialAUCEL(bounds=(0, 0.01), variant="published").fit(*stack(*binormal()))


@pytest.mark.slow
def test_small_coverage_study():
    """A setting in which holding the quantiles fixed loses much coverage."""
    truth = stats.norm.sf(
        stats.norm.isf(np.linspace(0, 0.1, 20_001)[1::2]) - 1.5
    ).mean()
    rng, covered = np.random.default_rng(0), {"corrected": 0, "published": 0}
    for _ in range(1000):
        data = stack(rng.normal(size=200), rng.normal(1.5, 1, 200))
        for variant in covered:
            model = rs.PartialAUCEL(bounds=(0, 0.1), variant=variant).fit(*data)
            covered[variant] += model.confidence_region_.contains(truth)
    assert 930 <= covered["corrected"] <= 975
    assert covered["published"] < 930
