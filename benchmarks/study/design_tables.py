"""Tables for repeated subjects and for sampling weights."""

import numpy as np

from benchmarks.study.accuracy_tables import MEASURES, PAIRED_CUTS
from benchmarks.study.design_cells import DESIGN_FAMILIES
from benchmarks.study.markdown import table
from benchmarks.study.runner import Row

_TITLES = {
    "AUC": "AUC",
    "partial AUC": "Partial AUC",
    "hybrid": "Sensitivity or specificity",
    "Bayesian": "The same, Bayesian",
    "profile": "Youden region",
    "threshold": "Its `threshold_interval_`",
    "index": "Its `youden_interval_`",
    "smoothed": "Linear combination",
    "paired AUC": "Paired AUCs",
    "paired partial AUC": "Paired partial AUCs",
    "paired hybrid": "Paired rates",
    "paired Bayesian": "Paired rates, Bayesian",
    **PAIRED_CUTS,
    **{f"table: {key}": f"Table: {title}" for key, title in MEASURES.items()},
    "plain AUC": "AUC, with the design ignored",
}
_LEAST, _MOST = 0.93, 0.975


def _low(row: Row) -> bool:
    return bool(row["coverage"] + 2 * row["error"] < _LEAST)


def _line(title: str, rows: list[Row]) -> list[str | float]:
    judged = [row for row in rows if row["too_few"] < 0.5]
    warned = [row["coverage"] for row in rows if row["too_few"] >= 0.5]
    values = [row["coverage"] for row in judged]
    span = [float(np.mean(values)), min(values), max(values)] if values else [""] * 3
    high = sum(row["coverage"] - 2 * row["error"] > _MOST for row in judged)
    counts = sum(map(_low, judged)), high, len(warned)
    return [title, len(judged), *span, *counts, min(warned, default="")]


def tables(rows: list[Row]) -> dict[str, str]:
    header = ["Method", "Cells", "Mean", "Lowest", "Highest", "Low", "High"]
    found, low = {}, []
    for family in DESIGN_FAMILIES:
        lines = []
        for method, title in _TITLES.items():
            own = [r for r in rows if (r["family"], r["method"]) == (family, method)]
            lines += [_line(title, own)] if own else []
            low += [
                [title, f"{r['setting']}, {r['m']:.0f}+{r['n']:.0f}", r["coverage"]]
                for r in own
                if _low(r) and r["too_few"] < 0.5 and r["variant"] == "corrected"
            ]
        found[family] = table([*header, "Warned cells", "Lowest"], lines)
    return found | {"design low cells": table(["Method", "Cell", "Coverage"], low)}
