"""Robust standardisation and whitening of several markers.

`counts` holds the frequency weight of each row.
"""

import math

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import chdtri

from rocel_sklearn._numerics.kernels import robust_spread
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats, Ints

# A column is redundant if its residual variance, given earlier columns, is below this
# fraction of its variance. That covers sums of columns stored in single precision.
_COLLINEARITY_TOLERANCE = 1e-11


def standardise(markers: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Return (column - median) / robust spread for each column, and the spreads."""
    samples = (Sample.of(column, counts) for column in markers.T)
    medians, spreads = np.transpose(
        [(sample.quantile(0.5), robust_spread(sample) or 1.0) for sample in samples]
    )
    return (markers - medians) / spreads, spreads


def _scatter(markers: Floats, counts: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the centred rows and their covariance, with rows shrunk by `weights`."""
    centred = markers - (counts * weights) @ markers / (counts @ weights)
    shrunk = centred * (weights * np.sqrt(counts))[:, None]
    return centred, shrunk.T @ shrunk / counts.sum()


def _marginal_weights(standard: Floats) -> Floats:
    """Return weights that shrink each row to within ten spreads on every marker."""
    return 10 / np.maximum(np.abs(standard).max(axis=1), 10)


def independent_columns(standard: Floats, counts: Floats) -> Ints:
    """Return the columns that are neither constant nor collinear with earlier ones."""
    remaining = _scatter(standard, counts, _marginal_weights(standard))[1]
    variances, kept = remaining.diagonal().copy(), []
    for j, variance in enumerate(variances):
        if remaining[j, j] > _COLLINEARITY_TOLERANCE * variance:
            kept.append(j)
            row = remaining[j, j:] / math.sqrt(remaining[j, j])
            remaining[j:, j:] -= np.outer(row, row)
    return np.array(kept, dtype=np.intp)


def whiten(standard: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the whitened markers, the whitening matrix and each row's weight.

    The covariance is Huber's M-estimate: rows beyond the 99% normal radius are shrunk
    to it. At convergence it does not depend on the basis of the markers.
    """
    size, dimension = counts.sum(), standard.shape[1]
    radius = math.sqrt(chdtri(dimension, 0.01))
    # A cluster of outliers can mask itself in Mahalanobis distance, but not marginally.
    weights = ceiling = _marginal_weights(standard)
    for _ in range(50):
        centred, covariance = _scatter(standard, counts, weights)
        factor = np.linalg.cholesky(covariance + 1e-14 * np.diag(covariance.diagonal()))
        matrix = solve_triangular(factor, np.eye(dimension), lower=True).T
        white = centred @ matrix
        distance = np.sqrt(np.einsum("ij,ij->i", white, white))
        # Rescaling stops the covariance from shrinking with every round.
        clipped = np.minimum(distance, radius)
        limit = radius * math.sqrt(counts @ clipped**2 / (size * dimension))
        previous = weights
        weights = np.minimum(limit / np.maximum(distance, limit), ceiling)
        if np.abs(weights / previous - 1).max() < 1e-7:
            break
    return white, matrix, weights
