"""Splitting a table's complete rows into controls and cases."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._core.design import Design, Units
from rocel_sklearn._inputs.categories import Levels
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.precision import at_cutoffs
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.sample_description import Counts, SampleDescription
from rocel_sklearn._typing import Bools, Floats, Ints


@dataclass(frozen=True)
class Study:
    """Complete rows of the chosen columns, split by class. The arrays are copies."""

    #: The controls and the cases, or each of several classes.
    samples: tuple[Floats, ...]
    design: Design
    counts: Counts
    columns: tuple[int, ...]
    #: How messages refer to the first column.
    title: str
    #: Its name, if it has one.
    name: str | None
    #: The name of its floating-point type in the input, such as "float32".
    precision: str
    #: The levels of each ordered categorical, keyed by its position in `columns`.
    levels: dict[int, Levels]
    #: Masks of the table's rows that are in each sample, and their labels.
    rows: tuple[Bools, ...]
    labels: Labels
    #: A description of what a wrapper did to the rows.
    preparation: Any = None
    #: The table's rows in the order of the design, if `rows` do not give that.
    order: Ints | None = None
    #: Complete rows that are neither cases nor controls, as censored ones are.
    unclassified: Bools | None = None
    #: If subjects were censored, the study of the cases and of all the other rows.
    cohort: "Study | None" = None
    #: The rows of each status by name, if omissions are counted by status, not class.
    statuses: dict[str, Bools] | None = None
    #: What has been computed from it already, for the analyses that share it.
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def controls(self) -> Floats:
        return self.samples[0]

    @property
    def cases(self) -> Floats:
        return self.samples[1]

    def class_sizes(self) -> list[int]:
        """Return each sample's number of rows, including frequency weights."""
        return [int(counts.sum()) for counts in self.design.row_counts]

    def omissions(self) -> dict[str, tuple[int, int]]:
        """Return the numbers of omitted and of used rows of each class or status."""
        labels, used = self.labels, np.logical_or.reduce(self.rows)
        used = used if self.unclassified is None else used | self.unclassified
        names = ["controls", "cases"]
        if labels.codes is not None:
            names = [f"subjects of class {name!r}" for name in labels.names]
        kinds = self.statuses or dict(zip(names, labels.members(), strict=True))
        count = labels.sampling.count
        return {name: (count(x & ~used), count(x & used)) for name, x in kinds.items()}

    def row_numbers(self) -> Ints:
        """Return the table's rows in the order of the design: controls, then cases."""
        if self.order is not None:
            return self.order
        return np.concatenate([np.flatnonzero(rows) for rows in self.rows])

    def units(self) -> Units:
        rows, groups = self.row_numbers(), self.labels.sampling.groups
        if groups is not None:
            return Units(groups[rows], np.ones(rows.size), int(groups.max()) + 1)
        weights = np.concatenate(self.design.weights)
        scale = weights**-0.5 if self.design.independent else np.ones(rows.size)
        return Units(rows, scale, self.rows[0].size)

    def at_thresholds(self, thresholds: ArrayLike) -> "Study":
        """Set values to a threshold if they equal it in their own float type."""
        samples = tuple(
            at_cutoffs(x, thresholds, "float64", self.precision) for x in self.samples
        )
        return replace(self, samples=samples, precision="float64")

    def select(self, position: int, table: Table) -> "Study":
        """Return the study of one column, keeping only the rows complete in all."""
        column = self.columns[position]
        return replace(
            self,
            samples=tuple(values[:, [position]] for values in self.samples),
            columns=(column,),
            cohort=self.cohort and self.cohort.select(position, table),
            levels={0: self.levels[position]} if position in self.levels else {},
            **_column_metadata(table, column),
        )


def _column_metadata(table: Table, column: int) -> dict[str, Any]:
    name = table.name(column)
    return {
        "title": table.title(column),
        "name": name if isinstance(name, str) else None,
        "precision": table.precision(column),
    }


