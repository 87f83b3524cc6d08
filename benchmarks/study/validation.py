"""Tables for the generated populations and the real columns."""

import numpy as np

from benchmarks.study.markdown import table
from benchmarks.study.runner import Row

_DEFAULTS = {
    ("area", "AUC"): "AUC",
    ("area", "partial AUC"): "Partial AUC",
    ("rate", "hybrid"): "Sensitivity or specificity",
    ("rate", "Bayesian"): "The same, Bayesian",
    ("panel", "smoothed"): "Linear combination",
    ("difference", "AUC"): "Paired AUCs",
    ("difference", "partial AUC"): "Paired partial AUCs",
    ("difference", "hybrid"): "Paired rates",
    ("difference", "Bayesian"): "Paired rates, Bayesian",
}
_OTHERS = {
    ("rate", "influence"): '`method="influence"`',
    ("rate", "jackknife"): '`method="jackknife"`',
    ("rate", "Bayesian influence"): '`likelihood="influence"`',
}
_LEAST = 0.93


def _supported(row: Row) -> bool:
    return bool(row["too_few"] < 0.5 and min(row["m"], row["n"]) >= 25)


def _figure(rows: list[Row], name: str, reduce: str) -> float | str:
    values = np.array([row[name] for row in rows])
    return float(getattr(values, reduce)()) if rows else ""


def _where(row: Row) -> str:
    return f"{row['setting']}, {row['m']:.0f}+{row['n']:.0f}"


def tables(rows: list[Row]) -> dict[str, str]:
    summary, sources, low, apart = [], [], [], []
    for key, title in (_DEFAULTS | _OTHERS).items():
        found = [row for row in rows if (row["family"], row["method"]) == key]
        judged = [row for row in found if _supported(row)]
        if not judged:
            continue
        summary.append(
            [
                title,
                len(judged),
                *(_figure(judged, "coverage", how) for how in ("mean", "min")),
                *(_figure(judged, side, "mean") for side in ("too_high", "too_low")),
                *(_figure(judged, f"coverage_{x}", "min") for x in (90, 99)),
            ]
        )
        low += [
            [title, _where(r), r["coverage"], r["error"], r["too_high"], r["too_low"]]
            for r in sorted(judged, key=lambda r: r["coverage"])
            if r["coverage"] < _LEAST
        ]
        if key in _OTHERS:
            continue
        generated = [row for row in judged if row["setting"].startswith("generated")]
        real = [row for row in judged if row["setting"].startswith("real")]
        warned = [row for row in found if row["too_few"] >= 0.5]
        small = [r for r in found if r["too_few"] < 0.5 and not _supported(r)]
        sources.append([title, *_spans(generated), *_spans(real)])
        apart.append([title, *_spans(small), *_spans(warned)])

    def spans(*names: str) -> list[str]:
        return ["Method", *(x for name in names for x in (name, "Mean", "Lowest"))]

    sides = ["Too high", "Too low"]
    return {
        "validation": table(
            ["Method", "Cells", "Mean", "Lowest", *sides, "Lowest at 90%", "At 99%"],
            summary,
        ),
        "by source": table(spans("Generated cells", "Real cells"), sources),
        "low cells": table(
            ["Method", "Cell", "Coverage", "Monte Carlo error", *sides], low
        ),
        "too few": table(spans("Cells of 20 to 24", "Warned cells"), apart),
    }


def _spans(rows: list[Row]) -> list[int | float | str]:
    return [len(rows), *(_figure(rows, "coverage", how) for how in ("mean", "min"))]
