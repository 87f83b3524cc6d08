"""Censoring that depends on the marker, the curves of risk groups, and planning."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import rocel_sklearn as rs
from rocel_sklearn._wrappers.survival.censoring import Censoring
from tests.helpers import changed, follow_up


def cohort(size, effect, seed=0):
    """Return a marker, the censored outcome, and the outcome without censoring."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size)
    event, lost = rng.exponential(np.exp(-np.outer([1, effect], x)) * [[1], [1.5]])
    return x, np.c_[np.minimum(event, lost), event <= lost], np.c_[event, np.ones(size)]


AUC = rs.TimeDependent(rs.AUCEL(), horizon=0.8)


def warns(model):
    return any("Censoring depends" in text for text in model.warnings_)


def test_the_warning_comes_with_dependence_and_seldom_without():
    assert warns(AUC.fit(*cohort(2000, 0.3)[:2]))
    assert not warns(changed(AUC, censoring_covariates=[0]).fit(*cohort(2000, 1)[:2]))
    assert sum(warns(AUC.fit(*cohort(100, 0, k)[:2])) for k in range(300)) <= 4
    rows = np.arange(1000) // 10
    copies = (
        AUC.fit(*(x[rows] for x in cohort(100, 0, k)[:2]), groups=rows)
        for k in range(50)
    )
    assert sum(map(warns, copies)) <= 1


@pytest.mark.parametrize(
    "model",
    [
        AUC,
        changed(AUC, evaluator=rs.NetBenefitEL(threshold=0.4)),
        changed(AUC, evaluator=rs.RiskCalibration()),
        rs.ConcordanceEL(method="uno", horizon=0.8),
    ],
    ids=["AUC", "net benefit", "calibration", "concordance"],
)
def test_a_cox_model_of_censoring_removes_the_bias(model):
    x, y, complete = cohort(20_000, -0.8)
    table = pd.DataFrame({"risk": expit(1.5 * x + 0.3), "x": x})
    truth, plain = (
        np.array(model.fit(table["risk"], z).to_dict()["estimate"])
        for z in (complete, y)
    )
    mended = changed(model, censoring_covariates=["x"]).fit(table, y)
    found = mended.to_dict()
    assert (found["low"] < truth).all() & (truth < found["high"]).all()
    assert abs(found["estimate"] - truth)[-1] < abs(plain - truth)[-1] / 2
    assert "Cox model of x" in mended.methods_text()
    assert np.isfinite(mended.score(table, y))


def test_the_cox_coefficient_maximises_the_partial_likelihood():
    x, y, _ = cohort(200, 0.7)
    times, lost = y[:, 0].round(1), (y[:, 1] == 0) & (y[:, 0] < 0.8)
    ended = (y[:, 1] == 1) & (times < 0.9)
    found = Censoring(times, lost, ended, np.ones(200), x[:, None]).relative
    at_risk = (times > times[lost, None]) | ((times == times[lost, None]) & ~ended)
    assert (x[lost] - at_risk @ (found * x) / (at_risk @ found)).sum() == pytest.approx(
        0, abs=1e-3
    )


def test_dominant_weights_and_text_covariates():
    x, y, _ = cohort(600, 2.5)
    table = pd.DataFrame({"x": x, "site": np.where(x > 0, "north", "south")})
    model = rs.TimeDependent(
        rs.AUCEL(marker="x"), horizon=2, censoring_covariates=["x", "site"]
    )
    with pytest.warns(rs.SmallSampleWarning, match="censoring weights dominate"):
        model.fit(table, np.where(np.arange(600)[:, None] == x.argmax(), [3, 0], y))


def test_cumulative_incidence_without_censoring_is_a_binomial_share():
    X, y = follow_up(300)
    y = np.c_[y[:, 0], 1 + (y[:, 1] != 1)]
    zones = rs.GreyZoneEL(marker=0, thresholds=(-0.5, 0.5))
    model = rs.TimeDependent(zones, horizon=3, cause=1).fit(X, y)
    table = pd.DataFrame(model.survival_curves(X, y)).query("time == 3")
    own = y[X[:, 0] > 0.5]
    risk = np.mean((own[:, 0] <= 3) & (own[:, 1] == 1))
    margin = 1.959964 * np.sqrt(risk / (1 - risk) / len(own)) / -np.log(1 - risk)
    expected = 1 - (1 - risk) ** np.exp([0, -margin, margin])
    assert table[["estimate", "low", "high"]].iloc[2].tolist() == pytest.approx(
        expected
    )
    assert table["n_at_risk"].iloc[2] == (own[:, 0] >= 3).sum()
    ax, rows = model.plot_survival(X, y), np.tile(np.arange(300), 2)
    assert str(len(own)) in [x.get_text() for x in ax.texts]
    copies = pd.DataFrame(model.survival_curves(X[rows], y[rows], groups=rows))
    assert copies.query("time == 3")["low"].tolist() == pytest.approx(
        table["low"].tolist()
    )


def test_a_plan_from_a_censored_pilot_has_its_power_in_new_cohorts():
    x, y, _ = cohort(20_000, 0)
    plan = rs.sample_size(AUC, pilot=(x, y), null_value=0.7, random_state=0)
    fits = (AUC.fit(*cohort(plan.n_subjects, 0, k)[:2]) for k in range(1, 401))
    assert np.mean([x.confidence_region_.low > 0.7 for x in fits]) == pytest.approx(
        0.8, abs=0.07
    )
    assert f"{plan.n_subjects} subjects" in plan.methods_text()
