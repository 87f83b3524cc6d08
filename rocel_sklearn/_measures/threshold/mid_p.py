"""Mid-p limits for many proportions at once."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaln, expit, log_expit, logit, ndtr, ndtri

from rocel_sklearn._numerics.binomial import proportion_at
from rocel_sklearn._typing import Floats

# Chebyshev nodes on [0, 1], through which a limit is interpolated in the deviate.
_NODES = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2


def lower_limits(counts: ArrayLike, sizes: ArrayLike, deviates: ArrayLike) -> Floats:
    """Return the rates at which the mid-p upper tail is that of each normal deviate."""
    counts, sizes, deviates = np.broadcast_arrays(counts, sizes, deviates)
    limits = (counts > 0) * (2 * ndtr(-deviates)) ** (1 / np.maximum(sizes, 1))
    inner = (counts > 0) & (counts < sizes)
    k, rest, z = counts[inner], (sizes - counts)[inner], deviates[inner]
    log_odds = logit(proportion_at(k / (k + rest), k + rest, -z))
    log_choices = -np.log1p(k + rest) - betaln(k + 1, rest + 1)
    for _ in range(50):
        rates = expit(log_odds)
        mass = np.exp(
            log_choices + k * log_expit(log_odds) + rest * log_expit(-log_odds)
        )
        root = ndtri(betainc(k + 1, rest, rates) + mass / 2)
        slope = mass * (k * (1 - rates) + rest * rates) / 2
        # The tail's normal deviate is nearly linear in the log odds.
        step = (root + z) * np.exp(-(root**2) / 2) / (np.sqrt(2 * np.pi) * slope)
        log_odds -= step.clip(-2, 2)
        if not (np.abs(step) > 1e-5).any():
            break
    limits[inner] = expit(log_odds)
    return np.asarray(limits)


def lower_limit_curves(counts: Floats, size: float, deviates: Floats) -> Floats:
    """Return a row of `lower_limits` for each count, by interpolating a few."""
    distinct, places = np.unique(counts, return_inverse=True)
    top = float(deviates.max())
    logs = np.log(lower_limits(distinct[:, None], size, top * _NODES) + 1e-300)
    weights = np.vander(deviates / top, _NODES.size) @ np.linalg.inv(np.vander(_NODES))
    return np.asarray(
        (np.exp(logs @ weights.T).clip(0, 1) * (distinct > 0)[:, None])[places]
    )
