"""Zones whose two cutoffs were fixed in advance."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._core.estimand import at_prevalence
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._core.result import Result, Settings
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.grey_zone.indeterminate_share import GreyZoneResult
from rocel_sklearn._measures.grey_zone.zone_measures import (
    with_invalid,
    zone_data,
    zone_rule,
    zone_table,
)
from rocel_sklearn._measures.threshold.plan import (
    numeric_threshold,
    position_caveats,
    strict_cut,
)
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._rules.text import Rule, given_rule
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning


@dataclass(frozen=True)
class GivenZones(Method):
    """Scores up to the first cut are negative, and beyond the second positive."""

    cuts: tuple[float, float]
    prevalence: float | None
    kind: str

    @property
    def traits(self) -> Traits:
        depends_on: Any = "both" if self.prevalence else "prevalence"
        return Traits("values", greater_is_better=False, depends_on=depends_on)

    def of_zones(self, zones: MarkerData, level: float) -> GreyZoneResult:
        table = zone_rule(zones, 1, level)
        name = "indeterminate share" + at_prevalence(self.prevalence)
        return GreyZoneResult(
            table.positive_share(name, self.prevalence, self.kind),
            self.cuts[0],
            [],
            self.cuts,
            (),
            table.counts[:2],
            self.prevalence or table.prevalence,
            self.prevalence is not None,
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        return self.of_zones(zone_data(data, self.cuts), settings.level)

    def measure(self, data: MarkerData, threshold: float) -> float:
        found = self.of_zones(zone_data(data, self.cuts), 0.95)
        return cast(Interval, found.region).estimate

    def error_terms(self, data: MarkerData) -> Floats:
        inside = [1.0 * (x == 1) for x in zone_data(data, self.cuts).rows]
        if self.prevalence is None:
            return np.asarray(data.design.pooled().terms(np.append(*inside)[None])[0])
        shares = np.append(
            (1 - self.prevalence) * inside[0], self.prevalence * inside[1]
        )
        return np.asarray(data.design.terms(shares[None])[0])


@dataclass(frozen=True, kw_only=True)
class _ZoneFit(FitResult):
    zones: MarkerData


@dataclass(frozen=True, kw_only=True)
class GivenZonePlan(MarkerPlan):
    method: GivenZones
    #: Each cutoff as it was given, and whether a subject at it is beyond it.
    cutoffs: tuple[tuple[float | str, bool], ...]
    #: Whether a missing marker is an invalid result.
    invalid: bool

    def labels(self, y: Any, table: Table, *given: Any, **options: Any) -> Labels:
        if self.invalid and self.reader.wrapper is not Wrappers.NONE:
            raise ValueError("nan_policy='invalid' cannot be used inside this wrapper.")
        plan = replace(self, nan_policy="raise") if self.invalid else self
        return MarkerPlan.labels(plan, y, table, *given, **options)

    def _ordered(self, study: Study) -> list[tuple[float, bool]]:
        """Return the rule-out and then the rule-in cutoff, as numbers."""
        pairs = ((numeric_threshold(x, study), at) for x, at in self.cutoffs)
        return sorted(pairs, key=lambda x: strict_cut(self.sign * x[0], x[1]))

    def _rule(self, study: Study, number: float, inclusive: bool) -> Rule:
        levels = study.levels.get(0, ())
        return given_rule(study.title, number, self.sign, inclusive, levels)

    def input_caveats(self, study: Study, labels: Labels) -> list[RocelWarning]:
        caveats = []
        for given, inclusive in self.cutoffs:
            rule = self._rule(study, numeric_threshold(given, study), inclusive)
            caveats += position_caveats(given, study, str(rule))
        return caveats

    def method_for(self, study: Study) -> GivenZones:
        numbers, inclusive = zip(*self._ordered(study), strict=True)
        with np.errstate(over="ignore"):
            rounded = np.array(numbers).astype(study.precision).tolist()
        first, second = map(strict_cut, (self.sign * x for x in rounded), inclusive)
        return replace(self.method, cuts=(first, second))

    def analyse(
        self, study: Study, labels: Labels, data: MarkerData | None = None
    ) -> FitResult:
        fit, method = super().analyse(study, labels, data), self.method_for(study)
        zones = zone_data(fit.data, method.cuts)
        if self.invalid:
            study, zones = with_invalid(study, zones)
        result = method.of_zones(zones, self.settings.level)
        return _ZoneFit(**vars(replace(fit, study=study, result=result)), zones=zones)

    def rules(self, fit: FitResult) -> tuple[Rule, ...]:
        return tuple(self._rule(fit.study, *x) for x in self._ordered(fit.study))

    def threshold_of(self, fit: FitResult) -> float:
        return self._ordered(fit.study)[0][0]

    def own_attributes(self, fit: FitResult, about: dict[str, Any]) -> dict[str, Any]:
        method, (rule_out, rule_in) = self.method_for(fit.study), fit.rules
        zones = cast(_ZoneFit, fit).zones
        rules = str(rule_out.negated()), str(rule_in)
        table = zone_table(
            zones,
            method.cuts[0] < method.cuts[1],
            self.invalid,
            method.prevalence,
            method.kind,
            self.settings.level,
        )
        thresholds, inclusive = zip(*self._ordered(fit.study), strict=True)
        return {
            "thresholds_": thresholds,
            "inclusive_": inclusive,
            "precision_": "float64",
            "zone_rules_": rules,
            "table_": updated(table, rules=rules, sample=about["sample"]),
        }
