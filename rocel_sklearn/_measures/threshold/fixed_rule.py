"""The method for a rule whose threshold was fixed in advance."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._measures.threshold.paired import (
    positive_rate_difference,
    rule_difference,
)
from rocel_sklearn._measures.threshold.paired_predictive import (
    predictive_difference,
    predictive_influences,
)
from rocel_sklearn._measures.threshold.region import ChiSquareRegion
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.procedures import FIXED_RULE
from rocel_sklearn._rules.accuracy import FURTHER, MEASURES, Accuracy
from rocel_sklearn._rules.table_measures import TableMeasure
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Floats

#: The measures on which two rules can be compared.
PREDICTIVE = ("ppv", "npv")
COMPARED = ("youden_index", "sensitivity", "specificity", *PREDICTIVE, *FURTHER)
_DEPENDS_ON = {"sensitivity": "cases", "specificity": "controls"}


@dataclass(frozen=True)
class RuleResult(Result):
    accuracy: Accuracy
    _focus: str

    @property
    def interval(self) -> Interval:
        return cast(Interval, getattr(self.accuracy, self._focus))


@dataclass(frozen=True)
class FixedRule(Method):
    """The rule "marker > threshold". `focus` is the measure used to compare rules."""

    threshold: float
    focus: str = COMPARED[0]
    #: The prevalence for a predictive value, if not the sample's.
    prevalence: float | None = None

    @property
    def traits(self) -> Traits:
        depends_on: Any = _DEPENDS_ON.get(self.focus, "both")
        if self.focus in (*PREDICTIVE, *FURTHER) and self.prevalence is None:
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
        accuracy = table.accuracy(self.prevalence, "mid-p")
        return RuleResult(region, self.threshold, table.caveats(), accuracy, self.focus)

    def interval(self, data: MarkerData, settings: Settings) -> Interval:
        table = RuleTable(data, self.threshold, settings.level)
        if self.focus in PREDICTIVE:
            return table.predictive(self.focus, self.prevalence)
        if self.focus in FURTHER:
            return table.further(self.focus, self.prevalence, "mid-p")
        if self.focus == "youden_index":
            return table.of_rates(self.focus, MEASURES[self.focus])
        return table.rate(self.focus)

    def measure(self, data: MarkerData, threshold: float) -> float:
        fpr, tpr = (sample.share_above(threshold) for sample in data.samples)
        return float(tpr - fpr)

    def _correct(self, data: MarkerData) -> Floats:
        """Return 1 for each row that is classified correctly and counts in `focus`."""
        negative = (data.controls <= self.threshold) & (self.focus != "sensitivity")
        positive = (data.cases > self.threshold) & (self.focus != "specificity")
        return np.append(1.0 * negative, positive)

    def estimate(self, data: MarkerData) -> float:
        if self.focus in (*PREDICTIVE, *FURTHER):
            return self.interval(data, Settings(0.95, 1.0, Resampler(2, 0))).estimate
        rates = self._correct(data) @ np.concatenate(data.design.counts())
        return float(rates) - (self.focus == "youden_index")

    def error_terms(self, data: MarkerData) -> Floats:
        design, influences = data.design, self._correct(data)
        if self.focus in FURTHER:
            results = RuleTable(data, self.threshold, 0.95).results()
            if self.focus != "positive_rate":
                return self._of_cells().error_terms(results)
            design, influences = design.pooled(), np.concatenate(results.rows)
        if self.focus in PREDICTIVE:
            table = RuleTable(data, self.threshold, 0.95)
            design, influences, _ = predictive_influences(
                table, self.focus, self.prevalence
            )
        return np.asarray(design.terms(influences[None])[0])

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        first = RuleTable(pair[0], self.threshold, settings.level)
        second = RuleTable(pair[1], other.threshold, settings.level)
        if self.focus in PREDICTIVE:
            return predictive_difference((first, second), self.focus, self.prevalence)
        if self.focus == "positive_rate":
            return positive_rate_difference(first, second)
        if self.focus in FURTHER:
            method = self._of_cells()
            return method.compare((first.results(), second.results()), settings, method)
        return rule_difference((first, second), self.focus)

    def _of_cells(self) -> EstimandMethod:
        return EstimandMethod(TableMeasure(self.focus, self.prevalence))
