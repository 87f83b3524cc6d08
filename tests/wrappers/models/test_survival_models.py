"""Cross-validated survival models, and their scorer."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rocel_sklearn as rs
from tests.helpers import changed, follow_up

X, COMPETING = follow_up()
Y = np.c_[COMPETING[:, 0], COMPETING[:, 1] == 1]
AUC = rs.TimeDependent(rs.AUCEL(), horizon=4)


class Rates(BaseEstimator):
    """A least-squares score, from two columns of y. With `times` it predicts a time."""

    def __init__(self, times=False):
        self.times = times

    def fit(self, X, y):
        self.coef_ = np.linalg.lstsq(X, y[:, 1] - y[:, 1].mean(), rcond=None)[0]
        return self

    def predict(self, X):
        return X @ self.coef_ * (-1 if self.times else 1)


@pytest.fixture
def cox():
    return pytest.importorskip("sksurv.linear_model").CoxPHSurvivalAnalysis()


def test_risks_come_from_folds_that_are_stratified_by_the_event(cox):
    y, risks = np.rec.fromarrays([Y[:, 1] == 1, Y[:, 0]]), np.empty(len(Y))
    for train, test in StratifiedKFold().split(X, Y[:, 1]):
        curves = changed(cox).fit(X[train], y[train]).predict_survival_function(X[test])
        risks[test] = [1 - curve(4) for curve in curves]
    brier = changed(AUC, evaluator=rs.BrierScoreEL())
    for given in (y, Y):
        model = rs.CrossValidatedMarker(cox, brier).fit(X, given)
        np.testing.assert_allclose(model.oof_scores_, risks)
    assert model.estimate_ == pytest.approx(changed(brier).fit(risks, Y).estimate_)
    refitted = changed(brier).fit(model.predict_proba(X)[:, 1], Y)
    assert model.score(X, Y) == pytest.approx(-refitted.estimate_)
    table = rs.horizon_table(model, X, Y, horizons=[2, 4])
    assert [*table.intervals[1]] == [*model.confidence_region_]
    with pytest.raises(ValueError, match="competing events"):
        rs.CrossValidatedMarker(cox, changed(brier, cause=1)).fit(X, COMPETING)


def test_the_scorer_tunes_a_cox_model(cox):
    y = np.rec.fromarrays([Y[:, 1] == 1, Y[:, 0]])
    scorer = rs.make_horizon_auc_scorer(4)
    search = GridSearchCV(
        make_pipeline(StandardScaler(), cox),
        {"coxphsurvivalanalysis__alpha": [0.1, 10]},
        scoring=scorer,
        cv=3,
    )
    predicted = search.fit(X, y).predict(X)
    assert scorer(search, X, y) == pytest.approx(
        changed(AUC).fit(predicted, Y).estimate_
    )
    calibration = changed(AUC, evaluator=rs.RiskCalibration())
    model = rs.CrossValidatedMarker(search, calibration, cv="prefit").fit(X, y)
    assert model.estimate_ == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("cv", [4, "prefit"])
def test_a_model_that_predicts_times_needs_the_lower_direction(cv):
    rate, trained = changed(AUC, evaluator=rs.SensitivityEL()), follow_up(seed=1)
    first = rs.CrossValidatedMarker(Rates().fit(*trained), rate, cv=cv).fit(X, Y)
    lower = changed(rate, evaluator__direction="lower")
    second = rs.CrossValidatedMarker(Rates(True).fit(*trained), lower, cv=cv).fit(X, Y)
    assert [*second.confidence_region_] == pytest.approx([*first.confidence_region_])
    called = second.estimator_.predict(X) < float(
        second.rule_.removeprefix("predict < ")
    )
    np.testing.assert_array_equal(second.predict(X), called)
    assert first.auc_ > 0.7


def test_designs_and_workflows():
    model, groups = rs.CrossValidatedMarker(Rates(), AUC), np.arange(len(Y)) // 2
    counts = 1 + groups % 2
    rows = np.arange(len(Y)).repeat(counts)
    weighted = changed(model).fit(X, Y, groups, sample_weight=counts)
    repeated = changed(model).fit(X[rows], Y[rows], groups[rows])
    assert [*weighted.confidence_region_] == pytest.approx(
        [*repeated.confidence_region_]
    )
    table = rs.subgroup_table(model, X, Y, by=groups % 2)
    assert [*table.overall] == [*changed(model).fit(X, Y).confidence_region_]
    assert rs.added_value(Rates(), AUC, X, Y, columns=[0]).low > 0
    assert cross_val_score(model, X, Y, cv=2).min() > 0.7


def test_models_that_cannot_serve():
    with pytest.raises(TypeError, match="no predict_survival_function"):
        rs.CrossValidatedMarker(Rates(), changed(AUC, evaluator=rs.BrierScoreEL())).fit(
            X, Y
        )
    with pytest.raises(TypeError, match="cannot be trained on times"):
        rs.CrossValidatedMarker(LogisticRegression(), AUC).fit(X, Y)


def test_a_trained_classifier_is_judged_by_its_scores():
    classifier = LogisticRegression().fit(X, Y[:, 1] == 1)
    model = rs.CrossValidatedMarker(classifier, AUC, cv="prefit").fit(X, Y)
    assert (
        model.estimate_
        == changed(AUC).fit(classifier.decision_function(X), Y).estimate_
    )
