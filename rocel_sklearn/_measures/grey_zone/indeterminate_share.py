"""A rule-out and a rule-in cutoff, and who lies between them (Greiner et al. 1995).

Among the controls, the share between the cutoffs is the specificity of the upper one
less that of the lower. Among the cases, it is the sensitivity of the lower less that of
the upper. Each cutoff fixes one of its two rates, and the other has hybrid likelihood
limits.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._core.estimand import at_prevalence
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._core.result import Result, Settings
from rocel_sklearn._measures.grey_zone.zone_measures import zone_data, zone_rule
from rocel_sklearn._measures.rate.assured import AssuredRate, of_population
from rocel_sklearn._measures.rate.hybrid import hybrid_cdf
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._results.differences import (
    CurvePair,
    DifferenceProfile,
    LimitCurve,
    sum_curve,
)
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.record import Assurance, Record, described
from rocel_sklearn._rules.two_by_two import zone_numbers
from rocel_sklearn._typing import Floats

_DEVIATES = np.linspace(-8, 8, 321)
_RECORD = Record(
    "hybrid EL at both cutoffs",
    "combining the hybrid empirical likelihood limits of the rates at the two "
    "estimated cutoffs, according to their correlation",
)


@dataclass(frozen=True)
class GreyZoneResult(Result):
    thresholds: tuple[float, float]
    threshold_intervals: tuple[LikelihoodInterval, ...]
    indeterminate_counts: tuple[int, int]
    prevalence: float
    prevalence_given: bool

    @property
    def cuts(self) -> tuple[float, ...]:
        return self.thresholds


class _Cutoff(NamedTuple):
    """A cutoff's point for its own limits, and that for the rate that is free."""

    quantile: OperatingPoint
    point: OperatingPoint

    def achieved_errors(self) -> Floats:
        """Return limits for the rate that the true cutoff achieves, less its estimate.

        That is the fixed rate, unless a tie near the cutoff raises it.
        """
        rate, sample = self.point.target.value, self.point.controls
        errors = np.abs(_DEVIATES) * math.sqrt(rate * (1 - rate) / sample.size)
        first, last = (
            sample.below.searchsorted((rate + x) * sample.size - sample.slack).clip(
                1, sample.counts.size
            )
            for x in (-errors, errors)
        )
        # The excess over the rate is at most the largest tie that the cutoff could be.
        middle = _DEVIATES.size // 2
        above = np.maximum.accumulate(sample.counts[last[middle] - 1 : last[-1]])
        below = np.maximum.accumulate(sample.counts[first[0] - 1 : last[middle]][::-1])
        ties = np.maximum(above[last - last[middle]], below[last[middle] - first]) - 1
        lower = np.maximum(sample.below[first] / sample.size - errors, rate)
        upper = np.minimum(sample.below[last] / sample.size + errors, 1)
        upper = np.minimum(upper, rate + ties / sample.size)
        achieved = self.point.achieved
        return np.where(
            _DEVIATES < 0, (lower - achieved).clip(max=0), (upper - achieved).clip(0)
        )

    def share_errors(self, own_class: float) -> LimitCurve:
        """Return limits for this cutoff's part of the share, less its estimate."""
        free = LimitCurve.of(hybrid_cdf(self.point))(-_DEVIATES) - self.point.estimate
        errors = own_class * self.achieved_errors() - (1 - own_class) * free
        return LimitCurve(_DEVIATES, np.maximum.accumulate(errors))

    def error_shares(self) -> tuple[float, float]:
        """Return the free rate's binomial and threshold errors, over their total."""
        rate, size = self.point.estimate, self.point.cases.size
        variances = np.array(
            [(rate * (1 - rate) + 1 / size) / size, self.point.threshold_variance]
        )
        first, second = np.sqrt(variances / variances.sum()).tolist()
        return first, second


def _nested_correlation(first: float, second: float) -> float:
    """Return the correlation of two cumulative shares of one sample."""
    low, high = np.clip(sorted([first, second]), 1e-9, 1 - 1e-9)
    return math.sqrt(low * (1 - high) / (high * (1 - low)))


