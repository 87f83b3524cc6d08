"""A planned study's size, and what it achieves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    grey,
    label_axes,
    last_colour,
)
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    columns_of,
)
from rocel_sklearn._results.record import Recorded, paragraph
from rocel_sklearn._typing import Axes, Floats

_COLUMNS = (
    "parameter n_cases n_controls true_value null_value power width error "
    "confidence_level method"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampleSize(Recorded):
    """The number of subjects that a study needs, as returned by `sample_size`.

    Attributes
    ----------
    n_cases, n_controls : int
        The planned sizes.
    n_subjects : int
        The number to enrol: their sum, or as many as give them at a given prevalence.
    first_size : int
        In a plan from expected rates, the first size at which the power is reached.
    power : float or None
        The chance that the interval excludes `null_value`, if that was given.
    width : float
        Its mean width.
    error : float
        The Monte Carlo standard error of whichever of those two was the goal, or 0.
    goal : float
        The power or the width that was asked for.
    true_value : float
        The estimand in the simulated population.
    alternative : {"greater", "less"} or None
        The side of `null_value` on which the study is planned to place the estimand.
    parameter, method : str
        What the interval is for, and how it is made.
    at_minimum : bool
        Whether any fewer cases would make the fit warn of too few subjects.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    sample_size : Plans the size of a study.

    Examples
    --------
    >>> from rocel_sklearn import AUCEL, sample_size
    >>> plan = sample_size(AUCEL(), auc=0.9, null_value=0.5, random_state=0)
    >>> plan.n_cases, plan.at_minimum, plan.power > 0.99
    (20, True, True)
    """

    n_cases: int
    n_controls: int
    power: float | None
    width: float
    error: float
    goal: float
    null_value: float | None
    true_value: float
    confidence_level: float
    parameter: str
    population: str
    at_minimum: bool
    # One row per simulation: (cases, power or width, its error). The last is the plan.
    rounds: Floats

    @property
    def n_subjects(self) -> int:
        return self.n_cases + self.n_controls

    @property
    def alternative(self) -> str | None:
        if self.null_value is None:
            return None
        return "less" if self.true_value < self.null_value else "greater"

    def _side(self) -> list[str]:
        """Return what the study is planned to show, if it has a null value."""
        if self.null_value is None:
            return []
        side = "below" if self.alternative == "less" else "above"
        return [f"to show that the {self.parameter} is {side} {self.null_value:g}"]

    def _achieved(self) -> str:
        error = f"(Monte Carlo error {self.error:.2g})"
        width = f"a mean width of {self.width:.3g}"
        if self.power is None:
            return f"{width} {error}"
        power = f"a power of {self.power:.3f} {error} to exclude {self.null_value:g}"
        return f"{power}, and {width}"

    def _sizes(self) -> str:
        return f"{self.n_cases} cases and {self.n_controls} controls"

    def _lines(self) -> list[Line]:
        level = percent(self.confidence_level)
        note = "Fewer might meet the goal, but a fit would warn of too few subjects."
        return [
            ("Subjects", f"{self.n_cases} cases, {self.n_controls} controls"),
            (
                "Truth",
                f"{self.parameter} = {self.true_value:.3f}, in {self.population}",
            ),
            *(("Goal", side) for side in self._side()),
            ("Interval", f"{level}, {self.method}"),
            ("Achieves", self._achieved()),
            *[("Note", note)] * self.at_minimum,
        ]

    def _layout(self) -> Layout:
        return Layout("SampleSize", [], self._lines())

    def to_dict(self) -> Columns:
        """Return one row, as lists for a pandas or polars `DataFrame`."""
        return columns_of([{name: getattr(self, name) for name in _COLUMNS.split()}])

    def methods_text(self) -> str:
        """Return sentences for a protocol, with citations."""
        sentences = [
            f"The sample size was found by simulation, from {self.population} in which "
            f"the {self.parameter} is {self.true_value:.3f}.",
            *(f"The study was planned {side}." for side in self._side()),
            self.record.limits_sentence(self.confidence_level, f"the {self.parameter}"),
            f"With {self._sizes()}, they had {self._achieved()}.",
        ]
        return paragraph(sentences, self.release, self.record)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the power or the mean width against the number of cases.

        For a simulated plan, the dots are its simulations, and the curve is the
        large-sample approximation through the planned size. For expected rates, the
        curve is exact. Returns the axes.
        """
        sizes = np.linspace(0.5, 2, 101) * self.n_cases
        roots = np.sqrt(sizes / self.n_cases)
        values, name = self.width / roots, "Mean width"
        if self.power is not None:
            critical = ndtri((1 + self.confidence_level) / 2)
            deviates = critical + ndtri(np.clip(self.power, 1e-4, 1 - 1e-4))
            values = ndtr(deviates * roots - critical)
            name = f"Power to exclude {self.null_value:g}"
        label = f"{self.parameter}:\n{self.n_cases} cases, {self.n_controls} controls"
        curve = np.array([sizes, values])
        return draw_plan(ax, curve, self.rounds, self.goal, (label, name))


def draw_plan(
    ax: Axes | None,
    curve: Floats,
    tried: Floats,
    goal: float,
    labels: tuple[str, str],
) -> Axes:
    """Draw power or width against size. `tried` is as `SampleSize.rounds`."""
    ax = axes_or_new(ax)
    draw_series(ax, curve[0], curve[1], labels[0], {})
    (sizes, values, errors), colour = tried.T, last_colour(ax)
    ax.vlines(sizes, values - 2 * errors, values + 2 * errors, color=colour)
    (dots,) = ax.plot(sizes, values, "o", color=colour, mfc=grey(ax, 1), markersize=4)
    ax.plot(sizes[-1], values[-1], "o", color=colour, markersize=6)
    shared_entry(ax, dots, "Simulated, with two standard errors")
    line = ax.axhline(goal, color=grey(ax, 0.4), linewidth=0.8, linestyle="--")
    shared_entry(ax, guide(line), "Goal")
    label_axes(ax, "Cases", labels[1])
    return add_legend(ax)
