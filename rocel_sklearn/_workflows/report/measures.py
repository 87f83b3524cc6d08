"""A report's intervals, in the order and with the names that it shows."""

from typing import Any

from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._workflows.report.parts import ByColumn
from rocel_sklearn._workflows.subgroups.result import SubgroupTable

_CALIBRATION = (
    "confidence_region_",
    "intercept_interval_",
    "observed_expected_interval_",
)


def at_risk(interval: Interval, cut: float) -> Interval:
    return updated(interval, parameter=f"{interval.parameter} at risk {cut:g}")


def discrimination(report: Any) -> list[Interval]:
    fitted = report.auc, report.average_precision
    return [*(x.confidence_region_ for x in fitted if x), *report.concordance]


def calibration_intervals(report: Any) -> list[Interval]:
    return [getattr(report.calibration, x) for x in _CALIBRATION if report.calibration]


def net_benefits(report: Any) -> list[Interval]:
    """Return the gains over both policies, at each of the given thresholds."""
    places = report.decision_curves[0].thresholds.searchsorted(report.thresholds)
    return [x.intervals[place] for place in places for x in report.decision_curves]


def compared_intervals(report: Any, calibrated: bool) -> list[Interval]:
    """Return the measures that are compared with a baseline's."""
    found = [
        *discrimination(report),
        *calibration_intervals(report) * calibrated,
        *report.brier,
    ]
    for cut, x, benefit in zip(
        report.thresholds, report.accuracies, net_benefits(report)[::2], strict=True
    ):
        found += [
            benefit,
            *(at_risk(y, cut) for y in (x.sensitivity, x.specificity, x.ppv)),
        ]
    return found


def comparisons(report: Any) -> list[tuple[Interval, Interval, Interval]]:
    """Return the model's, the baseline's and their difference, for each measure."""
    if not report.baseline:
        return []
    pair = report, report.baseline
    own, other = (compared_intervals(x, all(y.calibration for y in pair)) for x in pair)
    return list(zip(own, other, report.differences, strict=True))


def columns_of_report(report: Any) -> tuple[ByColumn, ...]:
    """Return the sections of subgroups. Reports of format 3 stored only tables."""
    if report.columns or not (tables := report.subgroups):
        return tuple(report.columns)
    sizes = tuple(x.counts.n_cases + x.counts.n_controls for x in tables[0].rows)
    return (ByColumn(tables, sizes, (None,) * len(tables)),)


def measure_name(table: SubgroupTable) -> str:
    return table.overall.measure or table.overall.parameter


def sample_lines(report: Any) -> list[Line]:
    record = report.auc.confidence_region_.record
    share = report.decision_curves[0].prevalence
    whose = "as given" if report.prevalence_given else "the sample's"
    prevalence = (
        f"The prevalence is {100 * share:.3g}%, {whose}. Calibration, net benefit "
        "and predictive values hold only where the population's is the same."
    )
    notes = record.validation.note(), prevalence
    return [*record.sample.lines(), *(("Note", note) for note in notes)]
