"""How the time and memory of every estimator and workflow grow with the rows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from benchmarks.timing import (
    Lines,
    class_scores,
    fit,
    follow_up,
    ms,
    peak_bytes,
    study,
    timed,
)

Calls = Iterator[tuple[str, Callable[[], Any]]]


def _fits(data: Any, *models: Any) -> Calls:
    for model in models:
        yield f"`{' '.join(repr(model).split())}`", fit(model, data)


def _estimators(rows: int) -> Calls:
    x, y = study(rows)
    yield from _fits(
        (x, y),
        rs.AUCEL(),
        rs.PartialAUCEL(),
        rs.PartialAUCEL(variant="published"),
        rs.SensitivityEL(),
        rs.SensitivityEL(variant="published"),
        rs.SensitivityEL(method="influence"),
        rs.SensitivityEL(method="jackknife"),
        rs.SpecificityEL(),
        rs.BayesianSensitivityEL(),
        rs.BayesianSensitivityEL(likelihood="influence"),
        rs.BayesianSpecificityEL(),
        rs.YoudenRegionEL(),
        rs.YoudenRegionEL(region="pivot"),
        rs.YoudenRegionEL(variant="published"),
        rs.ThresholdEL(threshold=11),
        rs.GreyZoneEL(),
    )
    risks = expit(1.5 * (x - 10.75)), y
    yield from _fits(risks, rs.BrierScoreEL(), rs.NetBenefitEL(), rs.RiskCalibration())
    yield from _fits((x, np.digitize(x + x[::-1], [21, 22])), rs.VolumeEL())
    yield from _fits(class_scores(rows, 4), rs.MultiClassAUCEL())
    yield from _fits((x, follow_up(x)), rs.TimeDependent(rs.AUCEL(), horizon=5))
    yield from _fits(study(rows, 2), rs.CovariateAdjusted(rs.AUCEL(), covariates=[1]))
    yield (
        "`AUCEL()` with `groups`",
        partial(rs.AUCEL().fit, x, y, groups=np.arange(rows) // 2),
    )


def _workflows(rows: int) -> Calls:
    (X, y), auc, rate = study(rows, 4), rs.AUCEL(), rs.SensitivityEL()
    x, by, model = X[:, 0].copy(), np.arange(rows) % 4, GaussianNB()
    survival = rs.TimeDependent(auc, horizon=5)
    models = {"first": model, "second": GaussianNB(var_smoothing=1)}
    yield from _fits(
        (X, y),
        rs.LinearCombinationEL(),
        rs.LinearCombinationEL(variant="published"),
        rs.CrossValidatedMarker(model, auc),
    )
    for call in (
        partial(rs.compare_markers, auc, X, y),
        partial(rs.compare_all_markers, auc, X, y),
        partial(rs.compare_groups, auc, x, y, by=by % 2),
        partial(rs.compare_operating_points, rate, x, y, at=(0.8, 0.9)),
        partial(rs.compare_curves, rate, X, y),
        partial(rs.compare_models, auc, X, y, models=models),
        partial(rs.compare_all_models, auc, X, y, models=models),
        partial(rs.added_value, model, auc, X, y, columns=[3]),
        partial(rs.screen_markers, auc, X, y),
        partial(rs.subgroup_table, auc, x, y, by=by),
        partial(rs.roc_band, rate, x, y, simultaneous=True),
        partial(rs.roc_posterior, rs.BayesianSensitivityEL(), x, y),
        partial(rs.threshold_table, rs.ThresholdEL(), x, y),
        partial(rs.decision_curve, rs.NetBenefitEL(), expit(x), y),
        partial(rs.horizon_table, survival, x, follow_up(x), horizons=[3, 5]),
        partial(rs.validation_report, model, X, y, cv=5),
        partial(rs.sample_size, auc, pilot=(x, y), width=0.2, random_state=0),
    ):
        yield f"`{call.func.__name__}`", call


def _resampled(rows: int) -> Calls:
    models = (rs.YoudenRegionEL(method=x) for x in ("binormal", "boxcox"))
    yield from _fits(study(rows), *models, rs.AUCEL(calibration="bootstrap"))


def growth() -> Lines:
    for calls, rows in (
        (_estimators, 100_000),
        (_workflows, 20_000),
        (_resampled, 2000),
    ):
        for (name, small), (_, large) in zip(
            calls(rows), calls(10 * rows), strict=True
        ):
            before, after = timed(small, large, budget=0.5)
            ratios = after / before, peak_bytes(large) / peak_bytes(small)
            yield [name, f"{10 * rows:,}", ms(after), *(f"{x:.1f}" for x in ratios)]
