"""The correlation between subgroups' estimates, and the test that all are equal."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc, ndtri

from rocel_sklearn._core.design import Units
from rocel_sklearn._core.difference_intervals import standard_error, support_of
from rocel_sklearn._results.interval import Interval, tails
from rocel_sklearn._typing import Floats

_BLOCK = 5_000_000


def _products(terms: Any) -> Floats:
    """Return the sums of products of a sparse matrix's rows."""
    count, width = terms.shape
    if terms.nnz < count * width / 20:
        return np.asarray((terms @ terms.T).toarray())
    # Shared controls or adjustments fill the rows, so dense products are faster.
    step, total = 1 + _BLOCK // count, np.zeros((count, count))
    for start in range(0, width, step):
        block = terms[:, start : start + step].toarray()
        total += block @ block.T
    return total


def _standardised(intervals: Sequence[Interval], errors: Sequence[Any]) -> Any:
    """Return each estimate's terms over its standard error, as a sparse matrix.

    Limits also allow for unobserved subjects, who are independent between subgroups.
    """
    terms, observed = (
        sparse.vstack(errors, "csr"),
        [linalg.norm(x.data) for x in errors],
    )
    spreads = np.maximum(list(map(standard_error, intervals)), observed) + 1e-12
    terms.data /= spreads.repeat(np.diff(terms.indptr))
    return terms


def correlations(intervals: Sequence[Interval], errors: Sequence[Any]) -> Floats:
    """Return the correlation matrix of the estimates.

    Each of `errors` is a sparse row of terms, one for each independent unit, or None if
    the subgroups are independent.
    """
    if errors[0] is None:
        return np.eye(len(errors))
    # The factor keeps the matrix invertible if two subgroups have identical errors.
    correlation = (1 - 1e-6) * _products(_standardised(intervals, errors))
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)


def _regularised(
    correlation: Floats,
    intervals: Sequence[Interval],
    errors: Sequence[Any],
    units: Units,
) -> Floats:
    """Return the correlations, with a ridge for their sampling error.

    Inverting a noisy matrix inflates a quadratic form, as in Hotelling's statistic. The
    ridge cancels that to first order. It is zero for two subgroups.
    """
    if errors[0] is None:
        return correlation
    squares, count = _standardised(intervals, errors), len(errors)
    # A row with frequency weight k has the squared term of k subjects together.
    per_subject = np.zeros(units.total)
    per_subject[units.numbers] = units.scale**2
    squares.data **= 2
    # The mean product over pairs of subgroups is a square less its diagonal.
    products = np.ravel(squares.sum(axis=0)) ** 2 - np.bincount(
        squares.indices, squares.data**2, units.total
    )
    variance, pairs = (
        per_subject @ products / (count * (count - 1)),
        np.triu_indices(count, 1),
    )
    ridge = (count - 2) * variance * (1 - correlation[pairs].mean())
    return np.asarray(correlation + ridge * np.eye(count))


def _deviate(interval: Interval, value: float) -> float:
    below, above = np.clip(tails(interval, value), 1e-300, 0.5)
    return float(ndtri(below) - ndtri(above))


def heterogeneity_pvalue(
    correlation: Floats,
    intervals: Sequence[Interval],
    errors: Sequence[Any],
    units: Units,
) -> float:
    """Test that all the subgroups share one value of the parameter.

    Each interval turns a value into a normal deviate. The statistic is the smallest
    Mahalanobis distance of those deviates over the common value. For independent
    subgroups that is the likelihood ratio statistic.
    """
    factor = linalg.cholesky(
        _regularised(correlation, intervals, errors, units), lower=True
    )

    def statistic(value: float) -> float:
        deviates = [_deviate(interval, value) for interval in intervals]
        whitened = linalg.solve_triangular(factor, deviates, lower=True)
        return float(whitened @ whitened)

    estimates = np.array([interval.estimate for interval in intervals])
    errors = np.array(list(map(standard_error, intervals))) + 1e-12
    supports = np.array(list(map(support_of, intervals)))
    bounds = (
        max((estimates - errors).min(), supports.min()),
        min((estimates + errors).max(), supports.max()),
    )
    options = {"xatol": errors.min() / 100}
    best = minimize_scalar(statistic, bounds=bounds, options=options).fun
    # On a coarse scale the statistic jumps, and can be least at an estimate itself.
    candidates = np.unique(np.quantile(estimates, [0, 0.5, 1], method="lower"))
    return float(chdtrc(len(intervals) - 1, min(best, *map(statistic, candidates))))
