"""The calibration slope and intercept (Cox 1958), and observed over expected events."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.difference_intervals import (
    difference_interval,
    label_marker_caveats,
)
from rocel_sklearn._core.estimand import Bounds, Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import CensoredData, MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._core.unobserved import RARE_EVENT_COUNT
from rocel_sklearn._methods.risk.calibration_curve import calibration_curve
from rocel_sklearn._methods.risk.means import RiskMean, at_prevalence
from rocel_sklearn._methods.risk.method import brier_training_data
from rocel_sklearn._methods.risk.recalibration import PROFILE, Recalibration
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.calibration_curve import CalibrationCurve
from rocel_sklearn._results.interval import Interval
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


@dataclass(frozen=True)
class CalibrationResult(Result):
    intercept_interval: Interval
    observed_expected_interval: Interval
    curve: CalibrationCurve


@dataclass(frozen=True)
class Calibration(Method):
    """The main interval is the slope's."""

    prevalence: float | None
    traits = Traits("probabilities", has_rule=False, depends_on="prevalence", ideal=1.0)

    def _slope(self, data: MarkerData) -> Recalibration:
        return Recalibration(data, self.prevalence, 2)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        slope, level = self._slope(data), settings.level
        intercept = replace(slope, free=1)
        ratio: Estimand = ObservedOverExpected(prevalence=self.prevalence)
        if isinstance(data, CensoredData) and data.cohort and not self.prevalence:
            ratio = CensoredRatio.of(*data.cohort())
        return CalibrationResult(
            slope.interval(level),
            None,
            slope.caveats() + intercept.misfit_caveats(),
            intercept.interval(level),
            EstimandMethod(ratio).interval(data, settings),
            calibration_curve(data, slope.prevalence, level),
        )

    def interval(self, data: MarkerData, settings: Settings) -> Interval:
        return self._slope(data).interval(settings.level)

    def measure(self, data: MarkerData, threshold: float) -> float:
        return self._slope(data).estimate

    def error_terms(self, data: MarkerData) -> Floats:
        design, values = self._slope(data).by_design()
        return np.asarray(design.terms(np.concatenate(values)[None])[0])

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        fits = list(map(self._slope, pair))
        first, second = (fit.interval(settings.level) for fit in fits)
        design = fits[0].by_design()[0]
        covariance = design.covariance(
            np.array([np.concatenate(x.by_design()[1]) for x in fits])
        )
        # One more subject is counted, on whom the two sets of risks are unrelated.
        events = min(pair[0].design.sizes)
        correlation = covariance[0, 1] / math.sqrt(covariance.diagonal().prod())
        how = "combining the two profile likelihoods according to their correlation"
        record = PROFILE.own(how).renamed("paired {}")
        difference = difference_interval(
            first, second, record, correlation * events / (events + 1)
        )
        return difference, label_marker_caveats(*(fit.caveats() for fit in fits))

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        return brier_training_data(data, self.prevalence)
