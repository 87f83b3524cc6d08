"""Jackknife empirical likelihood (Jing, Yuan and Zhou 2009) for two samples."""

import math

import numpy as np

from rocel_sklearn._numerics.solver import support_points
from rocel_sklearn._regions.profiles import MeanProfile
from rocel_sklearn._typing import Floats

#: An estimate recomputed without each control, and without each case.
LeftOut = tuple[Floats, Floats]


def pooled_deviations(estimate: float, left_out: LeftOut) -> Floats:
    """Return the published pseudo-values, N t - (N - 1) t(-i), less the estimate."""
    values = np.concatenate(left_out)
    return (values.size - 1) * (estimate - values)


def group_deviations(left_out: Floats, total: int) -> Floats:
    """Return one group's centred pseudo-values, scaled for the two-sample variance."""
    return total * math.sqrt(1 - 1 / left_out.size) * (left_out.mean() - left_out)


def stratified_deviations(left_out: LeftOut) -> Floats:
    total = sum(values.size for values in left_out)
    return np.concatenate([group_deviations(values, total) for values in left_out])


def mean_profile(
    centre: float,
    deviations: Floats,
    support: tuple[float, float],
    link: str = "identity",
    factor: float = 1.0,
) -> MeanProfile:
    """Return the likelihood of a mean whose values are `centre + deviations`."""
    points, weights = support_points(deviations)
    # Equal values can differ by rounding, which is no variation at all.
    varies = points.max() - points.min() > 1e-13 * deviations.size
    spread = math.sqrt(weights @ points**2 / factor) / deviations.size if varies else 0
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
