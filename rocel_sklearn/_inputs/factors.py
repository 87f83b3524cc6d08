"""Reading a column whose values name groups of rows, such as `by` or a covariate."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._inputs.categories import level_name
from rocel_sklearn._inputs.labels import plain
from rocel_sklearn._inputs.sampling import numbered
from rocel_sklearn._inputs.spelling import spelling_caveats
from rocel_sklearn._typing import AnyArray, Ints
from rocel_sklearn._warnings import RocelWarning

#: Numbers with no more distinct values than this are always taken as labels.
FEW_VALUES = 20


@dataclass(frozen=True)
class Factor:
    """Each row's position among the distinct `values`, or -1 if it is missing.

    `numeric` is False for text, dates and any categorical column.
    """

    codes: Ints
    values: list[Any]
    numeric: bool
    caveats: list[RocelWarning]

    @classmethod
    def of(
        cls, name: str, cells: AnyArray, categorical: bool, order: tuple[str, ...] = ()
    ) -> "Factor":
        """Number the values in sorted order, or in the `order` of these names."""
        codes, missing = np.full(cells.size, -1), numbered(cells)[1]
        values: list[Any] = []
        known, names = cells[~missing], list[Any]()
        if known.size:
            numbers, _, names = numbered(known)
            first = np.unique(numbers, return_index=True)[1]
            values = [x if known.dtype.kind in "mM" else plain(x) for x in known[first]]
            if order:
                ranks = np.argsort([order.index(level_name(x)) for x in values])
                numbers, values = ranks.argsort()[numbers], [values[i] for i in ranks]
            codes[~missing] = numbers
        numeric = not categorical and all(isinstance(x, Real) for x in values)
        return cls(codes, values, numeric, spelling_caveats(name, names))

    @classmethod
    def crossed(cls, factors: Sequence["Factor"]) -> "Factor":
        """Return the combinations that occur, each as a tuple of values."""
        table = np.column_stack([x.codes for x in factors])
        codes, known = np.full(len(table), -1), (table >= 0).all(axis=1)
        rows, places = np.unique(table[known], axis=0, return_inverse=True)
        codes[known] = places.ravel()
        values = [
            tuple(x.values[code] for x, code in zip(factors, row, strict=True))
            for row in rows.tolist()
        ]
        return cls(codes, values, False, [x for own in factors for x in own.caveats])

    @property
    def is_continuous(self) -> bool:
        """Whether it has many distinct numbers, some of them fractions."""
        many = self.numeric and len(self.values) > FEW_VALUES
        return many and any(value % 1 for value in self.values)
