"""Reading `sample_weight` and `groups`, which describe the sampling design."""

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
from rocel_sklearn._warnings import InputWarning, RocelWarning

WEIGHTINGS = ("frequency", "sampling")
_MAX_SUBJECTS = 10**10
_MAX_WEIGHT_RATIO = 1e12
_FEW_WEIGHTS = 10


@dataclass(frozen=True)
class Sampling:
    """Each row's weight and integer subject code, or None where they were not given.

    `weighting` is None without weights. Sampling weights are rescaled so that the
    smallest positive one is 1.
    """

    weights: Floats | None = None
    weighting: str | None = None
    groups: Ints | None = None
    caveats: list[RocelWarning] = field(default_factory=list)
    #: The pandas index (or None) of sample_weight and groups, by argument name.
    indexes: dict[str, Any] = field(default_factory=dict)

    @property
    def independent(self) -> bool:
        return self.groups is None and self.weighting != "sampling"

    def keep(self, rows: Bools) -> Bools:
        """Return the mask `rows` without the rows that have zero weight."""
        return rows if self.weights is None else rows & (self.weights > 0)

    def count(self, rows: Bools) -> int:
        """Count the rows with positive weight, or sum their frequency weights."""
        if self.weights is None or self.weighting == "sampling":
            return int(np.count_nonzero(self.keep(rows)))
        return int(self.weights @ rows)

    def design(self, *classes: Bools) -> Design:
        """Return the design of these rows, which must all have positive weight."""
        sizes = [int(np.count_nonzero(rows)) for rows in classes]
        weights = tuple(map(ones, sizes))
        if self.weights is not None:
            weights = tuple(self.weights[rows] for rows in classes)
        if self.independent:
            return Design(weights)
        subjects = np.arange(sum(sizes))
        if self.groups is not None:
            given = np.concatenate([self.groups[rows] for rows in classes])
            subjects = ((np.bincount(given) > 0).cumsum() - 1)[given]
        parts = tuple(np.split(subjects, np.cumsum(sizes[:-1])))
        return Design(weights, parts, self.weighting == "sampling")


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
        # A missing value converts integers to floats, in which long IDs can collide.
        cells = np.array(list(given), dtype=object)
    if cells.shape not in ((table.n_rows,), (table.n_rows, 1)):
        raise ValueError(
            f"X has {table.n_rows} rows, and {name} has shape {cells.shape}. Pass one "
            f"{what} for each row."
        )
    return cells.reshape(-1)


def raise_if_any(rows: Bools, name: str, problem: str, remedy: str) -> None:
    if rows.any():
        raise ValueError(
            f"{name} has {problem} in {rows.sum()} row(s), first in row "
            f"{rows.argmax()}. {remedy}"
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
    for rows, problem in (
        (np.isnan(weights), "a missing value (NaN)"),
        (np.isinf(weights), "an infinite weight"),
        (weights < 0, "a negative weight"),
    ):
        raise_if_any(
            rows, name, problem, "Give a finite weight, or 0 to leave the row out."
        )
    if not weights.any():
        raise ValueError(f"Every weight in {name} is zero. Both classes need some.")
    if weighting == "sampling":
        smallest = weights[weights > 0].min()
        if weights.max() / _MAX_WEIGHT_RATIO > smallest:
            raise ValueError(
                f"{name} runs from {smallest:g} to {weights.max():g}, so the smallest "
                "weights are lost in rounding. Set them to 0, or trim the largest."
            )
        return np.asarray(weights / smallest)
    whole = weights.round()
    raise_if_any(
        np.abs(weights - whole) > 1e-9 * weights,
        name,
        "a fraction",
        "With weighting='frequency' a weight is a number of identical subjects. For "
        "inverse probabilities of being sampled or verified, set weighting='sampling'.",
    )
    if whole.max() > _MAX_SUBJECTS or whole.sum() > _MAX_SUBJECTS:
        raise ValueError(
            f"{name} counts more than {_MAX_SUBJECTS:,} subjects. If the weights are "
            "not numbers of identical subjects, set weighting='sampling'."
        )
    return whole


def numbered(labels: AnyArray) -> tuple[Ints, Bools, list[Any]]:
    """Return an integer code for each label, a missing mask, and the distinct labels.

    Codes follow sorted order if the labels can be sorted. The list of distinct labels
    is empty for numeric and date arrays.
    """
    if labels.dtype.kind not in "OUT":
        missing = (
            np.isnat(labels) if labels.dtype.kind in "mM" else missing_cells(labels)
        )
        return np.unique(labels, return_inverse=True)[1], missing, []
    # Hashing is many times faster than numpy's sort of Python objects.
    seen: dict[Any, int] = {}
    codes = np.array([seen.setdefault(x, len(seen)) for x in labels.tolist()])
    distinct = list(seen)
    try:
        order = np.array(sorted(range(len(distinct)), key=distinct.__getitem__))
    except TypeError:
        order = np.arange(len(distinct))
    missing = np.array(list(map(is_missing, distinct)))
    known = list(compress(distinct, ~missing))
    return order.argsort()[codes], missing[codes], known


def read_sampling(
    table: Table, sample_weight: Any, groups: Any = None, weighting: str = "frequency"
) -> Sampling:
    """Validate the weights and groups. A row with zero weight needs no group."""
    weights = codes = None
    caveats: list[RocelWarning] = []
    if sample_weight is not None:
        weights = _weights(sample_weight, table, weighting)
    if groups is not None:
        codes, missing, names = numbered(per_row("groups", groups, table, "label"))
        raise_if_any(
            Sampling(weights).keep(missing),
            "groups",
            "a missing label",
            "Name every row's subject, or remove those rows.",
        )
        caveats = spelling_caveats("groups", names)
    given = {"sample_weight": sample_weight, "groups": groups}
    indexes = {name: pandas_index(data) for name, data in given.items()}
    kind = None if weights is None else weighting
    return Sampling(weights, kind, codes, caveats, indexes)


def weights_as_groups_caveats(groups: Any) -> list[RocelWarning]:
    """Warn of groups that are fractions, or a few positive numbers, as weights are."""
    values = np.empty(0, object) if groups is None else as_array(groups)
    if values.dtype.kind not in "fiu" or not (values >= 0).all():
        return []
    few = np.unique(values).size <= min(_FEW_WEIGHTS, values.size / 10)
    if not (few or (values % 1).any()):
        return []
    return [
        InputWarning(
            "The third argument of fit was taken as `groups`, but it looks like "
            "weights. Pass it by name, as `sample_weight` or as `groups`."
        )
    ]
