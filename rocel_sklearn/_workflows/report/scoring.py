"""Scoring each subject once, for all the measures of a report."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from sklearn.pipeline import Pipeline

from rocel_sklearn._base.estimator import fitted_clone, plan_of
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import MarkerPlan, marker_description
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table, index_caveats
from rocel_sklearn._measures.area.estimators import AUCEL
from rocel_sklearn._results.record import Validation
from rocel_sklearn._typing import Ints
from rocel_sklearn._warnings import RocelWarning, quiet
from rocel_sklearn._wrappers.models.checks import is_model
from rocel_sklearn._wrappers.models.evaluation import (
    ModelEvaluation,
    Scheme,
    ScoredModel,
)
from rocel_sklearn._wrappers.models.responses import model_name
from rocel_sklearn._wrappers.survival.concordance import PairReader


def _plan(evaluator: Any) -> MarkerPlan:
    return plan_of(evaluator, "validation_report", Wrappers.FOLLOW_UP)


def _name(model: Any) -> str:
    """Name a search after the model that it chose."""
    inner = model[-1] if isinstance(model, Pipeline) else None
    inner = getattr(model, "best_estimator_", inner)
    return model_name(model) if inner is None else _name(inner)


def _given_risks(
    plan: MarkerPlan, table: Table, labels: Labels, rows: Ints | None, name: str
) -> MarkerSource:
    """Return the source of one column of risks. `labels` are for these `rows` of it."""
    if rows is not None:
        table = Table(table.cells(0)[rows], table.title(0))
    argument = "baseline" if name == "Baseline" else "X"
    risks = np.where(labels.missing, 0, table.numbers(0))[:, None]
    table.refuse_missing(
        risks, [0], "Supply the risks, or remove those rows.", argument
    )
    study = plan.study(table, labels)
    # This refuses values that are not probabilities, before any other measure.
    plan.data(study)
    return MarkerSource(
        plan,
        table,
        replace(labels, caveats=[]),
        rows,
        record={
            "marker": marker_description(study.name, None),
            "validation": Validation(("whose risks were given",), test_set=True),
        },
        caveats=labels.caveats,
        name=name if study.name is None else str(study.name),
    )


@dataclass(frozen=True)
class ScoredRisks:
    """A model's probabilities, as the `base` source for the measures of risks.

    The measures of ranks have their own covariance between folds, in `for_ranks`.
    """

    base: MarkerSource
    for_ranks: Validation
    #: For a model: how it was scored, its scores, and the repeat that is reported.
    scoring: tuple[ModelEvaluation, ScoredModel, int] | None = None
    studies: dict[Any, Study] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        model: Any,
        evaluators: tuple[Any, Any],
        data: tuple[Any, Any, Any, Any],
        scheme: Scheme,
        check: EarlyCheck,
        baseline: Any,
        taken: set[int],
    ) -> list[Self]:
        """Return the model's risks, and then any baseline's.

        `evaluators` are of risks and of ranks. `data` is X, y, weights and groups.
        `taken` are the columns of X that `by` names.
        """
        (risks, ranks), models = map(_plan, evaluators), [model]
        given = None
        if is_model(baseline) and model is not None:
            models.append(baseline)
        elif baseline is not None:
            given = _baseline_table(baseline, Table.shape_only(data[0]))
        if model is None:
            own = [cls._of_risks(risks, data, scheme.prefit, taken, check)]
        else:
            for x in models:
                if isinstance(x, Evaluator) or not is_model(x):
                    raise TypeError(
                        f"model must be a classifier; got a {type(x).__name__}. For "
                        "risks that you already have, call validation_report(None, "
                        "risks, y)."
                    )
            evaluation = ModelEvaluation.of(risks, scheme, models, data, check)
            scored = list(map(evaluation.score, models))
            repeat = evaluation.median(scored[0])[0]
            own = [
                cls(
                    replace(evaluation.source(x, repeat, "risk"), name=_name(x.model)),
                    evaluation.validation([x], repeat, ranks.method),
                    (evaluation, x, repeat),
                )
                for x in scored
            ]
        if given is not None:
            first = own[0].base
            base = _given_risks(risks, given, first.labels, first.rows, "Baseline")
            indexes = first.labels.indexes | {"baseline": given.index}
            base = replace(base, caveats=index_caveats(indexes))
            own.append(cls(base, base.record["validation"]))
        return own

    @classmethod
    def _of_risks(
        cls,
        plan: MarkerPlan,
        data: tuple[Any, Any, Any, Any],
        prefit: bool,
        taken: set[int],
        check: EarlyCheck,
    ) -> Self:
        table, covariates = Table(data[0]), getattr(plan.reader, "covariates", None)
        others = [k for k in range(table.n_columns) if k not in taken]
        if not prefit:
            raise ValueError(
                "With model=None, X holds predicted risks, and there is nothing to "
                "cross-validate. Leave `cv` unset."
            )
        if not others or (others[1:] and covariates is None):
            raise ValueError(
                "With model=None, X must be one column of predicted risks, besides any "
                f"that `by` names; it has {len(others)}. Pass that column alone."
            )
        labels = plan.labels(data[1], table, *data[2:], can_omit=False)
        table = table.block(others[0], others[0] + 1) if table.n_columns > 1 else table
        base = _given_risks(plan, table, labels, None, "Model")
        if check:
            check(base.plan, base.labels)
        return cls(base, base.record["validation"])

    def source(self, evaluator: Any) -> MarkerSource:
        plan, record, labels = _plan(evaluator), self.base.record, self.base.labels
        if plan.traits.reads != "probabilities":
            record = record | {"validation": self.for_ranks}
        if getattr(plan.reader, "horizon", 0) == np.inf:
            labels = replace(labels, diseased=labels.extra.events & ~labels.missing)
        share = record["validation"].fold_covariance or 0.0
        plan = replace(plan, from_model=True, fold_covariance=share)
        return replace(self.base, plan=plan, labels=labels, record=record, caveats=[])

    def study(self, source: MarkerSource) -> Study:
        """Return the rows, which are read once for all the measures that read alike."""
        if (key := repr(source.plan.reader)) not in self.studies:
            self.studies[key] = source.plan.study(source.table, source.labels)
        return self.studies[key]

    def data(self, evaluator: Any) -> MarkerData:
        return (source := self.source(evaluator)).plan.shared_data(self.study(source))

    def fit(self, evaluator: Any) -> tuple[Any, list[RocelWarning]]:
        """Return a fitted clone of the evaluator, and its warnings."""
        source = self.source(evaluator)
        fit = source.plan.analyse(
            self.study(source), source.labels, self.data(evaluator)
        )
        attributes = fit.attributes(**source.record) | {"n_features_in_": 1}
        with quiet():
            return fitted_clone(evaluator, attributes, fit.caveats), fit.caveats

    def paired_share(self, other: Self, plan: MarkerPlan) -> float:
        """Return the covariance between folds, for the difference from another."""
        if not (self.scoring and other.scoring):
            return plan.fold_covariance
        evaluation, own, repeat = self.scoring
        # A concordance index borrows the covariance of the AUC at the horizon.
        method = (
            _plan(AUCEL()).method
            if isinstance(plan.reader, PairReader)
            else plan.method
        )
        pair = evaluation.validation([own, other.scoring[1]], repeat, method)
        return pair.fold_covariance or 0.0


def _baseline_table(baseline: Any, features: Table) -> Table:
    table = None if is_model(baseline) or np.ndim(baseline) == 0 else Table(baseline)
    if table is None or (table.n_rows, table.n_columns) != (features.n_rows, 1):
        raise ValueError(
            f"baseline must be one column of {features.n_rows} predicted risks, or a "
            "second model if `model` is one. Pass the values, and not a column's "
            "name. From predict_proba, pass the diseased class's column."
        )
    return table if table.labels else Table(table.cells(0), "Baseline")
