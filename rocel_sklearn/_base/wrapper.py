"""What the wrappers around an evaluator have in common."""

from typing import Any, Self

import numpy as np
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import InferenceEstimator
from rocel_sklearn._base.evaluator import Evaluator, check_evaluator
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._typing import AnyArray, Floats

_FROM_EVALUATOR = (
    "confidence_region_",
    "estimate_",
    "threshold_",
    "sensitivity_",
    "specificity_",
    "classes_",
    "pos_label_",
    "n_cases_",
    "n_controls_",
    "n_omitted_",
    "n_omitted_cases_",
    "n_omitted_controls_",
    "n_groups_",
    "weighting_",
    "auc_",
    "roc_curve_",
    "roc_thresholds_",
    "warnings_",
    "threshold_interval_",
    "youden_index_",
    "youden_interval_",
    "accuracy_",
    "intercept_interval_",
    "observed_expected_interval_",
    "curve_",
    "thresholds_",
    "threshold_intervals_",
    "zone_rules_",
    "indeterminate_counts_",
    "prevalence_",
    "class_intervals_",
    "class_counts_",
    "roc_curves_",
    "n_competing_",
    "n_censored_",
    "n_at_risk_",
)


def evaluator_attributes(evaluator: Any) -> dict[str, Any]:
    """Return the fitted evaluator, and those of its attributes that a wrapper has."""
    copied = {k: v for k, v in vars(evaluator).items() if k in _FROM_EVALUATOR}
    return copied | {"evaluator_": evaluator}


class Wrapper(MetaEstimatorMixin, InferenceEstimator):
    """It supplies the scores or the labels on which its `evaluator` is fitted."""

    evaluator: Any
    evaluator_: Any

    def innermost(self) -> Evaluator:
        """Return the evaluator. This is not part of the stable interface."""
        return check_evaluator(self.evaluator, "`evaluator`")

    def _evaluator(self) -> Evaluator:
        """Return the innermost fitted evaluator, or before a fit the given one."""
        inner: Any = self
        while "evaluator_" in vars(inner):
            inner = inner.evaluator_
        evaluator: Evaluator = inner.innermost()
        return evaluator

    def unfitted_copy(self) -> Self:
        # clone() would also reset a trained model.
        settings = self.get_params(deep=False) | {"evaluator": clone(self.evaluator)}
        return type(self)(**settings)

    def to_dict(self) -> Columns:
        """Return a row for each interval, for a pandas or polars `DataFrame`."""
        check_is_fitted(self)
        return dict(self.evaluator_.to_dict())

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        check_is_fitted(self)
        return self._evaluator().methods_text()

    def has_rule(self) -> bool:
        return self._evaluator().has_rule()

    def size_notes(self) -> list[Line]:
        return list(self.evaluator_.size_notes())

    def score_samples(self, X: Any) -> Floats:
        """Return the scores that the fitted evaluator takes."""
        raise NotImplementedError

    @available_if(lambda self: hasattr(self._evaluator(), "zones"))
    def zones(self, X: Any) -> AnyArray:
        """Return each subject's zone, if the evaluator is `GreyZoneEL`."""
        scores = self.score_samples(X)
        return np.asarray(self.evaluator_.zones(scores))


def check_source(estimator: Any, caller: str, example: str = "AUCEL()") -> Any:
    """Accept an evaluator, or any wrapper of one."""
    if isinstance(estimator, Wrapper):
        return estimator
    return check_evaluator(estimator, caller, example)
