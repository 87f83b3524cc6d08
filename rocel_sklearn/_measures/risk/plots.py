"""Plots of predicted risks: calibration curves and decision curves."""

from typing import Any

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    grey,
    label_axes,
    last_colour,
    tint,
)
from rocel_sklearn._typing import Axes

_REFERENCE: dict[str, Any] = {"color": "0.5", "linewidth": 1}


def _limits(ax: Axes, x: Any, curve: Any) -> None:
    fill = ax.fill_between(x, curve.low, curve.high, **tint(ax))
    shared_entry(ax, fill, f"{100 * curve.confidence_level:.6g}% pointwise limits")


def draw_calibration(
    ax: Axes | None, curve: Any, label: str, line: dict[str, Any]
) -> Axes:
    """Draw the curve, with back-to-back histograms of the risks beneath it."""
    ax = axes_or_new(ax, (5, 5))
    first, few = not ax.has_data(), curve.risks.size <= 10
    draw_series(
        ax, curve.risks, curve.estimate, label, {"marker": "o" * few or None} | line
    )
    _limits(ax, curve.risks, curve)
    top = min(1.0, max(curve.edges[-1], 1.05 * curve.high.max()))
    if not first:
        top = max(top, ax.get_xlim()[1] / 1.02)
    (diagonal,) = ax.plot([0, 1], [0, 1], linestyle=":", **_REFERENCE)
    shared_entry(ax, guide(diagonal), "Perfect calibration")
    middle, heights = -0.11 * top, 0.085 * top * curve.shares / curve.shares.max()
    style = {"color": last_colour(ax), "alpha": 0.45, "fill": True, "linewidth": 0}
    for sign, height in zip((-1, 1), heights, strict=True):
        bars = ax.stairs(middle + sign * height, curve.edges, baseline=middle, **style)
    shared_entry(ax, bars, "Risks: cases above, controls below")
    ax.axhline(middle, color=grey(ax, 1), linewidth=0.6)
    ax.set(xlim=(-0.02 * top, 1.02 * top), ylim=(-0.21 * top, 1.02 * top))
    ax.set_yticks([y for y in ax.get_yticks() if 0 <= y <= 1.02 * top])
    label_axes(ax, "Predicted risk", "Observed probability")
    return add_legend(ax, "upper left")


def draw_decision_curve(
    ax: Axes | None, curve: Any, label: str, line: dict[str, Any]
) -> Axes:
    """Draw a net benefit with both reference policies."""
    ax = axes_or_new(ax, (6, 4))
    first, x, over_all = not ax.has_data(), curve.thresholds, curve.reference == "all"
    draw_series(
        ax, x, curve.estimate, label, {"marker": "o" if x.size < 2 else None} | line
    )
    _limits(ax, x, curve)
    policies = {"Treat all": (curve.treat_all, "-"), "Treat none": (0 * x, ":")}
    for name, (benefit, dashes) in policies.items():
        gain = benefit - curve.treat_all * over_all
        shared_entry(
            ax, guide(ax.plot(x, gain, linestyle=dashes, **_REFERENCE)[0]), name
        )
    # Net benefits fall without bound as the threshold nears 1, so only gains set the
    # view.
    shown = curve.high[x <= max(0.5, x[0])]
    top = max(
        1.08 * float(np.max(shown if over_all else np.r_[shown, curve.estimate])), 1e-3
    )
    top = top if first else max(top, ax.get_ylim()[1])
    ax.set_ylim(-0.2 * top, top)
    label_axes(ax, "Risk threshold", "Net benefit" + " over treating all" * over_all)
    return add_legend(ax, "upper right")
