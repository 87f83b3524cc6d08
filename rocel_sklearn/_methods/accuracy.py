"""Limits for everything that one rule's 2 by 2 table shows."""

import math

import numpy as np

from rocel_sklearn._methods.area_likelihood import area_influences, area_profile
from rocel_sklearn._numerics.design import Design, Influence
from rocel_sklearn._numerics.scores import Scores, worth
from rocel_sklearn._regions.accuracy import (
    MEASURES,
    Accuracy,
    Cells,
    UndefinedInterval,
)
from rocel_sklearn._regions.counts import (
    EXACT,
    MID_P,
    LowerOddsProfile,
    ProportionProfile,
    TwoRateProfile,
    of_two_rates,
)
from rocel_sklearn._regions.interval import Interval, LikelihoodInterval
from rocel_sklearn._regions.profiles import Profile
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning

#: Each way to a proportion's limits: its name, and its share of the observed count.
INTERVALS = {"mid-p": ("mid-p", MID_P), "exact": ("Clopper-Pearson", EXACT)}
_JOINED = "mid-p likelihoods"
_RANGES = {"youden_index": (-1, 1), "ppv": (0, 1), "npv": (0, 1)}


def _usual(weights: Floats) -> float:
    """Return the weighted mean of the weights, or 0 if there are none."""
    return float(weights @ (weights / weights.sum())) if weights.size else 0.0


def _weight_of_wrong(design: Design, among: Bools, right: Bools) -> float:
    """Return the usual weight of a wrong call `among` these, over a right one's.

    Each kind counts one subject not yet seen. That subject's weight lies between those
    of the other kind here and of its own group across the threshold, and the table's
    fourth cell shows which of the two the sampling follows. Failing that, it is like
    its own kind, or else the heavier of the two.
    """
    if design.subjects is None:
        return 1.0
    subjects, weights = np.concatenate(design.subjects), np.concatenate(design.weights)
    cells = among & ~right, among & right, ~among & right, ~among & ~right
    totals = [np.bincount(subjects[x], weights[x]).astype(np.float64) for x in cells]
    seen, usual = list(map(_usual, totals)), []
    for kind in (0, 1):
        (low, high), fourth = sorted([seen[1 - kind], seen[2 + kind]]), seen[3 - kind]
        unseen = seen[kind] or high
        if design.sampled and low and fourth:
            unseen = min(max(low * (high / fourth), low), high)
        usual.append(_usual(np.append(totals[kind], unseen)))
    return usual[0] / usual[1]


def _subjects_worth(
    design: Design, weights: Floats, among: Bools, right: Bools
) -> float:
    """Return the subjects behind the share of these rows that are `right`."""
    weights = weights[among]
    if design.subjects is None:
        return float(weights.sum())
    subjects = np.concatenate(design.subjects)[among]
    if (subjects == subjects[0]).all():
        return 1.0
    # A design has two groups, and here only one is needed.
    alone = Design((weights, weights), (subjects, subjects), design.sampled)
    influence = Influence(right[among][None].astype(np.float64), 1, 1)
    return alone.worth(influence, influence).apart[0]


def auc_interval(scores: Scores, level: float) -> Interval:
    """Return the default interval for the AUC, to stand beside another result."""
    tally = scores.effective(area_influences)[1]
    return LikelihoodInterval(
        confidence_level=level,
        parameter="AUC",
        method="jackknife EL (corrected)",
        profile=area_profile(tally, (0, 1)),
    )


