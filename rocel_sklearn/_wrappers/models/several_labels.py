"""Scoring the subjects by models of several labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._base.source import MarkerSource
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._wrappers.labels.estimator import LabelsPlan
from rocel_sklearn._wrappers.labels.outcomes import Outcomes
from rocel_sklearn._wrappers.models.evaluation import (
    ModelEvaluation,
    Scheme,
    ScoredModel,
    median_repeat,
)


class LabelEvaluations(NamedTuple):
    """The `whole` scores a model once. Each label's evaluation reads its own column."""

    whole: ModelEvaluation
    each: dict[Any, ModelEvaluation]

    @classmethod
    def of(
        cls,
        plan: LabelsPlan,
        scheme: Scheme,
        models: Sequence[Any],
        data: tuple[Any, Any, Any, Any],
    ) -> "LabelEvaluations":
        outcomes: Outcomes = plan.outcomes(Table.shape_only(data[0]), data[1], data[2])
        whole = ModelEvaluation.of(plan.each, scheme, models, data, None, outcomes)
        whole = replace(whole, caveats=whole.caveats + outcomes.caveats)
        return cls(whole, {outcomes.name(k): whole.for_label(k) for k in outcomes.used})

    def estimates(self, scored: ScoredModel) -> Any:
        """Return the labels' mean estimate in each repeat of the folds."""

        def estimate(own: ModelEvaluation, scores: Any) -> float:
            return own.plan.method_for(own.study(scores)).estimate(own.marker(scores))

        rows = [[estimate(x, y) for x in self.each.values()] for y in scored.repeats]
        return np.mean(rows, axis=1)

    def sources(self, scored: ScoredModel) -> tuple[int, dict[Any, MarkerSource]]:
        """Return the median repeat, and each label's scores in it."""
        repeat = median_repeat(self.estimates(scored)) if scored.repeats[1:] else 0
        return repeat, {
            k: x.source(scored, repeat, "score") for k, x in self.each.items()
        }
