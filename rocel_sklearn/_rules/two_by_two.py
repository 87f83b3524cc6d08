"""Confidence limits for the measures in one rule's 2 by 2 table."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.dichotomised import can_merge, dichotomised
from rocel_sklearn._core.effective_size import EffectiveSizes, effective_sizes
from rocel_sklearn._core.estimand import at_prevalence
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.model_variance import for_one_marker
from rocel_sklearn._core.result import Settings
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.procedures import (
    APPROXIMATE_LIMITS,
    EXACT_LIMITS,
    MID_P_LIMITS,
    TWO_RATES,
    WILSON_LIMITS,
)
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.proportions import (
    EXACT,
    MID_P,
    ProportionProfile,
    TwoRateProfile,
    WilsonProfile,
    of_two_rates,
)
from rocel_sklearn._results.record import Record
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.accuracy import FURTHER, MEASURES, Accuracy
from rocel_sklearn._rules.agreement import AGREEMENTS, Agreement, as_agreement
from rocel_sklearn._rules.counted import Cells
from rocel_sklearn._rules.predictive_values import (
    Binomial,
    accuracy_profile,
    predictive_profile,
)
from rocel_sklearn._rules.table_measures import TableMeasure
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning

#: Each kind of limits for a proportion: its record, and the maker of its profile.
INTERVALS: dict[str, tuple[Record, Binomial]] = {
    "mid-p": (MID_P_LIMITS, partial(ProportionProfile.of, share=MID_P)),
    "exact": (EXACT_LIMITS, partial(ProportionProfile.of, share=EXACT)),
    "wilson": (WILSON_LIMITS, WilsonProfile.of),
}


def range_of(name: str) -> tuple[float, float]:
    if name in ("lr_positive", "lr_negative", "odds_ratio"):
        return 0, math.inf
    return -(name in ("youden_index", "kappa")), 1


def check_interval(interval: Any) -> str:
    return check_choice(
        "interval", "mid-p" if interval is None else interval, tuple(INTERVALS)
    )


def binomial_limits(interval: str, data: SampleData) -> tuple[Record, Binomial]:
    """Return an entry of `INTERVALS`. Limits are exact only for independent rows."""
    record, binomial = INTERVALS[interval]
    independent = data.design.independent and not data.fold_covariance
    if interval == "exact" and not independent:
        return APPROXIMATE_LIMITS, binomial
    return record, binomial


class RuleTable:
    """The 2 by 2 table of the rule "marker > threshold" on these rows."""

    def __init__(self, data: MarkerData, threshold: float, level: float) -> None:
        self.data, self.threshold, self.level = data, threshold, level
        self.true_negative = data.controls <= threshold
        self.true_positive = data.cases > threshold
        roc = data.roc
        sensitivity, specificity = roc.rates(roc.find(threshold)).tolist()
        self.rates = sensitivity, specificity
        sizes = self._sizes(1, 1)
        #: The effective numbers of cases and of controls.
        self.sizes = (
            sizes.marginal[1] / sizes.inflation,
            sizes.marginal[0] / sizes.inflation,
        )
        #: The variance inflation due to folds, and the correlation of the two rates.
        self.folds, self.correlation = sizes.inflation, sizes.correlation

    def _sizes(self, by_cases: float, by_controls: float) -> EffectiveSizes:
        """Return the effective sample sizes for this weighted sum of the two rates."""
        values = (
            by_controls * self.true_negative[None],
            by_cases * self.true_positive[None],
        )
        influences = partial(
            MarkerData.influences, values=values, worst=(abs(by_controls), by_cases)
        )
        return effective_sizes(influences, self.data)

    @property
    def counts(self) -> Cells:
        controls, cases = self.data.design.row_counts
        tp, tn = int(cases @ self.true_positive), int(controls @ self.true_negative)
        return Cells(tp, int(controls.sum()) - tn, int(cases.sum()) - tp, tn)

    @property
    def one_sided(self) -> str | None:
        """The test result that all subjects share, or None if their results differ."""
        if self.rates not in ((1, 0), (0, 1)):
            return None
        return "positive" if self.rates[0] else "negative"

    def _interval(self, parameter: str, record: Record, profile: Profile) -> Interval:
        return LikelihoodInterval(
            confidence_level=self.level,
            parameter=parameter,
            record=record,
            profile=profile,
        )

    def _undefined(self, name: str, parameter: str, record: Record) -> Interval:
        return UndefinedInterval(
            confidence_level=self.level,
            parameter=parameter,
            record=record,
            reason=f"everybody tested {self.one_sided}",
            support=range_of(name),
        )

    def rate(self, name: str, interval: str = "mid-p") -> Interval:
        """Return the sensitivity or the specificity."""
        record, binomial = binomial_limits(interval, self.data)
        which = name == "specificity"
        profile = binomial(self.rates[which], self.sizes[which])
        return self._interval(name, record, profile)

    def _proportion_correct(self, name: str, parameter: str, interval: str) -> Interval:
        """Return the proportion correct among the positives, negatives or all rows."""
        record, binomial = binomial_limits(interval, self.data)
        design = self.data.design
        right = np.append(self.true_negative, self.true_positive)
        positive = np.append(~self.true_negative, self.true_positive)
        among = positive if name == "ppv" else ~positive
        if name == "accuracy":
            profile = accuracy_profile(design, positive, right, self.folds, binomial)
        elif among.any():
            profile = predictive_profile(design, among, right, self.folds, binomial)
        else:
            return self._undefined(name, parameter, record)
        return self._interval(parameter, record, profile)

    def of_rates(self, name: str, parameter: str, prevalence: float = 0.5) -> Interval:
        """Return a measure that depends on the two rates alone."""
        estimate = float(of_two_rates(name, *self.rates, prevalence))
        if math.isnan(estimate):
            return self._undefined(name, parameter, TWO_RATES)
        # The gradient of its logarithm, with half a subject added to keep it finite.
        correct = np.multiply(self.rates, self.sizes) + 0.5
        tpr, tnr = correct / np.add(self.sizes, 1)
        positive, negative = 1 / np.array([[tpr, 1 - tnr], [1 - tpr, tnr]])
        slopes = {
            "youden_index": np.ones(2),
            "odds_ratio": positive + negative,
            **dict.fromkeys(("lr_positive", "ppv"), positive),
            **dict.fromkeys(("lr_negative", "npv"), negative),
        }[name]
        m, n = self._sizes(*slopes).joint
        support = range_of(name)
        profile = TwoRateProfile(
            estimate, 1.0, support, name, self.rates, (n, m), prevalence
        )
        return self._interval(parameter, TWO_RATES, profile)

    @property
    def prevalence(self) -> float:
        controls, cases = (float(x.sum()) for x in self.data.design.weights)
        return cases / (controls + cases)

    def predictive(
        self, name: str, prevalence: float | None, interval: str = "mid-p"
    ) -> Interval:
        """Return the PPV or the NPV. With no `prevalence`, the sample's is used."""
        share = prevalence or self.prevalence
        parameter = f"{MEASURES[name]} at prevalence {100 * share:.3g}%"
        if prevalence is None:
            own = self._proportion_correct(name, parameter, interval)
            return updated(own, measure=MEASURES[name])
        return self.of_rates(name, parameter, prevalence)

    def positive_share(
        self, parameter: str, prevalence: float | None, interval: str = "mid-p"
    ) -> Interval:
        """Return the share who test positive, at a given prevalence or the sample's."""
        if prevalence is None:
            record, binomial = binomial_limits(interval, self.data)
            design = self.data.design
            positive = np.append(~self.true_negative, self.true_positive)
            profile = accuracy_profile(design, positive, positive, self.folds, binomial)
            return self._interval(parameter, record, profile)
        name, rates = "weighted_mean", (self.rates[0], 1 - self.rates[1])
        estimate = float(of_two_rates(name, *rates, prevalence))
        m, n = self._sizes(prevalence, prevalence - 1).joint
        profile = TwoRateProfile(estimate, 1.0, (0, 1), name, rates, (n, m), prevalence)
        return self._interval(parameter, TWO_RATES, profile)

    def results(self) -> MarkerData:
        """Return the rule's results as a marker, which is 1 if positive, and else 0."""
        rows = (~self.true_negative).astype(float), self.true_positive.astype(float)
        data = MarkerData.from_rows(rows, self.data.design)
        return replace(data, fold_covariance=self.data.fold_covariance)

    def measure(self, name: str, prevalence: float | None, interval: str) -> Interval:
        """Return one of the measures that depend on the rule."""
        if name in ("sensitivity", "specificity"):
            return self.rate(name, interval)
        if name in ("ppv", "npv"):
            return self.predictive(name, prevalence, interval)
        if name == "accuracy":
            return self._proportion_correct(name, name, interval)
        if name in MEASURES:
            return self.of_rates(name, MEASURES[name])
        if name == "positive_rate":
            title = FURTHER[name] + at_prevalence(prevalence)
            return self.positive_share(title, prevalence, interval)
        return TableMeasure(name, prevalence).interval(self.results(), self.level)

    def accuracy(self, prevalence: float | None, interval: str) -> Accuracy:
        """Return the whole table."""
        own = self
        if can_merge(self.data.design):
            (own,) = rule_tables(self.data, np.array([self.threshold]), self.level)
        measures: Any = {
            x: own.measure(x, prevalence, interval) for x in MEASURES if x != "auc"
        }
        counted = self.data.design.independent and not self.data.fold_covariance
        further = {
            x: own.measure(x, prevalence, interval) for x in FURTHER if not counted
        }
        return Accuracy(
            counts=self.counts,
            **measures,
            auc=auc_interval(self.data, self.level),
            prevalence=prevalence or self.prevalence,
            prevalence_given=prevalence is not None,
            interval=interval,
            further=further or None,
            # The AUC of a yes-or-no result only restates its two rates.
            omitted=("auc",) * (self.data.roc.values.size <= 2),
        )

    def agreement(self, interval: str) -> Agreement:
        """Return the table for a comparator that is not a reference standard."""
        measures: Any = {
            name: as_agreement(self.measure(formula, None, interval))
            for name, formula in AGREEMENTS.items()
        }
        return Agreement(counts=self.counts, interval=interval, **measures)

    def caveats(self) -> list[RocelWarning]:
        if not self.one_sided:
            return []
        return [
            DegenerateDataWarning(
                f"The threshold puts every subject on one side: all test "
                f"{self.one_sided}, so the rule cannot discriminate. If you gave it, "
                "check that it is in the marker's units."
            )
        ]


