"""A common interface to X as an array, a list, or a pandas, polars or Arrow object."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._inputs.categories import (
    HOW_TO_ORDER,
    Levels,
    is_categorical,
    levels_of,
    to_ranks,
)
from rocel_sklearn._inputs.cells import CellError, as_array, to_numbers
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._warnings import InputWarning, RocelWarning

_MAX_MAGNITUDE = 1e300


def pandas_index(data: Any) -> Any:
    return data.index if hasattr(data, "iloc") else None


def is_arrow(data: Any) -> bool:
    return (
        hasattr(data, "column_names")
        and hasattr(data, "num_rows")
        and hasattr(data, "schema")
    )


class Table:
    """Rows are subjects. A column is converted only when it is asked for."""

    def __init__(self, data: Any, name: str | None = None) -> None:
        if sparse.issparse(data):
            raise TypeError("Sparse input is not supported. Pass X.toarray().")
        self.index, given = pandas_index(data), data
        self.labels: list[Any] | None = None
        name = name or getattr(data, "name", None)
        self._first_column = 0
        self._features: Any = None
        self._is_frame = (
            hasattr(data, "columns") and len(getattr(data, "shape", ())) == 2
        )
        self._is_frame &= hasattr(data, "iloc") or hasattr(data, "to_series")
        if is_arrow(data):
            self._is_frame, self.labels = True, list(data.column_names)
        elif self._is_frame:
            self.labels = list(data.columns)
        else:
            try:
                data = as_array(data)
            except ValueError as error:
                raise ValueError(
                    "The rows of X differ in length. Pass one value for each marker in "
                    "every row, with NaN for a missing one."
                ) from error
        shape = tuple(data.shape)
        if not shape:
            raise ValueError(
                f"X must be an array, list or data frame; got {type(given).__name__}."
                " Convert it first, or collect it if it is lazy."
            )
        if len(shape) > 2:
            raise ValueError(
                "X must hold one row for each subject, as a 1-D or 2-D array or a data "
                f"frame; got {len(shape)} dimensions. Reshape your data."
            )
        self.flat = len(shape) == 1
        if self.flat and isinstance(name, str) and name:
            self.labels = [name]
        self._data = data[:, None] if self.flat else data
        self._given = given
        self.n_rows, self.n_columns = self._data.shape
        for size, what in ((self.n_rows, "sample"), (self.n_columns, "feature")):
            if not size:
                raise ValueError(
                    f"X has 0 {what}(s) (shape={shape}) while a minimum of 1 is "
                    "required. Check how it was filtered."
                )

    @classmethod
    def shape_only(cls, data: Any) -> "Table":
        """Return a table that gives the shape and names of a classifier's input."""
        if sparse.issparse(data):
            return cls(np.broadcast_to(0.0, data.shape))
        if len(getattr(data, "shape", ())) > 2:
            return cls(np.broadcast_to(0.0, data.shape[:2]))
        if isinstance(data, list | tuple):
            try:
                return cls(data)
            except ValueError:
                return cls(np.zeros(len(data)))
        return cls(data)

    @classmethod
    def of_scores(cls, scores: Floats, X: Any) -> "Table":
        """Return a model's scores of X, with X's row index if it has one."""
        table = cls(scores)
        table.index, table._features = pandas_index(X), X
        return table

    def features(self) -> "Table":
        """Return the table that these scores were computed from, or else this one."""
        return self if self._features is None else Table(self._features)

    @property
    def feature_names(self) -> AnyArray | None:
        """The column names as text, if any of them is text."""
        if not self._is_frame or not any(isinstance(x, str) for x in self.labels or ()):
            return None
        return np.array(list(map(str, self.labels or ())), dtype=object)

    def name(self, column: int) -> Any:
        return self.labels[column] if self.labels else self._first_column + column

    def title(self, column: int) -> str:
        """Return how messages refer to a column."""
        if self.labels:
            return str(self.labels[column])
        return "marker" if self.flat else f"column {self.name(column)}"

    def block(self, start: int, stop: int) -> "Table":
        """Return a range of columns, which keep their original names and numbers."""
        data = self._data.iloc if self.index is not None else self._data
        columns = range(start, min(stop, self.n_columns))
        part = Table(data.select(columns) if is_arrow(data) else data[:, start:stop])
        part._first_column = self._first_column + start
        return part

    def where(self, column: int, row: int) -> str:
        """Describe a cell's location for an error message."""
        location = f"column {self.name(column)!r}, row {row}"
        if self.index is not None and str(self.index[row]) != str(row):
            location += f" (index {self.index[row]})"
        return location

    def require_columns(self, advice: str) -> None:
        if self.flat:
            raise ValueError(f"Expected a 2-D X, but it is 1-D. {advice}")

    def refuse_subject_row(self, marker: str | None) -> None:
        """Raise if X is a pandas Series that holds one subject's row, not a column."""
        series = self.flat and self.index is not None and self.index.dtype.kind == "O"
        if not (series and marker and self.n_rows > 1):
            return
        if self.labels != [marker] and marker in self.index:
            raise ValueError(
                f"X looks like one subject's row, since {marker!r} is in its index. "
                "Pass it as a frame of one row, as with frame.iloc[[0]]."
            )

    def has_tuple_name(self, name: Any) -> bool:
        """Say whether `name` is a tuple that labels a column, as in a MultiIndex."""
        return isinstance(name, tuple) and name in (self.labels or ())

    def find(self, marker: Any) -> int:
        """Return the position of a column given by its position or its name."""
        if isinstance(marker, Integral) and not isinstance(marker, bool):
            if not -self.n_columns <= int(marker) < self.n_columns:
                raise ValueError(
                    f"marker={marker} is out of range: X has {self.n_columns} "
                    f"feature(s), numbered from 0 to {self.n_columns - 1}."
                )
            position, labels = int(marker) % self.n_columns, self.labels
            if labels and marker in labels and labels[position] != marker:
                raise ValueError(
                    f"marker={marker} is one column's position and another's label. "
                    f"Use X.rename(columns=str) and marker='{marker}'."
                )
            return position
        if not isinstance(marker, str) and not self.has_tuple_name(marker):
            raise ValueError(
                f"marker must be one column's position or name; got {marker!r}. To "
                "combine several columns, use LinearCombinationEL."
            )
        if not self.labels:
            raise ValueError(
                f"marker={marker!r} is a name, but X has no column names. Pass a data "
                "frame, or give the column's position."
            )
        if self.labels.count(marker) > 1:
            raise ValueError(
                f"X has several columns named {marker!r}. Give the position of one."
            )
        if marker not in self.labels:
            names = {str(label).lower(): label for label in self.labels}
            near = difflib.get_close_matches(marker.lower(), names, cutoff=0.5)
            shown = [names[key] for key in near] or self.labels[:10]
            lead = "The nearest names are" if near else "Its columns begin with"
            raise ValueError(f"X has no column {marker!r}. {lead} {shown}.")
        return self.labels.index(marker)

    def find_all(self, name: str, given: Any) -> list[int]:
        """Return the positions of the columns that the argument `name` lists."""
        single = isinstance(given, str) or self.has_tuple_name(given)
        keys = list(given) if np.iterable(given) and not single else [given]
        are_keys = all(isinstance(x, str | Integral | tuple) for x in keys)
        if (
            not are_keys
            or getattr(given, "ndim", 1) > 1
            or not 0 < len(keys) <= self.n_columns + 100
        ):
            raise ValueError(
                f"{name} must list the names or positions of columns of X, such as "
                f"{name}=['age', 'sex']. Their values belong in X."
            )
        self.require_columns(f"Reshape your data to a table that holds the {name}.")
        try:
            columns = list(map(self.find, keys))
        except ValueError as error:
            raise ValueError(str(error).replace("marker=", f"In {name}, ", 1)) from None
        if len(set(columns)) < len(columns):
            twice = next(x for x in columns if columns.count(x) > 1)
            raise ValueError(f"{name} names {self.title(twice)!r} twice. Name it once.")
        return columns

    def _column(self, column: int) -> Any:
        """Return a column in the type that it was given in."""
        if not self._is_frame:
            return self._given if self.flat else self._data[:, column]
        if self.index is not None:
            return self._data.iloc[:, column]
        data = self._data
        return data.column(column) if is_arrow(data) else data.to_series(column)

    def cells(self, column: int) -> AnyArray:
        return as_array(
            self._column(column) if self._is_frame else self._data[:, column]
        )

    def levels(self, columns: list[int]) -> dict[int, Levels]:
        """Return each ordered categorical's levels, by its position in `columns`."""
        found = enumerate(levels_of(self._column(column)) for column in columns)
        return {place: levels for place, levels in found if levels}

    def is_categorical(self, column: int) -> bool:
        return is_categorical(self._column(column))

    def precision(self, column: int) -> str:
        """Return the name of a column's float type, or "float64" for other types."""
        kind = self.cells(column).dtype
        return kind.name if kind.kind == "f" and kind.itemsize < 8 else "float64"

    def numbers(self, column: int, levels: Levels = ()) -> Floats:
        """Return a column as finite floats, with NaN for missing cells."""
        cells = self.cells(column)
        try:
            values = to_ranks(cells, levels) if levels else to_numbers(cells)
        except CellError as error:
            given, remedy = self._column(column), error.remedy
            if not levels and is_categorical(given):
                ordered = levels_of(given)
                remedy = "The model was fitted on numbers." if ordered else HOW_TO_ORDER
            raise ValueError(
                f"The cell {error.cell!r} in {self.where(column, error.row)} is not a "
                f"{'level' if levels else 'number'}. {remedy}"
            ) from None
        if (
            np.fmax.reduce(values) > _MAX_MAGNITUDE
            or np.fmin.reduce(values) < -_MAX_MAGNITUDE
        ):
            row = int((np.abs(values) > _MAX_MAGNITUDE).argmax())
            raise ValueError(
                f"X holds infinity or a value too large to use ({values[row]}) "
                f"in {self.where(column, row)}. Replace it with a finite value beyond "
                "the others, or with NaN if it is missing."
            )
        return values

    def matrix(self, columns: list[int], levels: Mapping[int, Levels]) -> Floats:
        """Return these columns as a new array, with those in `levels` as ranks."""
        values = np.empty((self.n_rows, len(columns)), order="F")
        for place, column in enumerate(columns):
            values[:, place] = self.numbers(column, levels.get(place, ()))
        return values

    def transposed(self) -> Floats:
        """Return X transposed, as floats. An invalid column's row holds infinity."""
        kinds = (
            getattr(self._data, "dtypes", None)
            if self._is_frame
            else [self._data.dtype]
        )
        if kinds is not None and all(
            isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in kinds
        ):
            values = np.asarray(self._data, dtype=np.float64).T
            return np.where(np.abs(values) > _MAX_MAGNITUDE, np.inf, values)
        values = np.full((self.n_columns, self.n_rows), np.inf)
        for column, row in enumerate(values):
            with suppress(ValueError, TypeError):
                row[:] = self.numbers(column, levels_of(self._column(column)))
        return values

    def refuse_missing(
        self, values: Floats, columns: list[int], advice: str, name: str = "X"
    ) -> None:
        missing = np.isnan(values)
        if missing.any():
            row, place = np.argwhere(missing)[0]
            raise ValueError(
                f"{name} has a missing value (NaN) in {missing.any(axis=1).sum()} "
                f"row(s), first in {self.where(columns[place], int(row))}. {advice}"
            )


def index_caveats(indexes: Mapping[str, Any]) -> list[RocelWarning]:
    """Warn about each pandas index that differs from the first, ignoring None."""
    given = [(name, index) for name, index in indexes.items() if index is not None]
    return [
        InputWarning(
            f"{given[0][0]} and {name} have different indexes. Rows were matched by "
            "position, not by index; if that is wrong, align them with "
            f"{name}.loc[{given[0][0]}.index]."
        )
        for name, index in given[1:]
        if not index.equals(given[0][1])
    ]
