"""The settings in which coverage is known to fall short get a warning."""

import numpy as np
import pytest

import rocel_sklearn as rs

pytestmark = pytest.mark.filterwarnings("ignore::rocel_sklearn.RocelWarning")


def study(size):
    rng, y = np.random.default_rng(0), np.arange(2 * size) % 2
    return np.c_[rng.normal(1.5 * y), rng.normal(size=y.size), np.arange(y.size) % 3], y


@pytest.mark.parametrize(
    ("settings", "size", "warned"),
    [
        ({"model": "spline"}, 60, True),
        ({"variance": "modelled"}, 60, True),
        ({"model": "spline"}, 100, False),
        ({}, 60, False),
    ],
)
def test_a_flexible_adjustment_with_few_controls(settings, size, warned):
    model = rs.CovariateAdjusted(rs.AUCEL(marker=0), covariates=[1], **settings)
    assert any("too seldom" in x for x in model.fit(*study(size)).warnings_) == warned


@pytest.mark.parametrize(
    ("kind", "warned"), [(rs.YoudenRegionEL, True), (rs.AUCEL, False)]
)
def test_a_joint_region_with_strata(kind, warned):
    model = rs.CovariateAdjusted(kind(marker=0), covariates=[2], model="strata")
    assert any("corner" in x for x in model.fit(*study(200)).warnings_) == warned


@pytest.mark.parametrize(
    ("model", "size", "warned"),
    [
        (rs.SensitivityEL(), 80, True),
        (rs.SpecificityEL(), 80, True),
        (rs.SensitivityEL(), 400, False),
        (rs.AUCEL(), 80, False),
    ],
)
def test_a_screen_with_few_subjects_beyond_the_threshold(model, size, warned):
    found = rs.screen_markers(model, *study(size))
    assert any("many times too small" in x for x in found.warnings) == warned
