"""The table of every pair's difference, with adjusted p-values."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import ESTIMATE_COLUMNS, Layout
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import Record
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import RocelWarning

_TEXT_COLUMNS = ("first", "second", "parameter", "method", "warnings")


def holm(pvalues: Floats) -> Floats:
    order, adjusted = pvalues.argsort(), np.empty(pvalues.size)
    scaled = pvalues[order] * np.arange(pvalues.size, 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairTable(ColumnTable):
    """Every pair's difference. The `record` is that of the most complete pair."""

    def _names(self) -> list[str]:
        return list(map("{} minus {}".format, self["first"], self["second"]))

    def _layout(self) -> Layout:
        title = f"{self['parameter'][0]} ({percent(self._level)} limits)"
        rows = [
            (
                name,
                self._with_limits(row),
                self["pvalue"][row],
                self["pvalue_adjusted"][row],
            )
            for row, name in enumerate(self._names())
        ]
        cells = [("Pair", title, "p", "adjusted p"), *rows]
        return Layout("Paired differences", cells, after=[("Method", self.method)])

    def _sentences(self) -> list[str]:
        incomplete = "Each pair was compared in the records that were complete for both"
        return [
            *[f"{incomplete}; these numbers are for the most complete pair."]
            * bool(self["n_omitted"].any()),
            self.record.limits_sentence(self._level, f"each {self['parameter'][0]}"),
            f"The two-sided p-values of the {len(self['first'])} pairs, but not the "
            "limits, were adjusted by the method of Holm (1979).",
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a forest plot of the differences. Returns the axes."""
        values = np.column_stack([self[key] for key in ESTIMATE_COLUMNS])
        label = f"{self['parameter'][0]}, with {percent(self._level)} limits"
        return draw_forest(
            ax, self._names(), values, (label, ""), 0, "No difference", self._numbers()
        )


def every_pair(
    compare: Callable[[int, int], tuple[Interval, list[RocelWarning], Counts]],
    names: list[Any],
    shared_caveats: list[RocelWarning],
    verbose: int,
) -> PairTable:
    """Return a row for each pair, and emit the first warning of each kind."""
    first_of_kind, rows = dict[type, RocelWarning](), []
    records: list[Record] = []
    models: dict[int, str] = {}
    pairs = list(combinations(range(len(names)), 2))
    for i, j in with_progress(pairs, "pairs", verbose):
        interval, caveats, counts = compare(i, j)
        records.append(record := interval.record)
        models |= zip(
            (i, j), record.validation.models if record.validation else (), strict=False
        )
        row = {key: values[0] for key, values in interval.to_dict().items()}
        row |= {"first": names[i], "second": names[j]}
        classes = interval.record.sample.classes if interval.record.sample else ()
        row |= {"pvalue_adjusted": 1.0, **counts.columns(classes)}
        rows.append(row | {"warnings": " ".join(map(str, caveats))})
        for caveat in caveats:
            where = "Comparing {} with {}:".format(*interval.compared)
            first_of_kind.setdefault(type(caveat), type(caveat)(f"{where} {caveat}"))
    results = {
        key: np.fromiter((row[key] for row in rows), object)
        if key in _TEXT_COLUMNS
        else np.array([row[key] for row in rows])
        for key in rows[0]
    }
    results["pvalue_adjusted"] = holm(results["pvalue"])
    record = records[results["n_omitted"].argmin()]
    if record.validation:
        validation = updated(record.validation, models=tuple(models.values()))
        record = updated(record, validation=validation)
    return PairTable.of(results, record, [*shared_caveats, *first_of_kind.values()])
