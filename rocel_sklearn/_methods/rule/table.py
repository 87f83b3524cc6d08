"""Limits for everything that one rule's 2 by 2 table shows."""

import math
from functools import partial

import numpy as np

from rocel_sklearn._core.effective_size import EffectiveSizes, effective_sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._methods.area.method import auc_interval
from rocel_sklearn._methods.rule.predictive_values import (
    accuracy_profile,
    predictive_profile,
)
from rocel_sklearn._results.accuracy import (
    MEASURES,
    Accuracy,
    Cells,
    UndefinedInterval,
)
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.procedures import EXACT_LIMITS, MID_P_LIMITS, TWO_RATES
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.proportions import (
    EXACT,
    MID_P,
    ProportionProfile,
    TwoRateProfile,
    of_two_rates,
)
from rocel_sklearn._results.record import Record
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning

#: Each way to a proportion's limits: its record, and its share of the observed count.
INTERVALS = {"mid-p": (MID_P_LIMITS, MID_P), "exact": (EXACT_LIMITS, EXACT)}
_RANGES = {"youden_index": (-1, 1), "ppv": (0, 1), "npv": (0, 1)}


class RuleTable:
    """What the rule "marker > threshold" makes of these rows."""

    def __init__(self, data: MarkerData, threshold: float, level: float) -> None:
        self.data, self.level = data, level
        self.passed, self.found = data.controls <= threshold, data.cases > threshold
        roc = data.roc
        sensitivity, specificity = roc.rates(roc.find(threshold)).tolist()
        self.rates = sensitivity, specificity
        found = self._sizes(1, 1)
        #: The cases and the controls that each rate is worth.
        self.sizes = found.marginal[1] / found.folds, found.marginal[0] / found.folds
        #: The folds' factor on a variance, and the correlation of the two rates.
        self.folds, self.correlation = found.folds, found.correlation

    def _sizes(self, by_cases: float, by_controls: float) -> EffectiveSizes:
        """Return the sizes behind this weighted sum of the two rates."""
        values = by_controls * self.passed[None], by_cases * self.found[None]
        influences = partial(
            MarkerData.influences, values=values, worst=(by_controls, by_cases)
        )
        return effective_sizes(influences, self.data)

    @property
    def counts(self) -> Cells:
        design = self.data.design
        controls, cases = (np.sign(x) if design.sampled else x for x in design.weights)
        tp, tn = int(cases @ self.found), int(controls @ self.passed)
        return Cells(tp, int(controls.sum()) - tn, int(cases.sum()) - tp, tn)

    @property
    def one_sided(self) -> str | None:
        """What everybody tested as, if all were alike."""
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
            support=_RANGES.get(name, (0, math.inf)),
        )

    def rate(self, name: str, interval: str = "mid-p") -> Interval:
        """Return the sensitivity or the specificity."""
        (record, share), which = INTERVALS[interval], name == "specificity"
        profile = ProportionProfile.of(self.rates[which], self.sizes[which], share)
        return self._interval(name, record, profile)

    def _share_right(self, name: str, parameter: str, interval: str) -> Interval:
        """Return the share of right calls among the positives, negatives or all."""
        (record, share), design = INTERVALS[interval], self.data.design
        right = np.append(self.passed, self.found)
        positive = np.append(~self.passed, self.found)
        among = positive if name == "ppv" else ~positive
        if name == "accuracy":
            profile = accuracy_profile(design, positive, right, self.folds, share)
        elif among.any():
            profile = predictive_profile(design, among, right, self.folds, share)
        else:
            return self._undefined(name, parameter, record)
        return self._interval(parameter, record, profile)

    def of_rates(self, name: str, parameter: str, prevalence: float = 0.5) -> Interval:
        """Return a measure that depends on the two rates alone."""
        estimate = float(of_two_rates(name, *self.rates, prevalence))
        if math.isnan(estimate):
            return self._undefined(name, parameter, TWO_RATES)
        # The slopes of its logarithm, with half a subject added to keep them finite.
        found, passed = (np.multiply(self.rates, self.sizes) + 0.5) / np.add(
            self.sizes, 1
        )
        positive, negative = 1 / np.array([[found, 1 - passed], [1 - found, passed]])
        slopes = {
            "youden_index": np.ones(2),
            "odds_ratio": positive + negative,
            **dict.fromkeys(("lr_positive", "ppv"), positive),
            **dict.fromkeys(("lr_negative", "npv"), negative),
        }[name]
        m, n = self._sizes(*slopes).joint
        support = _RANGES.get(name, (0, math.inf))
        profile = TwoRateProfile(
            estimate, 1.0, support, name, self.rates, (n, m), prevalence
        )
        return self._interval(parameter, TWO_RATES, profile)

    def accuracy(self, prevalence: float | None, interval: str) -> Accuracy:
        """Return the whole table. With no `prevalence`, the sample's is used."""
        controls, cases = (float(x.sum()) for x in self.data.design.weights)
        share = cases / (controls + cases) if prevalence is None else prevalence

        def predictive(name: str) -> Interval:
            parameter = f"{MEASURES[name]} at prevalence {100 * share:.3g}%"
            if prevalence is None:
                return self._share_right(name, parameter, interval)
            return self.of_rates(name, parameter, prevalence)

        def of_rates(name: str) -> Interval:
            return self.of_rates(name, MEASURES[name])

        return Accuracy(
            counts=self.counts,
            sensitivity=self.rate("sensitivity", interval),
            specificity=self.rate("specificity", interval),
            ppv=predictive("ppv"),
            npv=predictive("npv"),
            accuracy=self._share_right("accuracy", "accuracy", interval),
            lr_positive=of_rates("lr_positive"),
            lr_negative=of_rates("lr_negative"),
            odds_ratio=of_rates("odds_ratio"),
            youden_index=of_rates("youden_index"),
            auc=auc_interval(self.data, self.level),
            prevalence=share,
            prevalence_given=prevalence is not None,
        )

    def caveats(self) -> list[RocelWarning]:
        if not self.one_sided:
            return []
        return [
            DegenerateDataWarning(
                f"The threshold puts every subject on one side: all test "
                f"{self.one_sided}, so the rule tells nobody apart. Check that it is "
                "in the marker's units."
            )
        ]
