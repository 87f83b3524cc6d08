"""Testing a rule's measures against the goals of a protocol."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.difference_intervals import support_of
from rocel_sklearn._inputs.parameters import check_number
from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._plotting.legend import add_legend, shared_entry
from rocel_sklearn._plotting.style import grey
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import (
    ESTIMATE_COLUMNS,
    Layout,
    limits_row,
    listed,
    pvalue_text,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import Record, given_rule_sentence
from rocel_sklearn._results.sample_description import SampleDescription
from rocel_sklearn._typing import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GoalTable(ColumnTable):
    """A row for each goal."""

    rule: str = ""
    records: tuple[Record, ...] = ()
    optimistic: bool = False

    @property
    def all_met(self) -> bool:
        """Whether every goal is met."""
        return bool(self["met"].all())

    def _goals(self) -> list[str]:
        sides = ("below" if x == "lr_negative" else "above" for x in self["measure"])
        return list(map("{} {:g}".format, sides, self["goal"]))

    def _layout(self) -> Layout:
        title = f"Estimate ({percent(self._level)} limits)"
        columns = (
            self["parameter"],
            self._goals(),
            self._numbers(),
            map(pvalue_text, self["pvalue"]),
            ("yes" if x else "no" for x in self["met"]),
        )
        cells = [
            ("Measure", "Goal", title, "One-sided", "Met"),
            *zip(*columns, strict=True),
        ]
        verdict = "Every goal is met." if self.all_met else "Not every goal is met."
        after = [
            ("Result", verdict),
            ("Method", listed([*dict.fromkeys(self["method"])])),
        ]
        sample = self.record.sample
        before = [*sample.lines(), sample.rule_line(self.rule)] if sample else []
        return Layout("Goals", cells, before, after)

    def _sentences(self) -> list[str]:
        goals = listed(list(map("the {} {}".format, self["parameter"], self._goals())))
        names: dict[str, list[str]] = {}
        for record, name in zip(self.records, self["parameter"], strict=True):
            names.setdefault(record.cited(), []).append(f"the {name}")
        return [
            f"The rule {self.rule} had been chosen on these subjects, so the results "
            "are optimistic and the tests are not valid."
            if self.optimistic
            else given_rule_sentence(self.rule),
            f"The study was to show {goals}. A goal was met if the two-sided "
            f"{percent(self._level)} confidence interval lay wholly beyond it, which "
            f"is a one-sided test at {percent((1 - self._level) / 2)}.",
            *["All had to be met, so no adjustment was made for their number."]
            * (len(self.records) > 1),
            *(
                f"The limits of {listed(x)} were obtained by {how}."
                for how, x in names.items()
            ),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each measure with its limits and its goal. Returns the axes."""
        values = np.column_stack([self[key] for key in ESTIMATE_COLUMNS])
        label = f"Estimate, with {percent(self._level)} limits"
        ax = draw_forest(
            ax, self["parameter"], values, (label, ""), np.nan, "", self._numbers()
        )
        rows = np.arange(len(values))
        marks = ax.vlines(self["goal"], rows - 0.3, rows + 0.3, grey(ax, 0.4), "--")
        shared_entry(ax, marks, "Goal")
        return add_legend(ax)


def goal_table(
    intervals: Mapping[str, Interval],
    goals: Mapping[str, float],
    rule: str,
    sample: SampleDescription | None,
    warnings: tuple[str, ...],
) -> GoalTable:
    rows = []
    for name, x in intervals.items():
        goal, less = (
            check_number(name, goals[name], *support_of(x)),
            name == "lr_negative",
        )
        row = {"measure": name, "goal": goal}
        row |= limits_row(x.parameter, x.estimate, x.low, x.high, x)
        row["pvalue"] = x.pvalue(goal, "less" if less else "greater")
        rows.append(row | {"met": x.high < goal if less else x.low > goal})
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    record = Record("goals", "tests of goals", marker="the test", sample=sample)
    table = GoalTable.of(columns, record, [])
    records = tuple(x.record for x in intervals.values())
    return updated(table, rule=rule, records=records, warnings=warnings)
