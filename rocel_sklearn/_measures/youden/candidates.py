"""The cuts that could be optimal, and their penalties in the profile region."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import rel_entr

from rocel_sklearn._core.constants import RATIO_SCALE
from rocel_sklearn._measures.youden.cuts import LARGEST_RATIO, CutpointEvidence
from rocel_sklearn._measures.youden.ragged import (
    across,
    firsts,
    is_row_end,
    slices,
    spans,
    steps,
)
from rocel_sklearn._numerics.batches import entry
from rocel_sklearn._numerics.binomial import deviance_terms, min_deviance
from rocel_sklearn._typing import AnyArray, Floats, Ints

_SPACING = 0.15  # standard errors along the curve, within which cuts are merged
MAX_CANDIDATES = 2000


@dataclass(frozen=True)
class Candidates:
    """The cuts that could be optimal, thinned to a number that can be summed over.

    `lengths` is proportional to the length of ROC curve that each cut represents.
    `deviances`, `ratios` and `penalties` are S, R / 0.596 and P in
    docs/methods/youden.md. The candidates of a batch are concatenated, and `rows` gives
    the batch row of each.
    """

    sizes: tuple[float, float]
    rows: Ints
    rates: Floats
    lengths: Floats
    ratios: Floats
    deviances: Floats
    penalties: Floats

    @classmethod
    def of(cls, cuts: CutpointEvidence) -> "Candidates":
        start, stop = cuts.span(LARGEST_RATIO)
        stop = np.minimum(stop, cuts.last_cut) + 1
        rows, near = spans(np.maximum(start - 1, 0), stop)
        best, rates = cuts.best.reshape(-1), cuts.rates(near, rows)
        angles, units = np.arcsin(np.sqrt(rates)), 2 * np.sqrt(cuts.sizes)
        position = units[1] * angles[1] - units[0] * angles[0]
        extent = position[is_row_end(rows)] - position[firsts(rows)]
        spacing = np.maximum(_SPACING, extent / MAX_CANDIDATES)[rows]
        # Keep the first cut in each spacing, both ends of a longer step, and the best.
        kept = steps(np.floor(position / spacing), rows, np.inf)[0] > 0
        kept |= (steps(position, rows, np.inf)[1] > spacing) | (near == best[rows])
        rows, near, rates = rows[kept], near[kept], rates[:, kept]
        lengths, best = np.add(*steps(position[kept], rows, 0.0)), best[rows]
        a, b = np.abs(np.subtract(cuts.below(near, rows), cuts.below(best, rows)))
        deviances = (2 / cuts.dispersion) * (
            rel_entr(a, (a + b) * (1 - cuts.share)) + rel_entr(b, (a + b) * cuts.share)
        )
        # The ratio is constant across a dip in the index, which the deviance detects.
        # Next to the best cut the two are the same evidence, so it is counted once.
        # They diverge as fast as a random walk's maximum nears its continuous limit.
        distance = np.maximum(np.minimum(np.abs(near - best), a + b), 1)
        ratios = entry(cuts.ratios, near, rows) / RATIO_SCALE
        penalties = np.maximum(deviances, 0) + ratios * (1 - 1 / np.sqrt(distance))
        arrays: list[AnyArray] = [rows, rates, lengths, ratios, deviances, penalties]
        usable = penalties <= LARGEST_RATIO
        return cls(cuts.sizes, *(array[..., usable] for array in arrays))

    @property
    def probabilities(self) -> Floats:
        """The probability that each candidate is the optimal cut of its row."""
        weights = self.lengths * np.exp(-(self.ratios + self.deviances) / 2)
        return np.asarray(weights / across(np.add, weights, self.rows)[self.rows])

    @cached_property
    def parts(self) -> dict[int, slice]:
        return slices(self.rows)

    def statistic(self, pairs: Floats, wanted: dict[int, slice]) -> Floats:
        """Return the statistic at `pairs` of rates, sliced by batch row in `wanted`."""
        parts = ((self.parts[row], part) for row, part in wanted.items())
        return min_deviance(self._terms, pairs, parts)

    @cached_property
    def _terms(self) -> Floats:
        return deviance_terms(self.rates, self.sizes, self.penalties)
