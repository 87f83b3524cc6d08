"""The power of `added_value`, beside that of the likelihood-ratio test."""

from itertools import product
from typing import Any

from scipy.special import chdtrc, expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

import rocel_sklearn as rs
from benchmarks.simulations.common import repeat
from benchmarks.study.markdown import table

REPLICATES = 400


def _study(rng: Any, size: int, effect: float) -> Any:
    X = rng.normal(size=(size, 4))
    y = rng.random(size) < expit(X @ [0.8, 0.6, 0.4, effect] - 1)
    model = LogisticRegression(C=1e9, solver="newton-cholesky")
    small, large = (
        log_loss(y, model.fit(x, y).predict_proba(x), normalize=False)
        for x in (X[:, :3], X)
    )
    auc, brier = (
        rs.added_value(model, x, X, y, columns=[3])
        for x in (rs.AUCEL(), rs.BrierScoreEL())
    )
    return [chdtrc(1, 2 * (small - large)) < 0.05, auc.low > 0, brier.high < 0]


def tables(replicates: int) -> dict[str, str]:
    lines = [
        [
            size,
            f"{effect:g}",
            *repeat(_study, (size, effect), replicates).mean(0).tolist(),
        ]
        for size, effect in product((300, 1000), (0, 0.3, 0.5))
    ]
    header = [
        "Subjects",
        "Log odds ratio",
        "Likelihood ratio",
        "Gain in AUC",
        "Gain in Brier score",
    ]
    return {"added": table(header, lines)}
