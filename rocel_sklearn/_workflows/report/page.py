"""The HTML of a validation report. All text is escaped, and figures are embedded."""

import html
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from rocel_sklearn._measures.area.size_notes import area_notes
from rocel_sklearn._plotting.embedding import embedded
from rocel_sklearn._results.base import figures, percent
from rocel_sklearn._results.display import (
    Line,
    html_notes,
    html_table,
    layout_of,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._workflows.subgroups.result import heterogeneity_lines

_STYLE = """
.rocel-report { max-width: 56em; margin: auto; padding: 0 1em 2em; color: #111;
  background: #fff; font: 16px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
.rocel-report h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em; }
.rocel-report img { max-width: 100%; height: auto; }
.rocel-report .wide { overflow-x: auto; margin: 0.8em 0; overflow-wrap: normal; }
.rocel-report table { border-collapse: collapse; }
.rocel-report th { border-bottom: 1px solid #888; }
.rocel-report td + td { white-space: nowrap; }
.rocel-report tbody tr:nth-child(even) { background: #f4f4f4; }
@media (max-width: 600px) {
  .rocel-report { padding: 0 0.2em 2em; }
  .rocel-report table { font-size: 13px; }
  .rocel-report th, .rocel-report td { padding: 0.2em 0.4em !important; }
  .rocel-report td + td { white-space: normal; }
}
"""
_CALIBRATION_GUIDE = (
    "Calibrated risks have a slope of 1, an intercept of 0 and a ratio of 1. A slope "
    "under 1 means that the risks are too extreme, and a ratio over 1 that they are "
    "too low."
)
_UTILITY_GUIDE = (
    "The model is worth using at the thresholds where its net benefit is above both "
    "that of treating all and that of treating none."
)


def measure_cells(intervals: Sequence[Interval]) -> list[list[str]]:
    """Return the header and the rows of a table of intervals."""
    rows = [["Measure", "Estimate", f"{percent(intervals[0].confidence_level)} limits"]]
    for x in intervals:
        estimate, low, high = figures(x.estimate, *x)
        rows.append([x.parameter, estimate, f"{low} to {high}"])
    return rows


def _text(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def _table(caption: str, cells: Sequence[Iterable[str]]) -> str:
    return f'<div class="wide">{html_table(caption, cells[0], cells[1:])}</div>'


def _figure(title: str, draw: Callable[[Any], Any], size: tuple[float, float]) -> str:
    try:
        address = embedded(draw, size)
    except ImportError:
        return _text(
            f"The {title} is missing, because figures need matplotlib. Install it "
            "with: pip install matplotlib"
        )
    return f'<img alt="{html.escape(title)}" src="{address}">'


def _subgroups(report: Any) -> Iterator[str]:
    for table in report.subgroups:
        rule = f", for {table.rule}" * bool(table.rule)
        yield _table(
            f"{table.overall.parameter} by subgroup{rule}", layout_of(table).cells
        )
        yield html_notes(heterogeneity_lines(table))
    first = report.subgroups[0]
    yield _figure(
        "forest plot of the AUC", first.plot, (6, 1.8 + 0.25 * len(first.rows))
    )


def _accuracy(table: Any) -> str:
    counts = "TP {}, FP {}, FN {}, TN {}".format(*table.counts)
    return _table(f"Positive if {table.rule}: {counts}", layout_of(table).cells[:-1])


def _sections(report: Any) -> Iterator[tuple[str, Iterable[str]]]:
    curve = report.decision_curves[0]
    yield "Sample", [html_notes(sample_lines(report))]
    yield "Warnings", [*map(_text, report.warnings or ["There were none."])]
    yield (
        "Discrimination",
        [
            _table("", measure_cells([report.auc.confidence_region_])),
            html_notes(area_notes(report.auc.confidence_region_, "fpr", (0, 1))),
            _figure(
                "ROC curve", lambda ax: report.auc.plot(ax, name=report.name), (5, 5)
            ),
        ],
    )
    calibration = [
        _table("", measure_cells([*calibration_intervals(report), *report.brier]))
    ]
    if fitted := report.calibration:
        calibration += [
            _text(_CALIBRATION_GUIDE),
            _figure(
                "calibration curve",
                lambda ax: fitted.curve_.plot(ax, name=report.name),
                (5, 5),
            ),
        ]
    yield "Calibration", calibration
    benefits = net_benefits(report)
    yield (
        "Clinical utility",
        [
            _text(_UTILITY_GUIDE),
            _figure("decision curve", curve.plot, (6, 4)),
            _table("", measure_cells(benefits)) if benefits else "",
        ],
    )
    if report.accuracies:
        yield "Accuracy at the thresholds", map(_accuracy, report.accuracies)
    if report.subgroups:
        yield "Subgroups", _subgroups(report)
    yield "Methods", [_text(report.methods_text())]


def _title(report: Any) -> str:
    return html.escape(f"Validation of {report.name}")


def body(report: Any) -> str:
    """Return the page as a fragment, whose style does not reach outside it."""
    sections = "".join(
        f"<h2>{x}</h2>{''.join(parts)}" for x, parts in _sections(report)
    )
    return (
        f"<style>{_STYLE}</style>"
        '<div class="rocel-report tex2jax_ignore mathjax_ignore">'
        f"<h1>{_title(report)}</h1>{sections}</div>"
    )


def document(report: Any) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{_title(report)}</title></head><body>{body(report)}</body></html>\n"
    )


def calibration_intervals(report: Any) -> list[Interval]:
    names = (
        "confidence_region_",
        "intercept_interval_",
        "observed_expected_interval_",
    )
    return [getattr(report.calibration, x) for x in names] if report.calibration else []


def net_benefits(report: Any) -> list[Interval]:
    """Return the gains over both policies, at each of the given thresholds."""
    places = report.decision_curves[0].thresholds.searchsorted(report.thresholds)
    return [x.intervals[place] for place in places for x in report.decision_curves]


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
