"""The joint region profiled over the cutpoint, and the threshold that it admits."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import rel_entr

from rocel_sklearn._methods.youden.cuts import (
    LARGEST_RATIO,
    PLAUSIBLE_RATIO,
    RATIO_SCALE,
    Cuts,
)
from rocel_sklearn._numerics.axes import entry
from rocel_sklearn._numerics.binomial import least_deviance, proportion_at
from rocel_sklearn._numerics.quasi import even_points
from rocel_sklearn._numerics.ragged import across, at_ends, firsts, slices, spans, steps
from rocel_sklearn._regions.union import ProfileRegion
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints

_SPACING = 0.15  # standard errors along the curve, within which cuts are merged
_MOST_SPACINGS = 2000
_NODES = 1024
_WIDENING = 2.5
# Far in the tail the statistic and the surprise rise together.
_FAR = 100.0
_SURPRISES = np.append(np.linspace(0, 20, 81), 20 + _FAR)


@dataclass(frozen=True)
class Candidates:
    """The cuts that might be the best one, thinned to a size fit to integrate over.

    `lengths` is the stretch of the ROC curve that each stands for. `shortfalls` is the
    deviance of the subjects between it and the empirical best, against a draw.
    `ratios` are on the scale of chi-square. Those of a stack lie end to end, with the
    line of each in `lines`.
    """

    lines: Ints
    rates: Floats
    lengths: Floats
    ratios: Floats
    shortfalls: Floats
    penalties: Floats

    @classmethod
    def of(cls, cuts: Cuts) -> "Candidates":
        start, stop = cuts.span(LARGEST_RATIO)
        stop = np.minimum(stop, cuts.last_cut) + 1
        lines, near = spans(np.maximum(start - 1, 0), stop)
        best, rates = cuts.best.reshape(-1), cuts.rates(near, lines)
        angles, units = np.arcsin(np.sqrt(rates)), 2 * np.sqrt(cuts.sizes)
        along = units[1] * angles[1] - units[0] * angles[0]
        whole = along[at_ends(lines)] - along[firsts(lines)]
        spacing = np.maximum(_SPACING, whole / _MOST_SPACINGS)[lines]
        # Keep the first cut in each stretch, and both ends of a long step.
        kept = steps(np.floor(along / spacing), lines, np.inf)[0] > 0
        kept |= (steps(along, lines, np.inf)[1] > spacing) | (near == best[lines])
        lines, near, rates = lines[kept], near[kept], rates[:, kept]
        lengths, best = np.add(*steps(along[kept], lines, 0.0)), best[lines]
        a, b = np.abs(np.subtract(cuts.passed(near, lines), cuts.passed(best, lines)))
        shortfalls = (2 / cuts.dispersion) * (
            rel_entr(a, (a + b) * (1 - cuts.share)) + rel_entr(b, (a + b) * cuts.share)
        )
        # The ratio is flat across a dip in the index, which the shortfall sees. One
        # value from the best they are the same evidence, to be counted once. They part
        # at the rate at which a random walk's maximum nears its continuous limit.
        apart = np.maximum(np.minimum(np.abs(near - best), a + b), 1)
        ratios = entry(cuts.ratios, near, lines) / RATIO_SCALE
        penalties = np.maximum(shortfalls, 0) + ratios * (1 - 1 / np.sqrt(apart))
        parts: tuple[AnyArray, ...] = (
            lines,
            rates,
            lengths,
            ratios,
            shortfalls,
            penalties,
        )
        usable = penalties <= LARGEST_RATIO
        return cls(*(part[..., usable] for part in parts))

    @property
    def chances(self) -> Floats:
        """How likely each is to be the best, for averaging over them."""
        weights = self.lengths * np.exp(-(self.ratios + self.shortfalls) / 2)
        return np.asarray(weights / across(np.add, weights, self.lines)[self.lines])

    @cached_property
    def parts(self) -> dict[int, slice]:
        return slices(self.lines)

    def statistic(
        self, sizes: tuple[float, float], pairs: Floats, asked: dict[int, slice]
    ) -> Floats:
        """Return the region's statistic at pairs, of which each line has `asked`."""
        parts = ((self.parts[line], part) for line, part in asked.items())
        return least_deviance(self.rates, sizes, self.penalties, pairs, parts)


