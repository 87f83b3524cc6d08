"""Several models that are scored once on the same subjects, and compared in pairs."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import ReversedMarkerWarning, RocelWarning, distinct
from rocel_sklearn._workflows.comparisons.markers import paired_difference
from rocel_sklearn._wrappers.labels.average import (
    LabelFit,
    average_interval,
    label_caveats,
)
from rocel_sklearn._wrappers.labels.estimator import MultiLabel, labels_plan_of
from rocel_sklearn._wrappers.models.checks import scale_caveats
from rocel_sklearn._wrappers.models.evaluation import (
    ModelEvaluation,
    Scheme,
    ScoredModel,
    median_repeat,
)
from rocel_sklearn._wrappers.models.responses import model_name
from rocel_sklearn._wrappers.models.several_labels import LabelEvaluations

# A useless model is often a little below chance, and is a fair thing to compare with.
_REVERSED_Z = 2.58


class Candidate(NamedTuple):
    """One of the models that are compared."""

    model: Any
    #: The function of X that it is given, if not X itself.
    features: Callable[[Any], Any] | None = None
    #: What to tell the user if it cannot be trained.
    advice: str = ""


def named_models(models: Any, fewest: int, most: int) -> dict[Any, Candidate]:
    """Return the models by name. A list's are named after their classes."""
    if (
        not isinstance(models, tuple | list | Mapping)
        or not fewest <= len(models) <= most
    ):
        count = "a pair of" if most == 2 else f"{fewest} to {most}"
        raise ValueError(
            f"models must be {count} classifiers, in a list or in a dict by name; got "
            f"{models!r}."
        )
    if isinstance(models, Mapping):
        return {name: Candidate(model) for name, model in models.items()}
    names = list(map(model_name, models))
    counts, places = Counter(names), ("first", "second")
    for i, name in enumerate(names):
        if counts[name] > 1:
            names[i] = f"{places[i]} {name}" if len(names) == 2 else f"{name} {i + 1}"
    return dict(zip(names, map(Candidate, models), strict=True))


def _thresholds(plan: MarkerPlan, given: Any, names: list[Any]) -> list[Any]:
    """Return each model's threshold."""
    if not isinstance(plan, RulePlan):
        raise ValueError(
            f"thresholds are for fixed rules, given as ThresholdEL, and {plan.owner} "
            "is not one. Leave thresholds=None."
        )
    if isinstance(given, Mapping) and set(given) == set(names):
        return [given[name] for name in names]
    if isinstance(given, Mapping) or np.shape(given) != (len(names),):
        raise ValueError(
            f"thresholds must have one entry for each of the models {names}, in a list "
            f"or in a dict by name; got {given!r}."
        )
    return list(given)


def _reversal_caveats(
    evaluation: ModelEvaluation, name: Any, scores: Floats
) -> list[RocelWarning]:
    """Warn of a model that ranks the subjects the wrong way round, beyond chance."""
    plan, study = evaluation.plan, evaluation.study(scores)
    data, title = plan.unchecked_data(study), f"the model {name!r}"
    if plan.traits.n_classes != 2:
        found = plan.marker_caveats(study, evaluation.labels, data)
        return [type(x)(f"Of {title}: {x}") for x in found]
    if (auc := data.concordance()) >= 0.5 or data.null_z_score() < _REVERSED_Z:
        return []
    remedy = "check that it was trained on the same labels."
    if plan.survival:
        remedy = "its `predict` must be higher for an earlier event."
    return [
        ReversedMarkerWarning(
            f"The AUC of {title} is {auc:.4g}, well below 0.5, so its difference from "
            f"another model is misleading. Nothing was flipped: {remedy}"
        )
    ]


