"""The warnings about the rows that an analysis used."""

from collections.abc import Sequence

from rocel_sklearn._core.caveats import (
    GROUPS,
    omission_caveats,
    size_caveats,
    weight_caveats,
)
from rocel_sklearn._core.design import Design
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._warnings import RocelWarning, SmallSampleWarning


def with_size_note(caveats: list[RocelWarning], design: Design) -> list[RocelWarning]:
    """Say in a method's warnings of small samples that it counts effective sizes."""
    if design.independent:
        return caveats
    note = "Rows are counted here as their effective number of independent subjects."
    return [
        SmallSampleWarning(f"{x} {note}") if type(x) is SmallSampleWarning else x
        for x in caveats
    ]


def add_size_caveats(caveats: list[RocelWarning], study: Study) -> list[RocelWarning]:
    """Return a method's warnings, plus any about the rows that it used."""
    counts, design = study.counts, study.design
    caveats = with_size_note(caveats, design)
    sizes: Sequence[int] = counts.n_controls, counts.n_cases
    groups: Sequence[str] = GROUPS
    if study.labels.codes is not None:
        sizes = study.class_sizes()
        groups = [f"subjects of class {name!r}" for name in study.labels.names]
    if study.preparation and not study.preparation.has_controls:
        sizes, groups, design = sizes[1:], ["events"], design.of_samples([1])
    omitted = omission_caveats(study.omissions()) if counts.n_omitted else []
    small = size_caveats(sizes, design, groups) + weight_caveats(design, groups)
    return caveats + small + omitted
