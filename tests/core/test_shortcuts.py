"""The quick ways to a limit, against the plain ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rocel_sklearn as rs
from rocel_sklearn._core import area as estimand
from rocel_sklearn._numerics.roots import newton
from rocel_sklearn._results.bounded_profiles import UnanimousProfile
from rocel_sklearn._results.profiles import MixtureProfile, Profile


@given(
    st.lists(st.integers(0, 20), min_size=1, max_size=6),
    st.sampled_from([2, 20, 1e3, 1e9]),
    st.sampled_from([0.01, 3.84, 40]),
)
def test_a_rates_limits_are_those_of_a_search(counts, size, critical):
    parts = np.array(counts) / 20
    weights = 0.1 ** np.arange(parts.size)
    mixture = MixtureProfile(
        parts[0], size**-0.5, (0, 1), parts, weights / weights.sum(), size
    )
    ends = [UnanimousProfile(x, 1 / size, (0, 1), size) for x in (0, 1)]
    for profile in (mixture, *ends):
        searched = [Profile.limit(profile, edge, critical) for edge in (0, 1)]
        assert profile.limits(critical) == pytest.approx(searched, abs=1e-10)


def test_newton_escapes_a_circle_and_stops_at_the_end():
    def visit(x, root):
        # From either side of a square root's zero, a step lands as far on the other.
        return x, abs(x - root) < 1e-12, x < root, root - 0.999 * (x - root)

    roots = np.array([0.3, 0.62, 1.5])
    found = newton(visit, np.full(3, 0.5), 1.0, roots)
    assert found == pytest.approx([0.3, 0.62, 1], abs=1e-11)
    assert list(found) == [newton(visit, 0.5, 1.0, root) for root in roots]


LARGE = {
    "useless": lambda x, y: x,
    "ordinary": lambda x, y: x + y,
    "strong": lambda x, y: x + 5 * y,
    "reversed": lambda x, y: x - 5 * y,
    "a few silent cases": lambda x, y: x + 30 * y * (np.arange(y.size) > 20),
    "a detection limit": lambda x, y: np.maximum(x + y, -0.5),
    "a tie at the top": lambda x, y: np.minimum(x + y, 1.5),
    "narrow cases": lambda x, y: np.where(y, 0.85 + x / 50, x),
}


@pytest.mark.parametrize("shape", LARGE)
@pytest.mark.parametrize("bounds", [(0, 1), (0, 0.2), (0.001, 0.01)])
def test_a_coarsened_curve_keeps_the_exact_limits(shape, bounds, monkeypatch):
    y = np.arange(100_000) % 3 == 0
    x = LARGE[shape](np.random.default_rng(0).normal(size=y.size), y)
    found = []
    for most in (0, 10**9):
        monkeypatch.setattr(estimand, "MAX_EXACT_VALUES", most)
        found.append(rs.PartialAUCEL(bounds=bounds).fit(x, y).confidence_region_)
    coarse, exact = found
    assert coarse.estimate == pytest.approx(exact.estimate, abs=1e-12)
    assert [*coarse] == pytest.approx([*exact], abs=(exact.high - exact.low) / 500)
