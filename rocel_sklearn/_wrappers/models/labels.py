"""Validating an evaluator, and resolving `pos_label` between it and the models."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rocel_sklearn._base.evaluator import MarkerAnalysis, check_evaluator
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.cells import as_array, missing_cells
from rocel_sklearn._inputs.labels import plain
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning
from rocel_sklearn._wrappers.models.nested_models import is_a
from rocel_sklearn._wrappers.models.responses import has_margins, own_pos_label

# These meta-estimators recode y as 0 and 1 for the estimators inside them.
_RECODERS = (
    "BaggingClassifier",
    "OneVsRestClassifier",
    "StackingClassifier",
    "VotingClassifier",
)


def _named_labels(model: Any, y: Any) -> Iterator[Any]:
    """Yield every `pos_label` in a model's settings, as a label of y."""
    settings = model.get_params() if hasattr(model, "get_params") else {}
    for key, label in settings.items():
        *path, name = key.split("__")
        if name != "pos_label":
            continue
        outer = (settings.get("__".join(path[:i])) for i in range(1, len(path)))
        if label in (0, 1) and any(is_a(x, *_RECODERS) for x in (model, *outer)):
            labels = as_array(y).ravel()
            label = plain(np.unique(labels[~missing_cells(labels)])[-int(label)])
        yield label


def check_model_evaluator(evaluator: Any) -> MarkerAnalysis:
    """Accept an evaluator, or a wrapper that only changes how y is read."""
    if isinstance(evaluator, MarkerAnalysis) and evaluator.takes_follow_up():
        return evaluator
    return check_evaluator(evaluator, "`evaluator`")


def checked_evaluator(
    given: Any, models: Sequence[Any], y: Any, prefit: bool
) -> MarkerAnalysis:
    """Return a clone of the evaluator, with the `pos_label` set on it or a model."""
    analysis = check_model_evaluator(given).unfitted_copy()
    evaluator, survival = analysis.innermost(), analysis.takes_follow_up()
    if (traits := evaluator.traits()).n_classes == 3:
        raise TypeError(
            f"{type(evaluator).__name__} takes one marker, and a classifier of three "
            "classes has a score for each. Use MultiClassAUCEL."
        )
    turned = vars(evaluator).get("direction", "higher") != "higher"
    if turned and survival and traits.reads != "ranks":
        raise ValueError(
            "With a survival model, direction='lower' is only for measures of ranking, "
            "such as AUCEL. To apply a given threshold to predicted times, fit "
            "TimeDependent on the model's predictions for new subjects."
        )
    if evaluator.marker not in (None, 0) or (turned and not survival):
        raise ValueError(
            "The evaluator sees one score, already turned towards disease. Leave "
            "its marker=None and direction='higher', and set its pos_label."
        )
    labels = [evaluator.pos_label]
    for model in models:
        if isinstance(model, type) or not any(
            hasattr(model, x) for x in ("fit", "classes_")
        ):
            raise TypeError(
                "The model must be a classifier, such as LogisticRegression(), with "
                f"`fit` or, once trained, `classes_`; got {model!r}."
            )
        if not (hasattr(model, "get_params") or hasattr(model, "classes_")):
            raise TypeError(
                f"{type(model).__name__} is not a scikit-learn estimator, so it cannot "
                "be cloned or scored here. Use one, such as scikit-survival's "
                "CoxPHSurvivalAnalysis for a time to an event. Or fit the evaluator on "
                "a column of this model's predictions for new subjects."
            )
        if survival or traits.n_classes is None:
            continue
        labels += _named_labels(model, y)
        labels += [own_pos_label(model)] if prefit and labels[0] is None else []
    named = [label for label in labels if label is not None]
    if any(label != named[0] for label in named):
        raise ValueError(
            "The estimator and the evaluator name different diseased labels, "
            f"{named}. Give them the same pos_label."
        )
    if named:
        evaluator.set_params(pos_label=named[0])
    return analysis


def scale_caveats(
    threshold: Any, traits: Traits, model: Any, prefit: bool
) -> list[RocelWarning]:
    """Warn of a given threshold that may be meant for a probability."""
    if (
        traits.reads != "values"
        or traits.response != "auto"
        or not has_margins(model, traits)
    ):
        return []
    if prefit and not 0 < float(threshold) < 1:
        return []
    scale = "decision function" if prefit else "standardised decision function"
    return [
        AssumptionWarning(
            f"threshold={threshold!r} was applied to the model's {scale}, "
            "not to its probability. For a cutoff on the probability, set "
            "response_method='predict_proba'."
        )
    ]
