"""The interval of a measure that too few subjects inform."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._results.base import as_points
from rocel_sklearn._results.display import Layout
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Axes, Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UndefinedInterval(Interval):
    """A measure with too few subjects for limits, which are then its whole range."""

    reason: str
    support: tuple[float, float]
    # The estimate, if there are enough subjects for one.
    value: float = math.nan

    @property
    def _status(self) -> str:
        known = not math.isnan(self.value)
        state = f"{self.value:.3f} with no limits" if known else "undefined"
        return f"{state}, since {self.reason}"

    def _solve(self) -> tuple[float, float, float]:
        return self.value, *self.support

    def _tails(self, value: ArrayLike) -> tuple[Floats, Floats]:
        points = as_points(value)
        return np.where(points < self.low, 0.0, 1), np.where(points > self.high, 0.0, 1)

    def _sentences(self) -> list[str]:
        rule = [f"Subjects were called diseased if {self.rule}."] * bool(self.rule)
        return [*rule, f"The {self.parameter} has no limits, since {self.reason}."]

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        raise ValueError(f"The {self.parameter} is {self._status}.")

    def __repr__(self) -> str:
        parts = f"{self.parameter} is {self._status}", *self._stated_rule()
        return f"Interval({', '.join(parts)})"

    def _layout(self) -> Layout:
        return Layout(
            self.parameter,
            [],
            after=[
                *(("Rule", x) for x in self._stated_rule()),
                ("Note", f"It is {self._status}."),
            ],
        )
