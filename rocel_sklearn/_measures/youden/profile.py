"""The joint region profiled over the cutpoint, and the choice of its threshold."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from rocel_sklearn._core.constants import PLAUSIBLE_RATIO
from rocel_sklearn._measures.youden.candidates import MAX_CANDIDATES, Candidates
from rocel_sklearn._measures.youden.cuts import CutpointEvidence
from rocel_sklearn._measures.youden.profile_region import ProfileRegion
from rocel_sklearn._measures.youden.ragged import across, firsts, slices, spans
from rocel_sklearn._numerics.batches import entry
from rocel_sklearn._numerics.binomial import proportion_at
from rocel_sklearn._numerics.quasi_random import quasi_random_points
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Bools, Floats, Ints

_NODES = 1024
_WIDENING = 2.5  # the variance inflation of the importance sampling distribution
# Over this last stretch, quantiles are extrapolated with slope 1 in -2 log p.
_TAIL = 100.0
# The values of -2 log p, for tail probability p, at which quantiles are tabulated.
_TAIL_GRID = np.append(np.linspace(0, 20, 81), 20 + _TAIL)


@cache
def _nodes() -> tuple[Floats, Floats, Floats, Floats]:
    """Return the integration nodes.

    Each has a uniform that selects a cut, a squared radius, two normal signed roots
    with that radius, and a uniform for rates that are observed at or near 0 or 1.
    """
    points = np.vstack(
        [quasi_random_points(3, _NODES), quasi_random_points(2, _NODES)[1]]
    )
    radial, cut_uniform, angle, edge_uniform = points[:, points[1].argsort()]
    squares = -2 * _WIDENING * np.log(radial)
    roots = np.sqrt(squares) * [np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)]
    return cut_uniform, squares, roots, edge_uniform


def _rates_at_nodes(centres: Floats, size: Any, roots: Floats) -> Floats:
    """Return the rates that lie at each node's signed root deviance from `centres`."""
    # An observed rate of 0 or 1 can only err in one direction. If weighting leaves a
    # fraction of one error, that fraction of the nodes may go either way.
    at_edge = size * np.minimum(centres, 1 - centres) < _nodes()[-1]
    signed = np.where(at_edge, np.copysign(roots, 0.5 - centres), roots)
    return proportion_at(centres, size, signed)


@lru_cache(maxsize=2)
def _rates_for_every_count(size: int, which: int) -> Floats:
    centres = np.arange(size + 1)[:, None] / size
    return _rates_at_nodes(centres, size, _nodes()[2][which])


def _true_rates(candidates: Candidates, picks: Ints, roots: Floats) -> Floats:
    """Return the two true rates at each node, whose cut is one of the `picks`."""
    rates, sizes = candidates.rates, candidates.sizes
    if len(picks) <= max(sizes):
        shaped = np.reshape(sizes, (2, 1, 1))
        return _rates_at_nodes(rates[:, picks], shaped, roots[:, None])
    # A batch has independent subjects. Its many rows share a few whole counts.
    true_rates = np.empty((2, *picks.shape))
    for which, size in enumerate(map(int, sizes)):
        starts = (rates[which] * size).round().astype(np.intp) * _NODES
        table = _rates_for_every_count(size, which)
        table.take(starts[picks] + np.arange(_NODES), out=true_rates[which])
    return true_rates


def _calibrate(candidates: Candidates, correlation: float = 0.0) -> Floats:
    """Return each row's quantiles of the statistic, by quasi-Monte Carlo integration.

    The true cut has probability proportional to its length times exp(-penalty / 2).
    Given the cut, the two signed root deviances are standard normal with this
    `correlation`. Importance sampling puts most of the nodes in the tail.
    """
    cut_uniform, squares, (first, second), _ = _nodes()
    second = correlation * first + (1 - correlation**2) ** 0.5 * second
    roots = np.array([first, second])
    order = np.lexsort((candidates.penalties.round(9), candidates.rows))
    mass = (candidates.lengths * np.exp(-candidates.penalties / (2 * _WIDENING)))[order]
    picks = np.empty((len(candidates.parts), _NODES), dtype=np.intp)
    for row, part in candidates.parts.items():
        cumulative = mass[part].cumsum()
        picks[row] = order[part][cumulative.searchsorted(cut_uniform * cumulative[-1])]
    row_slices = {i: slice(i * _NODES, (i + 1) * _NODES) for i in candidates.parts}
    values = candidates.statistic(_true_rates(candidates, picks, roots), row_slices)
    # With a small fraction of an error, a true rate can round to 0 or 1, where the
    # statistic is infinite. Its value at the node's own cut is an upper bound.
    penalties = candidates.penalties[picks]
    values = np.minimum(values, penalties + (roots**2).sum(axis=0))
    weights = np.exp((penalties + squares) * (1 / _WIDENING - 1) / 2)
    quantiles = np.empty((len(picks), _TAIL_GRID.size))
    for found, statistics, shares in zip(quantiles, values, weights, strict=True):
        descending = (-statistics).argsort()
        shares = shares[descending]
        cumulative = shares.cumsum()
        tails = -2 * np.log((cumulative - shares / 2)[::-1] / cumulative[-1])
        found[:] = np.interp(_TAIL_GRID, tails, statistics[descending[::-1]])
    quantiles[:, -1] = quantiles[:, -2] + _TAIL
    return quantiles


