"""What a model is given, and what is read from it, through the estimators around it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_iris
from sklearn.ensemble import (
    HistGradientBoostingClassifier,
    StackingClassifier,
    VotingClassifier,
)
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC, SVR

import rocel_sklearn as rs
from tests.helpers import follow_up, panel

X, Y = panel(150, 120)
FRAME, AUC = pd.DataFrame(X, columns=["a", "b", "c"]), rs.AUCEL()
MARKERS, TIMES = follow_up()
BY_TIME = rs.TimeDependent(AUC, horizon=4, cause=1)


class Unchecked(GaussianNB):
    """Like LightGBM, it stores its columns' names and never checks them."""

    def predict_proba(self, X):
        return super().predict_proba(X.set_axis(self.feature_names_in_, axis=1))


def test_moved_columns_are_refused_for_a_model_that_ignores_names():
    moved, trained = FRAME[["c", "b", "a"]], Unchecked().fit(FRAME, Y)
    model = rs.CrossValidatedMarker(Unchecked(), AUC).fit(FRAME, Y)
    for call in (
        lambda: model.predict(moved),
        lambda: model.evaluate(moved, Y),
        lambda: rs.CrossValidatedMarker(trained, AUC, cv="prefit").fit(moved, Y),
        lambda: rs.validation_report(trained, moved, Y),
        lambda: rs.make_partial_auc_scorer()(trained, moved, Y),
    ):
        with pytest.raises(ValueError, match="in the same order"):
            call()


def test_a_model_that_selects_by_name_takes_any_order():
    select = make_column_transformer((StandardScaler(), ["a", "b"]))
    model = rs.CrossValidatedMarker(make_pipeline(select, GaussianNB()), AUC)
    expected = model.fit(FRAME, Y).predict(FRAME)
    for columns in (["c", "b", "a"], ["b", "a"]):
        np.testing.assert_array_equal(model.predict(FRAME[columns]), expected)


def second_column(X):
    return X[:, [1]]


@pytest.mark.parametrize(
    "model",
    [
        HistGradientBoostingClassifier(categorical_features=[1], max_iter=10),
        make_pipeline(FunctionTransformer(second_column), GaussianNB()),
    ],
    ids=["setting", "function"],
)
def test_added_value_keeps_the_other_columns_in_place(model):
    rng = np.random.default_rng(0)
    category, y = rng.integers(0, 40, 400), rng.random(400)
    table = np.c_[rng.normal(size=400), category, rng.integers(0, 3, 400)]
    y = y < np.where(
        category % 2 if hasattr(model, "max_iter") else category > 19, 0.9, 0.1
    )
    gain = rs.added_value(model, AUC, table, y, columns=[0], fold_covariance=False)
    assert abs(gain.estimate) < 0.03


def test_scores_for_pairs_of_classes_are_found_inside_other_estimators():
    table, y = load_iris(return_X_y=True)
    pipeline = make_pipeline(StandardScaler(), SVC(decision_function_shape="ovo"))
    search = GridSearchCV(SVC(), {"decision_function_shape": ["ovo"]})
    for model in (search.fit(table, y), FrozenEstimator(pipeline.fit(table, y))):
        wrapper = rs.CrossValidatedMarker(model, rs.MultiClassAUCEL(), cv="prefit")
        with pytest.raises(ValueError, match="each pair of classes"):
            wrapper.fit(table, y)


LOGISTIC = LogisticRegression()
STEPS = Pipeline([("scale", StandardScaler()), ("last", LOGISTIC)])


@pytest.mark.parametrize(
    ("model", "weighted"),
    [
        (GridSearchCV(LOGISTIC, {"C": [1]}, cv=2), True),
        (GridSearchCV(STEPS, {"last__C": [1]}, cv=2), True),
        (
            make_pipeline(StandardScaler(), GridSearchCV(LOGISTIC, {"C": [1]}, cv=2)),
            True,
        ),
        (VotingClassifier([("a", LOGISTIC), ("b", "drop")], voting="soft"), True),
        (StackingClassifier([("a", LOGISTIC)], cv=2), True),
        (GridSearchCV(STEPS, {"last": [KNeighborsClassifier()]}, cv=2), False),
        (VotingClassifier([("a", KNeighborsClassifier())], voting="soft"), False),
    ],
)
def test_sampling_weights_reach_the_model_or_a_warning_says_not(model, weighted):
    weights, brier = np.where(Y, 1, 8), rs.BrierScoreEL(weighting="sampling")
    wrapper = rs.CrossValidatedMarker(model, brier, cv=2, fold_covariance=False)
    fitted = wrapper.fit(X, Y, sample_weight=weights)
    mean = np.average(fitted.predict_proba(X)[:, 1], weights=weights)
    assert (abs(mean - np.average(Y, weights=weights)) < 0.02) == weighted
    assert any("without weights" in x for x in fitted.warnings_) != weighted


