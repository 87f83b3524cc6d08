"""The ratio of the observed to the expected number of events."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.estimand import (
    Bounds,
    Estimand,
    Linearisation,
    PseudoValues,
    at_prevalence,
)
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._core.unobserved import RARE_EVENT_COUNT
from rocel_sklearn._measures.risk.means import RiskMean
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


@dataclass(frozen=True)
class ObservedOverExpected(RiskMean):
    """The share of cases over the mean predicted risk."""

    pseudo_count = RARE_EVENT_COUNT

    @property
    def name(self) -> str:
        return "observed-to-expected ratio" + at_prevalence(self.prevalence)

    def support(self, *samples: Sample) -> Bounds:
        return 0, math.inf

    def linearise(self, *samples: Sample) -> Linearisation:
        expected = self.mean(lambda risks, _: risks, samples)
        ratio = self.cases_share(samples) / expected
        return self.linearised(ratio, lambda p, y: (y - ratio * p) / expected, samples)


@dataclass(frozen=True, kw_only=True)
class CensoredRatio(Estimand):
    """The Kaplan-Meier risk over the mean predicted risk of every subject.

    Its one sample holds each subject's influence on that `ratio`. `extremes` are the
    influences of a control with a risk of 1, and of a case with a risk of 0.
    """

    ratio: float
    extremes: tuple[float, float]
    sample: SampleData

    name = ObservedOverExpected().name
    record = RiskMean.record.own(
        "empirical likelihood for the Kaplan-Meier risk over the mean predicted risk"
    )

    @classmethod
    def of(cls, risks: Floats, outcomes: Floats, design: Design) -> "CensoredRatio":
        risks, (shares,) = risks.clip(0, 1), design.counts()
        expected = float(shares @ risks)
        ratio = float(shares @ outcomes) / expected
        lowest, highest = min(outcomes.min(), 0) - ratio, max(outcomes.max(), 1)
        return cls(
            ratio=ratio,
            extremes=(lowest / expected, highest / expected),
            sample=SampleData.from_rows(
                ((outcomes - ratio * risks) / expected,), design
            ),
        )

    def prepare(self, data: MarkerData) -> SampleData:
        return replace(self.sample, fold_covariance=data.fold_covariance)

    def support(self, *samples: Sample) -> Bounds:
        return 0, math.inf

    def linearise(self, *samples: Sample) -> Linearisation:
        observed = (samples[0].values,)
        lower, upper = (
            PseudoValues(observed, np.array([x]), RARE_EVENT_COUNT)
            for x in self.extremes
        )
        return Linearisation(self.ratio, lower, upper)
