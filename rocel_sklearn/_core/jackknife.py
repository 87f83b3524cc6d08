"""Jackknife empirical likelihood (Jing, Yuan and Zhou 2009) for two samples."""

import math

import numpy as np

from rocel_sklearn._numerics.batches import column, dot
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.solver import support_points
from rocel_sklearn._results.profiles import MeanProfile
from rocel_sklearn._typing import Floats

#: An estimate recomputed without each control, and without each case.
LeftOut = tuple[Floats, Floats]


def pooled_deviations(estimate: float, left_out: LeftOut, total: float) -> Floats:
    """Return the published pseudo-values, N t - (N - 1) t(-i), less the estimate."""
    return (total - 1) * (estimate - np.concatenate(left_out))


def group_deviations(left_out: Floats, group: Sample, total: float) -> Floats:
    """Return a group's centred pseudo-values, scaled for the two-sample variance."""
    # Centre twice, because a huge `total` would magnify rounding error into a bias.
    changes: Floats = column(dot(group.counts, left_out) / group.size) - left_out
    changes -= column(dot(group.counts, changes) / group.size)
    changes *= column(total * (1 - 1 / group.size) ** 0.5)
    return changes


def mean_profile(
    centre: float,
    deviations: Floats,
    support: tuple[float, float],
    link: str = "identity",
    factor: float = 1.0,
    counts: Floats | None = None,
) -> MeanProfile:
    """Return the likelihood of a mean whose values are `centre + deviations`."""
    points, weights = support_points(deviations, counts)
    size = weights.sum()
    # Differences of the size of rounding error do not count as variation.
    varies = points.max() - points.min() > 1e-13 * size
    spread = math.sqrt(weights @ points**2 / factor) / size if varies else 0
    inside = min(max(centre, support[0]), support[1])
    return MeanProfile(
        inside,
        float(spread),
        support,
        points + (centre - inside),
        weights,
        link,
        factor,
    )
