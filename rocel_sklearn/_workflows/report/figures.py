"""The figures of a validation report. A baseline shares the model's axes."""

from dataclasses import replace
from typing import Any

import numpy as np

from rocel_sklearn._measures.risk.decision_result import DecisionCurve
from rocel_sklearn._plotting.histograms import draw_histograms
from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    draw_series,
    ink,
    label_axes,
    plain_log_ticks,
    tint,
)
from rocel_sklearn._results.base import percent
from rocel_sklearn._typing import Axes


def _models(report: Any) -> list[tuple[str, Any]]:
    return [("Model", report), ("Baseline", report.baseline)][
        : 1 + bool(report.baseline)
    ]


def draw_curves(report: Any, attribute: str, ax: Axes) -> None:
    for name, own in _models(report):
        getattr(own, attribute).plot(ax, name=name)


def draw_risks(report: Any, ax: Axes) -> None:
    middle = float(np.median(report.auc.roc_thresholds_[:-1]))
    draw_histograms(
        ax,
        report.auc,
        "auto",
        report.thresholds[report.thresholds > 0][:1].tolist() or [middle],
    )
    for cut in report.thresholds:
        shared_entry(
            ax, guide(ax.axvline(cut, color=ink(ax), linestyle="--")), "Threshold"
        )
    left, right = ax.get_xlim()
    ax.set(xlabel="Predicted risk", xlim=(max(left, 0), min(right, 1)))
    add_legend(ax, "upper right", columns=2)


def draw_calibration(report: Any, ax: Axes) -> None:
    """The axes are logarithmic if most risks are in the lowest tenth of the range."""
    curve = report.calibration.curve_
    for name, own in _models(report):
        if own.calibration:
            steps, smooth = own.calibration.curve_, own.risks and own.risks.smooth
            values = steps.estimate if smooth is None else smooth
            label = name + ", smooth" * (smooth is not None)
            draw_series(
                ax,
                steps.risks,
                values,
                label,
                {"marker": "o" if smooth is None else None},
            )
            if own is report:
                fill = ax.fill_between(curve.risks, curve.low, curve.high, **tint(ax))
    (line,) = ax.plot(
        curve.risks, curve.estimate, color="0.45", linewidth=0.9, drawstyle="steps-mid"
    )
    shared_entry(ax, line, "Model, in steps")
    shared_entry(ax, fill, f"{percent(curve.confidence_level)} limits of the steps")
    low, top = 0.0, min(1.05 * max(curve.risks[-1], curve.estimate[-1]), 1)
    if np.median(curve.risks) < top / 10 and curve.risks[0] > 0:
        low = max(0.8 * curve.risks[0], top / 1e4)
        ax.set(xscale="log", yscale="log")
    (line,) = ax.plot([low, top], [low, top], color="0.5", linewidth=1, linestyle=":")
    shared_entry(ax, guide(line), "Perfect calibration")
    ax.set(xlim=(low, top), ylim=(low, top))
    for axis in (ax.xaxis, ax.yaxis) if low else ():
        plain_log_ticks(axis)
    label_axes(ax, "Predicted risk", "Observed probability")
    add_legend(ax, "upper left")


def shown_curve(report: Any, of: Any) -> DecisionCurve:
    """Return a model's decision curve, over the thresholds that the report shows."""
    curve: DecisionCurve = of.decision_curves[0]
    last = report.risks.last_threshold if report.risks else 1
    count = curve.thresholds.searchsorted(last, "right")
    return replace(
        curve, thresholds=curve.thresholds[:count], intervals=curve.intervals[:count]
    )


def draw_decisions(report: Any, ax: Axes | None) -> Axes:
    ax = shown_curve(report, report).plot(ax, name="Model" if report.baseline else None)
    return (
        shown_curve(report, report.baseline).plot(ax, name="Baseline")
        if report.baseline
        else ax
    )
