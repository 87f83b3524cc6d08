"""Plots of intervals: likelihood profiles, posteriors, forest plots and plans."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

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
from rocel_sklearn._typing import AnyArray, Bools, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _finish(ax: "Axes", interval: Any, ylabel: str) -> "Axes":
    """Mark the estimate, and the value that means no effect."""
    if np.isfinite(interval.estimate) and (interval.estimate or not interval.is_ratio):
        ax.plot(interval.estimate, 0, "o", color=last_colour(ax), clip_on=False)
    if interval.is_difference or interval.is_ratio:
        null = float(interval.is_ratio)
        line = ax.axvline(null, color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
        shared_entry(ax, guide(line), "No effect" if null else "No difference")
        # A line alone does not widen the view.
        ax.update_datalim([(null, 0)])
        if interval.is_ratio:
            ax.set_xscale("log")
        ax.autoscale_view(scaley=False)
        if interval.is_ratio:
            plain_log_ticks(ax.xaxis)
    label_axes(ax, interval.parameter, ylabel)
    return add_legend(ax, "upper center")


def _headroom(ax: "Axes", top: float, first: bool) -> None:
    """Leave room for the legend above this curve, and keep earlier ones in view."""
    ax.set_ylim(0, top if first else max(top, ax.get_ylim()[1]))


def profile(
    ax: "Axes | None",
    interval: Any,
    grid: Floats,
    curve: Floats,
    label: str,
    line: dict[str, Any],
) -> "Axes":
    ax = axes_or_new(ax)
    first, critical = not ax.has_data(), interval.critical_value
    draw_series(ax, grid, curve, label, line)
    limits = np.clip([*interval], grid[0], grid[-1])
    fill = ax.fill_between(limits, critical, **tint(ax))
    shared_entry(ax, fill, limits_label(interval))
    level = ax.axhline(critical, color=grey(ax, 0.4), linewidth=0.8, linestyle="--")
    shared_entry(ax, level, "Critical value")
    _headroom(ax, 1.5 * max(curve[np.isfinite(curve)].max(), critical), first)
    return _finish(ax, interval, "\N{MINUS SIGN}2 log likelihood ratio")


def posterior(
    ax: "Axes | None",
    interval: Any,
    grid: Floats,
    curve: Floats,
    label: str,
    line: dict[str, Any],
) -> "Axes":
    ax = axes_or_new(ax)
    first, inside = not ax.has_data(), interval.contains(grid)
    draw_series(ax, grid, curve, label, line)
    fill = ax.fill_between(grid[inside], curve[inside], **tint(ax))
    shared_entry(ax, fill, limits_label(interval))
    # A density can spike at 0 or 1; the spike should not flatten the rest.
    finite = curve[inside & np.isfinite(curve)]
    _headroom(ax, 1.5 * np.quantile(finite, 0.97) if finite.size else 1, first)
    return _finish(ax, interval, "Posterior density")


def forest(
    ax: "Axes | None",
    names: AnyArray | Sequence[str],
    values: Floats,
    labels: tuple[str, str],
    null: float,
) -> "Axes":
    """Draw rows of (estimate, low, high), the first on top."""
    ax = axes_or_new(ax, (6, max(1.4 + 0.25 * len(names), 3.2)))
    rows = np.arange(len(names))
    ax.hlines(rows, values[:, 1], values[:, 2], color=ink(ax))
    ax.plot(values[:, 0], rows, "o", color=ink(ax), markersize=4)
    text_ticks(ax, "y", [str(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    label_axes(ax, *labels)
    if not np.isfinite(null):
        return ax
    shared_entry(
        ax, ax.axvline(null, color=grey(ax, 0.4), linestyle="--"), "Useless marker"
    )
    return add_legend(ax)


def subgroups(
    ax: "Axes | None",
    names: list[str],
    values: Floats,
    tested: Bools,
    labels: tuple[str, str],
) -> "Axes":
    """Draw a forest plot whose last row is the overall one."""
    ax = forest(ax, names, values, labels, np.nan)
    ax.plot(values[-1, 0], len(names) - 1, "D", color=ink(ax), markersize=7)
    ax.axvline(values[-1, 0], color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
    if (rows := np.flatnonzero(~tested)).size:
        (dots,) = ax.plot(
            values[rows, 0], rows, "o", color=ink(ax), mfc=grey(ax, 1), markersize=5
        )
        shared_entry(ax, dots, "Too small to test")
    return add_legend(ax)


def by_cutoff(
    ax: "Axes | None",
    cutoffs: AnyArray,
    curves: dict[str, Floats],
    labels: tuple[str, str],
) -> "Axes":
    """Draw each curve's estimates and limits, at numbers or at names of levels."""
    ax, order = axes_or_new(ax, (6.5, 4.4)), np.arange(cutoffs.size)
    x: AnyArray = order
    if cutoffs.dtype.kind == "f":
        x = cutoffs[order := cutoffs.argsort()]
    else:
        text_ticks(ax, "x", list(map(str, cutoffs)))
    for name, (estimate, low, high) in curves.items():
        draw_series(
            ax, x, estimate[order], name, {"marker": "o" if x.size < 12 else None}
        )
        ax.fill_between(
            x, low[order], high[order], where=~np.isnan(estimate[order]), **tint(ax)
        )
    ax.set_ylim(-0.02, 1.02)
    label_axes(ax, *labels)
    return add_legend(ax, "lower center", columns=2)


def by_horizon(
    ax: "Axes | None",
    values: Floats,
    at_risk: AnyArray,
    labels: tuple[str, str],
    line: dict[str, Any],
) -> "Axes":
    """Draw rows of times, estimates and limits, with the first curve's `at_risk`."""
    ax, (times, estimate, low, high) = axes_or_new(ax, (6, 4.2)), values
    dots = {"marker": "o" if times.size < 15 else None}
    draw_series(ax, times, estimate, labels[0], dots | line)
    ax.fill_between(times, low, high, **tint(ax))
    if times.size == 1:
        ax.vlines(times, low, high, color=last_colour(ax))
    if not ax.child_axes:
        # Counts closer together than an eighth of the axis would overprint.
        shown = [0]
        for place, time in enumerate(times):
            shown += [place] * bool(time - times[shown[-1]] > np.ptp(times) / 8.5)
        top = ax.secondary_xaxis("top")
        top.set_ticks(times[shown], [f"{count:,}" for count in at_risk[shown]])
        top.set_xlabel("Number at risk")
    label_axes(ax, "Horizon", labels[1])
    return add_legend(ax)


def plan(
    ax: "Axes | None",
    curve: Floats,
    tried: Floats,
    goal: float,
    labels: tuple[str, str],
) -> "Axes":
    """Draw power or width against size. `tried` is as `SampleSize.rounds`."""
    ax = axes_or_new(ax)
    draw_series(ax, curve[0], curve[1], labels[0], {})
    (sizes, values, errors), colour = tried.T, last_colour(ax)
    ax.vlines(sizes, values - 2 * errors, values + 2 * errors, color=colour)
    (dots,) = ax.plot(sizes, values, "o", color=colour, mfc=grey(ax, 1), markersize=4)
    ax.plot(sizes[-1], values[-1], "o", color=colour, markersize=6)
    shared_entry(ax, dots, "Simulated, with two standard errors")
    line = ax.axhline(goal, color=grey(ax, 0.4), linewidth=0.8, linestyle="--")
    shared_entry(ax, guide(line), "Goal")
    label_axes(ax, "Cases", labels[1])
    return add_legend(ax)
