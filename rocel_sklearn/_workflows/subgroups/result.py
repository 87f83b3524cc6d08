"""The table of one measure in each subgroup."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._core.difference_intervals import GroupContrast
from rocel_sklearn._inputs.categories import level_name
from rocel_sklearn._results.base import Frozen, percent, updated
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
    warned,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import described, given_rule_sentence, paragraph
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._workflows.subgroups.analysis import (
    common_parameter,
    group_difference,
    group_ratio,
)
from rocel_sklearn._workflows.subgroups.forest import Forest, figures_of
from rocel_sklearn._workflows.subgroups.random_effects import (
    RandomEffects,
    pooled,
    pooling_caveats,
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
        return self._contrast(first, second)[0]

    def ratio(self, first: Any, second: Any) -> Interval:
        """Return the interval for one subgroup over another, given as values of `by`.

        It is for a measure that cannot be negative, such as a sensitivity or a positive
        rate. ``pvalue(0.8, "greater")`` tests that the ratio is above four fifths.
        """
        return group_ratio(*self._contrast(first, second))

    def _contrast(
        self, first: Any, second: Any
    ) -> tuple[Interval, list[Interval], float]:
        """Return two subgroups' difference, own intervals and correlation."""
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
        return updated(difference, warnings=tuple(warnings)), pair, correlation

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

    @property
    def _nested(self) -> bool:
        """Whether each subgroup is one of the groups, and counts its own rows."""
        samples: Any = (x.interval.record.sample for x in self.rows if x.has_limits)
        whole: Any = self.overall.record.sample
        return bool(whole.n_groups) and any(x.n_groups is None for x in samples)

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
        rates = {key: x.parameter for key, x in [*self.details.items()][:2]}
        others = {key: x for key, x in rates.items() if x != self.overall.parameter}
        heads = sample.class_names if sample.comparator else _sizes(sample)
        if sample.preparation and not sample.preparation.has_controls:
            heads = "events", "others"
        table = [[self.by, *heads, title, *others.values()]] + [
            [name, *_sizes(part).values(), figures_of(x, limits)]
            + [figures_of(details[key]) for key in others]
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
        notes += ["The table counts rows, not subjects."] * bool(
            record.sample.n_groups and not record.sample.large_groups
        )
        notes += [record.validation.note()] if record.validation else []
        method = "Method", self.overall.method
        after = [*heterogeneity_lines(self), method, *(("Note", x) for x in notes)]
        rule = [record.sample.rule_line(self.rule)] * bool(self.rule)
        before = [*record.sample.lines(), ("Marker", record.marker), *rule]
        return Layout("SubgroupTable", self._cells(), before, after)

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        record, what = self.overall.record, f"the {self._measure}"
        sentences = record.design_sentences()
        sentences += [given_rule_sentence(self.rule)] * bool(self.rule)
        sentences.append(record.limits_sentence(self.confidence_level, what))
        return paragraph(sentences + subgroup_sentences(self), self.release, record)

    def random_effects(self) -> RandomEffects:
        """Take the subgroups as a sample of sites, and pool them.

        The result has the mean of the sites' values, their standard deviation, and the
        range for a new site. It needs three sites with limits.
        """
        if self.shared_controls:
            raise ValueError(
                "Subgroups that share their controls are not a sample of independent "
                "sites. Give each site its own controls."
            )
        used = [row for row in self.rows if row.has_limits]
        left_out = [row.name for row in self.rows if not row.has_limits]
        caveats = pooling_caveats(left_out, self.correlation)
        whole = updated(self.overall, parameter=self._measure)
        if self._nested:
            sample: Any = whole.record.sample
            whole = described(whole, sample=replace(sample, n_groups=None))
        found = pooled([row.interval for row in used], whole, self._forest())
        return warned(replace(found, rule=self.rule, left_out=tuple(left_out)), caveats)

    def _forest(self) -> Forest:
        """Return the subgroups' rows of a forest plot, and then the overall one."""
        end = 1 + len(_sizes(self.overall.record.sample))
        heading, *names = (f"{x[0]} ({'/'.join(x[1:end])})" for x in self._cells())
        intervals = [*(row.interval for row in self.rows), self.overall]
        return Forest(
            tuple(names),
            tuple(intervals),
            (*(row.has_limits for row in self.rows), True),
            (*(row.tested for row in self.rows), True),
            heading,
        )

    def plot(self, ax: Axes | None = None, *, goal: float | None = None) -> Axes:
        """Draw a forest plot, with the overall estimate last. Returns the axes.

        A `goal` is drawn as a line. For the range of a new site, use the plot of
        `random_effects`.
        """
        test = self._test().capitalize() if len(self.rows) > 1 else ""
        kind = f" {self.overall.method}" * bool(self.rule)
        label = f"{self._measure}, with {percent(self.confidence_level)}{kind} limits"
        return self._forest().draw(ax, f"{label}\n{test}", goal)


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
    if table._nested:
        sentences.append("Each was one cluster, and its own limits count its rows.")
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
