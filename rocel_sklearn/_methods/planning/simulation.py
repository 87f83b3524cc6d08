"""Many studies of one size, and what their intervals achieve."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from rocel_sklearn._methods.area_method import AreaMethod
from rocel_sklearn._methods.method import Method
from rocel_sklearn._methods.planning.population import Population, counted
from rocel_sklearn._methods.rate_methods import RateMethod
from rocel_sklearn._methods.result import Options
from rocel_sklearn._numerics.axes import running
from rocel_sklearn._numerics.design import Design
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._numerics.sample import Sample, ranked
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._typing import Floats

_FITS_IN_CHUNK = 50
_TYPICAL_CELLS = 2**14


@dataclass(frozen=True)
class Simulation:
    """Studies of `n` cases, with `ratio` controls for each."""

    population: Population
    method: Method
    options: Options
    ratio: float
    n: int

    @property
    def m(self) -> int:
        return math.ceil(snap(self.ratio * self.n))

    @property
    def cells(self) -> int:
        """The cells of a table that can stand in for a larger study's own values.

        An area hardly feels them. A rate moves by under a twentieth of its error.
        """
        if isinstance(self.method, AreaMethod):
            return 1024
        return max(1024, round(40 * math.sqrt(self.n + self.m)))

    @property
    def _tabled(self) -> bool:
        return self.m + self.n >= self.cells

    @property
    def width(self) -> int:
        """How many values a study has."""
        return self._table[0].size if self._tabled else self.m + self.n

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        values, shares = self.population.table(self.cells)
        method = self.method
        if not isinstance(method, RateMethod) or method.likelihood != "hybrid":
            return values, shares
        # This likelihood only counts the subjects who are far from its threshold.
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

    def typical(self) -> Scores:
        return self.population.typical(self.m, self.n, _TYPICAL_CELLS)

    def _stack(self, rng: np.random.Generator, count: int) -> tuple[Sample, Sample]:
        if not self._tabled:
            return ranked(self.population.rows(rng, count, self.m, self.n), self.m)
        values, (controls, cases) = self._table[0], self._counts(rng, count)
        return Sample.counted(values, controls), Sample.counted(values, cases)

    def _study(self, rng: np.random.Generator) -> Scores:
        m, n = self.m, self.n
        if not self._tabled:
            controls, cases = np.split(self.population.rows(rng, 1, m, n)[0], [m])
            return Scores.of(controls, cases, Design((np.ones(m), np.ones(n))))
        return counted(self._table[0], *(x[0] for x in self._counts(rng, 1)))

    def each(self, read: Callable[[Interval], float], resampler: Resampler) -> Floats:
        """Return what `read` makes of each study's interval; NaN if it has none."""

        def one(rng: np.random.Generator) -> float:
            scores, seed = self._study(rng), int(rng.integers(2**31))
            if scores.tally.values.size == 1:
                return math.nan
            own = Resampler(self.options.resampler.n_resamples, seed)
            return read(
                self.method.interval(scores, replace(self.options, resampler=own))
            )

        def draw(rng: np.random.Generator, count: int) -> Floats:
            return np.array([one(rng) for _ in range(count)], dtype=np.float64)

        return resampler.run(draw, CHUNK // _FITS_IN_CHUNK, prefer="processes")

    def stacks(self, value: float) -> bool:
        """Say whether the method can test many studies at once."""
        stack = self._stack(np.random.default_rng(0), 1)
        return self.method.statistics(*stack, value, self.options) is not None

    def exclusions(self, value: float, resampler: Resampler) -> Floats:
        """Return 1 for each study whose interval leaves out `value`, and else 0."""
        if not self.stacks(value):
            return np.nan_to_num(self.each(lambda x: not x.contains(value), resampler))
        critical = chdtri(1, 1 - self.options.level)

        def draw(rng: np.random.Generator, count: int) -> Floats:
            found = self.method.statistics(
                *self._stack(rng, count), value, self.options
            )
            return np.asarray(found > critical, dtype=np.float64)

        return resampler.run(draw, 64 * self.width)
