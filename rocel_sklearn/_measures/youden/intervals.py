"""Confidence limits for the optimal cutpoint and its index, from ranks or a model.

A profile tabulates each limit against the "root", the square root of chi-square.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._core.constants import RATIO_SCALE
from rocel_sklearn._core.unobserved import ERROR_COUNT
from rocel_sklearn._measures.youden.candidates import Candidates
from rocel_sklearn._measures.youden.cutpoint import ModelDraws, trivial_index
from rocel_sklearn._measures.youden.cuts import LARGEST_RATIO, CutpointEvidence
from rocel_sklearn._measures.youden.ragged import across
from rocel_sklearn._numerics.batches import count_up_to, entry, join
from rocel_sklearn._numerics.binomial import deviance
from rocel_sklearn._numerics.ranks import run_starts
from rocel_sklearn._results.tabulated import Side, TabulatedProfile, batch_limits
from rocel_sklearn._typing import Floats, Ints

_COARSE_ROOT, _LARGEST_ROOT = 3.5, 40.0
_LAST_ROOT = (LARGEST_RATIO / RATIO_SCALE) ** 0.5
_MULTIPLIERS = np.geomspace(0.02, 400, 160)
_MODEL_ROOTS = np.linspace(0, 3, 25)


def youden_index(rates: Floats, weight: float) -> Floats:
    """Return sensitivity - weight * (1 - specificity): 1 for a perfect rule."""
    return np.asarray(rates[0] + weight * rates[1] - weight)


def _farthest_thresholds(cuts: CutpointEvidence) -> tuple[Any, Any]:
    """Return the limits to report for a cutpoint below, and above, all the data.

    With equal weights, ignoring the marker is optimal only if every threshold is, so
    the data's extremes suffice. With unequal weights it can be strictly optimal.
    """
    return (
        -np.inf if cuts.weight < 1 else cuts.values[..., 0],
        np.inf if cuts.weight > 1 else cuts.values[..., -1],
    )


def _cut_roots(ratios: Floats) -> Floats:
    roots = np.sqrt(ratios / RATIO_SCALE)
    # Rounding down keeps the table short, and can only widen a limit.
    return np.where(roots < _COARSE_ROOT, roots, np.floor(4 * roots) / 4)


def _limits_beyond(cuts: CutpointEvidence, farthest: Ints, sign: int) -> Floats:
    """Return the value of the second subject beyond each of these cuts.

    The extra subject allows for a density that jumps at the cutpoint, and for the
    coarseness of a small sample. In a tie it changes nothing.
    """
    below = cuts.controls_below + cuts.cases_below
    ranks = entry(below, farthest) + 1.5 * sign
    places = (count_up_to(below, ranks) - 1).clip(0, cuts.values.shape[-1] - 1)
    inside = (ranks >= 0) & (ranks < below[..., -1])
    end = _farthest_thresholds(cuts)[sign > 0]
    return np.where(inside, entry(cuts.values, places), end)


def threshold_profile(cuts: CutpointEvidence, threshold: float) -> TabulatedProfile:
    """Return the profile whose limits span the plausible cuts, and one subject more."""
    near, sides = cuts.within(LARGEST_RATIO), []
    for sign, end in zip((-1, 1), _farthest_thresholds(cuts), strict=True):
        outward = near[sign * near >= sign * cuts.best][::sign]
        roots = _cut_roots(cuts.ratios[outward])
        starts = run_starts(roots)
        farthest = outward[np.append(starts[1:], outward.size) - 1]
        limits = _limits_beyond(cuts, farthest, sign)
        sides.append((np.append(roots[starts], _LAST_ROOT), np.append(limits, end)))
    return TabulatedProfile.of(threshold, sides[0], sides[1], stepped=True)


def threshold_limits(
    cuts: CutpointEvidence, thresholds: Floats, critical: float
) -> tuple[Floats, Floats]:
    """Return the limits of `threshold_profile` for each marker of a batch."""
    low, high = _farthest_thresholds(cuts)
    if (root := critical**0.5) < _LAST_ROOT:
        near = (_cut_roots(cuts.ratios) <= root) & (cuts.ratios <= LARGEST_RATIO)
        last = near.shape[1] - 1 - near[:, ::-1].argmax(axis=1)
        low = _limits_beyond(cuts, near.argmax(axis=1), -1)
        high = _limits_beyond(cuts, last, 1)
    return np.minimum(low, thresholds), np.maximum(high, thresholds)


def _index_side(rates: Floats, cuts: CutpointEvidence, sign: int) -> Side:
    """Return each row's lower (`sign` -1) or upper limits for the index at `rates`.

    For each Lagrange multiplier on a grid, the constrained estimates of both rates
    solve quadratic equations. They give one limit and its root deviance.
    """
    sizes, weight = np.reshape(cuts.sizes, (2, 1, 1)), cuts.weight
    rates = rates[..., None]
    p = rates if sign > 0 else 1 - rates
    slopes = np.reshape([1, weight], (2, 1, 1)) / sizes
    error = np.sqrt(((p * (1 - p) + 1 / sizes) * sizes * slopes**2).sum(axis=0))
    lagrange = slopes / error * _MULTIPLIERS
    radical = np.sqrt((lagrange - 1) ** 2 + 4 * p * lagrange)
    # A rate just short of 1 must not be rounded up to 1: its deviance is infinite.
    fitted = np.clip((lagrange - 1 + radical) / (2 * lagrange), p, np.nextafter(1, 0))
    fitted = np.where(p == 1, 1.0, fitted)
    roots = np.sqrt(deviance(p, sizes, fitted).sum(axis=0))
    limits = youden_index(fitted if sign > 0 else 1 - fitted, weight)
    usable, start = roots < _LARGEST_ROOT, youden_index(rates, weight)
    limits = join(start, np.where(usable, limits, sign), 0 * start + sign)
    roots = join(0 * start, np.minimum(roots, _LARGEST_ROOT), 0 * start + _LARGEST_ROOT)
    return roots, np.clip(limits, trivial_index(weight), 1)


def _index_sides(cuts: CutpointEvidence, candidates: Candidates) -> tuple[Side, Side]:
    """Return the limits of the best index, allowing for the optimism of a maximum.

    The observed rates at the true cut are unbiased, so they are averaged over the
    candidate cuts. That removes all the optimism for a smooth ROC curve. A curve with a
    corner has none, so the upper limit is centred halfway back to the observed maximum.
    """
    shares = candidates.rates * candidates.probabilities
    mean = across(np.add, shares, candidates.rows).clip(0, 1)
    ceiling = 1 - ERROR_COUNT / np.reshape(cuts.sizes, (2, 1))
    halfway = (mean + cuts.rates(cuts.best).reshape(2, -1)) / 2
    lower = _index_side(np.minimum(mean, ceiling), cuts, -1)
    return lower, _index_side(halfway, cuts, 1)


def index_profile(
    cuts: CutpointEvidence, candidates: Candidates, index: float
) -> TabulatedProfile:
    below, above = ((x[0], y[0]) for x, y in _index_sides(cuts, candidates))
    return TabulatedProfile.of(index, below, above, stepped=False)


def index_limits(
    cuts: CutpointEvidence, candidates: Candidates, indices: Floats, critical: float
) -> list[Floats]:
    """Return the limits of `index_profile` for each marker of a batch."""
    sides = zip(_index_sides(cuts, candidates), (-1, 1), strict=True)
    return [batch_limits(indices, side, sign, critical) for side, sign in sides]


def _quantile_sides(draws: Floats, low: float, high: float) -> list[Side]:
    """Return clipped quantiles of `draws` on each side, extended by normal tails."""
    scores = ndtri((np.arange(draws.size) + 0.5) / draws.size)
    ordered, sides = np.sort(np.clip(draws, low, high)), []
    for sign in (-1, 1):
        limits = np.interp(sign * _MODEL_ROOTS, scores, ordered)
        slope = (limits[-1] - limits[0]) / _MODEL_ROOTS[-1]
        far = np.clip(limits[0] + slope * _LARGEST_ROOT, low, high)
        sides.append((np.append(_MODEL_ROOTS, _LARGEST_ROOT), np.append(limits, far)))
    return sides


def model_profiles(
    cuts: CutpointEvidence, model: ModelDraws, threshold: float
) -> tuple[TabulatedProfile, TabulatedProfile]:
    """Return the profiles of the best cutpoint and of its index, under a model."""
    first, last = cuts.values[[0, -1]]
    low, high = _farthest_thresholds(cuts)
    below, above = (
        (roots, np.select([limits <= first, limits >= last], [low, high], limits))
        for roots, limits in _quantile_sides(model.thresholds, first, last)
    )
    stretch = np.sqrt(cuts.n_cases / cuts.sizes[0])
    indices = model.indices + (stretch - 1) * (model.indices - model.index)
    lower, upper = _quantile_sides(indices, trivial_index(cuts.weight), 1)
    return (
        TabulatedProfile.of(threshold, below, above, stepped=False),
        TabulatedProfile.of(model.index, lower, upper, stepped=False),
    )
