"""Ordered categories, which are read as the numbers 0, 1, 2 and so on."""

import math
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._inputs.cells import (
    CellError,
    arrow_values,
    is_missing,
    to_numbers,
    unwrap_arrow,
)
from rocel_sklearn._typing import AnyArray, Floats

#: The names of a column's levels, lowest first. Empty for a numeric column.
Levels = tuple[str, ...]

HOW_TO_ORDER = (
    "Its categories have no order. Give them one, as with pandas.Categorical(values, "
    "categories=['low', 'high'], ordered=True) or polars.Enum(['low', 'high'])."
)


def level_name(level: Any) -> str:
    """Return a level as text, with 2.0 as "2": a missing value makes integers float."""
    whole = isinstance(level, Real) and float(level).is_integer()
    return str(int(float(level))) if whole else str(level)


def are_numbers(levels: Levels) -> bool:
    try:
        return not np.isnan(to_numbers(np.array(levels, dtype=object))).any()
    except CellError:
        return False


def _dtype(column: Any) -> Any:
    kind = getattr(column, "dtype", getattr(column, "type", None))
    return getattr(kind, "pyarrow_dtype", kind)


def is_categorical(column: Any) -> bool:
    names = "CategoricalDtype", "Categorical", "Enum", "DictionaryType"
    return type(_dtype(column)).__name__ in names


def ordered_categories(column: Any) -> list[Any]:
    """Return the categories of a pandas, polars or pyarrow column, if ordered."""
    kind = _dtype(column)
    if type(kind).__name__ == "Enum":
        return list(kind.categories)
    if not getattr(kind, "ordered", False):
        return []
    if hasattr(kind, "categories"):
        return list(kind.categories)
    column = unwrap_arrow(column)
    whole = column.combine_chunks() if hasattr(column, "chunks") else column
    return arrow_values(whole.dictionary)


def levels_of(column: Any) -> Levels:
    """Return the levels of an ordered categorical, or () to read it as numbers.

    Numeric categories are read as numbers if they ascend, or if they are strings in
    alphabetical order ("10" before "2"), which is only the default sort order.
    """
    if not is_categorical(column):
        return ()
    categories = ordered_categories(column)
    names = tuple(map(level_name, categories))
    if not are_numbers(names):
        return names
    ascending = (np.diff(np.array(names, dtype=np.float64)) > 0).all()
    is_text = all(isinstance(x, str) for x in categories)
    return () if ascending or (is_text and list(names) == sorted(names)) else names


def to_ranks(cells: AnyArray, levels: Levels) -> Floats:
    """Return each cell's index in `levels`, with NaN for missing cells."""
    values, ranks = cells.tolist(), {name: i for i, name in enumerate(levels)}
    # A missing value must not match a level that is named "None".
    known = {
        value: ranks.get(level_name(value), math.nan)
        for value in set(values)
        if isinstance(value, str) or not is_missing(value)
    }
    for value, rank in known.items():
        if math.isnan(rank) and not is_missing(value):
            remedy = f"The model's levels are {list(levels)}. Recode it as one of them."
            raise CellError(values.index(value), value, remedy)
    return np.array([known.get(value, math.nan) for value in values], dtype=np.float64)
