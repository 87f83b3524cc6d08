"""Checking that a plan suits the models, and resolving their `pos_label`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.cells import as_array, missing_cells
from rocel_sklearn._inputs.labels import plain
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning
from rocel_sklearn._wrappers.models.nested_models import recodes_labels
from rocel_sklearn._wrappers.models.responses import has_margins, own_pos_label


def _named_labels(model: Any, y: Any) -> Iterator[Any]:
    """Yield every `pos_label` in a model's settings, as a label of y."""
    settings = model.get_params() if hasattr(model, "get_params") else {}
    for key, label in settings.items():
        *path, name = key.split("__")
        if name != "pos_label":
            continue
        outer = (settings.get("__".join(path[:i])) for i in range(1, len(path)))
        if label in (0, 1) and any(recodes_labels(x) for x in (model, *outer)):
            labels = as_array(y).ravel()
            label = plain(np.unique(labels[~missing_cells(labels)])[-int(label)])
        yield label


def is_model(model: Any) -> bool:
    usable = hasattr(model, "fit") or hasattr(model, "classes_")
    return usable and not isinstance(model, type)


def plan_for_models(
    plan: MarkerPlan, models: Sequence[Any], y: Any, prefit: bool
) -> MarkerPlan:
    """Return the plan with the `pos_label` that is set on it or on a model."""
    traits, survival = plan.traits, Wrappers.FOLLOW_UP in plan.wrappers
    if traits.n_classes == 3:
        raise TypeError(
            f"{plan.owner} takes one marker, and a classifier of three "
            "classes has a score for each. Use MultiClassAUCEL."
        )
    turned = plan.direction != "higher"
    if turned and survival and traits.reads != "ranks":
        raise ValueError(
            "With a survival model, direction='lower' is only for measures of ranking, "
            "such as AUCEL. To apply a given threshold to predicted times, fit "
            "TimeDependent on the model's predictions for new subjects."
        )
    if plan.marker not in (None, 0) or (turned and not survival):
        raise ValueError(
            "The evaluator sees one score, already turned towards disease. Leave "
            "its marker=None and direction='higher', and set its pos_label."
        )
    labels = [plan.pos_label]
    for model in models:
        if not is_model(model):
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
    return replace(plan, pos_label=named[0]) if named else plan


def scale_caveats(
    plan: MarkerPlan, model: Any, prefit: bool, traits: Traits
) -> list[RocelWarning]:
    """Warn of a given threshold that may be meant for a probability."""
    if not isinstance(plan, RulePlan) or plan.response != "auto":
        return []
    if not has_margins(model, traits):
        return []
    threshold = plan.threshold
    if prefit and not 0 < float(threshold) < 1:
        return []
    scale = "decision function" if prefit else "standardised decision function"
    return [
        AssumptionWarning(
            f"threshold={threshold} was applied to the model's {scale}, "
            "not to its probability. For a cutoff on the probability, set "
            "response_method='predict_proba'."
        )
    ]
