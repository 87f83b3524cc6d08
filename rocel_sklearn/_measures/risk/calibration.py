"""The calibration slope and intercept (Cox 1958), the ratio and the curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import CensoredData, MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._measures.risk.calibration_curve import CalibrationCurve
from rocel_sklearn._measures.risk.isotonic_curve import calibration_curve
from rocel_sklearn._measures.risk.mean_method import RiskMethod, brier_training_data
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


class RatioMethod(RiskMethod):
    """The observed-to-expected ratio, in which censored subjects' risks count too."""

    @property
    def traits(self) -> Traits:
        return super().traits._replace(ideal=1.0)

    def _for(self, data: MarkerData) -> EstimandMethod:
        censored = isinstance(data, CensoredData) and data.cohort
        if censored and not self.estimand.prevalence:
            return EstimandMethod(CensoredRatio.of(*censored()))
        return EstimandMethod(self.estimand)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        return self._for(data).infer(data, settings)

    def measure(self, data: MarkerData, threshold: float) -> float:
        return self._for(data).measure(data, threshold)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        return Method.compare(self, pair, settings, other)


@dataclass(frozen=True)
class Calibration(Method):
    """The main interval is the slope's."""

    prevalence: float | None
    #: The one measure that a workflow asked for, if any: "slope" or "intercept".
    focus: str | None = None

    @property
    def traits(self) -> Traits:
        ideal = float(self.focus != "intercept")
        return Traits("probabilities", False, depends_on="prevalence", ideal=ideal)

    def _slope(self, data: MarkerData) -> Recalibration:
        return Recalibration(
            data, self.prevalence, 1 if self.focus == "intercept" else 2
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        slope, level = self._slope(data), settings.level
        if self.focus:
            return Result(slope.interval(level), None, slope.caveats())
        intercept = replace(slope, free=1)
        ratio = RatioMethod(ObservedOverExpected(prevalence=self.prevalence))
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
