"""Out-of-fold evaluation of any classifier."""

import numpy as np
import polars as pl
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneOut,
    RepeatedStratifiedKFold,
    ShuffleSplit,
    StratifiedKFold,
    cross_val_predict,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

import rocel_sklearn as rs
from tests.helpers import changed, fit_recording, limits, panel

AUC = rs.PartialAUCEL(bounds=(0, 1))
LOGISTIC = make_pipeline(StandardScaler(), LogisticRegression())


class Drifting(ClassifierMixin, BaseEstimator):
    """The first marker, at an offset and in a unit that change with every fit."""

    def fit(self, X, y):
        rng = np.random.default_rng(abs(hash(X.sum())))
        self.classes_ = np.unique(y)
        self.offset_ = rng.normal(0, 50)
        self.unit_ = rng.lognormal(0, 3)
        return self

    def decision_function(self, X):
        return self.offset_ + self.unit_ * X[:, 0]


@pytest.mark.parametrize(
    "classifier",
    [
        LOGISTIC,
        make_pipeline(StandardScaler(), SVC()),
        RandomForestClassifier(30, random_state=0),
        rs.LinearCombinationEL(),
    ],
)
def test_any_classifier_on_real_data(wdbc, classifier):
    X, y = wdbc[0].iloc[:, :10], wdbc[1]
    model = rs.CrossValidatedMarker(classifier, rs.SensitivityEL()).fit(X, y)
    assert 0.88 < model.estimate_ < 1
    assert np.mean(model.oof_scores_[y == 1] > model.threshold_) == model.estimate_
    np.testing.assert_array_equal(
        model.predict(X), model.score_samples(X) > model.threshold_
    )
    assert "out-of-fold" in model.summary()


def test_probabilities_are_those_of_cross_val_predict(wdbc):
    model = rs.CrossValidatedMarker(GaussianNB(), AUC).fit(*wdbc)
    expected = cross_val_predict(GaussianNB(), *wdbc, method="predict_proba")[:, 1]
    np.testing.assert_allclose(model.oof_scores_, expected)
    np.testing.assert_allclose(
        model.fit(pl.DataFrame(wdbc[0].to_dict("list")), wdbc[1]).oof_scores_, expected
    )


def test_folds_and_the_refit_share_one_scale():
    X, y = panel(500, 500)
    model = rs.CrossValidatedMarker(Drifting(), rs.SensitivityEL()).fit(X, y)
    assert np.corrcoef(model.oof_scores_, X[:, 0])[0, 1] > 0.998
    new_X, _ = panel(2000, 2000, seed=1)
    direct = rs.SensitivityEL().fit(X[:, 0], y)
    assert np.mean(model.predict(new_X) == direct.predict(new_X[:, 0])) > 0.98


@pytest.mark.parametrize("classifier", [LOGISTIC, GaussianNB()])
@pytest.mark.parametrize(
    ("labels", "diseased"), [((2, 1), 1), ((1, 2), 2), (("well", "ill"), "ill")]
)
def test_pos_label_keeps_its_meaning(classifier, labels, diseased):
    X, y = panel()
    plain = rs.CrossValidatedMarker(classifier, rs.SensitivityEL()).fit(X, y)
    named = rs.CrossValidatedMarker(classifier, rs.SensitivityEL(pos_label=diseased))
    named.fit(X, np.array(labels)[y])
    np.testing.assert_allclose(limits(named), limits(plain))
    np.testing.assert_array_equal(named.predict(X), np.array(labels)[plain.predict(X)])


@pytest.mark.parametrize(
    "cv", [5, RepeatedStratifiedKFold(n_repeats=3, random_state=0)]
)
def test_a_tree_on_noise_is_at_chance(cv):
    X, y = np.random.default_rng(0).normal(size=(1000, 5)), np.arange(1000) % 2
    model = rs.CrossValidatedMarker(
        DecisionTreeClassifier(random_state=0), AUC, cv=cv
    ).fit(X, y)
    assert model.estimator_.score(X, y) == 1
    assert model.estimate_ == pytest.approx(0.5, abs=0.05)


def test_repeats_do_not_multiply_the_subjects(wdbc):
    splitter = RepeatedStratifiedKFold(n_repeats=3, random_state=0)
    splits = list(splitter.split(*wdbc))
    model = rs.CrossValidatedMarker(LOGISTIC, AUC, cv=splitter).fit(*wdbc)
    alone = [
        changed(model, cv=splits[i : i + 5]).fit(*wdbc).estimate_ for i in (0, 5, 10)
    ]
    assert list(model.repeat_estimates_) == alone
    assert model.estimate_ == np.median(alone)
    assert model.n_cases_ + model.n_controls_ == model.oof_scores_.size == 569


