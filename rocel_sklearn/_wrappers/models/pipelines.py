"""Taking the evaluator from the end of a pipeline, or of a search over one."""

from typing import Any

from sklearn.base import is_classifier
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from rocel_sklearn._base.classifier import Classifier
from rocel_sklearn._base.estimator import Estimator, plan_of
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._measures.threshold.estimator import ThresholdEL
from rocel_sklearn._wrappers.models.nested_models import is_a

# These settings turn a column into a score, so they belong to the model.
_OF_THE_SCORE = {"marker": None, "direction": "higher"}


def _last_step(model: Any) -> Any:
    if isinstance(model, Pipeline):
        return _last_step(model[-1])
    if isinstance(model, FrozenEstimator) or is_a(model, "BaseSearchCV"):
        return _last_step(model.estimator)
    return model


def _earlier_steps(pipeline: Pipeline) -> Pipeline:
    steps = [x for x in pipeline.steps[:-1] if x[1] not in (None, "passthrough")]
    return Pipeline(steps, memory=pipeline.memory)


def _ends_in_a_model(pipeline: Any) -> bool:
    if not isinstance(pipeline, Pipeline) or not isinstance(pipeline[-1], Estimator):
        return False
    steps = _earlier_steps(pipeline).steps
    return bool(steps) and (
        is_classifier(steps[-1][1]) or not hasattr(steps[-1][1], "transform")
    )


def evaluator_in(model: Any) -> Any:
    """Return a copy of the last step that takes one score, or None if it cannot."""
    last = _last_step(model)
    if not isinstance(last, Estimator):
        return None
    return last if _ends_in_a_model(model) else last._with(_OF_THE_SCORE)


def model_in(model: Any, prefit: bool) -> Any:
    """Return the classifier whose score the last step evaluates."""
    last = _last_step(model)
    if last is model or not isinstance(last, Estimator):
        raise TypeError(
            "CrossValidatedMarker needs an evaluator, as in CrossValidatedMarker("
            "model, AUCEL()), or else a pipeline or a search that ends in one; got "
            f"{model!r}."
        )
    plan = plan_of(last, "The pipeline's last step", Wrappers.FOLLOW_UP)
    if isinstance(model, FrozenEstimator) and prefit:
        return model_in(model.estimator, prefit)
    if _ends_in_a_model(model):
        return _earlier_steps(model)
    plain = plan.traits.reads == "ranks" and plan.traits.n_classes == 2
    if plain and plan.wrappers is Wrappers.NONE:
        if isinstance(model, Pipeline) and model[-1] is last and not prefit:
            # The decision function of this rule is the column itself.
            column = ThresholdEL(
                threshold=0,
                marker=plan.marker,
                direction=plan.direction,
                pos_label=plan.pos_label,
            )
            return Pipeline(
                [*model.steps[:-1], ("marker", column)], memory=model.memory
            )
        if isinstance(last, Classifier):
            return model
    raise TypeError(
        f"{type(last).__name__} cannot be cross-validated as the last step here. After "
        "a transformer or inside a search, use a measure of ranking with a rule, such "
        "as AUCEL. Or put a classifier before it, and any search around that "
        "classifier alone."
    )


def tuned_settings(model: Any) -> dict[str, Any]:
    """Return the settings of the evaluator that a fitted search chose."""
    if isinstance(model, Pipeline):
        return tuned_settings(model[-1])
    if not hasattr(model, "best_estimator_"):
        return {}
    best = _last_step(model.best_estimator_)
    return {**best.get_params(deep=False), **_OF_THE_SCORE}
