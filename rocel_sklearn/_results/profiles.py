"""Likelihood profiles: a statistic that is zero at the estimate and grows outward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, ndtr, ndtri

from rocel_sklearn._numerics.batches import column, dot, either
from rocel_sklearn._numerics.binomial import deviance
from rocel_sklearn._numerics.roots import NewtonStep, newton
from rocel_sklearn._numerics.solver import el_statistic
from rocel_sklearn._results.base import Frozen
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, eq=False)
class Profile(Frozen):
    """A statistic on the range `support`, to compare with a squared normal or t.

    `spread` is a rough standard error that starts the search for limits. Zero marks a
    profile that has collapsed to its centre.
    """

    centre: float
    spread: float
    support: tuple[float, float]
    #: What a plot calls the statistic.
    label: ClassVar[str] = "\N{MINUS SIGN}2 log likelihood ratio"

    def _statistic(self, value: float) -> float:
        raise NotImplementedError

    def __call__(self, value: float) -> float:
        if value == self.centre:
            return 0.0
        if not self.spread or not self.support[0] <= value <= self.support[1]:
            return math.inf
        statistic = self._statistic(value)
        if math.isnan(statistic):
            # A search would read NaN as "inside", and return a limit that looks right.
            raise FloatingPointError(f"The likelihood is undefined at {value}.")
        return statistic

    def one_sided(self, value: float) -> float:
        """Return the signed root statistic, positive for `value` below the centre."""
        root = math.sqrt(self(value))
        return root if value < self.centre else -root

    def exact_tail(self, value: float, greater: bool) -> float | None:
        """Return a discrete test's one-sided p-value, which the root cannot give."""
        return None

    def rejects(self, value: float, critical: float) -> bool:
        return self(value) >= critical

    def limits(self, critical: float) -> tuple[float, float]:
        low, high = self.support
        return self.limit(low, critical), self.limit(high, critical)

    def limit(self, edge: float, critical: float) -> float:
        """Return the limit on the side of `edge`, which is an end of the support."""
        if not self.spread or edge == self.centre:
            return self.centre
        root = math.sqrt(critical)
        known = {self.centre: -root}

        def excess(value: float) -> float:
            # The root statistic is nearly linear, so Brent's method needs few steps.
            if value not in known:
                known[value] = min(math.sqrt(self(value)) - root, 10 * root)
            return known[value]

        inner, step = self.centre, max(root * self.spread, 1e-12)
        while True:
            beyond = step >= abs(edge - inner)
            outer = edge if beyond else inner + math.copysign(step, edge - inner)
            if excess(outer) > 0:
                return float(brentq(excess, inner, outer, xtol=1e-11))
            if beyond:
                return edge
            inner, step = outer, 2 * step


@dataclass(frozen=True, eq=False)
class BinomialProfile(Profile):
    """The deviance of the proportion `centre` among an effective `size` of subjects."""

    size: float

    def _statistic(self, value: float) -> float:
        return float(deviance(self.centre, self.size, value))


@dataclass(frozen=True, eq=False)
class MixtureProfile(Profile):
    """Binomial likelihoods at several thresholds, averaged as tail probabilities."""

    proportions: Floats
    weights: Floats
    size: float

    def _statistic(self, value: float) -> float:
        parts = self.proportions, self.weights, self.size
        return squared_deviate(mixture_tail(*parts, value, value - self.centre))

    def limit(self, edge: float, critical: float) -> float:
        parts = self.proportions, self.weights, self.size
        return float(mixture_limit(*parts, np.float64(self.centre), edge, critical))


def mixture_limits(
    profiles: Sequence[MixtureProfile], edge: float, critical: float
) -> Floats:
    """Return each profile's `limit`, solving for all of them at once."""
    lengths = np.array([x.weights.size for x in profiles])
    filled = np.arange(lengths.max()) < lengths[:, None]
    proportions, weights = np.zeros((2, *filled.shape))
    proportions[filled] = np.concatenate([x.proportions for x in profiles])
    weights[filled] = np.concatenate([x.weights for x in profiles])
    sizes, centres = np.array([(x.size, x.centre) for x in profiles], float).T
    return np.asarray(
        mixture_limit(proportions, weights, sizes, centres, edge, critical)
    )


