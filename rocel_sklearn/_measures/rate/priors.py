"""Posteriors under a user-supplied prior."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rocel_sklearn._results.posteriors import Posterior, TabulatedPosterior
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning

LogLikelihood = Callable[[Floats], Floats]
_GRID = 1001
_CONFLICT = 0.005


def _log_masses(prior: Any, grid: Floats, middles: Floats) -> Floats:
    """Return the prior's log probability in each cell.

    Differences of its distribution function are exact however narrow or spiked its
    density is. Where they underflow, the log density is used instead.
    """
    lower, upper = np.diff(prior.cdf(grid)), -np.diff(prior.sf(grid))
    masses = np.where(middles < prior.median(), lower, upper)
    with np.errstate(divide="ignore"):
        far = prior.logpdf(middles) + np.log(np.diff(grid))
    return np.where(masses > 1e-200, np.log(np.maximum(masses, 1e-200)), far)


def with_own_prior(
    log_likelihood: LogLikelihood, prior: Any, estimate: float
) -> Posterior:
    """Tabulate prior times likelihood, zooming in on where the posterior lies."""
    low, high = prior.support()
    bulk = np.append(prior.ppf(np.linspace(0, 1, 201)), np.clip(estimate, low, high))
    for _ in range(3):
        grid = np.union1d(np.linspace(low, high, _GRID), np.clip(bulk, low, high))
        middles = np.clip((grid[1:] + grid[:-1]) / 2, 1e-300, 1 - 1e-16)
        log_mass = _log_masses(prior, grid, middles) + log_likelihood(middles)
        if not np.isfinite(log_mass.max()):
            raise ValueError(
                "The prior gives no probability to any value that the data allow. "
                "Use a wider prior."
            )
        used = np.flatnonzero(log_mass > log_mass.max() - 30)
        low, high = grid[max(used[0] - 1, 0)], grid[min(used[-1] + 2, grid.size - 1)]
    cumulative = np.append(0, np.exp(log_mass - log_mass.max()).cumsum())
    return TabulatedPosterior(grid, cumulative / cumulative[-1])


def conflict_caveats(
    prior: Any, data_alone: Posterior, rate: str
) -> list[RocelWarning]:
    """Warn when the prior lies almost entirely above or below the data's posterior."""
    above = data_alone.cdf(prior.ppf((np.arange(1000) + 0.5) / 1000)).mean()
    if _CONFLICT <= above <= 1 - _CONFLICT:
        return []
    expected, seen = (
        "{:.3f} to {:.3f}".format(*dist.ppf([0.025, 0.975]))
        for dist in (prior, data_alone)
    )
    return [
        AssumptionWarning(
            f"The prior and the data conflict: the prior puts the {rate} at "
            f"{expected}, and the data alone at {seen}. The posterior may describe "
            "neither. Check the prior, and report prior='hellinger' beside it."
        )
    ]
