"""The profile and the posterior of minus a parameter."""

from dataclasses import dataclass
from typing import Self

from rocel_sklearn._results.posteriors import Posterior
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, eq=False)
class NegatedProfile(Profile):
    inner: Profile

    @classmethod
    def of(cls, inner: Profile) -> Self:
        low, high = inner.support
        return cls(0 - inner.centre, inner.spread, (0 - high, 0 - low), inner)

    def _statistic(self, value: float) -> float:
        return self.inner(-value)

    def limit(self, edge: float, critical: float) -> float:
        return 0 - self.inner.limit(-edge, critical)


@dataclass(frozen=True, eq=False, repr=False)
class NegatedPosterior(Posterior):
    inner: Posterior

    @property
    def resolution(self) -> float:
        return self.inner.resolution

    def _pdf(self, x: Floats) -> Floats:
        return self.inner._pdf(-x)

    def _cdf(self, x: Floats) -> Floats:
        return self.inner._sf(-x)

    def _sf(self, x: Floats) -> Floats:
        return self.inner._cdf(-x)

    def _ppf(self, q: Floats) -> Floats:
        return 0 - self.inner._ppf(1 - q)

    def mean(self) -> float:
        return 0 - self.inner.mean()
