"""The difference of two estimates, from their own intervals.

Each interval gives its parameter at every normal deviate. The difference's limits are
its extremes on a circle of the two deviates. For independent likelihoods that is the
profile likelihood of the difference, and it keeps whatever each interval allows for.
"""

import math
from typing import Any

import numpy as np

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
)
from rocel_sklearn._results.proportions import TwoRateProfile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

# Where a curve is first looked at, in distances from the estimate to a 95% limit.
_REACHES = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5])


def _support(interval: Interval) -> tuple[float, float]:
    return getattr(interval, "support", (0, 1))


def limit_curve(interval: Interval, ends: bool = False) -> LimitCurve:
    """Return the parameter at every normal deviate.

    With `ends`, it reaches 1 as soon as a credible interval's limit does.
    """
    if isinstance(profile := getattr(interval, "profile", None), TwoRateProfile):
        return profile.curve()
    usual = interval if interval.confidence_level == 0.95 else interval.at_level(0.95)
    steps = np.array([*usual]) - usual.estimate + [-1e-12, 1e-12]
    tried = np.append(usual.estimate + np.outer(steps, _REACHES), _support(usual))

    def cdf(values: Floats) -> Floats:
        below: Floats = usual.pvalue(values, "greater")
        if ends and isinstance(usual, CredibleInterval):
            return np.minimum(below, np.maximum(1 - usual.pvalue(values, "less"), 0.5))
        return below

    return LimitCurve.of(cdf, tried.clip(*_support(usual)))


def joined(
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
    (low, high), (least, most) = _support(first), _support(second)
    errors = (
        np.ptp(x(np.array([-1.0, 1.0]))) / 2 for x in (curves.first, curves.second)
    )
    spread = max(math.hypot(*errors), 1e-12)
    profile = DifferenceProfile(centre, spread, (low - most, high - least), curves)
    return LikelihoodInterval(**shared, profile=profile)


def of_each_marker(
    first: list[RocelWarning], second: list[RocelWarning]
) -> list[RocelWarning]:
    """Return two markers' warnings, each saying whose it is."""
    return [
        type(caveat)(f"Of the {which} marker alone: {caveat}")
        for which, caveats in (("first", first), ("second", second))
        for caveat in caveats
    ]
