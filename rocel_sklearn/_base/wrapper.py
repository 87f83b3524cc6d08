"""What the wrappers around an evaluator have in common."""

from __future__ import annotations

from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MetaEstimatorMixin
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import Classifier, evaluate
from rocel_sklearn._base.estimator import Estimator
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._rules.cohort import Cohort
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import AnyArray, Floats

# A wrapper has its evaluator's fitted attributes, except those that describe X.
_OF_THE_INPUT = {
    *("n_features_in_", "feature_names_in_", "columns_", "levels_"),
    *("marker_name_", "direction_", "precision_", "opposite_rule_"),
}


def evaluator_attributes(evaluator: Estimator) -> dict[str, Any]:
    """Return the fitted evaluator, and the attributes that a wrapper forwards."""
    fitted = {k: v for k, v in vars(evaluator).items() if k[-1] == "_" != k[0]}
    forwarded = {k: v for k, v in fitted.items() if k not in _OF_THE_INPUT}
    return forwarded | {"evaluator_": evaluator}


def base_evaluator(model: Any) -> Any:
    """Return the evaluator inside any wrappers. It is the fitted one, if any."""
    while isinstance(model, Wrapper):
        model = vars(model).get("evaluator_") or model._given_evaluator()
    return model


def has_rule(model: Any) -> bool:
    return isinstance(base_evaluator(model), Classifier)


def if_evaluator_has(name: str) -> Any:
    return available_if(lambda model: hasattr(base_evaluator(model), name))


class Wrapper(MetaEstimatorMixin, Estimator):
    """It supplies the scores or the labels on which its `evaluator` is fitted."""

    evaluator: Any
    evaluator_: Any

    def _given_evaluator(self) -> Any:
        return self.evaluator

    def _with(self, settings: dict[str, Any]) -> Self:
        other = super()._with(settings)
        if isinstance(evaluator := self._given_evaluator(), Estimator):
            other.evaluator = evaluator._with(settings)
        return other

    def _reported(self) -> Any:
        """Return the fitted evaluator whose text and plots describe this fit."""
        check_is_fitted(self)
        return base_evaluator(self)

    def _summary_lines(self) -> list[Line]:
        return list(self._reported()._summary_lines())

    def to_dict(self) -> Columns:
        """Return a row for each interval, for a pandas or polars `DataFrame`."""
        return dict(self._reported().to_dict())

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        return cast(str, self._reported().methods_text())

    def score_samples(self, X: Any) -> Floats:
        """Return the scores that the fitted evaluator takes."""
        raise NotImplementedError

    def _evaluator_input(self, X: Any) -> Any:
        """Return what the evaluator takes, for subjects who are to be classified."""
        return self.score_samples(X)

    def _score_table(self, X: Any, sample_weight: Any) -> Any:
        """Return what it takes for labelled subjects, some of whom may be left out."""
        raise NotImplementedError

    @available_if(has_rule)
    def predict(self, X: Any) -> AnyArray:
        """Return the label that the evaluator's rule gives each subject."""
        scores = self._evaluator_input(X)
        return np.asarray(self.evaluator_.predict(scores))

    @available_if(has_rule)
    def decision_function(self, X: Any) -> Floats:
        """Return the distance from ``threshold_``, positive for ``classes_[1]``."""
        scores = self._evaluator_input(X)
        return np.asarray(self.evaluator_.decision_function(scores))

    @if_evaluator_has("zones")
    def zones(self, X: Any) -> AnyArray:
        """Return each subject's zone, if the evaluator is `GreyZoneEL`."""
        scores = self._evaluator_input(X)
        return np.asarray(self.evaluator_.zones(scores))

    evaluate = available_if(has_rule)(evaluate)

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """Return the evaluator's measure of `score_samples` on the given data."""
        scores = self._score_table(X, sample_weight)
        return float(self.evaluator_.score(scores, y, sample_weight))

    def _cohort(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Cohort:
        scores = self._score_table(X, sample_weight)
        return cast(Cohort, self.evaluator_._cohort(scores, y, sample_weight, groups))

    def _interval(self) -> str:
        return cast(str, self.evaluator_._interval())

    def _training_curve(self) -> TrainingCurve | None:
        return cast(TrainingCurve | None, self.evaluator_._training_curve())


def with_classifier_tags(tags: Tags) -> Tags:
    """Return the tags of a wrapper that scikit-learn should treat as a classifier."""
    tags.estimator_type = "classifier"
    return tags
