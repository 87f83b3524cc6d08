"""The method for a rule whose threshold was fixed in advance."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._measures.threshold.paired import (
    counted,
    rule_difference,
    share_difference,
)
from rocel_sklearn._measures.threshold.paired_predictive import (
    predictive_difference,
    predictive_influences,
)
from rocel_sklearn._measures.threshold.region import ChiSquareRegion
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.procedures import FIXED_RULE
from rocel_sklearn._rules.accuracy import FURTHER
from rocel_sklearn._rules.agreement import as_agreement
from rocel_sklearn._rules.counted import CountedRule, measures_of
from rocel_sklearn._rules.table_measures import TableMeasure
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Floats

#: The measures on which two rules can be compared.
PREDICTIVE = ("ppv", "npv")
COMPARED = ("youden_index", "sensitivity", "specificity", *PREDICTIVE, *FURTHER)
_POOLED = (*FURTHER, "accuracy", "kappa")
_OF_CELLS = (*PREDICTIVE, *_POOLED)
_DEPENDS_ON = {"sensitivity": "cases", "specificity": "controls"}


@dataclass(frozen=True)
class RuleResult(Result):
    accuracy: CountedRule
    _interval: Interval

    @property
    def interval(self) -> Interval:
        return self._interval


@dataclass(frozen=True)
class FixedRule(Method):
    """The rule "marker > threshold". `focus` is the measure used to compare rules."""

    threshold: float
    focus: str = COMPARED[0]
    #: The prevalence for a predictive value, if not the sample's.
    prevalence: float | None = None
    #: The kind of limits for a proportion, and whether y is only a comparator.
    kind: str = "mid-p"
    agreement: bool = False

    @property
    def traits(self) -> Traits:
        depends_on: Any = _DEPENDS_ON.get(self.focus, "both")
        if self.focus in _OF_CELLS and self.prevalence is None:
            depends_on = "prevalence"
        return Traits("values", joint=True, depends_on=depends_on)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        table = RuleTable(data, self.threshold, settings.level)
        region = ChiSquareRegion(
            confidence_level=settings.level,
            record=FIXED_RULE,
            observed=table.rates,
            n_cases=table.sizes[0],
            n_controls=table.sizes[1],
            calibration=np.empty(0),
            floored=True,
            correlation=table.correlation,
        )
        if (key := (replace(self, focus=""), settings.level)) not in data.memo:
            data.memo[key] = (
                table.agreement(self.kind)
                if self.agreement
                else table.accuracy(self.prevalence, self.kind)
            )
        whole: CountedRule = data.memo[key]
        main = measures_of(whole).get(self.focus) or self._of_table(table)
        return RuleResult(region, self.threshold, table.caveats(), whole, main)

    def _of_table(self, table: RuleTable) -> Interval:
        found = table.measure(self.focus, self.prevalence, self.kind)
        return as_agreement(found) if self.agreement else found

    def interval(self, data: MarkerData, settings: Settings) -> Interval:
        return self._of_table(RuleTable(data, self.threshold, settings.level))

    def measure(self, data: MarkerData, threshold: float) -> float:
        fpr, tpr = (sample.share_above(threshold) for sample in data.samples)
        return float(tpr - fpr)

    def _correct(self, data: MarkerData) -> Floats:
        """Return 1 for each row that is classified correctly and counts in `focus`."""
        negative = (data.controls <= self.threshold) & (self.focus != "sensitivity")
        positive = (data.cases > self.threshold) & (self.focus != "specificity")
        return np.append(1.0 * negative, positive)

    def estimate(self, data: MarkerData) -> float:
        if self.focus in _OF_CELLS:
            return self.interval(data, Settings(0.95, 1.0, Resampler(2, 0))).estimate
        rates = self._correct(data) @ np.concatenate(data.design.counts())
        return float(rates) - (self.focus == "youden_index")

    def error_terms(self, data: MarkerData) -> Floats:
        design, influences = data.design, self._correct(data)
        if self.focus in ("positive_rate", "accuracy"):
            table = RuleTable(data, self.threshold, 0.95)
            design, influences = design.pooled(), np.append(*counted(table, self.focus))
        elif self.focus in _POOLED:
            results = RuleTable(data, self.threshold, 0.95).results()
            return self._of_cells().error_terms(results)
        if self.focus in PREDICTIVE:
            table = RuleTable(data, self.threshold, 0.95)
            design, influences, _ = predictive_influences(
                table, self.focus, self.prevalence
            )
        return np.asarray(design.terms(influences[None])[0])

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        interval, caveats = self._difference(pair, settings, other)
        return as_agreement(interval) if self.agreement else interval, caveats

    def _difference(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        first = RuleTable(pair[0], self.threshold, settings.level)
        second = RuleTable(pair[1], other.threshold, settings.level)
        if self.focus in PREDICTIVE:
            return predictive_difference(
                (first, second), self.focus, self.prevalence, self.kind
            )
        if self.focus in ("positive_rate", "accuracy"):
            return share_difference(first, second, self.focus)
        if self.focus in _POOLED:
            method = self._of_cells()
            return method.compare((first.results(), second.results()), settings, method)
        return rule_difference((first, second), self.focus)

    def _of_cells(self) -> EstimandMethod:
        return EstimandMethod(TableMeasure(self.focus, self.prevalence))
