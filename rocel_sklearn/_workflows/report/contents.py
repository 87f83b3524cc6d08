"""What a validation report holds, from which both its page and its export are made."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._measures.area.size_notes import area_notes
from rocel_sklearn._results.base import figures, percent
from rocel_sklearn._results.display import ESTIMATE_COLUMNS, Line, pvalue_text
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.counted import measures_of
from rocel_sklearn._workflows.report import figures as draw
from rocel_sklearn._workflows.report import measures
from rocel_sklearn._workflows.report.findings import findings, overview, share
from rocel_sklearn._workflows.report.parts import FEWEST_JUDGED, ByColumn
from rocel_sklearn._workflows.subgroups.result import SubgroupTable

_CALIBRATION_GUIDE = (
    "Calibrated risks have a slope of 1, an intercept of 0 and a ratio of 1. A slope "
    "under 1 means that the risks are too extreme, and a ratio over 1 that they are "
    "too low."
)
_UTILITY_GUIDE = (
    "The model is worth using at the thresholds where its net benefit is above both "
    "that of treating all and that of treating none."
)


class Number(NamedTuple):
    """One exported row, and its `text` in a table."""

    text: str
    parameter: str
    estimate: float | None
    low: float | None = None
    high: float | None = None
    subgroup: str = "Overall"
    warnings: Sequence[str] = ()


class Grid(NamedTuple):
    """A table, with its header first. The numbers of curves have no header."""

    caption: str
    cells: Sequence[Sequence[str | Number]]


class Figure(NamedTuple):
    title: str
    draw: Callable[[Any], Any]
    size: tuple[float, float] = (5, 5)
    numbers: Sequence[Number] = ()


class Bullets(NamedTuple):
    texts: Sequence[str]


#: A list is of notes with headings.
Block = str | Grid | Figure | Bullets | list[Line]


def _number(
    x: Interval,
    parameter: str = "",
    subgroup: str = "Overall",
    warnings: Sequence[str] = (),
) -> Number:
    estimate, low, high = figures(x.estimate, *x)
    known = None if math.isnan(x.estimate) else x.estimate
    text = f"{estimate} ({low} to {high})"
    if isinstance(x, UndefinedInterval):
        text = "not estimable" if known is None else f"{estimate} (no limits)"
        warnings = *warnings, f"There are no limits: {x.reason}."
    return Number(
        text, parameter or x.parameter, known, x.low, x.high, subgroup, warnings
    )


def _count(parameter: str, count: int, subgroup: str = "Overall") -> Number:
    return Number(f"{count:,}", parameter, float(count), subgroup=subgroup)


def _estimates(
    intervals: Sequence[Interval], caption: str = "", suffix: str = ""
) -> Grid:
    header = "Measure", f"Estimate ({percent(intervals[0].confidence_level)} limits)"
    return Grid(
        caption,
        [header, *((x.parameter, _number(x, x.parameter + suffix)) for x in intervals)],
    )


def _unit(report: Any) -> str:
    """Return what the counts and the shares are of."""
    return (
        "rows" if report.auc.confidence_region_.record.sample.n_groups else "subjects"
    )


def _cohort(report: Any) -> Iterator[Block]:
    sample = report.auc.confidence_region_.record.sample
    total = sample.counts.n_cases + sample.counts.n_controls
    if follow_up := sample.preparation:
        total += follow_up.n_censored
    groups = [("Overall", total, sample.counts)]
    for column in measures.columns_of_report(report):
        pairs = zip(column.tables[0].rows, column.sizes, strict=True)
        groups += [(x.name, size, x.counts) for x, size in pairs]
    prefix = "rows of " * bool(sample.n_groups)
    kinds = _unit(report), f"{prefix}cases", f"{prefix}controls"
    cells: list[Any] = [["Group", *map(str.capitalize, kinds)]]
    for name, size, x in groups:
        cells.append(
            [
                name,
                *map(
                    partial(_count, subgroup=name),
                    kinds,
                    (size, x.n_cases, x.n_controls),
                ),
            ]
        )
    yield Grid("", cells)
    shares = {"prevalence": report.decision_curves[0].prevalence}
    if report.risks:
        shares["mean predicted risk"] = report.risks.mean
        names = "lower quartile", "median", "upper quartile"
        shares |= {
            f"{x} of the risks": y
            for x, y in zip(names, report.risks.quartiles, strict=True)
        }
    cells = [(name, Number(share(x), name, x)) for name, x in shares.items()]
    counts = {"subjects or clusters": sample.n_groups}
    if follow_up:
        counts["censored before the horizon"] = follow_up.n_censored
        counts["competing events"] = follow_up.n_competing
    cells += [(name, _count(name, x)) for name, x in counts.items() if x]
    yield Grid("", [("Measure", "Value"), *cells])
    yield measures.sample_lines(report)
    yield Figure(
        "distribution of the risks", partial(draw.draw_risks, report), (6, 3.6)
    )


def _per_thousand(report: Any) -> Iterator[Block]:
    for cut, x in zip(report.thresholds, report.accuracies, strict=True):
        cases, controls = 1000 * x.prevalence, 1000 * (1 - x.prevalence)
        found, cleared = (
            cases * x.sensitivity.estimate,
            controls * x.specificity.estimate,
        )
        counts = {
            "flagged": found + controls - cleared,
            "cases found": found,
            "false alarms": controls - cleared,
            "cases missed": cases - found,
            "controls not flagged": cleared,
        }
        digits = int(cases < 50)
        cells = [
            (name, Number(f"{n:.{digits}f}", f"{name} per 1,000 at risk {cut:g}", n))
            for name, n in counts.items()
        ]
        yield Grid(f"Positive if {x.rule}", [("Outcome", "Per 1,000"), *cells])


def _discrimination(report: Any) -> Iterator[Block]:
    yield _estimates(measures.discrimination(report))
    yield area_notes(report.auc.confidence_region_, "fpr", (0, 1))
    yield Figure("ROC curve", partial(draw.draw_curves, report, "auc"))
    if report.average_precision:
        yield Figure(
            "precision-recall curve",
            partial(draw.draw_curves, report, "average_precision"),
        )


def _calibration(report: Any) -> Iterator[Block]:
    yield _estimates([*measures.calibration_intervals(report), *report.brier])
    if not report.calibration:
        return
    curve, risks = report.calibration.curve_, report.risks
    points = np.c_[curve.risks, curve.estimate, curve.low, curve.high].tolist()
    numbers = [Number("", f"calibration curve at risk {x:g}", *y) for x, *y in points]
    first, last = map(share, curve.risks[[0, -1]])
    note = f"The curve covers predicted risks from {first} to {last}."
    if risks and risks.smooth is not None:
        pairs = zip(curve.risks, risks.smooth.tolist(), strict=True)
        numbers += [
            Number("", f"smooth calibration curve at risk {x:g}", y) for x, y in pairs
        ]
    if risks and risks.beyond:
        note += f" Outside that range are {share(risks.beyond)} of the {_unit(report)}."
        numbers.append(Number("", "share outside the calibration curve", risks.beyond))
    yield _CALIBRATION_GUIDE
    yield Figure(
        "calibration curve", partial(draw.draw_calibration, report), numbers=numbers
    )
    yield note


def _utility(report: Any) -> Iterator[Block]:
    curve = draw.shown_curve(report, report)
    numbers = [_number(x, f"decision curve: {x.parameter}") for x in curve.intervals]
    yield _UTILITY_GUIDE
    yield Figure(
        "decision curve", partial(draw.draw_decisions, report), (6, 4), numbers
    )
    if benefits := measures.net_benefits(report):
        yield _estimates(benefits)


def _accuracies(report: Any) -> Iterator[Block]:
    names = "true positives", "false positives", "false negatives", "true negatives"
    # The share who are classified correctly is the sample's, at any given prevalence.
    left_out = ["auc"] + ["accuracy"] * report.prevalence_given
    for cut, x in zip(report.thresholds, report.accuracies, strict=True):
        intervals = [y for name, y in measures_of(x).items() if name not in left_out]
        grid = _estimates(
            intervals, f"Positive if {x.rule}", where := f" at risk {cut:g}"
        )
        counts = [
            (y, _count(y + where, n)) for y, n in zip(names, x.counts, strict=True)
        ]
        yield Grid(grid.caption, [*grid.cells, *counts])


def _baseline(report: Any) -> Iterator[Block]:
    cells: list[Any] = [("Measure", "Model", "Baseline", "Model minus baseline")]
    for x, other, gain in measures.comparisons(report):
        name = x.parameter
        cells.append(
            (
                name,
                _number(x),
                _number(other, f"baseline's {name}"),
                _number(gain, f"difference in {name}"),
            )
        )
    name = f", {report.baseline.name}," * (report.baseline.name != "Baseline")
    yield (
        f"The baseline{name} was assessed in the same subjects, so the differences are "
        f"paired. The brackets hold {percent(report.confidence_level)} limits. A lower "
        "Brier score is better."
    )
    yield Grid("", cells)


def _of_table(
    table: SubgroupTable, new_site: Interval | None, marks: dict[str, list[str]]
) -> list[Any]:
    """Return one measure's column: its name, the subgroups, and the three last rows."""
    name = measures.measure_name(table)
    full = name + f" at risk {table.rule.rpartition(' ')[2]}" * bool(table.rule)
    pvalue = table.heterogeneity_pvalue
    test = Number(pvalue_text(pvalue), f"p-value for equal {full}", pvalue)
    site: str | Number = ""
    if new_site:
        x = _number(new_site, full, "New site", new_site.warnings)
        site = Number(x.text.partition("(")[2][:-1], *x[1:])
    return [
        name,
        *(
            _number(x.interval, full, x.name, [*marks.get(x.name, ()), *x.warnings])
            for x in table.rows
        ),
        _number(table.overall, full),
        "no test" if math.isnan(pvalue) else test,
        site,
    ]


