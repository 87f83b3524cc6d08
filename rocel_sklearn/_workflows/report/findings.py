"""The plain sentences with which a validation report opens."""

from collections.abc import Iterator
from typing import Any

from rocel_sklearn._results.base import figures, percent
from rocel_sklearn._results.display import listed
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._workflows.report.measures import (
    calibration_intervals,
    columns_of_report,
    comparisons,
    measure_name,
    net_benefits,
)
from rocel_sklearn._workflows.report.parts import FEWEST_JUDGED, ByColumn
from rocel_sklearn._workflows.subgroups.result import SubgroupTable

#: The least number of cases and of controls that is usually advised (Collins et al.
#: 2016).
_ADVISED = 100


def share(value: float) -> str:
    return f"{100 * value:.3g}%"


def _with_limits(x: Interval) -> str:
    return "{} ({} limits {} to {})".format(
        (shown := figures(x.estimate, *x))[0], percent(x.confidence_level), *shown[1:]
    )


def overview(report: Any) -> Iterator[str]:
    """Say who was studied, and how well the model does."""
    auc, prevalence = (
        report.auc.confidence_region_,
        report.decision_curves[0].prevalence,
    )
    how = "" if auc.record.validation.test_set else ", by cross-validation"
    yield f"The model was assessed in {auc.record.sample.sizes}{how}."
    yield (
        f"Its AUC is {_with_limits(auc)}. That is the chance that a case is given a "
        "higher risk than a control."
    )
    if report.baseline:
        yield f"Its AUC minus the baseline's is {_with_limits(report.differences[0])}."
    if report.risks:
        horizon = getattr(report.auc, "horizon_", None)
        outcome = "outcome" if horizon is None else f"event by time {horizon:g}"
        has = "is taken to be" if report.prevalence_given else "was"
        yield (
            f"It predicts a mean risk of {share(report.risks.mean)}, and the share "
            f"with the {outcome} {has} {share(prevalence)}."
        )
    for x in report.accuracies[:3]:
        yield (
            f"The rule {x.rule} finds {share(x.sensitivity.estimate)} of the cases, "
            f"and wrongly flags {share(1 - x.specificity.estimate)} of the controls."
        )


def _extremes(table: SubgroupTable) -> str:
    rows = sorted(
        (x for x in table.rows if x.tested), key=lambda x: x.interval.estimate
    )
    low, high = (
        f"{figures(x.interval.estimate, *x.interval)[0]} in {x.name}"
        for x in (rows[0], rows[-1])
    )
    return f"the {measure_name(table)} runs from {low} to {high}"


def _of_subgroups(column: ByColumn) -> Iterator[str]:
    unequal = column.unequal()
    for rule in dict.fromkeys(x.rule for x in unequal):
        what = f"With the rule {rule}, performance" if rule else "Performance"
        ranges = "; ".join(_extremes(x) for x in unequal if x.rule == rule)
        yield f"{what} differs by {column.name}: {ranges}."
    if small := column.too_small():
        yield (
            f"Too small to judge, with under {FEWEST_JUDGED} cases or controls: "
            f"{listed(small)}."
        )


def _of_calibration(report: Any) -> Iterator[str]:
    if not report.calibration:
        yield "Calibration could not be assessed."
        return
    slope, _, ratio = calibration_intervals(report)
    for x, below, above in (
        (ratio, "too high on average", "too low on average"),
        (slope, "too extreme", "not extreme enough"),
    ):
        if 1 not in x:
            fault = below if x.estimate < 1 else above
            yield f"The risks are {fault}: the {x.parameter} is {_with_limits(x)}."


def findings(report: Any) -> Iterator[str]:
    """Yield each result that needs attention."""
    auc = report.auc.confidence_region_
    if auc.low <= 0.5:
        yield "The model is not shown to rank subjects better than chance."
    yield from _of_calibration(report)
    gains = net_benefits(report)
    for cut, *pair in zip(report.thresholds, gains[::2], gains[1::2], strict=True):
        policies = [
            y for x, y in zip(pair, ("nobody", "everybody"), strict=True) if x.low <= 0
        ]
        if policies:
            yield (
                f"At a risk of {cut:g}, the model is not shown to be better than "
                f"treating {' or '.join(policies)}."
            )
    worse = [
        own.parameter
        for own, _, gain in comparisons(report)
        if not any(own is x for x in calibration_intervals(report))
        and (gain.low > 0 if own is report.brier[0] else gain.high < 0)
    ]
    if worse:
        yield f"The baseline has a better {listed(worse, 20)}."
    for column in columns_of_report(report):
        yield from _of_subgroups(column)
    if auc.record.sample.smaller_class < _ADVISED:
        yield f"The study is small: {_ADVISED} cases and as many controls are advised."
    if report.warnings:
        yield "The analysis gave warnings, which follow."
