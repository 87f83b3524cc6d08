"""Classes that only objects stored in formats 1 and 2 hold."""

import math
from dataclasses import dataclass

from scipy.special import betainc, ndtr, ndtri

from rocel_sklearn._measures.combination.maximum_profile import (
    chi_median,
    noncentral_deviate,
)
from rocel_sklearn._results.base import Frozen
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.profiles import MeanProfile, Profile, squared_deviate


@dataclass(frozen=True)
class StoredSample(Frozen):
    """Stands for a `SampleDescription` of which only the rendered text was stored."""

    stored_sentences: tuple[str, ...]
    stored_lines: tuple[Line, ...] = ()
    sizes: str = ""

    def sentences(self, effective_sizes: bool = True) -> list[str]:
        return list(self.stored_sentences)

    def lines(self) -> list[Line]:
        return list(self.stored_lines)


@dataclass(frozen=True, eq=False)
class FittedSeparationProfile(Profile):
    """The largest chance that some linear rule orders `n_pairs` disjoint pairs rightly.

    A separating rule is pinned down by a few pairs, and the rest test it. The chance is
    at most that of `n_markers` or fewer failures in binomial trials at the maximum AUC.
    """

    n_pairs: int
    n_markers: int

    def _statistic(self, value: float) -> float:
        free = self.n_pairs - self.n_markers
        chance = betainc(free, self.n_markers + 1, value) if free > 0 else 1.0
        return squared_deviate(chance)


@dataclass(frozen=True, eq=False)
class MaximumProfile(Profile):
    """The profile of an AUC that was maximised over `dimension` directions.

    Measured in standard errors from 0.5, the largest of many directions' AUCs is a
    noncentral chi variable about the true maximum. `fixed` is the profile that ignores
    the maximisation, `unit` the standard error on the probit scale, and `lift` raises a
    sample that looks weaker than typical noise to the level of typical noise.
    """

    fixed: MeanProfile
    unit: float
    dimension: float
    lift: float

    def deviate(self, value: float) -> float:
        """Return the normal deviate of the apparent AUC if the maximum is `value`."""
        if value >= 1:
            return -math.inf
        root = math.copysign(math.sqrt(self.fixed(value)), self.fixed.centre - value)
        if math.isinf(root):
            return root
        true = float(ndtri(value)) / self.unit
        seen = true + root + self.lift
        if seen <= 0:
            return -math.inf
        return noncentral_deviate(seen**2, self.dimension, true**2)

    def one_sided(self, value: float) -> float:
        shared = super().one_sided(value)
        return self.deviate(value) if 0 < shared < math.inf else shared

    def _statistic(self, value: float) -> float:
        deviate = self.deviate(value)
        # No sample counts as weaker than typical noise. Close to 0.5, none can lie as
        # far below as this one lies above, so only one tail makes up the p-value.
        true = (float(ndtri(value)) / self.unit) ** 2
        noise = chi_median(self.dimension) ** 2
        if 0 < deviate < 30 and -deviate < noncentral_deviate(
            noise, self.dimension, true
        ):
            return squared_deviate(ndtr(-deviate) / 2)
        return deviate**2
