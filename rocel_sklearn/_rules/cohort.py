"""A fitted rule's accuracy on given subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice, check_prevalence
from rocel_sklearn._inputs.study import Study, describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._rules.counted import CountedRule
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._rules.two_by_two import INTERVALS, RuleTable
from rocel_sklearn._warnings import (
    AssumptionWarning,
    ReversedMarkerWarning,
    RocelWarning,
    emit,
)

TRAINING_SUBJECTS = (
    "These are evidently the training subjects, or include them, so the table is "
    "optimistic. Evaluate on subjects that fit never saw."
)


def annotated(
    table: CountedRule,
    rule: str,
    study: Study,
    labels: Labels,
    caveats: list[RocelWarning],
) -> CountedRule:
    """Attach the rule, the sample description and the warnings to the table."""
    warnings, sample = tuple(map(str, caveats)), describe_sample(study, labels)
    return replace(table, rule=rule, warnings=warnings, sample=sample)


@dataclass(frozen=True)
class Cohort:
    """Subjects' scores under a fitted model, whose rule is "score > cut"."""

    data: MarkerData
    cut: float
    study: Study
    labels: Labels
    #: A wrapper's warnings about these subjects.
    found: Sequence[RocelWarning] = ()

    def evaluate(
        self,
        model: Any,
        training: TrainingCurve | None,
        prevalence: float | None,
        interval: str,
    ) -> Any:
        """Return the accuracy table. It warns if the data overlap with `training`."""
        check_choice("interval", interval, tuple(INTERVALS))
        prevalence = check_prevalence(prevalence)
        table = RuleTable(
            self.data, self.cut, model.confidence_region_.confidence_level
        )
        accuracy: CountedRule = (
            table.agreement(interval)
            if self.labels.comparator
            else table.accuracy(prevalence, interval)
        )
        optimistic, caveats = self.caveats(table.caveats(), training)
        accuracy = replace(accuracy, optimistic=optimistic)
        return annotated(accuracy, model.rule_, self.study, self.labels, caveats)

    def caveats(
        self, own: list[RocelWarning], training: TrainingCurve | None
    ) -> tuple[bool, list[RocelWarning]]:
        """Emit the warnings. Return them, after whether these are training subjects."""
        caveats = (
            self.labels.caveats + add_size_caveats(own, self.study) + [*self.found]
        )
        counts = self.study.counts
        if (auc := self.data.roc.auc()) < 0.5:
            caveats.append(
                ReversedMarkerWarning(
                    f"The AUC on these subjects is {auc:.4g}, below "
                    "0.5. Check that the marker and the labels are coded as in fit."
                )
            )
        sizes = counts.n_controls, counts.n_cases
        if optimistic := bool(training and training.overlaps(self.data.roc, sizes)):
            caveats.append(AssumptionWarning(TRAINING_SUBJECTS))
        emit(caveats)
        return optimistic, caveats
