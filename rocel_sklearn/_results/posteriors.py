"""Posterior distributions, with the method names of scipy's frozen distributions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv

from rocel_sklearn._results.base import as_points, unwrap
from rocel_sklearn._results.display import Columns, Layout, Reported
from rocel_sklearn._results.record import Record, paragraph
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior(Reported):
    """The posterior distribution of a sensitivity, a specificity or a difference.

    See Also
    --------
    BayesianSensitivityEL : A posterior for the sensitivity.
    roc_posterior : The posterior of the whole curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import BayesianSensitivityEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> posterior = BayesianSensitivityEL(marker=0, pos_label=0).fit(X, y).posterior_
    >>> round(posterior.sf(0.8), 2)  # the chance that sensitivity is above 0.8
    0.7
    """

    # Its interval supplies the record.
    record: Record | None = None

    @property
    def resolution(self) -> float:
        """The smallest probability that can be distinguished from zero."""
        return 0.0

    def _pdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _cdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _sf(self, x: Floats) -> Floats:
        return 1 - self._cdf(x)

    def _ppf(self, q: Floats) -> Floats:
        raise NotImplementedError

    def _rvs(self, rng: np.random.Generator, size: Any) -> Floats:
        return self._ppf(np.asarray(rng.random(size)))

    def mean(self) -> float:
        """Return the posterior mean."""
        raise NotImplementedError

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at `x`."""
        return unwrap(self._pdf(as_points(x)))

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of `x` or less."""
        return unwrap(self._cdf(as_points(x)))

    def sf(self, x: ArrayLike) -> Any:
        """Return the probability of `x` or more."""
        return unwrap(self._sf(as_points(x)))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the quantiles at the probabilities `q`."""
        levels = as_points(q)
        if ((levels < 0) | (levels > 1)).any():
            raise ValueError(f"q must hold probabilities from 0 to 1; got {q!r}.")
        return unwrap(self._ppf(levels))

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Return random draws; `random_state` is a seed or a numpy generator."""
        if isinstance(random_state, np.random.RandomState):
            random_state = random_state.randint(2**31)
        return unwrap(np.asarray(self._rvs(np.random.default_rng(random_state), size)))

    def to_dict(self) -> Columns:
        """Return the mean and five quantiles, as one row for a `DataFrame`."""
        levels = 0.025, 0.25, 0.5, 0.75, 0.975
        quantiles = {f"{100 * q:g}%": [float(self.ppf(q))] for q in levels}
        return {"mean": [self.mean()], **quantiles}

    def _layout(self) -> Layout:
        columns = self.to_dict()
        return Layout("Posterior", [[*columns], [x for (x,) in columns.values()]])

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        # A posterior that was stored alone in format 2 or 3 has no record.
        record = self.record or Record("", "Bayesian empirical likelihood", "")
        how = f"The posterior distribution was obtained by {record.cited()}."
        return paragraph([*record.design_sentences(), how], self.release, record)

    def __repr__(self) -> str:
        return f"Posterior(mean={self.mean():.3f})"


@dataclass(frozen=True, eq=False, repr=False)
class BetaPosterior(Posterior):
    """A mixture of beta distributions, often of just one."""

    a: Floats
    b: Floats
    weights: Floats

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(stats.beta.pdf(x[..., None], self.a, self.b) @ self.weights)

    def _cdf(self, x: Floats) -> Floats:
        return betainc(self.a, self.b, np.clip(x, 0, 1)[..., None]) @ self.weights

    def _sf(self, x: Floats) -> Floats:
        return betainc(self.b, self.a, np.clip(1 - x, 0, 1)[..., None]) @ self.weights

    def _quantile(self, q: float) -> float:
        def excess(x: float) -> float:
            return float(betainc(self.a, self.b, x) @ self.weights - q)

        if q in (0, 1) or excess(1) <= 0:
            return float(q > 0)
        return float(brentq(excess, 0, 1, xtol=1e-13))

    def _ppf(self, q: Floats) -> Floats:
        if self.a.size == 1:
            return np.asarray(betaincinv(self.a[0], self.b[0], q))
        return np.reshape([self._quantile(level) for level in q.flat], q.shape)

    def _rvs(self, rng: np.random.Generator, size: Any) -> Floats:
        part = rng.choice(self.a.size, size, p=self.weights)
        return np.asarray(rng.beta(self.a[part], self.b[part]))

    def mean(self) -> float:
        return float(self.weights @ (self.a / (self.a + self.b)))


@dataclass(frozen=True, eq=False, repr=False)
class TabulatedPosterior(Posterior):
    """A distribution function, linear between the points of a fine grid."""

    grid: Floats
    cumulative: Floats

    def _pdf(self, x: Floats) -> Floats:
        density = np.diff(self.cumulative) / np.diff(self.grid)
        middles = (self.grid[1:] + self.grid[:-1]) / 2
        inside = (self.grid[0] <= x) & (x <= self.grid[-1])
        return np.asarray(np.interp(x, middles, density) * inside)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.grid, self.cumulative))

    def _ppf(self, q: Floats) -> Floats:
        return np.asarray(np.interp(q, self.cumulative, self.grid))

    def mean(self) -> float:
        return float(np.diff(self.cumulative) @ (self.grid[1:] + self.grid[:-1]) / 2)


@dataclass(frozen=True, eq=False, repr=False)
class DrawnPosterior(Posterior):
    """Sorted draws. The density is a kernel estimate; one draw is a point mass."""

    draws: Floats

    @property
    def resolution(self) -> float:
        return 1 / self.draws.size if self.draws.size > 1 else 0.0

    def _pdf(self, x: Floats) -> Floats:
        if self.draws[-1] - self.draws[0] < 1e-12:
            return np.where(x == self.draws[0], math.inf, 0.0)
        thinned = self.draws[:: 1 + self.draws.size // 10_000]
        return np.reshape(stats.gaussian_kde(thinned)(x.ravel()), x.shape)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(self.draws.searchsorted(x, "right") / self.draws.size)

    def _sf(self, x: Floats) -> Floats:
        beyond = self.draws.size - self.draws.searchsorted(x, "left")
        return np.asarray(beyond / self.draws.size)

    def _ppf(self, q: Floats) -> Floats:
        return np.asarray(np.quantile(self.draws, q, method="inverted_cdf"))

    def mean(self) -> float:
        return float(self.draws.mean())