@dataclass(frozen=True)
class ProfileStatistic:
    """The region's statistic and its distribution, for one marker or a batch."""

    cuts: CutpointEvidence
    candidates: Candidates

    @cached_property
    def calibration(self) -> Floats:
        return _calibrate(self.candidates, self.cuts.correlation)

    def _critical(self, level: float) -> Floats:
        tail = -2 * math.log1p(-level)
        return np.array([np.interp(tail, _TAIL_GRID, x) for x in self.calibration])

    def _statistic(self, cuts: Ints, rows: Ints) -> Floats:
        rates = self.cuts.rates(cuts, rows)
        return self.candidates.statistic(rates, slices(rows))

    def _least_critical(self, thresholds: Floats) -> Floats:
        """Return the least critical values that keep these rules in their regions."""
        rows = np.arange(thresholds.size)
        return self._statistic(self.cuts.find(thresholds), rows) + 1e-7

    def accepted_thresholds(self, proposed: Floats) -> Floats:
        """Return each `proposed` threshold if acceptable, or else the nearest that is.

        It is acceptable if its cut is in the 95% interval and not clearly dominated,
        and its rates are in the 95% region. A replacement must be Pareto-optimal.
        """
        cuts, every = self.cuts, np.arange(proposed.size)
        cut, critical = cuts.find(proposed), self._critical(0.95)
        allowed = entry(cuts.ratios, cut) <= PLAUSIBLE_RATIO
        allowed &= ~cuts.clearly_dominated(cut)
        allowed &= self._statistic(cut, every) <= critical
        if allowed.all():
            return proposed
        start, stop = cuts.span(PLAUSIBLE_RATIO)
        rows, others = spans(start, np.where(allowed, start, stop))
        kept = cuts.pareto_optimal(others, rows)
        rows, others = rows[kept], others[kept]
        stride = 1 + np.bincount(rows)[rows] // MAX_CANDIDATES
        kept = (np.arange(rows.size) - rows.searchsorted(rows)) % stride == 0
        kept[kept] = self._statistic(others[kept], rows[kept]) <= critical[rows[kept]]
        rows = np.append(every, rows[kept])
        others = np.append(cuts.best, others[kept])
        gap = np.add(*cuts.below(others, rows)) - np.add(*cuts.below(cut))[rows]
        nearest = np.lexsort((np.abs(gap), rows))
        moved = cuts.threshold(others[nearest[firsts(rows[nearest])]])
        return np.where(allowed, proposed, moved)

    def region(self, threshold: float, record: Record, level: float) -> ProfileRegion:
        """Return one marker's region, with the chosen rule as its estimate."""
        cuts = self.cuts
        sensitivity, specificity = cuts.rates(cuts.find(threshold)).tolist()
        return ProfileRegion(
            confidence_level=level,
            record=record,
            observed=(sensitivity, specificity),
            n_cases=cuts.sizes[0],
            n_controls=cuts.sizes[1],
            calibration=self.calibration[0].copy(),
            surprises=_TAIL_GRID,
            floored=False,
            rates=self.candidates.rates,
            penalties=self.candidates.penalties,
            least=float(self._least_critical(np.array([threshold]))[0]),
        )

    def bounds(self, thresholds: Floats, level: float) -> list[Floats]:
        """Return the four `bounds` of `region`, for each row of a batch."""
        critical = np.maximum(self._critical(level), self._least_critical(thresholds))
        rows, found = self.candidates.rows, []
        slack = critical[rows] - self.candidates.penalties
        for which, size in enumerate(self.cuts.sizes):
            for sign, extreme in ((-1, np.minimum), (1, np.maximum)):
                # The region is a union of one convex set per candidate. A set can give
                # a bound only if its slack is at least that of all those further out.
                kept = _running_maxima(slack, rows, (sign > 0) == (which == 0))
                centres = self.candidates.rates[which, kept]
                limits = proportion_at(centres, size, sign * np.sqrt(slack[kept]))
                found.append(across(extreme, limits, rows[kept]))
        return found


def _running_maxima(slack: Floats, rows: Ints, forwards: bool) -> Bools:
    """Return where `slack` is positive and nearly a running maximum of its row."""
    step = 1 if forwards else -1
    offset = (slack + step * rows * (np.ptp(slack) + 1))[::step]
    return (slack > 0) & (offset >= np.maximum.accumulate(offset) - 1e-6)[::step]
