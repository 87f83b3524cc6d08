"""The paired comparison of areas allows for the markers' correlation."""

import numpy as np
import pytest

import rocel_sklearn as rs
from benchmarks.study.sharpness import BinormalPair


def differences(pair, m, n, variant, count):
    rng, y = np.random.default_rng(0), np.repeat([0, 1], [m, n])
    estimator = rs.AUCEL(variant=variant)
    return [
        rs.compare_markers(estimator, pair.draw(rng, m, n), y) for _ in range(count)
    ]


@pytest.mark.slow
def test_power_for_highly_correlated_markers_is_near_delongs():
    pair = BinormalPair((0.85, 0.83), 0.98)
    own, classical = (
        sum(x.low > 0 for x in differences(pair, 100, 100, variant, 200))
        for variant in ("corrected", "classical")
    )
    assert own >= 2 / 3 * classical


def test_identical_markers_still_allow_for_a_few_discordant_cases():
    # With 2% of cases missed by the second marker, 100 cases show none 13% of the time.
    rng, y = np.random.default_rng(0), np.repeat([0, 1], 100)
    x = rng.normal(2.7 * y)
    difference = rs.compare_markers(rs.AUCEL(), np.c_[x, x], y)
    assert difference.high > 0.02 * (rs.AUCEL().fit(x, y).estimate_ - 0.5)
    assert difference.low == pytest.approx(-difference.high)