@cache
def _nodes() -> tuple[Floats, Floats, Floats, Floats]:
    """Return each node's share of the cuts, squared radius, two roots, and a toss."""
    points = np.vstack([even_points(3, _NODES), even_points(2, _NODES)[1]])
    radial, which, turn, toss = points[:, points[1].argsort()]
    squares = -2 * _WIDENING * np.log(radial)
    roots = np.sqrt(squares) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
    return which, squares, roots, toss


def _truths(candidates: Candidates, picks: Ints, sizes: tuple[float, float]) -> Floats:
    """Return the rates at each node's roots from the cut that it picks."""
    *_, roots, toss = _nodes()
    counts = np.reshape(sizes, (2, 1))

    def solve(centres: Floats, size: Any, own: Floats, tosses: Floats) -> Floats:
        # A rate seen to be 0 or 1 can only be wrong in one direction. Weights can leave
        # a fraction of an error, which then lets that share of the nodes go both ways.
        at_edge = size * np.minimum(centres, 1 - centres) < tosses
        own = np.where(at_edge, np.copysign(own, 0.5 - centres), own)
        return proportion_at(centres, size, own)

    # Many lines show the same rates, so a table of every rate and node can be shorter.
    if len(picks) <= max(sizes):
        return solve(
            candidates.rates[:, picks], counts[..., None], roots[:, None], toss
        )
    truths = []
    for rates, size, own in zip(candidates.rates, sizes, roots, strict=True):
        distinct, places = np.unique(rates, return_inverse=True)
        table = solve(distinct[:, None], size, own, toss)
        truths.append(table.take(places[picks] * _NODES + np.arange(_NODES)))
    return np.array(truths)


def _calibration(candidates: Candidates, sizes: tuple[float, float]) -> Floats:
    """Return each line's quantiles of the statistic, as the true point varies.

    The true cut has probability proportional to its length times exp(-penalty / 2), and
    given the cut the two signed root deviances are standard normal. The nodes come from
    a wider law and are weighted back, which puts most of them where the tail is.
    """
    which, squares, *_ = _nodes()
    order = np.lexsort((candidates.penalties.round(9), candidates.lines))
    mass = (candidates.lengths * np.exp(-candidates.penalties / (2 * _WIDENING)))[order]
    picks = np.empty((len(candidates.parts), _NODES), dtype=np.intp)
    for line, part in candidates.parts.items():
        reached = mass[part].cumsum()
        picks[line] = order[part][reached.searchsorted(which * reached[-1])]
    asked = {i: slice(i * _NODES, (i + 1) * _NODES) for i in candidates.parts}
    values = candidates.statistic(sizes, _truths(candidates, picks, sizes), asked)
    # Beside a small fraction of an error, a truth can round to the impossible 0 or 1.
    own = candidates.penalties[picks] + squares
    values, weights = np.minimum(values, own), np.exp(own * (1 / _WIDENING - 1) / 2)
    quantiles = np.empty((len(picks), _SURPRISES.size))
    for found, line, shares in zip(quantiles, values, weights, strict=True):
        descending = (-line).argsort()
        shares = shares[descending]
        reached = shares.cumsum()
        surprises = -2 * np.log((reached - shares / 2)[::-1] / reached[-1])
        found[:] = np.interp(_SURPRISES, surprises, line[descending[::-1]])
    quantiles[:, -1] = quantiles[:, -2] + _FAR
    return quantiles


