"""Histograms of the marker in the two groups, with the threshold."""

from typing import Any

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, entry, guide
from rocel_sklearn._plotting.style import (
    axes_or_new,
    grey,
    ink,
    label_axes,
    limits_label,
    plain_log_ticks,
    text_ticks,
)
from rocel_sklearn._typing import Axes, Floats, Ints

_MAX_BARS = 50


def _set_scale(ax: Axes, values: Floats, scale: str) -> None:
    """Use a log axis if asked, or if the median is in the range's lowest tenth."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    if scale == "log" and low < 0:
        raise ValueError(
            f"scale='log' cannot show negative values, such as {low:g}. Use "
            "scale='linear'."
        )
    skewed = low >= 0 and middle - low < (high - low) / 10
    if scale == "log" or (scale == "auto" and skewed):
        if low > 0:
            ax.set_xscale("log")
            plain_log_ticks(ax.xaxis)
        else:
            least = values[values > 0].min()
            ax.set_xscale("symlog", linthresh=least, linscale=0.5)
            plain_log_ticks(ax.xaxis, least)


def _edges(ax: Axes, values: Floats, cuts: list[float], count: int) -> Floats:
    """Return the edges of equally wide bars, none of which straddles a cut."""
    low, high = values.min(), values.max()
    whole = (values == np.floor(values)).all()
    if whole and high - low < _MAX_BARS and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
        return np.arange(low - 0.5, high + 1)
    scale = ax.xaxis.get_transform()
    start, cut, other, stop = scale.transform(
        np.array([low, min(cuts), max(cuts), high])
    )
    width = (stop - start) / count
    between = round((other - cut) / width)
    width = (other - cut) / between if between else width
    steps = np.arange((start - cut) // width - 1, (stop - cut) // width + 3)
    edges = scale.inverted().transform(cut + width * steps)
    return np.union1d(edges[~np.isin(steps, (0, between))], cuts)


def bar_edges(
    ax: Axes, values: Floats, size: int, scale: str, cuts: list[float], direction: str
) -> tuple[Floats, Ints, list[float]]:
    """Return the bars' edges, each value's bar, and where to draw the cuts."""
    _set_scale(ax, values, scale)
    edges = _edges(ax, values, cuts, int(np.clip(2 * np.sqrt(size), 10, _MAX_BARS)))
    # A subject exactly at a cut is on its healthy side, in either direction.
    sign = 1 if direction == "higher" else -1
    bars = edges.searchsorted(values, "left" if sign > 0 else "right")
    # For integer values, the line between two bars is at a half-integer.
    places = [x if x in edges else sign * (np.floor(sign * x) + 0.5) for x in cuts]
    return edges[bars.min() - 1 : bars.max() + 1], bars - bars.min(), places


def draw_histograms(
    ax: Axes, model: Any, scale: str, cuts: list[float]
) -> tuple[Floats, list[float]]:
    """Draw the cases upward and the controls downward.

    Returns the bars' edges, and the places between bars at which to draw the cuts.
    """
    values = model.roc_thresholds_[:-1]
    size = model.n_cases_ + model.n_controls_
    edges, bars, places = bar_edges(ax, values, size, scale, cuts, model.direction_)
    for rates, direction, name, size, fill in (
        (model.roc_curve_[1], 1, "Cases", model.n_cases_, grey(ax, 0.55)),
        (model.roc_curve_[0], -1, "Controls", model.n_controls_, grey(ax, 1)),
    ):
        ax.bar(
            edges[:-1],
            direction * np.bincount(bars, np.diff(rates)),
            np.diff(edges),
            align="edge",
            color=fill,
            edgecolor=ink(ax),
            linewidth=0.5,
            label=f"{name} (n = {size:,})",
        )
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * abs(share):.3g}%")
    if levels := model.levels_.get(0):
        text_ticks(ax, "x", list(levels))
    # Headroom keeps the legend off the bars.
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + (top - bottom) * len(cuts) / 4)
    label_axes(ax, "Marker", "Share of the group")
    ax.set_xlabel(model.marker_name_ or "Marker", parse_math=False)
    return edges, places


def shade_span(ax: Axes, ends: Any, edges: Floats, colour: Any, label: str) -> None:
    low, high = np.clip(ends, edges[0], edges[-1])
    entry(guide(ax.axvspan(low, high, color=colour, linewidth=0, zorder=0)), label)


def draw_cutpoint(ax: Axes | None, model: Any, limits: list[Any], scale: str) -> Axes:
    """Draw the two groups' values, with the threshold and any `limits` of it."""
    ax = axes_or_new(ax, (6, 4))
    edges, (cut,) = draw_histograms(ax, model, scale, [model.threshold_])
    for interval in limits:
        shade_span(ax, [*interval], edges, grey(ax, 0.85), limits_label(interval))
    entry(guide(ax.axvline(cut, color=ink(ax), linestyle="--")), model.rule_)
    return add_legend(ax, "upper right", columns=2)
