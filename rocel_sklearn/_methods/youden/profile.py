"""The joint region profiled over the cutpoint, and the threshold that it admits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rocel_sklearn._core.constants import PLAUSIBLE_RATIO
from rocel_sklearn._methods.youden.calibration import SURPRISES, calibrate
from rocel_sklearn._methods.youden.candidates import MOST_SPACINGS, Candidates
from rocel_sklearn._methods.youden.cuts import CutpointEvidence
from rocel_sklearn._numerics.batches import entry
from rocel_sklearn._numerics.binomial import (
    proportion_at,
)
from rocel_sklearn._numerics.ragged import across, firsts, slices, spans
from rocel_sklearn._results.profile_region import ProfileRegion
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Bools, Floats, Ints


@dataclass(frozen=True)
class Profiled:
    """The region's statistic and its law, for one marker or for each of a stack."""

    cuts: CutpointEvidence
    candidates: Candidates

    @cached_property
    def calibration(self) -> Floats:
        return calibrate(self.candidates, self.cuts.correlation)

    def _critical(self, level: float) -> Floats:
        surprise = -2 * math.log1p(-level)
        return np.array([np.interp(surprise, SURPRISES, x) for x in self.calibration])

    def _statistic(self, cuts: Ints, lines: Ints) -> Floats:
        rates = self.cuts.rates(cuts, lines)
        return self.candidates.statistic(rates, slices(lines))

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
        stride = 1 + np.bincount(lines)[lines] // MOST_SPACINGS
        kept = (np.arange(lines.size) - lines.searchsorted(lines)) % stride == 0
        kept[kept] = self._statistic(others[kept], lines[kept]) <= critical[lines[kept]]
        lines = np.append(every, lines[kept])
        others = np.append(cuts.best, others[kept])
        apart = np.add(*cuts.passed(others, lines)) - np.add(*cuts.passed(cut))[lines]
        nearest = np.lexsort((np.abs(apart), lines))
        moved = cuts.threshold(others[nearest[firsts(lines[nearest])]])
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
            surprises=SURPRISES,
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
