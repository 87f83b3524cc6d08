"""The table of one measure in each subgroup."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._core.difference_intervals import GroupContrast
from rocel_sklearn._inputs.categories import level_name
from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._plotting.legend import add_legend, shared_entry
from rocel_sklearn._plotting.style import (
    grey,
    ink,
)
from rocel_sklearn._results.base import Frozen, figures, percent, updated
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    Reported,
    Text,
    columns_of,
    limits_row,
    listed,
    pvalue_text,
)
from rocel_sklearn._results.interval import Interval, with_limits
from rocel_sklearn._results.record import given_rule_sentence, paragraph
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Axes, Bools, Floats
from rocel_sklearn._workflows.subgroups.analysis import (
    common_parameter,
    group_difference,
)

_MOST_COLUMNS = 5


@dataclass(frozen=True)
class Subgroup(Frozen):
    """One row of the table. `details` are a given rule's other measures, by name.

    If it is not `tested`, `note` says why. If it has no limits of its own, its interval
    is the whole range.
    """

    value: Any
    name: str
    counts: Counts
    interval: Interval
    has_limits: bool
    tested: bool
    note: str
    threshold: float | None
    details: dict[str, Interval]
    warnings: tuple[str, ...]
    # For an estimator of several classes, each one's label and its number of rows.
    classes: tuple[tuple[Any, int], ...] = ()
    # The threshold as it is applied by hand, such as "> 4.2".
    condition: str = ""

    @property
    def too_small(self) -> bool:
        """Whether it is left out of the test for its size, and for no other reason."""
        sizes = (
            self.counts.n_cases,
            self.counts.n_controls,
            *dict(self.classes).values(),
        )
        return not self.tested and (self.has_limits or min(sizes) < 2)

    def at_level(self, level: float) -> Self:
        details = {name: x.at_level(level) for name, x in self.details.items()}
        return updated(self, interval=self.interval.at_level(level), details=details)

    def row(self) -> dict[str, Any]:
        x, counts = self.interval, self.counts
        sizes = counts.columns(self.classes).items()
        value = self.name if isinstance(self.value, tuple) else self.value
        row = {"subgroup": value} | {k: n for k, n in sizes if "omitted_" not in k}
        row |= limits_row(x.parameter, x.estimate, x.low, x.high, x)
        row |= {} if self.threshold is None else {"threshold": self.threshold}
        for name, x in self.details.items():
            row |= {name: x.estimate, f"{name}_low": x.low, f"{name}_high": x.high}
        texts = {"note": self.note, "warnings": " ".join(self.warnings)}
        return row | {"in_heterogeneity_test": self.tested} | texts


def _with_limits(interval: Interval, has_limits: bool = True) -> str:
    if math.isnan(interval.estimate):
        return "not estimable"
    if has_limits:
        return with_limits(interval)
    return f"{figures(interval.estimate, *interval)[0]} (no limits)"


def _sizes(part: Any) -> dict[str, str]:
    """Return the counts that a table shows for a subgroup or the whole sample."""
    sizes = {"cases": part.counts.n_cases, "controls": part.counts.n_controls}
    if part.classes:
        sizes = {str(label): count for label, count in part.classes}
    if len(sizes) > _MOST_COLUMNS:
        sizes = {"all classes": sum(sizes.values()), "smallest": min(sizes.values())}
    return {name: str(count) for name, count in sizes.items()}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubgroupTable(Reported):
    """One measure in each subgroup, with the differences, made by `subgroup_table`.

    Each interval holds on its own; they are not adjusted for their number.

    Attributes
    ----------
    subgroups : tuple
        The values of `by`, in sorted order or in that of ordered categories. For
        several columns, each is a tuple, and `to_dict` gives it as text.
    intervals : dict of Interval
        Each subgroup's estimate and limits.
    overall : Interval
        The measure in all the subgroups together.
    heterogeneity_pvalue : float
        The test that all the subgroups have the same value. It is NaN if fewer than two
        are large enough to be tested.
    correlation : ndarray of shape (n_subgroups, n_subgroups)
        The correlations between the estimates.
    shared_controls : bool
        Whether every subgroup has all the controls.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    subgroup_table : One measure in each subgroup.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from rocel_sklearn import AUCEL, subgroup_table
    >>> X, progression = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> table = subgroup_table(AUCEL(marker="bmi"), X, progression > 200, by="sex")
    >>> table.subgroups, round(table.difference(1, 2).estimate, 2)
    ((1.0, 2.0), -0.05)
    """

    rows: tuple[Subgroup, ...]
    overall: Interval
    # The overall sample's `Subgroup.details`.
    details: dict[str, Interval]
    heterogeneity_pvalue: float
    correlation: Floats
    contrast: GroupContrast
    shared_controls: bool
    # The names of `by` and of the marker, and the given rule if there is one.
    by: str
    marker: str
    rule: str = ""

    @property
    def subgroups(self) -> tuple[Any, ...]:
        return tuple(row.value for row in self.rows)

    @property
    def intervals(self) -> dict[Any, Interval]:
        return {row.value: row.interval for row in self.rows}

    @property
    def confidence_level(self) -> float:
        return self.overall.confidence_level

    def _place(self, subgroup: Any) -> int:
        for spell in (lambda x: x, level_name):
            if spell(subgroup) in (known := list(map(spell, self.subgroups))):
                return known.index(spell(subgroup))
        if subgroup in (names := [row.name for row in self.rows]):
            return names.index(subgroup)
        raise ValueError(
            f"There is no subgroup {subgroup!r}. The subgroups are "
            f"{listed(list(map(repr, self.subgroups)))}."
        )

    def difference(self, first: Any, second: Any) -> Interval:
        """Return the interval for one subgroup minus another, given as values of `by`.

        It allows for any controls, subjects or fitted adjustment that they share.
        """
        places = self._place(first), self._place(second)
        if places[0] == places[1]:
            raise ValueError(f"Both subgroups are {first!r}. Name two different ones.")
        rows = [self.rows[place] for place in places]
        for row in rows:
            if not row.has_limits:
                raise ValueError(
                    f"The subgroup {row.name} has no limits, so it cannot be compared: "
                    f"{row.note}. Merge it with another subgroup."
                )
        pair, names = [row.interval for row in rows], [row.name for row in rows]
        correlation = float(self.correlation[places])
        whole = updated(self.overall.record, marker=self.marker)
        difference = group_difference(self.contrast, pair, names, correlation, whole)
        warnings = (f"In {row.name}: {x}" for row in rows for x in row.warnings)
        return updated(difference, warnings=tuple(warnings))

    def at_level(self, level: float) -> Self:
        """Return the table at another level, without refitting."""
        return replace(
            self,
            rows=tuple(row.at_level(level) for row in self.rows),
            overall=self.overall.at_level(level),
            details={name: x.at_level(level) for name, x in self.details.items()},
        )

    def to_dict(self) -> Columns:
        """Return a row for each subgroup, for a pandas or polars `DataFrame`."""
        return columns_of([row.row() for row in self.rows])

    @property
    def _measure(self) -> str:
        return common_parameter([self.overall, *self.intervals.values()])

    def _too_small(self) -> list[str]:
        return [row.name for row in self.rows if row.too_small]

    def _failures(self) -> dict[str, list[str]]:
        """Return the other subgroups that are left out of the test, by the reason."""
        names: dict[str, list[str]] = {}
        for row in self.rows:
            if not (row.tested or row.too_small):
                names.setdefault(row.note, []).append(row.name)
        return names

    def _test(self) -> str:
        if math.isnan(self.heterogeneity_pvalue):
            return "no test of heterogeneity, which needs two large enough subgroups"
        count = sum(row.tested for row in self.rows)
        pvalue = pvalue_text(self.heterogeneity_pvalue)
        return f"heterogeneity of {count} subgroups, {pvalue}"

    def _cells(self) -> list[list[str]]:
        """Return the header and the rows, with the overall one last."""
        sample: Any = self.overall.record.sample
        rows = [
            (
                x.name.removeprefix(f"{self.by}="),
                x,
                x.interval,
                x.has_limits,
                x.details,
            )
            for x in self.rows
        ]
        rows.append(("Overall", sample, self.overall, True, self.details))
        title = f"{self._measure} ({percent(self.confidence_level)} limits)"
        others = [x for x in ("sensitivity", "specificity") if x in self.details]
        others = [x for x in others if x != self.overall.parameter]
        table = [[self.by, *_sizes(sample), title, *others]] + [
            [name, *_sizes(part).values(), _with_limits(x, limits)]
            + [_with_limits(details[key]) for key in others]
            for name, part, x, limits, details in rows
        ]
        if self.rows[0].threshold is not None:
            # Tables of format 3 stored only the number.
            texts = (
                x.condition or f"{x.threshold!r}" * x.has_limits for x in self.rows
            )
            for row, text in zip(table, ["threshold", *texts, ""], strict=True):
                row.append(text)
        return table

    def _layout(self) -> Layout:
        record: Any = self.overall.record
        notes = ["Every subgroup has the same controls."] * self.shared_controls
        notes += ["The table counts rows, not subjects."] * bool(record.sample.n_groups)
        notes += [record.validation.note()] if record.validation else []
        method = "Method", self.overall.method
        after = [*heterogeneity_lines(self), method, *(("Note", x) for x in notes)]
        rule = [("Rule", f"diseased if {self.rule}")] * bool(self.rule)
        before = [*record.sample.lines(), ("Marker", record.marker), *rule]
        return Layout("SubgroupTable", self._cells(), before, after)

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        record, what = self.overall.record, f"the {self._measure}"
        sentences = record.design_sentences()
        sentences += [given_rule_sentence(self.rule)] * bool(self.rule)
        sentences.append(record.limits_sentence(self.confidence_level, what))
        return paragraph(sentences + subgroup_sentences(self), self.release, record)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a forest plot, with the overall estimate last. Returns the axes."""
        end = 1 + len(_sizes(self.overall.record.sample))
        heading, *names = (f"{x[0]} ({'/'.join(x[1:end])})" for x in self._cells())
        values = [
            (x.interval.estimate, *(x.interval if x.has_limits else [math.nan] * 2))
            for x in self.rows
        ]
        values.append((self.overall.estimate, *self.overall))
        test = self._test().capitalize() if len(self.rows) > 1 else ""
        label = f"{self._measure}, with {percent(self.confidence_level)} limits"
        tested = np.array([row.tested for row in self.rows])
        return draw_subgroups(
            ax,
            names,
            np.array(values),
            tested,
            (f"{label}\n{test}", heading),
        )