@dataclass(frozen=True)
class GreyZone(Method):
    sensitivity: Target
    specificity: Target
    prevalence: float | None
    assurance: float | None

    @property
    def traits(self) -> Traits:
        depends_on: Any = "both" if self.prevalence else "prevalence"
        return Traits(greater_is_better=False, depends_on=depends_on)

    @property
    def _targets(self) -> tuple[Target, Target]:
        return self.sensitivity, self.specificity

    def _share_of_cases(self, data: MarkerData) -> float:
        controls, cases = (float(x.sum()) for x in data.design.weights)
        return self.prevalence or cases / (controls + cases)

    def _cutoffs(self, data: MarkerData) -> list[_Cutoff]:
        return [
            _Cutoff(*target.points(target.orient(data))) for target in self._targets
        ]

    def _thresholds(
        self, data: MarkerData, cutoffs: list[_Cutoff]
    ) -> tuple[float, float]:
        """Return the two cutoffs, or if they cross, their midpoint twice."""
        low, high = (x.point.threshold for x in cutoffs)
        if self.assurance:
            low, high = (
                AssuredRate(x.point.target, self.assurance).threshold(x.quantile, data)
                for x in cutoffs
            )
        middle = low / 2 + high / 2
        return (low, high) if low < high else (middle, middle)

    def _shares(self, data: MarkerData, cuts: tuple[float, float]) -> Floats:
        """Return the shares of the controls and of the cases between the cuts."""
        return np.array(
            [x.share_above(cuts[0]) - x.share_above(cuts[1]) for x in data.samples]
        )

    def measure(self, data: MarkerData, threshold: float) -> float:
        q = self._share_of_cases(data)
        cuts = self._thresholds(data, self._cutoffs(data))
        return float(self._shares(data, cuts) @ [1 - q, q])

    def _rate_terms(self, data: MarkerData) -> list[Floats]:
        oriented = (target.orient(data) for target in self._targets)
        pairs = zip(self._targets, oriented, strict=True)
        return [x.error_terms(target.influences(x)) for target, x in pairs]

    def _correlation(self, data: MarkerData, lower: _Cutoff, upper: _Cutoff) -> float:
        """Return the correlation of the two free rates.

        Each class sets one cutoff, and supplies the free rate at the other.
        """
        correlation = sum(
            free.error_shares()[0]
            * fixed.error_shares()[1]
            * _nested_correlation(free.point.estimate, fixed.point.target.value)
            for free, fixed in ((lower, upper), (upper, lower))
        )
        if data.design.subjects is None:
            return correlation
        subjects = np.concatenate(data.design.subjects)
        first, second = (np.bincount(subjects, x) for x in self._rate_terms(data))
        # The terms of a rate of 0 or 1 are rounding errors, and have no correlation.
        scale = math.sqrt((first @ first + 1e-16) * (second @ second + 1e-16))
        return max(correlation, float(first @ second) / scale)

    def _profile(self, data: MarkerData, cutoffs: list[_Cutoff]) -> DifferenceProfile:
        (lower, upper), q = cutoffs, self._share_of_cases(data)
        # Between cutoffs that cross, the shares are negative.
        controls = float(upper.point.achieved - lower.point.estimate)
        cases = float(lower.point.achieved - upper.point.estimate)
        total = (1 - q) * controls + q * cases
        errors = sum_curve(
            lower.share_errors(q),
            upper.share_errors(1 - q),
            self._correlation(data, lower, upper),
        )
        # The sample's prevalence has an error of its own.
        variance = 0 if self.prevalence else q * (1 - q) / data.design.pooled().sizes[0]
        by_prevalence = _DEVIATES * abs(cases - controls) * math.sqrt(variance)
        curves = CurvePair(errors, LimitCurve(_DEVIATES, by_prevalence - total), 0.0)
        spread = min(data.design.sizes) ** -0.5
        return DifferenceProfile(min(max(total, 0.0), 1.0), spread, (0, 1), curves)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        cutoffs, level = self._cutoffs(data), settings.level
        cuts = self._thresholds(data, cutoffs)
        name = "indeterminate share" + at_prevalence(self.prevalence)
        caveats = []
        if self.assurance:
            rates = tuple(f"{x.fixed} {x.value:g}" for x in self._targets)
            share = zone_rule(zone_data(data, cuts), 1, level).positive_share(
                name, self.prevalence
            )
            interval = described(share, assurance=Assurance(self.assurance, rates))
        else:
            profile = self._profile(data, cutoffs)
            interval = LikelihoodInterval(
                confidence_level=level, parameter=name, record=_RECORD, profile=profile
            )
            caveats = [x for own in cutoffs for x in own.quantile.caveats(level)]
        controls, cases = (
            int(weights @ ((rows > cuts[0]) & (rows <= cuts[1])))
            for weights, rows in zip(data.design.row_counts, data.rows, strict=True)
        )
        limits = tuple(x.quantile.threshold_interval(level) for x in cutoffs)
        if self.assurance:
            limits = tuple(map(of_population, limits))
        return GreyZoneResult(
            interval,
            cuts[0],
            caveats,
            cuts,
            limits,
            (cases, controls),
            self._share_of_cases(data),
            self.prevalence is not None,
        )

    def error_terms(self, data: MarkerData) -> Floats:
        q = self._share_of_cases(data)
        cuts = self._thresholds(data, self._cutoffs(data))
        if self.assurance:
            inside = [
                x * (zone_numbers(rows, cuts) == 1)
                for x, rows in zip((1 - q, q), data.rows, strict=True)
            ]
            terms = data.design.terms(np.concatenate(inside)[None])[0]
        else:
            terms = np.dot([q - 1, -q], self._rate_terms(data))
        if self.prevalence is None:
            means = np.repeat(self._shares(data, cuts), [x.size for x in data.rows])
            terms += data.design.pooled().terms(means[None])[0]
        return np.asarray(terms)
