"""A fitted rule's accuracy on given subjects."""

from dataclasses import dataclass, replace
from typing import Any

from rocel_sklearn._estimators.enrolment import Enrolment
from rocel_sklearn._estimators.familiarity import TrainingCurve
from rocel_sklearn._estimators.findings import with_sizes
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._methods.accuracy import INTERVALS, RuleTable
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.accuracy import Accuracy
from rocel_sklearn._regions.base import check_proportion
from rocel_sklearn._warnings import (
    AssumptionWarning,
    ReversedMarkerWarning,
    RocelWarning,
    emit,
)


def in_context(
    table: Accuracy, rule: str, who: Enrolment, caveats: list[RocelWarning]
) -> Accuracy:
    """Return the table with what a reader must know beside it."""
    return replace(
        table,
        rule=rule,
        warnings=tuple(map(str, caveats)),
        subjects=tuple(who.lines()),
        design=tuple(who.sentences()),
    )


@dataclass(frozen=True)
class Cohort:
    """Subjects as a fitted model scores them. Its rule is "score > cut"."""

    scores: Scores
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
        table = RuleTable(self.scores, self.cut, level)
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
        if training and training.overlaps(self.scores.tally, sizes):
            found = replace(found, optimistic=True)
            caveats.append(
                AssumptionWarning(
                    "These are evidently the training subjects, or include them, so "
                    "the table is optimistic. Evaluate on subjects that fit never saw."
                )
            )
        emit(caveats)
        who = Enrolment.of(self.study, self.labels)
        return in_context(found, model.rule_, who, caveats)
