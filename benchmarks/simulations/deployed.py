"""The true rates of a cross-validated rule, once the refitted model applies it."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from benchmarks.simulations.common import repeat
from benchmarks.study.markdown import table

REPLICATES = 100
_MODELS = {
    "Boosting": HistGradientBoostingClassifier(),
    "Forest": RandomForestClassifier(50, random_state=0),
    "Forest, leaves of 5": RandomForestClassifier(
        50, min_samples_leaf=5, random_state=0
    ),
    "Logistic regression": LogisticRegression(),
}


def _subjects(rng: np.random.Generator, size: int) -> tuple[Any, Any]:
    X = rng.normal(size=(size, 6))
    log_odds = X[:, 0] + 0.5 * X[:, 1] + 0.5 * X[:, 2] * X[:, 3] - 1.2
    return X, rng.random(size) < expit(log_odds)


def _study(rng: np.random.Generator, name: str, size: int, cv: float) -> list[float]:
    model = rs.CrossValidatedMarker(
        _MODELS[name],
        rs.SpecificityEL(sensitivity=0.9),
        cv=cv,
        response_method="predict_proba",
        fold_covariance=False,
    ).fit(*_subjects(rng, size))
    X, y = _subjects(rng, 10_000)
    called = model.predict(X)
    return [
        model.sensitivity_,
        called[y].mean(),
        model.specificity_,
        1 - called[~y].mean(),
    ]


def tables(replicates: int) -> dict[str, str]:
    lines = []
    for name, (size, cv) in product(_MODELS, [(500, 5), (2000, 5), (2000, 0.3)]):
        means = repeat(_study, (name, size, cv), replicates).mean(axis=0)
        pairs = ("{:.3f}, {:.3f}".format(*x) for x in (means[:2], means[2:]))
        lines.append([name, size, f"`cv={cv}`", *pairs])
    rates = (f"{x}: reported, deployed" for x in ("Sensitivity", "Specificity"))
    return {"deployed": table(["Model", "Rows", "Design", *rates], lines)}
