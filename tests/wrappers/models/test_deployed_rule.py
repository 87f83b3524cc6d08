"""The rule that is validated is the one that `predict` applies."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import (
    GridSearchCV,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_val_predict,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rocel_sklearn as rs

RNG = np.random.default_rng(0)
Y = 1 * (RNG.random(300) < 0.4)
X = RNG.normal(Y[:, None] * [1, 0.5, 0], 1)
RISKS = {"response_method": "predict_proba"}


class Spreading(ClassifierMixin, BaseEstimator):
    """Its log odds are the first column, times a factor that grows with its data."""

    def fit(self, X, y):
        self.classes_, self.factor_ = np.unique(y), (len(y) / 300) ** 3
        return self

    def predict(self, X):
        return 1 * (X[:, 0] > 0)

    def predict_proba(self, X):
        return expit(np.outer(self.factor_ * X[:, 0], [-1, 1]))


def test_a_chosen_threshold_carries_over_to_a_model_of_another_spread():
    evaluator = rs.SpecificityEL(sensitivity=0.9)
    model = rs.CrossValidatedMarker(Spreading(), evaluator, **RISKS).fit(X, Y)
    called = model.predict(X)
    assert called[Y == 1].mean() == pytest.approx(model.sensitivity_, abs=0.01)
    assert 1 - called[Y == 0].mean() == pytest.approx(model.specificity_, abs=0.01)
    assert (called == (model.predict_proba(X)[:, 1] > model.threshold_)).all()
    assert model.auc_ == pytest.approx(roc_auc_score(Y, X[:, 0]))


@pytest.mark.parametrize(
    ("model", "evaluator"),
    [
        (Spreading(), rs.ThresholdEL(threshold=0.3)),
        (Spreading(), rs.BrierScoreEL()),
        (KNeighborsClassifier(), rs.AUCEL()),
    ],
)
def test_given_thresholds_risks_and_votes_keep_their_probabilities(model, evaluator):
    found = rs.CrossValidatedMarker(model, evaluator, **RISKS).fit(X, Y)
    expected = cross_val_predict(model, X, Y, method="predict_proba")[:, 1]
    assert found.oof_scores_ == pytest.approx(expected)


@pytest.mark.parametrize("groups", [None, np.arange(300) // 2])
def test_one_split_is_a_test_set_for_the_model_that_is_kept(groups):
    evaluator = rs.SensitivityEL(assurance=0.9)
    model = rs.CrossValidatedMarker(LogisticRegression(), evaluator, cv=0.3)
    model.fit(X, Y, groups)
    test = np.isin(model.estimator_.decision_function(X), model.oof_scores_)
    trained = LogisticRegression().fit(X[~test], Y[~test])
    assert test.sum() == 90
    assert model.estimator_.coef_ == pytest.approx(trained.coef_)
    prefit = rs.CrossValidatedMarker(trained, evaluator, cv="prefit")
    prefit.fit(X[test], Y[test], None if groups is None else groups[test])
    assert [*model.confidence_region_] == pytest.approx([*prefit.confidence_region_])
    assert (model.predict(X) == prefit.predict(X)).mean() > 0.99
    assert "trained on 210 other rows" in model.methods_text()
    assert groups is None or not set(groups[test]) & set(groups[~test])
    with pytest.warns(rs.AssumptionWarning, match="training subjects"):
        model.evaluate(X, Y)


def test_the_workflows_take_one_split():
    cv = ShuffleSplit(1, test_size=0.5, random_state=0)
    ((train, test),) = cv.split(X)
    trained = [x.fit(X[train], Y[train]) for x in (LogisticRegression(), Spreading())]
    found = rs.compare_models(rs.AUCEL(), X, Y, models=trained, cv=cv)
    given = rs.compare_models(rs.AUCEL(), X[test], Y[test], models=trained, cv="prefit")
    assert [*found] == pytest.approx([*given])
    by, model = X[:, 2] > 0, rs.CrossValidatedMarker(Spreading(), rs.AUCEL(), cv=cv)
    rows = test[by[test]]
    estimate = rs.subgroup_table(model, X, Y, by=by).to_dict()["estimate"][1]
    assert estimate == pytest.approx(roc_auc_score(Y[rows], X[rows, 0]))


def test_a_time_series_leaves_out_and_counts_the_rows_that_are_never_tested():
    cv, brier = TimeSeriesSplit(4), rs.BrierScoreEL()
    model = rs.CrossValidatedMarker(LogisticRegression(), brier, cv=cv).fit(X, Y)
    risks = [
        LogisticRegression().fit(X[train], Y[train]).predict_proba(X[test])[:, 1]
        for train, test in cv.split(X)
    ]
    alone = brier.fit(np.concatenate(risks), Y[60:])
    assert [*model.confidence_region_] == pytest.approx([*alone.confidence_region_])
    assert "60 rows were never tested" in " ".join(model.summary().split())


def test_the_summary_says_what_was_retrained_and_what_is_approximate():
    def summary(model, **settings):
        evaluator = rs.SensitivityEL(assurance=0.9)
        fitted = rs.CrossValidatedMarker(model, evaluator, **settings).fit(X, Y)
        return " ".join(fitted.summary().split())

    trained = LogisticRegression().fit(X, Y)
    assert "trained afresh" in summary(trained)
    assert "trained afresh" not in summary(trained, cv="prefit")
    assert "trained afresh" not in summary(LogisticRegression())
    assert "cv=0.3" in summary(trained)
    assert "approximate" not in summary(trained, cv=0.4)


def test_an_optimistic_combination_warns_and_its_remedy_is_honest():
    noise, y = np.random.default_rng(0).normal(size=(150, 20)), np.arange(150) % 2
    pipeline = make_pipeline(rs.LinearCombinationEL(), rs.AUCEL())
    with pytest.warns(rs.AssumptionWarning, match=r"CrossValidatedMarker\(pipeline"):
        assert pipeline.fit(noise, y)[-1].confidence_region_.low > 0.5
    assert 0.5 in rs.CrossValidatedMarker(pipeline).fit(noise, y).confidence_region_
    assert not pipeline.fit(X, Y)[0].warnings_


def test_a_pipeline_s_last_step_is_the_evaluator():
    steps, evaluator = (StandardScaler(), LogisticRegression()), rs.SensitivityEL()
    whole = rs.CrossValidatedMarker(make_pipeline(*steps, evaluator))
    apart = rs.CrossValidatedMarker(make_pipeline(*steps), evaluator)
    assert whole.fit(X, Y).summary() == apart.fit(X, Y).summary()
    tables = (rs.subgroup_table(x, X, Y, by=X[:, 2] > 0) for x in (whole, apart))
    assert len({x.summary() for x in tables}) == 1


@pytest.mark.parametrize("kind", [rs.AUCEL, rs.AveragePrecisionEL])
def test_a_transformer_s_column_is_taken_in_the_evaluator_s_direction(kind):
    evaluator = kind(marker=1, direction="lower", pos_label=0)
    model = rs.CrossValidatedMarker(make_pipeline(StandardScaler(), evaluator))
    assert model.fit(X, Y).estimate_ == pytest.approx(evaluator.fit(X, Y).estimate_)
    assert "the output of StandardScaler" in model.methods_text()


def test_a_search_is_repeated_in_each_fold():
    noise, y = np.random.default_rng(1).normal(size=(80, 40)), np.arange(80) % 2
    search = GridSearchCV(rs.AUCEL(), {"marker": range(40)}, cv=2)
    model = rs.CrossValidatedMarker(search, cv=3, fold_covariance=False).fit(noise, y)
    assert model.estimator_.best_estimator_.estimate_ > model.estimate_ + 0.05
    assert 0.5 in model.confidence_region_


def test_the_evaluator_takes_the_settings_that_the_search_chose():
    pipeline = make_pipeline(PCA(1), rs.YoudenRegionEL())
    search = GridSearchCV(pipeline, {"youdenregionel__bandwidth": [3]}, cv=2)
    model = rs.CrossValidatedMarker(search, cv=2).fit(X, Y)
    again = rs.YoudenRegionEL(bandwidth=3).fit(model.oof_scores_, Y)
    assert (model.evaluator_.bandwidth, model.threshold_) == (3, again.threshold_)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (LogisticRegression(), "needs an evaluator"),
        (rs.AUCEL(), "needs an evaluator"),
        (make_pipeline(PCA(1), rs.ThresholdEL()), "put a classifier before it"),
    ],
)
def test_a_model_without_an_evaluator_is_refused(model, message):
    with pytest.raises(TypeError, match=message):
        rs.CrossValidatedMarker(model).fit(X, Y)


def test_the_report_warns_of_a_tie_at_a_copied_threshold():
    risks = expit(X[:, 0]).round(1)
    rule = rs.SensitivityEL().fit(risks, Y)
    with pytest.warns(rs.TiesWarning, match="a fitted rule calls them negative"):
        rs.validation_report(None, risks, Y, thresholds=rule.threshold_)
    for rule in (rs.YoudenRegionEL(), rs.SpecificityEL(), rs.AUCEL()):
        printed = float(rule.fit(risks, Y).rule_.split()[-1])
        report = rs.validation_report(
            None, risks, Y, thresholds=[printed, rule.threshold_]
        )
        for table in report.accuracies:
            assert table.specificity.estimate == pytest.approx(rule.specificity_)
            assert table.sensitivity.estimate == pytest.approx(rule.sensitivity_)
