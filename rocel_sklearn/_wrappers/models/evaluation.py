"""Scoring the subjects by one model or several, on a test set or out of fold."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self, cast

import numpy as np

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_jobs, check_switch, check_verbose
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.record import Validation
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning
from rocel_sklearn._wrappers.labels.outcomes import Outcomes
from rocel_sklearn._wrappers.models.checks import plan_for_models
from rocel_sklearn._wrappers.models.columns import trained_scores
from rocel_sklearn._wrappers.models.fold_covariance import (
    DEFAULT_FOLD_COVARIANCE,
    fold_covariance,
)
from rocel_sklearn._wrappers.models.folds import (
    Split,
    are_sequential,
    by_repeat,
    check_splits,
    is_stratified,
    make_splits,
    split_tie_caveats,
)
from rocel_sklearn._wrappers.models.nested_folds import nested_scores
from rocel_sklearn._wrappers.models.out_of_fold import OutOfFold
from rocel_sklearn._wrappers.models.responses import (
    check_classes,
    check_response,
    check_scores,
    disease_scores,
    is_survival_model,
    model_description,
    model_name,
    wants_probabilities,
)
from rocel_sklearn._wrappers.models.row_order import follows_row_order, order_caveats
from rocel_sklearn._wrappers.models.spread import Spread
from rocel_sklearn._wrappers.models.subjects import Subjects, weighted_scores
from rocel_sklearn._wrappers.models.survival_models import refuse_competing_events
from rocel_sklearn._wrappers.models.training import (
    check_refittable,
    check_trained,
    is_trained,
    train,
    unweighted_model_caveats,
)
from rocel_sklearn._wrappers.survival.reader import HorizonReader


def is_prefit(cv: Any) -> bool:
    if isinstance(cv, str) and cv != "prefit":
        raise ValueError(
            "cv must be a number of folds, a share to test on, a splitter, splits or "
            f"'prefit'; got {cv!r}."
        )
    return isinstance(cv, str)


@dataclass(frozen=True)
class Scheme:
    """How models score the subjects, as the user asked for it."""

    cv: Any
    response: str = "auto"
    #: Whether the limits allow for the covariance between folds.
    widen: bool = True
    n_jobs: int | None = None
    verbose: int = 0
    #: Whether a threshold that is chosen on the scores is stated for the model.
    deployed: bool = False

    def __post_init__(self) -> None:
        check_switch("fold_covariance", self.widen)
        check_jobs(self.n_jobs)
        check_verbose(self.verbose)

    @property
    def prefit(self) -> bool:
        return is_prefit(self.cv)


class ScoredModel(NamedTuple):
    """A fitted model, and the subjects' scores in each repeat of the folds."""

    model: Any
    repeats: Sequence[Floats]
    caveats: list[RocelWarning]
    #: What scored them out of fold, or None for a test set.
    refit: OutOfFold | None = None
    #: Its raw scores of all the subjects, if it was trained on some of them.
    in_sample: Floats | None = None
    #: Whether it was trained here, although the user had trained it already.
    retrained: bool = False
    #: What puts the scores on the refitted model's scale, if they are not on it.
    spread: Spread | None = None


def _check_tested(subjects: Subjects, tested: Ints) -> None:
    if not subjects.has_every_class(tested):
        raise ValueError(
            "The rows that cv tests lack a class. Test on more rows, or use a "
            "stratified splitter."
        )


