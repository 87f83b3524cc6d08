"""Pointwise limits along the ROC curve."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rocel_sklearn import _plotting
from rocel_sklearn._regions.base import percent
from rocel_sklearn._regions.display import Columns, Reported, html_table
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocBand(Reported):
    """Intervals for the sensitivity at several specificities, made by `roc_band`.

    Each interval holds on its own; the band does not hold for the whole curve at once.

    Attributes
    ----------
    specificities : ndarray
        Where the intervals are, ascending.
    intervals : tuple of Interval
        One for each specificity.
    estimate, low, high : ndarray
        Their estimates and limits.
    monotone : bool
        Whether `low` and `high` are widened, where needed, so that neither rises with
        the specificity. They are unless the variant is "published".
    roc_curve : tuple of ndarray
        The empirical false and true positive rates.
    name : str or None
        The marker's name.
    auc : Interval
        The area under that curve, with its limits.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL, roc_band
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = SensitivityEL(marker=1, pos_label=0)
    >>> band = roc_band(model, X, y, specificities=[0.5, 0.8])
    >>> band.estimate.round(2)
    array([0.89, 0.58])
    """

    specificities: Floats
    intervals: tuple[Interval, ...]
    roc_curve: tuple[Floats, Floats]
    monotone: bool = False
    name: str | None = None
    auc: Interval | None = None

    @property
    def confidence_level(self) -> float:
        return self.intervals[0].confidence_level

    @property
    def method(self) -> str:
        return self.intervals[0].method

    @property
    def estimate(self) -> Floats:
        return np.array([interval.estimate for interval in self.intervals])

    @property
    def low(self) -> Floats:
        low = np.array([interval.low for interval in self.intervals])
        return np.minimum.accumulate(low) if self.monotone else low

    @property
    def high(self) -> Floats:
        high = np.array([interval.high for interval in self.intervals])
        return np.maximum.accumulate(high[::-1])[::-1] if self.monotone else high

    def at_level(self, level: float) -> Self:
        """Return the band at another level, without refitting."""
        intervals = tuple(interval.at_level(level) for interval in self.intervals)
        return replace(
            self, intervals=intervals, auc=self.auc and self.auc.at_level(level)
        )

    def plot(
        self, ax: "Axes | None" = None, *, name: str | None = None, **line: Any
    ) -> "Axes":
        """Draw the band around the empirical ROC curve, under the marker's `name`.

        Beyond the outermost specificities it shows what a rising curve implies.
        Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        title = str(name or self.name or "Marker")
        ax = _plotting.roc(
            ax, self.roc_curve, self.auc.legend(title) if self.auc else title, line
        )
        return _plotting.band(ax, self, f"{percent(self.confidence_level)} pointwise")

    def to_dict(self) -> Columns:
        """Return a row for each specificity, for a pandas or polars `DataFrame`."""
        count = self.specificities.size
        return {
            "specificity": self.specificities.tolist(),
            **{x: getattr(self, x).tolist() for x in ("estimate", "low", "high")},
            "confidence_level": [self.confidence_level] * count,
            "method": [self.method] * count,
        }

    def _repr_html_(self) -> str:
        caption = (
            f"{self.name or 'Marker'}: {percent(self.confidence_level)} pointwise "
            f"limits, {self.method}"
        )
        rows = zip(self.specificities, self.estimate, self.low, self.high, strict=True)
        return html_table(caption, ("Specificity", "Sensitivity", "From", "To"), rows)

    def __repr__(self) -> str:
        return (
            f"RocBand({percent(self.confidence_level)} pointwise limits at "
            f"{self.specificities.size} specificities, {self.method})"
        )
