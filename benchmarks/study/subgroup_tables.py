"""The tables for covariates and subgroups."""

import numpy as np

from benchmarks.study.covariates import ADJUSTMENTS
from benchmarks.study.grids import Column, Lines, grid, pick, spread
from benchmarks.study.runner import Row
from benchmarks.study.subgroups import DESIGNS

_MEASURES = {
    "AUC": "AUC",
    "partial AUC": "Partial AUC",
    "sensitivity": "Sensitivity",
    "index": "Youden index",
    "rule": "Youden index of a given rule",
}


def adjusted_lines(rows: list[Row]) -> Lines:
    names = _MEASURES | {"profile": "Youden region", "paired AUC": "Paired AUCs"}
    names["known model"] = "AUC, with the model's error ignored"
    return {title: pick(rows, "adjusted", method) for method, title in names.items()}


def _size(design: str, name: str = "coverage") -> Column:
    def column(rows: list[Row]) -> str:
        own = (
            r
            for r in rows
            if r["method"][:4] == "test" and f"equal, {design}" in r["setting"]
        )
        sizes = [1 - row[name] for row in own if name in row]
        return f"{np.mean(sizes):.3f} ({max(sizes):.3f})" if sizes else ""

    return column


def subgroup_tables(rows: list[Row]) -> dict[str, str]:
    def of_model(name: str) -> Column:
        return lambda own: spread(
            [r for r in own if r["setting"].startswith(f"{name},")]
        )

    measures = {
        title: pick(rows, "subgroups", f"test: {method}", f"difference: {method}")
        for method, title in _MEASURES.items()
    }
    columns = {design.capitalize(): _size(design) for design in DESIGNS}
    columns["Wald's test"] = _size("", "classical_coverage")
    columns["Difference"] = lambda own: spread(
        [r for r in own if r["method"][:4] != "test"]
    )
    differing = {
        f"{row['setting']}, {row['m']:.0f}+{row['n']:.0f} each": [row]
        for row in pick(rows, "subgroups", "test: AUC")
        if "differing" in row["setting"]
    }
    powers: dict[str, Column] = {
        "Power": lambda own: own[0]["power"],
        "Wald's power": lambda own: own[0]["classical_power"],
    }
    models = {name.capitalize(): of_model(name) for name in ADJUSTMENTS}
    return {
        "adjusted": grid(adjusted_lines(rows), models),
        "subgroups": grid(measures, columns, "Measure"),
        "subgroup power": grid(differing, powers, "Subgroups"),
    }
