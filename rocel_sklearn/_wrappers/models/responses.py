"""Getting a disease score out of any model, or a column of scores for each class."""

from itertools import takewhile
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from rocel_sklearn._base.classifier import Classifier
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.labels import check_same_classes
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._wrappers.models.nested_models import predictors, recodes_labels
from rocel_sklearn._wrappers.models.survival_models import (
    check_survival_model,
    event_risks,
    not_a_survival_model,
    predicts_times,
)


def own_pos_label(model: Any) -> Any:
    """Return the diseased label of a fitted model, or of one inside it, or None."""
    chain = takewhile(lambda x: not recodes_labels(x), predictors(model))
    return next((x.pos_label_ for x in chain if hasattr(x, "pos_label_")), None)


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
        return f"the {'classifier' if hasattr(model, 'classes_') else 'model'} {name}"
    steps = [
        model_name(x) for _, x in model.steps[:-1] if x not in (None, "passthrough")
    ]
    if steps and model.steps[-1][0] == "marker" and isinstance(model[-1], Classifier):
        return f"the output of {' and '.join(steps)}"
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


def is_survival_model(model: Any, traits: Traits) -> bool:
    """A trained classifier can also be evaluated against an event by a horizon."""
    return traits.horizon is not None and not hasattr(model, "classes_")


def is_negated(model: Any, traits: Traits) -> bool:
    """Say whether a survival model's low predictions mean an early event."""
    if traits.negated is None:
        return has_margins(model, traits) and predicts_times(model)
    return traits.negated


def has_probabilities(model: Any, traits: Traits) -> bool:
    return is_survival_model(model, traits) or hasattr(model, "predict_proba")


def _has_decision_values(model: Any, traits: Traits) -> bool:
    return is_survival_model(model, traits) or hasattr(model, "decision_function")


def has_margins(model: Any, traits: Traits) -> bool:
    """Say whether a method with these traits uses the model's decision function.

    Several classes are ranked by their probabilities, as scikit-learn's scorers do.
    """
    by_class = traits.n_classes is None and traits.response == "auto"
    if wants_probabilities(traits) or (by_class and has_probabilities(model, traits)):
        return False
    return _has_decision_values(model, traits)


def not_a_classifier(model: Any) -> TypeError:
    return TypeError(
        f"{type(model).__name__} is not a classifier, so it does not say which way "
        "disease lies. Use a classifier, or fit a single-marker estimator on this "
        "model's predictions for new subjects."
    )


def check_classes(model: Any, classes: AnyArray) -> None:
    """Raise unless the fitted model was trained on these labels."""
    if not hasattr(model, "classes_"):
        raise not_a_classifier(model)
    check_same_classes(classes, model.classes_)


def check_scores(model: Any, traits: Traits) -> None:
    if traits.negated and not (
        is_survival_model(model, traits) and has_margins(model, traits)
    ):
        raise ValueError(
            "direction='lower' is for a survival model whose `predict` gives times. A "
            "probability of the event needs direction='higher'."
        )
    if is_survival_model(model, traits):
        return check_survival_model(model, wants_probabilities(traits))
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


def probabilities(model: Any, X: Any, pos_label: Any, traits: Traits) -> Floats:
    check_scores(model, traits.with_response("predict_proba"))
    if is_survival_model(model, traits):
        return event_risks(model, X, traits.horizon or 0)
    columns = model.predict_proba(X)
    if isinstance(columns, list) and np.ndim(columns[0]) == 2:
        # A model of several labels can give a table of the classes for each.
        if not {x for own in model.classes_ for x in own} <= {0, 1}:
            raise ValueError(
                "A model of several labels must be trained on labels of 0 and 1."
            )
        pairs = zip(columns, model.classes_, strict=True)
        columns = np.column_stack([x @ (np.asarray(own) == 1) for x, own in pairs])
    columns = np.asarray(columns)
    # A given threshold is compared with the risks in their own floating-point type.
    if columns.dtype.kind != "f" or traits.reads not in ("probabilities", "values"):
        columns = columns.astype(np.float64)
    return (
        columns[:, int(model.classes_[1] == pos_label)] if traits.n_classes else columns
    )


def margins_of(model: Any, X: Any, pos_label: Any, traits: Traits) -> Floats:
    """Return the decision function, or else the log odds, oriented to disease."""
    if not _has_decision_values(model, traits):
        risks = probabilities(model, X, pos_label, traits).astype(np.float64)
        return np.asarray(logit(risks.clip(1e-16, 1 - 1e-16)))
    if is_survival_model(model, traits):
        predicted = np.asarray(model.predict(X), dtype=np.float64)
        if predicted.size != len(predicted):
            raise not_a_survival_model(model)
        return -predicted.ravel() if is_negated(model, traits) else predicted.ravel()
    values = np.asarray(model.decision_function(X), dtype=np.float64)
    if traits.n_classes:
        return values.ravel() if model.classes_[1] == pos_label else -values.ravel()
    shapes = (getattr(x, "decision_function_shape", "") for x in predictors(model))
    if values.ndim > 1 and "ovo" in shapes:
        raise ValueError(
            "The model's decision function has a column for each pair of classes. Set "
            "decision_function_shape='ovr', which gives one for each class."
        )
    return np.column_stack([-values, values]) if values.ndim == 1 else values


def disease_scores(
    model: Any, X: Any, pos_label: Any, traits: Traits | None = None
) -> Floats:
    """Return the decision function, or else the probability, oriented to disease."""
    check_scores(model, traits := traits or Traits())
    response = margins_of if has_margins(model, traits) else probabilities
    return response(model, X, pos_label, traits)
