"""The correlation between subgroups' estimates, and the test that all are equal."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc

from rocel_sklearn._core.difference_intervals import support_of
from rocel_sklearn._core.model_variance import standard_error
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats


def correlations(intervals: Sequence[Interval], errors: Sequence[Any]) -> Floats:
    """Return the correlation matrix of the estimates.

    Each of `errors` is a sparse row of terms, one for each independent unit. Limits
    also allow for unobserved subjects, who count as independent between subgroups.
    """
    terms = sparse.vstack(errors).tocsr()
    covariance = (terms @ terms.T).toarray()
    spreads = np.array(list(map(standard_error, intervals)))
    spreads = np.maximum(spreads, np.sqrt(covariance.diagonal())) + 1e-100
    # The factor keeps the matrix invertible if two subgroups have identical errors.
    correlation = (1 - 1e-6) * covariance / np.outer(spreads, spreads)
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)


def heterogeneity_pvalue(intervals: Sequence[Interval], correlation: Floats) -> float:
    """Test that all the subgroups share one value of the parameter.

    Each interval turns a value into a normal deviate. The statistic is the smallest
    Mahalanobis distance of those deviates over the common value. For independent
    subgroups that is the likelihood ratio statistic.
    """
    factor = linalg.cholesky(correlation, lower=True)

    def statistic(value: float) -> float:
        deviates = [interval.deviate(value) for interval in intervals]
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
