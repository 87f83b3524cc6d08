"""The log loss, which is the mean of minus the logarithm of each outcome's risk."""

import math
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.estimand import (
    Bounds,
    Linearisation,
    PseudoValues,
    at_prevalence,
)
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._measures.risk.means import RiskMean
from rocel_sklearn._numerics.sample import Sample


@dataclass(frozen=True)
class LogLoss(RiskMean):
    """A subject is stored as its loss.

    The loss has no upper bound. So the unobserved subject has the most confident risk
    that was observed, other than 0 and 1, with the wrong outcome or the right one.
    """

    greater_is_better = False

    @property
    def name(self) -> str:
        return "log loss" + at_prevalence(self.prevalence)

    def support(self, *samples: Sample) -> Bounds:
        return 0, math.inf

    def prepare(self, data: MarkerData) -> SampleData:
        wrong = [
            np.count_nonzero(data.cases == 0),
            np.count_nonzero(data.controls == 1),
        ]
        if any(wrong):
            raise ValueError(
                f"{wrong[0]} case(s) have a probability of exactly 0, and {wrong[1]} "
                "control(s) of exactly 1, so the log loss is infinite. Pass unrounded "
                "probabilities, clip them and report that you did, or use BrierScoreEL."
            )
        rows = -np.log1p(-data.controls), 0 - np.log(data.cases)
        return data.apart(*rows) if self.prevalence else data.pooled(*rows)

    def linearise(self, *samples: Sample) -> Linearisation:
        losses = np.concatenate([x.values for x in samples])
        least = losses[losses > 0].min(initial=math.log(2)) if losses.any() else 1e-16
        worst = max(losses.max(), -math.log(-math.expm1(-least)))
        means = np.array([x.mean(x.values) for x in samples])
        sizes = np.array([x.size for x in samples])
        scales = self._shares() * (sizes.sum() / sizes)
        observed = tuple(
            c * (x.values - mean)
            for c, x, mean in zip(scales, samples, means, strict=True)
        )
        lower, upper = (
            PseudoValues(observed, scales * (x - means)) for x in (0, worst)
        )
        return Linearisation(float(means @ self._shares()), lower, upper)
