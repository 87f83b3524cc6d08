"""The base of the estimators that judge one marker."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn import _plotting
from rocel_sklearn._estimators.base import MarkerEstimator
from rocel_sklearn._estimators.plan import MarkerPlan, direction_sign
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.method import Method
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import (
    InputWarning,
    emit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SingleMarkerEstimator(MarkerEstimator):
    """Reads one column, and turns it so that higher values mean disease."""

    marker: int | str | None
    direction: str
    direction_: str
    marker_name_: str | None
    precision_: str
    specificity_: float

    def __setstate__(self, state: dict[str, Any]) -> None:
        fitted = {"precision_": "float64"} if "classes_" in state else {}
        super().__setstate__(fitted | state)

    def _method(self) -> Method:
        """Check the method's own parameters, and return it."""
        raise NotImplementedError

    def make_plan(self) -> MarkerPlan:
        method = self._method()
        direction_sign(self.direction)
        return MarkerPlan(
            method=method,
            marker=self.marker,
            direction=self.direction,
            owner=type(self).__name__,
            options=self._options(),
            pos_label=self.pos_label,
            nan_policy=self.nan_policy,
            weighting=self.weighting,
        )

    def _measure(self, controls: Sample, cases: Sample) -> float:
        return self._method().measure(controls, cases, self._cut())

    def _fitted_columns(self, X: ArrayLike, table: Table) -> list[int]:
        fitted = self.marker_name_
        if fitted and isinstance(self.marker, str) and table.labels and not table.flat:
            # New subjects need the named marker, and none of the other columns.
            return [table.find(fitted)]
        if isinstance(self.marker, tuple) and table.labels and not table.flat:
            return [table.find(self.marker)]
        table.refuse_row(fitted)
        columns = super()._fitted_columns(X, table)
        if fitted and table.flat and table.labels not in (None, [fitted]):
            given = table.title(0)
            emit(
                [
                    InputWarning(
                        f"X is named {given!r}, but the model was fitted on {fitted!r}."
                    )
                ]
            )
        return columns

    def _at_a_value(self) -> bool:
        """Say whether a subject can be at the threshold: not if all are above it."""
        return self.specificity_ > 0

    def _legend(self, name: str | None) -> str:
        interval = getattr(self, "youden_interval_", self.confidence_region_)
        name = name or self.marker_name_ or "Marker"
        # A Youden fit of format 1 has no interval.
        return interval.legend(name) if isinstance(interval, Interval) else name

    def _rounded(self, markers: Floats, table: Table, columns: list[int]) -> Floats:
        """Put a value on the threshold if they are equal at the coarser precision."""
        kinds = self.precision_, table.precision(columns[0])
        if kinds[0] == kinds[1] or not self._at_a_value():
            return markers
        coarser = min(map(np.dtype, kinds), key=lambda kind: kind.itemsize).type
        with np.errstate(over="ignore"):
            same = markers.astype(coarser) == coarser(self.threshold_)
        return np.where(same, self.threshold_, markers)

    def _scores(self, markers: Floats) -> Floats:
        return direction_sign(self.direction_) * markers[:, 0]

    def _cut(self) -> float:
        return direction_sign(self.direction_) * self.threshold_


class CutpointEstimator(SingleMarkerEstimator):
    """An estimator whose threshold has an interval of its own."""

    threshold_interval_: Interval

    def plot_cutpoint(self, ax: "Axes | None" = None, *, scale: str = "auto") -> "Axes":
        """Draw the two groups' values back to back, with the threshold and its limits.

        `scale` is "linear", "log", or "auto", which takes logarithms of a skewed marker
        that is never negative. Returns the axes.
        """
        check_is_fitted(self)
        check_choice("scale", scale, ("auto", "linear", "log"))
        if not hasattr(self, "threshold_interval_"):
            raise ValueError(
                "This model was saved by a release that kept neither the marker's "
                "values nor the threshold's limits. Fit it again to draw them."
            )
        return _plotting.cutpoint(ax, self, scale)
