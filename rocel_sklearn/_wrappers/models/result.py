"""One model's scores, as `CrossValidatedMarker` and the workflows take them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.models.checks import scale_caveats
from rocel_sklearn._wrappers.models.evaluation import ModelEvaluation, Scheme
from rocel_sklearn._wrappers.models.rule import ModelOutput, ModelRules
from rocel_sklearn._wrappers.models.scale import Scale


class ModelResult(NamedTuple):
    """A model's `source` of scores, and what a fitted wrapper keeps about it."""

    source: MarkerSource
    evaluation: ModelEvaluation
    model: Any
    rules: ModelRules
    #: The estimate from each repeat of the folds, if there are several.
    estimates: Floats
    #: The scores before any change of spread, and those of the training subjects.
    scores: Floats
    in_sample: Floats | None

    def training_curve(self) -> TrainingCurve | None:
        """Return the in-sample ROC curve of a model that was trained here."""
        if self.in_sample is None:
            return None
        centre, unit = self.rules.output.scale
        return self.evaluation.training_curve((self.in_sample - centre) / unit)


@dataclass(frozen=True)
class WrappedModel:
    """A model, and the `scheme` by which it scores the subjects for a plan."""

    model: Any
    scheme: Scheme

    def result(
        self,
        plan: MarkerPlan,
        data: tuple[Any, Any, Any, Any],
        check: EarlyCheck = None,
    ) -> ModelResult:
        """Score the subjects. Of repeats, keep the one with the median estimate."""
        evaluation = ModelEvaluation.of(plan, self.scheme, [self.model], data, check)
        scored, plan, labels = (
            evaluation.score(self.model),
            evaluation.plan,
            evaluation.labels,
        )
        given = scored.repeats
        if scored.spread:
            scored = scored._replace(
                repeats=list(map(scored.spread.to_refitted, given))
            )
        repeat, estimates = evaluation.median(scored)
        scores, refit = scored.repeats[repeat].copy(), scored.refit
        scale, raw = (
            (refit.scale, refit.in_sample) if refit else (Scale(0.0, 1.0), scores)
        )
        output = ModelOutput.of(
            scored.model, plan.traits, scale, labels.classes, labels.pos_label
        )
        rules = ModelRules(output, raw, scores)
        source = evaluation.source(scored, repeat, "score")
        caveats = source.caveats + scale_caveats(
            plan, scored.model, refit is None, plan.traits
        )
        source = replace(source, caveats=caveats, restate=rules.restate)
        return ModelResult(
            source,
            evaluation,
            scored.model,
            rules,
            estimates,
            given[repeat].copy(),
            scored.in_sample,
        )

    def source(
        self,
        plan: MarkerPlan,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        check: EarlyCheck,
    ) -> MarkerSource:
        return self.result(plan, (X, y, sample_weight, groups), check).source
