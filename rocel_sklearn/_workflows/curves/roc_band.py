"""Limits along the ROC curve, or along the difference of two."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from rocel_sklearn._plotting.curves import draw_roc
from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.regions import ROC_AXES
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    grey,
    label_axes,
    tint,
)
from rocel_sklearn._results.base import as_points, check_proportion, percent
from rocel_sklearn._results.bootstrap_interval import RootDistribution
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Reported,
    layout_of,
    pvalue_text,
)
from rocel_sklearn._results.interval import Interval, legend
from rocel_sklearn._results.record import paragraph
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import quiet

_MAX_LEVEL = 1 - 1e-15


def pointwise_level(level: float, law: RootDistribution | None) -> float:
    """Return the level of each interval, in a band whose largest root has this law."""
    if law is None:
        return level
    return max(level, min(float(1 - 2 * ndtr(-law.root_at(level))), _MAX_LEVEL))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocBand(Reported):
    """Intervals for the sensitivity at several specificities, made by `roc_band`.

    Unless the band is `simultaneous`, the intervals are pointwise. From
    `compare_curves`, they are for the difference between two markers.

    Attributes
    ----------
    specificities : ndarray
        Where the intervals are, ascending.
    intervals : tuple of Interval
        One for each specificity.
    estimate, low, high : ndarray
        Their estimates and limits.
    simultaneous : bool
        Whether they all hold at once. Each interval then has a higher level of its own.
    compared : tuple of str
        For a difference, the names of the first and the second; otherwise empty.
    monotone : bool
        Whether `low` and `high` are widened, where needed, so that neither rises with
        the specificity. One marker's are, unless the variant is "published".
    roc_curve : tuple of ndarray
        The empirical false and true positive rates; in a difference, the first's.
    name : str or None
        The marker's name.
    auc : Interval
        The area under that curve, with its limits.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    roc_band : Limits along the ROC curve.
    compare_curves : A band for the difference between two curves.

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
    compared: tuple[str, ...] = ()
    # If simultaneous: the distribution of the maximum root statistic, and the level.
    law: RootDistribution | None = None
    level: float | None = None

    @property
    def simultaneous(self) -> bool:
        return self.law is not None

    @property
    def confidence_level(self) -> float:
        return self.level or self.intervals[0].confidence_level

    @property
    def _kind(self) -> str:
        kind = "simultaneous" if self.simultaneous else "pointwise"
        return f"{percent(self.confidence_level)} {kind}"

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
        level = check_proportion("level", level, 0.95)
        pointwise, (first, *others) = pointwise_level(level, self.law), self.intervals
        intervals = [first.at_level(pointwise)]
        with quiet():
            intervals += [interval.at_level(pointwise) for interval in others]
        return replace(
            self,
            intervals=tuple(intervals),
            auc=self.auc and self.auc.at_level(level),
            level=level,
        )

    def _curve(self, values: ArrayLike) -> Floats:
        points, count = as_points(values), self.specificities.size
        if points.shape not in ((), (count,)):
            raise ValueError(
                f"Give one value, or one for each of the band's {count} specificities; "
                f"got shape {points.shape}."
            )
        return np.broadcast_to(points, count)

    def contains(self, values: ArrayLike) -> bool:
        """Return whether the band holds this curve, given at its `specificities`."""
        curve = self._curve(values)
        return bool(((self.low <= curve) & (curve <= self.high)).all())

    def pvalue(self, values: ArrayLike) -> float:
        """Return the p-value of a whole curve. For a difference, 0 is no difference."""
        if not self.law:
            raise ValueError(
                "A pointwise band cannot test a whole curve. Make it with "
                "simultaneous=True, or ask one of its `intervals`."
            )
        pairs = zip(self.intervals, self._curve(values), strict=True)
        smallest = min(interval.pvalue(value) for interval, value in pairs)
        return float(2 * ndtr(self.law.deviate_of(ndtri(smallest / 2))))

    @property
    def _title(self) -> str:
        return " minus ".join(self.compared) or self.name or "Marker"

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the band around the empirical ROC curve, under the marker's `name`.

        Beyond the outermost specificities it shows the bounds implied by monotonicity.
        A difference is drawn about zero. Keywords go to the curve's `Axes.plot`.
        Returns the axes.
        """
        title = str(name or self._title)
        if self.compared:
            return draw_difference_band(ax, self, title, self._kind, line)
        ax = draw_roc(
            ax, self.roc_curve, legend(self.auc, title) if self.auc else title, line
        )
        return draw_band(ax, self, self._kind)

    def to_dict(self) -> Columns:
        """Return a row for each specificity, for a pandas or polars `DataFrame`."""
        count = self.specificities.size
        return {
            "specificity": self.specificities.tolist(),
            **{x: getattr(self, x).tolist() for x in ("estimate", "low", "high")},
            "confidence_level": [self.confidence_level] * count,
            "simultaneous": [self.simultaneous] * count,
            "method": [self.method] * count,
        }

    def _layout(self) -> Layout:
        caption = f"{self._title}: {self._kind} limits, {self.method}"
        what = "Difference" if self.compared else "Sensitivity"
        rows = zip(self.specificities, self.estimate, self.low, self.high, strict=True)
        cells = [("Specificity", what, "From", "To"), *rows]
        return Layout(caption, cells, layout_of(self.intervals[0]).before)

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        record, (low, high) = self.intervals[0].record, self.specificities[[0, -1]]
        what = "the sensitivity"
        if self.compared:
            what = f"the difference in sensitivity ({self._title})"
        what += f" at {self.specificities.size} specificities from {low:g} to {high:g}"
        scope = "They hold at each specificity on its own."
        if self.simultaneous:
            scope = (
                "They hold at all the specificities at once, by the distribution of "
                "the largest of the correlated statistics (this software's own method)."
            )
        limits = record.limits_sentence(self.confidence_level, what)
        sentences = [*record.design_sentences(), limits, scope]
        return paragraph(sentences, self.release, record)

    def __repr__(self) -> str:
        parts = [self._title] * bool(self.compared)
        parts += [f"{self._kind} limits at {self.specificities.size} specificities"]
        if self.compared and self.law:
            parts.append(pvalue_text(self.pvalue(0)))
        return f"RocBand({', '.join(parts)}, {self.method})"


def draw_band(ax: Axes, limits: Any, label: str) -> Axes:
    """Fill the band, extended beyond the outermost limits by monotonicity."""
    x, low, high = (
        v[::-1] for v in (1 - limits.specificities, limits.low, limits.high)
    )
    fill = ax.fill_between(
        np.r_[0, x[0], x, x[-1], 1],
        np.r_[0, 0, low, low[-1], low[-1]],
        np.r_[high[0], high[0], high, 1, 1],
        **tint(ax),
    )
    shared_entry(ax, fill, f"{label} limits")
    return add_legend(ax)


def draw_difference_band(
    ax: Axes | None, limits: Any, title: str, label: str, line: dict[str, Any]
) -> Axes:
    ax, x = axes_or_new(ax), 1 - limits.specificities
    draw_series(ax, x, limits.estimate, title, line)
    fill = ax.fill_between(x, limits.low, limits.high, **tint(ax))
    shared_entry(ax, fill, f"{label} limits")
    zero = ax.axhline(0, color=grey(ax, 0.4), linewidth=0.8, linestyle=":")
    shared_entry(ax, guide(zero), "No difference")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set_xlim(0, 1)
    label_axes(ax, ROC_AXES[0], "Difference in sensitivity")
    return add_legend(ax, "upper right")
