"""ROC curves, and the areas, intervals, regions and bands that go on them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.regions import ROC_AXES, draw_region
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    grey,
    guide_style,
    label_axes,
    last_colour,
    tint,
)
from rocel_sklearn._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def roc(
    ax: "Axes | None", curve: tuple[Floats, Floats], label: str, line: dict[str, Any]
) -> "Axes":
    """Draw a curve in the next style. Later annotations use its colour."""
    ax = axes_or_new(ax, (5, 5))
    if not any(x.get_gid() == "chance" for x in ax.lines):
        guide(*ax.plot([0, 1], [0, 1], gid="chance", **guide_style(ax)))
    draw_series(ax, *curve, label, line)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
    label_axes(ax, *ROC_AXES)
    return ax


def class_curves(
    ax: "Axes | None",
    curves: Sequence[tuple[str | None, tuple[Floats, Floats]]],
    title: str,
    line: dict[str, Any],
) -> "Axes":
    """Draw each named curve in a style of its own, and those with no name in grey."""
    ax = axes_or_new(ax, (5.5, 5.8))
    for label, curve in curves:
        if label is None:
            guide(*ax.plot(*curve, zorder=1, **guide_style(ax)))
        else:
            roc(ax, curve, label, line)
    ax.set_title(title, fontsize="medium", parse_math=False)
    return add_legend(ax)


def partial_area(
    ax: "Axes", curve: tuple[Floats, Floats], axis: str, bounds: tuple[float, float]
) -> "Axes":
    """Shade a partial area under the curve. The full AUC is not shaded."""
    if bounds == (0, 1):
        return add_legend(ax)
    along, across = curve if axis == "fpr" else curve[::-1]
    inside = (bounds[0] <= along) & (along <= bounds[1])
    ends = np.interp(bounds, along, across)
    along = np.concatenate([bounds[:1], along[inside], bounds[1:]])
    across = np.concatenate([ends[:1], across[inside], ends[1:]])
    if axis == "fpr":
        ax.fill_between(along, across, **tint(ax))
    else:
        ax.fill_betweenx(along, across, 1, **tint(ax))
    return add_legend(ax)


def error_bar(ax: "Axes", interval: Any, fixed: float) -> "Axes":
    """Mark a sensitivity's limits at a fixed specificity, or the reverse."""
    values = np.array([interval.low, interval.estimate, interval.high])
    if interval.parameter.startswith("sensitivity"):
        x, y, cap = np.full(3, 1 - fixed), values, "_"
    else:
        x, y, cap = 1 - values, np.full(3, fixed), "|"
    colour = last_colour(ax)
    ax.plot(x[::2], y[::2], color=colour, marker=cap, linewidth=1)
    ax.plot(x[1], y[1], "o", color=colour, markersize=4)
    return add_legend(ax)


def region_on_curve(ax: "Axes", region: Any, levels: Sequence[float] | None) -> "Axes":
    style = {"color": last_colour(ax), "linewidth": 0.9}
    for outline, label in draw_region(ax, region, levels, style):
        shared_entry(ax, outline, label)
    return add_legend(ax)


def band(ax: "Axes", limits: Any, label: str) -> "Axes":
    """Fill the band, extended beyond the outermost limits by monotonicity."""
    x, low, high = (
        v[::-1] for v in (1 - limits.specificities, limits.low, limits.high)
    )
    fill = ax.fill_between(
        np.r_[0, x[0], x, x[-1], 1],
        np.r_[0, 0, low, low[-1], low[-1]],
        np.r_[high[0], high[0], high, 1, 1],
        **tint(ax),
    )
    shared_entry(ax, fill, f"{label} limits")
    return add_legend(ax)


def difference_band(
    ax: "Axes | None", limits: Any, title: str, label: str, line: dict[str, Any]
) -> "Axes":
    ax, x = axes_or_new(ax), 1 - limits.specificities
    draw_series(ax, x, limits.estimate, title, line)
    fill = ax.fill_between(x, limits.low, limits.high, **tint(ax))
    shared_entry(ax, fill, f"{label} limits")
    zero = ax.axhline(0, color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
    shared_entry(ax, guide(zero), "No difference")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set_xlim(0, 1)
    label_axes(ax, ROC_AXES[0], "Difference in sensitivity")
    return add_legend(ax, "upper right")
