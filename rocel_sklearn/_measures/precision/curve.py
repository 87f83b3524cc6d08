"""The precision-recall curve, with limits for the precision at each threshold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.threshold.many_cutoffs import predictive_values_at
from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    label_axes,
    last_colour,
    tint,
)
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import Layout
from rocel_sklearn._typing import AnyArray, Axes

# With clusters or weights, each threshold has its own effective size, which is slower.
_MOST_POINTS = {True: 200, False: 40}


def curve_columns(
    data: MarkerData, sign: float, prevalence: float | None, level: float
) -> dict[str, AnyArray]:
    """Return a row for each case's value, or for evenly spaced ones among them."""
    cases, most = data.samples[1], _MOST_POINTS[data.design.independent]
    places = np.arange(cases.values.size)
    if places.size > most:
        shares = np.linspace(0, cases.below[-2], most)
        places = np.unique(cases.below[:-1].searchsorted(shares).clip(max=places[-1]))
    values = cases.values[places[::-1]]
    found = predictive_values_at(data, np.nextafter(values, -np.inf), prevalence, level)
    controls, diseased = (x.sum() for x in data.design.weights)
    return {
        "threshold": sign * values + 0.0,
        "recall": 1 - cases.below[places[::-1]] / cases.size,
        **dict(
            zip(("precision", "precision_low", "precision_high"), found, strict=True)
        ),
        "prevalence": np.full(
            values.size, prevalence or diseased / (controls + diseased)
        ),
        "confidence_level": np.full(values.size, level),
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrecisionRecallCurve(ColumnTable):
    """Each row calls positive those who are at or beyond its threshold."""

    def _layout(self) -> Layout:
        rows = [
            (self["threshold"][k], self["recall"][k], self._with_limits(k, "precision"))
            for k in range(0, len(self["recall"]), 1 + len(self["recall"]) // 20)
        ]
        header = "Threshold", "Recall", f"Precision ({percent(self._level)} limits)"
        return Layout("Precision and recall", [header, *rows], self._context())

    def _sentences(self) -> list[str]:
        what = "the precision at each threshold on its own"
        return [self.record.limits_sentence(self._level, what)]

    def plot(
        self, ax: Axes | None = None, *, name: str = "Marker", **line: Any
    ) -> Axes:
        """Draw the curve, its limits and the chance line. Returns the axes."""
        ax, recall = axes_or_new(ax, (5, 5)), np.append(0, self["recall"])
        precision, low, high = (
            np.append(self[key][0], self[key])
            for key in ("precision", "precision_low", "precision_high")
        )
        draw_series(ax, recall, precision, name, {"drawstyle": "steps-pre"} | line)
        band = ax.fill_between(recall, low, high, step="pre", **tint(ax))
        shared_entry(ax, band, f"{percent(self._level)} limits at each threshold")
        chance = ax.axhline(
            self["prevalence"][0], color=last_colour(ax), linewidth=0.7, linestyle=":"
        )
        shared_entry(ax, guide(chance), f"Chance, {self['prevalence'][0]:.3g}")
        ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
        label_axes(ax, "Recall (sensitivity)", "Precision (PPV)")
        return add_legend(ax, "lower left")
