"""Getting a disease score out of any classifier."""

from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from rocel_sklearn._inputs.labels import check_same_classes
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


def model_name(model: Any) -> str:
    """Return the name of a classifier's class, inside any freezing."""
    inner = model.estimator if isinstance(model, FrozenEstimator) else model
    return type(inner).__name__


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


def probabilities(model: Any, X: Any, pos_label: Any) -> Floats:
    if not hasattr(model, "predict_proba"):
        raise TypeError(
            f"{type(model).__name__} has neither decision_function nor predict_proba, "
            "so it gives no score. Use a classifier that has one."
        )
    column = int(model.classes_[1] == pos_label)
    return np.asarray(model.predict_proba(X), dtype=np.float64)[:, column]


def disease_scores(model: Any, X: Any, pos_label: Any) -> Floats:
    """Return the decision function, or else its probability, towards disease."""
    if not hasattr(model, "decision_function"):
        return probabilities(model, X, pos_label)
    margin = np.asarray(model.decision_function(X), dtype=np.float64).ravel()
    return margin if model.classes_[1] == pos_label else -margin
