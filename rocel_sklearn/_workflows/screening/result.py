"""The results of a screen, and their plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._inputs.parameters import (
    check_count,
)
from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._results.base import figures, percent
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import ESTIMATE_COLUMNS, Layout
from rocel_sklearn._typing import Axes, Ints

_SHOWN = 20


def _best_rows(results: Any, count: int) -> Ints:
    estimates = np.asarray(results["estimate"])
    ranking = estimates if "lower_is_better" in results else -estimates
    if "ideal_value" in results:
        ranking = np.abs(estimates - np.asarray(results["ideal_value"]))
    order = np.argsort(ranking, kind="stable")[:count]
    return order[~np.isnan(estimates[order])]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screen(ColumnTable):
    """A row for each column of X. The `record` is that of the most complete one."""

    @property
    def _parameter(self) -> str:
        return str(next(filter(None, self["parameter"]), "estimate"))

    def _layout(self) -> Layout:
        title = f"{self._parameter} ({percent(self._level)} limits)"
        shown = {"direction": "direction"} if "direction" in self else {}
        shown |= {"pvalue_adjusted": "adjusted p"} if any(self["test"]) else {}
        rows = [
            (
                self["marker"][row],
                self._with_limits(row),
                *(self[x][row] for x in shown),
            )
            for row in _best_rows(self, _SHOWN)
        ]
        note = (
            f"These are the best {len(rows)} of {len(self['marker']):,} markers. The "
            "limits hold for each alone, so the best of many is optimistic."
        )
        cells = [("Marker", title, *shown.values()), *rows]
        return Layout("Screen", cells, self._context(), [("Note", note)])

    def _sentences(self) -> list[str]:
        sentences = [
            "Each marker was analysed in the records in which it was known; these "
            "numbers are for the most complete marker."
        ] * bool(self["n_omitted"].any())
        if failed := np.count_nonzero(self["reason"] != ""):
            sentences.append(f"Of the markers, {failed} could not be analysed.")
        if failed < len(self["reason"]):
            what = f"each marker's {self._parameter}"
            sentences.append(self.record.limits_sentence(self._level, what))
        if test := next(filter(None, self["test"]), ""):
            sentences.append(
                f"The tests were {test} (this software's own method), and the p-values "
                "were adjusted by the method of Benjamini and Hochberg (1995)."
            )
        return sentences

    def plot(self, ax: Axes | None = None, *, top: int = _SHOWN) -> Axes:
        """Draw a forest plot of the `top` markers. Returns the axes."""
        return plot_screen(self, ax, top=top)


def plot_screen(results: Any, ax: Axes | None = None, *, top: int = 20) -> Axes:
    """Draw a forest plot of the best screened markers.

    Parameters
    ----------
    results : dict of ndarray
        What `screen_markers` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.
    top : int, default=20
        How many markers to show, by estimate. The best of many is optimistic.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    screen_markers : Analyses every column of a table.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import PartialAUCEL, plot_screen, screen_markers
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> ax = plot_screen(screen_markers(PartialAUCEL(pos_label=0), X, y), top=5)
    >>> len(ax.get_yticks())
    5
    """
    top = check_count("top", top, 1, 1000)
    values = np.column_stack([results[key] for key in ESTIMATE_COLUMNS])
    order = _best_rows(results, top)
    if not order.size:
        raise ValueError("No column was analysed; results['reason'] says why.")
    names, what, level, null = (
        np.asarray(results[key])[order]
        for key in ("marker", "parameter", "confidence_level", "null_value")
    )
    if "direction" in results:
        pairs = zip(names, np.asarray(results["direction"])[order], strict=True)
        names = np.array([f"{name} ({direction})" for name, direction in pairs])
    if "sensitivity_low" in results:
        # A rule's Youden index has no test in a screen, but is 0 for a useless marker.
        null = np.zeros(1)
    label = f"{what[0]}, with {percent(level[0])} limits"
    numbers = ["{} ({} to {})".format(*figures(*row)) for row in values[order].tolist()]
    line = float(np.median(null))
    return draw_forest(
        ax, names, values[order], (label, "Marker"), line, numbers=numbers
    )