@pytest.mark.parametrize("cv", [5, GroupKFold(5)])
def test_groups_prevent_leakage(cv):
    rng = np.random.default_rng(0)
    groups = np.tile(np.arange(200), 3)
    X, y = rng.normal(size=(200, 3))[groups], rng.integers(2, size=200)[groups]
    model = rs.CrossValidatedMarker(KNeighborsClassifier(1), AUC, cv=cv)
    assert model.fit(X, y, groups=groups).estimate_ < 0.62
    with pytest.warns(rs.AssumptionWarning, match="both training and test"):
        leaky = changed(model, cv=list(StratifiedKFold().split(X, y))).fit(
            X, y, groups=groups
        )
    assert leaky.estimate_ > 0.95


def test_nested_parameters_in_a_search(wdbc):
    model = rs.CrossValidatedMarker(LOGISTIC, rs.YoudenRegionEL(random_state=0), cv=3)
    grid = {
        "estimator__logisticregression__C": [1e-5, 1],
        "evaluator__bandwidth": [0.5, 2],
    }
    search = GridSearchCV(model, grid, cv=3, error_score="raise").fit(*wdbc)
    best = search.best_estimator_
    assert (
        best.estimator_[-1].C
        == search.best_params_["estimator__logisticregression__C"]
        == 1
    )
    assert best.evaluator_.bandwidth == search.best_params_["evaluator__bandwidth"]


def test_biased_designs_are_refused():
    X, y = panel()
    frozen = FrozenEstimator(LogisticRegression().fit(X, y))
    for classifier, evaluator, cv, message in [
        (frozen, AUC, 5, "frozen"),
        (make_pipeline(StandardScaler(), frozen), AUC, 5, "frozen"),
        (LOGISTIC, AUC, LeaveOneOut(), "Leave-one-out"),
        (LOGISTIC, AUC, KFold(110), "Leave-one-out"),
        (LOGISTIC, AUC, ShuffleSplit(random_state=0), "equally often"),
        (LOGISTIC, AUC, [(np.arange(110), np.arange(110))], "trains on"),
        (LOGISTIC, changed(AUC, direction="lower"), 5, "direction='higher'"),
    ]:
        with pytest.raises(ValueError, match=message):
            rs.CrossValidatedMarker(classifier, evaluator, cv=cv).fit(X, y)
    with pytest.warns(rs.AssumptionWarning, match="single class"):
        rs.CrossValidatedMarker(LOGISTIC, AUC, cv=KFold(5)).fit(X, y)


def test_a_frozen_step_is_pointed_out():
    X, y = panel()
    pipeline = make_pipeline(
        FrozenEstimator(rs.LinearCombinationEL().fit(X, y)), LogisticRegression()
    )
    with pytest.warns(rs.AssumptionWarning, match="frozen"):
        rs.CrossValidatedMarker(pipeline, AUC).fit(X, y)


def test_the_folds_do_not_repeat_a_warning():
    X, y = panel(15, 15)
    model, caught = fit_recording(
        rs.CrossValidatedMarker(rs.LinearCombinationEL(), AUC), X, y
    )
    assert [str(w.message) for w in caught] == list(model.warnings_)
    assert len(set(model.warnings_)) == len(caught) > 0


def test_the_inner_pos_label_is_followed():
    X, y = panel()
    inner = rs.LinearCombinationEL(pos_label=0)
    assert rs.CrossValidatedMarker(inner, AUC).fit(X, y).pos_label_ == 0
    with pytest.raises(ValueError, match="different diseased labels"):
        rs.CrossValidatedMarker(inner, changed(AUC, pos_label=1)).fit(X, y)


def test_ties_that_the_folds_split_are_pointed_out():
    X, y = panel(200, 200)
    with pytest.warns(rs.TiesWarning, match="same score"):
        rs.CrossValidatedMarker(GaussianNB(), AUC).fit(X[:, :1].round(), y)
    assert (
        not rs.CrossValidatedMarker(DecisionTreeClassifier(), AUC).fit(X, y).warnings_
    )


def test_routing_hands_groups_down_from_a_search():
    X, y = panel()
    groups, model = np.arange(110) % 30, rs.CrossValidatedMarker(LOGISTIC, AUC)
    with config_context(enable_metadata_routing=True):
        search = GridSearchCV(model, {"cv": [5]}, cv=GroupKFold(3), error_score="raise")
        search.fit(X, y, groups=groups)
    expected = model.fit(X, y, groups=groups).oof_scores_
    np.testing.assert_array_equal(search.best_estimator_.oof_scores_, expected)
