"""The volume under the ROC surface of three ordered classes (Mossman 1999).

It is the chance that three subjects, one from each class, are in the right order. A
triple that is in order but for one tie counts a half, and one with two ties a sixth
(Nakas and Yiannoutsos 2004).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._core.design import Sizes
from rocel_sklearn._core.estimand import Linearisation, PseudoValues
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.method import Traits
from rocel_sklearn._core.result import Result, Settings
from rocel_sklearn._measures.classes.cutpoints import best_cutpoints, correct_rates
from rocel_sklearn._measures.classes.placements import (
    PlacementMean,
    proportion,
    pseudo_values,
)
from rocel_sklearn._numerics.batches import running
from rocel_sklearn._numerics.coarsening import MAX_EXACT_VALUES, binned
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats


class Volume(PlacementMean):
    @property
    def name(self) -> str:
        return "volume under the ROC surface"

    @property
    def useless(self) -> float:
        return 1 / 6

    def linearise(self, *samples: Sample) -> Linearisation:
        first, middle, last = samples
        shares = middle.counts / middle.size
        # The shares of the outer classes on the right side of each middle value, or at
        # it.
        below, tied_below = (
            x / first.size for x in first.below_and_tied(middle.values)
        )
        above, tied_above = (x / last.size for x in last.below_and_tied(middle.values))
        above = 1 - above - tied_above
        lower, upper = below + tied_below / 2, above + tied_above / 2

        def over_middle(
            outer: Sample, apart: Floats, tied: Floats
        ) -> tuple[Floats, ...]:
            """Sum `apart` over the lower middle values, and `tied` at an equal one."""
            start, stop = middle.positions(outer.values)
            sums = running(shares * apart)
            at_tie = (shares * tied).take(start, mode="clip") * (stop > start)
            return sums[start], sums[-1] - sums[stop], at_tie

        _, higher, first_tied = over_middle(first, upper, above / 2 + tied_above / 6)
        smaller, _, last_tied = over_middle(last, lower, below / 2 + tied_below / 6)
        placements = (
            higher + first_tied,
            lower * upper - tied_below * tied_above / 12,
            smaller + last_tied,
        )
        between = first.below[1:] * (last.size - last.count_below(first.values))
        ceilings = (
            shares @ upper,
            between.max() / (first.size * last.size),
            shares @ lower,
        )
        volume, total = proportion(shares @ placements[1]), sum(x.size for x in samples)
        changes = [
            pseudo_values(own, x.mean(own), x.size, ceiling)
            for own, x, ceiling in zip(placements, samples, ceilings, strict=True)
        ]
        observed = tuple(total * own for own, _ in changes)
        lowest, highest = total * np.transpose([ends for _, ends in changes])
        return Linearisation(
            volume, PseudoValues(observed, lowest), PseudoValues(observed, highest)
        )

    def condensed(
        self, data: Any, sizes: Sizes
    ) -> tuple[Sequence[Sample], float | None]:
        if data.values.size <= MAX_EXACT_VALUES:
            return super().condensed(data, sizes)
        (first, middle, last), (m, k, n) = data.below, data.design.sizes
        start = np.flatnonzero(middle[1:] > middle[:-1])
        (below, up_to), (before, after) = (
            (x[start], x[start + 1]) for x in (first, last)
        )
        triples = (below + up_to) * (2 * n - before - after) / 4
        triples -= (up_to - below) * (after - before) / 12
        volume = triples @ (middle[start + 1] - middle[start]) / m / k / n
        return list(map(Sample.resized, binned(data.below), sizes)), proportion(volume)

    def least_certain_class(self, sizes: Sizes) -> tuple[float, float]:
        return min(sizes), 1.0


@dataclass(frozen=True)
class VolumeResult(Result):
    thresholds: tuple[float, float]
    rate_intervals: Sequence[Interval]


@dataclass(frozen=True)
class VolumeMethod(EstimandMethod):
    traits = Traits(has_rule=False, n_classes=3)

    def interval(self, data: Any, settings: Settings) -> Interval:
        return super().infer(data, settings).interval

    def infer(self, data: Any, settings: Settings) -> Result:
        cuts = best_cutpoints(data)
        rates = correct_rates(data, cuts, settings.level, "mid-p", chosen=True)
        return VolumeResult(self.interval(data, settings), None, [], cuts, rates)
