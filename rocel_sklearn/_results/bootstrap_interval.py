"""Statistics whose law is known by a table, and the interval that has one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._results.base import Frozen, resample_caveats
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import emit

_MOST_ENTRIES = 500


def _continued(x: Floats | float, given: Floats, found: Floats) -> Floats:
    return np.asarray(np.interp(x, given, found) + np.maximum(x - given[-1], 0))


@dataclass(frozen=True, eq=False)
class RootDistribution(Frozen):
    """Ascending `roots` of a statistic, and the normal `deviates` as rare as each.

    Past the last entry the two grow together, which continues the tail as a normal one.
    """

    deviates: Floats
    roots: Floats

    @classmethod
    def of(cls, draws: Floats, normal_share: float) -> "RootDistribution":
        """Tabulate these roots, making up this share of any shortfall from normal."""
        size = draws.size
        # The ranks crowd towards the top, where the limits are read.
        beyond = np.unique(np.geomspace(1, size, min(4 * size, _MOST_ENTRIES)).round())
        roots = np.sort(draws)[size - beyond[::-1].astype(np.intp)]
        deviates = -ndtri(beyond[::-1] / (size + 1) / 2)
        # The last term parts equal roots, so that the table reads both ways.
        roots += normal_share * np.maximum(deviates - roots, 0) + 1e-7 * deviates
        return cls(np.append(0, deviates), np.append(0, roots))

    def root_at(self, level: float) -> float:
        return float(_continued(-ndtri((1 - level) / 2), self.deviates, self.roots))

    def deviate_of(self, roots: Floats) -> Floats:
        return np.copysign(_continued(np.abs(roots), self.roots, self.deviates), roots)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapInterval(LikelihoodInterval):
    """A likelihood interval whose critical value comes from resamples."""

    law: RootDistribution
    n_resamples: int

    @property
    def critical_value(self) -> float:
        """The largest statistic inside the interval."""
        return self.law.root_at(self.confidence_level) ** 2

    def _chance_below(self, roots: Floats) -> Floats:
        return np.asarray(ndtr(self.law.deviate_of(roots)))

    def at_level(self, level: float) -> Self:
        moved = super().at_level(level)
        emit(resample_caveats(self.n_resamples, 1 - level))
        return moved
