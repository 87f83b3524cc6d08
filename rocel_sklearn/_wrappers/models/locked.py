"""Applying a fitted rule unchanged, for a `FrozenEstimator` in a workflow."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._base.wrapper import Wrapper, base_evaluator, has_rule
from rocel_sklearn._inputs.labels import check_same_classes
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.threshold.estimator import ThresholdEL
from rocel_sklearn._rules.cohort import TRAINING_SUBJECTS
from rocel_sklearn._rules.text import Rule
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import AssumptionWarning
from rocel_sklearn._wrappers.models.estimator import CrossValidatedMarker
from rocel_sklearn._wrappers.models.responses import model_name
from rocel_sklearn._wrappers.models.rule import ModelRules
from rocel_sklearn._wrappers.survival.estimator import TimeDependent


def fitted_steps(model: Any) -> list[Any]:
    """Return a fitted model's transformers, and last the estimator that follows."""
    if isinstance(model, FrozenEstimator):
        return fitted_steps(model.estimator)
    if isinstance(model, Pipeline):
        steps = (x for _, x in model.steps if x not in (None, "passthrough"))
        return [part for step in steps for part in fitted_steps(step)]
    best = getattr(model, "best_estimator_", None)
    return [model] if best is None else fitted_steps(best)


def fitted_rule(model: Any, caller: str) -> tuple[list[Any], Any]:
    """Return the transformers, and the fitted estimator whose rule follows them."""
    *steps, last = fitted_steps(model)
    if not has_rule(last):
        raise TypeError(
            f"{caller} needs a fitted rule of this package, such as YoudenRegionEL() "
            f"or a pipeline that ends in one; got {type(last).__name__}. For another "
            "trained classifier, use CrossValidatedMarker(model, ThresholdEL(...), "
            "cv='prefit')."
        )
    check_is_fitted(last)
    return steps, last


def _as_given(fitted: Any) -> ThresholdEL:
    """Return the estimator whose given rule is this one's, on its own scores."""
    own = base_evaluator(fitted)
    return ThresholdEL(
        threshold=own.threshold_,
        inclusive=own._cut() < own._sign * own.threshold_
        or not own._threshold_attainable(),
        interval=vars(own).get("interval"),
        agreement=own._comparator(),
        direction=vars(own).get("direction_", "higher"),
        confidence_level=own.confidence_region_.confidence_level,
        pos_label=own.pos_label_,
        nan_policy=own._nan_policy(),
        weighting=own.weighting,
    )


def unlocked(estimator: Any, caller: str) -> Any:
    """Return a frozen rule as a given one, to apply to each of several columns."""
    if not isinstance(estimator, FrozenEstimator):
        return estimator
    steps, last = fitted_rule(estimator, caller)
    if steps or isinstance(last, Wrapper) or not hasattr(last, "direction_"):
        raise TypeError(
            f"{caller} applies a frozen rule to each column, so it needs the rule of "
            "one marker. For two locked models, use compare_models("
            "ThresholdEL(threshold=0), X, y, models=[first, second], cv='prefit')."
        )
    given = _as_given(last)
    for levels in last.levels_.values():
        # Another column can have the same levels at other positions.
        places = last._sign * np.arange(len(levels))
        if (positive := places[places > last._cut()]).size:
            first = levels[abs(int(positive.min()))]
            given.set_params(threshold=first, inclusive=True)
    return given


@dataclass(frozen=True)
class LockedRule:
    """It scores the subjects as the `fitted` rule's `predict` does."""

    steps: list[Any]
    fitted: Any

    def _column(self, X: Any, sample_weight: Any) -> Floats:
        """Return the values that the rule compares with its threshold, or NaN."""
        for step in self.steps:
            X = step.transform(X)
        if isinstance(self.fitted, Wrapper) and not isinstance(
            self.fitted, TimeDependent
        ):
            X = self.fitted._score_table(X, sample_weight)
        own, table = (
            base_evaluator(self.fitted),
            X if isinstance(X, Table) else Table(X),
        )
        columns = own._fitted_columns(X, table)
        precision = table.precision(columns[0])
        scores = own._sign * own._scores(table.matrix(columns, own.levels_), precision)
        column: Floats = scores.astype(
            precision if hasattr(own, "direction_") else float
        )
        return column

    def source(
        self,
        plan: MarkerPlan,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        check: EarlyCheck,
    ) -> MarkerSource:
        fitted, own = self.fitted, base_evaluator(self.fitted)
        table = Table.shape_only(X)
        labels = plan.labels(y, table, sample_weight, groups, fitted=own.classes_)
        check_same_classes(labels.classes, own.classes_)
        if check:
            check(plan, labels)
        column = self._column(X, sample_weight)
        name = (
            None
            if isinstance(fitted, CrossValidatedMarker)
            else vars(own).get("marker_name_")
        )
        table = Table(column, name or "score")
        study, training = plan.study(table, labels), fitted._training_curve()
        sizes = study.counts.n_controls, study.counts.n_cases
        seen = training and training.overlaps(plan.data(study).roc, sizes)
        after = " and ".join(map(model_name, self.steps))

        def restate(rule: Rule) -> Rule:
            text = fitted.rule_ + f" (after {after})" * bool(after)
            text *= rule.threshold == own.threshold_
            if isinstance(fitted, CrossValidatedMarker):
                centre, unit = (output := fitted._output()).scale
                raw = centre + unit * column
                rule = ModelRules(output, raw, fitted.oof_scores_).restate(rule)
            return rule._replace(text=text)

        caveats: Any = [AssumptionWarning(TRAINING_SUBJECTS)] * bool(seen)
        record = {"marker": own.confidence_region_.record.marker}
        return MarkerSource(plan, table, labels, None, record, caveats, "", restate)


def workflow_plan(estimator: Any, caller: str, example: str = "AUCEL()") -> MarkerPlan:
    """Return the plan of an estimator in any wrapper, or of a frozen rule."""
    if not isinstance(estimator, FrozenEstimator):
        return plan_of(estimator, caller, Wrappers.ANY, example)
    steps, last = fitted_rule(estimator, caller)
    plan = plan_of(_as_given(last), caller)
    for part in (last, vars(last).get("evaluator_")):
        if isinstance(part, TimeDependent):
            plan = replace(plan, reader=part._reader())
    return replace(plan, model=LockedRule(steps, last), from_model=True)
