"""The estimator of the net benefit at one risk threshold."""

from dataclasses import dataclass
from typing import Any

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._estimators.docstrings import documented
from rocel_sklearn._estimators.evaluator import Evaluator
from rocel_sklearn._estimators.plan import MarkerPlan
from rocel_sklearn._inputs.parameters import check_choice, check_prevalence
from rocel_sklearn._inputs.precision import at_cutoffs
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.risk.method import RiskMethod
from rocel_sklearn._methods.risk.net_benefit import NetBenefit
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, kw_only=True)
class _NetBenefitPlan(MarkerPlan):
    threshold: float

    def unchecked_data(self, study: Study) -> MarkerData:
        return super().unchecked_data(study.at_thresholds([self.threshold]))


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

    def treatment_threshold(self) -> float:
        return check_proportion("threshold", self.threshold, 0.1)

    def _method(self) -> Method:
        estimand = NetBenefit(
            self.treatment_threshold(),
            check_choice("reference", self.reference, ("none", "all")),
            prevalence=check_prevalence(self.prevalence),
        )
        return RiskMethod(estimand)

    def make_plan(self) -> MarkerPlan:
        plan = super().make_plan()
        return _NetBenefitPlan(**vars(plan), threshold=self.treatment_threshold())

    def _match_precision(
        self, markers: Floats, table: Table, columns: list[int]
    ) -> Floats:
        cutoffs = [self.treatment_threshold()]
        return at_cutoffs(markers, cutoffs, "float64", table.precision(columns[0]))
