"""Joint regions for sensitivity and specificity, and their transformations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from rocel_sklearn._numerics.binomial import deviance, proportion_at
from rocel_sklearn._numerics.ranks import quantile_rank
from rocel_sklearn._plotting.regions import draw_joint_region
from rocel_sklearn._results.base import (
    as_points,
    check_proportion,
    figures,
    percent,
    resample_caveats,
    unwrap,
)
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    columns_of,
    limits_row,
)
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import RocelWarning, emit

_PARAMETERS = {
    "accuracy": ("sensitivity", "specificity"),
    "predictive": ("positive predictive value", "negative predictive value"),
    "ratios": ("positive likelihood ratio", "negative likelihood ratio"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointRegion(Recorded):
    """A joint confidence region for (sensitivity, specificity).

    It holds the pairs whose likelihood ratio statistic is at most a critical value. The
    pivot region is one convex piece. The profile region follows the ROC curve, and can
    be in several `pieces`. Estimators make these; a region is immutable. The regions
    returned by `to_predictive_values` and `to_likelihood_ratios` take and give their
    own pair, in the order (positive, negative).

    Attributes
    ----------
    estimate : tuple of float
        The pair that the fitted rule achieves. It is inside the region at every level.
    confidence_level : float
        The joint level.
    parameters : tuple of str
        The names of the two coordinates.
    method : str
        How the region was made.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    Interval : The limits of one quantity.
    YoudenRegionEL : Chooses the best cutpoint.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import YoudenRegionEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = YoudenRegionEL(marker=20, pos_label=0).fit(X, y)
    >>> region = model.confidence_region_
    >>> region.contains(0.9, 0.9), region.contains(0.7, 0.9)
    (True, False)
    >>> region.to_predictive_values(prevalence=0.1).parameters
    ('positive predictive value', 'negative predictive value')
    """

    confidence_level: float
    observed: tuple[float, float]
    # The effective sample sizes of the two rates.
    n_cases: float
    n_controls: float
    # The sorted bootstrap values of the statistic.
    calibration: Floats
    # Whether the critical value is kept at or above the chi-square's.
    floored: bool
    # Whether the pivot is +inf everywhere, as published for a cutpoint out of range.
    empty: bool = False
    coordinates: str = "accuracy"
    prevalence: float = 0.5

    @property
    def parameters(self) -> tuple[str, str]:
        return _PARAMETERS[self.coordinates]

    @property
    def estimate(self) -> tuple[float, float]:
        first, second = self._forward(*np.array(self.observed))
        return float(first), float(second)

    @property
    def critical_value(self) -> float:
        """The largest statistic inside the region."""
        size = self.calibration.size
        rank = min(quantile_rank(size + 1, self.confidence_level), size)
        floor = -2 * math.log1p(-self.confidence_level) if self.floored else 0.0
        return max(float(self.calibration[rank - 1]), floor)

    def statistic(self, sensitivity: ArrayLike, specificity: ArrayLike) -> Any:
        """Return -2 log likelihood ratio at each pair; +inf where impossible."""
        pair = self._backward(as_points(sensitivity), as_points(specificity))
        total = self._deviance(*pair)
        return unwrap(np.where(np.isnan(total) | self.empty, np.inf, total))

    def contains(self, sensitivity: ArrayLike, specificity: ArrayLike) -> Any:
        """Return whether each pair lies in the region."""
        statistic = np.asarray(self.statistic(sensitivity, specificity))
        return unwrap(np.isfinite(statistic) & (statistic <= self.critical_value))

    def pvalue(self, sensitivity: ArrayLike, specificity: ArrayLike) -> Any:
        """Return each pair's p-value; a bootstrap's is at least 1 / (draws + 1)."""
        statistic = np.asarray(self.statistic(sensitivity, specificity))
        return unwrap(np.where(np.isfinite(statistic), self._tail(statistic), 0.0))

    def at_level(self, level: float) -> Self:
        """Return the region at another level, without refitting."""
        level = check_proportion("level", level, 0.95)
        emit(self._level_caveats(level))
        return replace(self, confidence_level=level)

    def pieces(self, n_points: int = 200) -> list[Floats]:
        """Return a closed outline, shape (n_points, 2), for each piece or hole."""
        return [self._outline(loop, n_points) for loop in self._sorted_loops(n_points)]

    def boundary(self, n_points: int = 200) -> Floats:
        """Return the outline, shape (n_points, 2); the last row repeats the first.

        Several pieces are joined by bridges of no width, which keeps the polygon's area
        and its inside right. To draw them apart, use `pieces`.
        """
        loops = self._sorted_loops(n_points)[: max(1, n_points // 5)]
        lengths = np.cumsum([0] + [loop.shape[1] for loop in loops])
        spare = n_points - 5 * len(loops) + 1
        counts = 4 + np.diff(lengths * spare // lengths[-1])
        parts = list(map(self._outline, loops, counts))
        return np.concatenate(parts + [part[:1] for part in parts[-2::-1]])

    @property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The (low, high) of each coordinate. They hold simultaneously."""
        rim = self._boundary_points(5 if self.coordinates == "accuracy" else 2001)
        first, second = ((float(x.min()), float(x.max())) for x in self._forward(*rim))
        return first, second

    @property
    def youden_bounds(self) -> tuple[float, float]:
        """The range of sensitivity + specificity - 1 in the region; conservative."""
        youden = self._boundary_points(721).sum(axis=0) - 1
        return float(youden.min()), float(youden.max())

    @property
    def area(self) -> float:
        """The region's area, in its own coordinates."""
        sides = np.zeros(2)
        for loop in self._loops(1001):
            points = np.column_stack(self._forward(*loop))
            if not np.isfinite(points).all():
                return math.inf
            # The transformations map the chance diagonal to one point and reverse the
            # orientation below it, so sum triangles about that point for each side.
            x, y = (points - self._forward(*np.array([0.5, 0.5]))).T
            triangles = (x[:-1] * y[1:] - x[1:] * y[:-1]) / 2
            beyond = (loop.sum(axis=0) < 1)[1:] & (self.coordinates != "accuracy")
            sides += triangles[beyond].sum(), triangles[~beyond].sum()
        return float(np.abs(sides).sum())

    def to_predictive_values(self, prevalence: float) -> Self:
        """Return the region for (PPV, NPV) at a known prevalence."""
        prevalence = check_proportion("prevalence", prevalence, 0.1)
        return replace(self, coordinates="predictive", prevalence=prevalence)

    def to_likelihood_ratios(self) -> Self:
        """Return the region for (LR+, LR-). LR+ is unbounded if specificity is 1."""
        return replace(self, coordinates="ratios")

    def plot(
        self,
        ax: Axes | None = None,
        *,
        levels: Sequence[float] | None = None,
        **line: Any,
    ) -> Axes:
        """Draw the estimate and one outline for each of `levels`.

        Sensitivity is drawn against 1 - specificity, as on a ROC curve. Keywords go to
        the outlines' `Axes.plot`. Returns the axes.
        """
        return draw_joint_region(ax, self, levels, line)

    def _spans(self) -> list[tuple[str, float, float, float]]:
        parts = zip(self.parameters, self.estimate, self.bounds, strict=True)
        return [(name, centre, *bounds) for name, centre, bounds in parts]

    def _level(self) -> str:
        level = "empty" if self.empty else percent(self.confidence_level)
        at = f", at prevalence {percent(self.prevalence)}"
        return level + at * (self.coordinates == "predictive")

    def to_dict(self) -> Columns:
        """Return each coordinate's `bounds`, for a pandas or polars `DataFrame`."""
        stated = {"prevalence": self.prevalence}
        extra = stated if self.coordinates == "predictive" else {}
        return columns_of([limits_row(*span, self) | extra for span in self._spans()])

    def __repr__(self) -> str:
        parts = [
            "{} {} ({} to {})".format(name, *figures(*values))
            for name, *values in self._spans()
        ]
        return f"JointRegion({self._level()}: {', '.join(parts)}, {self.method})"

    def _layout(self) -> Layout:
        rows = [(name, *figures(*values)) for name, *values in self._spans()]
        caption = f"Joint region ({self._level()}), {self.method}"
        header = "Parameter", "Estimate", "From", "To"
        return Layout(caption, [header, *rows], self._context())

    def _sentences(self) -> list[str]:
        at = f" at a prevalence of {percent(self.prevalence)}"
        what = " and ".join(self.parameters) + at * (self.coordinates == "predictive")
        return [
            f"The {percent(self.confidence_level)} joint confidence region for {what} "
            f"was obtained by {self.record.cited()}."
        ]

    def _deviance(self, sensitivity: Floats, specificity: Floats) -> Floats:
        return deviance(self.observed[0], self.n_cases, sensitivity) + deviance(
            self.observed[1], self.n_controls, specificity
        )

    def _tail(self, statistic: Floats) -> Floats:
        size = self.calibration.size
        p = (size + 1 - self.calibration.searchsorted(statistic)) / (size + 1)
        return np.maximum(p, np.exp(-statistic / 2) * self.floored)

    def _level_caveats(self, level: float) -> list[RocelWarning]:
        return resample_caveats(self.calibration.size, 1 - level)

    def _uninformative_rate(self) -> float:
        """Return the MLE of the rate of positives, if the rule is uninformative."""
        rates = self.observed[0], 1 - self.observed[1]
        return float(np.average(rates, weights=[self.n_cases, self.n_controls]))

    def _boundary_points(self, n_points: int) -> Floats:
        """Return the boundary, which is a circle in the two signed root deviances."""
        radius = 0.0 if self.empty else math.sqrt(min(self.critical_value, 1e12))
        angle = 2 * np.pi * (np.linspace(0, 1, n_points) % 1)
        roots = radius * np.array([np.cos(angle), np.sin(angle)]).round(15)
        sizes = [[self.n_cases], [self.n_controls]]
        return proportion_at(np.reshape(self.observed, (2, 1)), sizes, roots)

    def _loops(self, n_points: int) -> list[Floats]:
        """Return closed outlines in sensitivity and specificity, a row for each."""
        return [self._boundary_points(n_points)]

    def _sorted_loops(self, n_points: int) -> list[Floats]:
        if not isinstance(n_points, int | np.integer) or not 4 <= n_points <= 10**6:
            raise ValueError(
                f"n_points must be a whole number from 4 to 1000000; got {n_points!r}."
            )
        return sorted(self._loops(n_points), key=lambda loop: -loop.size)

    def _outline(self, loop: Floats, n_points: int) -> Floats:
        picks = np.linspace(0, loop.shape[1] - 1, n_points).round().astype(np.intp)
        return np.column_stack(self._forward(*loop[:, picks]))

    def _forward(self, sensitivity: Floats, specificity: Floats) -> tuple[Any, Any]:
        if self.coordinates == "accuracy":
            return sensitivity, specificity
        odds = self.prevalence / (1 - self.prevalence)
        with np.errstate(divide="ignore", invalid="ignore"):
            positive = sensitivity / (1 - specificity)
            negative = (1 - sensitivity) / specificity
            # 0 / 0 is a test result that never occurs, so its likelihood ratio is 1.
            positive = np.where(np.isnan(positive), 1.0, positive)
            negative = np.where(np.isnan(negative), 1.0, negative)
            if self.coordinates == "ratios":
                return positive, negative
            return 1 - 1 / (1 + odds * positive), 1 / (1 + odds * negative)

    def _backward(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        if self.coordinates == "accuracy":
            return first, second
        odds = self.prevalence / (1 - self.prevalence)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.coordinates == "predictive":
                first, second = first / (1 - first) / odds, (1 / second - 1) / odds
            specificity = (1 - 1 / first) / (1 - second / first)
            specificity = np.where(first == 0, 1 / second, specificity)
            sensitivity = (1 - second) / (1 - second / first)
            sensitivity = np.where(np.isinf(second), first, sensitivity)
        # All uninformative rules map to ratios of (1, 1), so take the most likely one.
        useless = (np.abs(first - 1) < 1e-12) & (np.abs(second - 1) < 1e-12)
        positive_rate = self._uninformative_rate()
        return (
            np.where(useless, positive_rate, sensitivity),
            np.where(useless, 1 - positive_rate, specificity),
        )


_ANGLES = (np.arange(16) + 0.5) * np.pi / 32


def weighted_tail(statistic: Floats, weights: Floats) -> Floats:
    """Return P(a X + b Y > statistic), for independent chi-square(1) X and Y."""
    scales = weights @ np.array([np.cos(_ANGLES), np.sin(_ANGLES)]) ** 2
    return np.asarray(np.exp(-statistic[..., None] / (2 * scales)).mean(axis=-1))


def weighted_quantile(level: float, weights: Floats) -> float:
    """Return the statistic whose `weighted_tail` is 1 - `level`."""

    def excess(statistic: float) -> float:
        return float(weighted_tail(np.array(statistic), weights)) - 1 + level

    return float(brentq(excess, 0, 200))
