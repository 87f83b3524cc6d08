"""Histograms of the marker in the two groups, with the threshold."""

from typing import TYPE_CHECKING, Any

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
    user_style,
)
from rocel_sklearn._typing import Floats, Ints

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


def _edges(ax: "Axes", values: Floats, cuts: list[float], count: int) -> Floats:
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


def _bars(
    ax: "Axes", values: Floats, size: int, scale: str, cuts: list[float], direction: str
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


def _histograms(
    ax: "Axes", model: Any, scale: str, cuts: list[float]
) -> tuple[Floats, list[float]]:
    """Draw the cases upward and the controls downward.

    Returns the bars' edges, and the places between bars at which to draw the cuts.
    """
    values = model.roc_thresholds_[:-1]
    size = model.n_cases_ + model.n_controls_
    edges, bars, places = _bars(ax, values, size, scale, cuts, model.direction_)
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


def _shade(ax: "Axes", ends: Any, edges: Floats, colour: Any, label: str) -> None:
    low, high = np.clip(ends, edges[0], edges[-1])
    entry(guide(ax.axvspan(low, high, color=colour, linewidth=0, zorder=0)), label)


def cutpoint(ax: "Axes | None", model: Any, scale: str) -> "Axes":
    """Draw the two groups' values, with the threshold and its limits."""
    ax, interval = axes_or_new(ax, (6, 4)), model.threshold_interval_
    edges, (cut,) = _histograms(ax, model, scale, [model.threshold_])
    if not model.confidence_region_.record.assurance:
        _shade(ax, [*interval], edges, grey(ax, 0.85), limits_label(interval))
    entry(guide(ax.axvline(cut, color=ink(ax), linestyle="--")), model.rule_)
    return add_legend(ax, "upper right", columns=2)


def zones(
    ax: "Axes | None", model: Any, scale: str, name: str | None, line: dict[str, Any]
) -> "Axes":
    """Draw the two groups' values, with the three zones."""
    ax = axes_or_new(ax, (6.5, 4.6))
    far = np.inf if model.direction_ == "higher" else -np.inf
    edges, (first, second) = _histograms(ax, model, scale, [*model.thresholds_])
    _shade(
        ax, [-far, first], edges, ("#56B4E9", 0.22), f"Negative: {model.zone_rules_[0]}"
    )
    if first != second:
        _shade(
            ax,
            [first, second],
            edges,
            grey(ax, 0.87),
            model.confidence_region_.legend(),
        )
    _shade(
        ax, [second, far], edges, ("#EE7F22", 0.22), f"Positive: {model.zone_rules_[1]}"
    )
    style: dict[str, Any] = {"color": ink(ax), "linestyle": "--"} | user_style(line)
    for cut in (first, second):
        guide(ax.axvline(cut, **style))
    if name:
        ax.set_xlabel(name, parse_math=False)
    return add_legend(ax, "upper right")


def three_classes(
    ax: "Axes | None", model: Any, scale: str, name: str | None, line: dict[str, Any]
) -> "Axes":
    """Draw a histogram for each class, the healthy one lowest, with the cutpoints."""
    ax, (values, shares) = axes_or_new(ax, (6.5, 4.6)), np.hstack(model.distributions_)
    counts, cuts = model.class_counts_, [*model.thresholds_]
    edges, bars, cuts = _bars(
        ax, values, sum(counts.values()), scale, cuts, model.direction_
    )
    classes = np.repeat([0, 1, 2], [x.shape[1] for x in model.distributions_])
    heights = [
        np.bincount(bars, shares * (classes == k), edges.size - 1) for k in range(3)
    ]
    for place, fill in enumerate((grey(ax, 1), grey(ax, 0.75), grey(ax, 0.45))):
        own = 0.9 * heights[place] / np.max(heights)
        style: dict[str, Any] = {"color": fill, "edgecolor": ink(ax), "linewidth": 0.5}
        ax.bar(edges[:-1], own, np.diff(edges), place, align="edge", **style)
    style = {"color": ink(ax), "linestyle": "--"} | user_style(line)
    for cut, label, rule in zip(cuts, model.order_[::2], model.rules_, strict=True):
        entry(guide(ax.axvline(cut, **style)), f"{label} if {rule}")
    text_ticks(ax, "y", [f"{label} (n = {count:,})" for label, count in counts.items()])
    if levels := model.levels_.get(0):
        text_ticks(ax, "x", list(levels))
    ax.set_ylim(-0.1, 3.5)
    ax.set_xlabel(name or model.marker_name_ or "Marker", parse_math=False)
    ax.set_title(model.confidence_region_.legend(), fontsize="medium")
    return add_legend(ax, "upper right")
