"""The tables that set width, interval score and power beside the classical method's."""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.study.grids import (
    COUNT,
    Column,
    Lines,
    coverage,
    grid,
    pick,
    place,
    unwarned,
)
from benchmarks.study.runner import Row

_MEASURES = {"AUC": "AUC", "partial AUC": "partial AUC", "hybrid": "sensitivity"}


def _ratio(name: str, setting: str = "") -> Column:
    """Return the column of a ratio's geometric mean over cells with this setting."""

    def column(rows: list[Row]) -> str:
        own = (row for row in unwarned(rows) if setting in row["setting"])
        values = [row[name] for row in own if name in row]
        return f"{stats.gmean(values):.2f}" if values else ""

    return column


def _power(rows: list[Row]) -> str:
    """Return our mean power and the classical test's, where the markers differ."""
    rows = [r for r in unwarned(rows) if "power" in r and "equal" not in r["setting"]]
    if not rows:
        return ""
    means = np.mean([(row["power"], row["classical_power"]) for row in rows], axis=0)
    return "{:.2f} and {:.2f}".format(*means)


def beside(rival: str) -> dict[str, Column]:
    """Return our coverage, and the comparison in the cells where a `rival` was run."""
    theirs = "classical_coverage"
    return {
        "Coverage": coverage(),
        f"{rival} coverage": coverage(lambda row: theirs in row, theirs),
        "Width": _ratio("width_ratio"),
        "Interval score": _ratio("score_ratio"),
    }


BESIDE = beside("Classical")
_POWER: dict[str, Column] = {"Power, ours and classical": _power}


def _by_measure(rows: list[Row], family: str | tuple[str, ...], kind: str) -> Lines:
    return {
        (title := f"{kind} {name}".strip())[0].upper() + title[1:]: pick(
            rows, family, method
        )
        for method, name in _MEASURES.items()
    }


def sharpness_lines(rows: list[Row]) -> Lines:
    """Return the lines that no table of coverage alone has."""
    return _by_measure(rows, "smooth", "") | _by_measure(
        rows, ("power", "discordant"), "paired"
    )


def power_table(lines: Lines) -> str:
    """Return each test's power, in the cells that have a true difference."""

    def mean(name: str) -> Column:
        def column(rows: list[Row]) -> str:
            own = (x for x in unwarned(rows) if "equal" not in x["setting"])
            values = [row[name] for row in own if name in row]
            return f"{np.mean(values):.2f}" if values else ""

        return column

    columns = {"Power": mean("power"), "Classical power": mean("classical_power")}
    return grid(lines, columns, "Test")


def sharpness_tables(rows: list[Row]) -> dict[str, str]:
    own = partial(_by_measure, [row for row in rows if "score_ratio" in row])
    defaults = own(("area", "rate"), "") | own("difference", "paired")
    defaults |= own("unpaired", "unpaired")
    widths = {
        f"Width at AUC {x}": _ratio("width_ratio", f"AUC {x},") for x in (0.7, 0.8, 0.9)
    }
    cells = {place(row): [row] for line in own("power", "").values() for row in line}
    return {
        "beside classical": grid(defaults, BESIDE | _POWER),
        "smooth": grid(own("smooth", ""), BESIDE | widths),
        "power": grid(cells, _POWER | {"Coverage": lambda x: x[0]["coverage"]}, "Cell"),
        "discordant": grid(own("discordant", "paired"), COUNT | BESIDE),
    }
