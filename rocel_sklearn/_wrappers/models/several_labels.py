"""Scoring the subjects by models of several labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.source import MarkerSource
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.risk.estimators import NetBenefitPlan
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._wrappers.labels.estimator import LabelsPlan
from rocel_sklearn._wrappers.labels.outcomes import Outcomes
from rocel_sklearn._wrappers.models.evaluation import (
    FoldEvaluation,
    ModelEvaluation,
    Scheme,
    ScoredModel,
    median_repeat,
)
from rocel_sklearn._wrappers.models.responses import has_margins


class LabelEvaluations(NamedTuple):
    """The `whole` scores a model once. Each label's evaluation reads its own column."""

    whole: ModelEvaluation
    each: dict[Any, ModelEvaluation]
    average: str

    @classmethod
    def of(
        cls,
        plan: LabelsPlan,
        scheme: Scheme,
        models: Sequence[Any],
        data: tuple[Any, Any, Any, Any],
    ) -> "LabelEvaluations":
        if plan.pos_label not in (None, 1):
            raise ValueError(
                f"pos_label={plan.pos_label!r} cannot be used with a model of several "
                "labels. Code each label as 1 for a case and 0 for a control."
            )
        plan = replace(plan, pos_label=None)
        outcomes: Outcomes = plan.outcomes(Table.shape_only(data[0]), data[1], data[2])
        whole = ModelEvaluation.of(plan.each, scheme, models, data, None, outcomes)
        if (
            type(whole) is FoldEvaluation
            and whole.plan.traits.reads == "values"
            and any(has_margins(x, whole.output_traits) for x in models)
        ):
            raise ValueError(
                "A given threshold cannot be cross-validated on the decision function "
                "of several labels, whose scale differs between folds. Use a model "
                "with predict_proba, or a single split such as cv=0.3."
            )
        whole = replace(whole, caveats=whole.caveats + outcomes.caveats)
        each = {outcomes.name(k): whole.for_label(k) for k in outcomes.used}
        return cls(whole, each, plan.average)

    def estimates(self, scored: ScoredModel) -> Any:
        """Return the labels' average estimate in each repeat of the folds."""

        def estimate(own: ModelEvaluation, scores: Any) -> float:
            return own.plan.method_for(own.study(scores)).estimate(own.marker(scores))

        rows = [[estimate(x, y) for x in self.each.values()] for y in scored.repeats]
        designs = (x.study(scored.repeats[0]).design for x in self.each.values())
        cases = [x.weights[1].sum() for x in designs if self.average == "weighted"]
        return np.average(rows, 1, cases or None)

    def sources(self, scored: ScoredModel) -> tuple[int, dict[Any, MarkerSource]]:
        """Return the median repeat, and each label's scores in it."""
        repeat = median_repeat(self.estimates(scored)) if scored.repeats[1:] else 0
        return repeat, {
            k: x.source(scored, repeat, "score") for k, x in self.each.items()
        }


def label_predictions(plan: MarkerPlan, scores: Floats) -> Ints | None:
    """Apply the given threshold to each label, or return None if there is none."""
    if isinstance(plan, RulePlan):
        cut = scores.dtype.type(plan.threshold)
        return np.asarray(1 * (scores >= cut if plan.inclusive else scores > cut))
    if isinstance(plan, NetBenefitPlan):
        return np.asarray(1 * (scores >= plan.estimand.threshold))
    if plan.traits.has_rule and not plan.traits.area:
        raise ValueError(
            f"With several labels, predict does not apply the thresholds of "
            f"{plan.owner}. Give ThresholdEL one threshold for all of them, or fit "
            "CrossValidatedMarker to each label alone."
        )
    return None
