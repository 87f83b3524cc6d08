"""Quasi-Monte Carlo points, for integrals that must not depend on a seed."""

from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from rocel_sklearn._typing import Floats


@cache
def quasi_random_points(dimensions: int, count: int) -> Floats:
    """Return low-discrepancy points in the unit cube, shape (dimensions, count).

    Each row permutes the same equally spaced values. The first ascends, and the others
    follow the ranks of a Kronecker sequence based on the generalised golden ratio.
    """
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / dimensions)
    steps = root ** -np.arange(1.0, dimensions)
    turns = (steps[:, None] * np.arange(1, count + 1)) % 1
    ranks = np.vstack([np.arange(count), turns.argsort(axis=1).argsort(axis=1)])
    points = (ranks + 0.5) / count
    points.flags.writeable = False
    return points


@lru_cache(maxsize=2)
def _normal_points(dimensions: int) -> Floats:
    # Scrambled Sobol points stay uniform in more dimensions than the points above.
    return np.asarray(ndtri(qmc.Sobol(dimensions, seed=0).random_base2(13) + 2.0**-32))


def max_abs_normal_draws(covariance: Floats) -> Floats:
    """Return quasi-random draws of max |Z_i| / sd(Z_i), for Z ~ N(0, covariance)."""
    errors = np.sqrt(covariance.diagonal())
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(errors, errors))
    # The symmetric square root is continuous in the data, unlike the eigenvectors.
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    draws = root @ _normal_points(errors.size).T
    return np.asarray(np.abs(draws, out=draws).max(axis=0))
