"""Scoring each subject once, for all the measures of a report."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._base.estimator import fitted_clone, plan_of
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import MarkerPlan, marker_description
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.record import Validation
from rocel_sklearn._warnings import RocelWarning, quiet
from rocel_sklearn._wrappers.models.checks import is_model
from rocel_sklearn._wrappers.models.evaluation import ModelEvaluation, Scheme
from rocel_sklearn._wrappers.models.responses import model_name


def _plan(evaluator: Evaluator) -> MarkerPlan:
    return plan_of(evaluator, "validation_report")


def _given_risks(
    plan: MarkerPlan, data: tuple[Any, Any, Any, Any], prefit: bool
) -> MarkerSource:
    if not prefit or (table := Table(data[0])).n_columns != 1:
        raise ValueError(
            "With model=None, X must be one column of predicted risks, and there is "
            "nothing to cross-validate. Pass that column, and leave `cv` unset."
        )
    labels = plan.labels(data[1], table, *data[2:], can_omit=False)
    risks = np.where(labels.missing, 0, table.numbers(0))[:, None]
    table.refuse_missing(risks, [0], "Supply the risks, or remove those rows.")
    study = plan.study(table, labels)
    # This refuses values that are not probabilities, before any other measure.
    plan.data(study)
    return MarkerSource(
        plan,
        table,
        replace(labels, caveats=[]),
        record={
            "marker": marker_description(study.name, None),
            "validation": Validation(("whose risks were given",), test_set=True),
        },
        caveats=labels.caveats,
        name="Model" if study.name is None else str(study.name),
    )


@dataclass(frozen=True)
class ScoredRisks:
    """A model's probabilities, as the `base` source for the measures of risks.

    The measures of ranks have their own covariance between folds, in `for_ranks`.
    """

    base: MarkerSource
    for_ranks: Validation

    @classmethod
    def of(
        cls,
        model: Any,
        evaluators: tuple[Evaluator, Evaluator],
        data: tuple[Any, Any, Any, Any],
        scheme: Scheme,
        check: EarlyCheck,
    ) -> "ScoredRisks":
        """`evaluators` are of risks and of ranks. `data` is X, y, weights, groups."""
        risks, ranks = map(_plan, evaluators)
        if model is None:
            base = _given_risks(risks, data, scheme.prefit)
            if check:
                check(base.plan, base.labels)
            return cls(base, base.record["validation"])
        if isinstance(model, Evaluator) or not is_model(model):
            raise TypeError(
                f"model must be a classifier; got a {type(model).__name__}. For risks "
                "that you already have, call validation_report(None, risks, y)."
            )
        evaluation = ModelEvaluation.of(risks, scheme, [model], data, check)
        repeat = evaluation.median(scored := evaluation.score(model))[0]
        base = replace(
            evaluation.source(scored, repeat, "risk"), name=model_name(model)
        )
        return cls(base, evaluation.validation([scored], repeat, ranks.method))

    def source(self, evaluator: Evaluator) -> MarkerSource:
        plan, record = _plan(evaluator), self.base.record
        if plan.traits.reads != "probabilities":
            record = record | {"validation": self.for_ranks}
        share = record["validation"].fold_covariance or 0.0
        plan = replace(plan, from_model=True, fold_covariance=share)
        return replace(self.base, plan=plan, record=record, caveats=[])

    def fit(self, evaluator: Evaluator) -> tuple[Any, list[RocelWarning]]:
        """Return a fitted clone of the evaluator, and its warnings."""
        fit = (source := self.source(evaluator)).analyse()
        attributes = fit.attributes(**source.record) | {"n_features_in_": 1}
        with quiet():
            return fitted_clone(evaluator, attributes, fit.caveats), fit.caveats
