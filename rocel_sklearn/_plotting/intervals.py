"""ROC curves, and the intervals and regions that go on them or beside them."""

from itertools import chain, cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from rocel_sklearn._plotting.style import (
    FILL,
    add_legend,
    axes_or_new,
    label_axes,
    limits_label,
    line_style,
    plain_log_ticks,
)
from rocel_sklearn._typing import AnyArray, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def profile(
    ax: "Axes | None", interval: Any, grid: Floats, curve: Floats, line: dict[str, Any]
) -> "Axes":
    ax = axes_or_new(ax)
    low, high = np.clip([*interval], grid[0], grid[-1])
    ax.axvspan(low, high, label=limits_label(interval), **FILL)
    ax.plot(grid, curve, **line_style(line))
    ax.axhline(interval.critical_value, color="0.3", ls="--", label="Critical value")
    ax.plot(interval.estimate, 0, "ko", clip_on=False, label="Estimate")
    ax.set_ylim(bottom=0)
    label_axes(ax, interval.parameter, "\N{MINUS SIGN}2 log likelihood ratio")
    return add_legend(ax, "upper center")


def posterior(
    ax: "Axes | None", interval: Any, grid: Floats, curve: Floats, line: dict[str, Any]
) -> "Axes":
    ax = axes_or_new(ax)
    inside = interval.contains(grid)
    ax.fill_between(grid[inside], curve[inside], label=limits_label(interval), **FILL)
    ax.plot(grid, curve, **line_style(line))
    ax.plot(interval.estimate, 0, "ko", clip_on=False, label="Posterior mean")
    # A density can spike at 0 or 1; the spike should not flatten the rest.
    finite = curve[inside & np.isfinite(curve)]
    ax.set_ylim(0, 1.35 * np.quantile(finite, 0.97) if finite.size else 1)
    label_axes(ax, interval.parameter, "Posterior density")
    return add_legend(ax)


def _ratio_axes(ax: "Axes", region: Any, loops: list[Floats]) -> Floats:
    """Set log axes with lines at 1, and return the lowest and highest pair to draw.

    A rate of 0 or 1 makes a ratio 0 or infinite. Such a region runs off the axes, at
    the ratio that a tenth of one subject's error would give.
    """
    ends = np.repeat([[0.1 / region.n_cases], [10.0 * region.n_controls]], 2, axis=1)
    points = np.clip(np.vstack(loops), *ends)
    low, high = np.minimum(points.min(axis=0), 1), np.maximum(points.max(axis=0), 1)
    margin = (high / low) ** 0.05
    low, high = np.maximum(low / margin, ends[0]), np.minimum(high * margin, ends[1])
    if ax.get_xscale() == "log":
        # Keep what an earlier region put on these axes in view.
        before = np.transpose([ax.get_xlim(), ax.get_ylim()])
        low, high = np.minimum(low, before[0]), np.maximum(high, before[1])
    ax.set(xscale="log", yscale="log", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    for axis in (ax.xaxis, ax.yaxis):
        plain_log_ticks(axis, *axis.get_view_interval())
    ax.axvline(1, color="0.7", linewidth=0.7)
    ax.axhline(1, color="0.7", linewidth=0.7)
    return ends


def joint(
    ax: "Axes | None",
    region: Any,
    outlines: dict[str, list[Floats]],
    line: dict[str, Any],
) -> "Axes":
    ax = axes_or_new(ax)
    on_roc = region.coordinates == "accuracy"

    ends = np.array([[-np.inf, -np.inf], [np.inf, np.inf]])
    if region.coordinates == "ratios":
        ends = _ratio_axes(ax, region, [*chain(*outlines.values())])

    beyond = ends * [[0.5], [2]]

    def place(first: Any, second: Any) -> tuple[Any, Any]:
        return (1 - second, first) if on_roc else (first, second)

    for (level, loops), dashes in zip(outlines.items(), cycle(["-", "--", ":", "-."])):
        style = line_style(
            line, linestyle=dashes, linewidth=1.2, label=f"{level} region"
        )
        # A gap between loops lifts the pen, so the pieces share one legend entry.
        rows = [part for loop in loops for part in (loop, [np.nan, np.nan])]
        ax.plot(*place(*np.vstack(rows[:-1]).clip(*beyond).T), **style)
    shown = tuple(np.clip(region.estimate, *ends))
    label = "Estimate" if shown == region.estimate else "Estimate, off the scale"
    ax.plot(*place(*shown), "ko", markersize=4, label=label, clip_on=False)
    names = ("1 \N{MINUS SIGN} specificity", "Sensitivity")
    label_axes(ax, *(names if on_roc else region.parameters))
    return add_legend(ax)


def roc(
    ax: "Axes | None", curve: tuple[Floats, Floats], line: dict[str, Any]
) -> "Axes":
    ax = axes_or_new(ax, (4.5, 4.5))
    ax.plot([0, 1], [0, 1], color="0.7", linewidth=0.7)
    ax.plot(*curve, **line_style(line, color="0.45", label="Empirical ROC curve"))
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
    label_axes(ax, "1 \N{MINUS SIGN} specificity", "Sensitivity")
    return add_legend(ax, "lower right")


def partial_area(
    ax: "Axes", curve: tuple[Floats, Floats], axis: str, bounds: tuple[float, float]
) -> "Axes":
    along, across = curve if axis == "fpr" else curve[::-1]
    inside = (bounds[0] <= along) & (along <= bounds[1])
    ends = np.interp(bounds, along, across)
    along = np.concatenate([bounds[:1], along[inside], bounds[1:]])
    across = np.concatenate([ends[:1], across[inside], ends[1:]])
    if axis == "fpr":
        ax.fill_between(along, across, label="Partial area", **FILL)
    else:
        ax.fill_betweenx(along, across, 1, label="Partial area", **FILL)
    return add_legend(ax, "lower right")


def error_bar(ax: "Axes", interval: Any, fixed: float) -> "Axes":
    """Mark a sensitivity's limits at a fixed specificity, or the reverse."""
    values = np.array([interval.low, interval.estimate, interval.high])
    if interval.parameter.startswith("sensitivity"):
        x, y, cap = np.full(3, 1 - fixed), values, "_"
    else:
        x, y, cap = 1 - values, np.full(3, fixed), "|"
    ax.plot(x[::2], y[::2], color="black", marker=cap, label=limits_label(interval))
    ax.plot(x[1], y[1], "ko", markersize=4, label="Estimate")
    return add_legend(ax, "lower right")


def band(ax: "Axes", limits: Any, label: str) -> "Axes":
    x = 1 - limits.specificities
    ax.fill_between(x, limits.low, limits.high, label=f"{label} limits", **FILL)
    ax.vlines(x, limits.low, limits.high, color="0.7", linewidth=0.6)
    return add_legend(ax, "lower right")


def forest(
    ax: "Axes | None", names: AnyArray, values: Floats, label: str, null: float
) -> "Axes":
    """Draw rows of (estimate, low, high), the first on top."""
    ax = axes_or_new(ax, (6, 1.2 + 0.25 * len(names)))
    rows = np.arange(len(names))
    ax.hlines(rows, values[:, 1], values[:, 2], color="black")
    ax.plot(values[:, 0], rows, "ko", markersize=4)
    ax.set_yticks(rows, [str(name) for name in names], parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    label_axes(ax, label, "Marker")
    if np.isfinite(null):
        ax.axvline(null, color="0.4", linestyle="--", label="Useless marker")
        add_legend(ax)
    return ax
