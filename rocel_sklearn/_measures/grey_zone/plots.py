"""The two groups' values, with the three zones."""

from typing import Any

import numpy as np

from rocel_sklearn._plotting.histograms import draw_histograms, shade_span
from rocel_sklearn._plotting.legend import add_legend, guide
from rocel_sklearn._plotting.style import (
    axes_or_new,
    grey,
    ink,
    user_style,
)
from rocel_sklearn._results.interval import legend
from rocel_sklearn._typing import Axes


def draw_zones(
    ax: Axes | None, model: Any, scale: str, name: str | None, line: dict[str, Any]
) -> Axes:
    """Draw the two groups' values, with the three zones."""
    ax = axes_or_new(ax, (6.5, 4.6))
    far = np.inf if model.direction_ == "higher" else -np.inf
    edges, (first, second) = draw_histograms(ax, model, scale, [*model.thresholds_])
    shade_span(
        ax, [-far, first], edges, ("#56B4E9", 0.22), f"Negative: {model.zone_rules_[0]}"
    )
    if first != second:
        shade_span(
            ax,
            [first, second],
            edges,
            grey(ax, 0.87),
            legend(model.confidence_region_),
        )
    shade_span(
        ax, [second, far], edges, ("#EE7F22", 0.22), f"Positive: {model.zone_rules_[1]}"
    )
    style: dict[str, Any] = {"color": ink(ax), "linestyle": "--"} | user_style(line)
    for cut in (first, second):
        guide(ax.axvline(cut, **style))
    if name:
        ax.set_xlabel(name, parse_math=False)
    return add_legend(ax, "upper right")
