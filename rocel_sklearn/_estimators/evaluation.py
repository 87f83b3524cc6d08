"""A fitted rule's accuracy on given subjects."""

from dataclasses import dataclass, replace
from typing import Any

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._estimators.fit_result import with_sizes
from rocel_sklearn._estimators.training_overlap import TrainingCurve
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.study import Study, describe_sample
from rocel_sklearn._methods.rule.table import INTERVALS, RuleTable
from rocel_sklearn._results.accuracy import Accuracy
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._warnings import (
    AssumptionWarning,
    ReversedMarkerWarning,
    RocelWarning,
    emit,
)


def in_context(
    table: Accuracy,
    rule: str,
    study: Study,
    labels: Labels,
    caveats: list[RocelWarning],
) -> Accuracy:
    """Return the table with what a reader must know beside it."""
    warnings, sample = tuple(map(str, caveats)), describe_sample(study, labels)
    return replace(table, rule=rule, warnings=warnings, sample=sample)


@dataclass(frozen=True)
class Cohort:
    """Subjects as a fitted model scores them. Its rule is "score > cut"."""

    data: MarkerData
    cut: float
    study: Study
    labels: Labels

    def evaluate(
        self,
        model: Any,
        training: TrainingCurve | None,
        prevalence: float | None,
        interval: str,
    ) -> Accuracy:
        """Return the table, and give its warnings. `training` chose the rule."""
        check_choice("interval", interval, tuple(INTERVALS))
        if prevalence is not None:
            prevalence = check_proportion("prevalence", prevalence, 0.1)
        level, counts = model.confidence_region_.confidence_level, self.study.counts
        table = RuleTable(self.data, self.cut, level)
        found = table.accuracy(prevalence, interval)
        caveats = self.labels.caveats + with_sizes(table.caveats(), self.study)
        if found.auc.estimate < 0.5:
            caveats.append(
                ReversedMarkerWarning(
                    f"The AUC on these subjects is {found.auc.estimate:.4g}, below "
                    "0.5. Check that the marker and the labels are coded as in fit."
                )
            )
        sizes = counts.n_controls, counts.n_cases
        if training and training.overlaps(self.data.roc, sizes):
            found = replace(found, optimistic=True)
            caveats.append(
                AssumptionWarning(
                    "These are evidently the training subjects, or include them, so "
                    "the table is optimistic. Evaluate on subjects that fit never saw."
                )
            )
        emit(caveats)
        return in_context(found, model.rule_, self.study, self.labels, caveats)
