"""What the estimands share that are a mean over pairs or triples of subjects."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from rocel_sklearn._core.design import Sizes
from rocel_sklearn._core.estimand import Estimand
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._core.unobserved import least_discordance
from rocel_sklearn._results.bounded_profiles import UnanimousProfile
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats


def pseudo_values(
    placements: Floats, mean: Any, size: float, ceiling: Any
) -> tuple[Floats, Floats]:
    """Return the change that each subject of a class makes to its mean placement value.

    Also return the changes from one more subject, whose value is 0 or the `ceiling`.
    """
    observed = (placements - mean) / math.sqrt(size * max(size - 1, 1))
    return observed, (np.array([0, ceiling]) - mean) / (size + 1)


def proportion(estimate: Any) -> float:
    """Rounding error must not move a perfect estimate off 0 or 1."""
    return min(max(round(float(estimate), 13), 0.0), 1.0)


class PlacementMean(Estimand):
    """A subject's placement value is the mean over its own pairs or triples."""

    record = Record(
        "jackknife EL",
        "jackknife empirical likelihood over all the classes",
        allowances=(UNOBSERVED,),
    )

    def prepare(self, data: Any) -> SampleData:
        prepared: SampleData = data
        return prepared

    @abstractmethod
    def least_certain_class(self, sizes: Sizes) -> tuple[float, float]:
        """Return the size of the class whose subjects count most, and its weight."""

    def bounds_on_limit(self, sizes: Sizes, edge: int) -> tuple[Profile, ...]:
        # The sample may lack a share of that class who are always placed wrongly.
        n, weight = self.least_certain_class(sizes)
        return (UnanimousProfile(1, weight / n, (0, 1), n, weight),) * (not edge)

    def least_discordance(self, estimate: float) -> float:
        return least_discordance(abs(estimate - (self.useless or 0)))
