"""The threshold that gives a chosen specificity, and how uncertain it is."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._core.caveats import tail_caveats
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import Influences
from rocel_sklearn._measures.rate.thresholds import (
    ThresholdDistribution,
    plausible_thresholds,
    quantile_sides,
)
from rocel_sklearn._numerics.ranks import centre_in_gap, neighbours, quantile_rank
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.procedures import ORDER_STATISTICS
from rocel_sklearn._results.tabulated import TabulatedProfile
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning, TiesWarning

# The medians of five equally probable intervals of the standard normal distribution.
_DEVIATES = ndtri(np.linspace(0.1, 0.9, 5))


@dataclass(frozen=True)
class Target(Versioned):
    """The rate that is held fixed. A fixed sensitivity is computed on mirrored data."""

    fixed: str
    value: float

    @property
    def free(self) -> str:
        return "sensitivity" if self.fixed == "specificity" else "specificity"

    @property
    def name(self) -> str:
        return f"{self.free} at {self.fixed} {self.value:g}"

    def orient(self, data: MarkerData) -> MarkerData:
        return data if self.fixed == "specificity" else data.mirrored()

    def influences(self, oriented: MarkerData) -> Influences:
        """Return the rows' influences on the free rate, at plausible thresholds."""
        controls, cases, p = oriented.roc.controls, oriented.roc.cases, self.value
        rates = p + _DEVIATES * math.sqrt(p * (1 - p) / controls.size)
        cuts = np.array([[controls.empirical_quantile(rate)] for rate in rates])
        rise = cases.share_above(cuts[0, 0]) - cases.share_above(cuts[-1, 0])
        # A slope of zero would leave the controls' effective sample size undefined.
        slope = max(rise / (rates[-1] - rates[0]), 1e-6)
        negative, positive = oriented.controls <= cuts, oriented.cases > cuts
        return oriented.influences((slope * negative, 1.0 * positive), (slope, 1))

    def point_on(self, oriented: RocCounts) -> "OperatingPoint":
        """Return the operating point, which is cached on the ROC counts."""
        if (point := oriented.memo.get(self)) is None:
            point = OperatingPoint(oriented.controls, oriented.cases, self)
            oriented.memo[self] = point
        return cast(OperatingPoint, point)

    def points(self, oriented: MarkerData) -> tuple["OperatingPoint", "OperatingPoint"]:
        """Return the point at the marginal (for its threshold) and the joint sizes."""
        sizes = effective_sizes(self.influences, oriented)
        first = self.point_on(oriented.roc.resized(*sizes.marginal))
        if sizes.joint == sizes.marginal:
            return first, first
        return first, self.point_on(oriented.roc.resized(*sizes.joint))

    def measure(self, controls: Sample, cases: Sample) -> Any:
        """Return the point estimate alone."""
        if self.fixed == "sensitivity":
            controls, cases = mirror(controls, cases)
        return OperatingPoint(controls, cases, self).estimate


@dataclass(frozen=True)
class OperatingPoint:
    """Oriented samples, in which the fixed rate is always the specificity.

    For a batch, the cut, the rates and the mixture are computed for each row.
    """

    controls: Sample
    cases: Sample
    target: Target
    #: Whether the cut is interpolated between two controls, as the paper's code has it.
    interpolated: bool = False

    @property
    def rank(self) -> int:
        return quantile_rank(self.controls.size, self.target.value)

    @cached_property
    def cut(self) -> Any:
        if self.interpolated:
            return self.controls.quantile(self.target.value)
        return self.controls.empirical_quantile(self.target.value)

    @cached_property
    def estimate(self) -> Any:
        return self.cases.share_above(self.cut)

    @property
    def achieved(self) -> Any:
        return 1 - self.controls.share_above(self.cut)

    @property
    def rank_error(self) -> float:
        """The standard deviation of the true threshold's rank among the controls."""
        p = self.target.value
        return math.sqrt(self.controls.size * p * (1 - p))

    @property
    def threshold(self) -> float:
        """The threshold before mirroring."""
        if self.target.fixed == "specificity":
            return float(self.cut)
        # The case at the cut must be positive, so the threshold goes just below it.
        low, high = neighbours(self.controls.values, self.cases.values, self.cut)
        return centre_in_gap(-high, -low)

    def row(self, row: int) -> "OperatingPoint":
        """Return one row of a batch, reusing its computed `thresholds`."""
        controls, cases = self.controls.row(row), self.cases.row(row)
        point = replace(self, controls=controls, cases=cases)
        n, *arrays = vars(self.thresholds).values()
        vars(point)["thresholds"] = ThresholdDistribution(n, *(x[row] for x in arrays))
        return point

    def threshold_interval(self, level: float) -> LikelihoodInterval:
        """Return the exact limits for the quantile that `threshold` estimates."""
        mirrored, threshold = self.target.fixed == "sensitivity", self.threshold
        sides = quantile_sides(self.controls, self.target.value)
        centre = -threshold if mirrored else threshold
        profile = TabulatedProfile.of(centre, *sides, stepped=True)
        return LikelihoodInterval(
            confidence_level=level,
            parameter=f"threshold for {self.target.fixed} {self.target.value:g}",
            record=ORDER_STATISTICS,
            profile=profile.negated() if mirrored else profile,
        )

    @cached_property
    def thresholds(self) -> ThresholdDistribution:
        return plausible_thresholds(self.controls, self.cases, self.target.value)

    @cached_property
    def mixture(self) -> tuple[Floats, Floats]:
        """The sensitivities at the plausible thresholds, and their weights."""
        return self.thresholds.mixture()

    @cached_property
    def threshold_variance(self) -> float:
        """The part of the rate's variance that comes from the threshold."""
        proportions, weights = self.mixture
        return float(weights @ (proportions - weights @ proportions) ** 2)

    def caveats(self, level: float) -> list[RocelWarning]:
        m, fixed, p = self.controls.size, self.target.fixed, self.target.value
        group = "controls" if fixed == "specificity" else "cases"
        caveats = tail_caveats(m, min(p, 1 - p), group, level)
        excess = float(self.controls.count_up_to(self.cut)) - self.rank
        if excess > min(self.rank_error, 0.05 * m) and excess > 0.005 * m:
            caveats.append(
                TiesWarning(
                    f"Tied values move the {fixed} from the requested {p:g} to "
                    f"{self.achieved:.3f}. The estimate and its limits describe the "
                    f"nearest threshold that reaches {p:g}, not a point between two."
                )
            )
        return caveats
