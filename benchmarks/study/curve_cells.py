"""Cells for the whole curve, and for bootstrap calibration."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.study import shapes
from benchmarks.study.cells import Cell, all_cells
from benchmarks.study.design_cells import design_cells
from benchmarks.study.generated import generated_markers, generated_pairs, stream
from benchmarks.study.populations import EXTRA
from benchmarks.study.studies import real_markers, real_pairs

CURVE_FAMILIES = ("curve", "curves", "curve_design")
BOOTSTRAP_FAMILIES = tuple(
    f"bootstrap_{x}" for x in ("partial_auc", "sensitivity", "combination")
)
_REPLICATES = 400
_PAPERS_PANELS = ("normal 4", "lognormal 4", "chi-square 2")


def _independent(seed: int) -> Iterator[Cell]:
    """Yield each shape twice, and in a pair once, with some of the real columns."""
    for family, generated, real in (
        ("curve", generated_markers(seed, 20), list(real_markers())[seed % 5 :: 5]),
        ("curves", generated_pairs(seed, 10), list(real_pairs())[seed % 5 :: 5]),
    ):
        for name, population in (*generated, *((f"real: {x}", y) for x, y in real)):
            m, n = shapes.sizes(stream(seed, f"{family} {name}"), 1000)
            yield Cell(family, name, m, n, population, replicates=_REPLICATES)


def _designed(seed: int) -> Iterator[Cell]:
    """Yield four markers and one pair under each design, all of different shapes."""
    cells = design_cells(seed)
    for family, places in (
        ("repeated", (0, 3, 7, 8, 41)),
        ("sampled", (2, 4, 6, 9, 35)),
    ):
        own = [cell for cell in cells if cell.family == family]
        for cell in (own[place] for place in places):
            setting = f"{family}, {cell.setting}"
            yield replace(
                cell, family="curve_design", setting=setting, replicates=_REPLICATES
            )


def _bootstrap() -> Iterator[Cell]:
    """Yield the papers' own settings that have 50 in each group."""
    for cell in all_cells():
        name = cell.setting.split(",")[0]
        if cell.family == "combination":
            wanted = name in _PAPERS_PANELS and cell.setting.endswith(("0.75", "0.95"))
            wanted &= cell.m == cell.n
        else:
            wanted = cell.family in ("partial_auc", "sensitivity") and name not in EXTRA
        if wanted and min(cell.m, cell.n) >= 50:
            replicates = _REPLICATES if cell.family == "combination" else 1000
            yield replace(
                cell, family=f"bootstrap_{cell.family}", replicates=replicates
            )


def curve_cells(seed: int) -> list[Cell]:
    return [*_independent(seed), *_designed(seed), *_bootstrap()]