@dataclass(frozen=True)
class ModelSet:
    """Each model's name, its plan and its scores."""

    evaluation: ModelEvaluation
    names: list[Any]
    plans: list[MarkerPlan]
    scored: list[ScoredModel]
    caveats: list[RocelWarning]
    #: If y has several labels: each one's evaluation, and the kind of average.
    labels: LabelEvaluations | None = None
    average: str = ""

    @classmethod
    def of(
        cls,
        evaluator: Any,
        candidates: dict[Any, Candidate],
        data: tuple[Any, Any, Any, Any],
        scheme: Scheme,
        measure: tuple[str | None, float | None],
        thresholds: Any,
    ) -> "ModelSet":
        """Score `data`, which is X, y, sample_weight and groups.

        `measure` is the one by which given rules are compared, and its prevalence.
        """
        names, models = list(candidates), [x.model for x in candidates.values()]
        several = isinstance(evaluator, MultiLabel)

        def make_plan(**settings: Any) -> MarkerPlan:
            if several:
                return labels_plan_of(evaluator, **settings).each
            return plan_of(evaluator, "`evaluator`", Wrappers.FOLLOW_UP, **settings)

        plans = [plan := make_plan()] * len(names)
        if thresholds is not None:
            plans = [
                make_plan(threshold=x) for x in _thresholds(plan, thresholds, names)
            ]
        plans = [x.with_measure(*measure) for x in plans]
        labels, average = None, ""
        if several:
            whole = replace(labels_plan_of(evaluator), each=plans[0])
            labels, average = (
                LabelEvaluations.of(whole, scheme, models, data),
                whole.average,
            )
        evaluation = (
            labels.whole if labels else ModelEvaluation.of(plan, scheme, models, data)
        )
        shared = {"response": scheme.response, "survival": evaluation.plan.survival}
        plans = [replace(x, **cast(Any, shared)) for x in plans]
        scored, caveats = [], [*evaluation.caveats]
        for (name, (model, features, advice)), own in zip(
            candidates.items(), plans, strict=True
        ):
            try:
                scored.append(
                    evaluation.score(model, features and features(evaluation.X))
                )
            except Exception as error:
                error.add_note(
                    f"This happened while training or scoring the model {name!r}."
                    + advice
                )
                raise
            caveats += scored[-1].caveats
            caveats += scale_caveats(
                own,
                scored[-1].model,
                scored[-1].refit is None,
                evaluation.output_traits,
            )
            for part in labels.each.values() if labels else [evaluation]:
                caveats += _reversal_caveats(part, name, scored[-1].repeats[0])
        return cls(evaluation, names, plans, scored, distinct(caveats), labels, average)

    def _median_repeat(self, pair: tuple[int, int]) -> int:
        if len(repeats := self.scored[0].repeats) == 1:
            return 0
        study, marker = self.evaluation.study(repeats[0]), self.evaluation.marker
        first, second = (
            self.labels.estimates(self.scored[i])
            if self.labels
            else [
                self.plans[i].method_for(study).estimate(marker(x))
                for x in self.scored[i].repeats
            ]
            for i in pair
        )
        differences = np.subtract(first, second)
        # Of two middle repeats take the smaller difference, so model order has no
        # effect.
        candidates = median_repeat(differences), median_repeat(-differences)
        return min(candidates, key=lambda i: abs(differences[i]))

    def compare(
        self, first: int, second: int
    ) -> tuple[Interval, list[RocelWarning], Counts]:
        repeat = self._median_repeat(pair := (first, second))
        if not self.labels:
            return self._compare(self.evaluation, pair, repeat)
        fits = {}
        for name, evaluation in self.labels.each.items():
            interval, caveats, counts = self._compare(evaluation, pair, repeat)
            scores = [self.scored[i].repeats[repeat] for i in pair]
            study = evaluation.study(scores[0])
            one, other = (
                self.plans[i].method_for(study).error_terms(evaluation.marker(x))
                for i, x in zip(pair, scores, strict=True)
            )
            fits[name] = LabelFit(interval, one - other, study, caveats)
        return (
            average_interval([*fits.values()], self.average),
            label_caveats(fits),
            counts,
        )

    def _compare(
        self, evaluation: ModelEvaluation, pair: tuple[int, int], repeat: int
    ) -> tuple[Interval, list[RocelWarning], Counts]:
        scored = [self.scored[i] for i in pair]
        markers = [evaluation.marker(x.repeats[repeat]) for x in scored]
        validation = evaluation.validation(scored, repeat, evaluation.plan.method)
        share = validation.fold_covariance
        how = "out of fold" + ", ignoring the folds' covariance" * (share is None)
        how = "on a test set" if validation.test_set else how
        study = evaluation.study(scored[0].repeats[repeat])
        interval, caveats = paired_difference(
            [self.plans[i] for i in pair],
            [replace(x, fold_covariance=share or 0.0) for x in markers],
            [study] * 2,
            evaluation.labels,
            [str(self.names[i]) for i in pair],
        )
        record = interval.record.renamed(f"{{}}, {how}", validation=validation)
        return updated(interval, record=record), caveats, study.counts
