"""Getting scores and risks out of a survival model."""

from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.models.nested_models import parts_of, predictors


def uses_sksurv(model: Any) -> bool:
    """Say whether a model, or one inside it, needs scikit-survival's form of y."""
    kinds = (kind for part in parts_of(model) for kind in type(part).__mro__)
    return any(kind.__module__.startswith("sksurv.") for kind in kinds)


def predicts_times(model: Any) -> bool:
    """Say whether a fitted model declares, as scikit-survival's do, that it does."""
    return any(not getattr(x, "_predict_risk_score", True) for x in predictors(model))


def _unwrapped(model: Any) -> Any:
    if isinstance(model, FrozenEstimator):
        return _unwrapped(model.estimator)
    return getattr(model, "best_estimator_", model)


def _predictor(model: Any) -> Any:
    """Return the step that predicts, inside any search or pipeline."""
    model = _unwrapped(model)
    return _predictor(model[-1]) if isinstance(model, Pipeline) else model


def not_a_survival_model(model: Any) -> TypeError:
    return TypeError(
        f"{type(_predictor(model)).__name__} is not a survival model: it does not turn "
        "times and statuses into one score for each subject. Use one, such as "
        "scikit-survival's CoxPHSurvivalAnalysis, or fit TimeDependent on a column of "
        "your model's predictions for new subjects."
    )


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
    if isinstance(model := _unwrapped(model), Pipeline):
        features = model[:-1].transform(X) if len(model) > 1 else X
        return event_risks(model[-1], features, horizon)
    curves = model.predict_survival_function(X)
    # A training fold's curve can end just before the horizon, and is then carried on.
    time = min(horizon, getattr(curves[0], "domain", (0, np.inf))[1])
    if time < 0.9 * horizon:
        raise ValueError(
            f"The model's survival curves end at time {time:g}, so it predicts no risk "
            f"by horizon={horizon:g}. Choose an earlier horizon, or train it on longer "
            "follow-up."
        )
    survival = np.array([curve(time) for curve in curves], dtype=np.float64)
    return (1 - survival).clip(0, 1)
