"""The analyses of a validation report."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import Any, cast

import numpy as np

from rocel_sklearn._measures.area.estimators import AUCEL
from rocel_sklearn._measures.precision.estimator import AveragePrecisionEL
from rocel_sklearn._measures.risk.decision_curve import curve_of
from rocel_sklearn._measures.risk.estimators import (
    BrierScoreEL,
    NetBenefitEL,
    RiskCalibration,
)
from rocel_sklearn._measures.threshold.estimator import ThresholdEL
from rocel_sklearn._measures.threshold.fixed_rule import PREDICTIVE, FixedRule
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning, TiesWarning
from rocel_sklearn._workflows.comparisons.markers import paired_difference
from rocel_sklearn._workflows.report.parts import ByColumn, RiskSummary
from rocel_sklearn._workflows.report.result import ValidationReport
from rocel_sklearn._workflows.report.scoring import ScoredRisks
from rocel_sklearn._workflows.subgroups.analysis import DividedSample, divide
from rocel_sklearn._workflows.subgroups.partition import Grouping
from rocel_sklearn._workflows.subgroups.result import SubgroupTable
from rocel_sklearn._workflows.subgroups.table import table_of
from rocel_sklearn._wrappers.survival.concordance_estimator import ConcordanceEL
from rocel_sklearn._wrappers.survival.estimator import TimeDependent


def _as_given(scored: ScoredRisks) -> Any:
    """Return the risks in their own floating-point type, as a rule meets them."""
    study = scored.study(scored.base)
    return np.vstack(study.samples)[:, 0].astype(study.precision)


def _shortened(cut: float, risks: Any) -> str:
    """Return a threshold as text, rounded as far as no subject changes sides."""
    count = np.count_nonzero(risks >= risks.dtype.type(cut))
    for digits in range(6, 17):
        for rounding in ROUND_HALF_EVEN, ROUND_FLOOR:
            short = float(Context(digits, rounding).create_decimal(repr(cut)))
            if np.count_nonzero(risks >= risks.dtype.type(short)) == count:
                return f"{short:.{digits}g}"
    return repr(cut)


def _tie_caveats(cuts: Floats, risks: Any) -> Iterator[RocelWarning]:
    """Warn if it matters that the report says "at least" and a fitted rule "above"."""
    for cut in cuts.astype(risks.dtype):
        if count := np.count_nonzero(risks == cut):
            yield TiesWarning(
                f"The threshold {cut:.6g} is tied with the risk of {count:,} "
                "row(s). This report calls them positive, and a fitted rule calls "
                "them negative, unless it has inclusive=True. For that rule's "
                "table, give a threshold above it and below "
                f"{risks[risks > cut].min(initial=1):.10g}."
            )


def _empty_caveats(sample: DividedSample) -> Iterator[RocelWarning]:
    """Warn of a subgroup without cases, where over three were expected."""
    whole, names = sample.whole, sample.parts.names
    codes, (others, _) = (
        sample.parts.codes[whole.row_numbers()],
        whole.design.row_counts,
    )
    expected = np.bincount(
        codes[: others.size], others * whole.controls[:, 0], len(names)
    )
    for place in np.setdiff1d(np.flatnonzero(expected > 3), codes[others.size :]):
        yield DegenerateDataWarning(
            f"The subgroup {names[place]} has no cases, where the model expects "
            f"{expected[place]:.1f}. Its risks are too high there, or its outcomes "
            "were not recorded."
        )


def _without_predictive_values(table: SubgroupTable) -> SubgroupTable:
    def rates(part: Any) -> dict[str, Any]:
        return {name: x for name, x in part.details.items() if name not in PREDICTIVE}

    rows = tuple(updated(row, details=rates(row)) for row in table.rows)
    return updated(table, rows=rows, details=rates(table))


@dataclass(frozen=True)
class Analyses:
    """The settings of one report. Its warnings are collected in `caveats`."""

    common: dict[str, Any]
    prevalence: float | None
    cuts: Floats
    #: The settings of `TimeDependent`, if there is a horizon.
    follow_up: dict[str, Any]
    verbose: int
    caveats: list[RocelWarning] = field(default_factory=list)

    def evaluator(self, kind: Any, **settings: Any) -> Any:
        if kind not in (AUCEL, ThresholdEL):
            settings["prevalence"] = self.prevalence
        own = kind(**self.common, **settings)
        return TimeDependent(own, **self.follow_up) if self.follow_up else own

    def _rule(self, cut: float) -> Any:
        return self.evaluator(ThresholdEL, threshold=cut, inclusive=True)

    def _concordances(self) -> list[Any]:
        if not self.follow_up:
            return []
        coding = {key: self.follow_up[key] for key in ("cause", "censored")}
        return [
            ConcordanceEL(**self.common, **coding),
            ConcordanceEL(method="uno", **self.common, **self.follow_up),
        ]

    def _kept(self, found: tuple[Any, list[RocelWarning]]) -> Any:
        self.caveats.extend(found[1])
        return found[0]

    def _accuracy(self, scored: ScoredRisks, cut: float) -> Accuracy:
        own: Accuracy = self._kept(scored.fit(rule := self._rule(cut))).accuracy_
        name = scored.study(scored.base).name or "risk"
        text = f"{name} >= {_shortened(cut, _as_given(scored))}"
        if self.prevalence is None:
            return updated(own, rule=text)
        source = scored.source(rule)
        method = cast(FixedRule, source.plan.method_for(scored.study(source)))
        table = RuleTable(
            scored.data(rule), method.threshold, source.plan.settings.level
        )
        given = table.accuracy(self.prevalence, "mid-p")
        return updated(given, rule=text, sample=own.sample, warnings=own.warnings)

    def report(
        self, scored: ScoredRisks, grid: Floats | None = None
    ) -> ValidationReport:
        """Return one model's results. A `grid` replaces its own decision thresholds."""

        def fit(kind: Any, **settings: Any) -> Any:
            return self._kept(scored.fit(self.evaluator(kind, **settings)))

        self.caveats.extend(scored.base.caveats)
        auc, calibration = fit(AUCEL), None
        try:
            calibration = fit(RiskCalibration)
        except ValueError as error:
            self.caveats.append(
                DegenerateDataWarning(f"Calibration is left out. {error}")
            )
        data = scored.data(self.evaluator(BrierScoreEL))
        risks = RiskSummary.of(data, self.prevalence, calibration, self.cuts)
        grid = risks.thresholds(self.cuts) if grid is None else grid
        benefits = (self.evaluator(NetBenefitEL, reference=x) for x in ("none", "all"))
        self.caveats.extend(_tie_caveats(self.cuts, _as_given(scored)))
        return ValidationReport(
            name=scored.base.name,
            auc=auc,
            average_precision=fit(AveragePrecisionEL),
            concordance=tuple(
                self._kept(scored.fit(x)).confidence_region_
                for x in self._concordances()
            ),
            calibration=calibration,
            brier=tuple(
                fit(BrierScoreEL, scaled=x).confidence_region_ for x in (False, True)
            ),
            decision_curves=tuple(
                self._kept(curve_of(scored.source(x), grid, self.verbose))
                for x in benefits
            ),
            thresholds=self.cuts,
            accuracies=tuple(self._accuracy(scored, x) for x in self.cuts.tolist()),
            subgroups=(),
            prevalence_given=self.prevalence is not None,
            risks=risks,
        )

    def differences(
        self, pair: list[ScoredRisks], calibrated: bool
    ) -> Iterator[Interval]:
        """Yield the model minus the baseline, in the order of `compared_intervals`."""
        make = self.evaluator
        measures: list[Any] = [
            make(AUCEL),
            make(AveragePrecisionEL),
            *self._concordances(),
        ]
        measures = [(x, None) for x in measures]
        if calibrated:
            names = "slope", "intercept", "observed_expected"
            measures += [(make(RiskCalibration), x) for x in names]
        measures += [(make(BrierScoreEL, scaled=x), None) for x in (False, True)]
        for cut in self.cuts.tolist():
            measures.append((make(NetBenefitEL, threshold=cut), None))
            names = "sensitivity", "specificity", "ppv"
            measures += [(self._rule(cut), x) for x in names]
        for evaluator, measure in with_progress(measures, "differences", self.verbose):
            sources = [x.source(evaluator) for x in pair]
            prevalence = self.prevalence if measure == "ppv" else None
            plans = [x.plan.with_measure(measure, prevalence) for x in sources]
            studies = list(map(ScoredRisks.study, pair, sources))
            share = pair[0].paired_share(pair[1], plans[0])
            data = [replace(plans[0].data(x), fold_covariance=share) for x in studies]
            compared = "model", "baseline"
            gain, caveats = paired_difference(
                plans, data, studies, sources[0].labels, compared
            )
            # A kind of warning that either model has had is not repeated.
            given = set(map(type, self.caveats))
            self.caveats.extend(x for x in caveats if type(x) not in given)
            yield gain

    def by_column(
        self, scored: ScoredRisks, grouping: Grouping, report: ValidationReport
    ) -> tuple[ByColumn, list[SubgroupTable]]:
        """Return a column's section, and its part of `ValidationReport.subgroups`."""
        source, local = scored.source(self.evaluator(AUCEL)), self.prevalence is None
        sample = DividedSample.of(source, divide(source, grouping, False), None)
        sample = replace(sample, whole=scored.study(source))

        def table(
            evaluator: Any, measure: str | None = None, rule: str = ""
        ) -> SubgroupTable:
            own = sample.for_measure(scored.source(evaluator), measure)
            found = updated(self._kept(table_of(own, grouping.title)), rule=rule)
            return cast(
                SubgroupTable, found if local else _without_predictive_values(found)
            )

        main = [table(self.evaluator(AUCEL))]
        shown = [*main]
        if local and report.calibration:
            main.append(table(self.evaluator(RiskCalibration), "slope"))
            shown += [
                table(self.evaluator(RiskCalibration), "observed_expected"),
                main[1],
            ]
        names = ["sensitivity", "specificity"] + ["ppv", "positive_rate"] * local
        pairs = list(zip(self.cuts.tolist(), report.accuracies, strict=True))
        for cut, accuracy in with_progress(pairs, "tables of subgroups", self.verbose):
            main.append(table(self._rule(cut), None, accuracy.rule))
            shown += [table(self._rule(cut), x, accuracy.rule) for x in names]
        count, parts = source.labels.sampling.count, sample.parts
        sizes = tuple(count(parts.rows(k)) for k in range(len(parts.values)))
        if local and not self.follow_up:
            self.caveats.extend(_empty_caveats(sample))
        return ByColumn.of(shown, sizes, not grouping.is_ordered), main
