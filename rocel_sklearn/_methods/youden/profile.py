"""The joint region profiled over the cutpoint, and the threshold that it admits."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import rel_entr

from rocel_sklearn._methods.youden.cuts import (
    LARGEST_RATIO,
    PLAUSIBLE_RATIO,
    RATIO_SCALE,
    Cuts,
)
from rocel_sklearn._numerics.binomial import least_deviance, proportion_at
from rocel_sklearn._numerics.quasi import even_points
from rocel_sklearn._regions.union import ProfileRegion
from rocel_sklearn._typing import Floats

_SPACING = 0.15  # standard errors along the curve, within which cuts are merged
_MOST_SPACINGS = 2000
_NODES = 1024
_WIDENING = 2.5
_SURPRISES = np.linspace(0, 20, 81)


@dataclass(frozen=True)
class Candidates:
    """The cuts that might be the best one, thinned to a size fit to integrate over.

    `lengths` is the stretch of the ROC curve that each stands for. `shortfalls` is the
    deviance of the subjects between it and the empirical best, against a draw.
    `ratios` are on the scale of chi-square.
    """

    rates: Floats
    lengths: Floats
    ratios: Floats
    shortfalls: Floats
    penalties: Floats

    @classmethod
    def of(cls, cuts: Cuts) -> "Candidates":
        near = cuts.within(LARGEST_RATIO)
        near = np.arange(max(near[0] - 1, 0), min(near[-1] + 2, cuts.ratios.size))
        along = [-2, 2] * np.sqrt(cuts.sizes) @ np.arcsin(np.sqrt(cuts.rates(near)))
        spacing = max(_SPACING, (along[-1] - along[0]) / _MOST_SPACINGS)
        # Keep the first cut in each stretch, and both ends of a long step.
        kept = np.diff(np.floor(along / spacing), prepend=-np.inf) > 0
        kept |= (np.diff(along, append=np.inf) > spacing) | (near == cuts.best)
        near, along = near[kept], along[kept]
        steps = np.diff(np.concatenate([along[:1], along, along[-1:]]))
        a, b = (
            np.abs(x[near] - x[cuts.best])
            for x in (cuts.controls_below, cuts.cases_below)
        )
        shortfalls = (2 / cuts.dispersion) * (
            rel_entr(a, (a + b) * (1 - cuts.share)) + rel_entr(b, (a + b) * cuts.share)
        )
        # The ratio is flat across a dip in the index, which the shortfall sees. One
        # value from the best they are the same evidence, to be counted once. They part
        # at the rate at which a random walk's maximum nears its continuous limit.
        apart = np.maximum(np.minimum(np.abs(near - cuts.best), a + b), 1)
        ratios = cuts.ratios[near] / RATIO_SCALE
        penalties = np.maximum(shortfalls, 0) + ratios * (1 - 1 / np.sqrt(apart))
        parts = cuts.rates(near), steps[1:] + steps[:-1], ratios, shortfalls, penalties
        usable = penalties <= LARGEST_RATIO
        return cls(*(part[..., usable] for part in parts))

    @property
    def chances(self) -> Floats:
        """How likely each is to be the best, for averaging over them."""
        weights = self.lengths * np.exp(-(self.ratios + self.shortfalls) / 2)
        return np.asarray(weights / weights.sum())


def _calibration(candidates: Candidates, sizes: tuple[float, float]) -> Floats:
    """Return the statistic's quantiles at `_SURPRISES`, as the true point varies.

    The true cut has probability proportional to its length times exp(-penalty / 2), and
    given the cut the two signed root deviances are standard normal. The nodes come from
    a wider law and are weighted back, which puts most of them where the tail is.
    """
    order = candidates.penalties.argsort(kind="stable")
    mass = candidates.lengths * np.exp(-candidates.penalties / (2 * _WIDENING))
    reached = mass[order].cumsum()
    radial, which, turn = even_points(3, _NODES)
    picks = order[reached.searchsorted(which * reached[-1])]
    squares = -2 * _WIDENING * np.log(radial)
    roots = np.sqrt(squares) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
    centres = candidates.rates[:, picks]
    # A rate seen to be 0 or 1 can only be wrong in one direction. Weights can leave a
    # fraction of an error, which then lets that share of the nodes go both ways.
    counts = np.reshape(sizes, (2, 1))
    at_edge = counts * np.minimum(centres, 1 - centres) < even_points(2, _NODES)[1]
    roots = np.where(at_edge, np.copysign(roots, 0.5 - centres), roots)
    truths = proportion_at(centres, counts, roots)
    values = least_deviance(candidates.rates, sizes, candidates.penalties, truths)
    # Beside a small fraction of an error, a truth can round to the impossible 0 or 1.
    own = candidates.penalties[picks] + squares
    values, weights = np.minimum(values, own), np.exp(own * (1 / _WIDENING - 1) / 2)
    descending = np.argsort(-values)
    tails = weights[descending].cumsum() - weights[descending] / 2
    surprises = -2 * np.log(tails[::-1] / weights.sum())
    return np.interp(_SURPRISES, surprises, values[descending[::-1]])


def profile_region(cuts: Cuts, candidates: Candidates, method: str) -> ProfileRegion:
    """Return the 95% region, with the empirical best cut as its estimate."""
    calibration = _calibration(candidates, cuts.sizes)
    sensitivity, specificity = cuts.rates(cuts.best).tolist()
    # Far in the tail the statistic and the surprise rise together.
    far = 100.0
    return ProfileRegion(
        confidence_level=0.95,
        method=method,
        observed=(sensitivity, specificity),
        n_cases=cuts.sizes[0],
        n_controls=cuts.sizes[1],
        calibration=np.append(calibration, calibration[-1] + far),
        surprises=np.append(_SURPRISES, _SURPRISES[-1] + far),
        floored=False,
        rates=candidates.rates,
        penalties=candidates.penalties,
    )


def admitted_threshold(cuts: Cuts, region: ProfileRegion, proposed: float) -> float:
    """Return `proposed` if the data allow it, or else the nearest one that they do.

    A threshold is allowed if its cut is plausible, its rates are in the 95% region, and
    no other cut beats it for free by more than chance. One that must move goes to a cut
    that no other beats for free at all.
    """
    cut = cuts.find(proposed)
    plausible = cuts.ratios[cut] <= PLAUSIBLE_RATIO and not cuts.beaten(cut)
    if plausible and region.contains(*cuts.rates(cut)):
        return proposed
    others = cuts.within(PLAUSIBLE_RATIO)
    others = others[np.add(*cuts.free_gains(others)) == 0]
    others = others[:: 1 + others.size // _MOST_SPACINGS]
    others = np.append(cuts.best, others[region.contains(*cuts.rates(others))])
    passed = cuts.controls_below + cuts.cases_below
    return cuts.threshold(others[np.abs(passed[others] - passed[cut]).argmin()])


def centred(region: ProfileRegion, rates: Floats, level: float) -> ProfileRegion:
    """Return the region at the user's level, with the chosen rule as its estimate."""
    observed = float(rates[0]), float(rates[1])
    least = region.statistic(*observed) + 1e-7
    return replace(region, observed=observed, least=least, confidence_level=level)
