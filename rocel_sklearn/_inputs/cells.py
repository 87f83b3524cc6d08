"""Converting one column's cells to numbers. Ambiguous text is an error."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._typing import AnyArray, Bools, Floats

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.I | re.A)
_MISSING_TEXT = {"", "na", "n/a", "nan"}
_YES_NO_TEXT = {"yes", "no", "pos", "neg", "positive", "negative", "true", "false"}


class CellError(ValueError):
    """A cell that is not a number. The caller adds its location to the message."""

    def __init__(self, row: int, cell: Any, remedy: str) -> None:
        super().__init__(row, cell, remedy)
        self.row, self.cell, self.remedy = row, cell, remedy


def unwrap_arrow(data: Any) -> Any:
    """Return the Arrow categories inside a pandas column, or else the data as given."""
    kind = getattr(getattr(data, "dtype", None), "pyarrow_dtype", None)
    if not hasattr(kind, "ordered"):
        return data
    return getattr(data, "array", data).__arrow_array__()


def arrow_values(array: Any) -> list[Any]:
    """Return an Arrow array's values, with pandas's ranges written as pandas does."""
    values, kind = array.to_pylist(), getattr(array.type, "value_type", array.type)
    if not (closed := getattr(kind, "closed", None)):
        return list(values)
    start, end = "(["[closed in ("left", "both")], ")]"[closed in ("right", "both")]
    return [x and f"{start}{x['left']}, {x['right']}{end}" for x in values]


def as_array(data: Any) -> AnyArray:
    """Return an array of `data` in which masked cells are missing values."""
    if type(data) is np.ndarray:
        return data
    if np.ma.isMaskedArray(data) and np.ma.is_masked(data):
        array = np.ma.getdata(data).astype(float if data.dtype.kind == "f" else object)
        array[np.ma.getmaskarray(data)] = math.nan
        return np.asarray(array)
    data = unwrap_arrow(data)
    if hasattr(data, "to_pylist") and hasattr(getattr(data, "type", None), "ordered"):
        # numpy would replace the nulls in an Arrow categorical with actual categories.
        return np.array(arrow_values(data), dtype=object)
    categories = getattr(getattr(data, "dtype", None), "categories", None)
    if hasattr(categories, "closed") or hasattr(categories, "freq"):
        # The cells would no longer be spelled as the categories are: dates would become
        # numpy's, and with a missing value, the range (1, 2] would become (1.0, 2.0].
        data = data.astype(object)
    array = np.asarray(data)
    if array.dtype.kind in "US" and isinstance(data, list | tuple):
        # numpy would turn a list's numbers and missing values into text.
        return np.asarray(data, dtype=object)
    return array


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in _MISSING_TEXT
    if cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(cell, float | np.floating) and math.isnan(cell)


def missing_cells(cells: AnyArray) -> Bools:
    if cells.dtype.kind == "f":
        return np.isnan(cells)
    if cells.dtype.kind in "OUT":
        values = cells.tolist()
        if missing := {value for value in set(values) if is_missing(value)}:
            return np.array([value in missing or is_missing(value) for value in values])
    return np.zeros(cells.shape, dtype=bool)


def _has_comma(cell: Any) -> bool:
    """Say whether this is a number with a decimal comma or thousands separators."""
    text = cell.strip() if isinstance(cell, str) else ""
    return "," in text and bool(re.fullmatch(r"[\d,.+-]+(e[+-]?\d+)?", text, re.I))


def _remedy(text: str) -> str:
    if text[0] in "<>\N{LESS-THAN OR EQUAL TO}\N{GREATER-THAN OR EQUAL TO}":
        return (
            "It looks like a result beyond a detection limit. Replace such cells with "
            "one number on that side of the limit. If the limit differs between "
            "batches, do that for every result beyond the least extreme limit."
        )
    if _has_comma(text):
        return (
            "A comma may be a decimal mark or a thousands separator. Say which when "
            "reading the file, as with decimal=',' or thousands=',' in read_csv."
        )
    if text.lower() in _YES_NO_TEXT:
        return (
            "It looks like a yes/no result. Pass whether each is positive, as with "
            "X == 'yes', and keep missing values as missing."
        )
    return (
        "Remove flags and units, or recode the text as numbers or missing values. If "
        "a flag marks a lower detection limit, give one value to every result at or "
        "below the highest such limit, and do not treat them as missing."
    )


def _parse_number(row: int, cell: Any) -> float:
    if isinstance(cell, bytes):
        cell = cell.decode("latin-1")
    if is_missing(cell):
        return math.nan
    if isinstance(cell, str):
        text = cell.strip()
        if not _NUMBER.fullmatch(text):
            raise CellError(row, cell, _remedy(text))
    elif type(cell).__name__ == "Interval":
        raise CellError(
            row, cell, "Pass ranges as ordered categories, as pandas.cut gives them."
        )
    elif not isinstance(cell, Real | Decimal | np.bool_):
        raise TypeError(
            f"The marker in row {row} is a {type(cell).__name__}: each cell of the "
            "argument must be a string that spells a number, or a real number."
        )
    return float(cell)


def _root_cause(cells: list[Any], error: CellError) -> CellError:
    """Report a cell such as "<5" before any number with a comma.

    Such a cell makes a CSV reader keep the whole column as text, commas included.
    """
    if not any(map(_has_comma, cells)):
        return error
    try:
        for row, cell in enumerate(cells):
            if not _has_comma(cell):
                _parse_number(row, cell)
    except CellError as flagged:
        note = (
            " Such a cell also keeps the numbers with commas in its column from being "
            "converted when the file is read."
        )
        return CellError(flagged.row, flagged.cell, flagged.remedy + note)
    return error


def to_numbers(cells: AnyArray) -> Floats:
    """Return the cells as floats, with NaN for missing ones."""
    kind = cells.dtype.kind
    if kind == "c":
        raise ValueError("Complex data not supported. Pass real marker values.")
    if kind in "mM":
        raise CellError(0, str(cells[0]), "Convert dates and durations to numbers.")
    if kind in "fiub":
        return cells.astype(np.float64, copy=False)
    values = cells.tolist()
    try:
        return np.array([_parse_number(row, cell) for row, cell in enumerate(values)])
    except CellError as error:
        raise _root_cause(values, error) from None