class RuleTable:
    """What the rule "marker > threshold" makes of these rows."""

    def __init__(self, scores: Scores, threshold: float, level: float) -> None:
        self.scores, self.level = scores, level
        self.passed, self.found = scores.controls <= threshold, scores.cases > threshold
        tally = scores.tally
        sensitivity, specificity = tally.rates(tally.find(threshold)).tolist()
        self.rates = sensitivity, specificity
        #: The cases and the controls that each rate is worth, and the folds' factor.
        self.sizes, self.folds = self._worth(1, 1, together=False)

    def _worth(
        self, by_cases: float, by_controls: float, together: bool = True
    ) -> tuple[tuple[float, float], float]:
        """Return the sizes behind this weighted sum of the two rates."""
        found = worth(
            lambda scores: scores.influences(
                by_controls * self.passed[None],
                by_cases * self.found[None],
                (by_controls, by_cases),
            ),
            [self.scores],
        )
        m, n = found.together if together else np.divide(found.apart, found.folds)
        return (float(n), float(m)), found.folds

    @property
    def counts(self) -> Cells:
        design = self.scores.design
        controls, cases = (np.sign(x) if design.sampled else x for x in design.weights)
        tp, tn = int(cases @ self.found), int(controls @ self.passed)
        return Cells(tp, int(controls.sum()) - tn, int(cases.sum()) - tp, tn)

    @property
    def one_sided(self) -> str | None:
        """What everybody tested as, if all were alike."""
        if self.rates not in ((1, 0), (0, 1)):
            return None
        return "positive" if self.rates[0] else "negative"

    def _interval(self, parameter: str, method: str, profile: Profile) -> Interval:
        return LikelihoodInterval(
            confidence_level=self.level,
            parameter=parameter,
            method=method,
            profile=profile,
        )

    def _undefined(self, name: str, parameter: str, method: str) -> Interval:
        return UndefinedInterval(
            confidence_level=self.level,
            parameter=parameter,
            method=method,
            reason=f"everybody tested {self.one_sided}",
            support=_RANGES.get(name, (0, math.inf)),
        )

    def rate(self, name: str, interval: str = "mid-p") -> Interval:
        """Return the sensitivity or the specificity."""
        (method, share), which = INTERVALS[interval], name == "specificity"
        profile = ProportionProfile.of(self.rates[which], self.sizes[which], share)
        return self._interval(name, method, profile)

    def _share_right(self, name: str, parameter: str, interval: str) -> Interval:
        """Return the share of right calls among the positives, negatives or all."""
        (method, share), design = INTERVALS[interval], self.scores.design
        right = np.append(self.passed, self.found)
        positive = np.append(~self.passed, self.found)
        among = {"ppv": positive, "npv": ~positive}.get(name, positive | True)
        if not among.any():
            return self._undefined(name, parameter, method)
        # Right and wrong calls of one kind are different groups, which a design can
        # weigh very differently. The share is binomial once they weigh the same.
        factor = 1.0 if name == "accuracy" else _weight_of_wrong(design, among, right)
        weights = np.concatenate(design.weights) / np.where(right, 1, factor)
        hits, misses = weights @ (among & right), weights @ (among & ~right)
        size = _subjects_worth(design, weights, among, right) / self.folds
        even = ProportionProfile.of(float(hits / (hits + misses)), size, share)
        profile = even if factor == 1 else LowerOddsProfile.of(even, factor)
        return self._interval(parameter, method, profile)

    def of_rates(self, name: str, parameter: str, prevalence: float = 0.5) -> Interval:
        """Return a measure that depends on the two rates alone."""
        estimate = float(of_two_rates(name, *self.rates, prevalence))
        if math.isnan(estimate):
            return self._undefined(name, parameter, _JOINED)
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
        sizes, support = self._worth(*slopes)[0], _RANGES.get(name, (0, math.inf))
        profile = TwoRateProfile(
            estimate, 1.0, support, name, self.rates, sizes, prevalence
        )
        return self._interval(parameter, _JOINED, profile)

    def accuracy(self, prevalence: float | None, interval: str) -> Accuracy:
        """Return the whole table. With no `prevalence`, the sample's is used."""
        controls, cases = (float(x.sum()) for x in self.scores.design.weights)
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
            auc=auc_interval(self.scores, self.level),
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
