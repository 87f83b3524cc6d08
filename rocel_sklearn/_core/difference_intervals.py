"""An interval for the difference of two estimates, built from their own intervals.

Each interval maps a standard normal deviate to a parameter value. The limits are the
extremes of the difference over a circle of the two deviates. For independent estimates
this is the profile likelihood, and it inherits each interval's corrections.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.differences import (
    CurvePair,
    DifferencePosterior,
    DifferenceProfile,
    LimitCurve,
)
from rocel_sklearn._results.interval import (
    CredibleInterval,
    Interval,
    LikelihoodInterval,
    tails,
)
from rocel_sklearn._results.proportions import TwoRateProfile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

# The initial grid, in multiples of the distance from the estimate to a 95% limit.
_INITIAL_GRID = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5])


def support_of(interval: Interval) -> tuple[float, float]:
    return getattr(interval, "support", (0, 1))


def limit_curve(interval: Interval, ends: bool = False) -> LimitCurve:
    """Return the confidence limit as a function of the standard normal deviate.

    With `ends`, the curve reaches 1 at the same level as a credible limit does.
    """
    if isinstance(profile := getattr(interval, "profile", None), TwoRateProfile):
        return profile.curve()
    at_95 = interval if interval.confidence_level == 0.95 else interval.at_level(0.95)
    margins = np.array([*at_95]) - at_95.estimate + [-1e-12, 1e-12]
    grid = np.append(
        at_95.estimate + np.outer(margins, _INITIAL_GRID), support_of(at_95)
    )

    def cdf(values: Floats) -> Floats:
        below, above = tails(at_95, values)
        if ends and isinstance(at_95, CredibleInterval):
            return np.minimum(below, np.maximum(1 - above, 0.5))
        return below

    return LimitCurve.of(cdf, grid[np.isfinite(grid)].clip(*support_of(at_95)))


def difference_interval(
    first: Interval, second: Interval, record: Record, correlation: float = 0.0
) -> Interval:
    """Return the interval for first minus second."""
    curves = CurvePair(limit_curve(first), limit_curve(second), correlation)
    centre = first.estimate - second.estimate
    shared: dict[str, Any] = {
        "confidence_level": first.confidence_level,
        "parameter": f"difference in {first.parameter}",
        "record": record,
    }
    if isinstance(first, CredibleInterval):
        posterior = DifferencePosterior.of(curves, centre)
        return CredibleInterval(**shared, posterior=posterior)
    (low, high), (least, most) = support_of(first), support_of(second)
    errors = (
        np.ptp(x(np.array([-1.0, 1.0]))) / 2 for x in (curves.first, curves.second)
    )
    spread = max(math.hypot(*errors), 1e-12)
    profile = DifferenceProfile(centre, spread, (low - most, high - least), curves)
    return LikelihoodInterval(**shared, profile=profile)


def label_marker_caveats(
    first: list[RocelWarning], second: list[RocelWarning]
) -> list[RocelWarning]:
    """Return two markers' warnings, each prefixed with the marker that it concerns."""
    return [
        type(caveat)(f"Of the {which} marker alone: {caveat}")
        for which, caveats in (("first", first), ("second", second))
        for caveat in caveats
    ]


class GroupContrast(Versioned):
    """The difference between two groups of subjects, from each one's own interval."""

    def difference(
        self, first: Interval, second: Interval, correlation: float
    ) -> Interval:
        how = "combining the two groups' separate limits"
        how += " according to their correlation" * bool(correlation)
        record = first.record.own(f"{how}, each from {first.record.description}")
        return difference_interval(first, second, record, correlation)


def standard_error(interval: Interval) -> float:
    """Return the standard error of a normal interval that is as wide at 95%."""
    low, high = (
        interval if interval.confidence_level == 0.95 else interval.at_level(0.95)
    )
    return (high - low) / (2 * float(ndtri(0.975)))