def _subgroups(column: ByColumn) -> Iterator[Block]:
    note = f"Too small to judge, with under {FEWEST_JUDGED} cases or controls."
    marks, first = {x: [note] for x in column.too_small()}, column.tables[0]
    names = [
        x.name.removeprefix(f"{first.by}=") + " †" * (x.name in marks)
        for x in first.rows
    ]
    sites = [x for x in column.new_sites if x]
    heads = [first.by, *names, "Overall", "All equal?", *["A new site ‡"] * bool(sites)]
    pairs = list(zip(column.tables, column.new_sites, strict=True))
    for rule in dict.fromkeys(x.rule for x in column.tables):
        own = [_of_table(*x, marks) for x in pairs if x[0].rule == rule]
        # At most three measures fit across a phone.
        for part in [own[:2], own[2:]] if own[3:] else [own]:
            yield Grid(
                rule and f"Positive if {rule}", list(zip(heads, *part, strict=False))
            )
    yield from [f"† {note}"] * bool(marks)
    if sites:
        yield (
            "‡ If these subgroups are a sample of sites, the true value at a new site "
            "is expected in this range. Otherwise, ignore it."
        )
        yield from dict.fromkeys(text for x in sites for text in x.warnings)
    yield (
        f"The brackets hold {percent(first.confidence_level)} limits. A difference is "
        "listed among the findings if it remains after Holm's adjustment for this "
        "section's tests. A large p-value does not show that the subgroups are alike: "
        "read the limits."
    )
    yield Figure("forest plot of the AUC", first.plot, (6, 1.8 + 0.25 * len(names)))


