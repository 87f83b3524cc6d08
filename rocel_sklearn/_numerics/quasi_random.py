"""Evenly spread points, for integrals that must not depend on a seed."""

from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from rocel_sklearn._typing import Floats


@cache
def even_points(dimensions: int, count: int) -> Floats:
    """Return shape (dimensions, count): a lattice inside the unit cube.

    Each row holds the same equally spaced values. The first ascends, and the others
    follow multiples of irrationals that are far from any rational relation.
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
    # Sobol's points stay even in more dimensions than a lattice does, once scrambled.
    return np.asarray(ndtri(qmc.Sobol(dimensions, seed=0).random_base2(13) + 2.0**-32))


def largest_deviates(covariance: Floats) -> Floats:
    """Return evenly spread draws of the largest of these normals, each standardised."""
    errors = np.sqrt(covariance.diagonal())
    sizes, axes = np.linalg.eigh(covariance / np.outer(errors, errors))
    # Of all square roots, only the symmetric one cannot jump as the data change.
    root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
    return np.asarray(np.abs(root @ _normal_points(errors.size).T).max(axis=0))
