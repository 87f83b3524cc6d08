"""The tables of docs/papers.md."""

from typing import Any

import numpy as np

from benchmarks.study.cells import BOXCOX_IS_WRONG
from benchmarks.study.grids import (
    COUNT,
    WARNED,
    Column,
    Lines,
    cell_of,
    coverage,
    grid,
    named,
    pick,
    place,
    size_ratios,
    spread,
    unwarned,
    warns,
)
from benchmarks.study.markdown import table
from benchmarks.study.printed import printed_coverage
from benchmarks.study.runner import Row

#: Each paper's main procedures, by (family, method).
MAIN = {
    ("youden", "kernel"): "Youden pivot, kernel",
    ("youden", "binormal"): "Youden pivot, binormal",
    ("youden", "boxcox"): "Youden pivot, Box-Cox",
    ("combination", "smoothed"): "Linear combination",
    ("partial_auc", "jackknife"): "Partial AUC",
    ("sensitivity", "hybrid"): "Sensitivity",
    ("sensitivity", "Bayesian"): "Bayesian sensitivity",
}


def _wrong_model(row: Row) -> bool:
    return row["method"].startswith("boxcox") and row["setting"] in BOXCOX_IS_WRONG


def select(rows: list[Row], family: str, method: str, variant: str) -> dict[Any, Row]:
    wanted = family, method, variant
    return {
        cell_of(r): r
        for r in rows
        if (r["family"], r["method"], r["variant"]) == wanted
    }


def judged(rows: list[Row], family: str, method: str) -> dict[Any, Row]:
    """Return the corrected rows, less those with too few subjects or a wrong model."""
    return {
        cell: row
        for cell, row in select(rows, family, method, "corrected").items()
        if not warns(row) and not _wrong_model(row)
    }


def rivals_of(rows: list[Row], family: str) -> list[str]:
    return sorted(
        {r["method"] for r in rows if (r["family"], r["variant"]) == (family, "rival")}
    )


def _lines(rows: list[Row]) -> Lines:
    """Return the rows of each procedure, in both variants."""
    fitting = [row for row in rows if not _wrong_model(row)]
    lines = {title: pick(fitting, *key) for key, title in MAIN.items()}
    for model, title in (("binormal", "Binormal"), ("boxcox", "Box-Cox")):
        methods = f"{model} threshold", f"{model} index"
        lines[f"{title} cutpoint and index"] = pick(fitting, "youden", *methods)
    lines["Box-Cox, where its model is wrong"] = [*filter(_wrong_model, rows)]
    for row in rows:
        other = row["family"] == "sensitivity" and row["variant"] != "rival"
        if other and ("sensitivity", row["method"]) not in MAIN:
            title = row["method"]
            if "specificity" in title:
                title = "Specificity, plain and Bayesian"
            elif title.startswith("B"):
                title = "The paper's seven other posteriors"
            else:
                title = f'`method="{title}"`'
            lines.setdefault(title, []).append(row)
    return lines


def _variants(rows: list[Row]) -> str:
    def sides(own: list[Row]) -> tuple[list[Row], list[Row]]:
        """Return the corrected rows that do not warn, and their cells' published."""
        ours = unwarned([row for row in own if row["variant"] == "corrected"])
        cells = set(map(cell_of, ours))
        theirs = [r for r in own if r["variant"] == "published" and cell_of(r) in cells]
        return ours, theirs

    def size(own: list[Row]) -> str:
        ours, theirs = sides(own)
        ratios = [
            ratio
            for row in theirs
            if 0.94 <= row["coverage"] <= 0.96
            for ratio in size_ratios(pick(ours, row["family"], row["method"]), [row])
        ]
        return f"{np.median(ratios):.2f} ({max(ratios):.2f})" if ratios else ""

    def corrected(column: Column) -> Column:
        return lambda own: column([r for r in own if r["variant"] == "corrected"])

    columns = {
        "Cells": corrected(COUNT["Cells"]),
        "20 to 49": corrected(coverage(lambda r: min(r["m"], r["n"]) < 50)),
        "50 or more": corrected(coverage(lambda r: min(r["m"], r["n"]) >= 50)),
        "Warned": corrected(WARNED["Warned"]),
        "Published": lambda own: spread(sides(own)[1]),
        "Size": size,
    }
    return grid(_lines(rows), columns, "Method")


def _paired(rows: list[Row]) -> str:
    lines = {
        "AUC": pick(rows, "paired", "AUC"),
        "Partial AUC": pick(rows, "paired", "partial AUC"),
        "Sensitivity": pick(rows, "paired", "sensitivity", "Bayesian"),
    }
    settings = "correlation 0.3", "correlation 0.8", "10 levels"
    columns = {f"Equal, {x}": named(x) for x in settings}
    return grid(
        lines, columns | {"Unequal": named("unequal")} | WARNED, "Difference in"
    )


def _excepted(row: Row) -> bool:
    """Say whether the printed figure is known not to fit its stated setting."""
    table = row["setting"].split(",")[0]
    return row["family"] == "sensitivity" and (
        table in ("iii", "v", "vii") or row["method"] == "jackknife"
    )


def _against_print(rows: list[Row]) -> dict[str, str]:
    printed, far = printed_coverage(), []
    counts: dict[str, list[float]] = {}
    for row in rows:
        figure = printed.get((*cell_of(row), row["method"]))
        small = min(row["m"], row["n"]) < 75
        if row["variant"] != "published" or figure is None or small or _excepted(row):
            continue
        gap = abs(row["coverage"] - figure)
        counts.setdefault(row["family"], []).append(gap)
        if gap > 0.02 + 1e-9:
            far.append(
                [
                    row["family"],
                    row["method"],
                    place(row),
                    figure,
                    row["coverage"],
                    row["error"],
                ]
            )
    return {
        "printed": table(
            ["Paper", "Figures compared", "Within 0.02", "Mean absolute difference"],
            (
                [
                    family,
                    len(gaps),
                    sum(g <= 0.02 + 1e-9 for g in gaps),
                    float(np.mean(gaps)),
                ]
                for family, gaps in counts.items()
            ),
        ),
        "unlike print": table(
            [
                "Paper",
                "Method",
                "Cell",
                "Printed",
                "Here",
                "Monte Carlo error",
            ],
            far,
        ),
    }


def tables(rows: list[Row]) -> dict[str, str]:
    return {"variants": _variants(rows), "paired": _paired(rows)} | _against_print(rows)
