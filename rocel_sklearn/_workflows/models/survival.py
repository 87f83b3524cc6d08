"""Getting scores and risks out of a survival model."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._typing import Floats


def parts_of(model: Any) -> list[Any]:
    """Return a model, and every setting or estimator inside it."""
    return [
        model,
        *(model.get_params().values() if hasattr(model, "get_params") else ()),
    ]


def uses_sksurv(model: Any) -> bool:
    """Say whether a model, or one inside it, needs scikit-survival's form of y."""
    kinds = (kind for part in parts_of(model) for kind in type(part).__mro__)
    return any(kind.__module__.startswith("sksurv.") for kind in kinds)


def _predictor(model: Any) -> Any:
    """Return the step that predicts, inside any search or pipeline."""
    model = getattr(model, "best_estimator_", model)
    return _predictor(model[-1]) if isinstance(model, Pipeline) else model


def check_survival_model(model: Any, risks: bool) -> None:
    needed = "predict_survival_function" if risks else "predict"
    if not hasattr(final := _predictor(model), needed):
        instead = " Or evaluate its ranking, as with AUCEL." * risks
        raise TypeError(
            f"{type(final).__name__} has no {needed}, so it gives no score that this "
            f"evaluator can use. Use a survival model that has it.{instead}"
        )


def refuse_competing_events(labels: Labels) -> None:
    if (labels.extra.competing & ~labels.missing).any():
        raise ValueError(
            "With competing events, one minus predict_survival_function overstates the "
            "risk. Evaluate the model's ranking, as with AUCEL, or fit TimeDependent "
            "on a column of predicted cumulative incidences."
        )


def event_risks(model: Any, X: Any, horizon: float) -> Floats:
    """Return one minus the predicted survival at the horizon."""
    model = getattr(model, "best_estimator_", model)
    if isinstance(model, Pipeline):
        features = model[:-1].transform(X) if len(model) > 1 else X
        return event_risks(model[-1], features, horizon)
    curves = model.predict_survival_function(X)
    # A training fold's curve can end just before the horizon, and is then carried on.
    time = min(horizon, getattr(curves[0], "domain", (0, np.inf))[1])
    survival = np.array([curve(time) for curve in curves], dtype=np.float64)
    return (1 - survival).clip(0, 1)
