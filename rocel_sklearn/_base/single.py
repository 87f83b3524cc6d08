"""The base of the estimators that set a threshold on one marker."""

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import MarkerClassifier
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import direction_sign
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.precision import at_cutoffs
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._plotting.histograms import draw_cutpoint
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Axes, Floats


class SingleMarkerEstimator(MarkerClassifier, Evaluator):
    """Reads one column, and negates it if lower values mean disease."""

    direction: str
    direction_: str
    precision_: str
    specificity_: float

    def _threshold_attainable(self) -> bool:
        """Say whether a value can equal the threshold: not if all values exceed it."""
        return self.specificity_ > 0

    def _legend(self, name: str | None) -> str:
        interval = getattr(self, "youden_interval_", self.confidence_region_)
        name = name or self.marker_name_ or "Marker"
        # A YoudenRegionEL pickled in format 1 has no youden_interval_.
        return interval.legend(name) if isinstance(interval, Interval) else name

    def _match_precision(
        self, markers: Floats, table: Table, columns: list[int]
    ) -> Floats:
        cutoffs = self.cutoffs()[not self._threshold_attainable() :]
        return at_cutoffs(
            markers, cutoffs, self.precision_, table.precision(columns[0])
        )

    def cutoffs(self) -> tuple[float, ...]:
        """Return every fitted threshold. This is not part of the stable interface."""
        return (self.threshold_,)

    def _scores(self, markers: Floats) -> Floats:
        return direction_sign(self.direction_) * markers[:, 0]

    def _cut(self) -> float:
        return direction_sign(self.direction_) * self.threshold_


class CutpointEstimator(SingleMarkerEstimator):
    """An estimator whose threshold has an interval of its own."""

    threshold_interval_: Interval

    def plot_cutpoint(self, ax: Axes | None = None, *, scale: str = "auto") -> Axes:
        """Draw the two groups' values back to back, with the threshold and its limits.

        `scale` is "linear", "log", or "auto", which takes logarithms of a skewed marker
        that is never negative. Returns the axes.
        """
        check_is_fitted(self)
        check_choice("scale", scale, ("auto", "linear", "log"))
        if not hasattr(self, "threshold_interval_"):
            raise ValueError(
                "This model has no limits for its threshold. Fit it again if an "
                "earlier release saved it. For an adjusted marker, use plot_adjustment."
            )
        return draw_cutpoint(ax, self, scale)
