"""The concordance index, and censoring that depends on the marker."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np

import rocel_sklearn as rs
from benchmarks.simulations.common import mean_and_lowest, repeat
from benchmarks.study.markdown import table

REPLICATES = 1000
# The marker's shape and effect, and whether few or most are censored.
_CELLS = list(product(("normal", "skewed", "five levels"), (0.5, 2.5), (False, True)))


def _cohort(rng: Any, size: int, shape: str, effect: float, censored: bool) -> Any:
    """Return a marker, a noisier one, and the follow-up, which ends at time 1."""
    x = rng.exponential(size=size) - 1 if shape == "skewed" else rng.normal(size=size)
    event = rng.weibull(1.5, size) * np.exp(-effect * x / 1.5) * (0.4, 2)[censored]
    lost = rng.uniform(0, 2.5, size).clip(max=1)
    X = np.c_[x, x + rng.normal(0, 0.5, size)]
    X = X.round().clip(-2, 2) if shape == "five levels" else X
    return X, np.c_[np.minimum(event, lost), event <= lost]


def _index(method: str) -> rs.ConcordanceEL:
    return rs.ConcordanceEL(method=method, horizon=0.9 if method == "uno" else None)


@cache
def _truth(method: str, *cell: Any) -> tuple[float, float, float]:
    X, y = _cohort(np.random.default_rng(0), 1_000_000, *cell)
    first, second = (_index(method).fit(x, y).estimate_ for x in X.T)
    return first, first - second, y[:, 1].mean()


def _concordance(rng: Any, method: str, events: int, *cell: Any) -> Any:
    index, difference, share = _truth(method, *cell)
    X, y = _cohort(rng, round(events / share), *cell)
    try:
        own = _index(method).fit(X[:, 0], y).confidence_region_
    except ValueError:
        return [np.nan] * 2
    return [index in own, difference in rs.compare_markers(_index(method), X, y)]


def _dependent_cohort(rng: Any, size: int, effect: float) -> Any:
    x = rng.normal(size=size)
    event = rng.exponential(8 * np.exp(-x))
    lost = rng.exponential(8 * np.exp(-effect * x)) if effect >= 0 else np.inf
    return -np.expm1(-5 / 8 * np.exp(x)), np.c_[np.minimum(event, lost), event <= lost]


@cache
def _uncensored() -> list[float]:
    data = _dependent_cohort(np.random.default_rng(0), 2_000_000, -1)
    return [rs.TimeDependent(x, horizon=5).fit(*data).estimate_ for x in _measures()]


def _measures() -> list[Any]:
    return [rs.AUCEL(), rs.BrierScoreEL(), rs.NetBenefitEL(threshold=0.4)]


def _dependent(rng: Any, size: int, effect: float) -> Any:
    risks, y = _dependent_cohort(rng, size, effect)
    X = np.c_[risks, np.log(-np.log1p(-risks.clip(max=1 - 1e-16)))]
    plain = rs.TimeDependent(rs.AUCEL(), horizon=5).fit(risks, y)
    fits = (
        rs.TimeDependent(
            x.set_params(marker=0), horizon=5, censoring_covariates=[1]
        ).fit(X, y)
        for x in _measures()
    )
    return [
        any("Censoring depends" in x for x in plain.warnings_),
        _uncensored()[0] in plain.confidence_region_,
        *(
            x in fit.confidence_region_
            for x, fit in zip(_uncensored(), fits, strict=True)
        ),
    ]


def tables(replicates: int) -> dict[str, str]:
    indices = []
    for method, events in product(("harrell", "uno"), (20, 60, 300)):
        found = [
            np.nanmean(repeat(_concordance, (method, events, *x), replicates), 0)
            for x in _CELLS
        ]
        indices.append(
            [method.title(), events, *map(mean_and_lowest, np.transpose(found))]
        )
    censoring = [
        [*cell, *(f"{x:.3f}" for x in repeat(_dependent, cell, replicates).mean(0))]
        for cell in product((300, 2000), (0, 0.3, 0.6, 1.0))
    ]
    header = [
        "Subjects",
        "Log hazard ratio",
        "Warned",
        "AUC, Kaplan-Meier",
        "AUC, Cox",
        "Brier score, Cox",
        "Net benefit, Cox",
    ]
    return {
        "concordance": table(
            ["Index", "Events", "Alone", "Paired difference"], indices
        ),
        "dependent censoring": table(header, censoring),
    }
