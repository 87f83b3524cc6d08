"""What a rule's table of accuracy and its table of agreement have in common."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np

from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._persistence import register, restore
from rocel_sklearn._plotting.intervals import check_goal, draw_forest
from rocel_sklearn._results.base import figures, percent, updated
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    Reported,
    columns_of,
    html_notes,
    html_table,
    limits_row,
    report,
)
from rocel_sklearn._results.interval import Interval, with_limits
from rocel_sklearn._results.record import paragraph
from rocel_sklearn._results.sample_description import SampleDescription
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.goals import GoalTable, goal_table
from rocel_sklearn._typing import Axes

Names = Sequence[str] | None


class Cells(NamedTuple):
    """True positives, false positives, false negatives and true negatives."""

    tp: int
    fp: int
    fn: int
    tn: int

    def __reduce__(self) -> Any:
        return restore, ("Cells", *self)


register(Cells, "Cells")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CountedRule(Reported):
    """One rule's 2 by 2 table, with an interval for each of its measures."""

    # Each measure's label by its name, those that are stored, and those that are drawn.
    _labels: ClassVar[dict[str, str]]
    _stored: ClassVar[tuple[str, ...]]
    _drawn: ClassVar[tuple[str, ...]]

    counts: Cells
    rule: str = ""
    optimistic: bool = False
    sample: SampleDescription | None = None
    # The kind of limits for the proportions.
    interval: str = "mid-p"
    # The measures that text and plots leave out, unless they are asked for.
    omitted: tuple[str, ...] = ()

    @property
    def confidence_level(self) -> float:
        return self._measures()[self._stored[0]].confidence_level

    def _measures(self, names: Names = None) -> dict[str, Interval]:
        """Return the usual measures, or these, or "all"."""
        known = tuple(self._labels)
        if isinstance(names, str):
            names = known if names == "all" else [names]
        wanted = (check_choice("measures", x, known) for x in names or self._stored)
        return {name: getattr(self, name) for name in wanted}

    def _shown(self, names: Sequence[str]) -> list[str]:
        return [x for x in names if x not in self.omitted]

    def at_level(self, level: float) -> Self:
        """Return the table at another level."""
        moved: Any = {name: x.at_level(level) for name, x in self._measures().items()}
        return replace(self, **moved)

    def check_goals(self, **goals: float) -> GoalTable:
        """Test each measure against the goal that a protocol set for it.

        For example, ``check_goals(sensitivity=0.9, specificity=0.8)``. A goal is met if
        the lower limit is above it, or for `lr_negative` if the upper limit is below.

        Returns
        -------
        dict of ndarray, with `summary`, `methods_text`, `to_dict` and `plot`
            ``measure``, ``goal``, ``estimate``, ``low``, ``high``, the one-sided
            ``pvalue`` and ``met``, for each goal. Its `all_met` says whether all are.
            Goals that must all be met need no adjustment for their number.
        """
        if not goals:
            raise ValueError(f"Give a goal, as in check_goals({self._stored[0]}=0.9).")
        table = goal_table(
            self._measures([*goals]), goals, self.rule, self.sample, self.warnings
        )
        return updated(table, optimistic=self.optimistic)

    def _row_notes(self, name: str) -> list[str]:
        return []

    def to_dict(self, measures: Names = None) -> Columns:
        """Return a row for each measure, as lists for a pandas or polars `DataFrame`.

        `measures` names those that are wanted, as in ``["ppv", "f1"]``, or is "all".
        `measure` is the attribute's name. `note` gives a predictive value's prevalence,
        why a measure is undefined, and whether it is optimistic.
        """
        rows = []
        for name, x in self._measures(measures).items():
            notes = self._row_notes(name)
            if isinstance(x, UndefinedInterval):
                notes.append(f"undefined, since {x.reason}")
            notes += ["in-sample and optimistic"] * self.optimistic
            limits = limits_row(x.parameter, x.estimate, x.low, x.high, x)
            rows.append({"measure": name, **limits, "note": "; ".join(notes)})
        return columns_of(rows)

    def _figures(self, measures: Names = None) -> list[tuple[str, str, str]]:
        rows = []
        for name, x in self._measures(measures or self._shown(self._stored)).items():
            estimate, low, high = figures(x.estimate, x.low, x.high)
            if isinstance(x, UndefinedInterval):
                rows.append((self._labels[name], "undefined", x.reason))
            else:
                rows.append((self._labels[name], estimate, f"{low} to {high}"))
        return rows

    def _rate(self) -> Interval:
        """Return a rate that has limits, whose record is that of the proportions."""
        return self._measures()[self._shown(self._stored)[0]]

    def _notes(self) -> list[Line]:
        text = f"The proportions have limits by {self._rate().record.cited()}."
        return [("Note", text)] * (self.interval != "mid-p")

    def _limits_sentences(self) -> list[str]:
        raise NotImplementedError

    def _counts(self) -> str:
        return "TP {}, FP {}, FN {}, TN {}".format(*self.counts)

    def _lines(self, measures: Names = None) -> list[Line]:
        header = "", "estimate", f"{percent(self.confidence_level)} limits"
        rows = [header, *self._figures(measures)]
        width = max(len(estimate) for _, estimate, _ in rows)
        texts = [f"{name:<27}{x:>{width}}  {limits}" for name, x, limits in rows]
        body = [(type(self).__name__, texts[0]), *(("", text) for text in texts[1:])]
        return [("Counts", self._counts()), *body, *self._notes()]

    def _layout(self) -> Layout:
        header = "Measure", "Estimate", f"{percent(self.confidence_level)} limits"
        before = [("Rule", f"diseased if {self.rule}")]
        if self.sample:
            before = [*self.sample.lines(), self.sample.rule_line(self.rule)]
        return Layout(
            type(self).__name__, [header, *self._figures()], before, self._notes()
        )

    def summary(self, measures: Names = None) -> str:
        """Return the table as text, with its subjects, rule and warnings.

        `measures` names those that are wanted, as in `to_dict`.
        """
        lines = [*self._layout().before, *self._lines(measures), *self._warning_lines()]
        return report(type(self).__name__, lines)

    def _repr_html_(self) -> str:
        (tp, fp, fn, tn), (caption, cells, before, after) = self.counts, self._layout()
        rows = ("Test positive", tp, fp), ("Test negative", fn, tn)
        names = self.sample.class_names if self.sample else ("cases", "controls")
        return (
            html_notes(before)
            + html_table("Counts", ("", *map(str.capitalize, names)), rows)
            + html_table(caption, cells[0], cells[1:])
            + html_notes([*after, *self._warning_lines()])
        )

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        sample = cast(SampleDescription, self.sample)
        sentences = [
            f"The rule {self.rule} was applied unchanged to {sample.sizes}.",
            *["It had been chosen on them, so its accuracy is optimistic."]
            * self.optimistic,
            *sample.sentences(),
            *self._limits_sentences(),
        ]
        return paragraph(sentences, self.release)

    def plot(self, ax: Axes | None = None, *, goal: float | None = None) -> Axes:
        """Draw the proportions with their limits, and any `goal`. Returns the axes."""
        names, values, numbers = [], [], []
        for x in self._measures(self._shown(self._drawn)).values():
            undefined = isinstance(x, UndefinedInterval)
            names.append(x.parameter + " (undefined)" * undefined)
            values.append([math.nan] * 3 if undefined else [x.estimate, *x])
            numbers.append("" if undefined else with_limits(x))
        kind = f" {self._rate().method}" * (self.interval != "mid-p")
        label = f"estimate, with {percent(self.confidence_level)}{kind} limits"
        label += " (in-sample)" * self.optimistic
        return draw_forest(
            ax, names, np.array(values), (label, ""), check_goal(goal), "Goal", numbers
        )


def measures_of(table: CountedRule) -> dict[str, Interval]:
    return table._measures()


def table_lines(table: CountedRule) -> list[Line]:
    """Return the counts and the measures as (heading, text) lines of a report."""
    return table._lines()


def limits_sentences(table: CountedRule) -> list[str]:
    """Return Methods sentences on how the limits were computed."""
    return table._limits_sentences()
