"""Reading a column whose values name groups of rows, such as `by` or a covariate."""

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

    @property
    def is_continuous(self) -> bool:
        """Whether it has many distinct numbers, some of them fractions."""
        many = self.numeric and len(self.values) > FEW_VALUES
        return many and any(value % 1 for value in self.values)
