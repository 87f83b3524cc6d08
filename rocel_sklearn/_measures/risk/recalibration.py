"""The logistic regression of the status on the predicted log odds (Cox 1958)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import expit, logit

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.estimand import Bounds, at_prevalence
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import Influence
from rocel_sklearn._measures.risk.calibration_profile import RootTableProfile
from rocel_sklearn._measures.risk.logistic import Logistic, tabulated_roots
from rocel_sklearn._measures.risk.mean_method import certain_risks
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import (
    AssumptionWarning,
    DegenerateDataWarning,
    RocelWarning,
)

PROFILE = Record(
    "logistic profile likelihood",
    "the profile likelihood of a logistic regression on the predicted log odds",
    "Cox 1958",
)
#: Risks of 0 and 1 are moved at most this far inwards.
_INWARDS = 1e-3
#: A larger ratio of the robust variance to the logistic model's gets a warning.
_MISFIT = 1.5


@dataclass(frozen=True)
class Recalibration:
    """The logistic regression of the status on the predicted log odds.

    With `free` 2 it estimates the slope, and with 1 the intercept at a slope of 1.
    """

    data: MarkerData
    given_prevalence: float | None
    free: int

    @cached_property
    def prevalence(self) -> float:
        controls, cases = (float(x.sum()) for x in self.data.design.weights)
        return self.given_prevalence or cases / (controls + cases)

    @cached_property
    def range(self) -> Bounds:
        """The values that replace risks of 0 and 1. They keep the risks in order."""
        values = self.data.roc.values
        inner = values[(values > 0) & (values < 1)]
        return float(inner.min(initial=_INWARDS)), float(
            inner.max(initial=1 - _INWARDS)
        )

    def _log_odds(self, risks: Floats) -> Floats:
        return np.asarray(logit(risks.clip(*self.range)))

    @cached_property
    def _model(self) -> Logistic:
        """The regression, with counts that add up to the number of rows."""
        roc, q, total = self.data.roc, self.prevalence, sum(self.data.design.sizes)
        controls = np.diff(roc.controls_below) * (total * (1 - q) / roc.n_controls)
        cases = np.diff(roc.cases_below) * (total * q / roc.n_cases)
        return Logistic(self._log_odds(roc.values), controls + cases, cases)

    def _check(self) -> None:
        controls, cases = (self._log_odds(x.values[[0, -1]]) for x in self.data.samples)
        if np.ptp([controls, cases]) < 1e-9:
            raise ValueError(
                "The predicted risks are all the same, so they have no calibration "
                "slope. BrierScoreEL and NetBenefitEL can still judge them."
            )
        if controls[1] <= cases[0] or cases[1] <= controls[0]:
            raise ValueError(
                "The predicted risks separate the cases from the controls, so the "
                "calibration slope is infinite. It needs a sample in which they "
                "overlap. BrierScoreEL and NetBenefitEL can still judge them."
            )

    @cached_property
    def _fit(self) -> tuple[Floats, float, Floats, Floats]:
        if self.free == 2:
            self._check()
        start = [logit(self.prevalence), 0.0] if self.free == 2 else [0.0, 1.0]
        return self._model.fit(np.array(start), self.free)

    @property
    def estimate(self) -> float:
        return float(self._fit[0][self.free - 1])

    @cached_property
    def _inverse_information(self) -> Floats:
        """The row of the inverse information that belongs to the estimate."""
        information = self._fit[3][: self.free, : self.free] + 1e-100 * np.eye(
            self.free
        )
        return np.append(np.linalg.inv(information)[-1], 0)[:2]

    @cached_property
    def _influences(self) -> list[Floats]:
        """Each class's influences on the estimate, per unit of the whole's weight."""
        (intercept, slope), (first, second) = self._fit[0], self._inverse_information
        total = sum(self.data.design.sizes)
        return [
            total * (status - expit(intercept + slope * x)) * (first + second * x)
            for status, x in enumerate(map(self._log_odds, self.data.rows))
        ]

    @cached_property
    def _spread(self) -> float:
        """The robust variance of the influence, over the whole population."""
        counts = self.data.design.counts((1 - self.prevalence, self.prevalence))
        return float(
            sum(w @ x**2 for w, x in zip(counts, self._influences, strict=True))
        )

    def by_design(self) -> tuple[Design, list[Floats]]:
        """Return the design in which the estimate is a sum of means, and the terms."""
        design, q = self.data.design, self.given_prevalence
        if q is None:
            return design.pooled(), [np.concatenate(self._influences)]
        return design, [(1 - q) * self._influences[0], q * self._influences[1]]

    def _class_variances(self) -> tuple[Floats, float]:
        """Return each class's term of the variance of one subject, and the pooled one.

        They are expectations under the fitted model, in which every row informs both
        classes. A few heavy controls would make the observed variances too noisy.
        """
        (intercept, slope), (first, second) = self._fit[0], self._inverse_information
        model, total = self._model, sum(self.data.design.sizes)
        fitted, terms, pooled = expit(intercept + slope * model.x), [], 0.0
        for status, chances in enumerate((1 - fitted, fitted)):
            influences = total * (status - fitted) * (first + second * model.x)
            weights = model.totals * chances / total
            share, squares = weights.sum(), float(weights @ influences**2)
            terms.append(share * squares - (weights @ influences) ** 2)
            pooled += squares
        return np.array(terms), pooled

    def _effective_size(self) -> float:
        """Return the number of independent subjects that would give this variance."""
        design, values = self.by_design()
        influences = [
            Influence(x[None], float(w @ (x - w @ x) ** 2) ** 0.5)
            for w, x in zip(design.counts(), values, strict=True)
        ]
        sizes = design_sizes(design, influences).joint
        size = sizes[0]
        if self.given_prevalence is not None:
            terms, pooled = self._class_variances()
            size = pooled / (float((terms / sizes).sum()) + 1e-300)
        return size / (1 + self.data.fold_covariance)

    def interval(self, level: float) -> Interval:
        memo, key = (
            self.data.memo,
            (PROFILE.name, self.given_prevalence, self.free, level),
        )
        if key not in memo:
            memo[key] = self._interval(level)
        return cast(Interval, memo[key])

    def _interval(self, level: float) -> Interval:
        (best, least, _, information), model = self._fit, self._model
        scale = self._effective_size() / sum(self.data.design.sizes)
        drift, last = information[0, 1] / information[0, 0], best

        def at(value: float) -> tuple[float, float]:
            nonlocal last, drift
            if self.free == 1:
                deviance = model.deviance(value, 1)
                score = model.derivatives(value, 1)[0]
            else:
                if abs(value - best[1]) < abs(value - last[1]):
                    last, drift = best, information[0, 1] / information[0, 0]
                start = np.array([last[0] - drift * (value - last[1]), value])
                last, deviance, score, local = model.fit(start, 1)
                drift = local[0, 1] / (local[0, 0] + 1e-300)
            return scale * (deviance - least), -2 * scale * float(score[self.free - 1])

        error = math.sqrt(self._inverse_information[self.free - 1] / scale)
        table = tabulated_roots(self.estimate, error, at)
        name = "calibration slope" if self.free == 2 else "calibration intercept"
        return LikelihoodInterval(
            confidence_level=level,
            parameter=name + at_prevalence(self.given_prevalence),
            record=PROFILE,
            profile=RootTableProfile(
                self.estimate, error, (-math.inf, math.inf), table
            ),
        )

    def misfit_caveats(self) -> list[RocelWarning]:
        """Warn if the robust variance shows that the logistic limits are too narrow."""
        variance = (
            sum(self.data.design.sizes) * self._inverse_information[self.free - 1]
        )
        if self.given_prevalence or (ratio := self._spread / variance) < _MISFIT:
            return []
        name, advice = (
            ("slope", "Read the calibration curve")
            if self.free == 2
            else ("intercept", "Report observed over expected")
        )
        return [
            AssumptionWarning(
                f"The logistic model behind the calibration {name} fits poorly: the "
                f"robust variance is {ratio:.3g} times the model's, so the {name}'s "
                f"limits may be too narrow. {advice} instead."
            )
        ]

    def caveats(self) -> list[RocelWarning]:
        (zeros, ones), (low, high) = certain_risks(self.data), self.range
        caveat = DegenerateDataWarning(
            f"{zeros + ones} predicted risks are exactly 0 ({zeros}) or 1 ({ones}), "
            "and have no log odds. For the slope and the intercept they were taken as "
            f"{low:.3g} and 1 - {1 - high:.3g}, so those depend on that choice. "
            "Observed over expected and the curve do not."
        )
        return [caveat] * bool(zeros + ones) + self.misfit_caveats()
