"""The forest plot of subgroups."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rocel_sklearn._plotting.intervals import check_goal, draw_forest
from rocel_sklearn._plotting.legend import add_legend, shared_entry
from rocel_sklearn._plotting.style import grey, ink
from rocel_sklearn._results.base import Frozen, figures, updated
from rocel_sklearn._results.interval import Interval, with_limits
from rocel_sklearn._typing import Axes


def figures_of(interval: Interval, has_limits: bool = True) -> str:
    if math.isnan(interval.estimate):
        return "not estimable"
    if has_limits:
        return with_limits(interval)
    return f"{figures(interval.estimate, *interval)[0]} (no limits)"


@dataclass(frozen=True)
class Forest(Frozen):
    """Named intervals. The last `n_summaries` describe all the others together."""

    names: tuple[str, ...]
    intervals: tuple[Interval, ...]
    has_limits: tuple[bool, ...]
    tested: tuple[bool, ...]
    heading: str
    n_summaries: int = 1

    def at_level(self, level: float) -> Self:
        return updated(self, intervals=tuple(x.at_level(level) for x in self.intervals))

    def with_summaries(self, summaries: dict[str, Interval]) -> "Forest":
        """Return the rows with these in place of the overall one."""
        count, every = -self.n_summaries, (True,) * len(summaries)
        return Forest(
            (*self.names[:count], *summaries),
            (*self.intervals[:count], *summaries.values()),
            self.has_limits[:count] + every,
            self.tested[:count] + every,
            self.heading,
            len(summaries),
        )

    def draw(self, ax: Axes | None, label: str, goal: float | None) -> Axes:
        pairs = list(zip(self.intervals, self.has_limits, strict=True))
        values = np.array(
            [(x.estimate, *(x if known else [math.nan] * 2)) for x, known in pairs]
        )
        numbers, labels = [figures_of(*x) for x in pairs], (label, self.heading)
        ax = draw_forest(
            ax, self.names, values, labels, check_goal(goal), "Goal", numbers
        )
        first = len(values) - self.n_summaries
        ax.plot(values[first, 0], first, "D", color=ink(ax), markersize=7)
        ax.axvline(values[first, 0], color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
        for row in range(first + 1, len(values)):
            ax.hlines(row, *values[row, 1:], color=grey(ax, 0.6), linewidth=6, zorder=1)
        if (rows := np.flatnonzero(~np.array(self.tested))).size:
            (dots,) = ax.plot(
                values[rows, 0], rows, "o", color=ink(ax), mfc=grey(ax, 1), markersize=5
            )
            shared_entry(ax, dots, "Too small to test")
        return add_legend(ax)
