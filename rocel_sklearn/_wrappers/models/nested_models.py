"""Looking inside pipelines, searches and other estimators that hold estimators."""

from collections.abc import Iterator
from typing import Any

from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline


def is_a(model: Any, *names: str) -> bool:
    """Say whether the model's class, or one of its bases, has one of these names."""
    return any(kind.__name__ in names for kind in type(model).__mro__)


def recodes_labels(model: Any) -> bool:
    """Say whether the estimators inside this one are given y as 0 and 1."""
    kinds = "Bagging", "OneVsRest", "Stacking", "Voting"
    return is_a(model, *(f"{kind}Classifier" for kind in kinds))


def predictors(model: Any) -> Iterator[Any]:
    """Yield a fitted model, and then each one to which it passes on its predictions."""
    while model is not None:
        yield model
        if isinstance(model, Pipeline):
            model = model[-1]
        elif isinstance(model, FrozenEstimator):
            model = model.estimator
        else:
            names = "best_estimator_", "final_estimator_", "estimator_"
            model = next((getattr(model, x) for x in names if hasattr(model, x)), None)


def settings_of(setting: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Yield a model and everything in its settings by name, with a search's grid."""
    yield name.rpartition("__")[2], setting
    inner: Any = ()
    if isinstance(setting, dict):
        inner = setting.items()
    elif isinstance(setting, list | tuple):
        inner = ((name, x) for x in setting)
    elif hasattr(setting, "get_params") and not isinstance(setting, type):
        inner = setting.get_params(deep=False).items()
    for key, value in inner:
        yield from settings_of(value, str(key))


def parts_of(model: Any) -> list[Any]:
    """Return a model, and every estimator that is inside it or that it may try."""
    return [x for _, x in settings_of(model) if hasattr(x, "get_params")]
