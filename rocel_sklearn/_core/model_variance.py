"""The extra variance of an estimate whose scores come from a fitted adjustment."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rocel_sklearn._core.difference_intervals import standard_error
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._core.result import Result, Settings
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.bounded_profiles import SidedProfile
from rocel_sklearn._results.classical import NormalProfile, PercentileProfile
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.profiles import Profile

# The variance that the limits already allow for is read from their width at 95%.
_LEVEL, _RESAMPLES = 0.95, 200


def with_model_variance(
    method: Method,
    markers: Sequence[MarkerData],
    settings: Settings,
    unadjusted: Callable[[Settings], Interval],
) -> Sequence[MarkerData]:
    """Return one marker or a pair, marked with the variance that their models add.

    `unadjusted` gives the interval that treats the models as known.
    """
    if markers[0].model_variance or not (error := markers[0].model_error(method)):
        return markers
    terms, bias = error
    for other in filter(None, (data.model_error(method) for data in markers[1:])):
        terms, bias = terms - other.terms, bias - other.bias
    pilot = Settings(_LEVEL, settings.bandwidth, Resampler(_RESAMPLES, 0))
    known = standard_error(unadjusted(pilot)) ** 2
    variance = float(terms @ terms) + bias**2
    share = max(variance / known if known else 0.0, 1e-300)
    marked = [
        replace(data, model_variance=share, model_deviation=variance**0.5)
        for data in markers
    ]
    for new, old in zip(marked, markers, strict=True):
        # Keep what has been computed already, such as the ROC counts.
        vars(new).update(vars(old) | vars(new))
    return marked


def for_one_marker(method: Method, data: MarkerData, settings: Settings) -> MarkerData:
    return with_model_variance(
        method, [data], settings, lambda pilot: method.interval(data, pilot)
    )[0]


def with_attenuation(result: Result, deviation: float, method: Method) -> Result:
    """Return the result with its favourable limit no nearer than a normal limit.

    Smaller effective sizes mostly move the limit on the side of a useless marker. But
    an error in the model mostly makes a good marker look worse than it is.
    """
    interval = result.interval if deviation else None
    if not isinstance(interval, LikelihoodInterval):
        return result
    if isinstance(own := interval.profile, NormalProfile | PercentileProfile):
        return result
    sides: list[tuple[Profile, ...]] = [(own,)] * 2
    if isinstance(own, SidedProfile):
        sides = [own.below, own.above]
    normal = NormalProfile(
        own.centre, deviation / interval.stretch, own.support, math.inf
    )
    sides[method.traits.greater_is_better] += (normal,)
    profile = SidedProfile(own.centre, own.spread, own.support, *sides)
    name = next(name for name, x in vars(result).items() if x is interval)
    changes: Any = {name: replace(interval, profile=profile)}
    return replace(result, **changes)
