"""Reading `by`, which divides the rows into subgroups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._inputs.categories import is_categorical, level_name, levels_of
from rocel_sklearn._inputs.factors import FEW_VALUES, Factor
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.sampling import per_row, raise_if_any
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._results.display import listed
from rocel_sklearn._typing import Bools, Ints

SHARING_HINT = (
    "If it divides only the cases, as a stage or a type of disease does, use "
    "subgroup_table with shared_controls=True."
)
MAX_SUBGROUPS = 200


@dataclass(frozen=True)
class Partition:
    """Each subgroup's value of `by` and its name, and each row's subgroup or -1.

    `labels` marks the rows that lack a subgroup as incomplete.
    """

    values: tuple[Any, ...]
    names: tuple[str, ...]
    codes: Ints
    labels: Labels
    shared_controls: bool
    #: The column of X that holds `by`, if any.
    columns: tuple[int, ...]

    def rows(self, subgroup: int) -> Bools:
        rows: Bools = self.codes == subgroup
        return rows | ~self.labels.diseased if self.shared_controls else rows


def _lists_names(by: Any, table: Table) -> bool:
    """Say whether `by` is a list of column names, and not of each row's group."""
    if not (isinstance(by, list | tuple) and by and table.labels):
        return False
    names = len(by) != table.n_rows and all(isinstance(x, str) for x in by)
    return names and any(x in table.labels for x in by)


@dataclass(frozen=True)
class Grouping:
    """The values of `by`, its name, and its position if it is a column of X."""

    factor: Factor
    name: Any
    columns: tuple[int, ...]
    index: Any
    #: If `by` has several columns, each one's own grouping.
    parts: tuple["Grouping", ...] = ()
    #: Whether it is an ordered categorical.
    is_ordered: bool = False

    @classmethod
    def read(
        cls, by: Any, table: Table, ordered: bool = True, argument: str = "by"
    ) -> "Grouping":
        """Read `by`. If `ordered`, ordered categories keep their order."""
        if isinstance(by, str) or table.has_tuple_name(by):
            if by not in (table.labels or ()):
                raise ValueError(
                    f"{argument}={by!r} is not a column of X. Pass a table that has "
                    "it, or each row's group."
                )
            column = table.find(by)
            return replace(cls._of_column(table, column, ordered), columns=(column,))
        if _lists_names(by, table):
            return cls.crossed([cls.read(name, table, ordered) for name in by])
        if len(getattr(by, "shape", ())) == 2 and by.shape[0] == table.n_rows:
            own = Table(by)
            parts = [cls._of_column(own, x, ordered) for x in range(own.n_columns)]
            return replace(cls.crossed(parts), index=own.index)
        cells = per_row(argument, by, table, "group")
        factor = Factor.of(argument, cells, is_categorical(by), levels_of(by) * ordered)
        name = getattr(by, "name", None)
        return cls(factor, name, (), pandas_index(by), (), bool(levels_of(by)))

    def required(self, argument: str) -> "Grouping":
        """Return the grouping, if this argument has no missing value."""
        remedy = "Supply the values, or leave out those rows."
        raise_if_any(self.factor.codes < 0, argument, "a missing value", remedy)
        return self

    @classmethod
    def _of_column(cls, table: Table, column: int, ordered: bool) -> "Grouping":
        order = table.levels([column]).get(0, ()) * ordered
        cells, categorical = table.cells(column), table.is_categorical(column)
        factor = Factor.of("by", cells, categorical, order)
        return cls(factor, table.name(column), (), None, (), bool(order))

    @classmethod
    def crossed(cls, parts: list["Grouping"]) -> "Grouping":
        if len(parts) == 1:
            return parts[0]
        factor = Factor.crossed([x.factor for x in parts])
        name = listed([x.title for x in parts]) * all(x.title for x in parts)
        columns = tuple(column for x in parts for column in x.columns)
        return cls(factor, name, columns, None, tuple(parts))

    def each_column(self) -> list["Grouping"]:
        return [
            replace(x, index=self.index, name=x.title or f"column {x.name}")
            for x in self.parts
        ] or [self]

    @property
    def title(self) -> str:
        return self.name if isinstance(self.name, str) else ""

    def _group_name(self, value: Any) -> str:
        if self.parts:
            return ", ".join(map(Grouping._group_name, self.parts, value))
        if not self.title:
            return str(value)
        if isinstance(value, bool):
            # A Series such as `age > 50` keeps the name of the column that was tested.
            return f"{self.name} condition {'met' if value else 'not met'}"
        return f"{self.name}={level_name(value) if self.factor.numeric else value}"

    def partition(
        self, labels: Labels, rows: Ints | None, nan_policy: str, shared_controls: bool
    ) -> Partition:
        """Divide the rows of `labels`, which are these `rows` of X, or else all."""
        codes = self.factor.codes if rows is None else self.factor.codes[rows]
        divided = (
            labels.diseased if shared_controls else np.ones(codes.size, dtype=bool)
        )
        divided = labels.sampling.keep(divided)
        of_controls = codes[divided & ~(labels.diseased | labels.missing)]
        if of_controls.size and labels.codes is None and (of_controls < 0).all():
            raise ValueError(f"by is missing for every control. {SHARING_HINT}")
        if (missing := divided & (codes < 0)).any() and nan_policy == "raise":
            given = (
                np.flatnonzero(missing) if rows is None else np.unique(rows[missing])
            )
            raise ValueError(
                f"by has a missing value in {given.size} row(s), first in row "
                f"{given[0]}. Supply the groups, give those rows a group of their "
                "own, or leave them out. Where there is an estimator, its "
                "nan_policy='omit' leaves them out."
            )
        known = divided & ~missing
        used, codes = np.unique(codes[known]), np.where(known, codes, -1)
        codes[known] = used.searchsorted(codes[known])
        values = tuple(self.factor.values[code] for code in used)
        first = [(k, x) for k, x in labels.indexes.items() if x is not None][:1]
        caveats = self.factor.caveats + index_caveats(dict(first, by=self.index))
        labels = replace(labels.without(missing), caveats=labels.caveats + caveats)
        names = tuple(map(self._group_name, values))
        return Partition(values, names, codes, labels, shared_controls, self.columns)

    def check_subgroups(self, parts: Partition) -> None:
        """Raise if the values are too many, or are measurements and not labels."""
        count, labels = len(parts.values), parts.labels
        if not count:
            raise ValueError("Every value of by is missing. Supply the subgroups.")
        measured = any(x.factor.is_continuous for x in (self, *self.parts))
        if self.factor.numeric and count > FEW_VALUES:
            classes = [labels.diseased] + [~labels.diseased] * (
                not parts.shared_controls
            )
            weights = labels.sampling.weights
            weights = np.ones(parts.codes.size) if weights is None else weights
            sizes = [np.bincount(parts.codes + 1, weights * x)[1:] for x in classes]
            measured |= np.mean(np.min(sizes, axis=0) < 2) > 1 / 3
        if measured or count > MAX_SUBGROUPS:
            problem = "looks continuous" if measured else f"the most is {MAX_SUBGROUPS}"
            raise ValueError(
                f"by has {count} distinct values, and {problem}. "
                "Bin it, as with pandas.qcut(by, 4), or merge its categories."
                + " If these numbers are labels, pass them as text."
                * (count <= MAX_SUBGROUPS)
            )
