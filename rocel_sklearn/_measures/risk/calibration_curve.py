"""The isotonic calibration curve, with pointwise likelihood limits."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtri, xlogy

from rocel_sklearn._measures.risk.plots import draw_calibration
from rocel_sklearn._results.base import check_proportion, percent
from rocel_sklearn._results.display import Columns, Layout
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._typing import Axes, Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CalibrationCurve(Recorded):
    """The probability of disease at each predicted risk, made by `RiskCalibration`.

    The curve is the isotonic regression of the status on the risk, so it needs neither
    bins nor a bandwidth. Each point's limits hold on their own.

    Attributes
    ----------
    risks : ndarray
        The predicted risks at which it is given: every distinct one if there are few,
        and otherwise their quantiles from 2% to 98%, or further in a large sample.
    estimate, low, high : ndarray
        The probability of disease at each, and its limits.
    confidence_level : float
        The level of the limits.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    RiskCalibration : The calibration of predicted risks.

    Examples
    --------
    >>> from rocel_sklearn import RiskCalibration
    >>> risks, status, counts = [0.2, 0.2, 0.6, 0.6], [0, 1, 0, 1], [90, 10, 50, 50]
    >>> RiskCalibration().fit(risks, status, sample_weight=counts).curve_.estimate
    array([0.1, 0.5])
    """

    risks: Floats
    estimate: Floats
    low: Floats = field(init=False)
    high: Floats = field(init=False)
    confidence_level: float
    # For each point, the effective counts of controls and of cases in isotonic blocks,
    # and whether each block is below the point (-1), at it (0) or above it (1).
    blocks: Floats
    # For each point, the population's odds of disease over those of its counts.
    odds_ratios: Floats
    # The edges of equally wide bins of risk, and each class's share of subjects in
    # each.
    edges: Floats
    shares: Floats

    def _deviance(self, probabilities: Floats) -> Floats:
        """Return the deviance of the isotonic fit through each point's probability."""
        controls, cases, sides = self.blocks
        scaled = probabilities + self.odds_ratios * (1 - probabilities)
        held = (probabilities / scaled)[:, None]
        free = cases / np.maximum(controls + cases, 1e-300)
        fitted = np.where(sides * (free - held) > 0, free, held)
        return np.asarray(
            -2 * (xlogy(cases, fitted) + xlogy(controls, 1 - fitted)).sum(axis=1)
        )

    def __post_init__(self) -> None:
        critical = ndtri((1 - self.confidence_level) / 2) ** 2
        largest = self._deviance(self.estimate) + critical
        for name, edge in (("low", 0.0), ("high", 1.0)):
            inside, outside = self.estimate, np.full(self.estimate.size, edge)
            for _ in range(40):
                middle = (inside + outside) / 2
                fits = self._deviance(middle) <= largest
                inside, outside = np.where(fits, [middle, outside], [inside, middle])
            vars(self)[name] = outside
        super().__post_init__()

    def at_level(self, level: float) -> Self:
        """Return the curve at another level, without refitting."""
        return replace(self, confidence_level=check_proportion("level", level, 0.95))

    def to_dict(self) -> Columns:
        """Return a row for each risk, for a pandas or polars `DataFrame`."""
        columns = {x: getattr(self, x).tolist() for x in ("estimate", "low", "high")}
        level = [self.confidence_level] * self.risks.size
        return {"risk": self.risks.tolist(), **columns, "confidence_level": level}

    def _sentences(self) -> list[str]:
        level = self.confidence_level
        return [self.record.limits_sentence(level, "the calibration curve")]

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the curve and its limits, the diagonal, and the distribution of risks.

        Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        return draw_calibration(ax, self, name or "Calibration curve", line)

    def __repr__(self) -> str:
        limits = f"{percent(self.confidence_level)} pointwise limits"
        return f"CalibrationCurve({limits} at {self.risks.size} risks, {self.method})"

    def _layout(self) -> Layout:
        caption = (
            f"Calibration curve: {percent(self.confidence_level)} pointwise limits"
        )
        rows = zip(self.risks, self.estimate, self.low, self.high, strict=True)
        header = "Predicted risk", "Observed", "From", "To"
        return Layout(caption, [header, *rows], self._context())
