"""The results of a validation report, and their text."""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from rocel_sklearn._base.estimator import at_level
from rocel_sklearn._measures.risk.decision_result import DecisionCurve
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Reported,
    Text,
    listed,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import corrections, paragraph, sentences_of
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.counted import limits_sentences
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._workflows.report import page
from rocel_sklearn._workflows.report.page import (
    calibration_intervals,
    net_benefits,
    sample_lines,
)
from rocel_sklearn._workflows.subgroups.result import SubgroupTable, subgroup_sentences


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ValidationReport(Reported):
    """Everything that `validation_report` found. A notebook displays it as a page.

    Attributes
    ----------
    auc : AUCEL
        Fitted on the model's probabilities.
    calibration : RiskCalibration or None
        Fitted on them too, unless they are constant or separate the classes.
    brier : pair of Interval
        The Brier score, and its scaled form.
    decision_curves : pair of DecisionCurve
        The net benefit over treating nobody, and over treating everybody.
    thresholds, accuracies
        The given thresholds, and the `Accuracy` at each.
    subgroups : tuple of SubgroupTable
        The AUC, the calibration slope and each threshold's accuracy, by subgroup.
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

    @property
    def confidence_level(self) -> float:
        return self.brier[0].confidence_level

    def _with_rates(self) -> list[Interval]:
        """Return the main intervals, and the two rates at each given threshold."""
        main = [self.auc.confidence_region_, *calibration_intervals(self), *self.brier]
        return (
            main
            + net_benefits(self)
            + [
                updated(x, parameter=f"{x.parameter} at risk {cut:g}")
                for cut, table in zip(self.thresholds, self.accuracies, strict=True)
                for x in (table.sensitivity, table.specificity)
            ]
        )

    def to_dict(self) -> Columns:
        """Return a row for each main measure, for a pandas or polars `DataFrame`."""
        parts = [interval.to_dict() for interval in self._with_rates()]
        return {key: [part[key][0] for part in parts] for key in parts[0]}

    def at_level(self, level: float) -> Self:
        """Return the report at another level, without scoring the subjects again."""
        names = "brier", "decision_curves", "accuracies", "subgroups"
        parts: dict[str, Any] = {
            name: tuple(x.at_level(level) for x in getattr(self, name))
            for name in names
        }
        auc, calibration = (
            x and at_level(x, level) for x in (self.auc, self.calibration)
        )
        return replace(self, auc=auc, calibration=calibration, **parts)

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        main = [self.auc.confidence_region_, *calibration_intervals(self), *self.brier]
        sentences = main[0].record.design_sentences()
        for method in dict.fromkeys(x.method for x in main):
            same = [x for x in main if x.method == method]
            what = listed([f"the {x.parameter}" for x in same])
            sentences.append(
                same[0].record.limits_sentence(self.confidence_level, what)
            )
            sentences += corrections(what, same[0].record)
        sentences += sentences_of(self.calibration.curve_) if self.calibration else []
        sentences += sentences_of(self.decision_curves[0])
        sentences += limits_sentences(self.accuracies[0]) if self.accuracies else []
        sentences += subgroup_sentences(self.subgroups[0]) if self.subgroups else []
        return paragraph(sentences, self.release)

    def _layout(self) -> Layout:
        cells = page.measure_cells(self._with_rates())
        return Layout("ValidationReport", cells, sample_lines(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the decision curve. The other parts have their own `plot`."""
        return self.decision_curves[0].plot(ax)

    def _repr_html_(self) -> str:
        return page.body(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page as one HTML file, which needs no network."""
        Path(path).write_text(page.document(self), encoding="utf-8", errors="replace")
