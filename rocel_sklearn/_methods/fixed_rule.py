"""A rule that was fixed beforehand, as a method."""

from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from rocel_sklearn._methods.accuracy import RuleTable
from rocel_sklearn._methods.method import PairedMethod
from rocel_sklearn._methods.paired.rules import rule_difference
from rocel_sklearn._methods.result import Difference, Options, Result
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.accuracy import MEASURES, Accuracy
from rocel_sklearn._regions.chi_square import ChiSquareRegion
from rocel_sklearn._regions.interval import Interval

#: What a comparison of two rules can be about.
COMPARED = ("youden_index", "sensitivity", "specificity")


@dataclass(frozen=True)
class RuleResult(Result):
    accuracy: Accuracy


@dataclass(frozen=True)
class FixedRule(PairedMethod):
    """The rule "marker > threshold". `focus` is the measure that stands for it."""

    threshold: float
    focus: str = COMPARED[0]

    def infer(self, scores: Scores, options: Options) -> Result:
        table = RuleTable(scores, self.threshold, options.level)
        region = ChiSquareRegion(
            confidence_level=options.level,
            method="EL at a fixed threshold",
            observed=table.rates,
            n_cases=table.sizes[0],
            n_controls=table.sizes[1],
            calibration=np.empty(0),
            floored=True,
            correlation=table.correlation,
        )
        accuracy = table.accuracy(None, "mid-p")
        return RuleResult(region, self.threshold, table.caveats(), accuracy)

    def headline(self, result: Result) -> Interval:
        return cast(Interval, getattr(cast(RuleResult, result).accuracy, self.focus))

    def interval(self, scores: Scores, options: Options) -> Interval:
        table = RuleTable(scores, self.threshold, options.level)
        if self.focus == "youden_index":
            return table.of_rates(self.focus, MEASURES[self.focus])
        return table.rate(self.focus)

    def measure(self, controls: Sample, cases: Sample, threshold: float) -> float:
        return cases.share_above(threshold) - controls.share_above(threshold)

    def compare(
        self, first: Scores, second: Scores, options: Options, rival: Self
    ) -> Difference:
        tables = (
            RuleTable(first, self.threshold, options.level),
            RuleTable(second, rival.threshold, options.level),
        )
        return rule_difference(tables, self.focus)
