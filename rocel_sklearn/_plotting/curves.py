"""ROC curves, and the joint regions that go on them."""

from collections.abc import Sequence
from typing import Any

from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.regions import ROC_AXES, draw_region
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    guide_style,
    label_axes,
    last_colour,
)
from rocel_sklearn._typing import Axes, Floats


def draw_roc(
    ax: Axes | None, curve: tuple[Floats, Floats], label: str, line: dict[str, Any]
) -> Axes:
    """Draw a curve in the next style. Later annotations use its colour."""
    ax = axes_or_new(ax, (5, 5))
    if not any(x.get_gid() == "chance" for x in ax.lines):
        guide(*ax.plot([0, 1], [0, 1], gid="chance", **guide_style(ax)))
    draw_series(ax, *curve, label, line)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
    label_axes(ax, *ROC_AXES)
    return ax


def draw_region_on_curve(ax: Axes, region: Any, levels: Sequence[float] | None) -> Axes:
    style = {"color": last_colour(ax), "linewidth": 0.9}
    for outline, label in draw_region(ax, region, levels, style):
        shared_entry(ax, outline, label)
    return add_legend(ax)
