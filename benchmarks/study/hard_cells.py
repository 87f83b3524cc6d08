"""Cells on generated populations and real columns. A seed draws all their settings."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from benchmarks.study import shapes
from benchmarks.study.accuracy_cells import accuracy_cells
from benchmarks.study.cells import Cell
from benchmarks.study.classes import class_cells
from benchmarks.study.covariates import adjusted_cells
from benchmarks.study.curve_cells import BOOTSTRAP_FAMILIES, CURVE_FAMILIES, curve_cells
from benchmarks.study.cutoffs import cutoff_cells
from benchmarks.study.design_cells import design_cells
from benchmarks.study.generated import (
    draw_estimands,
    generated_markers,
    generated_pairs,
    generated_panels,
    stream,
)
from benchmarks.study.populations import YOUDEN
from benchmarks.study.studies import real_markers, real_pairs
from benchmarks.study.subgroups import subgroup_cells
from benchmarks.study.survival import survival_cells

#: The seed on which each family is reported. Its methods were developed on lower ones.
VALIDATION_SEEDS = {
    "area": 2,
    "rate": 2,
    "difference": 3,
    "panel": 2,
    "cutpoint": 4,
    "repeated": 5,
    "sampled": 5,
    "table": 6,
    "unpaired": 6,
    "paired_cut": 6,
    **dict.fromkeys(CURVE_FAMILIES + BOOTSTRAP_FAMILIES, 7),
    "adjusted": 10,
    "subgroups": 8,
    "grey_zone": 9,
    "predictive": 9,
    "survival": 9,
    "volume": 9,
    "multi_class": 9,
}
HARD_FAMILIES = tuple(VALIDATION_SEEDS)
_REPLICATES = 1000
_MARKERS, _PAIRS, _PANELS = 100, 30, 16


def _markers(seed: int) -> Iterator[tuple[str, Any]]:
    yield from generated_markers(seed, _MARKERS)
    for name, marker in real_markers():
        yield f"real: {name}", marker


def _with_real_pairs(generated: Iterator[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    yield from generated
    for name, pair in real_pairs():
        yield f"real: {name}", pair


def _cutpoints(seed: int) -> Iterator[Cell]:
    """Yield the paper's scenarios at five sizes, then every marker at one.

    Every seventh marker comes again with a weight from a third to three.
    """
    cell = partial(Cell, "cutpoint", replicates=_REPLICATES)
    for (name, population), size in product(YOUDEN.items(), (20, 50, 100, 500, 2000)):
        yield cell(f"paper: {name}", size, size, population, 1.0)
    for number, (name, marker) in enumerate(_markers(seed)):
        rng = stream(seed, f"cutpoint {name}")
        m, n = shapes.sizes(rng)
        yield cell(name, m, n, marker, 1.0)
        if number % 7 == 0:
            weight = round(shapes.log_uniform(rng, 1 / 3, 3), 2)
            yield cell(f"weight {weight}, {name}", m, n, marker, weight)


def hard_cells(seed: int) -> list[Cell]:
    cells = list(_cutpoints(seed))
    pairs = _with_real_pairs(generated_pairs(seed, _PAIRS))
    for paired, populations in ((False, _markers(seed)), (True, pairs)):
        for number, (name, population) in enumerate(populations):
            rng = stream(seed, name)
            m, n = shapes.sizes(rng)
            # Seven shares no factor with the number of shapes, so each gets its turn.
            extras = ("other methods",) * (not paired and number % 7 == 0)
            for estimand in draw_estimands(rng, m, n):
                single = "area" if estimand.bounds else "rate"
                family = "difference" if paired else single
                setting = f"{name}, {estimand}"
                cells.append(
                    Cell(
                        family, setting, m, n, population, estimand, extras, _REPLICATES
                    )
                )
    for name, panel in _with_real_pairs(generated_panels(seed, _PANELS)):
        m, n = shapes.sizes(stream(seed, f"panel {name}"))
        cells.append(Cell("panel", name, m, n, panel, replicates=_REPLICATES // 2))
    cells += [*adjusted_cells(seed), *subgroup_cells(seed), *cutoff_cells(seed)]
    cells += [*survival_cells(seed), *class_cells(seed)]
    return cells + design_cells(seed) + accuracy_cells(seed) + curve_cells(seed)


def validation_cells() -> list[Cell]:
    return [
        cell
        for seed in sorted(set(VALIDATION_SEEDS.values()))
        for cell in hard_cells(seed)
        if VALIDATION_SEEDS[cell.family] == seed
    ]
