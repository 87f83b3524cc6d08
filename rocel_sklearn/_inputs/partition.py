"""Reading `by`: the two groups of patients that are compared."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._inputs.labels import Labels, plain
from rocel_sklearn._inputs.sampling import numbered, per_row
from rocel_sklearn._inputs.spelling import spelling_caveats
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._typing import Bools
from rocel_sklearn._warnings import emit


@dataclass(frozen=True)
class Partition:
    """Each group's name and row mask. `labels` marks rows in neither as missing."""

    names: tuple[str, ...]
    rows: tuple[Bools, ...]
    labels: Labels


def _group_name(column: Any, value: Any) -> str:
    if not isinstance(column, str) or not column:
        return str(value)
    if isinstance(value, bool):
        # A Series such as `age > 50` keeps the name of the column that was tested.
        return f"{column} condition {'met' if value else 'not met'}"
    return f"{column}={value}"


def read_partition(by: Any, table: Table, labels: Labels, nan_policy: str) -> Partition:
    named = isinstance(by, str) or table.has_tuple_name(by)
    column = by if named else getattr(by, "name", None)
    if named:
        if by not in (table.labels or ()):
            raise ValueError(
                f"by={by!r} is not a column of X. Pass a table that has it, or each "
                "row's group."
            )
        cells = table.cells(table.find(by))
    else:
        cells = per_row("by", by, table, "group")
    codes, missing, names = numbered(cells)
    caveats = spelling_caveats("by", names)
    sampling = labels.sampling
    if (needs_group := sampling.keep(missing)).any() and nan_policy == "raise":
        raise ValueError(
            f"by has a missing value in {needs_group.sum()} row(s), first in row "
            f"{needs_group.argmax()}. Supply the groups, or set nan_policy='omit'."
        )
    known = sampling.keep(~missing)
    distinct = np.unique(codes[known])
    rows = [known & (codes == x) for x in distinct[:10]]
    values = [plain(cells[x.argmax()]) for x in rows]
    if len(rows) != 2:
        emit(caveats)
        raise ValueError(
            f"by must have exactly two values; it has {distinct.size}: {values}. "
            "Recode it as two groups, or pass the rows of two."
        )
    if sampling.groups is not None:
        both = np.intersect1d(*(sampling.groups[x] for x in rows))
        if both.size:
            raise ValueError(
                f"{both.size} subject(s) in `groups` have rows with both values of `by`"
                ", so the two are not independent. Keep each subject in one, or put "
                "paired values in two columns and use compare_markers."
            )
    first = [(k, index) for k, index in labels.indexes.items() if index is not None][:1]
    caveats += index_caveats(dict(first, by=pandas_index(by)))
    labels = replace(
        labels, missing=labels.missing | missing, caveats=labels.caveats + caveats
    )
    return Partition(tuple(_group_name(column, x) for x in values), tuple(rows), labels)
