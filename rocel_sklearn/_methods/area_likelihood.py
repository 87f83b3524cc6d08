"""The corrected likelihood of an area, which allows for subjects not yet seen."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from rocel_sklearn._methods.jackknife import group_deviations
from rocel_sklearn._numerics.areas import Staircase
from rocel_sklearn._numerics.solver import support_points
from rocel_sklearn._regions.profiles import SeparationProfile
from rocel_sklearn._regions.sides import BoundedMeanProfile, SidedProfile
from rocel_sklearn._typing import Floats

Bounds = tuple[float, float]


@dataclass(frozen=True)
class Pulls:
    """The pseudo-values, less the estimate, that set one limit.

    `unseen` holds those of the control and of the case who would pull hardest that way.
    """

    controls: Floats
    cases: Floats
    unseen: Floats

    def profile(self, centre: float, support: Bounds) -> BoundedMeanProfile:
        points, weights = support_points(np.append(self.controls, self.cases))
        points = np.append(points, self.unseen)
        weights = np.append(weights, 0 * self.unseen)
        spread = math.sqrt((weights + 1) @ points**2) / weights.sum()
        return BoundedMeanProfile(centre, spread, support, points, weights)


def area_pulls(curve: Staircase, bounds: Bounds) -> tuple[float, Pulls, Pulls]:
    """Return the normalised area, and the pulls towards its lower and upper limits."""
    (low, high), m, n = bounds, curve.n_controls, curve.n_cases
    estimate, total = curve.mean_height(low, high), m + n

    @cache
    def by_control(start: float, end: float) -> Floats:
        values = group_deviations(curve.without_each_control(start, end), total)
        return values * ((end - start) / (high - low))

    def error(rate: float) -> float:
        return math.sqrt(rate * (1 - rate) / m)

    # On the way to a limit the range's ends slide along the curve, by about two
    # standard errors. The curve can bend there, so the slope is taken half way.
    controls = (
        by_control(max(low - error(low), 0), high),
        by_control(low, min(high + error(high), 1)),
    )
    cases = group_deviations(curve.without_each_case(low, high), total)
    with_control = curve.with_one_more_control(low, high)
    with_case = n * estimate / (n + 1), (n * estimate + 1) / (n + 1)
    below, above = (
        Pulls(seen, cases, total * (np.array(areas) - estimate))
        for seen, *areas in zip(controls, with_control, with_case, strict=True)
    )
    return estimate, below, above


def _separation(estimate: float, m: int, n: int, bounds: Bounds) -> SeparationProfile:
    """Return the distribution-free profile of groups that lie wholly apart."""
    low, high = bounds if estimate else (1 - bounds[1], 1 - bounds[0])
    return SeparationProfile(estimate, 1 / min(m, n), (0, 1), m, n, 1, (low, high))


def area_profile(controls: Floats, cases: Floats, bounds: Bounds) -> SidedProfile:
    """Return the profile of a normalised area, from oriented samples."""
    estimate, *pulls = area_pulls(Staircase.of(controls, cases), bounds)
    below, above = (side.profile(estimate, (0, 1)) for side in pulls)
    # No sample earns a higher lower limit than a perfect one, and the reverse.
    best, worst = (_separation(x, controls.size, cases.size, bounds) for x in (1, 0))
    spread = max(below.spread, above.spread)
    return SidedProfile(estimate, spread, (0, 1), (below, best), (above, worst))
