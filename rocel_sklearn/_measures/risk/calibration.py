"""The calibration slope and intercept (Cox 1958), the ratio and the curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rocel_sklearn._core.estimand import (
    Estimand,
)
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import CensoredData, MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._measures.risk.calibration_curve import CalibrationCurve
from rocel_sklearn._measures.risk.isotonic_curve import calibration_curve
from rocel_sklearn._measures.risk.mean_method import brier_training_data
from rocel_sklearn._measures.risk.observed_expected import (
    CensoredRatio,
    ObservedOverExpected,
)
from rocel_sklearn._measures.risk.recalibration import Recalibration
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats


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

    def _alone(self, data: MarkerData, settings: Settings) -> Difference:
        slope = self._slope(data)
        return slope.interval(settings.level), slope.caveats()

    def _paired_correlation(self, pair: Pair, intervals: Sequence[Interval]) -> float:
        fits = list(map(self._slope, pair))
        design = fits[0].by_design()[0]
        covariance = design.covariance(
            np.array([np.concatenate(x.by_design()[1]) for x in fits])
        )
        # One more subject is counted, on whom the two sets of risks are unrelated.
        events = min(pair[0].design.sizes)
        correlation = covariance[0, 1] / math.sqrt(covariance.diagonal().prod())
        return float(correlation * events / (events + 1))

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        return brier_training_data(data, self.prevalence)
