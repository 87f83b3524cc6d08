"""Bootstrap percentile limits for the standardised coefficients of a combination."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.bootstrap import SubjectBootstrap
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.combination.best_combination import CombinationResult
from rocel_sklearn._measures.combination.score import linear_score
from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import ESTIMATE_COLUMNS, Layout
from rocel_sklearn._typing import Axes, Floats

# A fit costs about as much as this many array elements, so each resample is one chunk.
_WORK = 10**6


def coefficient_limits(
    fit: Callable[[Floats, Design], CombinationResult],
    markers: Floats,
    design: Design,
    settings: Settings,
) -> Floats:
    """Return rows of estimates, lower limits and upper limits.

    The whole search is repeated in each resample of subjects, stratified by class.
    """
    original = fit(markers, design)
    bootstrap = SubjectBootstrap(markers, linear_score(markers, original.coef), design)

    def coefficients(table: Floats, drawn: Design) -> Floats:
        constant = not np.ptp(table, axis=0).any()
        return 0 * table[0] if constant else fit(table, drawn).standardized_coef

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return np.array([coefficients(*bootstrap(rng)) for _ in range(count)])

    draws = settings.resampler.run(draw, _WORK, _WORK, prefer="processes")
    tail, estimate = (1 - settings.level) / 2, original.standardized_coef
    low, high = np.quantile(draws, [tail, 1 - tail], axis=0)
    return np.array([estimate, np.minimum(low, estimate), np.maximum(high, estimate)])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoefficientTable(ColumnTable):
    """A row for each marker of a combination."""

    @property
    def _title(self) -> str:
        return f"Weight per standard deviation ({percent(self._level)} limits)"

    def _layout(self) -> Layout:
        rows = [(x, self._with_limits(row)) for row, x in enumerate(self["marker"])]
        return Layout("Coefficients", [("Marker", self._title), *rows], self._context())

    def _sentences(self) -> list[str]:
        return [self.record.limits_sentence(self._level, "each coefficient")]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a forest plot of the coefficients. Returns the axes."""
        values = np.column_stack([self[key] for key in ESTIMATE_COLUMNS])
        return draw_forest(
            ax,
            self["marker"],
            values,
            (self._title, ""),
            0,
            "No weight",
            self._numbers(),
        )
