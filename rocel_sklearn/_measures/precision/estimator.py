"""The estimator of average precision."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan, Plan
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import check_prevalence
from rocel_sklearn._measures.precision.average_precision import AveragePrecision
from rocel_sklearn._measures.precision.curve import PrecisionRecallCurve, curve_columns
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import legend
from rocel_sklearn._results.procedures import MID_P_LIMITS, TWO_RATES
from rocel_sklearn._typing import Axes


@dataclass(frozen=True, kw_only=True)
class _PrecisionPlan(MarkerPlan):
    prevalence: float | None

    def own_attributes(self, fit: FitResult, about: dict[str, Any]) -> dict[str, Any]:
        data, level = fit.data or self.data(fit.study), self.settings.level
        columns = curve_columns(data, self.sign, self.prevalence, level)
        record = updated(TWO_RATES if self.prevalence else MID_P_LIMITS, **about)
        return {
            "curve_": PrecisionRecallCurve.of(columns, record, []),
            "prevalence_": float(columns["prevalence"][0]),
        }


@documented
class AveragePrecisionEL(Evaluator):
    """Jackknife empirical likelihood interval for average precision.

    The estimate is that of scikit-learn's `average_precision_score`, and `score` is the
    same measure on the given data. A useless marker scores the prevalence. There is no
    threshold, and so no `predict`.

    Parameters
    ----------
    prevalence : float, optional
        The population's prevalence, for a case-control sample. By default the sample's.
    %marker
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the average precision.
    estimate_ : float
        The average precision.
    prevalence_ : float
        The chance level, which is the given prevalence or the sample's.
    curve_ : dict of ndarray, with `summary`, `methods_text`, `to_dict` and `plot`
        ``threshold``, ``recall``, ``precision``, ``precision_low`` and
        ``precision_high``, at up to 200 of the cases' values, or 40 with `groups` or
        sampling weights. The limits hold at each threshold on its own.
    %sample

    See Also
    --------
    AUCEL : The area under the ROC curve, which does not depend on the prevalence.

    Notes
    -----
    The estimate is the sum of (R_k - R_(k-1)) P_k over the thresholds, for the recall R
    and the precision P. The limits come from jackknife empirical likelihood (Jing, Yuan
    and Zhou 2009), with an unobserved subject added.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import AveragePrecisionEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> round(AveragePrecisionEL(marker=1, pos_label=0).fit(X, y).estimate_, 3)
    0.597
    """

    curve_: PrecisionRecallCurve
    prevalence_: float

    def __init__(
        self,
        *,
        prevalence: float | None = None,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.prevalence = prevalence
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        return EstimandMethod(AveragePrecision(check_prevalence(self.prevalence)))

    def _plan(self) -> Plan:
        given = check_prevalence(self.prevalence)
        return self._marker_plan(_PrecisionPlan, prevalence=given)

    def _result_lines(self) -> list[Line]:
        chance = f"a useless marker scores the prevalence, {self.prevalence_:.3g}"
        return [*super()._result_lines(), ("Chance", chance)]

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the precision-recall curve, with its limits and the chance line.

        Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        label = legend(self.confidence_region_, name or self.marker_name_ or "Marker")
        return self.curve_.plot(ax, name=label, **line)
