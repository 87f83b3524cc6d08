"""The extra variance of an estimate whose scores come from a fitted adjustment."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from scipy.special import ndtri

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._core.result import Settings
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.interval import Interval

# The variance that the limits already allow for is read from their width at 95%.
_LEVEL, _RESAMPLES = 0.95, 200


def standard_error(interval: Interval) -> float:
    """Return the standard error of a normal interval that is as wide at 95%."""
    same = interval.confidence_level == _LEVEL
    low, high = interval if same else interval.at_level(_LEVEL)
    return (high - low) / (2 * float(ndtri((1 + _LEVEL) / 2)))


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
    share = (float(terms @ terms) + bias**2) / known if known else 0.0
    marked = [replace(data, model_variance=max(share, 1e-300)) for data in markers]
    for new, old in zip(marked, markers, strict=True):
        vars(new)["roc"] = old.roc
    return marked


def for_one_marker(method: Method, data: MarkerData, settings: Settings) -> MarkerData:
    return with_model_variance(
        method, [data], settings, lambda pilot: method.interval(data, pilot)
    )[0]
