"""The power of a rule's analysis, by binomial sums."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from rocel_sklearn._measures.threshold.many_cutoffs import proportions
from rocel_sklearn._results.proportions import discordance_variance
from rocel_sklearn._typing import Floats, Ints


def _likely_counts(sizes: Ints, rate: float) -> tuple[Ints, Floats]:
    """Return a row of counts for each size, within 7 deviations, and their chances."""
    reach = math.ceil(7 * math.sqrt(sizes.max() * rate * (1 - rate))) + 8
    counts = (sizes * rate).astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
    chances = stats.binom.pmf(counts, sizes[:, None], rate)
    return counts.clip(0, sizes[:, None]), chances


@dataclass(frozen=True)
class RateGoal:
    """To show that a rate, which is truly `value`, is above `null`."""

    name: str
    value: float
    null: float
    #: The kind of limits, and the normal deviate of their level.
    kind: str
    deviate: float

    def _spreads(self) -> tuple[float, float]:
        """Return one subject's standard deviation at the null and the true value."""
        first, second = (math.sqrt(x * (1 - x)) for x in (self.null, self.value))
        return first, second

    def rough_size(self, power: float) -> float:
        total = np.dot(self._spreads(), [self.deviate, max(ndtri(power), 0)])
        return float(total / (self.value - self.null)) ** 2

    def power(self, sizes: Ints) -> Floats:
        null, tail = stats.binom(sizes, self.null), ndtr(-self.deviate)
        # These are the largest counts whose lower limit is not above the null value.
        if self.kind == "wilson":
            failing = np.floor(null.mean() + self.deviate * null.std())
        else:
            failing = null.isf(tail)
        if self.kind == "mid-p":
            failing -= null.sf(failing) + null.pmf(failing) / 2 < tail
        return np.asarray(stats.binom.sf(failing, sizes, self.value))

    def width(self, size: int) -> float:
        (counts,), (chances,) = _likely_counts(np.array([size]), self.value)
        _, low, high = proportions(
            1.0 * counts, 1.0 * (size - counts), self.deviate, self.kind
        )
        return float(chances @ (high - low))

    @property
    def parameter(self) -> str:
        return self.name

    def truth(self) -> str:
        return f"a {self.name} of {self.value:g}"


@dataclass(frozen=True)
class PairedGoal(RateGoal):
    """The same for the difference of two `rates`, by Tango's score limits."""

    rates: tuple[float, float]
    discordance: float

    def _root(self, gained: Any, lost: Any, size: Any) -> Any:
        variance = discordance_variance(gained / size, lost / size, self.null)
        return (gained - lost - size * self.null) / np.sqrt(size * variance + 1e-300)

    def _spreads(self) -> tuple[float, float]:
        gained, lost = ((self.discordance + x) / 2 for x in (self.value, -self.value))
        null = discordance_variance(gained, lost, self.null)
        return math.sqrt(null), math.sqrt(self.discordance - self.value**2)

    def power(self, sizes: Ints) -> Floats:
        discordant, chances = _likely_counts(sizes, self.discordance)
        # Bisect for the most subjects gained, among the discordant, that still fail.
        failing, passing = np.full(discordant.shape, -1), discordant + 1
        while (open_ := passing - failing > 1).any():
            middle = ((failing + passing) // 2).clip(0)
            passes = (
                self._root(middle, discordant - middle, sizes[:, None]) > self.deviate
            )
            failing = np.where(open_ & ~passes, middle, failing)
            passing = np.where(open_ & passes, middle, passing)
        share = np.clip((1 + self.value / max(self.discordance, 1e-300)) / 2, 0, 1)
        return np.asarray((chances * stats.binom.sf(failing, discordant, share)).sum(1))

    def width(self, size: int) -> float:
        """Return the large-sample width."""
        return 2 * self.deviate * max(self._spreads()) / math.sqrt(size)

    @property
    def parameter(self) -> str:
        return f"difference in {self.name}"

    def truth(self) -> str:
        return (
            f"a {self.name} of {self.rates[0]:g} against {self.rates[1]:g}, with "
            f"{100 * self.discordance:g}% of results discordant"
        )
