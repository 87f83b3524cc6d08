"""The table of every pair's difference, with adjusted p-values."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.display import columns_of
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._warnings import RocelWarning, emit

_TEXT_COLUMNS = ("first", "second", "parameter", "method", "warnings")


def _holm(pvalues: Floats) -> Floats:
    order, adjusted = pvalues.argsort(), np.empty(pvalues.size)
    scaled = pvalues[order] * np.arange(pvalues.size, 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def every_pair(
    compare: Callable[[int, int], tuple[Interval, list[RocelWarning], Counts]],
    names: list[Any],
    shared_caveats: list[RocelWarning],
    verbose: int,
) -> dict[str, AnyArray]:
    """Return a row for each pair, and emit the first warning of each kind."""
    first_of_kind, rows = dict[type, RocelWarning](), []
    pairs = list(combinations(range(len(names)), 2))
    for i, j in with_progress(pairs, "pairs", verbose):
        interval, caveats, counts = compare(i, j)
        row = {key: values[0] for key, values in interval.to_dict().items()}
        row |= {"first": names[i], "second": names[j]}
        classes = interval.record.sample.classes if interval.record.sample else ()
        row |= {"pvalue_adjusted": 1.0, **counts.columns(classes)}
        rows.append(row | {"warnings": " ".join(map(str, caveats))})
        for caveat in caveats:
            where = "Comparing {} with {}:".format(*interval.compared)
            first_of_kind.setdefault(type(caveat), type(caveat)(f"{where} {caveat}"))
    emit([*shared_caveats, *first_of_kind.values()])
    results = {
        key: np.fromiter(values, object) if key in _TEXT_COLUMNS else np.array(values)
        for key, values in columns_of(rows).items()
    }
    return results | {"pvalue_adjusted": _holm(results["pvalue"])}
