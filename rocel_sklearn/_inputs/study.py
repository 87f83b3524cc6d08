"""From a table and its labels to clean controls and cases."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._inputs.categories import Levels
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.sample_description import Counts, SampleDescription
from rocel_sklearn._typing import Floats


@dataclass(frozen=True)
class Study:
    """Complete rows of the chosen columns, split by status. The arrays are copies."""

    controls: Floats
    cases: Floats
    design: Design
    counts: Counts
    columns: tuple[int, ...]
    #: What to call the first column in a sentence.
    title: str
    #: Its name, if it has one.
    name: str | None
    #: The floats in which it was rounded.
    precision: str
    #: The names of any ordered categories, by their column's place.
    levels: dict[int, Levels]

    def alone(self, place: int, table: Table) -> "Study":
        """Return one of the columns, on the rows that are complete in all."""
        column = self.columns[place]
        return replace(
            self,
            controls=self.controls[:, [place]],
            cases=self.cases[:, [place]],
            columns=(column,),
            levels={0: self.levels[place]} if place in self.levels else {},
            **_about(table, column),
        )


def _about(table: Table, column: int) -> dict[str, Any]:
    name = table.name(column)
    return {
        "title": table.title(column),
        "name": name if isinstance(name, str) else None,
        "precision": table.precision(column),
    }


def _check_classes(counts: Counts, design: Design, labels: Labels, fewest: int) -> None:
    omitted = counts.n_omitted
    after = f" after omitting {omitted} incomplete row(s)" if omitted else ""
    if not counts.n_cases + counts.n_controls:
        raise ValueError("The marker is empty: every row has a missing value.")
    if min(counts.n_cases, counts.n_controls) < fewest:
        raise ValueError(
            f"There are {counts.n_cases} subject(s) labelled {labels.pos_label!r} and "
            f"{counts.n_controls} labelled {labels.healthy!r}{after}. Each class needs "
            f"at least {fewest}."
        )
    if design.subjects is None:
        return
    names = labels.healthy, labels.pos_label
    for name, subjects in zip(names, design.subjects, strict=True):
        if fewest > 1 and (subjects == subjects[0]).all():
            raise ValueError(
                f"All the rows labelled {name!r} come from one subject{after}, so the "
                "variation between subjects cannot be measured. Each class needs at "
                f"least {fewest} subjects in `groups`."
            )


def read_study(
    table: Table,
    columns: list[int],
    labels: Labels,
    nan_policy: str,
    fewest: int = 2,
    levels: dict[int, Levels] | None = None,
) -> Study:
    """Read these columns, with a fitted model's `levels` or else their own."""
    levels = table.levels(columns) if levels is None else levels
    values, sampling = table.matrix(columns, levels), labels.sampling
    if sampling.weights is not None:
        values[sampling.weights == 0] = 0
    gaps = np.isnan(values[:, 0]) if len(columns) == 1 else np.isnan(values).any(axis=1)
    if nan_policy == "raise" and np.count_nonzero(gaps):
        table.refuse_missing(
            values,
            columns,
            "Impute it, or set nan_policy='omit' to leave those rows out.",
        )
    gaps |= labels.missing
    cases, controls = labels.diseased, ~(labels.diseased | labels.missing)
    omitted = [0, 0, 0]
    if np.count_nonzero(gaps):
        omitted = list(map(sampling.count, (gaps, cases & gaps, controls & gaps)))
        cases, controls = cases & ~gaps, controls & ~gaps
    cases, controls = sampling.keep(cases), sampling.keep(controls)
    counts = Counts(sampling.count(cases), sampling.count(controls), *omitted)
    design = sampling.design(controls, cases)
    _check_classes(counts, design, labels, fewest)
    return Study(
        values.compress(controls, axis=0),
        values.compress(cases, axis=0),
        design,
        counts,
        tuple(columns),
        levels=levels,
        **_about(table, columns[0]),
    )


def refuse_constant(controls: Floats, cases: Floats, what: str) -> None:
    """Raise unless some column takes two values."""
    if controls.item(0) == cases.item(0) and not any(
        np.count_nonzero(group != controls[0]) for group in (controls, cases)
    ):
        raise ValueError(
            f"{what} is constant, so it cannot tell the classes apart. A marker needs "
            "at least 2 distinct values."
        )


def describe_sample(study: Study, labels: Labels) -> SampleDescription:
    about, design = (study.counts, labels.pos_label), study.design
    if labels.sampling.groups is None:
        return SampleDescription(*about, None, labels.sampling.weighting)
    m, n = design.members
    return SampleDescription(
        *about, design.n_subjects, labels.sampling.weighting, (m, n)
    )
