"""A profile that is defined by a table of its limits at several levels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats

#: Ascending square roots of the statistic, and the confidence limit at each.
Side = tuple[Floats, Floats]


def _outward(centre: Any, side: Side, sign: int) -> Floats:
    """Return the roots and `sign` times the limits, ascending from the centre."""
    table = np.zeros((2, *side[0].shape[:-1], side[0].shape[-1] + 1))
    table[0, ..., 1:], table[1, ..., 0], table[1, ..., 1:] = side[0], centre, side[1]
    table[1] *= sign
    return np.maximum.accumulate(table, axis=-1)


def batch_limits(centres: Floats, side: Side, sign: int, critical: float) -> Floats:
    """Return, for each row, the limit of an interpolated `TabulatedProfile`."""
    root, tables = math.sqrt(critical), _outward(centres, side, sign)
    return sign * np.array([np.interp(root, *x) for x in tables.swapaxes(0, 1)])


@dataclass(frozen=True, eq=False)
class TabulatedProfile(Profile):
    """`below` and `above` each hold two rows: root statistics, and their limits.

    Both start at the centre and run outward; lower limits are negated so that they
    ascend. Between entries a limit is interpolated, or held constant if `stepped`.
    """

    below: Floats
    above: Floats
    stepped: bool

    @classmethod
    def of(cls, centre: float, below: Side, above: Side, stepped: bool) -> Self:
        """Build a profile whose intervals contain `centre` at every level."""
        sides = _outward(centre, below, -1), _outward(centre, above, 1)
        support = -float(sides[0][1, -1]), float(sides[1][1, -1])
        return cls(centre, 1.0, support, sides[0], sides[1], stepped)

    def negated(self) -> Self:
        """Return the profile of minus the parameter."""
        low, high = self.support
        return replace(
            self,
            centre=-self.centre,
            support=(-high, -low),
            below=self.above,
            above=self.below,
        )

    def mapped(self, function: Callable[[Floats], Floats], slope: float) -> Self:
        """Return the profile of a monotone function, whose slope has this sign."""
        sides = [
            (roots, function(sign * limits))
            for sign, (roots, limits) in ((-1, self.below), (1, self.above))
        ]
        below, above = ((x[1:], y[1:]) for x, y in sides[:: int(slope)])
        centre = float(function(np.array([self.centre]))[0])
        return self.of(centre, below, above, self.stepped)

    def _side(self, value: float) -> tuple[int, Floats]:
        return (-1, self.below) if value < self.centre else (1, self.above)

    def _statistic(self, value: float) -> float:
        sign, (roots, limits) = self._side(value)
        last = limits.searchsorted(sign * value)
        if self.stepped:
            return float(roots[last] ** 2)
        if math.isinf(limits[last]):
            return float(roots[last - 1] ** 2)
        pair = slice(last - 1, last + 1)
        return float(np.interp(sign * value, limits[pair], roots[pair]) ** 2)

    def limit(self, edge: float, critical: float) -> float:
        if edge == self.centre:
            return edge
        (sign, (roots, limits)), root = self._side(edge), math.sqrt(critical)
        if self.stepped:
            return sign * float(limits[roots.searchsorted(root, "right") - 1])
        return sign * float(np.interp(root, roots, limits))


def negated(interval: LikelihoodInterval) -> LikelihoodInterval:
    """Return the interval for minus a parameter that has a tabulated profile."""
    return replace(interval, profile=cast(TabulatedProfile, interval.profile).negated())
