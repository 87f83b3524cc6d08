"""A result that is a dict of arrays, so that a data frame can be made from it."""

import math
from dataclasses import dataclass
from typing import Any, Self

from rocel_sklearn._results.base import figures
from rocel_sklearn._results.display import ESTIMATE_COLUMNS, Columns, exportable
from rocel_sklearn._results.record import Record, Recorded
from rocel_sklearn._typing import AnyArray
from rocel_sklearn._warnings import RocelWarning, emit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ColumnTable(Recorded, dict[str, AnyArray]):
    """It has an array for each column of the table, with an entry for each row."""

    @classmethod
    def of(
        cls, columns: dict[str, AnyArray], record: Record, caveats: list[RocelWarning]
    ) -> Self:
        """Emit the warnings, and return the table with them."""
        emit(caveats)
        table = cls(record=record, warnings=tuple(map(str, caveats)))
        table.update(columns)
        return table

    def __reduce_ex__(self, protocol: Any) -> Any:
        return *super().__reduce_ex__(protocol), None, iter(self.items())

    def to_dict(self) -> Columns:
        """Return the columns as lists of plain values."""
        return {key: list(map(exportable, x.tolist())) for key, x in self.items()}

    def _with_limits(self, row: int, measure: str = "") -> str:
        """Return one row's estimate and limits, of the main measure or another."""
        keys = [measure, f"{measure}_low", f"{measure}_high"]
        values = [self[key][row] for key in (keys if measure else ESTIMATE_COLUMNS)]
        return (
            "" if math.isnan(values[0]) else "{} ({} to {})".format(*figures(*values))
        )

    def _numbers(self) -> list[str]:
        return list(map(self._with_limits, range(len(self["estimate"]))))

    @property
    def _level(self) -> float:
        return float(self["confidence_level"][0])
