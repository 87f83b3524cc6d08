"""Cells on which width and power are set beside the classical intervals'."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy import special

from benchmarks.study.cells import Cell
from benchmarks.study.generated import Estimand
from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array
from benchmarks.study.shapes import binormal_marker

SHARP_FAMILIES = ("smooth", "power", "discordant")
_ESTIMANDS = Estimand((0, 1)), Estimand((0, 0.2)), Estimand(rate=0.9)
# Controls, cases, the two AUCs and the markers' correlation.
_POWER = (
    (200, 50, 0.95, 0.91, 0.8),
    (300, 30, 0.85, 0.8, 0.9),
    (100, 100, 0.85, 0.83, 0.98),
)
# Controls, cases, and the share of cases who look like controls on the second marker.
_DISCORDANT = (150, 40, 0.05), (100, 100, 0.03), (400, 150, 0.02), (200, 200, 0.01)


@dataclass(frozen=True)
class BinormalPair:
    """Correlated normal markers. The second misses a share `silent` of the cases."""

    aucs: tuple[float, float]
    rho: float
    silent: float = 0.0

    @property
    def shifts(self) -> Array:
        return np.asarray(np.sqrt(2) * special.ndtri(self.aucs))

    @property
    def markers(self) -> tuple[Marker, Marker]:
        first, second = self.shifts
        return binormal_marker(first), binormal_marker(second, self.silent)

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        X = rng.multivariate_normal([0, 0], [[1, self.rho], [self.rho, 1]], m + n)
        X[m:] += self.shifts
        missed = m + np.flatnonzero(rng.random(n) < self.silent)
        X[missed, 1] = rng.standard_normal(missed.size)
        return X


def sharpness_cells() -> Iterator[Cell]:
    cell = partial(Cell, replicates=1000)
    sizes = (100, 100), (300, 100), (300, 300)
    for auc, (m, n), estimand in product((0.7, 0.8, 0.9), sizes, _ESTIMANDS):
        marker = binormal_marker(np.sqrt(2) * special.ndtri(auc))
        yield cell("smooth", f"AUC {auc}, {estimand}", m, n, marker, estimand)
    for (m, n, first, second, rho), estimand in product(_POWER, _ESTIMANDS):
        setting = f"AUCs {first} and {second}, correlation {rho}, {estimand}"
        pair = BinormalPair((first, second), rho)
        yield cell("power", setting, m, n, pair, estimand, replicates=4000)
    for (m, n, silent), auc, rho, estimand in product(
        _DISCORDANT, (0.8, 0.9, 0.97), (0.9, 0.98), _ESTIMANDS[:2]
    ):
        setting = f"AUC {auc}, correlation {rho}, {silent:.0%} silent, {estimand}"
        yield cell(
            "discordant", setting, m, n, BinormalPair((auc, auc), rho, silent), estimand
        )
