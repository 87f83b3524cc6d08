"""The base class of the single-marker estimators, which the workflows accept."""

import math
from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._base.estimator import InferenceEstimator, MarkerEstimator
from rocel_sklearn._base.plan import MarkerPlan, direction_sign
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._inputs.probabilities import as_probabilities
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._warnings import InputWarning, emit

_WRAPPERS = (
    " Every wrapper works in subgroup_table, compare_groups and roc_band. "
    "CovariateAdjusted and TimeDependent also work in compare_markers, "
    "compare_all_markers, screen_markers and compare_curves. For two models, use "
    "compare_models. One wrapper cannot hold another, except that CrossValidatedMarker "
    "can hold TimeDependent."
)


class MarkerAnalysis(InferenceEstimator):
    """An evaluator, or a wrapper of one, that takes its marker from a column of X.

    Its methods are for this package's workflows, and are not a stable interface.
    """

    def innermost(self) -> "Evaluator":
        """Return the evaluator, which is itself unless it is a wrapper."""
        raise NotImplementedError

    def around(self, plan: MarkerPlan) -> MarkerPlan:
        """Return an evaluator's plan with what this wrapper adds to it."""
        return plan

    def takes_class_scores(self) -> bool:
        """Say whether X has a column for each class, in place of one marker."""
        return False

    def other_columns(self, table: Table) -> list[int]:
        """Return the columns of X that are not markers."""
        return []

    def make_plan(self) -> MarkerPlan:
        return self.around(self.innermost().make_plan())

    def source(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, check: EarlyCheck = None
    ) -> MarkerSource:
        plan, table = self.make_plan(), Table(X)
        labels = plan.labels(y, table, sample_weight, groups)
        if check:
            check(plan, labels)
        return MarkerSource(plan, table, labels)


class Evaluator(MarkerEstimator, MarkerAnalysis):
    """Subclasses define their parameters and `_method`. Workflows call `make_plan`."""

    marker: int | str | None
    marker_name_: str | None

    def _method(self) -> Method:
        """Validate the method's own parameters, and return the method."""
        raise NotImplementedError

    def innermost(self) -> "Evaluator":
        return self

    def traits(self) -> Traits:
        """Return the method's traits. This is not part of the stable interface."""
        return self._method().traits

    def treatment_threshold(self) -> float | None:
        """Return the risk from which it treats, if any. Not a stable interface."""
        return None

    def _is_random(self) -> bool:
        return self._method().draws

    def make_plan(self) -> MarkerPlan:
        method, direction = self._method(), getattr(self, "direction", "higher")
        direction_sign(direction)
        common, name = self._plan_arguments(), type(self).__name__
        if not common["independent_only"]:
            common["independent_only"] = method.independent_only
        return MarkerPlan(
            method=method, marker=self.marker, direction=direction, owner=name, **common
        )

    def _cut(self) -> float:
        """Return any fitted threshold, on the scale of `_scores`."""
        return math.nan

    def _checked(self, study: Study) -> Study:
        risks = self.traits().reads == "probabilities"
        return as_probabilities(study) if risks else study

    def _measure(self, data: MarkerData) -> float:
        method = self._method()
        return method.score(method.measure(data, self._cut()))

    def _fitted_columns(self, X: ArrayLike, table: Table) -> list[int]:
        fitted = self.marker_name_
        if fitted and isinstance(self.marker, str) and table.labels and not table.flat:
            # New data need only the named marker, not the other columns seen in fit.
            return [table.find(fitted)]
        if isinstance(self.marker, tuple) and table.labels and not table.flat:
            return [table.find(self.marker)]
        table.refuse_subject_row(fitted)
        columns = super()._fitted_columns(X, table)
        if fitted and table.flat and table.labels not in (None, [fitted]):
            given = table.title(0)
            message = f"X is named {given!r}, but the model was fitted on {fitted!r}."
            emit([InputWarning(message)])
        return columns


def check_evaluator(estimator: Any, caller: str, example: str = "AUCEL()") -> Evaluator:
    if not isinstance(estimator, Evaluator):
        wrapper = isinstance(estimator, InferenceEstimator) and "evaluator" in vars(
            estimator
        )
        raise TypeError(
            f"{caller} needs a single-marker estimator, such as {example}; got "
            f"{estimator!r}." + _WRAPPERS * wrapper
        )
    return estimator


def check_analysis(
    estimator: Any, caller: str, example: str = "AUCEL()"
) -> MarkerAnalysis:
    """Accept an evaluator, or a wrapper that takes its marker from a column of X."""
    if not isinstance(estimator, MarkerAnalysis):
        check_evaluator(estimator, caller, example)
    if estimator.takes_class_scores():
        raise TypeError(
            f"{caller} needs a single-marker estimator, such as {example}; got "
            f"{estimator!r}, which takes a column for each class. It works in "
            "CrossValidatedMarker, compare_models, compare_groups and subgroup_table."
        )
    analysis: MarkerAnalysis = estimator
    return analysis
