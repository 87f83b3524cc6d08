"""What must hold of any region, on arbitrary small samples."""

import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import rocel_sklearn as rs
from tests.helpers import BOXCOX, SINGLE, changed, label, limits, stack

MODELS = [*SINGLE, BOXCOX, rs.LinearCombinationEL()]
RANK_BASED = [m for m in SINGLE if not isinstance(m, rs.YoudenRegionEL)]


@st.composite
def studies(draw):
    top, shift = draw(st.sampled_from([3, 10, 1000])), draw(st.integers(0, 3))
    group = st.lists(st.integers(1, top), min_size=2, max_size=40)
    x, y = stack(draw(group), np.array(draw(group)) + shift * top // 3)
    assume(np.ptp(x) > 0)
    return x[:, None], y


def spans(region):
    return np.reshape(
        region.bounds if isinstance(region, rs.JointRegion) else [*region], (-1, 2)
    )


@pytest.mark.parametrize("model", MODELS, ids=label)
@given(study=studies())
def test_limits_are_in_range_and_levels_nest(model, study):
    region = changed(model).fit(*study).confidence_region_
    inner, middle, outer = (spans(region.at_level(x)) for x in (0.8, 0.95, 0.995))
    chain = np.c_[outer[:, 0], middle[:, 0], inner, middle[:, 1], outer[:, 1]]
    assert (np.diff(chain) >= -1e-10).all()
    assert (middle[:, 0] < middle[:, 1]).all()
    assert chain.max() <= 1 + 1e-15
    assert chain.min() >= 0 or model.scale == "mcclish"
    np.testing.assert_array_equal(middle, spans(region))


@pytest.mark.parametrize("model", MODELS, ids=label)
@given(study=studies())
def test_contains_limits_and_pvalue_agree(model, study):
    region = changed(model).fit(*study).confidence_region_
    points = np.random.default_rng(0).uniform(-0.1, 1.1, (len(spans(region)), 60))
    inside = region.contains(*points)
    np.testing.assert_array_equal(inside, region.pvalue(*points) > 0.05)
    low, high = spans(region).T[..., None]
    in_box = ((low <= points) & (points <= high)).all(axis=0)
    assert (in_box >= inside).all()
    if hasattr(region, "statistic"):
        np.testing.assert_array_equal(
            inside, region.statistic(*points) <= region.critical_value
        )


@pytest.mark.parametrize("model", RANK_BASED, ids=label)
@given(study=studies(), steps=st.integers(0, 2**32))
def test_increasing_transformations_change_nothing(model, study, steps):
    x, y = study
    scale = np.random.default_rng(steps).lognormal(sigma=3, size=2001).cumsum()
    first = changed(model).fit(x, y)
    second = changed(model).fit(scale[x.astype(int)], y)
    assert (first.estimate_, *limits(first)) == (second.estimate_, *limits(second))
    assert (first.sensitivity_, first.specificity_) == (
        second.sensitivity_,
        second.specificity_,
    )


@pytest.mark.parametrize("model", MODELS, ids=label)
@given(study=studies())
def test_pickling_changes_nothing(model, study):
    fitted = changed(model).fit(*study)
    loaded = pickle.loads(pickle.dumps(fitted))
    assert loaded.summary() == fitted.summary()
    np.testing.assert_array_equal(
        loaded.decision_function(study[0]), fitted.decision_function(study[0])
    )
    np.testing.assert_array_equal(
        *(spans(m.confidence_region_.at_level(0.9)) for m in (loaded, fitted))
    )


AREAS = [rs.PartialAUCEL(bounds=b) for b in ((0, 1), (0, 0.2), (0.1, 0.3))]
STEADY = [*AREAS, rs.SensitivityEL(), rs.SpecificityEL(), rs.BayesianSensitivityEL()]


@st.composite
def markers(draw):
    """Draw a study of a size that gets no warning, from useless to separated."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, n = rng.integers(40, 120, 2)
    x, y = stack(
        rng.normal(size=m), rng.normal(rng.uniform(0, 6), rng.uniform(1, 2), n)
    )
    return (np.round(4 * x) / 4 if draw(st.booleans()) else x), y, rng


@pytest.mark.parametrize("model", STEADY, ids=label)
@given(study=markers(), distance=st.sampled_from([0.25, 1, 9]))
def test_worse_data_never_raises_a_lower_limit(model, study, distance):
    x, y, rng = study
    before = limits(changed(model).fit(x, y))[0]
    for row in (
        x[y == 0].argmax(),
        np.where(y, x, np.inf).argmin(),
        *rng.choice(x.size, 2),
    ):
        worse = x + distance * (1 - 2 * y) * (np.arange(x.size) == row)
        assert limits(changed(model).fit(worse, y))[0] < before + 0.01


@pytest.mark.parametrize("model", STEADY, ids=label)
@given(study=markers(), nudge=st.sampled_from([-1e-9, 1e-9]))
def test_small_moves_make_small_changes(model, study, nudge):
    x, y, _ = study
    before = limits(changed(model).fit(x, y))
    for row in (
        *x[y == 0].argsort()[[-1, -3, -7]],
        *np.where(y, x, np.inf).argsort()[:3],
    ):
        after = changed(model).fit(x + nudge * (np.arange(x.size) == row), y)
        assert np.abs(limits(after) - before).max() <= 0.1


@pytest.mark.parametrize("model", AREAS, ids=label)
@given(study=studies())
def test_mirror_images_agree(model, study):
    (x, y), (low, high) = study, model.bounds
    expected = limits(changed(model).fit(x, y))
    mirror = changed(model, axis="tpr", bounds=(1 - high, 1 - low)).fit(-x, 1 - y)
    np.testing.assert_allclose(limits(mirror), expected, atol=1e-7)
    # Turning the marker over turns the curve about the centre of the square.
    turned = changed(model, bounds=(1 - high, 1 - low)).fit(-x, y)
    np.testing.assert_allclose(1 - limits(turned)[::-1], expected, atol=1e-7)
    if model.bounds == (0, 1):
        swapped = changed(model).fit(-x, 1 - y)
        np.testing.assert_allclose(limits(swapped), expected, atol=1e-7)
