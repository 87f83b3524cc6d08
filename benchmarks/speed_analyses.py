"""Time the adjusted, risk, cutoff, survival and multi-class analyses."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import average_precision_score, roc_auc_score

import rocel_sklearn as rs
from benchmarks.study.studies import DATA
from benchmarks.timing import (
    Lines,
    beside,
    class_scores,
    fit,
    follow_up,
    installed,
    r_seconds,
    study,
)

_MILLION = 1_000_000


def _adjusted() -> Lines:
    for rows, count, settings, target in (
        (200, 1, {}, "5 ms"),
        (_MILLION, 5, {}, "15; 500 MB"),
        (_MILLION, 5, {"variance": "modelled"}, "15; 500 MB"),
        (_MILLION, 5, {"model": "spline"}, "20; 500 MB"),
    ):
        X, y = study(rows, count + 1)
        covariates: Any = list(range(1, count + 1))
        model = rs.CovariateAdjusted(rs.AUCEL(), covariates=covariates, **settings)
        name = f"adjusted AUC, {rows:,} rows, {count} covariate{'s' * (count > 1)}"
        name += "".join(f", `{key}={value!r}`" for key, value in settings.items())
        plain = fit(rs.AUCEL(), (X[:, 0].copy(), y))
        yield [*beside(name, fit(model, (X, y)), "`AUCEL`", plain), target]


def _many_groups() -> Lines:
    (X, y), auc = study(100_000, 2), rs.AUCEL(marker=0)
    codes = np.random.default_rng(1).integers(2000, size=y.size)
    adjusted = rs.CovariateAdjusted(auc, covariates=[1])
    for name, model, shared in (
        ("shared controls", auc, True),
        ("an adjustment", adjusted, False),
    ):
        many, few = (
            partial(
                rs.subgroup_table, model, X, y, by=codes % n, shared_controls=shared
            )
            for n in (200, 20)
        )
        yield [
            *beside(
                f"200 subgroups with {name}, 100,000 rows", many, "20 subgroups", few
            ),
            12,
        ]
    frames = (
        pd.DataFrame({"x": X[:, 0], "site": pd.Categorical(codes % n)})
        for n in (1000, 100)
    )
    model = rs.CovariateAdjusted(auc, covariates=["site"])
    many, few = (fit(model, (x, y)) for x in frames)
    yield [
        *beside(
            "adjustment for 1,000 categories, 100,000 rows", many, "100 categories", few
        ),
        10,
    ]


def _cutoffs() -> Lines:
    x, y = study(_MILLION)
    curve = partial(rs.decision_curve, rs.NetBenefitEL(), expit(x - 10.75), y)
    name, area = "decision curve, a million rows", partial(roc_auc_score, y, x)
    yield [*beside(name, curve, "`roc_auc_score`", area), "2; 300 MB"]
    x, y = study(2000)
    zone, rate = fit(rs.GreyZoneEL(), (x, y)), fit(rs.SensitivityEL(), (x, y))
    yield [*beside("grey zone, 2,000 rows", zone, "`SensitivityEL`", rate), 3]
    rule = rs.ThresholdEL(threshold=11).fit(x, y)
    for suffix, groups in (("", None), (", with `groups`", np.arange(2000) // 2)):
        table = partial(rs.threshold_table, rs.ThresholdEL(), x, y, groups=groups)
        one = partial(rule.evaluate, x, y, groups=groups)
        name = f"table of 200 cutoffs, 2,000 rows{suffix}"
        yield [*beside(name, table, "one `evaluate`", one), 10 if suffix else 30]


def _survival() -> Lines:
    path = DATA / "paquid.csv"
    if path.exists() and (seconds := r_seconds("risk_regression.R", path)):
        data = np.loadtxt(path, delimiter=",", skiprows=1)
        model = rs.TimeDependent(rs.AUCEL(direction="lower"), horizon=5, cause=1)
        X, y = data[:, 2], data[:, :2]
        ours = partial(rs.horizon_table, model, X, y, horizons=[3, 5, 10])
        name, score = "three horizons on the Paquid study", "riskRegression's `Score`"
        yield [*beside(name, ours, score, seconds["Score"]), "0.2"]
    x, _ = study(_MILLION)
    y = follow_up(x)
    ours = fit(rs.TimeDependent(rs.AUCEL(), horizon=5), (x, y))
    name = "time-dependent AUC, a million rows"
    area = partial(roc_auc_score, y[:, 1], x)
    yield [*beside(name, ours, "`roc_auc_score`", area), "3; 400 MB"]
    if lifelines := installed("lifelines.utils"):
        peer = partial(lifelines.concordance_index, y[:, 0], -x, y[:, 1])
        name, ours = "Harrell's C, a million rows", fit(rs.ConcordanceEL(), (x, y))
        yield [*beside(name, ours, "lifelines, without limits", peer), 1]
    if metrics := installed("sksurv.metrics"):
        x, y = x[:10_000], y[:10_000]
        peer = partial(metrics.concordance_index_censored, y[:, 1] > 0, y[:, 0], x)
        name, ours = "Harrell's C, 10,000 rows", fit(rs.ConcordanceEL(), (x, y))
        yield [*beside(name, ours, "scikit-survival, without limits", peer), 1]


def _predictions() -> Lines:
    rng = np.random.default_rng(0)
    risks, patients = (
        expit(rng.normal(-3, 1, _MILLION)),
        rng.integers(400_000, size=_MILLION),
    )
    y = rng.random(_MILLION) < risks
    ours, peer = (
        fit(rs.AveragePrecisionEL(), (risks, y)),
        partial(average_precision_score, y, risks),
    )
    yield [
        *beside(
            "average precision, a million rows", ours, "`average_precision_score`", peer
        ),
        3,
    ]
    plain = partial(rs.validation_report, None, risks, y, thresholds=0.1)
    ours = partial(plain, groups=patients, by=patients % 12)
    name = "report, a million rows, with patients and 12 sites"
    yield [*beside(name, ours, "the report with neither", plain), 4]


def _classes() -> Lines:
    scores, y = class_scores(100_000, 10)
    for form in ("ovr", "ovo"):
        ours = fit(rs.MultiClassAUCEL(multi_class=form), (scores, y))
        area = partial(roc_auc_score, y, scores, multi_class=form)
        name = f"multi-class AUC ({form}), 100,000 rows of 10"
        yield [*beside(name, ours, "`roc_auc_score`", area), 1]
    rng = np.random.default_rng(0)
    x = rng.normal(y := rng.integers(3, size=_MILLION))
    ours, area = fit(rs.VolumeEL(), (x, y)), fit(rs.AUCEL(), (x, y > 0))
    yield [*beside("volume, a million rows", ours, "`AUCEL`", area), 3]


def analyses() -> Lines:
    for section in (
        _adjusted,
        _many_groups,
        _cutoffs,
        _survival,
        _predictions,
        _classes,
    ):
        yield from section()
