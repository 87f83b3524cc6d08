"""Cells for the accuracy table, two groups of patients, and paired cutpoints."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from benchmarks.study import shapes
from benchmarks.study.cells import Cell
from benchmarks.study.generated import draw_estimands, generated_pairs, stream
from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array
from benchmarks.study.studies import real_markers, real_pairs

_TABLE_SIZES = (10, 10), (100, 10), (10, 100), (20, 20), (50, 50), (500, 500)
_PAIRS = 30


@dataclass(frozen=True)
class AnyRates:
    """Yes/no tests whose two rates are uniform from `least` to 1."""

    least: float

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        """Return each subject's luck. The test is right if it is below the rate."""
        return rng.random(m + n)


@dataclass(frozen=True, eq=False)
class TwoGroups:
    """A marker in two groups. The second has these `sizes`, and the first a cell's."""

    markers: tuple[Marker, ...]
    sizes: tuple[int, int]

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        first, second = self.markers
        return np.r_[first.draw(rng, m, n), second.draw(rng, *self.sizes)]


def _unpaired(seed: int) -> Iterator[Cell]:
    """Yield the generated pairs, and every third real column against itself."""
    pairs = [(name, pair.markers) for name, pair in generated_pairs(seed, _PAIRS)]
    for name, marker in list(real_markers())[seed % 3 :: 3]:
        pairs.append((f"real: {name} and its equal", (marker, marker)))
    for name, markers in pairs:
        rng = stream(seed, f"unpaired {name}")
        (m, n), other = shapes.sizes(rng), shapes.sizes(rng)
        estimands = tuple(draw_estimands(rng, min(m, other[0]), min(n, other[1])))
        setting = f"{name} at {other[0]}+{other[1]}, {estimands[1]}, {estimands[2]}"
        population = TwoGroups(markers, other)
        yield Cell("unpaired", setting, m, n, population, estimands, replicates=500)


def accuracy_cells(seed: int) -> list[Cell]:
    table = partial(Cell, "table", replicates=2000)
    cells = [
        table(f"rates from {least} to 1", m, n, AnyRates(least))
        for least, (m, n) in product((0, 0.5, 0.9), _TABLE_SIZES)
    ]
    real = ((f"real: {name}", pair) for name, pair in real_pairs())
    for name, pair in (*generated_pairs(seed, _PAIRS), *real):
        m, n = shapes.sizes(stream(seed, f"paired cut {name}"))
        cells.append(Cell("paired_cut", name, m, n, pair, replicates=1000))
    return cells + list(_unpaired(seed))
