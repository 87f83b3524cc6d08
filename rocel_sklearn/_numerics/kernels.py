"""Smoothing kernels, and the spread on which bandwidths are based."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._numerics.batches import column, dot, either, plain
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


class Kernel(NamedTuple):
    """`terms(u)` gives the CDF, density and its slope; `reach` is the half-width."""

    terms: Callable[[Floats], tuple[Floats, Floats, Floats]]
    reach: float


def normal_density(u: Floats) -> Floats:
    # Clipping keeps exp out of the slow subnormal range, and u**2 finite.
    return np.exp(-0.5 * np.minimum(np.abs(u), 35.0) ** 2) / math.sqrt(2 * math.pi)


def _gaussian(u: Floats) -> tuple[Floats, Floats, Floats]:
    density = normal_density(u)
    return ndtr(u), density, -u * density


def _epanechnikov(u: Floats) -> tuple[Floats, Floats, Floats]:
    v = np.clip(u, -1.0, 1.0)
    square = v * v
    return 0.5 + v * (0.75 - 0.25 * square), 0.75 * (1 - square), -1.5 * v * (v == u)


KERNELS = {"gaussian": Kernel(_gaussian, 6.0), "epanechnikov": Kernel(_epanechnikov, 1)}


def biweight_cdf(u: Floats) -> Floats:
    v = np.clip(u, -1.0, 1.0)
    return 0.5 + 15 / 16 * v * (1 - v * v * (2 / 3 - v * v / 5))


def standard_deviation(sample: Sample) -> Any:
    """Return the standard deviation: 0 if all are equal, and with no overflow."""
    scaled = sample.values - sample.values[..., :1]
    span = scaled[..., -1].copy()
    scaled /= column(np.where(span > 0, span, 1))
    scaled -= column(dot(sample.counts, scaled) / sample.size)
    squares = dot(sample.counts, np.square(scaled, out=scaled))
    return plain(span * np.sqrt(squares / ((sample.size - 1) or 1)))


def robust_spread(sample: Sample) -> Any:
    """Return the smaller of the standard deviation and IQR / 1.349.

    When ties make the IQR zero, a wider interquantile range is used instead. The result
    is zero only for a constant sample.
    """
    deviation, spread = standard_deviation(sample), 0.0
    for tail in (0.25, 0.1, 0.025):
        width = sample.quantile(1 - tail) - sample.quantile(tail)
        spread = either(spread > 0, spread, width / float(-2 * ndtri(tail)))
        if np.all(spread):
            break
    return either((spread > 0) & (spread < deviation), spread, deviation)


def common_spread(controls: Sample, cases: Sample) -> Any:
    """Return the harmonic mean of the robust spreads.

    It stays close to the smaller spread, which sets the scale on which the groups
    overlap, but is less variable than that spread alone.
    """
    first, second = positive_spreads(controls, cases)
    return first * (2 / (1 + first / either(second > 0, second, 1.0)))


def positive_spreads(
    controls: Sample, cases: Sample, spread: Callable[[Sample], Any] = robust_spread
) -> tuple[Any, Any]:
    """Return both groups' spreads, replacing a zero with the other group's.

    If both groups are constant, the distance between them is used.
    """
    first, second = spread(controls), spread(cases)
    distance = plain(abs(cases.values[..., 0] - controls.values[..., 0]))
    fallback = either(first > 0, first, either(second > 0, second, distance))
    return fallback, either(second > 0, second, fallback)