def check_sizes(study: Study, min_size: int) -> None:
    """Raise unless each class has this many rows, and as many subjects."""
    counts, design, labels = study.counts, study.design, study.labels
    omitted = counts.n_omitted
    after = f" after omitting {omitted} incomplete row(s)" if omitted else ""
    if not counts.n_cases + counts.n_controls:
        raise ValueError("The marker is empty: every row has a missing value.")
    if labels.codes is not None:
        for name, size in zip(labels.names, study.class_sizes(), strict=True):
            if size < min_size:
                raise ValueError(
                    f"The class {name!r} has {size} subject(s){after}. Each class "
                    "needs "
                    f"at least {min_size}. Merge it with another, or leave out its "
                    "rows."
                )
    elif min(counts.n_cases, counts.n_controls) < min_size:
        raise ValueError(
            f"There are {counts.n_cases} subject(s) labelled {labels.pos_label!r} and "
            f"{counts.n_controls} labelled {labels.healthy!r}{after}. Each class needs "
            f"at least {min_size}."
        )
    if design.subjects is None:
        return
    for name, subjects in zip(labels.names, design.subjects, strict=True):
        if min_size > 1 and (subjects == subjects[0]).all():
            raise ValueError(
                f"All the rows labelled {name!r} come from one subject{after}, so the "
                "variation between subjects cannot be measured. Each class needs at "
                f"least {min_size} subjects in `groups`."
            )


def read_study(
    table: Table,
    columns: list[int],
    labels: Labels,
    nan_policy: str,
    min_size: int = 2,
    levels: dict[int, Levels] | None = None,
) -> Study:
    """Read these columns, with a fitted model's `levels` or else their own."""
    levels = table.levels(columns) if levels is None else levels
    values, sampling = table.matrix(columns, levels), labels.sampling
    if sampling.weights is not None:
        values[sampling.weights == 0] = 0
    incomplete = (
        np.isnan(values[:, 0]) if len(columns) == 1 else np.isnan(values).any(axis=1)
    )
    if nan_policy == "raise" and np.count_nonzero(incomplete):
        table.refuse_missing(
            values,
            columns,
            "Impute it, or set nan_policy='omit' to leave those rows out.",
        )
    incomplete |= labels.missing
    if labels.incomplete is not None:
        incomplete |= labels.incomplete
    members, omitted = labels.members(), [0, 0, 0]
    if np.count_nonzero(incomplete):
        left_out = incomplete, labels.diseased & incomplete, members[0] & incomplete
        omitted = list(map(sampling.count, left_out))
        members = [rows & ~incomplete for rows in members]
    members = list(map(sampling.keep, members))
    n_controls, *others = map(sampling.count, members)
    study = Study(
        tuple(values.compress(rows, axis=0) for rows in members),
        sampling.design(*members),
        Counts(sum(others), n_controls, *omitted),
        tuple(columns),
        levels=levels,
        rows=tuple(members),
        labels=labels,
        **_column_metadata(table, columns[0]),
    )
    check_sizes(study, min_size)
    return study


def refuse_constant(samples: Sequence[Floats], what: str) -> None:
    """Raise if every column is constant."""
    if samples[0].item(0) == samples[1].item(0) and not any(
        np.count_nonzero(group != samples[0][0]) for group in samples
    ):
        raise ValueError(
            f"{what} is constant, so it cannot tell the classes apart. A marker needs "
            "at least 2 distinct values."
        )


def describe_sample(study: Study, labels: Labels) -> SampleDescription:
    counts, design, weighting = study.counts, study.design, labels.sampling.weighting
    sample = SampleDescription(
        counts, labels.pos_label, None, weighting, None, study.preparation
    )
    if labels.comparator:
        sample = replace(sample, comparator=True)
    if labels.codes is not None:
        classes = zip(labels.names, study.class_sizes(), strict=True)
        sample = replace(sample, classes=tuple(classes))
    if labels.sampling.groups is None:
        return sample
    return replace(sample, n_groups=design.n_subjects, members=design.members)
