"""The net benefit at each of several risk thresholds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._measures.risk.plots import draw_decision_curve
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.display import Columns, Layout
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._typing import Axes, Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DecisionCurve(Recorded):
    """Net benefits with pointwise limits, made by `decision_curve`.

    Attributes
    ----------
    thresholds : ndarray
        The risk thresholds, ascending.
    intervals : tuple of Interval
        One for each threshold.
    estimate, low, high : ndarray
        The model's gain over the `reference` policy, and its limits.
    reference : {"none", "all"}
        Whom that policy treats.
    treat_all : ndarray
        The net benefit of treating everybody, over treating nobody.
    prevalence : float
        The prevalence at which the net benefits are given.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    decision_curve : The net benefit at each threshold.

    Examples
    --------
    >>> from rocel_sklearn import NetBenefitEL, decision_curve
    >>> risks, status = [0.1, 0.1, 0.3, 0.3, 0.8] * 20, [0, 0, 0, 1, 1] * 20
    >>> curve = decision_curve(NetBenefitEL(), risks, status, thresholds=[0.2, 0.5])
    >>> curve.estimate.round(2), curve.treat_all.round(2)
    (array([0.35, 0.2 ]), array([ 0.25, -0.2 ]))
    """

    thresholds: Floats
    intervals: tuple[Interval, ...]
    reference: str
    prevalence: float
    name: str

    @property
    def confidence_level(self) -> float:
        return self.intervals[0].confidence_level

    @property
    def estimate(self) -> Floats:
        return np.array([interval.estimate for interval in self.intervals])

    @property
    def low(self) -> Floats:
        return np.array([interval.low for interval in self.intervals])

    @property
    def high(self) -> Floats:
        return np.array([interval.high for interval in self.intervals])

    @property
    def treat_all(self) -> Floats:
        return (self.prevalence - self.thresholds) / (1 - self.thresholds)

    @property
    def _what(self) -> str:
        return f"net benefit over treating {self.reference}"

    def at_level(self, level: float) -> Self:
        """Return the curve at another level, without refitting."""
        return replace(self, intervals=tuple(x.at_level(level) for x in self.intervals))

    def to_dict(self) -> Columns:
        """Return a row for each threshold, for a pandas or polars `DataFrame`."""
        names, count = ("estimate", "low", "high", "treat_all"), self.thresholds.size
        return {
            "threshold": self.thresholds.tolist(),
            **{name: getattr(self, name).tolist() for name in names},
            "reference": [self.reference] * count,
            "confidence_level": [self.confidence_level] * count,
        }

    def _sentences(self) -> list[str]:
        low, high = self.thresholds[[0, -1]]
        return [
            "A decision curve (Vickers and Elkin 2006) gave the net benefit of "
            f"treating those whose risk was at least a threshold from {low:g} to "
            f"{high:g}, at a prevalence of {100 * self.prevalence:.3g}%.",
            self.record.limits_sentence(self.confidence_level, "each net benefit"),
        ]

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the curve with the policies of treating all and none.

        For several models, pass the same axes to each. Keywords go to the curve's
        `Axes.plot`. Returns the axes.
        """
        return draw_decision_curve(ax, self, str(name or self.name), line)

    def __repr__(self) -> str:
        limits = f"{percent(self.confidence_level)} pointwise limits"
        where = f"{self.thresholds.size} thresholds"
        return f"DecisionCurve({self._what}, {limits} at {where}, {self.method})"

    def _layout(self) -> Layout:
        caption = f"{self.name}: {self._what}, {percent(self.confidence_level)} limits"
        columns = self.thresholds, self.estimate, self.low, self.high, self.treat_all
        header = "Threshold", "Estimate", "From", "To", "Treat all"
        return Layout(caption, [header, *zip(*columns, strict=True)], self._context())
