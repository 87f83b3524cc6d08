"""Joint regions for one marker's rates at two points of its curve.

Two thresholds split the cases into three parts: positive at neither, one, or both.
"""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from rocel_sklearn._numerics.contours import outlines
from rocel_sklearn._numerics.solver import el_bivariate
from rocel_sklearn._results.differences import LimitCurve
from rocel_sklearn._results.joint import JointRegion, weighted_quantile, weighted_tail
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._warnings import RocelWarning

_MESH = np.linspace(-1, 1, 41)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TwoPointRegion(JointRegion):
    """A weighted sum of the three parts' squared deviates, each from its own interval.

    For plain proportions that is Pearson's statistic. Here `calibration` holds the two
    weights of the sum of chi-square variables that is its null distribution.
    """

    coordinates: str = "two points"
    names: tuple[str, str]
    #: Whether the first rate is the one at the stricter threshold.
    rising: bool
    curves: tuple[LimitCurve, ...]
    weights: Floats

    @property
    def parameters(self) -> tuple[str, str]:
        return self.names

    @property
    def critical_value(self) -> float:
        return weighted_quantile(self.confidence_level, self.calibration)

    @property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        first, second = (
            (float(x.min()), float(x.max())) for x in self._boundary_points(0)
        )
        return first, second

    def _refuse(self) -> NoReturn:
        raise ValueError(
            "This region holds the rates of two different rules, so it has no Youden "
            "index, predictive values or likelihood ratios. For one rule's, use "
            "evaluate."
        )

    @property
    def youden_bounds(self) -> NoReturn:
        self._refuse()

    def to_predictive_values(self, prevalence: float) -> NoReturn:
        self._refuse()

    def to_likelihood_ratios(self) -> NoReturn:
        self._refuse()

    def _forward(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return first, second

    def _backward(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return first, second

    def _parts(self, first: Floats, second: Floats) -> Floats:
        strict, loose = (first, second) if self.rising else (second, first)
        return np.array(np.broadcast_arrays(1 - loose, loose - strict, strict))

    def _deviance(self, first: Floats, second: Floats) -> Floats:
        parts = self._parts(first, second)
        total = sum(
            weight * np.interp(part, curve.rates, curve.deviates) ** 2
            for weight, part, curve in zip(
                self.weights, parts, self.curves, strict=True
            )
        )
        return np.where((parts > -1e-12).all(axis=0), total, np.inf)

    def _tail(self, statistic: Floats) -> Floats:
        return weighted_tail(statistic, self.calibration)

    def _level_caveats(self, level: float) -> list[RocelWarning]:
        return []

    def _boundary_points(self, n_points: int) -> Floats:
        return np.hstack(self._loops(n_points))

    def _loops(self, n_points: int) -> list[Floats]:
        """Trace the outline on a mesh of the two parts with the largest weights."""
        critical, centre = self.critical_value, self._parts(*np.array(self.observed))
        third, *sides = self.weights.argsort(kind="stable")
        axes = []
        for k in sides:
            nodes = self.curves[k](_MESH * 1.5 * np.sqrt(critical / self.weights[k]))
            evenly = np.linspace(nodes[0], nodes[-1], _MESH.size)
            axes.append(np.unique([*nodes, *evenly, centre[k], -1, 2]))
        mesh = np.empty((3, axes[0].size, axes[1].size))
        mesh[sides] = np.meshgrid(*axes, indexing="ij")
        mesh[third] = 1 - mesh[sides].sum(axis=0)
        pairs = np.array([mesh[2], 1 - mesh[0]])[:: 1 if self.rising else -1]

        def inside(points: Floats) -> Bools:
            at_estimate = (np.abs(points.T - self.observed) < 1e-12).T.all(axis=0)
            return np.asarray((self._deviance(*points) <= critical) | at_estimate)

        return [loop.clip(0, 1) for loop in outlines(pairs, inside)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InfluenceRegion(TwoPointRegion):
    """Empirical likelihood for the pair of influence functions.

    At the pair t, `counts[i]` subjects have the values `offsets[i] - slopes[i] t`.
    """

    offsets: Floats
    slopes: Floats
    counts: Floats

    def _deviance(self, first: Floats, second: Floats) -> Floats:
        pairs = np.stack(np.broadcast_arrays(first, second), axis=-1)
        possible = (np.abs(pairs - 0.5) < 0.5 + 1e-12).all(axis=-1)
        residuals = self.offsets - self.slopes[:, None] * pairs[possible][:, None]
        statistics = np.full(possible.shape, np.inf)
        statistics[possible] = el_bivariate(residuals, self.counts)
        return statistics
