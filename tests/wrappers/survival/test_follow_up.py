"""Follow-up as studies record it, and the censored observed-to-expected ratio."""

import numpy as np
import pandas as pd
import pytest

import rocel_sklearn as rs
from rocel_sklearn._wrappers.survival.censoring import Censoring
from tests.helpers import follow_up

X, Y = follow_up()
RISKS = 1 - np.exp(-np.exp(X[:, 0]) / 2)
WORDS = np.array(["Alive", "Dead", "Transplant"], dtype=object)[Y[:, 1].astype(int)]


def at(evaluator=None, **settings):
    return rs.TimeDependent(evaluator or rs.AUCEL(), **{"horizon": 4} | settings)


def aalen_johansen(times, statuses, weights, horizon):
    survival, risk = 1.0, 0.0
    for time in np.unique(times[times <= horizon]):
        now = weights * (times == time) / weights[times >= time].sum()
        risk += survival * now[statuses == 1].sum()
        survival *= 1 - now[statuses > 0].sum()
    return risk


@pytest.mark.parametrize("weights", [np.ones(300), 1 + np.arange(300) % 3])
def test_the_ratio_is_the_observed_risk_over_everyones_mean_risk(weights):
    y = np.c_[np.ceil(Y[:, 0]), Y[:, 1]]
    model = at(rs.RiskCalibration(), cause=1).fit(RISKS, y, sample_weight=weights)
    expected = aalen_johansen(*y.T, weights, 4) / np.average(RISKS, weights=weights)
    assert model.observed_expected_interval_.estimate == pytest.approx(expected)


def test_pseudo_outcomes_are_the_derivatives_of_the_risk():
    times, statuses, ones = np.ceil(Y[:60, 0]), Y[:60, 1], np.ones(60)
    lost, ended = (times < 4) & (statuses == 0), (times <= 4) & (statuses > 0)
    found = Censoring(times, lost, ended, ones).pseudo_outcomes(ended & (statuses == 1))
    risk = aalen_johansen(times, statuses, ones, 4)
    moved = [aalen_johansen(times, statuses, ones + 1e-7 * x, 4) for x in np.eye(60)]
    np.testing.assert_allclose(found, risk + 60e7 * (np.array(moved) - risk), atol=1e-5)


def test_the_published_validation(shared):
    """McLernon et al. (2023)."""
    frame = shared("data/gbsg.csv")
    y = frame[["days", "status"]]
    for column, ratio in (("risk", 1.017390), ("risk_pgr", 0.993787)):
        model = at(rs.RiskCalibration(marker=column), horizon=1826).fit(frame, y)
        found = model.observed_expected_interval_.estimate
        assert found == pytest.approx(ratio, abs=2e-6)


def test_follow_up_that_ends_at_the_horizon():
    cut = np.where(Y[:, :1] > 4, [4, 0], Y)
    whole, ended = (at(cause=1).fit(RISKS, y) for y in (Y, cut))
    assert ended.to_dict() == whole.to_dict()
    assert ended.n_at_risk_ == whole.n_at_risk_


def test_omitting_the_censored_gets_a_warning():
    y = np.where(Y[:, 1:] == 0, [np.nan, 0], Y)
    with pytest.warns(rs.InputWarning, match="100% of the censored subjects, but 0%"):
        at(rs.AUCEL(nan_policy="omit"), cause=1).fit(RISKS, y)
    y = np.where(np.arange(300)[:, None] % 3, Y, [np.nan, 0] + Y * [0, 1])
    assert not at(rs.AUCEL(nan_policy="omit"), cause=1).fit(RISKS, y).warnings_


def test_statuses_as_text():
    y, numbered = pd.DataFrame({"t": Y[:, 0], "s": WORDS}), at(cause=1).fit(RISKS, Y)
    y.loc[::2, "s"] = y["s"].str.lower() + " "
    model = at(cause="Dead", censored="Alive").fit(RISKS, y)
    assert model.to_dict() == numbered.to_dict()
    assert model.score(RISKS, y) == numbered.score(RISKS, Y)
    assert "event of status Dead" in model.summary()
    simple = at().fit(RISKS, np.c_[Y[:, 0], Y[:, 1] == 1]).to_dict()
    two = y.assign(s=np.where(Y[:, 1] == 1, "Dead", "Alive"))
    for settings, given in (
        ({"cause": "Dead"}, two),
        ({"censored": "Alive"}, two),
        ({"censored": ["Alive", "Transplant"]}, y),
        ({"censored": 1}, np.c_[Y[:, 0], 1 + (Y[:, 1] == 1)]),
    ):
        assert at(**settings).fit(RISKS, given).to_dict() == simple
    scorer = rs.make_horizon_auc_scorer(4, cause="Dead", censored="Alive")
    rule = rs.ThresholdEL().fit(RISKS, Y[:, 1] == 1)
    assert scorer(rule, RISKS, y) == pytest.approx(numbered.estimate_)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "censored='Alive'"),
        ({"cause": "Dead"}, "which of them means censored"),
        ({"cause": "Dead", "censored": "Alve"}, "which of them means censored"),
        ({"cause": "Died", "censored": "Alive"}, "not a status in y"),
        ({"censored": "Alive"}, "Name the event"),
        ({"cause": "Alive", "censored": "Alive"}, "must not be one"),
    ],
)
def test_statuses_that_are_left_in_doubt(settings, message):
    with pytest.raises(ValueError, match=message):
        at(**settings).fit(RISKS, (Y[:, 0], WORDS))


def test_the_scores_are_the_marker():
    model = at(rs.SensitivityEL(marker=1), cause=1).fit(X, Y)
    np.testing.assert_array_equal(model.score_samples(X), X[:, 1])


def test_a_censored_subject_s_risk_must_be_a_probability_too():
    outcome = np.c_[np.arange(1, 41), np.arange(40) % 2]
    risks = np.r_[-99, np.linspace(0.9, 0.1, 39)]
    with pytest.raises(ValueError, match="must hold probabilities"):
        rs.TimeDependent(rs.RiskCalibration(), horizon=20).fit(risks, outcome)


def test_a_horizon_table_states_a_given_rule():
    outcome = np.c_[np.arange(1, 41), np.arange(40) % 2]
    model = rs.TimeDependent(rs.ThresholdEL(threshold=2.5), horizon=20)
    table = rs.horizon_table(model, np.arange(40) % 7, outcome, horizons=[10, 20])
    assert "> 2.5" in table.methods_text()
