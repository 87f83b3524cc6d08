"""The steps shared by `CrossValidatedMarker` and `compare_models`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rocel_sklearn._base.evaluator import MarkerAnalysis
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.record import Validation
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning
from rocel_sklearn._wrappers.models.columns import trained_scores
from rocel_sklearn._wrappers.models.fold_covariance import (
    DEFAULT_FOLD_COVARIANCE,
    fold_covariance,
)
from rocel_sklearn._wrappers.models.folds import (
    Split,
    by_repeat,
    check_splits,
    is_stratified,
    make_splits,
)
from rocel_sklearn._wrappers.models.nested_folds import nested_scores
from rocel_sklearn._wrappers.models.out_of_fold import OutOfFold
from rocel_sklearn._wrappers.models.responses import (
    check_classes,
    check_response,
    check_scores,
    is_survival_model,
    model_description,
    wants_probabilities,
)
from rocel_sklearn._wrappers.models.row_order import follows_row_order, order_caveats
from rocel_sklearn._wrappers.models.subjects import Subjects, weighted_scores
from rocel_sklearn._wrappers.models.survival_models import refuse_competing_events
from rocel_sklearn._wrappers.models.training import (
    check_trained,
    train,
    unweighted_model_caveats,
)


def is_prefit(cv: Any) -> bool:
    if isinstance(cv, str) and cv != "prefit":
        raise ValueError(
            f"cv must be a number of folds, a splitter, splits or 'prefit'; got {cv!r}."
        )
    return isinstance(cv, str)


@dataclass(frozen=True)
class ModelEvaluation:
    """The labels on which models are evaluated, and the evaluator's `plan`."""

    plan: MarkerPlan
    labels: Labels
    caveats: list[RocelWarning]

    @classmethod
    def of(
        cls,
        evaluator: MarkerAnalysis,
        table: Table,
        y: Any,
        sample_weight: Any,
        groups: Any,
        trained: Sequence[Any] = (),
        response: str = "auto",
    ) -> "ModelEvaluation":
        """Read the labels, matching their spelling to any `trained` model's classes."""
        fitted = getattr(trained[0], "classes_", ()) if trained else ()
        plan = replace(evaluator.make_plan(), nan_policy="raise", from_model=True)
        plan = replace(
            plan, marker=None, response=check_response(response, plan.traits)
        )
        if evaluator.takes_follow_up():
            survival = vars(plan.reader)["horizon"], plan.direction == "lower" or None
            plan = replace(plan, survival=survival, direction="higher")
        sampling = read_sampling(table, sample_weight, groups, plan.weighting)
        labels = plan.reader.labels(
            y, table, plan.pos_label, "raise", sampling, can_omit=False, fitted=fitted
        )
        plan.reader.check(labels)
        if plan.survival and wants_probabilities(plan.traits) and not len(fitted):
            refuse_competing_events(labels)
        return cls(plan, labels, labels.caveats)

    def study(self, scores: Floats) -> Study:
        return self.plan.study(Table(scores, "score"), self.labels, [0])

    def marker(self, scores: Floats) -> MarkerData:
        """Return a vector of scores as marker data. Constant scores are allowed."""
        return self.plan.unchecked_data(self.study(scores))

    def trained_scores(self, model: Any, X: Any) -> Floats:
        """Return the scores of a model that was trained on other subjects."""
        labels = self.labels
        self.plan.check_sampling(labels.sampling)
        check_trained(model)
        if not is_survival_model(model, self.plan.traits):
            check_classes(model, labels.classes)
        pos_label, traits = labels.pos_label, self.plan.traits
        score = partial(trained_scores, model, pos_label=pos_label, traits=traits)
        return weighted_scores(score, X, labels.sampling.weights)

    def folded(self, X: Any, y: Any, cv: Any, groups: Any) -> "FoldEvaluation":
        """Make the folds, after repeating each row by its frequency weight."""
        sampling, n_rows = self.labels.sampling, self.labels.diseased.size
        self.plan.check_sampling(replace(sampling, groups=None))
        rows, labels = self.labels.expand_weights()
        subjects = Subjects.of(X, y, rows, labels)
        splits = make_splits(cv, subjects, rows, n_rows, groups)
        caveats = self.caveats + check_splits(splits, subjects)
        if groups is not None and (setting := self.plan.independent_only):
            labels = replace(labels, sampling=replace(labels.sampling, groups=None))
            caveats.append(
                AssumptionWarning(
                    f"The folds keep `groups` together, but the evaluator's {setting} "
                    "takes every row for an independent subject, so the limits may be "
                    "too narrow. Its default settings count subjects."
                )
            )
        in_order = groups is None and follows_row_order(cv)
        return FoldEvaluation(self.plan, labels, caveats, subjects, splits, in_order)


