"""Ordered categories, which are read as the numbers 0, 1, 2 and so on."""

import math
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._inputs.cells import CellError, is_missing, to_numbers, unwrap_arrow
from rocel_sklearn._typing import AnyArray, Floats

#: The names of a column's levels, from the lowest; none if it holds numbers.
Levels = tuple[str, ...]

HOW_TO_ORDER = (
    "Its categories have no order. Give them one, as with pandas.Categorical(values, "
    "categories=['low', 'high'], ordered=True) or polars.Enum(['low', 'high'])."
)


def _name(level: Any) -> str:
    """Return a level as text. A gap in a column can have turned 2 into 2.0."""
    whole = isinstance(level, Real) and float(level).is_integer()
    return str(int(float(level))) if whole else str(level)


def are_numbers(levels: Levels) -> bool:
    try:
        return not np.isnan(to_numbers(np.array(levels, dtype=object))).any()
    except CellError:
        return False


def _kind(column: Any) -> Any:
    kind = getattr(column, "dtype", getattr(column, "type", None))
    return getattr(kind, "pyarrow_dtype", kind)


def is_categorical(column: Any) -> bool:
    names = "CategoricalDtype", "Categorical", "Enum", "DictionaryType"
    return type(_kind(column)).__name__ in names


def _in_order(column: Any) -> list[Any]:
    """Return the categories of a pandas, polars or pyarrow column, if ordered."""
    kind = _kind(column)
    if type(kind).__name__ == "Enum":
        return list(kind.categories)
    if not getattr(kind, "ordered", False):
        return []
    if hasattr(kind, "categories"):
        return list(kind.categories)
    column = unwrap_arrow(column)
    whole = column.combine_chunks() if hasattr(column, "chunks") else column
    return list(whole.dictionary.to_pylist())


def levels_of(column: Any) -> Levels:
    """Return the levels of ordered categories, unless they are numbers in order.

    Numerals in the order of text, as "10" before "2", were only sorted by default.
    """
    if not is_categorical(column):
        return ()
    categories = _in_order(column)
    names = tuple(map(_name, categories))
    if not are_numbers(names):
        return names
    ascending = (np.diff(np.array(names, dtype=np.float64)) > 0).all()
    as_text = all(isinstance(x, str) for x in categories) and list(names) == sorted(
        names
    )
    return () if ascending or as_text else names


def to_ranks(cells: AnyArray, levels: Levels) -> Floats:
    """Return each cell's place among the levels, with NaN for missing ones."""
    values, places = cells.tolist(), {name: i for i, name in enumerate(levels)}
    # A level can be called "None", but a gap is not that level.
    known = {
        value: places.get(_name(value), math.nan)
        for value in set(values)
        if isinstance(value, str) or not is_missing(value)
    }
    for value, place in known.items():
        if math.isnan(place) and not is_missing(value):
            remedy = f"The model's levels are {list(levels)}. Recode it as one of them."
            raise CellError(values.index(value), value, remedy)
    return np.array([known.get(value, math.nan) for value in values], dtype=np.float64)
