"""One marker's rows, with the way they were drawn and their tally."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._numerics.design import Design, Influence, Worth, shrunk
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.tally import Tally
from rocel_sklearn._typing import AnyArray, Floats, Ints

#: Those of the controls, and of the cases.
Influences = tuple[Influence, Influence]


def _weight_ratio(rows: Floats, own: Sample, other: Sample, end: int) -> float:
    """Return a group's weights where it lies, over its weights where the other lies.

    Its far `end`, 0 for the low one and 1 for the high, stands for it if heavier.
    """
    unweighted, reach = Sample.of(rows), math.sqrt(rows.size)

    def mean_weight(start: Floats, stop: Floats) -> Floats:
        ends = np.clip([start, stop], 0, rows.size)
        low, high = np.interp(ends, unweighted.below, own.below)
        return np.asarray((high - low) / (ends[1] - ends[0]))

    home, away = (rows.size * unweighted.placements(x.values) for x in (own, other))
    usual, wide = (mean_weight(x - reach, x + reach) for x in (home, away))
    farthest = mean_weight(*(end * rows.size + reach * np.array([-0.5, 0.5])))
    # Near an end that window reads rows further in. A centred one rests on few rows, so
    # its heavier half is taken, and one light row alone decides nothing.
    away = away.clip(1, rows.size - 1)
    half = np.minimum(away, rows.size - away).clip(max=reach)
    near = np.maximum(mean_weight(away - half, away), mean_weight(away, away + half))
    there = max(min(other.mean(wide), other.mean(near)), 1e-300)
    return max(own.mean(usual), float(farthest)) / there


@dataclass(frozen=True)
class Scores:
    """The controls' rows and the cases', in the order of the `design`.

    The `tally` has the weighted ROC curve, at the design's own `sizes`. For out-of-fold
    scores, `instability` is the folds' covariance as a share of the AUC's variance.
    """

    controls: Floats
    cases: Floats
    design: Design
    tally: Tally
    instability: float = 0.0

    @classmethod
    def of(cls, controls: Floats, cases: Floats, design: Design) -> "Scores":
        samples = map(Sample.resized, design.samples(controls, cases), design.sizes)
        return cls(controls, cases, design, Tally.of(*samples))

    @classmethod
    def stacked(cls, rows: Floats, m: int) -> "Scores":
        """Take many markers of independent subjects: a line each, controls first."""
        design = Design((np.ones(m), np.ones(rows.shape[1] - m)))
        return cls(rows[:, :m], rows[:, m:], design, Tally.stacked(rows, m))

    def mirrored(self) -> "Scores":
        """Swap the groups and the sign, which swaps sensitivity and specificity."""
        design, tally = self.design.swapped(), self.tally.mirrored()
        return Scores(-self.cases, -self.controls, design, tally, self.instability)

    def places(self) -> tuple[Ints, Ints]:
        """Return each row's place among its own group's distinct values."""
        return (
            self.tally.controls.values.searchsorted(self.controls),
            self.tally.cases.values.searchsorted(self.cases),
        )

    def influences(
        self, controls: AnyArray, cases: AnyArray, worst: tuple[float, float]
    ) -> Influences:
        """Describe these influences of the rows, and the worst that each could be.

        The worst case looks like a control. If verification depends on the marker, it
        would be as much heavier than other cases as the controls there are.
        """
        heavier, tally = (1.0, 1.0), self.tally
        if self.design.sampled:
            heavier = (
                _weight_ratio(self.cases, tally.cases, tally.controls, end=1),
                _weight_ratio(self.controls, tally.controls, tally.cases, end=0),
            )
        first, second = map(Influence, (controls, cases), worst, heavier)
        return first, second

    def placements(self) -> Influences:
        """Return the rows' influences on the AUC."""
        controls = 1 - self.tally.cases.placements(self.controls[None])
        cases = self.tally.controls.placements(self.cases[None])
        return Influence(controls, 1, 1), Influence(cases, 1, 1)

    def effective(self, influences: "Estimand") -> tuple[Tally, Tally]:
        """Return the tally at the sizes that it is worth: apart, and together."""
        apart, together, *_ = worth(influences, [self])
        return self.tally.resized(*apart), self.tally.resized(*together)


#: An estimate, told by the influences of a marker's rows.
Estimand = Callable[[Scores], Influences]


def combined(estimand: Estimand, markers: Sequence[Scores]) -> Influences:
    """Return the influences on one marker's estimate, or on the difference of two."""
    first, *others = map(estimand, markers)
    for other in others:
        first = first[0].less(other[0]), first[1].less(other[1])
    return first


def _share_explained(own: Influences, ranks: Influences, design: Design) -> float:
    """Return the share of an estimate's variance that goes with the AUC's."""
    explained = total = 1e-30
    for x, y, shares, size in zip(
        own, ranks, design.counts((1, 1)), design.sizes, strict=True
    ):
        first, second = (z.values - (z.values @ shares)[:, None] for z in (x, y))
        products = (first * second) @ shares
        explained += (products**2).mean() / max((second**2 @ shares)[0], 1e-30) / size
        total += (first**2 @ shares).mean() / size
    return float(explained / total)


def worth(estimand: Estimand, markers: Sequence[Scores]) -> Worth:
    """Return the effective sizes for one marker's estimate, or for a difference."""
    design, instability = markers[0].design, markers[0].instability
    if design.independent and not instability:
        return Worth(design.sizes, design.sizes)
    own = combined(estimand, markers)
    found = design.worth(*own)
    if not instability:
        return found
    # Training nudges the scores, which moves only the smooth part of an influence.
    ranks = combined(Scores.placements, markers)
    factor = 1 + instability * _share_explained(own, ranks, design)
    return found._replace(together=shrunk(found.together, factor), folds=factor)
