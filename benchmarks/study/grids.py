"""Tables in which a line is some of the study's rows, and an entry sums them up."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.study.markdown import table
from benchmarks.study.runner import Row

Lines = dict[str, list[Row]]
Column = Callable[[list[Row]], Any]


def cell_of(row: Row) -> tuple[str, str, int, int]:
    return row["family"], row["setting"], int(row["m"]), int(row["n"])


def place(row: Row) -> str:
    return f"{row['setting']}, {row['m']:.0f}+{row['n']:.0f}"


def pick(rows: list[Row], family: str | tuple[str, ...], *methods: str) -> list[Row]:
    families = (family,) if isinstance(family, str) else family
    return [r for r in rows if r["family"] in families and r["method"] in methods]


def warns(row: Row) -> bool:
    """Say whether most fits of a cell warned of too few subjects."""
    return bool(row["too_few"] >= 0.5)


def unwarned(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not warns(row)]


def spread(rows: list[Row], name: str = "coverage") -> str:
    """Return the mean of a figure, and in brackets its lowest."""
    values = [row[name] for row in rows]
    return f"{np.mean(values):.3f} ({min(values):.3f})" if values else ""


def coverage(where: Callable[[Row], Any] = bool, name: str = "coverage") -> Column:
    """Return the column of the cells that meet a condition and give no warning."""
    return lambda rows: spread([row for row in unwarned(rows) if where(row)], name)


def named(text: str) -> Column:
    """Return the column of the cells whose setting holds this text."""
    return coverage(lambda row: text in row["setting"])


def size_ratios(rows: list[Row], others: list[Row]) -> list[float]:
    """Return each row's width or area over that of the other row of its cell."""
    sizes = {cell_of(row): row["size"] for row in others if row["size"]}
    return [row["size"] / sizes[cell_of(row)] for row in rows if cell_of(row) in sizes]


def median_ratio(rows: list[Row], others: list[Row]) -> str:
    ratios = size_ratios(rows, others)
    return f"{np.median(ratios):.2f}" if ratios else ""


COUNT: dict[str, Column] = {"Cells": lambda rows: len({*map(cell_of, unwarned(rows))})}
WARNED: dict[str, Column] = {"Warned": lambda rows: spread([*filter(warns, rows)])}
OTHER_LEVELS = {f"At {x}%": coverage(name=f"coverage_{x}") for x in (90, 99)}


def grid(lines: Lines, columns: dict[str, Column], corner: str = "Statement") -> str:
    """Lay out the lines that have rows."""
    return table(
        [corner, *columns],
        (
            [title, *(column(rows) for column in columns.values())]
            for title, rows in lines.items()
            if rows
        ),
    )
