"""Each class's histogram or ROC curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rocel_sklearn._plotting.curves import draw_roc
from rocel_sklearn._plotting.histograms import bar_edges
from rocel_sklearn._plotting.legend import add_legend, entry, guide
from rocel_sklearn._plotting.style import (
    axes_or_new,
    grey,
    guide_style,
    ink,
    text_ticks,
    user_style,
)
from rocel_sklearn._results.interval import legend
from rocel_sklearn._typing import Axes, Floats


def draw_three_classes(
    ax: Axes | None, model: Any, scale: str, name: str | None, line: dict[str, Any]
) -> Axes:
    """Draw a histogram for each class, the healthy one lowest, with the cutpoints."""
    ax, (values, shares) = axes_or_new(ax, (6.5, 4.6)), np.hstack(model.distributions_)
    counts, cuts = model.class_counts_, [*model.thresholds_]
    edges, bars, cuts = bar_edges(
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
    ax.set_title(legend(model.confidence_region_), fontsize="medium")
    return add_legend(ax, "upper right")


def draw_class_curves(
    ax: Axes | None,
    curves: Sequence[tuple[str | None, tuple[Floats, Floats]]],
    title: str,
    line: dict[str, Any],
) -> Axes:
    """Draw each named curve in a style of its own, and those with no name in grey."""
    ax = axes_or_new(ax, (5.5, 5.8))
    for label, curve in curves:
        if label is None:
            guide(*ax.plot(*curve, zorder=1, **guide_style(ax)))
        else:
            draw_roc(ax, curve, label, line)
    ax.set_title(title, fontsize="medium", parse_math=False)
    return add_legend(ax)
