"""Tables for the whole curve, and for bootstrap calibration."""

import numpy as np

from benchmarks.study.markdown import table
from benchmarks.study.runner import Row

_CURVES = {
    "band": "Simultaneous band",
    "difference band": "The same, for a difference",
    "two points": "Two points: difference",
    "two points: region": "Two points: region",
    "two points, influence": "By influence function: difference",
    "two points, influence: region": "By influence function: region",
    "two points, Bayesian": "Bayesian: difference",
    "two points, Bayesian: region": "Bayesian: region",
    "posterior AUC": "`roc_posterior`: AUC",
    "posterior partial AUC": "`roc_posterior`: partial AUC",
    "posterior index": "`roc_posterior`: Youden index",
    "posterior sensitivity": "`roc_posterior`: sensitivity",
    "bootstrap AUC": "Bootstrap calibration: AUC",
    "bootstrap partial AUC": "Bootstrap calibration: partial AUC",
    "bootstrap hybrid": "Bootstrap calibration: sensitivity",
}
_CALIBRATED = {
    "bootstrap_partial_auc": "Partial AUC",
    "bootstrap_sensitivity": "Sensitivity",
    "bootstrap_combination": "Linear combination",
}
_LEAST, _MOST = 0.93, 0.98


def _is_low(row: Row) -> bool:
    return bool(row["coverage"] + 2 * row["error"] < _LEAST)


def _span(rows: list[Row]) -> list[str | float]:
    values = [row["coverage"] for row in rows]
    high = sum(row["coverage"] - 2 * row["error"] > _MOST for row in rows)
    spread = float(np.mean(values)), min(values), max(values)
    return [len(rows), *spread, sum(map(_is_low, rows)), high]


def _curves(rows: list[Row], header: list[str]) -> str:
    parts = ((x, [r for r in rows if r["method"] == key]) for key, x in _CURVES.items())
    return table(["Method", *header], [[x, *_span(own)] for x, own in parts if own])


def tables(rows: list[Row]) -> dict[str, str]:
    header = ["Cells", "Mean", "Lowest", "Highest", "Low", "High"]
    calibrated = []
    for family, title in _CALIBRATED.items():
        own = [row for row in rows if row["family"] == family]
        auto, drawn = (
            [r for r in own if r["method"] == x] for x in ("auto", "bootstrap")
        )
        if drawn:
            ratios = [b["size"] / a["size"] for a, b in zip(auto, drawn, strict=True)]
            calibrated += [
                [title, '`"auto"`', *_span(auto), ""],
                [title, '`"bootstrap"`', *_span(drawn), float(np.mean(ratios))],
            ]
    judged = [r for r in rows if r["family"][:5] == "curve" and r["too_few"] < 0.5]
    designed = [row for row in judged if row["family"] == "curve_design"]
    low = [
        [
            _CURVES[r["method"]],
            f"{r['setting']}, {r['m']:.0f}+{r['n']:.0f}",
            r["coverage"],
        ]
        for r in judged
        if _is_low(r)
    ]
    return {
        "curves": _curves([row for row in judged if row not in designed], header),
        "curves by design": _curves(designed, header),
        "curve low cells": table(["Method", "Cell", "Coverage"], low),
        "bootstrap": table(
            ["Method", "`calibration`", *header, "Width ratio"], calibrated
        ),
    }
