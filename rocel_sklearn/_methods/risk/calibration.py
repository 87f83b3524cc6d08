"""The calibration slope and intercept (Cox 1958), and observed over expected events."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rocel_sklearn._core.difference_intervals import (
    difference_interval,
    label_marker_caveats,
)
from rocel_sklearn._core.estimand import Bounds, Linearisation
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._core.unobserved import RARE_EVENT_COUNT
from rocel_sklearn._methods.risk.calibration_curve import calibration_curve
from rocel_sklearn._methods.risk.means import RiskMean, at_prevalence
from rocel_sklearn._methods.risk.method import RiskMethod, brier_training_data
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
        ratio = RiskMethod(ObservedOverExpected(prevalence=self.prevalence))
        return CalibrationResult(
            slope.interval(level),
            None,
            slope.caveats() + intercept.misfit_caveats(),
            intercept.interval(level),
            ratio.interval(data, settings),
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
