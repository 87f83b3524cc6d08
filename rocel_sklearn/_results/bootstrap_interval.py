"""Intervals whose critical value comes from a simulated distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._results.base import Frozen, resample_caveats
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import emit

_MAX_ENTRIES = 500


def _extrapolate(x: Floats | float, xp: Floats, fp: Floats) -> Floats:
    return np.asarray(np.interp(x, xp, fp) + np.maximum(x - xp[-1], 0))


@dataclass(frozen=True, eq=False)
class RootDistribution(Frozen, stored_as="RootLaw"):
    """Quantiles `roots` of a root statistic, and the matching normal `deviates`.

    Past the last entry the table is extrapolated with slope 1, as for a normal tail.
    """

    deviates: Floats
    roots: Floats

    @classmethod
    def of(cls, draws: Floats, normal_share: float) -> "RootDistribution":
        """Tabulate simulated root statistics.

        A quantile below its normal counterpart is raised by `normal_share` of the gap.
        """
        size = draws.size
        # The ranks are densest in the upper tail, where critical values are read.
        beyond = np.unique(np.geomspace(1, size, min(4 * size, _MAX_ENTRIES)).round())
        roots = np.sort(draws)[size - beyond[::-1].astype(np.intp)]
        deviates = -ndtri(beyond[::-1] / (size + 1) / 2)
        # The last term breaks ties between roots, so that the table is invertible.
        roots += normal_share * np.maximum(deviates - roots, 0) + 1e-7 * deviates
        return cls(np.append(0, deviates), np.append(0, roots))

    def root_at(self, level: float) -> float:
        return float(_extrapolate(-ndtri((1 - level) / 2), self.deviates, self.roots))

    def deviate_of(self, roots: Floats) -> Floats:
        return np.copysign(
            _extrapolate(np.abs(roots), self.roots, self.deviates), roots
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapInterval(LikelihoodInterval):
    """A likelihood interval whose critical value comes from resamples."""

    law: RootDistribution
    n_resamples: int

    @property
    def critical_value(self) -> float:
        """The largest statistic inside the interval."""
        return self.law.root_at(self.confidence_level) ** 2

    def _root_cdf(self, roots: Floats) -> Floats:
        return np.asarray(ndtr(self.law.deviate_of(roots)))

    def at_level(self, level: float) -> Self:
        moved = super().at_level(level)
        emit(resample_caveats(self.n_resamples, 1 - level))
        return moved
