"""Bootstrap percentile limits for the standardised coefficients of a combination."""

from collections.abc import Callable

import numpy as np

from rocel_sklearn._core.bootstrap import SubjectBootstrap
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.combination.best_combination import CombinationResult
from rocel_sklearn._measures.combination.score import linear_score
from rocel_sklearn._typing import Floats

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
