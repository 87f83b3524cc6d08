"""The results of a validation report, and their text."""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from rocel_sklearn._base.estimator import at_level
from rocel_sklearn._measures.risk.decision_result import DecisionCurve
from rocel_sklearn._results.base import figures, percent, updated
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Reported,
    Text,
    columns_of,
    listed,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import corrections, paragraph, sentences_of
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.counted import limits_sentences
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._workflows.report import page
from rocel_sklearn._workflows.report.contents import exported
from rocel_sklearn._workflows.report.figures import draw_decisions, shown_curve
from rocel_sklearn._workflows.report.findings import findings
from rocel_sklearn._workflows.report.measures import (
    at_risk,
    calibration_intervals,
    columns_of_report,
    discrimination,
    net_benefits,
    sample_lines,
)
from rocel_sklearn._workflows.report.parts import ByColumn, RiskSummary
from rocel_sklearn._workflows.subgroups.result import SubgroupTable, subgroup_sentences


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ValidationReport(Reported):
    """Everything that `validation_report` found. A notebook displays it as a page.

    Attributes
    ----------
    auc, average_precision : AUCEL and AveragePrecisionEL
        Fitted on the model's probabilities, and with a horizon inside `TimeDependent`.
    concordance : tuple of Interval
        With a horizon, Harrell's index over all the follow-up, and Uno's up to it.
    calibration : RiskCalibration or None
        Fitted on them too, unless they are constant or separate the classes.
    brier : pair of Interval
        The Brier score, and its scaled form.
    decision_curves : pair of DecisionCurve
        The net benefit over treating nobody, and over treating everybody.
    thresholds, accuracies
        The given thresholds, and the `Accuracy` at each.
    subgroups : tuple of SubgroupTable
        For each column of `by`: the AUC, the calibration slope and each threshold's
        accuracy. ``to_dict(full=True)`` has the other measures too.
    baseline : ValidationReport or None
        The baseline's own results.
    differences : tuple of Interval
        The model minus the baseline, for each main measure.
    warnings : tuple of str
        Every warning that was given.

    See Also
    --------
    validation_report : The whole validation of a risk model.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import validation_report
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = GaussianNB().fit(X[::2, :4], y[::2])
    >>> validation_report(model, X[1::2, :4], y[1::2]).to_dict()["parameter"][:2]
    ['AUC', 'calibration slope']
    """

    name: str
    auc: Any
    calibration: Any
    brier: tuple[Interval, ...]
    decision_curves: tuple[DecisionCurve, ...]
    thresholds: Floats
    accuracies: tuple[Accuracy, ...]
    subgroups: tuple[SubgroupTable, ...]
    prevalence_given: bool
    title: str = ""
    average_precision: Any = None
    concordance: tuple[Interval, ...] = ()
    risks: RiskSummary | None = None
    columns: tuple[ByColumn, ...] = ()
    baseline: ValidationReport | None = None
    differences: tuple[Interval, ...] = ()

    @property
    def confidence_level(self) -> float:
        return self.brier[0].confidence_level

    def _with_rates(self) -> list[Interval]:
        """Return the main intervals, each threshold's rates, and any gain in AUC."""
        main = [self.auc.confidence_region_, *calibration_intervals(self), *self.brier]
        return (
            main
            + net_benefits(self)
            + [
                at_risk(x, cut)
                for cut, table in zip(self.thresholds, self.accuracies, strict=True)
                for x in (table.sensitivity, table.specificity)
            ]
            + discrimination(self)[1:]
            + [*self.differences[:1]]
        )

    def to_dict(self, *, full: bool = False) -> Columns:
        """Return a row for each main measure, for a pandas or polars `DataFrame`.

        With `full`, every number of the page has a row, with the columns `section`,
        `subgroup`, `parameter`, `estimate`, `low`, `high` and `warnings`. Counts and
        p-values have None for limits.
        """
        if full:
            return columns_of(list(exported(self)))
        parts = [interval.to_dict() for interval in self._with_rates()]
        return {key: [part[key][0] for part in parts] for key in parts[0]}

    def at_level(self, level: float) -> Self:
        """Return the report at another level, without scoring the subjects again."""
        names = "brier", "decision_curves", "accuracies", "subgroups", "columns"
        parts: dict[str, Any] = {
            name: tuple(x.at_level(level) for x in getattr(self, name))
            for name in (*names, "concordance", "differences")
        }
        for name in "auc", "average_precision", "calibration":
            parts[name] = (fitted := getattr(self, name)) and at_level(fitted, level)
        return replace(
            self, baseline=self.baseline and self.baseline.at_level(level), **parts
        )

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        main = [*discrimination(self), *calibration_intervals(self), *self.brier]
        sentences = main[0].record.design_sentences()
        if self.concordance:
            sentences.append(
                "Harrell's C used all the follow-up, and Uno's C the events up to the "
                "horizon (Harrell et al. 1982; Uno et al. 2011)."
            )
        for method in dict.fromkeys(x.record.cited() for x in main):
            same = [x for x in main if x.record.cited() == method]
            what = listed([f"the {x.parameter}" for x in same])
            sentences.append(
                same[0].record.limits_sentence(self.confidence_level, what)
            )
        for text in dict.fromkeys(tuple(corrections("", x.record)) for x in main):
            same = [x for x in main if tuple(corrections("", x.record)) == text]
            what = listed([f"the {x.parameter}" for x in same])
            sentences += corrections(what, same[0].record)
        sentences += sentences_of(self.calibration.curve_) if self.calibration else []
        if self.risks and self.risks.smooth is not None:
            sentences.append(
                "The smooth calibration curve was a logistic regression on a "
                "restricted cubic spline of the predicted log odds (Harrell 2015)."
            )
        sentences += sentences_of(shown_curve(self, self))
        for table in self.accuracies[:1]:
            sentences += limits_sentences(updated(table, omitted=("auc",)))
        if self.baseline:
            sentences.append(
                "The baseline was assessed in the same subjects. The limits of the "
                "difference in AUC were obtained by "
                f"{self.differences[0].record.cited()}, and those of the other "
                "differences allowed for the pairing too."
            )
        for column in columns_of_report(self):
            own = subgroup_sentences(column.tables[0])
            if site := next(filter(None, column.new_sites), None):
                own.append(
                    "The range for a new site came from a random-effects model, by "
                    f"{site.record.cited()}."
                )
            sentences += [x for x in own if x not in sentences]
        return paragraph(sentences, self.release)

    def _layout(self) -> Layout:
        cells = [["Measure", "Estimate", f"{percent(self.confidence_level)} limits"]]
        for x in self._with_rates():
            estimate, low, high = figures(x.estimate, *x)
            cells.append([x.parameter, estimate, f"{low} to {high}"])
        found = [("Finding", x) for x in findings(self)]
        return Layout("ValidationReport", cells, sample_lines(self), found)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the decision curve. The other parts have their own `plot`."""
        return draw_decisions(self, ax)

    def _repr_html_(self) -> str:
        return page.body(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page as one HTML file, which needs no network."""
        Path(path).write_text(page.document(self), encoding="utf-8", errors="replace")
