"""Reading `sample_weight` and `groups`: how the rows came to be in the study."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._inputs.cells import (
    CellError,
    as_array,
    is_missing,
    missing_cells,
    to_numbers,
)
from rocel_sklearn._inputs.spelling import spelling_caveats
from rocel_sklearn._inputs.table import Table, pandas_index
from rocel_sklearn._numerics.batches import ones
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints
from rocel_sklearn._warnings import RocelWarning

WEIGHTINGS = ("frequency", "sampling")
_MOST_SUBJECTS = 10**10
_WIDEST_RATIO = 1e12


@dataclass(frozen=True)
class Sampling:
    """Each row's weight and the number of its subject, where they were given.

    `weighting` is None without weights. Sampling weights are in units of the least.
    """

    weights: Floats | None = None
    weighting: str | None = None
    groups: Ints | None = None
    caveats: list[RocelWarning] = field(default_factory=list)
    #: The pandas indexes of the weights and the groups, by name, or None.
    indexes: dict[str, Any] = field(default_factory=dict)

    @property
    def independent(self) -> bool:
        return self.groups is None and self.weighting != "sampling"

    def keep(self, rows: Bools) -> Bools:
        """Return those of these rows that have some weight."""
        return rows if self.weights is None else rows & (self.weights > 0)

    def count(self, rows: Bools) -> int:
        """Return how many rows these are, or how many they stand for."""
        if self.weights is None or self.weighting == "sampling":
            return int(np.count_nonzero(self.keep(rows)))
        return int(self.weights @ rows)

    def design(self, controls: Bools, cases: Bools) -> Design:
        """Return the design of these rows, all of which have weight."""
        m, n = int(np.count_nonzero(controls)), int(np.count_nonzero(cases))
        weights = ones(m), ones(n)
        if self.weights is not None:
            weights = self.weights[controls], self.weights[cases]
        if self.independent:
            return Design(weights)
        subjects = np.arange(m + n)
        if self.groups is not None:
            given = np.append(self.groups[controls], self.groups[cases])
            subjects = ((np.bincount(given) > 0).cumsum() - 1)[given]
        sampled = self.weighting == "sampling"
        return Design(weights, (subjects[:m], subjects[m:]), sampled)


def per_row(name: str, given: Any, table: Table, what: str) -> AnyArray:
    if isinstance(given, str):
        raise ValueError(
            f"{name} must hold the {what}s, not their column's name. Pass X[{given!r}]."
        )
    try:
        cells = as_array(given)
    except ValueError:
        cells = np.empty((len(given), 0))
    if cells.dtype.kind == "f" and cells.ndim == 1 and (np.abs(cells) >= 2**53).any():
        # One gap turns a column of whole numbers into floats, which merges long ones.
        cells = np.array(list(given), dtype=object)
    if cells.shape not in ((table.n_rows,), (table.n_rows, 1)):
        raise ValueError(
            f"X has {table.n_rows} rows, and {name} has shape {cells.shape}. Pass one "
            f"{what} for each row."
        )
    return cells.reshape(-1)


def _refuse(rows: Bools, name: str, fault: str, remedy: str) -> None:
    if rows.any():
        raise ValueError(
            f"{name} has {fault} in {rows.sum()} row(s), first in row {rows.argmax()}. "
            f"{remedy}"
        )


def _weights(given: Any, table: Table, weighting: str) -> Floats:
    name = "sample_weight"
    try:
        weights = to_numbers(per_row(name, given, table, "weight"))
    except CellError as error:
        raise ValueError(
            f"The weight {error.cell!r} in row {error.row} of {name} is not a number. "
            f"{error.remedy}"
        ) from None
    for rows, fault in (
        (np.isnan(weights), "a missing value (NaN)"),
        (np.isinf(weights), "an infinite weight"),
        (weights < 0, "a negative weight"),
    ):
        _refuse(rows, name, fault, "Give a finite weight, or 0 to leave the row out.")
    if not weights.any():
        raise ValueError(f"Every weight in {name} is zero. Both classes need some.")
    if weighting == "sampling":
        least = weights[weights > 0].min()
        if weights.max() / _WIDEST_RATIO > least:
            raise ValueError(
                f"{name} runs from {least:g} to {weights.max():g}, so the light rows "
                "are lost in rounding. Give them a weight of 0, or trim the heavy ones."
            )
        return np.asarray(weights / least)
    whole = weights.round()
    _refuse(
        np.abs(weights - whole) > 1e-9 * weights,
        name,
        "a fraction",
        "With weighting='frequency' a weight is a number of identical subjects. For "
        "inverse probabilities of being sampled or verified, set weighting='sampling'.",
    )
    if whole.max() > _MOST_SUBJECTS or whole.sum() > _MOST_SUBJECTS:
        raise ValueError(
            f"{name} counts more than {_MOST_SUBJECTS:,} subjects. If the weights are "
            "not numbers of identical subjects, set weighting='sampling'."
        )
    return whole


def numbered(labels: AnyArray) -> tuple[Ints, Bools, list[Any]]:
    """Return each label's place among the sorted distinct ones, and which are gaps.

    The distinct labels come third, unless they are all plain numbers or dates.
    """
    if labels.dtype.kind not in "OUT":
        gaps = np.isnat(labels) if labels.dtype.kind in "mM" else missing_cells(labels)
        return np.unique(labels, return_inverse=True)[1], gaps, []
    # Hashing is many times faster than numpy's sort of Python objects.
    seen: dict[Any, int] = {}
    numbers = np.array([seen.setdefault(x, len(seen)) for x in labels.tolist()])
    distinct = list(seen)
    try:
        order = np.array(sorted(range(len(distinct)), key=distinct.__getitem__))
    except TypeError:
        order = np.arange(len(distinct))
    gaps = np.array(list(map(is_missing, distinct)))
    known = list(compress(distinct, ~gaps))
    return order.argsort()[numbers], gaps[numbers], known


def read_sampling(
    table: Table, sample_weight: Any, groups: Any = None, weighting: str = "frequency"
) -> Sampling:
    """Check the weights and the groups. A row of no weight needs no group."""
    weights = numbers = None
    caveats: list[RocelWarning] = []
    if sample_weight is not None:
        weights = _weights(sample_weight, table, weighting)
    if groups is not None:
        numbers, gaps, names = numbered(per_row("groups", groups, table, "label"))
        _refuse(
            Sampling(weights).keep(gaps),
            "groups",
            "a missing label",
            "Name every row's subject, or remove those rows.",
        )
        caveats = spelling_caveats("groups", names)
    given = {"sample_weight": sample_weight, "groups": groups}
    indexes = {name: pandas_index(data) for name, data in given.items()}
    kind = None if weights is None else weighting
    return Sampling(weights, kind, numbers, caveats, indexes)
