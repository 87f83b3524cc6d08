"""Scoring each subject once, for all the measures of a report."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from rocel_sklearn._base.estimator import set_fitted
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import marker_description
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.record import Validation
from rocel_sklearn._warnings import RocelWarning, quiet
from rocel_sklearn._wrappers.models.evaluation import ModelEvaluation, is_prefit
from rocel_sklearn._wrappers.models.folds import by_repeat
from rocel_sklearn._wrappers.models.labels import checked_evaluator
from rocel_sklearn._wrappers.models.responses import model_description, model_name
from rocel_sklearn._wrappers.models.result import median_scores
from rocel_sklearn._wrappers.models.training import (
    check_refittable,
)


@dataclass(frozen=True)
class ScoredRisks:
    """A model's probabilities, and the `validation` for measures of risks and of ranks.

    The two differ in their covariance between folds.
    """

    base: MarkerSource
    for_risks: Validation
    for_ranks: Validation

    @classmethod
    def of(
        cls,
        model: Any,
        evaluators: tuple[Evaluator, Evaluator],
        data: tuple[Any, Any, Any, Any],
        cv: Any,
        verbose: int,
        check: EarlyCheck,
    ) -> "ScoredRisks":
        """`evaluators` are of risks and of ranks. `data` is X, y, weights, groups."""
        (X, y, sample_weight, groups), prefit = data, is_prefit(cv)
        if model is None:
            given = cls._of_given_risks(evaluators[0], data, prefit)
            if check:
                check(given.base.plan, given.base.labels)
            return given
        if isinstance(model, Evaluator) or not any(
            hasattr(model, x) for x in ("fit", "classes_")
        ):
            raise TypeError(
                f"model must be a classifier; got a {type(model).__name__}. For risks "
                "that you already have, call validation_report(None, risks, y)."
            )
        evaluator = checked_evaluator(evaluators[0], [model], y, prefit)
        caveats, rows = [] if prefit else check_refittable(model), None
        evaluation = ModelEvaluation.of(
            evaluator, Table.shape_only(X), y, sample_weight, groups, [model] * prefit
        )
        if check:
            check(evaluation.plan, evaluation.labels)
        if prefit:
            scores = evaluation.trained_scores(model, X)
            validations = [Validation((model_description(model),), test_set=True)] * 2
        else:
            rows = evaluation.labels.expand_weights()[0]
            evaluation = folded = evaluation.folded(X, y, cv, groups)
            refit = folded.refit(model, None, verbose)
            repeats = by_repeat(refit.scores(folded.splits), folded.splits)
            middle = median_scores(folded, repeats)[0]
            scores, validations = repeats[middle], []
            for plan in (folded.plan, evaluators[1].make_plan()):
                own = replace(folded, plan=plan)
                share = own.fold_covariance([refit], [folded.marker(scores)], middle)
                validations.append(folded.validation([refit], share))
            caveats += folded.model_caveats(refit)
        base = MarkerSource(
            evaluation.plan,
            Table(scores, "risk"),
            replace(evaluation.labels, caveats=[]),
            rows,
            {"marker": f"the predictions of {validations[0].models[0]}"},
            caveats + evaluation.caveats,
            model_name(model),
        )
        return cls(base, *validations)

    @classmethod
    def _of_given_risks(
        cls, evaluator: Evaluator, data: tuple[Any, Any, Any, Any], prefit: bool
    ) -> "ScoredRisks":
        if not prefit or (table := Table(data[0])).n_columns != 1:
            raise ValueError(
                "With model=None, X must be one column of predicted risks, and there "
                "is nothing to cross-validate. Pass that column, and leave `cv` unset."
            )
        plan, (_, y, weights, groups) = evaluator.make_plan(), data
        labels = plan.labels(y, table, weights, groups, can_omit=False)
        risks = np.where(labels.missing, 0, table.numbers(0))[:, None]
        table.refuse_missing(risks, [0], "Supply the risks, or remove those rows.")
        study = plan.study(table, labels)
        # This refuses values that are not probabilities, before any other measure.
        plan.data(study)
        base = MarkerSource(
            plan,
            table,
            replace(labels, caveats=[]),
            record={"marker": marker_description(study.name, None)},
            caveats=labels.caveats,
            name="Model" if study.name is None else str(study.name),
        )
        validation = Validation(("whose risks were given",), test_set=True)
        return cls(base, validation, validation)

    def source(self, evaluator: Evaluator) -> MarkerSource:
        plan = evaluator.make_plan()
        risks = plan.traits.reads == "probabilities"
        validation = self.for_risks if risks else self.for_ranks
        share = validation.fold_covariance or 0.0
        return replace(
            self.base,
            plan=replace(plan, from_model=True, fold_covariance=share),
            record=self.base.record | {"validation": validation},
            caveats=[],
        )

    def fit(self, evaluator: Evaluator) -> tuple[Any, list[RocelWarning]]:
        """Return a fitted clone of the evaluator, and its warnings."""
        source, fitted = self.source(evaluator), clone(evaluator)
        study = source.plan.study(source.table, source.labels)
        fit = source.plan.analyse(study, source.labels)
        with quiet():
            attributes = fit.attributes(**source.record) | {"n_features_in_": 1}
            set_fitted(fitted, attributes, fit.caveats)
        return fitted, fit.caveats