def rule_tables(data: MarkerData, cuts: Floats, level: float) -> Iterable[RuleTable]:
    """Return each cut's table, with like subjects merged where that changes nothing.

    Such a table gives only `counts` and `measure`.
    """
    if data.fold_covariance or data.model_variance or not can_merge(data.design):
        return (RuleTable(data, cut, level) for cut in cuts.tolist())
    distinct, places = np.unique(cuts, return_inverse=True)
    merged = list(dichotomised(data, np.nextafter(distinct, np.inf)))
    return (RuleTable(merged[place], 0.5, level) for place in places)


def table_of_counts(counts: Cells, level: float) -> RuleTable:
    """Return the table of independent subjects with these counts."""
    results, cells = np.array([0.0, 1.0]), np.array(counts, dtype=np.float64)
    classes = cells[[3, 1]], cells[[2, 0]]
    design = Design(tuple(x[x > 0] for x in classes))
    return RuleTable(
        MarkerData.from_rows(tuple(results[x > 0] for x in classes), design), 0.5, level
    )


def auc_interval(data: MarkerData, level: float) -> Interval:
    """Return the default interval for the AUC, to report alongside another result."""
    method, settings = EstimandMethod(Area()), Settings(level, 1.0, Resampler(2, 0))
    return method.interval(for_one_marker(method, data, settings), settings)


def zone_numbers(scores: Floats, cuts: tuple[float, float]) -> Ints:
    """Return 0 up to the first cut, 2 beyond the second, and 1 between them."""
    return (scores > cuts[0]).astype(np.intp) + (scores > cuts[1])
