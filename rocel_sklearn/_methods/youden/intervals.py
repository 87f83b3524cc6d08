"""Profiles for the best cutpoint and for its index, from ranks or from a model."""

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._methods.youden.cutpoint import ModelDraws, lowest_index
from rocel_sklearn._methods.youden.cuts import LARGEST_RATIO, RATIO_SCALE, Cuts
from rocel_sklearn._methods.youden.profile import Candidates
from rocel_sklearn._numerics.binomial import deviance
from rocel_sklearn._numerics.ranks import run_starts
from rocel_sklearn._regions.tabulated import Side, TabulatedProfile
from rocel_sklearn._typing import Floats

_COARSE_ROOT, _LARGEST_ROOT = 3.5, 40.0
_MULTIPLIERS = np.geomspace(0.02, 400, 160)
_DRAWN_ROOTS = np.linspace(0, 3, 25)
# With this many errors, a faultless group has the 95% limit of the mid-p test.
_FEWEST_ERRORS = 1 / 3


def youden_index(rates: Floats, weight: float) -> Floats:
    """Return sensitivity - weight * (1 - specificity): 1 for a perfect rule."""
    return np.asarray(rates[0] + weight * rates[1] - weight)


def _farthest_thresholds(cuts: Cuts) -> tuple[float, float]:
    """Return what stands for a cutpoint below all the data, and for one above.

    With equal weights, a rule that ignores the marker is best only if every threshold
    is, so the data's own ends will do. With unequal ones it can be strictly best.
    """
    return (
        -np.inf if cuts.weight < 1 else float(cuts.values[0]),
        np.inf if cuts.weight > 1 else float(cuts.values[-1]),
    )


def threshold_profile(cuts: Cuts, threshold: float) -> TabulatedProfile:
    """Return the profile whose limits span the plausible cuts, and one subject more.

    The extra subject allows for a density that jumps at the cutpoint, and for the
    coarseness of a small sample. In a tie it changes nothing.
    """
    near, passed = cuts.within(LARGEST_RATIO), cuts.controls_below + cuts.cases_below
    low, high = _farthest_thresholds(cuts)
    sides = []
    for outward, beyond, end in (
        (near[near <= cuts.best][::-1], -1.5, low),
        (near[near >= cuts.best], 1.5, high),
    ):
        roots = np.sqrt(cuts.ratios[outward] / RATIO_SCALE)
        # Rounding down keeps the table short, and can only widen a limit.
        roots = np.where(roots < _COARSE_ROOT, roots, np.floor(4 * roots) / 4)
        starts = run_starts(roots)
        farthest = outward[np.append(starts[1:], outward.size) - 1]
        # The middle of the second subject beyond the cut.
        ranks = passed[farthest] + beyond
        places = passed.searchsorted(ranks, "right") - 1
        inside = (ranks >= 0) & (ranks < passed[-1])
        limits = np.where(inside, cuts.values.take(places, mode="clip"), end)
        last = np.sqrt(LARGEST_RATIO / RATIO_SCALE)
        sides.append((np.append(roots[starts], last), np.append(limits, end)))
    return TabulatedProfile.of(threshold, sides[0], sides[1], stepped=True)


def _index_side(rates: Floats, cuts: Cuts, sign: int) -> Side:
    """Return the likelihood limits on one side of the index of two binomial rates.

    Each Lagrange multiplier gives both rates as roots of quadratics, and so one limit
    with its deviance.
    """
    sizes, weight = np.reshape(cuts.sizes, (2, 1)), cuts.weight
    seen = rates[:, None] if sign > 0 else 1 - rates[:, None]
    pulls = [[1], [weight]] / sizes
    error = np.sqrt(((seen * (1 - seen) + 1 / sizes) * sizes * pulls**2).sum())
    pulls = pulls * _MULTIPLIERS / error
    spread = np.sqrt((pulls - 1) ** 2 + 4 * pulls * seen)
    moved = np.clip((pulls - 1 + spread) / (2 * pulls), seen, 1)
    moved = np.where(seen == 1, 1.0, moved)
    roots = np.sqrt(deviance(seen, sizes, moved).sum(axis=0))
    limits = youden_index(moved if sign > 0 else 1 - moved, weight)
    usable = roots < _LARGEST_ROOT
    limits = np.concatenate([[youden_index(rates, weight)], limits[usable], [sign]])
    roots = np.concatenate([[0], roots[usable], [_LARGEST_ROOT]])
    return roots, np.clip(limits, lowest_index(weight), 1)


def index_profile(cuts: Cuts, candidates: Candidates, index: float) -> TabulatedProfile:
    """Return the profile of the best index, allowing for the optimism of a maximum.

    The rates at the true cut are unbiased, so they are averaged over where it may be.
    That removes the whole optimism of a smooth curve, but a curve with a corner has
    none. So the upper limit starts halfway back to the empirical maximum.
    """
    mean = np.clip(candidates.rates @ candidates.chances, 0, 1)
    ceiling = 1 - _FEWEST_ERRORS / np.array(cuts.sizes)
    below = _index_side(np.minimum(mean, ceiling), cuts, -1)
    above = _index_side((mean + cuts.rates(cuts.best)) / 2, cuts, 1)
    return TabulatedProfile.of(index, below, above, stepped=False)


def _drawn_sides(draws: Floats, low: float, high: float) -> list[Side]:
    """Return the quantiles of `draws` on each side, kept in a range.

    Past the last draws, the tails go on as a normal law's would.
    """
    scores = ndtri((np.arange(draws.size) + 0.5) / draws.size)
    ordered, sides = np.sort(np.clip(draws, low, high)), []
    for sign in (-1, 1):
        limits = np.interp(sign * _DRAWN_ROOTS, scores, ordered)
        slope = (limits[-1] - limits[0]) / _DRAWN_ROOTS[-1]
        far = np.clip(limits[0] + slope * _LARGEST_ROOT, low, high)
        sides.append((np.append(_DRAWN_ROOTS, _LARGEST_ROOT), np.append(limits, far)))
    return sides


def model_profiles(
    cuts: Cuts, model: ModelDraws, threshold: float
) -> tuple[TabulatedProfile, TabulatedProfile]:
    """Return the profiles of the best cutpoint and of its index, under a model."""
    first, last = cuts.values[[0, -1]]
    low, high = _farthest_thresholds(cuts)
    below, above = (
        (roots, np.select([limits <= first, limits >= last], [low, high], limits))
        for roots, limits in _drawn_sides(model.thresholds, first, last)
    )
    stretch = np.sqrt(cuts.n_cases / cuts.sizes[0])
    indices = model.indices + (stretch - 1) * (model.indices - model.index)
    lower, upper = _drawn_sides(indices, lowest_index(cuts.weight), 1)
    return (
        TabulatedProfile.of(threshold, below, above, stepped=False),
        TabulatedProfile.of(model.index, lower, upper, stepped=False),
    )
