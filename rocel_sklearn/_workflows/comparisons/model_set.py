"""Several models that are scored once on the same subjects, and compared in pairs."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.parameters import (
    check_jobs,
    check_switch,
    check_verbose,
)
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import Validation
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import ReversedMarkerWarning, RocelWarning
from rocel_sklearn._workflows.comparisons.markers import paired_difference
from rocel_sklearn._workflows.curves.rate_plans import with_measure
from rocel_sklearn._wrappers.models.evaluation import (
    FoldEvaluation,
    ModelEvaluation,
    is_prefit,
    median_repeat,
)
from rocel_sklearn._wrappers.models.folds import by_repeat, split_tie_caveats
from rocel_sklearn._wrappers.models.labels import checked_evaluator, scale_caveats
from rocel_sklearn._wrappers.models.out_of_fold import OutOfFold
from rocel_sklearn._wrappers.models.responses import model_description, model_name
from rocel_sklearn._wrappers.models.training import (
    check_refittable,
)

# A useless model is often a little below chance, and is a fair thing to compare with.
_REVERSED_Z = 2.58


def failure_note(name: Any) -> str:
    """Return the note that is added to an error from one of several models."""
    return f"This happened while training or scoring the model {name!r}."


def named_models(models: Any, fewest: int, most: int) -> dict[Any, Any]:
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
        return dict(models)
    names = list(map(model_name, models))
    counts, places = Counter(names), ("first", "second")
    for i, name in enumerate(names):
        if counts[name] > 1:
            names[i] = f"{places[i]} {name}" if len(names) == 2 else f"{name} {i + 1}"
    return dict(zip(names, models, strict=True))


def _thresholds(evaluator: Evaluator, given: Any, names: list[Any]) -> list[Any]:
    """Return each model's threshold, or Nones if the evaluator takes none."""
    if given is None:
        return [vars(evaluator).get("threshold")] * len(names)
    if evaluator.traits().reads != "values":
        raise ValueError(
            "thresholds are for fixed rules, given as ThresholdEL, and "
            f"{type(evaluator).__name__} is not one. Leave thresholds=None."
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
    if (auc := data.roc.auc()) >= 0.5 or data.null_z_score() < _REVERSED_Z:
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
class Options:
    """The settings that the comparisons of models share, as the user gave them."""

    cv: Any
    response_method: str
    measure: str | None
    thresholds: Any
    prevalence: float | None
    fold_covariance: bool
    n_jobs: int | None
    verbose: int


@dataclass(frozen=True)
class ModelSet:
    """Each model's plan and its scores in each repeat. A test set has no `refits`."""

    evaluation: ModelEvaluation
    models: dict[Any, Any]
    plans: list[MarkerPlan]
    scores: list[Sequence[Floats]]
    refits: list[OutOfFold]
    widen: bool
    caveats: list[RocelWarning]

    @classmethod
    def of(
        cls,
        evaluator: Any,
        models: dict[Any, Any],
        data: tuple[Any, Any, Any, Any],
        options: Options,
        features: Mapping[Any, Callable[[Any], Any]] | None = None,
    ) -> "ModelSet":
        """Score `data`, which is X, y, sample_weight and groups.

        A model that is named in `features` gets that function of X.
        """
        (X, y, sample_weight, groups), given = data, list(models.values())
        widen = check_switch("fold_covariance", options.fold_covariance)
        workers = (
            check_jobs(options.n_jobs),
            check_verbose(options.verbose),
        )
        prefit, table = is_prefit(options.cv), Table.shape_only(X)
        evaluator = checked_evaluator(evaluator, given, y, prefit)
        evaluation = ModelEvaluation.of(
            evaluator,
            table,
            y,
            sample_weight,
            groups,
            given * prefit,
            options.response_method,
        )
        traits, plans = evaluation.plan.traits, []
        thresholds = _thresholds(
            evaluator.innermost(), options.thresholds, list(models)
        )
        for threshold in thresholds:
            plan = evaluation.plan
            if options.thresholds is not None:
                evaluator.innermost().set_params(threshold=threshold)
                plan = evaluator.make_plan()
            plans.append(with_measure(plan, options.measure, options.prevalence))
        refits, caveats = [], []
        if prefit:
            scores: list[Any] = [[evaluation.trained_scores(x, X)] for x in given]
        else:
            caveats = [
                caveat
                for x in given
                for caveat in check_refittable(x, evaluator.takes_follow_up())
            ]
            evaluation = (folded := evaluation.folded(X, y, options.cv, groups))
            scores = []
            for name, model in models.items():
                select = (features or {}).get(name)
                own = select(folded.subjects.X) if select else None
                try:
                    refits.append(folded.refit(model, *workers, own))
                    folds = refits[-1].scores(folded.splits)
                except Exception as error:
                    error.add_note(failure_note(name))
                    raise
                scores.append(by_repeat(folds, folded.splits))
                caveats += folded.model_caveats(refits[-1])
                caveats += split_tie_caveats(folds) if traits.has_rule else []
        for threshold, model in zip(
            thresholds, [x.model for x in refits] or given, strict=True
        ):
            caveats += scale_caveats(threshold, traits, model, prefit)
        for name, own in zip(models, scores, strict=True):
            caveats += _reversal_caveats(evaluation, name, own[0])
        distinct = {str(x): x for x in evaluation.caveats + caveats}
        return cls(
            evaluation, models, plans, scores, refits, widen, [*distinct.values()]
        )

    def _median_repeat(self, pair: tuple[int, int]) -> int:
        if len(self.scores[0]) == 1:
            return 0
        study, marker = self.evaluation.study(self.scores[0][0]), self.evaluation.marker
        first, second = (
            [
                self.plans[i].method_for(study).estimate(marker(x))
                for x in self.scores[i]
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
        pair, evaluation, share = (first, second), self.evaluation, None
        repeat, names = self._median_repeat(pair), list(self.models)
        markers = [evaluation.marker(self.scores[i][repeat]) for i in pair]
        if self.refits:
            folded = cast(FoldEvaluation, evaluation)
            refits = [self.refits[i] for i in pair]
            if self.widen:
                share = folded.fold_covariance(refits, markers, repeat)
            validation = folded.validation(refits, share)
            how = "out of fold" + ", ignoring the folds' covariance" * (share is None)
        else:
            described = (model_description(self.models[names[i]]) for i in pair)
            validation = Validation(tuple(described), test_set=True)
            how = "on a test set"
        study = evaluation.study(self.scores[first][repeat])
        interval, caveats = paired_difference(
            [self.plans[i] for i in pair],
            [replace(x, fold_covariance=share or 0.0) for x in markers],
            [study] * 2,
            evaluation.labels,
            [str(names[i]) for i in pair],
        )
        record = interval.record.renamed(f"{{}}, {how}", validation=validation)
        return interval.updated(record=record), caveats, study.counts
