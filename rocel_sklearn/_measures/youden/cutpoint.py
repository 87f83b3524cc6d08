"""Types and helpers that the cutpoint estimators share."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import gammaincinv, log_ndtr, ndtr, ndtri

from rocel_sklearn._numerics.quasi_random import quasi_random_points
from rocel_sklearn._numerics.ranks import keep_between
from rocel_sklearn._numerics.resampling import CHUNK, Draw
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning

# The 0.5% point of the adjusted statistic (D'Agostino and Stephens 1986), so that one
# fit in a hundred warns when the model holds in both groups.
_ANDERSON_DARLING_LIMIT = 1.159
_PIVOTS = 1024
_KNOTS = np.linspace(-3.5, 3.5, 29)


@dataclass(frozen=True)
class Bootstrap:
    """How to re-estimate a cutpoint in bootstrap resamples.

    `draw` returns a row per resample: the numbers of controls and of cases at or below
    its own cutpoint, and the cases' mean or median minus the controls'. `gap` is that
    difference in the sample; only the published variant uses the differences. `truth`
    is each group's proportion at or below the cutpoint in the resampled population.
    """

    truth: tuple[float, float]
    gap: float
    draw: Draw
    width: int
    chunk: int = CHUNK


@dataclass(frozen=True)
class ModelDraws:
    """A model's best index, with generalised pivots for it and for the cutpoint."""

    index: float
    indices: Floats
    thresholds: Floats


@dataclass(frozen=True)
class Cutpoint:
    """An estimated cutpoint. `bootstrap` is lazy, as only the pivot region uses it."""

    threshold: float
    bootstrap: Callable[[], Bootstrap]
    model: ModelDraws | None = None
    caveats: list[RocelWarning] = field(default_factory=list)
    bandwidth: tuple[float, ...] | None = None
    lambdas: tuple[float, ...] | None = None


def trivial_index(weight: float) -> float:
    """Return the index of the better trivial rule: all negative or all positive."""
    return max(0.0, 1 - weight)


def pivot_scores(group: int) -> Floats:
    """Return three rows of quasi-random normal scores, for group 0 or group 1."""
    return np.asarray(ndtri(quasi_random_points(6, _PIVOTS)[group::2]))


def normal_pivots(size: int, scores: Floats) -> tuple[Floats, Floats]:
    """Return generalised pivots for a normal mean and standard deviation.

    They are for a sample of this size with mean 0 and standard deviation 1, and use the
    first two rows of `scores`.
    """
    half = (size - 1) / 2
    logs = np.log(gammaincinv(half, ndtr(_KNOTS)) / half)
    deviations = np.exp(-np.interp(scores[1], _KNOTS, logs) / 2)
    return scores[0] * deviations / np.sqrt(size), deviations


def to_marker_units(
    cut: float,
    raw: tuple[Floats, Floats],
    working: tuple[Floats, Floats],
    undo: Callable[[float], float],
) -> float:
    """Return `undo(cut)`, moved if rounding made it split the data differently."""
    below, above = -np.inf, np.inf
    for original, values in zip(raw, working, strict=True):
        position = values.searchsorted(cut, "right")
        below = max(below, original[position - 1]) if position else below
        above = min(above, original[position]) if position < values.size else above
    if np.isinf(above):
        return float(below)
    return keep_between(np.inf if np.isinf(below) else undo(cut), below, above)


def normal_draws(
    rng: np.random.Generator, count: int, scores: Floats, enlarge: bool
) -> Floats:
    """Return normal samples; `enlarge` appends the extreme `scores` to each."""
    draws = rng.standard_normal((count, scores.size + 2 * enlarge))
    if enlarge:
        draws[:, -2:] = scores[[0, -1]]
    return draws


def row_moments(rows: Floats) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of rows that are roughly centred."""
    size, mean = rows.shape[1], rows.mean(axis=1)
    squares = np.einsum("ij,ij->i", rows, rows) - size * mean**2
    return mean, np.sqrt(np.maximum(squares, 1e-300) / (size - 1))


def normality_caveats(scores: list[Floats], what: str) -> list[RocelWarning]:
    """Warn when either group's sorted standard scores are clearly not normal."""
    groups = []
    for group, z in zip(("controls", "cases"), scores, strict=True):
        n = z.size
        logs = log_ndtr(z) + log_ndtr(-z[::-1])
        statistic = -n - np.arange(1, 2 * n, 2) @ logs / n
        if statistic * (1 + 0.75 / n + 2.25 / n**2) > _ANDERSON_DARLING_LIMIT:
            groups.append(group)
    if not groups:
        return []
    return [
        AssumptionWarning(
            f"The {what} of the {' and '.join(groups)} are clearly not normal "
            "(Anderson-Darling p < 0.005), so the region may miss the true point. "
            "Use method='kernel'."
        )
    ]
