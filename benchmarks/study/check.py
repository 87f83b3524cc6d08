"""A short run of one family, set beside the same samples' results before a change."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.study import runner
from benchmarks.study.cells import Cell, true_value
from benchmarks.study.grids import cell_of
from benchmarks.study.markdown import table
from benchmarks.study.procedures import simulate
from benchmarks.study.samples import Selection

_FIGURES = "coverage", "size", "score_ratio", "power"


def _affordable(cells: list[Cell], selection: Selection, seconds: float) -> int:
    """Return how many replicates of each cell one core can run in this time."""
    spent, timed = 0.0, cells[:: 1 + len(cells) // 30]
    for cell in timed:
        truth = true_value(cell.family, cell.population, cell.target)
        start = time.process_time()
        simulate(cell, truth, range(2), 0, selection)
        spent += (time.process_time() - start) / 2
    return max(int(seconds * len(timed) / (spent * len(cells))), 10)


def check(
    cells: list[Cell], selection: Selection, folder: Path, n_jobs: int, seconds: float
) -> str:
    """Return a table of the changes since the family's first check, which is kept."""
    stored = folder / f"check-{cells[0].family}.csv"
    before = runner.read_rows(stored) if stored.exists() else []
    counts = [int(row["replicates"]) for row in before]
    count = max(counts) if counts else _affordable(cells, selection, seconds)
    cells = [replace(x, replicates=min(x.replicates, count)) for x in cells]
    rows = runner.run(cells, folder, 0, n_jobs, selection)
    if not before:
        runner.write_rows(stored, before := rows)
    earlier = {(cell_of(x), x["method"], x["variant"]): x for x in before}
    lines = []
    for key in dict.fromkeys((row["method"], row["variant"]) for row in rows):
        own = [row for row in rows if (row["method"], row["variant"]) == key]
        pairs = [(earlier.get((cell_of(row), *key), {}), row) for row in own]
        line = [*key, min(row["coverage"] for row in own)]
        for name in _FIGURES:
            values = [(a[name], b[name]) for a, b in pairs if name in a and name in b]
            old, new = np.mean(values, axis=0) if values else (0, 0)
            line.append(f"{new:.4f} ({new - old:+.4f})" if values else "")
        lines.append(line)
    count = max(cell.replicates for cell in cells)
    note = (
        f"Means over cells, with changes since {stored.name}; up to {count} replicates."
    )
    return f"{table(['method', 'variant', 'lowest', *_FIGURES], lines)}\n\n{note}"
