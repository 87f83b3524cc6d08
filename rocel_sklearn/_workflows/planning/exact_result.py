"""A sample size that was found by binomial sums."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy import stats

from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    grey,
    label_axes,
    last_colour,
)
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.display import Columns, Line, listed
from rocel_sklearn._results.record import paragraph
from rocel_sklearn._typing import Axes
from rocel_sklearn._workflows.planning.result import SampleSize


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExactSampleSize(SampleSize):
    """Its `rounds` hold the power or the width at many sizes of the `counted` class."""

    first_size: int
    counted: str
    prevalence: float | None
    parameters: tuple[str, ...]
    #: Each rate's own mean width and power. `width` is the larger, and `power` joint.
    widths: tuple[float, ...]
    powers: tuple[float | None, ...]

    @property
    def _size(self) -> int:
        return self.n_cases if self.counted == "cases" else self.n_controls

    @property
    def _share(self) -> float:
        share = self.prevalence or math.nan
        return share if self.counted == "cases" else 1 - share

    @property
    def n_subjects(self) -> int:
        if self.prevalence is None:
            return super().n_subjects
        return math.ceil(snap(self._size / self._share))

    @property
    def alternative(self) -> str | None:
        return None if self.null_value is None else "greater"

    def _side(self) -> list[str]:
        if self.null_value is None:
            return [f"for a mean width of at most {self.goal:g}"]
        pairs = zip(self.parameters, np.ravel(self.null_value), strict=True)
        return ["to show that " + listed([f"the {x} is above {k:g}" for x, k in pairs])]

    def _achieved(self) -> str:
        if self.power is None:
            return f"a mean width of {self.width:.3g}"
        return f"a power of {self.power:.3f}" + " to show both" * (
            len(self.parameters) > 1
        )

    def _safe_size(self, others: int) -> int:
        """Return the subjects that give the size and `others` with probability 0.9."""

        def enough(total: int) -> bool:
            ends = stats.binom.cdf([self._size - 1, total - others], total, self._share)
            return bool(ends[1] - ends[0] >= 0.9)

        return bisect_left(range(10 * self.n_subjects), True, key=enough)

    def _notes(self) -> list[str]:
        notes = []
        if self.power is not None:
            notes.append(
                f"The power first reaches {self.goal:g} at {self.first_size} "
                f"{self.counted}, and stays at or above it from {self._size}."
            )
        if self.prevalence is not None:
            both = len(self.parameters) > 1
            notes.append(
                f"At a prevalence of {100 * self.prevalence:.3g}%, {self.n_subjects} "
                f"subjects give {self._size} {self.counted} on average, and "
                f"{self._safe_size(self.n_controls * both)} give at least that many"
                + f", and {self.n_controls} controls," * both
                + " with probability 0.9."
            )
        return notes

    def _lines(self) -> list[Line]:
        enrol = f"; enrol {self.n_subjects}" * (self.prevalence is not None)
        return [
            ("Subjects", f"{self.n_cases} cases, {self.n_controls} controls{enrol}"),
            ("Truth", self.population),
            ("Goal", self._side()[0]),
            ("Interval", f"{percent(self.confidence_level)}, {self.method}"),
            ("Achieves", self._achieved()),
            *(("Note", text) for text in self._notes()),
        ]

    def to_dict(self) -> Columns:
        """Return a row for each rate, as lists for a pandas or polars `DataFrame`.

        `power` is that of meeting every goal, and `own_power` that of the row's.
        """
        count = len(self.parameters)
        more = {"n_subjects": [self.n_subjects], "first_size": [self.first_size]}
        columns = {key: x * count for key, x in (super().to_dict() | more).items()}
        own = {"true_value": self.true_value, "null_value": self.null_value}
        columns |= {
            key: np.broadcast_to(np.array(x), count).tolist() for key, x in own.items()
        }
        columns |= {"width": [*self.widths], "own_power": [*self.powers]}
        return columns | {"parameter": [*self.parameters]}

    def methods_text(self) -> str:
        """Return sentences for a protocol, with citations."""
        sentences = [
            f"The study was planned {self._side()[0]}, expecting {self.population}.",
            f"The analysis uses two-sided {percent(self.confidence_level)} confidence "
            f"limits by {self.record.cited()}.",
            f"By exact binomial sums, {self.n_cases} cases and {self.n_controls} "
            f"controls give {self._achieved()}.",
            *self._notes(),
        ]
        return paragraph(sentences, self.release)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the power or the mean width against the size. Returns the axes."""
        ax, (sizes, values, _) = axes_or_new(ax), self.rounds.T
        draw_series(ax, sizes, values, f"{self.parameter} ({self.method})", {})
        (dot,) = ax.plot(
            self._size, values[sizes == self._size], "o", color=last_colour(ax)
        )
        shared_entry(ax, dot, f"Planned: {self._sizes()}")
        line = ax.axhline(self.goal, color=grey(ax, 0.4), linewidth=0.8, linestyle="--")
        name = "Mean width" if self.power is None else "Power"
        shared_entry(ax, guide(line), f"{name} of {self.goal:g}")
        label_axes(ax, self.counted, name)
        return add_legend(ax)
