"""A rule's one rate, in a cohort of cases alone or of controls alone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._inputs.labels import Labels, known_labels, label_vector, plain
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.study import Study, read_study
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.sample_description import SampleDescription
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.accuracy import MEASURES, Accuracy
from rocel_sklearn._rules.agreement import AGREEMENTS, LABELS, Agreement
from rocel_sklearn._rules.counted import Cells, CountedRule
from rocel_sklearn._rules.predictive_values import proportion_profile
from rocel_sklearn._rules.two_by_two import (
    binomial_limits,
    check_interval,
    range_of,
)
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import InputWarning, RocelWarning, emit


def _both_classes(label: Any, pos_label: Any, fitted: Any) -> tuple[list[Any], Any]:
    """Return the two classes and the diseased one, although y holds only `label`."""
    if len(fitted):
        if label not in (classes := np.asarray(fitted).tolist()):
            raise ValueError(
                f"y holds the label {label!r}, but the model was fitted on {classes}. "
                "Use the same labels."
            )
        return classes, pos_label
    if pos_label is None:
        raise ValueError(
            f"y holds only one class, {label!r}. For its rate alone, set pos_label to "
            "the diseased label, which says whether these are cases or controls."
        )
    other = f"not {label}" if isinstance(label, str) else type(label)(not label)
    return sorted({label, other if label == pos_label else pos_label}), pos_label


def one_class_labels(
    y: Any,
    table: Table,
    pos_label: Any,
    nan_policy: str,
    sampling: Sampling,
    fitted: Any = (),
) -> Labels:
    known, missing, _ = known_labels(label_vector(y, table), nan_policy, sampling, True)
    classes, diseased = _both_classes(label := plain(known[0]), pos_label, fitted)
    indexes = {"X": table.index, "y": pandas_index(y), **sampling.indexes}
    caveats = index_caveats(indexes) + sampling.caveats
    cases = ~missing & (label == diseased)
    return Labels(np.array(classes), diseased, cases, missing, sampling, caveats)


@dataclass(frozen=True)
class OneClass:
    """The subjects' scores, under the rule "score > cut"."""

    study: Study
    scores: Floats
    cut: float

    @classmethod
    def read(
        cls,
        table: Table,
        columns: list[int],
        labels: Labels,
        nan_policy: str,
        levels: Any = None,
    ) -> Study:
        study = read_study(table, columns, labels, nan_policy, 0, levels)
        if study.counts.n_cases + study.counts.n_controls < 2:
            raise ValueError("y holds only one class, with 1 sample. A rate needs 2.")
        return study

    @property
    def of_cases(self) -> bool:
        return bool(self.study.counts.n_cases)

    @property
    def _design(self) -> Design:
        return self.study.design.pooled()

    def caveats(self) -> list[RocelWarning]:
        kind = "cases" if self.of_cases else "controls"
        text = f"y holds only one class, the {kind}, so only their rate is estimated."
        return [*self.study.labels.caveats, InputWarning(text)]

    def table(self, rule: str, interval: str, level: float) -> CountedRule:
        design, labels, counts = self._design, self.study.labels, self.study.counts
        right = (self.scores > self.cut) == self.of_cases
        record, binomial = binomial_limits(interval, SampleData((), design, ()))
        hits, misses = (int(design.row_counts[0] @ x) for x in (right, ~right))
        cells = (
            Cells(hits, 0, misses, 0) if self.of_cases else Cells(0, misses, 0, hits)
        )
        names = LABELS if labels.comparator else MEASURES
        own = [*names][not self.of_cases]
        measures: dict[str, Any] = {
            name: UndefinedInterval(
                confidence_level=level,
                parameter=title,
                record=record,
                reason="y holds only one class",
                support=range_of(AGREEMENTS.get(name, name)),
            )
            for name, title in names.items()
        }
        measures[own] = LikelihoodInterval(
            confidence_level=level,
            parameter=names[own],
            record=record,
            profile=proportion_profile(
                design, design.weights[0], right, (1, 1), 1, binomial
            ),
        )
        sample = SampleDescription(
            counts,
            labels.pos_label,
            None,
            labels.sampling.weighting,
            comparator=labels.comparator,
        )
        if labels.sampling.groups is not None:
            members = (0, design.n_subjects)[:: 1 if self.of_cases else -1]
            sample = replace(sample, n_groups=design.n_subjects, members=members)
        measures[own] = updated(
            measures[own],
            record=updated(record, sample=sample, marker=f"the rule {rule}"),
        )
        measures |= {
            "counts": cells,
            "rule": rule,
            "sample": sample,
            "interval": interval,
            "omitted": tuple(x for x in names if x != own),
            "warnings": tuple(map(str, self.caveats())),
        }
        if labels.comparator:
            return Agreement(**measures)
        return Accuracy(
            prevalence=float(self.of_cases), prevalence_given=False, **measures
        )

    def evaluate(
        self, model: Any, training: Any, prevalence: Any, interval: str
    ) -> CountedRule:
        """Return the table, as `Cohort.evaluate` does."""
        check_interval(interval)
        emit(self.caveats())
        return self.table(
            model.rule_, interval, model.confidence_region_.confidence_level
        )
