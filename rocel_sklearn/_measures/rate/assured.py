"""A threshold that reaches its rate with a given probability (Tong, Feng and Li 2018).

The k-th smallest of m controls has a specificity of at least p with probability
P(Binomial(m, p) < k). Ties only raise that. The threshold depends on the controls
alone, so the cases give binomial limits for its sensitivity.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Self

from scipy.special import betainc

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import CutpointResult, Difference, Result, Settings
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.record import Assurance, described
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


def assured_rank(size: int, rate: float, assurance: float) -> int:
    """Return the smallest rank that serves, or size + 1 if none does."""
    ranks = range(1, size + 1)
    return 1 + bisect_left(
        ranks,
        True,
        key=lambda k: betainc(size - k + 1, k, 1 - rate) >= assurance - 1e-12,
    )


def of_population(limits: LikelihoodInterval) -> LikelihoodInterval:
    """Rename a quantile's limits, lest they be taken for the assured threshold's."""
    return updated(limits, parameter=f"population's {limits.parameter}")


@dataclass(frozen=True)
class AssuredRate(Method):
    target: Target
    assurance: float
    traits = Traits(threshold_limits=True)

    def quantile(self, data: MarkerData) -> OperatingPoint:
        """Return the point without assurance, at its effective sample sizes."""
        return self.target.points(self.target.orient(data))[0]

    def threshold(self, point: OperatingPoint, data: MarkerData) -> float:
        size = math.floor(point.controls.size)
        fixed, rate = self.target.fixed, self.target.value
        rank = assured_rank(size, rate, self.assurance)
        if rank > size:
            needed = math.ceil(math.log1p(-self.assurance) / math.log(rate) - 1e-9)
            group = "controls" if fixed == "specificity" else "cases"
            independent = data.design.independent
            has = f"there are {size}" if independent else f"these count as only {size}"
            raise ValueError(
                f"No threshold assures a {fixed} of {rate:g} with probability "
                f"{self.assurance:g}. That needs at least {needed} independent "
                f"{group}, and {has}. Collect more, or lower `{fixed}` or `assurance`."
            )
        cut = data.held_out_cut(rank, size) if fixed == "specificity" else None
        if cut is None:
            return replace(point, target=Target(fixed, rank / size)).threshold
        if cut == math.inf:
            raise ValueError(
                f"No threshold assures a specificity of {rate:g} with probability "
                f"{self.assurance:g}: the strata are so small that too many new "
                "controls would exceed all those in their own. Merge strata, use "
                "model='linear', or lower `specificity` or `assurance`."
            )
        return cut

    def _rule(self, data: MarkerData) -> FixedRule:
        threshold = self.threshold(self.quantile(data), data)
        return FixedRule(threshold, self.target.free)

    def _described(self, interval: Interval, prefix: str = "") -> Interval:
        fixed = f"{self.target.fixed} {self.target.value:g}"
        return updated(
            described(interval, assurance=Assurance(self.assurance, (fixed,))),
            parameter=f"{prefix}{self.target.free} at assured {fixed}",
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        rule = self._rule(data)
        limits = self.quantile(data).threshold_interval(settings.level)
        limits = of_population(limits)
        interval = self._described(rule.interval(data, settings))
        caveats: list[RocelWarning] = []
        if interval.estimate == 0:
            group = "control" if self.target.free == "specificity" else "case"
            caveats.append(
                DegenerateDataWarning(
                    f"The assured cutoff misclassifies every {group}, so these data "
                    f"cannot assure a useful one. Lower `{self.target.fixed}` or "
                    "`assurance`, or collect more subjects."
                )
            )
        return CutpointResult(interval, rule.threshold, caveats, limits, None)

    def measure(self, data: MarkerData, threshold: float) -> float:
        return FixedRule(threshold, self.target.free).estimate(data)

    def estimate(self, data: MarkerData) -> float:
        return self._rule(data).estimate(data)

    def error_terms(self, data: MarkerData) -> Floats:
        return self._rule(data).error_terms(data)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        first, second = map(self._rule, pair)
        interval, caveats = first.compare(
            pair, replace(settings, match_rules=False), second
        )
        return self._described(interval, "difference in "), caveats