@dataclass(frozen=True)
class ModelEvaluation:
    """The subjects on whom trained models are tested, and the evaluator's `plan`."""

    plan: MarkerPlan
    scheme: Scheme
    X: Any
    labels: Labels
    caveats: list[RocelWarning]
    #: The row of the user's X that each label is for, if they differ.
    rows: Ints | None
    #: If y has several labels: all of them, and the one that `labels` is for.
    outcomes: Outcomes | None = field(default=None, kw_only=True)
    column: int = field(default=0, kw_only=True)

    @property
    def output_traits(self) -> Traits:
        """The traits by which a model's output is chosen."""
        own = self.plan.traits
        return own._replace(n_classes=None, has_rule=False) if self.outcomes else own

    def for_label(self, column: int) -> Self:
        """Return the evaluation of one of several labels, on the same rows."""
        values = cast(Outcomes, self.outcomes).values[:, column]
        diseased = (values if self.rows is None else values[self.rows]) == 1
        labels = replace(self.labels, diseased=diseased & ~self.labels.missing)
        return replace(self, labels=labels, column=column)

    @staticmethod
    def of(
        plan: MarkerPlan,
        scheme: Scheme,
        models: Sequence[Any],
        data: tuple[Any, Any, Any, Any],
        check: EarlyCheck = None,
        outcomes: Outcomes | None = None,
    ) -> "ModelEvaluation":
        """Check everything that needs no training, and make any folds.

        `data` is X, y, sample_weight and groups.
        """
        (X, y, sample_weight, groups), prefit = data, scheme.prefit
        y = outcomes.complete_column() if outcomes else y
        plan, reader = plan_for_models(plan, models, y, prefit), plan.reader
        response = check_response(scheme.response, plan.traits)
        plan = replace(plan, marker=None, from_model=True, response=response)
        if isinstance(reader, HorizonReader):
            survival = reader.horizon, plan.direction == "lower" or None
            plan = replace(plan, survival=survival, direction="higher")
        refitted = () if prefit else models
        caveats = [
            x for model in refitted for x in check_refittable(model, plan.traits)
        ]
        # The labels' spelling is matched to that of a trained model's classes.
        fitted = getattr(models[0], "classes_", ()) if prefit and not outcomes else ()
        table = Table.shape_only(X)
        sampling = read_sampling(table, sample_weight, groups, plan.weighting)
        labels = reader.labels(
            y, table, plan.pos_label, "raise", sampling, can_omit=False, fitted=fitted
        )
        reader.check(labels)
        if plan.survival and wants_probabilities(plan.traits) and not len(fitted):
            refuse_competing_events(labels)
        if check:
            check(plan, labels)
        own = ModelEvaluation(
            plan, scheme, X, labels, caveats + labels.caveats, None, outcomes=outcomes
        )
        return own if prefit else own._folded(y, groups)

    def _folded(self, y: Any, groups: Any) -> "FoldEvaluation":
        """Make the folds, after repeating each row by its frequency weight."""
        sampling, n_rows = self.labels.sampling, self.labels.diseased.size
        self.plan.check_sampling(replace(sampling, groups=None))
        rows, labels = self.labels.expand_weights()
        subjects = Subjects.of(self.X, y, rows, labels)
        if labels.extra:
            subjects = replace(subjects, diseased=self.plan.reader.for_training(labels))
        if self.outcomes:
            used = np.arange(n_rows) if rows is None else rows
            cases = self.outcomes.values[used] == 1
            strata = self.outcomes.strata(used)
            subjects = replace(subjects, y=1 * cases, diseased=cases, rarest=strata)
        splits = make_splits(self.scheme.cv, subjects, rows, n_rows, groups)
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
        in_order = (
            groups is None and not self.outcomes and follows_row_order(self.scheme.cv)
        )
        everyone, sequential = labels, are_sequential(splits)
        if sequential:
            tested = np.sort(np.concatenate([split.test for split in splits]))
            rows, labels = tested if rows is None else rows[tested], labels.take(tested)
            self.plan.reader.check(labels)
            _check_tested(subjects, tested)
        common = self.plan, self.scheme, subjects.X, labels, caveats, rows
        kind = FoldEvaluation if splits[1:] else SplitEvaluation
        return kind(
            *common,
            subjects,
            everyone,
            splits,
            in_order,
            sequential,
            outcomes=self.outcomes,
        )

    def study(self, scores: Floats) -> Study:
        # A model that gives no score has failed, whatever the evaluator may omit.
        plan = replace(self.plan, nan_policy="raise")
        if self.outcomes and scores.ndim > 1:
            scores = self.outcomes.scores_of(scores, self.column)
        return plan.study(Table(scores, "score"), self.labels, [0])

    def marker(self, scores: Floats) -> MarkerData:
        """Return a vector of scores as marker data. Constant scores are allowed."""
        return self.plan.unchecked_data(self.study(scores))

    def score(self, model: Any, X: Any = None) -> ScoredModel:
        """Score the subjects. `X` replaces their features, for other columns."""
        labels, traits = self.labels, self.output_traits
        self.plan.check_sampling(labels.sampling)
        check_trained(model)
        if not (is_survival_model(model, traits) or self.outcomes):
            check_classes(
                model, np.array(labels.scored) if labels.scored else labels.classes
            )
        score = partial(
            trained_scores, model, pos_label=labels.pos_label, traits=traits
        )
        scores = weighted_scores(score, self.X, labels.sampling.weights)
        return ScoredModel(model, [scores], [])

    def validation(
        self, scored: Sequence[ScoredModel], repeat: int, method: Method
    ) -> Validation:
        """Describe how one model or a pair was scored, for this method's limits."""
        names = tuple(model_description(x.model) for x in scored)
        return Validation(names, True, retrained=any(x.retrained for x in scored))

    def training_curve(self, scores: Floats) -> TrainingCurve | None:
        """Return the ROC curve of the in-sample scores, if a model was trained here."""
        return None

    def median(self, scored: ScoredModel) -> tuple[int, Floats]:
        """Return the repeat with the median estimate, and of several, the estimates."""
        if len(scored.repeats) == 1:
            return 0, np.empty(0)
        fits = (self.plan.analyse(self.study(x), self.labels) for x in scored.repeats)
        estimates = np.array([fit.result.region.estimate for fit in fits])
        return median_repeat(estimates), estimates

    def source(self, scored: ScoredModel, repeat: int, name: str) -> MarkerSource:
        """Return one repeat's scores as a column of this `name`, with their plan."""
        scores = scored.repeats[repeat]
        self.plan.data(self.study(scores))
        validation = self.validation([scored], repeat, self.plan.method)
        marker = f"the predictions of {validation.models[0]}"
        return MarkerSource(
            replace(self.plan, fold_covariance=validation.fold_covariance or 0.0),
            Table(scores[:, self.column] if self.outcomes else scores, name),
            replace(self.labels, caveats=[]),
            self.rows,
            {"marker": marker, "validation": validation},
            self.caveats + scored.caveats,
            model_name(scored.model),
        )


