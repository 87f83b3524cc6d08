"""The geometry and the manners of `Interval` and `JointRegion`."""

import dataclasses
import pickle

import numpy as np
import pytest

import rocel_sklearn as rs
from tests.helpers import DEFAULTS, binormal, changed, label, limits, stack


def joint(shift=1.5, region="profile", digits=9):
    x, y = stack(*binormal(shift=shift))
    model = rs.YoudenRegionEL(region=region, random_state=0)
    return model.fit(x.round(digits), y).confidence_region_


def predictive(sensitivity, specificity, p=0.2):
    return (
        sensitivity * p / (sensitivity * p + (1 - specificity) * (1 - p)),
        specificity * (1 - p) / (specificity * (1 - p) + (1 - sensitivity) * p),
    )


def ratios(sensitivity, specificity):
    return sensitivity / (1 - specificity), (1 - sensitivity) / specificity


MAPS = {
    "itself": (lambda r: r, lambda *pair: pair),
    "predictive": (lambda r: r.to_predictive_values(0.2), predictive),
    "ratios": (lambda r: r.to_likelihood_ratios(), ratios),
}


@pytest.mark.parametrize("kind", MAPS)
@pytest.mark.parametrize(
    "settings", [(0.3, "pivot"), (1.5, "pivot"), (1.5, "profile", 0)], ids=str
)
def test_a_region_and_its_images(kind, settings):
    region, (convert, formula) = joint(*settings), MAPS[kind]
    image = convert(region)
    assert image.estimate == pytest.approx(formula(*region.estimate))
    points = np.random.default_rng(0).random((2, 5000))
    np.testing.assert_array_equal(
        image.contains(*formula(*points)), region.contains(*points)
    )
    outline = image.boundary(50)
    assert outline.shape == (50, 2)
    np.testing.assert_array_equal(outline[0], outline[-1])
    # Where an outline runs along an edge of the square, the statistic is lower.
    free = (region.boundary(50) % 1 > 0).all(axis=1)
    assert free.mean() > 0.8
    np.testing.assert_allclose(
        image.statistic(*outline[free].T), region.critical_value, rtol=1e-6
    )
    # Count the cells of a grid that lie inside.
    (a, b), (c, d) = image.bounds
    middles = (np.arange(1200) + 0.5) / 1200
    inside = image.contains(a + (b - a) * middles[:, None], c + (d - c) * middles)
    assert image.area == pytest.approx(inside.mean() * (b - a) * (d - c), rel=0.005)


@pytest.mark.parametrize("kind", ["profile", "pivot"])
def test_the_useless_point_of_an_image(kind):
    assert joint(0.3, kind).to_likelihood_ratios().contains(1, 1)
    assert joint(0.3, kind).to_predictive_values(0.2).contains(0.2, 0.8)
    assert not joint(3, kind).to_likelihood_ratios().contains(1, 1)


@pytest.mark.parametrize("kind", ["profile", "pivot"])
def test_perfect_specificity_has_no_upper_ratio(kind):
    region = joint(20, kind).to_likelihood_ratios()
    assert region.bounds[0][1] == region.area == np.inf
    assert region.contains(*region.estimate)
    assert joint(20, kind).to_predictive_values(0.1).contains(1, 1)


def test_a_specificity_of_zero_maps_back():
    region = dataclasses.replace(joint(region="pivot"), observed=(0.98, 0.0))
    for image in (region.to_likelihood_ratios(), region.to_predictive_values(0.2)):
        assert image.contains(*image.estimate)


@pytest.mark.parametrize("kind", ["profile", "pivot"])
def test_youden_bounds(kind):
    region, grid = joint(region=kind), np.linspace(0, 1, 1501)
    youden = (grid[:, None] + grid - 1)[region.contains(grid[:, None], grid)]
    assert region.youden_bounds == pytest.approx((youden.min(), youden.max()), abs=1e-3)


@pytest.mark.parametrize("model", DEFAULTS, ids=label)
def test_at_level_equals_a_refit(model):
    data = stack(*binormal())
    fitted = changed(model).fit(*data)
    refitted = changed(model, confidence_level=0.9).fit(*data)
    assert repr(fitted.confidence_region_.at_level(0.9)) == repr(
        refitted.confidence_region_
    )
    assert f"{limits(fitted)[0]:.3f}" in repr(fitted.confidence_region_)
    with pytest.raises(ValueError, match=r"level=0\.99"):
        fitted.confidence_region_.at_level(99)


def test_regions_are_immutable():
    for region in (joint(), pickle.loads(pickle.dumps(joint()))):
        with pytest.raises(dataclasses.FrozenInstanceError):
            region.confidence_level = 0.5
        with pytest.raises(ValueError, match="read-only"):
            region.calibration[0] = 0


def test_a_level_beyond_the_resamples_warns():
    with pytest.warns(rs.ResamplingWarning, match="n_resamples=10000"):
        joint(region="pivot").at_level(0.999)


def test_nan_is_refused():
    with pytest.raises(ValueError, match="NaN"):
        joint().contains(np.nan, 0.5)


@pytest.mark.parametrize("model", DEFAULTS, ids=label)
def test_a_fitted_model_does_not_keep_the_data(model):
    fitted = changed(model).fit(*stack(*binormal(50_000, 50_000)))
    assert len(pickle.dumps(fitted)) < 80_000


def test_limits_that_are_not_numbers_are_never_returned():
    interval = rs.AUCEL().fit(*stack(*binormal())).confidence_region_
    with pytest.raises(FloatingPointError, match="could not be computed"):
        dataclasses.replace(interval, stretch=np.nan)


def test_in_asks_whether_a_value_lies_between_the_limits():
    interval = rs.AUCEL().fit(*stack(*binormal())).confidence_region_
    assert (interval.low + interval.high) / 2 in interval
    assert interval.low in interval
    assert interval.low - 1e-6 not in interval
