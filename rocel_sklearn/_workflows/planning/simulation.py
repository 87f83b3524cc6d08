"""Simulated studies of one size, and the power or width of their intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import chdtri

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.rate.fixed_rate import RateMethod
from rocel_sklearn._numerics.batches import running
from rocel_sklearn._numerics.ranking import ranked
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._workflows.planning.population import Population, counted

_FITS_IN_CHUNK = 50
_TYPICAL_CELLS = 2**14


@dataclass(frozen=True)
class Simulation:
    """Studies of `n` cases, with `ratio` controls for each."""

    population: Population
    method: Method
    settings: Settings
    ratio: float
    n: int

    @property
    def m(self) -> int:
        return math.ceil(snap(self.ratio * self.n))

    @property
    def cells(self) -> int:
        """The number of cells in the frequency table that replaces a large study.

        Binning barely affects an area, and moves a rate by under 0.05 standard errors.
        """
        if self.method.traits.area:
            return 1024
        return max(1024, round(40 * math.sqrt(self.n + self.m)))

    @property
    def _binned(self) -> bool:
        return self.m + self.n >= self.cells

    @property
    def width(self) -> int:
        """The number of values that represent one study."""
        return self._table[0].size if self._binned else self.m + self.n

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        values, shares = self.population.table(self.cells)
        method = cast(RateMethod, self.method)
        if not method.traits.fixes_a_rate or method.likelihood != "hybrid":
            return values, shares
        # Merge cells far from the threshold, where this likelihood uses only totals.
        p, mirrored = method.target.value, method.target.fixed == "sensitivity"
        size, below = (self.m, self.n)[mirrored], running(shares[int(mirrored)])
        reach = 15 * math.sqrt(p * (1 - p) / size) + 50 / size
        ends = (1 - p if mirrored else p) + np.array([-reach, reach])
        first, last = below.searchsorted(ends)
        starts = np.union1d(
            [0], np.arange(max(first - 1, 0), min(last + 1, values.size))
        )
        return values[starts], np.add.reduceat(shares, starts, axis=1)

    def _counts(self, rng: np.random.Generator, count: int) -> list[Floats]:
        groups = zip((self.m, self.n), self._table[1], strict=True)
        return [rng.multinomial(*x, count).astype(np.float64) for x in groups]

    def typical(self) -> MarkerData:
        return self.population.typical(self.m, self.n, _TYPICAL_CELLS)

    def _batch(self, rng: np.random.Generator, count: int) -> tuple[Sample, Sample]:
        if not self._binned:
            return ranked(self.population.rows(rng, count, self.m, self.n), self.m)
        values, (controls, cases) = self._table[0], self._counts(rng, count)
        return Sample.counted(values, controls), Sample.counted(values, cases)

    def _study(self, rng: np.random.Generator) -> MarkerData:
        m, n = self.m, self.n
        if not self._binned:
            controls, cases = np.split(self.population.rows(rng, 1, m, n)[0], [m])
            return MarkerData.of(controls, cases, Design((np.ones(m), np.ones(n))))
        return counted(self._table[0], *(x[0] for x in self._counts(rng, 1)))

    def each(self, read: Callable[[Interval], float], resampler: Resampler) -> Floats:
        """Return `read(interval)` for each study, or NaN if its marker is constant."""

        def one(rng: np.random.Generator) -> float:
            scores, seed = self._study(rng), int(rng.integers(2**31))
            if scores.roc.values.size == 1:
                return math.nan
            own = Resampler(self.settings.resampler.n_resamples, seed)
            return read(
                self.method.interval(scores, replace(self.settings, resampler=own))
            )

        def draw(rng: np.random.Generator, count: int) -> Floats:
            return np.array([one(rng) for _ in range(count)], dtype=np.float64)

        return resampler.run(draw, CHUNK // _FITS_IN_CHUNK, prefer="processes")

    @property
    def batch_statistics(self) -> Callable[[Sequence[Sample], float], Floats] | None:
        """The function that tests many studies at once, if these settings have one."""
        if self.settings.bootstrap:
            return None
        return self.method.batch_functions().statistics

    def exclusions(self, value: float, resampler: Resampler) -> Floats:
        """Return 1 for each study whose interval excludes `value`, and otherwise 0."""
        if not (statistics := self.batch_statistics):
            return np.nan_to_num(self.each(lambda x: not x.contains(value), resampler))
        critical = chdtri(1, 1 - self.settings.level)

        def draw(rng: np.random.Generator, count: int) -> Floats:
            found = statistics(self._batch(rng, count), value)
            return np.asarray(found > critical, dtype=np.float64)

        return resampler.run(draw, 64 * self.width)
