"""The estimators of the Brier score, the net benefit and the calibration of risks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self, cast

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import MarkerPlan, Plan
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import (
    check_choice,
    check_prevalence,
    check_switch,
)
from rocel_sklearn._inputs.precision import at_cutoffs
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._measures.risk.brier import BrierScore
from rocel_sklearn._measures.risk.calibration import Calibration, RatioMethod
from rocel_sklearn._measures.risk.calibration_curve import CalibrationCurve
from rocel_sklearn._measures.risk.log_loss import LogLoss
from rocel_sklearn._measures.risk.mean_method import RiskMethod
from rocel_sklearn._measures.risk.net_benefit import NetBenefit
from rocel_sklearn._measures.risk.observed_expected import ObservedOverExpected
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._results.interval import Interval, legend
from rocel_sklearn._results.record import sentences_of
from rocel_sklearn._typing import Axes, Floats


@documented
class BrierScoreEL(Evaluator):
    """Empirical likelihood interval for the Brier score of predicted probabilities.

    The score is the mean of (p - y)**2, where p is the predicted probability of disease
    and y is 1 for a case and 0 for a control. Lower is better, so `score` negates it.
    It depends on the prevalence, which the sample must represent unless it is given.
    There is no threshold, and so no `predict`.

    Parameters
    ----------
    scaled : bool, default=False
        Whether to estimate 1 - score / (q (1 - q)), where q is the prevalence. That is
        0 for a model that always predicts q, and 1 for a perfect one. `score` is then
        the scaled score itself.
    %risks
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the score.
    estimate_ : float
        The score.
    %sample

    See Also
    --------
    CrossValidatedMarker : Evaluates a classifier's out-of-fold probabilities.

    Notes
    -----
    The score is the mean of (y - p)^2, for the status y and the risk p (Brier 1950).
    The scaled score is 1 - Brier / (q (1 - q)), for the prevalence q. The limits come
    from empirical likelihood for a bounded mean (Owen 2001).

    References
    ----------
    Brier (1950). Verification of forecasts expressed in terms of probability. Monthly
    Weather Review 78, 1-3.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import BrierScoreEL, CrossValidatedMarker
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = CrossValidatedMarker(GaussianNB(), BrierScoreEL()).fit(X, y)
    >>> round(model.estimate_, 2)
    0.06
    """

    def __init__(
        self,
        *,
        scaled: bool = False,
        prevalence: float | None = None,
        marker: int | str | None = None,
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.scaled = scaled
        self.prevalence = prevalence
        self.marker = marker
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        scaled = check_switch("scaled", self.scaled)
        return RiskMethod(
            BrierScore(scaled, prevalence=check_prevalence(self.prevalence))
        )


@documented
class LogLossEL(Evaluator):
    """Empirical likelihood interval for the log loss of predicted risks.

    The estimate is that of scikit-learn's `log_loss`, and `score` is its negative. A
    probability of exactly 0 or 1 with the wrong outcome is an error, since the loss is
    then infinite.

    Parameters
    ----------
    %risks
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the log loss.
    estimate_ : float
        The log loss.
    %sample

    See Also
    --------
    BrierScoreEL : A bounded measure of the same errors.

    Notes
    -----
    The estimand is the mean of -y log(p) - (1 - y) log(1 - p). The limits are those of
    empirical likelihood for a mean (Owen 2001), in which the most confident prediction
    that was observed may also be wrong for a subject who was not.

    Examples
    --------
    >>> from rocel_sklearn import LogLossEL
    >>> risks, y = [0.1, 0.3, 0.6, 0.8] * 20, [0, 1, 0, 1] * 20
    >>> round(LogLossEL().fit(risks, y).estimate_, 3)
    0.612
    """

    def __init__(
        self,
        *,
        prevalence: float | None = None,
        marker: int | str | None = None,
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.prevalence = prevalence
        self.marker = marker
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        return RiskMethod(LogLoss(prevalence=check_prevalence(self.prevalence)))


@dataclass(frozen=True, kw_only=True)
class NetBenefitPlan(MarkerPlan):
    method: RiskMethod

    @property
    def estimand(self) -> NetBenefit:
        return cast(NetBenefit, self.method.estimand)

    def unchecked_data(self, study: Study) -> MarkerData:
        return super().unchecked_data(study.at_thresholds([self.estimand.threshold]))


@documented
class NetBenefitEL(Evaluator):
    """The net benefit of treating those whose predicted risk is at least a threshold.

    It is (TP - FP t / (1 - t)) / N at threshold t, in true positives per subject. It
    depends on the prevalence, which the sample must represent unless it is given.
    `score` is the net benefit on the given data.

    Parameters
    ----------
    threshold : float, default=0.1
        The risk at which treatment becomes worthwhile. At 0.1, one true positive is
        worth nine false ones.
    reference : {"none", "all"}, default="none"
        The policy over which the gain is measured: treating nobody, or everybody.
    %risks
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the net benefit.
    estimate_ : float
        The net benefit.
    %sample

    See Also
    --------
    decision_curve : The net benefit at many thresholds.

    Notes
    -----
    The net benefit is (TP - FP t / (1 - t)) / N at the threshold t (Vickers and Elkin
    2006). The limits come from empirical likelihood for a bounded mean (Owen 2001).

    References
    ----------
    Vickers and Elkin (2006). Decision curve analysis: a novel method for evaluating
    prediction models. Medical Decision Making 26, 565-574.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import CrossValidatedMarker, NetBenefitEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> evaluator = NetBenefitEL(threshold=0.2, pos_label=0)
    >>> round(CrossValidatedMarker(GaussianNB(), evaluator).fit(X, y).estimate_, 2)
    0.33
    """

    def __init__(
        self,
        *,
        threshold: float = 0.1,
        reference: str = "none",
        prevalence: float | None = None,
        marker: int | str | None = None,
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.threshold = threshold
        self.reference = reference
        self.prevalence = prevalence
        self.marker = marker
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        estimand = NetBenefit(
            check_proportion("threshold", self.threshold, 0.1),
            check_choice("reference", self.reference, ("none", "all")),
            prevalence=check_prevalence(self.prevalence),
        )
        return RiskMethod(estimand)

    def _plan(self) -> Plan:
        return self._marker_plan(NetBenefitPlan)

    def _scores(self, markers: Floats, precision: str) -> Floats:
        return at_cutoffs(markers[:, 0], [self.threshold], "float64", precision)


class _CalibrationPlan(MarkerPlan):
    def with_measure(
        self, measure: str | None, prevalence: float | None = None
    ) -> Self:
        if measure is None or prevalence is not None:
            return super().with_measure(measure, prevalence)
        check_choice("measure", measure, ("slope", "intercept", "observed_expected"))
        given = cast(Calibration, self.method).prevalence
        if measure == "observed_expected":
            return replace(
                self, method=RatioMethod(ObservedOverExpected(prevalence=given))
            )
        return replace(self, method=Calibration(given, measure))


@documented
class RiskCalibration(Evaluator):
    """Whether predicted risks match the observed probabilities of disease.

    The slope is that of a logistic regression of the status on the predicted log odds.
    It is 1 for calibrated risks, and under 1 if they are too extreme. `score` is minus
    its distance from 1. Calibration depends on the prevalence, which the sample must
    represent unless it is given.

    Parameters
    ----------
    %risks
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The profile-likelihood interval for the slope.
    estimate_ : float
        The slope.
    intercept_interval_ : Interval
        The intercept, with the slope fixed at 1. Above 0, the risks are too low.
    observed_expected_interval_ : Interval
        The number of cases over the sum of the risks.
    curve_ : CalibrationCurve
        The observed probability at each risk, with pointwise limits.
    %sample

    See Also
    --------
    validation_report : Calibration beside discrimination and net benefit.

    Notes
    -----
    The slope is b in logit P(disease) = a + b logit(risk), and the intercept is a when
    b is 1 (Cox 1958). Both have profile likelihood limits. The ratio is the share of
    cases over the mean risk, and the curve is an isotonic regression.

    References
    ----------
    Cox (1958). Two further applications of a model for binary regression. Biometrika
    45, 562-565.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import CrossValidatedMarker, RiskCalibration
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = CrossValidatedMarker(GaussianNB(), RiskCalibration()).fit(X[:, :4], y)
    >>> round(model.estimate_, 1)
    0.4
    """

    intercept_interval_: Interval
    observed_expected_interval_: Interval
    curve_: CalibrationCurve

    def __init__(
        self,
        *,
        prevalence: float | None = None,
        marker: int | str | None = None,
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.prevalence = prevalence
        self.marker = marker
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        return Calibration(check_prevalence(self.prevalence))

    def _plan(self) -> Plan:
        return self._marker_plan(_CalibrationPlan)

    def _results(self) -> list[Any]:
        further = self.intercept_interval_, self.observed_expected_interval_
        return [self.confidence_region_, *further]

    def _sentences(self) -> list[str]:
        return [*super()._sentences(), *sentences_of(self.curve_)]

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the calibration curve, the diagonal and the distribution of risks.

        Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        label = legend(self.confidence_region_, name or self.marker_name_ or "")
        return self.curve_.plot(ax, name=label, **line)