@dataclass(frozen=True)
class FoldEvaluation(ModelEvaluation):
    """The same for models that are trained here, with the folds."""

    subjects: Subjects
    #: The labels of all the subjects. `labels` has only those who are tested.
    everyone: Labels
    splits: list[Split]
    #: Whether the folds are runs of consecutive rows.
    in_order: bool
    #: Whether each fold is tested on rows that no earlier one used.
    sequential: bool

    @property
    def _n_untested(self) -> int:
        return len(self.subjects) - self.labels.diseased.size

    def training_curve(self, scores: Floats) -> TrainingCurve | None:
        if self.plan.traits.n_classes != 2 or not self.plan.traits.has_rule:
            return None
        study = replace(self, labels=self.everyone).study(scores)
        sizes = study.counts.n_controls, study.counts.n_cases
        curve = self.plan.unchecked_data(study).roc.curve()
        return TrainingCurve(*curve, sizes, not study.design.sampled)

    def score(self, model: Any, X: Any = None) -> ScoredModel:
        subjects = self.subjects if X is None else replace(self.subjects, X=X)
        traits, fitted = self.output_traits, train(model, subjects)
        check_scores(fitted, traits)
        # Unstratified folds differ in prevalence, which shifts their probabilities.
        # That is corrected only for measures that depend on ranks alone.
        match = traits.reads == "ranks" and not is_stratified(self.splits, subjects)
        workers = self.scheme.n_jobs, self.scheme.verbose
        refit = OutOfFold(model, subjects, fitted, *workers, traits, match)
        chosen = self.scheme.deployed and traits.has_rule and traits.reads == "ranks"
        folds, spread = refit.scores(self.splits, chosen)
        caveats = unweighted_model_caveats(model, subjects)
        repeats = list(by_repeat(folds, self.splits))
        if self.in_order:
            numbers = self._test_folds(0)
            caveats += order_caveats(numbers, refit.in_sample, repeats[0], subjects)
        caveats += split_tie_caveats(folds) if traits.has_rule else []
        return ScoredModel(
            fitted, repeats, caveats, refit, refit.in_sample, is_trained(model), spread
        )

    def _test_folds(self, repeat: int) -> Ints:
        numbers = [np.full(split.test.size, i) for i, split in enumerate(self.splits)]
        return np.asarray(by_repeat(numbers, self.splits)[repeat])

    def _fold_covariance(
        self, scored: Sequence[ScoredModel], repeat: int, method: Method
    ) -> float:
        """Return the bound on the folds' covariance, for one model or a difference."""
        test_folds, prepare = self._test_folds(repeat), method.training_data
        others = []
        for refit in (x.refit for x in scored if x.refit):
            if repeat not in refit.nested:
                refit.nested[repeat] = nested_scores(refit, self.splits, test_folds)
            if (rows := refit.nested[repeat]) is None:
                return DEFAULT_FOLD_COVARIANCE
            others.append([prepare(self.marker(scores))[1] for scores in rows])
        markers = (self.marker(x.repeats[repeat]) for x in scored)
        functions, data = zip(*map(prepare, markers), strict=True)
        refitted = list(zip(*others, strict=True))
        return fold_covariance(functions[0], data, refitted, np.unique(test_folds).size)

    def validation(
        self, scored: Sequence[ScoredModel], repeat: int, method: Method
    ) -> Validation:
        repeats, share = len(scored[0].repeats), None
        if self.sequential:
            # Each fold's error is independent of all that the earlier folds used.
            share = 0.0
        elif self.scheme.widen:
            share = self._fold_covariance(scored, repeat, method)
        refits = [x.refit for x in scored if x.refit]
        return replace(
            super().validation(scored, repeat, method),
            test_set=not refits,
            n_folds=len(self.splits) // repeats,
            n_repeats=repeats,
            fold_covariance=share if refits else None,
            matched=any(x.match_probabilities and not x.margins for x in refits),
            n_untested=self._n_untested,
        )


@dataclass(frozen=True)
class SplitEvaluation(FoldEvaluation):
    """One split. The model that is trained on one part is tested, and is kept."""

    def score(self, model: Any, X: Any = None) -> ScoredModel:
        subjects = self.subjects if X is None else replace(self.subjects, X=X)
        fitted = train(model, subjects.take(self.splits[0].train))
        scores = disease_scores(
            fitted, subjects.X, subjects.pos_label, self.output_traits
        )
        tested = scores[np.sort(self.splits[0].test)]
        caveats = unweighted_model_caveats(model, subjects)
        return ScoredModel(fitted, [tested], caveats, None, scores, is_trained(model))


def median_repeat(estimates: Floats) -> int:
    """Return the repeat with the median estimate. A pair of rates is summed."""
    ranking = estimates.reshape(len(estimates), -1).sum(axis=1).argsort(kind="stable")
    return int(ranking[(len(estimates) - 1) // 2])