def test_weights_in_the_place_of_groups():
    model, rows = rs.CrossValidatedMarker(GaussianNB(), AUC), np.arange(Y.size)
    for weights in (1 + rows % 7, 1 + rows / 1000):
        with pytest.warns(rs.InputWarning, match="looks like weights"):
            assert "looks like weights" in model.fit(X, Y, weights).summary()
        assert "looks like" not in model.fit(X, Y, groups=weights).summary()
    assert "looks like" not in model.fit(X, Y, rows // 2).summary()


def test_sorted_rows_get_a_warning(shared):
    frame = shared("data/pima_te.csv")
    model = make_pipeline(StandardScaler(), LogisticRegression())
    shuffled = StratifiedKFold(5, shuffle=True, random_state=0)
    by_age = frame.sort_values("age", kind="stable")
    for rows, cv, warns in (
        (frame, 5, False),
        (by_age, 5, True),
        (by_age, shuffled, False),
    ):
        wrapper = rs.CrossValidatedMarker(model, AUC, cv=cv)
        wrapper.fit(rows.drop(columns="type"), rows["type"])
        assert any("Shuffle the folds" in x for x in wrapper.warnings_) == warns


def test_every_workflow_of_models_warns_of_sorted_rows():
    order = X[:, 0].argsort()
    data, models = (X[order], Y[order]), [GaussianNB(), LogisticRegression()]
    for call in (
        lambda: rs.compare_models(AUC, *data, models=models),
        lambda: rs.validation_report(GaussianNB(), *data, cv=5),
    ):
        with pytest.warns(rs.AssumptionWarning, match="order of the rows"):
            call()
    assert not rs.CrossValidatedMarker(GaussianNB(), AUC).fit(X, Y).warnings_


class Times(BaseEstimator):
    """A survival model that predicts times, and does not declare it."""

    def fit(self, X, y):
        self.sign_ = -1
        return self

    def predict(self, X):
        return self.sign_ * X[:, 0]


def test_sorted_follow_up_gets_a_warning():
    order, model = TIMES[:, 0].argsort(), rs.CrossValidatedMarker(Times(), BY_TIME)
    with pytest.warns(rs.AssumptionWarning, match="times of follow-up"):
        model.fit(MARKERS[order], TIMES[order])


def test_a_model_that_declares_times_is_not_reversed():
    svm = pytest.importorskip("sksurv.svm")
    from sksurv.linear_model import CoxPHSurvivalAnalysis

    times = svm.FastSurvivalSVM(rank_ratio=0, fit_intercept=True, random_state=0)
    model, cox = make_pipeline(StandardScaler(), times), CoxPHSurvivalAnalysis()
    difference = rs.compare_models(BY_TIME, MARKERS, TIMES, models=[cox, model])
    assert abs(difference.estimate) < 0.03
    assert rs.added_value(model, BY_TIME, MARKERS, TIMES, columns=[0]).low > 0
    fitted = rs.CrossValidatedMarker(model, BY_TIME).fit(MARKERS, TIMES)
    cut = float(fitted.rule_.removeprefix("predict < "))
    positive = fitted.estimator_.predict(MARKERS) < cut
    np.testing.assert_array_equal(fitted.predict(MARKERS), positive)
    scorer = rs.make_horizon_auc_scorer(4, cause=1)
    assert scorer(FrozenEstimator(fitted.estimator_), MARKERS, TIMES) > 0.7
    # The setting that the earlier release needed does not turn it back.
    turned = clone(fitted).set_params(evaluator__evaluator__direction="lower")
    assert turned.fit(MARKERS, TIMES).estimate_ == fitted.estimate_


def test_one_reversed_model_among_several():
    class Risks(Times):
        def predict(self, X):
            return X[:, 0]

    models = {"risks": Risks(), "times": Times()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rs.ReversedMarkerWarning)
        rs.compare_models(BY_TIME, MARKERS, TIMES, models=models)
    assert ["'times'" in str(x.message) for x in caught] == [True]


@pytest.mark.parametrize("model", [LinearRegression(), make_pipeline(SVR())])
def test_a_regressor_is_not_a_survival_model(model):
    with pytest.raises(TypeError, match="is not a survival model"):
        rs.CrossValidatedMarker(model, BY_TIME).fit(MARKERS, TIMES)


@pytest.mark.parametrize("cv", [5, "prefit"])
def test_a_model_with_the_interface_of_lifelines(cv):
    class CoxPHFitter:
        def fit(self, df, duration_col, event_col):
            return self

    with pytest.raises(TypeError, match="not a scikit-learn estimator"):
        rs.CrossValidatedMarker(CoxPHFitter(), BY_TIME, cv=cv).fit(MARKERS, TIMES)


@pytest.mark.parametrize(
    ("by", "message"),
    [(X[:, 0], "continuous|two values"), (np.where(X[:, 0] > 0, 1, np.nan), "missing")],
)
def test_by_is_checked_before_any_model_is_trained(by, message):
    class Untrainable(GaussianNB):
        def fit(self, X, y):
            raise AssertionError

    model = rs.CrossValidatedMarker(Untrainable(), AUC)
    for call in (
        lambda: rs.subgroup_table(model, X, Y, by=by),
        lambda: rs.compare_groups(model, X, Y, by=by),
        lambda: rs.validation_report(Untrainable(), X, Y, cv=5, by=by),
    ):
        with pytest.raises(ValueError, match=message):
            call()
