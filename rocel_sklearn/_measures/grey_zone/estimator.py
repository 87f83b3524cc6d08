"""The estimator of a rule-out and a rule-in cutoff."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import Classifier
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan, Plan
from rocel_sklearn._base.reader import Reader
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import (
    check_choice,
    check_number,
    check_prevalence,
    check_switch,
)
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._measures.grey_zone.given_zones import GivenZonePlan, GivenZones
from rocel_sklearn._measures.grey_zone.indeterminate_share import (
    GreyZone,
    GreyZoneResult,
)
from rocel_sklearn._measures.grey_zone.plots import draw_zones
from rocel_sklearn._measures.grey_zone.zone_measures import (
    with_invalid,
    zone_data,
    zone_table,
)
from rocel_sklearn._measures.grey_zone.zone_table import (
    INVALID,
    ZONES,
    ZoneTable,
    zone_lines,
)
from rocel_sklearn._measures.rate.estimators import checked_assurance, fixed_target
from rocel_sklearn._measures.threshold.plan import strict_cut
from rocel_sklearn._results.display import Line, aligned, layout_of
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import described
from rocel_sklearn._results.tabulated import negated
from rocel_sklearn._rules.cohort import Cohort
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._rules.two_by_two import INTERVALS, check_interval, zone_numbers
from rocel_sklearn._typing import AnyArray, Axes


class _ZonePlan(MarkerPlan):
    def own_attributes(self, fit: FitResult, about: dict[str, Any]) -> dict[str, Any]:
        (rule_out, rule_in), result = fit.rules, cast(GreyZoneResult, fit.result)
        limits = (
            x if self.sign > 0 else negated(x) for x in result.threshold_intervals
        )
        return {
            "thresholds_": (rule_out.threshold, rule_in.threshold),
            "threshold_intervals_": tuple(described(x, **about) for x in limits),
            "zone_rules_": (str(rule_out.negated()), str(rule_in)),
        }


@dataclass(frozen=True, kw_only=True)
class _ZoneCohort(Cohort):
    rule_in: float
    prevalence: float | None
    invalid: bool

    def evaluate(
        self,
        model: Any,
        training: TrainingCurve | None,
        prevalence: float | None,
        interval: str,
    ) -> ZoneTable:
        study, zones = self.study, zone_data(self.data, (self.cut, self.rule_in))
        if self.invalid:
            study, zones = with_invalid(study, zones)
        table = zone_table(
            zones,
            self.cut < self.rule_in,
            self.invalid,
            check_prevalence(prevalence) or self.prevalence,
            check_choice("interval", interval, tuple(INTERVALS)),
            model.confidence_region_.confidence_level,
        )
        optimistic, caveats = replace(self, study=study).caveats([], training)
        return replace(
            table,
            rules=model.zone_rules_,
            optimistic=optimistic,
            warnings=tuple(map(str, caveats)),
            sample=describe_sample(study, self.labels),
        )


@documented
class GreyZoneEL(Classifier):
    """A rule-out and a rule-in cutoff, with limits for the share who lie between them.

    The rule-out cutoff reaches `sensitivity`, and the rule-in cutoff `specificity`. If
    one cutoff can meet both rates, there is no grey zone. `predict` calls diseased
    whoever is not ruled out, and `evaluate` gives a `ZoneTable`. `score` is minus the
    indeterminate share on the given data, with the cutoffs estimated again.

    Parameters
    ----------
    sensitivity : float, default=0.95
        The share of cases whom the rule-out cutoff must not call negative.
    specificity : float, default=0.95
        The share of controls whom the rule-in cutoff must not call positive.
    thresholds : pair of float or str, optional
        Two cutoffs that were fixed in advance, in place of the two rates. They can name
        levels, as in `ThresholdEL`. With them, nan_policy="invalid" counts a missing
        marker as an invalid result; `score` still leaves it out.
    inclusive : bool or pair of bool, default=False
        Whether a subject exactly at a given cutoff is beyond it. For "negative below 1,
        positive above 2", pass ``thresholds=(1, 2), inclusive=(True, False)``.
    interval : {"mid-p", "exact", "wilson"}, optional
        The limits of the proportions for given cutoffs, and in `evaluate`.
    prevalence : float or None, default=None
        The prevalence for the shares and probabilities. By default, the sample's.
    %assurance
    %marker
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the indeterminate share. It allows for the cutoffs having been
        estimated.
    estimate_ : float
        The indeterminate share, at ``prevalence_``.
    thresholds_ : pair of float
        The rule-out and the rule-in cutoff. If they crossed, both are their midpoint.
        ``threshold_`` is the first.
    threshold_intervals_ : pair of Interval
        Exact limits for the two population quantiles that the cutoffs estimate.
    zone_rules_ : pair of str
        Who is negative, and who is positive.
    table_ : ZoneTable
        For given cutoffs, what `evaluate` would return on these subjects.
    indeterminate_counts_ : pair of int
        The cases and the controls between the cutoffs.
    prevalence_ : float
        The given prevalence, or the sample's.
    prevalence_given_ : bool
        Whether it was given.
    %attributes

    See Also
    --------
    threshold_table : The accuracy at every candidate cutoff.

    Notes
    -----
    The lower cutoff is the cases' quantile 1 - sensitivity, and the upper one is the
    controls' quantile at the specificity (Coste and Pouchot 2003). The estimand is the
    share of subjects between them.

    References
    ----------
    Greiner, Sohr and Göbel (1995). A modified ROC analysis for the selection of cut-off
    values and the definition of intermediate results of serodiagnostic tests. Journal
    of Immunological Methods 185, 123-132.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import GreyZoneEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = GreyZoneEL(marker=0, pos_label=0).fit(X, y)
    >>> round(model.estimate_, 2), model.zones(X[:3]).tolist()
    (0.28, ['positive', 'positive', 'positive'])
    """

    thresholds_: tuple[float, float]
    threshold_intervals_: tuple[Interval, Interval]
    zone_rules_: tuple[str, str]
    prevalence_: float
    prevalence_given_: bool
    table_: ZoneTable
    indeterminate_counts_: tuple[int, int]

    def __init__(
        self,
        *,
        sensitivity: float = 0.95,
        specificity: float = 0.95,
        thresholds: tuple[float | str, float | str] | None = None,
        inclusive: bool | tuple[bool, bool] = False,
        interval: str | None = None,
        prevalence: float | None = None,
        assurance: float | None = None,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.sensitivity = sensitivity
        self.specificity = specificity
        self.thresholds = thresholds
        self.inclusive = inclusive
        self.interval = interval
        self.prevalence = prevalence
        self.assurance = assurance
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _given(self) -> tuple[tuple[float | str, bool], ...]:
        """Return each given cutoff, and whether it is inclusive."""
        given: Any = self.thresholds
        if np.shape(given) != (2,) or np.shape(self.inclusive) not in ((), (2,)):
            raise ValueError(
                "thresholds must be two cutoffs, such as (0.9, 1.1), and inclusive one "
                f"switch or two; got {self.thresholds!r} and {self.inclusive!r}."
            )
        if self.assurance is not None:
            raise ValueError("assurance is for cutoffs that are chosen. Leave it None.")
        cuts = (
            x if isinstance(x, str) else check_number("thresholds", x, -1e300, 1e300)
            for x in given
        )
        at = (check_switch("inclusive", x) for x in np.broadcast_to(self.inclusive, 2))
        return tuple(zip(cuts, at, strict=True))

    def _method(self) -> Method:
        kind = check_interval(self.interval)
        if self.thresholds is not None:
            return GivenZones(
                (math.nan, math.nan), check_prevalence(self.prevalence), kind
            )
        return GreyZone(
            fixed_target("sensitivity", self.sensitivity),
            fixed_target("specificity", self.specificity),
            check_prevalence(self.prevalence),
            checked_assurance(self.assurance),
        )

    def _plan(self) -> Plan:
        if self.thresholds is None:
            return self._marker_plan(_ZonePlan)
        invalid = self.nan_policy == INVALID
        return self._marker_plan(GivenZonePlan, cutoffs=self._given(), invalid=invalid)

    def _nan_policy(self) -> str:
        invalid = self.nan_policy == INVALID and self.thresholds is not None
        return "omit" if invalid else super()._nan_policy()

    def _training_curve(self) -> TrainingCurve | None:
        return None if hasattr(self, "table_") else super()._training_curve()

    def _threshold_attainable(self) -> bool:
        return hasattr(self, "table_") or super()._threshold_attainable()

    def _cut(self) -> float:
        return self._cuts()[0]

    def _measure(self, data: MarkerData) -> float:
        if not hasattr(self, "table_"):
            return super()._measure(data)
        return -replace(cast(GivenZones, self._method()), cuts=self._cuts()).estimate(
            data
        )

    def _result_lines(self) -> list[Line]:
        if not hasattr(self, "table_"):
            return super()._result_lines()
        rows = aligned(layout_of(self.table_).cells)
        return [*super()._result_lines(), *(("", row) for row in rows)]

    def _cutoffs(self) -> tuple[float, ...]:
        return self.thresholds_

    def _cuts(self) -> tuple[float, float]:
        cuts = (self._sign * x for x in self.thresholds_)
        first, second = map(strict_cut, cuts, vars(self).get("inclusive_", [False] * 2))
        return first, second

    def _rule_in_words(self) -> str:
        return "negative if {}, and positive if {}".format(*self.zone_rules_)

    def _marker_lines(self) -> list[Line]:
        cases, controls = self.indeterminate_counts_
        whose = "the given" if self.prevalence_given_ else "the sample's"
        observed = (
            f"{cases} cases and {controls} controls are indeterminate; the share is at "
            f"{whose} prevalence of {100 * self.prevalence_:.3g}%"
        )
        has_zone = len(set(self._cuts())) > 1
        return [*zone_lines(self.zone_rules_, has_zone), ("Observed", observed)]

    def zones(self, X: ArrayLike) -> AnyArray:
        """Return "negative", "indeterminate" or "positive" for each subject.

        With nan_policy="invalid", a missing marker gives "invalid".
        """
        scores = self._scores(*self._complete_markers(X, self.nan_policy == INVALID))
        numbers = np.where(np.isnan(scores), -1, zone_numbers(scores, self._cuts()))
        return np.array([*ZONES, INVALID])[numbers]

    def _cohort(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        reader: Reader | None = None,
    ) -> Any:
        cohort = super()._cohort(X, y, sample_weight, groups, reader)
        prevalence = self.prevalence_ if self.prevalence_given_ else None
        return _ZoneCohort(
            **vars(cohort),
            rule_in=self._cuts()[1],
            prevalence=prevalence,
            invalid=self.nan_policy == INVALID,
        )

    def plot(
        self,
        ax: Axes | None = None,
        *,
        name: str | None = None,
        scale: str = "auto",
        **line: Any,
    ) -> Axes:
        """Draw the two groups' values back to back, with the three zones.

        `scale` is "linear", "log" or "auto". `name` labels the marker, and other
        keywords go to the cutoffs' lines. Returns the axes.
        """
        check_is_fitted(self)
        check_choice("scale", scale, ("auto", "linear", "log"))
        return draw_zones(ax, self, scale, name, line)
