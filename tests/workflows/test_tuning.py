"""Pipelines, searches and scorers, on real data."""

import pickle

import numpy as np
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import recall_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import rocel_sklearn as rs
from tests.helpers import slow_area

COLUMNS = ["mean texture", "mean smoothness", "mean symmetry"]


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_pipeline_fits_predicts_and_pickles(wdbc, output):
    X, y = wdbc[0][COLUMNS].copy(), wdbc[1]
    X.iloc[::20, 1] = np.nan
    pipeline = make_pipeline(
        SimpleImputer(), StandardScaler(), rs.LinearCombinationEL(), rs.YoudenRegionEL()
    ).set_output(transform=output)
    loaded = pickle.loads(pickle.dumps(pipeline.fit(X, y)))
    assert recall_score(y, loaded.predict(X)) == pipeline[-1].sensitivity_
    assert loaded.score(X, y) == pytest.approx(pipeline[-1].youden_index_)
    assert loaded[-1].auc_ == pytest.approx(loaded[-2].apparent_auc_)
    assert hasattr(loaded[:-1].transform(X), "columns") == (output == "pandas")
    assert hasattr(loaded[-2].transform(loaded[:-2].transform(X)), "columns") == (
        output == "pandas"
    )


@pytest.mark.parametrize(
    ("model", "grid"),
    [
        (rs.YoudenRegionEL(marker=0), {"bandwidth": [0.25, 1, 6]}),
        (rs.YoudenRegionEL(marker=0), {"method": ["kernel", "binormal", "boxcox"]}),
        (
            rs.LinearCombinationEL(),
            {"bandwidth": [0.25, 4], "kernel": ["gaussian", "epanechnikov"]},
        ),
    ],
)
def test_search_needs_no_scoring_and_scores_differ(wdbc, model, grid):
    search = GridSearchCV(model, grid, error_score="raise").fit(
        wdbc[0][COLUMNS], wdbc[1]
    )
    scores = search.cv_results_["mean_test_score"]
    assert np.unique(scores.round(12)).size == scores.size
    assert search.best_estimator_.confidence_region_.confidence_level == 0.95


def test_roc_auc_cannot_see_a_single_markers_bandwidth(wdbc):
    search = GridSearchCV(
        rs.YoudenRegionEL(marker=1), {"bandwidth": [0.25, 6]}, scoring="roc_auc"
    )
    assert np.ptp(search.fit(*wdbc).cv_results_["mean_test_score"]) == 0


def test_a_region_for_each_fold(wdbc):
    folds = cross_validate(rs.SensitivityEL(marker=1), *wdbc, return_estimator=True)
    assert len({tuple(model.confidence_region_) for model in folds["estimator"]}) == 5


@pytest.mark.parametrize(
    "classifier",
    [LogisticRegression(), LinearSVC(), GaussianNB(), rs.LinearCombinationEL()],
)
@pytest.mark.parametrize("diseased", ["malignant", "benign"])
def test_scorers_respect_pos_label(wdbc, classifier, diseased):
    X, y = wdbc[0][COLUMNS], np.where(wdbc[1], "malignant", "benign")
    model = make_pipeline(StandardScaler(), classifier).fit(X, y)
    scores = (
        model.decision_function(X)
        if hasattr(model, "decision_function")
        else model.predict_proba(X)[:, 1]
    )
    scores = scores if diseased == "malignant" else -scores
    controls, cases = scores[y != diseased], scores[y == diseased]
    area = rs.make_partial_auc_scorer((0, 0.1), pos_label=diseased)(model, X, y)
    assert area == pytest.approx(slow_area(controls, cases, 0, 0.1))
    mcclish = rs.make_partial_auc_scorer((0, 0.1), scale="mcclish", pos_label=diseased)
    assert mcclish(model, X, y) == pytest.approx(
        roc_auc_score(y == diseased, scores, max_fpr=0.1)
    )
    cut = np.quantile(controls, 0.8, method="inverted_cdf")
    assert rs.make_sensitivity_scorer(0.8, pos_label=diseased)(model, X, y) == np.mean(
        cases > cut
    )
    recalls = recall_score(y, model.predict(X), average=None)
    assert rs.youden_scorer(model, X, y) == pytest.approx(recalls.sum() - 1)


def test_scorers_follow_the_estimators_own_pos_label(wdbc):
    X, y = wdbc[0], 1 - wdbc[1]
    model = make_pipeline(StandardScaler(), rs.PartialAUCEL(marker=1, pos_label=0)).fit(
        X, y
    )
    assert rs.make_partial_auc_scorer()(model, X, y) == pytest.approx(
        model[-1].estimate_
    )


def test_scorers_in_a_search(wdbc):
    scoring = {
        "J": rs.youden_scorer,
        "area": rs.make_partial_auc_scorer(),
        "sensitivity": rs.make_sensitivity_scorer(),
    }
    search = GridSearchCV(
        rs.SensitivityEL(),
        {"marker": [9, 20]},
        scoring=scoring,
        refit="area",
        error_score="raise",
    )
    loaded = pickle.loads(pickle.dumps(search.fit(*wdbc)))
    assert loaded.best_params_ == {"marker": 20}
    assert all(
        list(loaded.cv_results_[f"rank_test_{name}"]) == [2, 1] for name in scoring
    )
