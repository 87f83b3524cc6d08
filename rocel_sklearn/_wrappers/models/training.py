"""Training a user's model, and refusing one that cannot be evaluated fairly."""

from typing import Any

from sklearn import get_config
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._core.method import Traits
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning, quiet
from rocel_sklearn._wrappers.models.nested_models import is_a, parts_of
from rocel_sklearn._wrappers.models.responses import not_a_classifier
from rocel_sklearn._wrappers.models.subjects import Subjects
from rocel_sklearn._wrappers.models.survival_models import (
    not_a_survival_model,
    uses_sksurv,
)


def is_trained(estimator: Any) -> bool:
    try:
        if not hasattr(estimator, "classes_"):
            check_is_fitted(estimator)
    except NotFittedError:
        return False
    return True


def check_trained(estimator: Any) -> None:
    if not is_trained(estimator):
        raise NotFittedError(
            f"cv='prefit' needs a trained model, and this {type(estimator).__name__} "
            "is not. Fit it first. If it was, a search or clone() has reset it: wrap "
            "it in FrozenEstimator."
        )


def check_refittable(estimator: Any, traits: Traits) -> list[RocelWarning]:
    """Raise if the model cannot be refitted on a fold; warn if a part of it cannot."""
    last, survival = estimator, traits.horizon is not None
    while isinstance(last, Pipeline):
        last = last[-1]
    if isinstance(last, FrozenEstimator):
        raise ValueError(
            "A frozen estimator is not refitted in each fold, so it would score "
            "subjects it was trained on. Pass it unfrozen, or evaluate it on a test "
            "set with CrossValidatedMarker(..., cv='prefit')."
        )
    if survival and is_classifier(last):
        raise TypeError(
            f"{type(last).__name__} is a classifier, which cannot be trained on times "
            "to an event. Use a survival model, such as scikit-survival's "
            "CoxPHSurvivalAnalysis, or a trained classifier with cv='prefit'."
        )
    if is_regressor(last) and not survival:
        raise not_a_classifier(last)
    if get_tags(estimator).input_tags.pairwise:
        raise ValueError(
            "A precomputed kernel or distance is not supported. Pass the features."
        )
    if not any(isinstance(x, FrozenEstimator) for x in parts_of(estimator)):
        return []
    return [
        AssumptionWarning(
            "Part of the estimator is frozen. If it was trained on these subjects, the "
            "out-of-fold scores are optimistic."
        )
    ]


def _requests(estimator: Any, name: str) -> bool:
    routed = get_config()["enable_metadata_routing"]
    return bool(routed and get_routing_for_object(estimator).consumes("fit", [name]))


def _weight_keyword(estimator: Any) -> str | None:
    """Return the keyword by which `fit` takes weights, if it does."""
    name = "sample_weight"
    if get_config()["enable_metadata_routing"]:
        return name if _requests(estimator, name) else None
    if isinstance(estimator, Pipeline) and (inner := _weight_keyword(estimator[-1])):
        return f"{estimator.steps[-1][0]}__{inner}"
    # These pass their keywords on, so every model that they may fit must take weights.
    if is_a(estimator, "VotingClassifier", "StackingClassifier"):
        members = [x for _, x in estimator.estimators if x != "drop"]
        members += [
            x for x in [vars(estimator).get("final_estimator")] if x is not None
        ]
        return name if all(_weight_keyword(x) == name for x in members) else None
    if is_a(estimator, "BaseSearchCV") or type(estimator).__name__ == "RFE":
        keyword = _weight_keyword(estimator.estimator)
        grids = [vars(estimator).get(x) for x in ("param_grid", "param_distributions")]
        tried = (x for x in parts_of(grids) if hasattr(x, "predict"))
        return keyword if all(_weight_keyword(x) == name for x in tried) else None
    return name if has_fit_parameter(estimator, name) else None


def unweighted_model_caveats(estimator: Any, subjects: Subjects) -> list[RocelWarning]:
    if subjects.weights is None:
        return []
    if not _weight_keyword(estimator):
        text = (
            f"{type(estimator).__name__} takes no sample_weight, or does not request "
            "it, so it was trained without weights. The evaluation uses them."
        )
        return [AssumptionWarning(text)]
    searches = (x for x in parts_of(estimator) if is_a(x, "BaseSearchCV"))
    text = (
        "A search over a pipeline trains with the weights, but chooses its settings "
        "without them. Make the search the pipeline's last step, or use metadata "
        "routing. The evaluation uses the weights."
    )
    unscored = any(_weight_keyword(x) not in (None, "sample_weight") for x in searches)
    return [AssumptionWarning(text)] * unscored


def train(estimator: Any, subjects: Subjects) -> Any:
    """Return a clone that is fitted on these subjects."""
    model, metadata = clone(estimator), dict[str, Any]()
    if subjects.groups is not None and _requests(estimator, "groups"):
        metadata["groups"] = subjects.groups
    if subjects.weights is not None and (keyword := _weight_keyword(estimator)):
        # Normalise the weights, whose arbitrary scale would alter a penalty's strength.
        metadata[keyword] = subjects.weights / subjects.weights.mean()
        for part in parts_of(model):
            if isinstance(part, Evaluator):
                part.set_params(weighting="sampling")
    y = subjects.y
    if subjects.follow_up and uses_sksurv(estimator):
        y = subjects.follow_up.structured()
    try:
        with quiet():
            model = model.fit(subjects.X, y, **metadata)
    except (TypeError, ValueError) as error:
        if (
            subjects.follow_up
            and is_regressor(estimator)
            and not uses_sksurv(estimator)
        ):
            raise not_a_survival_model(estimator) from error
        raise
    if not (subjects.follow_up or hasattr(model, "classes_")):
        raise not_a_classifier(model)
    return model