@dataclass(frozen=True)
class FoldEvaluation(ModelEvaluation):
    subjects: Subjects
    splits: list[Split]
    #: Whether the folds are runs of consecutive rows.
    in_order: bool

    def refit(
        self, estimator: Any, n_jobs: int | None, verbose: int, X: Any = None
    ) -> OutOfFold:
        """Train on all rows, and return the object that scores out of fold.

        `X` replaces the subjects' features, for a model of other columns.
        """
        subjects = self.subjects if X is None else replace(self.subjects, X=X)
        traits, model = self.plan.traits, train(estimator, subjects)
        check_scores(model, traits)
        # Unstratified folds differ in prevalence, which shifts their probabilities.
        # That is corrected only for measures that depend on ranks alone.
        ranks_only = traits.reads == "ranks"
        match = ranks_only and not is_stratified(self.splits, self.subjects)
        return OutOfFold(estimator, subjects, model, n_jobs, verbose, traits, match)

    def model_caveats(self, refit: OutOfFold) -> list[RocelWarning]:
        """Return the warnings about how a model was trained on these folds."""
        caveats = unweighted_model_caveats(refit.estimator, self.subjects)
        if self.in_order:
            caveats += order_caveats(
                self._test_folds(0), refit.in_sample, self.subjects
            )
        return caveats

    def _test_folds(self, repeat: int) -> Ints:
        numbers = [np.full(split.test.size, i) for i, split in enumerate(self.splits)]
        return np.asarray(by_repeat(numbers, self.splits)[repeat])

    def fold_covariance(
        self, refits: Sequence[OutOfFold], markers: Sequence[MarkerData], repeat: int
    ) -> float:
        """Return the bound on the folds' covariance, for one model or a difference."""
        test_folds, prepare = self._test_folds(repeat), self.plan.method.training_data
        others = []
        for refit in refits:
            if repeat not in refit.nested:
                refit.nested[repeat] = nested_scores(refit, self.splits, test_folds)
            if (rows := refit.nested[repeat]) is None:
                return DEFAULT_FOLD_COVARIANCE
            others.append([prepare(self.marker(scores))[1] for scores in rows])
        functions, data = zip(*map(prepare, markers), strict=True)
        refitted = list(zip(*others, strict=True))
        return fold_covariance(functions[0], data, refitted, np.unique(test_folds).size)

    def validation(
        self, refits: Sequence[OutOfFold], share: float | None
    ) -> Validation:
        repeats = sum(split.test.size for split in self.splits) // len(self.subjects)
        names = tuple(model_description(refit.model) for refit in refits)
        matched = any(x.match_probabilities and not x.margins for x in refits)
        return Validation(
            names, False, len(self.splits) // repeats, repeats, share, matched
        )


def median_repeat(estimates: Floats) -> int:
    """Return the repeat with the median estimate. A pair of rates is summed."""
    ranking = estimates.reshape(len(estimates), -1).sum(axis=1).argsort(kind="stable")
    return int(ranking[(len(estimates) - 1) // 2])
