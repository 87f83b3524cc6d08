"""Getting a disease score out of any classifier."""

from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.labels import check_same_classes
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._typing import AnyArray, Floats


def own_pos_label(model: Any) -> Any:
    """Return the diseased label of a fitted model, or of one inside it, or None."""
    if isinstance(model, Pipeline):
        return own_pos_label(model[-1])
    if isinstance(model, FrozenEstimator):
        return own_pos_label(model.estimator)
    if hasattr(model, "pos_label_"):
        return model.pos_label_
    inner = getattr(model, "best_estimator_", getattr(model, "estimator_", None))
    return None if inner is None else own_pos_label(inner)


def _unfrozen(model: Any) -> Any:
    return model.estimator if isinstance(model, FrozenEstimator) else model


def model_name(model: Any) -> str:
    """Return the name of a classifier's class, or of a pipeline's last step."""
    model = _unfrozen(model)
    return (
        model_name(model[-1]) if isinstance(model, Pipeline) else type(model).__name__
    )


def model_description(model: Any) -> str:
    """Describe a fitted classifier for a Methods section."""
    model, name = _unfrozen(model), type(_unfrozen(model)).__name__
    if hasattr(model, "best_estimator_"):
        return f"{model_description(model.best_estimator_)} as tuned by {name}"
    if not isinstance(model, Pipeline):
        return f"the classifier {name}"
    steps = [
        model_name(x) for _, x in model.steps[:-1] if x not in (None, "passthrough")
    ]
    after = f" (after {' and '.join(steps)})" if steps else ""
    return model_description(model[-1]) + after


def check_response(response: Any, traits: Traits) -> str:
    choices = "auto", "predict_proba", "decision_function"
    check_choice("response_method", response, choices)
    if response == "decision_function" and traits.reads == "probabilities":
        raise ValueError(
            "This evaluator needs probabilities, not a decision function. Use "
            "response_method='predict_proba'."
        )
    return str(response)


def wants_probabilities(traits: Traits) -> bool:
    return traits.reads == "probabilities" or traits.response == "predict_proba"


def has_margins(model: Any, traits: Traits) -> bool:
    """Say whether a method with these traits uses the model's decision function."""
    return not wants_probabilities(traits) and hasattr(model, "decision_function")


def not_a_classifier(model: Any) -> TypeError:
    return TypeError(
        f"{type(model).__name__} is not a classifier, so it does not say which way "
        "disease lies. Use a classifier, or fit a single-marker estimator on this "
        "model's predictions for new subjects."
    )


def check_classes(model: Any, classes: AnyArray) -> None:
    """Raise unless the fitted model was trained on these two labels."""
    if not hasattr(model, "classes_"):
        raise not_a_classifier(model)
    check_same_classes(classes, model.classes_)


def check_scores(model: Any, traits: Traits) -> None:
    fallback = traits.response != "decision_function" and hasattr(
        model, "predict_proba"
    )
    if not (has_margins(model, traits) or fallback):
        lacks = "neither decision_function nor predict_proba"
        if wants_probabilities(traits) or traits.response != "auto":
            lacks = (
                "no predict_proba"
                if wants_probabilities(traits)
                else f"no {traits.response}"
            )
        raise TypeError(
            f"{type(model).__name__} has {lacks}, so it gives no score "
            "that this evaluator can use. Use a classifier that has one."
        )


def probabilities(model: Any, X: Any, pos_label: Any) -> Floats:
    check_scores(model, Traits("probabilities"))
    column = int(model.classes_[1] == pos_label)
    return np.asarray(model.predict_proba(X), dtype=np.float64)[:, column]


def disease_scores(
    model: Any, X: Any, pos_label: Any, traits: Traits | None = None
) -> Floats:
    """Return the decision function, or else the probability, oriented to disease."""
    check_scores(model, traits := traits or Traits())
    if not has_margins(model, traits):
        return probabilities(model, X, pos_label)
    margin = np.asarray(model.decision_function(X), dtype=np.float64).ravel()
    return margin if model.classes_[1] == pos_label else -margin
