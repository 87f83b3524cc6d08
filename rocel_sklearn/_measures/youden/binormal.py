"""The cutpoint under a normal model for each group (Adimari et al., section 3.1)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from rocel_sklearn._measures.youden.cutpoint import (
    Bootstrap,
    Cutpoint,
    ModelDraws,
    normal_draws,
    normal_pivots,
    normality_caveats,
    pivot_scores,
    row_moments,
    to_marker_units,
    trivial_index,
)
from rocel_sklearn._measures.youden.variant import YoudenVariant
from rocel_sklearn._numerics.kernels import standard_deviation
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats

_FAR = 1e100


def _index(cut: ArrayLike, shift: ArrayLike, ratio: ArrayLike, weight: float) -> Floats:
    sensitivity = ndtr(np.subtract(shift, cut) / ratio)
    return np.asarray(sensitivity - weight * ndtr(np.negative(cut)))


def binormal_optimum(shift: ArrayLike, ratio: ArrayLike, weight: float = 1.0) -> Floats:
    """Return the Youden cutpoint of N(0, 1) against N(shift, ratio**2).

    The textbook form divides by ratio**2 - 1. Multiplying through by its conjugate
    removes the cancellation for a positive shift; a negative one has none.
    """
    a, b = np.asarray(shift), np.asarray(ratio)
    log_ratio = 2 * np.log(b * weight)
    with np.errstate(divide="ignore", invalid="ignore"):
        root = b * np.sqrt(a**2 + (b**2 - 1) * log_ratio)
        forward = (a**2 + b**2 * log_ratio) / (root + a)
        backward = (root - a) / (b**2 - 1)
    cut = np.nan_to_num(np.where(a > 0, forward, backward), posinf=_FAR, neginf=-_FAR)
    # With unequal weights, calling everybody positive, or nobody, can be the best rule.
    trivial = _index(cut, a, b, weight) < trivial_index(weight) - 1e-12
    return np.where(trivial, _FAR if weight >= 1 else -_FAR, cut)


def _pivots(
    shift: float, ratio: float, sizes: tuple[int, int], weight: float
) -> tuple[Floats, Floats]:
    """Return generalised pivots of the cutpoint and the index (Lai et al. 2012)."""
    (mean0, sd0), (mean1, sd1) = (
        normal_pivots(size, pivot_scores(group)) for group, size in enumerate(sizes)
    )
    a, b = (shift + ratio * mean1 - mean0) / sd0, ratio * sd1 / sd0
    cuts = binormal_optimum(a, b, weight)
    return mean0 + sd0 * cuts, _index(cuts, a, b, weight)


def binormal_cutpoint(
    first: Sample, second: Sample, weight: float, variant: YoudenVariant
) -> Cutpoint:
    """Fit the binormal model, and set up its parametric bootstrap."""
    controls, cases = first.rows(), second.rows()
    origin, unit = float(controls.mean()), standard_deviation(first)
    working = (controls - origin) / unit, (cases - origin) / unit
    shift, ratio = float(working[1].mean()), standard_deviation(second) / unit
    scores = [working[0], (working[1] - shift) / ratio]
    cut = float(binormal_optimum(shift, ratio, weight))

    def draw(rng: np.random.Generator, count: int) -> Floats:
        z0, z1 = (normal_draws(rng, count, z, variant.adds_extremes) for z in scores)
        (mean0, sd0), (mean1, sd1) = row_moments(z0), row_moments(z1)
        gap = shift + ratio * mean1 - mean0
        best = binormal_optimum(gap / sd0, ratio * sd1 / sd0, weight)
        cuts = (mean0 + sd0 * best)[:, None]
        return np.column_stack(
            [(z0 <= cuts).sum(axis=1), (z1 <= (cuts - shift) / ratio).sum(axis=1), gap]
        )

    truth = float(ndtr(cut)), float(ndtr((cut - shift) / ratio))
    cuts, indices = _pivots(shift, ratio, (controls.size, cases.size), weight)
    # All cutpoints beyond the data give the same rule, and distant ones could overflow.
    cuts = np.clip(cuts, min(x[0] for x in working) - 1, max(x[-1] for x in working))
    index = float(_index(cut, shift, ratio, weight))
    return Cutpoint(
        threshold=to_marker_units(
            cut, (controls, cases), working, lambda t: origin + unit * t
        ),
        bootstrap=lambda: Bootstrap(truth, shift, draw, controls.size + cases.size),
        model=ModelDraws(index, indices, origin + unit * cuts),
        caveats=normality_caveats(scores, "values"),
    )
