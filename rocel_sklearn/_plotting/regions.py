"""Joint regions, in any of their coordinates."""

from collections.abc import Sequence
from itertools import chain, cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, entry, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    count_as_series,
    guide_style,
    label_axes,
    next_style,
    plain_log_ticks,
    user_style,
)
from rocel_sklearn._typing import Axes, Floats

if TYPE_CHECKING:
    from matplotlib.lines import Line2D

ROC_AXES = "1 \N{MINUS SIGN} specificity", "Sensitivity"


def _ratio_axes(ax: Axes, region: Any, loops: list[Floats]) -> Floats:
    """Set log axes with lines at 1, and return the lowest and highest pair to draw.

    A rate of 0 or 1 makes a ratio 0 or infinite. Such a region runs off the axes, at
    the ratio that an error count of 0.1 subjects would give.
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
        plain_log_ticks(axis)
    guide(ax.axvline(1, **guide_style(ax)))
    guide(ax.axhline(1, **guide_style(ax)))
    return ends


def draw_region(
    ax: Axes, region: Any, levels: Sequence[float] | None, style: dict[str, Any]
) -> list[tuple["Line2D", str]]:
    """Draw an outline for each level and then the estimate; return them with labels."""
    regions = [region]
    if levels is not None:
        regions = [region.at_level(level) for level in np.sort(np.ravel(levels))]
    outlines = {f"{100 * x.confidence_level:.6g}%": x.pieces(801) for x in regions}
    ends = np.array([[-np.inf, -np.inf], [np.inf, np.inf]])
    if region.coordinates == "ratios":
        ends = _ratio_axes(ax, region, [*chain(*outlines.values())])

    def place(first: Any, second: Any) -> tuple[Any, Any]:
        on_roc = region.coordinates == "accuracy"
        return (1 - second, first) if on_roc else (first, second)

    drawn = []
    for (level, loops), dashes in zip(outlines.items(), cycle(["-", "--", ":", "-."])):
        # A row of NaN breaks the line between loops, so they share one legend entry.
        rows = [part for loop in loops for part in (loop, [np.nan, np.nan])]
        points = np.vstack(rows[:-1]).clip(*(ends * [[0.5], [2]]))
        (outline,) = ax.plot(*place(*points.T), **{"linestyle": dashes, **style})
        drawn.append((outline, f"{level} region"))
    shown = tuple(np.clip(region.estimate, *ends))
    dot = {"color": style["color"], "markersize": 4, "clip_on": False}
    label = "Estimate" if shown == region.estimate else "Estimate, off the scale"
    return [*drawn, (ax.plot(*place(*shown), "o", **dot)[0], label)]


def draw_joint_region(
    ax: Axes | None, region: Any, levels: Sequence[float] | None, line: dict[str, Any]
) -> Axes:
    ax = axes_or_new(ax)
    style = {**next_style(ax), "linewidth": 1.2}
    if levels is not None:
        # The dashes are needed to tell the levels apart.
        del style["linestyle"]
    style |= user_style(line)
    name = style.pop("label", None)
    *outlines, dot = draw_region(ax, region, levels, style)
    at = ""
    if region.coordinates == "predictive":
        at = f" at prevalence {100 * region.prevalence:.6g}%"
    for outline, label in outlines:
        several = f", {label}" * (len(outlines) > 1)
        entry(outline, label + at if name is None else f"{name}{several}")
    shared_entry(ax, dot[0], dot[1] + at * (name is not None))
    count_as_series(outlines[0][0])
    on_roc = region.coordinates == "accuracy"
    label_axes(ax, *(ROC_AXES if on_roc else region.parameters))
    return add_legend(ax)
