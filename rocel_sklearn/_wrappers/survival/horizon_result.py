"""A measure of a prognostic marker at each of several horizons."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    label_axes,
    last_colour,
    tint,
)
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Reported,
    Text,
    columns_of,
    limits_row,
    listed,
)
from rocel_sklearn._results.interval import Interval, shared_name, with_limits
from rocel_sklearn._results.record import given_rule_sentence, paragraph
from rocel_sklearn._typing import AnyArray, Axes, Floats

_COUNTS = {
    "n_cases": "cases",
    "n_controls": "controls",
    "n_competing": "competing",
    "n_censored": "censored",
    "n_at_risk": "at risk",
}


def _row(interval: Interval) -> dict[str, Any]:
    sample: Any = interval.record.sample
    counts, follow_up = sample.counts, sample.preparation
    numbers = [counts.n_cases, counts.n_controls, follow_up.n_competing]
    numbers += [follow_up.n_censored, follow_up.n_event_free]
    low, high = interval
    limits = limits_row(interval.parameter, interval.estimate, low, high, interval)
    counted = dict(zip(_COUNTS, numbers, strict=True))
    return {"horizon": follow_up.horizon} | counted | limits


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HorizonTable(Reported):
    """A measure and its limits at each horizon, made by `horizon_table`.

    Each interval holds on its own. ``table["low"]`` gives any column of `to_dict`.

    Attributes
    ----------
    horizons : ndarray
        The times, ascending.
    intervals : tuple of Interval
        One for each horizon.
    estimate, low, high : ndarray
        Their estimates and limits.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    horizon_table : Makes the table.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, TimeDependent, horizon_table
    >>> rng = np.random.default_rng(0)
    >>> marker = rng.normal(size=400)
    >>> event, lost = rng.exponential(8 * np.exp(-marker)), rng.uniform(0, 12, 400)
    >>> y = np.column_stack([np.minimum(event, lost), event <= lost])
    >>> model = TimeDependent(AUCEL(), horizon=5)
    >>> horizon_table(model, marker, y, horizons=[2, 5])["n_at_risk"]
    array([243, 108])
    """

    intervals: tuple[Interval, ...]
    # The marker's or the model's name, for a plot's legend.
    name: str
    #: The rule that was given, if any. For a model, it is that of the last horizon.
    rule: str = ""

    def __getitem__(self, column: str) -> AnyArray:
        return np.array(self.to_dict()[column])

    @property
    def horizons(self) -> Floats:
        return self["horizon"]

    @property
    def estimate(self) -> Floats:
        return self["estimate"]

    @property
    def low(self) -> Floats:
        return self["low"]

    @property
    def high(self) -> Floats:
        return self["high"]

    @property
    def confidence_level(self) -> float:
        return self.intervals[0].confidence_level

    def at_level(self, level: float) -> Self:
        """Return the table at another level, without refitting."""
        return replace(self, intervals=tuple(x.at_level(level) for x in self.intervals))

    def to_dict(self) -> Columns:
        """Return a row for each horizon, for a pandas or polars `DataFrame`."""
        return columns_of(list(map(_row, self.intervals)))

    @property
    def _title(self) -> str:
        return (
            f"{shared_name(self.intervals)} ({percent(self.confidence_level)} limits)"
        )

    def _cells(self) -> list[list[str]]:
        rows = list(map(_row, self.intervals))
        shown = [x for x in _COUNTS if x != "n_competing" or rows[-1][x]]
        return [["horizon", *map(_COUNTS.__getitem__, shown), self._title]] + [
            [
                f"{row['horizon']:g}",
                *(str(row[name]) for name in shown),
                with_limits(x),
            ]
            for row, x in zip(rows, self.intervals, strict=True)
        ]

    def _layout(self) -> Layout:
        record: Any = self.intervals[-1].record
        notes = [" ".join(record.sample.preparation.method_sentences())]
        notes += [record.validation.note()] if record.validation else []
        after = [("Marker", record.marker), *(("Note", note) for note in notes)]
        return Layout("HorizonTable", self._cells(), after=after)

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        record: Any = self.intervals[-1].record
        sample, times = record.sample, [f"{x:g}" for x in self.horizons]
        follow_up, cases = sample.preparation, list(map(str, self["n_cases"]))
        sentences = [
            f"In {follow_up.cohort(sample)}, we assessed {record.marker}.",
            f"Cases had the {follow_up.event} at or before the horizon, which was time "
            f"{listed(times)}; there were {listed(cases)} of them.",
            *(record.validation.sentences() if record.validation else []),
            *replace(sample, preparation=None).sentences(record.variant != "classical"),
            *follow_up.competing_sentences(""),
            *follow_up.method_sentences(),
            *([given_rule_sentence(self.rule)] if self.rule else []),
            *record.threshold_guarantees(),
            *([record.cutpoint.sentence()] if record.cutpoint else []),
            record.limits_sentence(
                self.confidence_level, f"the {shared_name(self.intervals)}"
            ),
        ]
        return paragraph(sentences, self.release, record)

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the measure against time, with the numbers at risk along the top.

        For several markers, pass the same axes to each. Keywords go to the curve's
        `Axes.plot`. Returns the axes.
        """
        values = np.array([self.horizons, self.estimate, self.low, self.high])
        labels = str(name or self.name), self._title
        return draw_by_horizon(ax, values, self["n_at_risk"], labels, line)


def draw_by_horizon(
    ax: Axes | None,
    values: Floats,
    at_risk: AnyArray,
    labels: tuple[str, str],
    line: dict[str, Any],
) -> Axes:
    """Draw rows of times, estimates and limits, with the first curve's `at_risk`."""
    ax, (times, estimate, low, high) = axes_or_new(ax, (6, 4.2)), values
    dots = {"marker": "o" if times.size < 15 else None}
    draw_series(ax, times, estimate, labels[0], dots | line)
    ax.fill_between(times, low, high, **tint(ax))
    if times.size == 1:
        ax.vlines(times, low, high, color=last_colour(ax))
    if not ax.child_axes:
        # Counts closer together than an eighth of the axis would overprint.
        shown = [0]
        for place, time in enumerate(times):
            shown += [place] * bool(time - times[shown[-1]] > np.ptp(times) / 8.5)
        top = ax.secondary_xaxis("top")
        top.set_ticks(times[shown], [f"{count:,}" for count in at_risk[shown]])
        top.set_xlabel("Number at risk")
    label_axes(ax, "Horizon", labels[1])
    return add_legend(ax)