def mixture_limit(
    proportions: Floats,
    weights: Floats,
    size: Any,
    centre: Any,
    edge: float,
    critical: float,
) -> Any:
    """Return the limit towards `edge` (0 or 1) of one mixture or of a batch."""
    root = math.sqrt(critical)
    if edge:
        proportions, centre = 1 - proportions, 1 - centre
    # The limit is the edge itself if the components at the edge have enough weight.
    at_edge = (centre == 0) | (dot(weights, proportions == 0) >= 2 * ndtr(-root))
    start = either(at_edge, np.float64(0.5), centre)

    def evaluate(
        value: Any, rates: Floats, mass: Floats, size: Any, top: Any, idle: Any
    ) -> NewtonStep:
        at = column(value)
        roots, gaps = np.sqrt(deviance(rates, column(size), at)), at - rates
        deviate = -ndtri(
            dot(mass, ndtr(np.copysign(roots, gaps))).clip(1e-300, 1 - 1e-16)
        )
        # Near a component's proportion, its root has slope 1 / standard error.
        variance = value * (1 - value) / size + 1e-300
        errors = column(variance**0.5)
        rises = (np.abs(gaps) + 1e-4 * errors) / (roots + 1e-4)
        densities = np.exp(np.minimum(column(deviate) ** 2 - roots**2, 99) / 2)
        slope = dot(mass, densities * rises) / variance
        step = (deviate - root) / (slope + 1e-100)
        converged = abs(deviate - root) < 1e-7
        # Downward steps are damped so as not to cross 0, where the root is infinite.
        guess = either(step < 0, value**2 / (value + abs(step)), value + step)
        answer = either(converged & (guess < top), guess, value)
        return answer, converged | idle, step > 0, guess

    spread = dot(weights, (proportions - column(start)) ** 2)
    error = (spread + (start * (1 - start) + 1 / size) / size) ** 0.5
    end = either(start < 1, start, 1 - 1e-16)
    guess = end**2 / (end + root * error)
    limit = newton(
        evaluate, guess, end, proportions, weights, size + 0 * end, end, at_edge
    )
    limit = either(at_edge, 0.0, limit)
    return 1 - limit if edge else limit


def mixture_tail(
    proportions: Floats, weights: Floats, size: float, value: Any, side: Any
) -> Any:
    """Return the probability above `value`, or below it if `side` is negative."""
    roots = np.sqrt(deviance(proportions, size, value))
    return dot(weights, ndtr(np.copysign(roots, (proportions - value) * side)))


@dataclass(frozen=True, eq=False)
class MeanProfile(Profile):
    """Empirical likelihood for a mean, given the values' `deviations` from `centre`.

    With the "arcsine" `link`, they are linearised deviations of arcsin(sqrt(centre)),
    whose variance hardly depends on the parameter. `factor` scales the statistic.
    """

    deviations: Floats
    weights: Floats
    link: str = "identity"
    factor: float = 1.0

    def _statistic(self, value: float) -> float:
        centre, shift = self.centre, value - self.centre
        if self.link == "arcsine":
            angle = math.asin(math.sqrt(value)) - math.asin(math.sqrt(centre))
            shift = 2 * math.sqrt(centre * (1 - centre)) * angle
        return self.factor * el_statistic(self.deviations - shift, self.weights)


@dataclass(frozen=True, eq=False)
class InfluenceProfile(Profile):
    """Empirical likelihood for an influence function with a few distinct values.

    At the parameter t, `weights[i]` subjects have the value `offsets[i] - slopes[i] t`.
    """

    offsets: Floats
    slopes: Floats
    weights: Floats
    factor: float = 1.0

    def _statistic(self, value: float) -> float:
        residuals = self.offsets - self.slopes * value
        return self.factor * el_statistic(residuals, self.weights)


@dataclass(frozen=True, eq=False)
class SeparationProfile(Profile):
    """The maximum probability of a perfect sample area, given a smaller true area.

    The area over `bounds` is perfect when every case exceeds the control of this `rank`
    from the top. That has probability E[ROC(U)**n], with U the control's
    beta-distributed false positive rate. It is convex in the curve, so its maximum at a
    given area is at a curve with two steps: 0 up to a, a height up to b, then 1.
    """

    n_controls: float
    n_cases: float
    rank: int
    bounds: tuple[float, float]

    def _area_deficit(self, value: float) -> float:
        return abs(value - self.centre) * (self.bounds[1] - self.bounds[0])

    def rejects(self, value: float, critical: float) -> bool:
        # Disjoint case-control pairs give a cheap bound that often avoids the search.
        pairs = min(self.n_controls, self.n_cases) if self.rank == 1 else 0
        bound = squared_deviate((1 - self._area_deficit(value)) ** pairs)
        return bound >= critical or super().rejects(value, critical)

    def _statistic(self, value: float) -> float:
        (low, high), deficit = self.bounds, self._area_deficit(value)
        a = np.linspace(low, low + deficit, 33)[:, None]
        b = np.linspace(min(low + deficit, high), high, 33)
        height = np.clip((b - low - deficit) / np.maximum(b - a, 1e-300), 0, 1)
        # A step at `low` may as well begin at 0: no area is counted before it.
        a[0] = 0
        shape = (self.n_controls - self.rank + 1, self.rank)
        past_a, past_b = betainc(*shape, 1 - np.minimum(a, 1)), betainc(*shape, 1 - b)
        probability = height**self.n_cases * (past_a - past_b) + past_b
        return squared_deviate(probability.max())


def squared_deviate(tail: float) -> float:
    """Return the chi-square statistic with this one-sided tail probability."""
    return float(ndtri(min(tail, 0.5))) ** 2
