"""Plots of intervals: likelihood profiles, posteriors and forest plots."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    grey,
    ink,
    label_axes,
    last_colour,
    limits_label,
    plain_log_ticks,
    text_ticks,
    tint,
)
from rocel_sklearn._typing import AnyArray, Axes, Floats


def _finish(ax: Axes, interval: Any, ylabel: str, null: float | None) -> Axes:
    """Mark the estimate, and any `null` value that means no effect: 1 for a ratio."""
    if np.isfinite(interval.estimate) and (interval.estimate or not null):
        ax.plot(interval.estimate, 0, "o", color=last_colour(ax), clip_on=False)
    if null is not None:
        line = ax.axvline(null, color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
        shared_entry(ax, guide(line), "No effect" if null else "No difference")
        # A line alone does not widen the view.
        ax.update_datalim([(null, 0)])
        if null:
            ax.set_xscale("log")
        ax.autoscale_view(scaley=False)
        if null:
            plain_log_ticks(ax.xaxis)
    label_axes(ax, interval.parameter, ylabel)
    return add_legend(ax, "upper center")


def _headroom(ax: Axes, top: float, first: bool) -> None:
    """Leave room for the legend above this curve, and keep earlier ones in view."""
    ax.set_ylim(0, top if first else max(top, ax.get_ylim()[1]))


def draw_profile(
    ax: Axes | None,
    interval: Any,
    grid: Floats,
    curve: Floats,
    label: str,
    line: dict[str, Any],
    null: float | None,
) -> Axes:
    ax = axes_or_new(ax)
    first, critical = not ax.has_data(), interval.critical_value
    draw_series(ax, grid, curve, label, line)
    limits = np.clip([*interval], grid[0], grid[-1])
    fill = ax.fill_between(limits, critical, **tint(ax))
    shared_entry(ax, fill, limits_label(interval))
    level = ax.axhline(critical, color=grey(ax, 0.4), linewidth=0.8, linestyle="--")
    shared_entry(ax, level, "Critical value")
    _headroom(ax, 1.5 * max(curve[np.isfinite(curve)].max(), critical), first)
    return _finish(ax, interval, interval.profile.label, null)


def draw_posterior(
    ax: Axes | None,
    interval: Any,
    grid: Floats,
    curve: Floats,
    label: str,
    line: dict[str, Any],
    null: float | None,
) -> Axes:
    ax = axes_or_new(ax)
    first, inside = not ax.has_data(), interval.contains(grid)
    draw_series(ax, grid, curve, label, line)
    fill = ax.fill_between(grid[inside], curve[inside], **tint(ax))
    shared_entry(ax, fill, limits_label(interval))
    # A density can spike at 0 or 1; the spike should not flatten the rest.
    finite = curve[inside & np.isfinite(curve)]
    _headroom(ax, 1.5 * np.quantile(finite, 0.97) if finite.size else 1, first)
    return _finish(ax, interval, "Posterior density", null)


def check_goal(goal: Any) -> float:
    """Return where a forest plot's goal is drawn, or NaN for nowhere."""
    if goal is None:
        return np.nan
    if not isinstance(goal, Real) or not np.isfinite(float(goal)):
        raise ValueError(f"goal must be one number, such as goal=0.9; got {goal!r}.")
    return float(goal)


def _draw_numbers(ax: Axes, texts: Sequence[str]) -> None:
    """Write each row's figures to the right of a forest plot."""
    for row, text in enumerate(texts):
        ax.annotate(
            text,
            (1, row),
            (6, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            va="center",
            fontsize="small",
            parse_math=False,
        )


def draw_forest(
    ax: Axes | None,
    names: AnyArray | Sequence[str],
    values: Floats,
    labels: tuple[str, str],
    null: float,
    meaning: str = "Useless marker",
    numbers: Sequence[str] = (),
) -> Axes:
    """Draw rows of (estimate, low, high), the first on top, and a line at `null`.

    The `numbers` are written beside the rows.
    """
    ax = axes_or_new(ax, (7.5, max(1.4 + 0.25 * len(names), 3.2)))
    rows = np.arange(len(names))
    ax.hlines(rows, values[:, 1], values[:, 2], color=ink(ax))
    ax.plot(values[:, 0], rows, "o", color=ink(ax), markersize=4)
    text_ticks(ax, "y", [str(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    label_axes(ax, *labels)
    _draw_numbers(ax, numbers)
    if not np.isfinite(null):
        return ax
    shared_entry(ax, ax.axvline(null, color=grey(ax, 0.4), linestyle="--"), meaning)
    return add_legend(ax)