def sections(report: Any) -> Iterator[tuple[str, Iterable[Block]]]:
    """Yield each section's heading and its contents."""
    yield "Summary", [" ".join(overview(report))]
    found = [*findings(report)] or ["None of this report's checks found a fault."]
    yield "Findings that need attention", [Bullets(found)]
    if report.warnings:
        yield "Warnings", [Bullets(report.warnings)]
    yield "Cohort", _cohort(report)
    if report.accuracies:
        yield f"Per 1,000 {_unit(report)}", _per_thousand(report)
    yield "Discrimination", _discrimination(report)
    yield "Calibration", _calibration(report)
    yield "Clinical utility", _utility(report)
    if report.accuracies:
        yield "Accuracy at the thresholds", _accuracies(report)
    if report.baseline:
        yield "Comparison with the baseline", _baseline(report)
    for column in measures.columns_of_report(report):
        yield f"By {column.name}", _subgroups(column)
    yield "Methods", [report.methods_text()]


def exported(report: Any) -> Iterator[dict[str, Any]]:
    """Yield a row for each number. The overall ones carry the report's warnings."""
    for section, blocks in sections(report):
        for block in blocks:
            cells = (
                block.cells
                if isinstance(block, Grid)
                else [getattr(block, "numbers", ())]
            )
            for x in (x for row in cells for x in row if isinstance(x, Number)):
                warnings = report.warnings if x.subgroup == "Overall" else ()
                yield {
                    "section": section,
                    "subgroup": x.subgroup,
                    **dict(zip(("parameter", *ESTIMATE_COLUMNS), x[1:5], strict=True)),
                    "warnings": " ".join([*x.warnings, *warnings]),
                }