@dataclass(frozen=True)
class Profiled:
    """The region's statistic and its law, for one marker or for each of a stack."""

    cuts: Cuts
    candidates: Candidates

    @cached_property
    def calibration(self) -> Floats:
        return _calibration(self.candidates, self.cuts.sizes)

    def _critical(self, level: float) -> Floats:
        surprise = -2 * math.log1p(-level)
        return np.array([np.interp(surprise, _SURPRISES, x) for x in self.calibration])

    def _statistic(self, cuts: Ints, lines: Ints) -> Floats:
        rates = self.cuts.rates(cuts, lines)
        return self.candidates.statistic(self.cuts.sizes, rates, slices(lines))

    def _least(self, thresholds: Floats) -> Floats:
        """Return the least critical values that keep these rules in their regions."""
        lines = np.arange(thresholds.size)
        return self._statistic(self.cuts.find(thresholds), lines) + 1e-7

    def admitted(self, proposed: Floats) -> Floats:
        """Return each `proposed` threshold if the data allow it, or else the nearest.

        A threshold is allowed if its cut is plausible, its rates are in the 95% region,
        and no other cut beats it for free by more than chance. One that must move goes
        to a cut that no other beats for free at all.
        """
        cuts, every = self.cuts, np.arange(proposed.size)
        cut, critical = cuts.find(proposed), self._critical(0.95)
        allowed = (entry(cuts.ratios, cut) <= PLAUSIBLE_RATIO) & ~cuts.beaten(cut)
        allowed &= self._statistic(cut, every) <= critical
        if allowed.all():
            return proposed
        start, stop = cuts.span(PLAUSIBLE_RATIO)
        lines, others = spans(start, np.where(allowed, start, stop))
        kept = cuts.unbeaten(others, lines)
        lines, others = lines[kept], others[kept]
        stride = 1 + np.bincount(lines)[lines] // _MOST_SPACINGS
        kept = (np.arange(lines.size) - lines.searchsorted(lines)) % stride == 0
        kept[kept] = self._statistic(others[kept], lines[kept]) <= critical[lines[kept]]
        lines = np.append(every, lines[kept])
        others = np.append(cuts.best, others[kept])
        apart = np.add(*cuts.passed(others, lines)) - np.add(*cuts.passed(cut))[lines]
        nearest = np.lexsort((np.abs(apart), lines))
        moved = cuts.threshold(others[nearest[firsts(lines[nearest])]])
        return np.where(allowed, proposed, moved)

    def region(self, threshold: float, method: str, level: float) -> ProfileRegion:
        """Return one marker's region, with the chosen rule as its estimate."""
        cuts = self.cuts
        sensitivity, specificity = cuts.rates(cuts.find(threshold)).tolist()
        return ProfileRegion(
            confidence_level=level,
            method=method,
            observed=(sensitivity, specificity),
            n_cases=cuts.sizes[0],
            n_controls=cuts.sizes[1],
            calibration=self.calibration[0].copy(),
            surprises=_SURPRISES,
            floored=False,
            rates=self.candidates.rates,
            penalties=self.candidates.penalties,
            least=float(self._least(np.array([threshold]))[0]),
        )

    def bounds(self, thresholds: Floats, level: float) -> list[Floats]:
        """Return the four `bounds` that each line's `region` would have."""
        critical = np.maximum(self._critical(level), self._least(thresholds))
        lines, found = self.candidates.lines, []
        room = critical[lines] - self.candidates.penalties
        for which, size in enumerate(self.cuts.sizes):
            for sign, extreme in ((-1, np.minimum), (1, np.maximum)):
                # Only a disc larger than all those beyond it can reach furthest.
                kept = _unsurpassed(room, lines, (sign > 0) == (which == 0))
                centres = self.candidates.rates[which, kept]
                rims = proportion_at(centres, size, sign * np.sqrt(room[kept]))
                found.append(across(extreme, rims, lines[kept]))
        return found


def _unsurpassed(room: Floats, lines: Ints, forwards: bool) -> Bools:
    """Say which discs exist, and are about as large as any earlier on their line."""
    way = 1 if forwards else -1
    lifted = (room + way * lines * (np.ptp(room) + 1))[::way]
    return (room > 0) & (lifted >= np.maximum.accumulate(lifted) - 1e-6)[::way]
