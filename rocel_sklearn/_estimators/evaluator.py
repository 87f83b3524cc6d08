"""The base class of the single-marker estimators, which the workflows accept."""

import math
from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._estimators.base import MarkerEstimator
from rocel_sklearn._estimators.plan import MarkerPlan, direction_sign
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._warnings import InputWarning, emit


class Evaluator(MarkerEstimator):
    """Subclasses define their parameters and `_method`. Workflows call `make_plan`."""

    marker: int | str | None
    marker_name_: str | None

    def _method(self) -> Method:
        """Validate the method's own parameters, and return the method."""
        raise NotImplementedError

    def traits(self) -> Traits:
        """Return the method's traits. This is not part of the stable interface."""
        return self._method().traits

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

    def _measure(self, data: MarkerData) -> float:
        method = self._method()
        value = method.measure(data, self._cut())
        return value if method.traits.greater_is_better else -value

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
        raise TypeError(
            f"{caller} needs a single-marker estimator, such as {example}; got "
            f"{estimator!r}."
        )
    return estimator