def draw_subgroups(
    ax: Axes | None,
    names: list[str],
    values: Floats,
    tested: Bools,
    labels: tuple[str, str],
) -> Axes:
    """Draw a forest plot whose last row is the overall one."""
    ax = draw_forest(ax, names, values, labels, np.nan)
    ax.plot(values[-1, 0], len(names) - 1, "D", color=ink(ax), markersize=7)
    ax.axvline(values[-1, 0], color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
    if (rows := np.flatnonzero(~tested)).size:
        (dots,) = ax.plot(
            values[rows, 0], rows, "o", color=ink(ax), mfc=grey(ax, 1), markersize=5
        )
        shared_entry(ax, dots, "Too small to test")
    return add_legend(ax)


def heterogeneity_lines(table: SubgroupTable) -> list[Line]:
    lines = [("Test", table._test())]
    if left_out := table._too_small():
        lines.append(
            ("Note", f"Left out of the test for lack of data: {listed(left_out)}.")
        )
    for reason, names in table._failures().items():
        lines.append(("Note", f"No limits or test for {listed(names)}: {reason}."))
    return lines


def subgroup_sentences(table: SubgroupTable) -> list[str]:
    shared = ", each with all the controls" * table.shared_controls
    by = f" defined by {table.by}" * (table.by != "Subgroup")
    sentences = [
        f"The analysis was repeated in {len(table.rows)} subgroups{by}{shared}."
    ]
    if len({row.threshold for row in table.rows if row.has_limits}) > 1:
        sentences.append("Each subgroup's threshold was estimated separately.")
    if not math.isnan(table.heterogeneity_pvalue):
        freedom = sum(row.tested for row in table.rows) - 1
        correlated = bool(np.triu(table.correlation, 1).any())
        sentences.append(
            "Heterogeneity was tested by a likelihood ratio test that the "
            "subgroups share one value"
            + ", allowing for their correlation" * correlated
            + f", against the chi-square distribution with {freedom} degree"
            + "s" * (freedom > 1)
            + " of freedom (this software's own method)."
        )
        failed = [name for names in table._failures().values() for name in names]
        for names, reason in (
            (table._too_small(), "for lack of data"),
            (failed, "where no limits could be computed"),
        ):
            if names:
                sentences.append(f"The test left out {listed(names)}, {reason}.")
    return sentences
