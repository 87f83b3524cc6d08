"""The cuts that might be the best one, and the penalty on each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import rel_entr

from rocel_sklearn._core.constants import RATIO_SCALE
from rocel_sklearn._methods.youden.cuts import LARGEST_RATIO, CutpointEvidence
from rocel_sklearn._numerics.batches import entry
from rocel_sklearn._numerics.binomial import (
    deviance_terms,
    least_deviance,
)
from rocel_sklearn._numerics.ragged import across, at_ends, firsts, slices, spans, steps
from rocel_sklearn._typing import AnyArray, Floats, Ints

_SPACING = 0.15  # standard errors along the curve, within which cuts are merged
MOST_SPACINGS = 2000


@dataclass(frozen=True)
class Candidates:
    """The cuts that might be the best one, thinned to a size fit to integrate over.

    `lengths` is the stretch of the ROC curve that each stands for. `shortfalls` is the
    deviance of the subjects between it and the empirical best, against a draw.
    `ratios` are on the scale of chi-square. Those of a stack lie end to end, with the
    line of each in `lines`.
    """

    sizes: tuple[float, float]
    lines: Ints
    rates: Floats
    lengths: Floats
    ratios: Floats
    shortfalls: Floats
    penalties: Floats

    @classmethod
    def of(cls, cuts: CutpointEvidence) -> "Candidates":
        start, stop = cuts.span(LARGEST_RATIO)
        stop = np.minimum(stop, cuts.last_cut) + 1
        lines, near = spans(np.maximum(start - 1, 0), stop)
        best, rates = cuts.best.reshape(-1), cuts.rates(near, lines)
        angles, units = np.arcsin(np.sqrt(rates)), 2 * np.sqrt(cuts.sizes)
        along = units[1] * angles[1] - units[0] * angles[0]
        whole = along[at_ends(lines)] - along[firsts(lines)]
        spacing = np.maximum(_SPACING, whole / MOST_SPACINGS)[lines]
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
        return cls(cuts.sizes, *(part[..., usable] for part in parts))

    @property
    def chances(self) -> Floats:
        """How likely each is to be the best, for averaging over them."""
        weights = self.lengths * np.exp(-(self.ratios + self.shortfalls) / 2)
        return np.asarray(weights / across(np.add, weights, self.lines)[self.lines])

    @cached_property
    def parts(self) -> dict[int, slice]:
        return slices(self.lines)

    def statistic(self, pairs: Floats, asked: dict[int, slice]) -> Floats:
        """Return the region's statistic at pairs, of which each line has `asked`."""
        parts = ((self.parts[line], part) for line, part in asked.items())
        return least_deviance(self._terms, pairs, parts)

    @cached_property
    def _terms(self) -> Floats:
        return deviance_terms(self.rates, self.sizes, self.penalties)
