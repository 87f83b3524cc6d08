"""Histograms of the marker in the two groups, with the threshold."""

from typing import TYPE_CHECKING, Any

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, entry, guide
from rocel_sklearn._plotting.style import (
    axes_or_new,
    label_axes,
    limits_label,
    plain_log_ticks,
    text_ticks,
)
from rocel_sklearn._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_BARS = 50


def _set_scale(ax: "Axes", values: Floats, scale: str) -> None:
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


def _edges(ax: "Axes", values: Floats, threshold: float, count: int) -> Floats:
    """Return the edges of equally wide bars, none of which straddles the threshold."""
    low, high = values.min(), values.max()
    whole = (values == np.floor(values)).all()
    if whole and high - low < _MAX_BARS and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
        return np.arange(low - 0.5, high + 1)
    scale = ax.xaxis.get_transform()
    start, cut, stop = scale.transform(np.array([low, threshold, high]))
    width = (stop - start) / count
    steps = np.arange((start - cut) // width - 1, (stop - cut) // width + 3)
    edges = scale.inverted().transform(cut + width * steps)
    return np.where(steps == 0, threshold, edges)


def cutpoint(ax: "Axes | None", model: Any, scale: str) -> "Axes":
    """Draw histograms of the cases upward and the controls downward."""
    ax = axes_or_new(ax, (6, 4))
    values, interval = model.roc_thresholds_[:-1], model.threshold_interval_
    _set_scale(ax, values, scale)
    count = np.clip(2 * np.sqrt(model.n_cases_ + model.n_controls_), 10, _MAX_BARS)
    edges = _edges(ax, values, model.threshold_, int(count))
    # A subject exactly at the threshold is negative, in either direction.
    sign = 1 if model.direction_ == "higher" else -1
    bars = edges.searchsorted(values, "left" if sign > 0 else "right")
    # Draw the line between two bars, which for integer values is at a half-integer.
    cut = model.threshold_
    if cut not in edges:
        cut = sign * (np.floor(sign * cut) + 0.5)
    edges, bars = edges[bars.min() - 1 : bars.max() + 1], bars - bars.min()
    low, high = np.clip([*interval], edges[0], edges[-1])
    span = ax.axvspan(low, high, color="0.85", linewidth=0)
    entry(guide(span), limits_label(interval))
    for rates, direction, name, size, fill in (
        (model.roc_curve_[1], 1, "Cases", model.n_cases_, "0.55"),
        (model.roc_curve_[0], -1, "Controls", model.n_controls_, "white"),
    ):
        ax.bar(
            edges[:-1],
            direction * np.bincount(bars, np.diff(rates)),
            np.diff(edges),
            align="edge",
            color=fill,
            edgecolor="black",
            linewidth=0.5,
            label=f"{name} (n = {size:,})",
        )
    entry(guide(ax.axvline(cut, color="black", linestyle="--")), model.rule_)
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * abs(share):.3g}%")
    if levels := model.levels_.get(0):
        text_ticks(ax, "x", list(levels))
    # Headroom keeps the legend off the bars.
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + (top - bottom) / 4)
    label_axes(ax, "Marker", "Share of the group")
    ax.set_xlabel(model.marker_name_ or "Marker", parse_math=False)
    return add_legend(ax, "upper right", columns=2)
