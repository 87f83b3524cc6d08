"""The sentences that users paste into papers say what was done."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rocel_sklearn as rs
from tests.helpers import changed, label, panel, stack

X, Y = panel()
OWN = "this software's own method"


def test_subjects_are_counted_apart_from_their_rows():
    subjects = np.arange(110).repeat(2)
    data, design = (X[subjects], Y[subjects]), {"groups": subjects}
    model = rs.SensitivityEL(marker=0).fit(*data, **design)
    assert "Subjects  50 cases (label 1), 60 controls" in model.summary()
    for result in (
        model,
        model.confidence_region_,
        model.evaluate(*data, **design),
        rs.compare_markers(model, *data, **design),
        rs.compare_operating_points(model, *data, at=(0.8, 0.9), **design),
        rs.roc_posterior(model, *data, **design),
    ):
        assert (
            "50 cases and 60 controls with 100 and 120 records" in result.methods_text()
        )


def test_clusters_that_hold_both_classes_are_not_called_cases():
    text = rs.AUCEL(marker=0).fit(X, Y, groups=np.arange(110) % 35).methods_text()
    assert "35 subjects or clusters with 50 records of cases" in text


def test_the_psa_study(shared):
    psa = shared("data/psa.csv")
    model = rs.AUCEL().fit(psa["marker1"], psa["status"], groups=psa["id"])
    assert "71 cases and 70 controls" in model.methods_text()


@pytest.mark.parametrize(
    "model",
    [
        rs.SensitivityEL(),
        rs.BayesianSensitivityEL(),
        rs.YoudenRegionEL(),
        rs.ThresholdEL(),
    ],
    ids=label,
)
def test_our_own_comparisons_are_credited_to_nobody_else(model):
    single, half = changed(model, marker=0), np.arange(110) % 2
    results = [
        rs.compare_markers(model, X, Y),
        rs.compare_groups(single, X, Y, by=half),
    ]
    if hasattr(model, "specificity"):
        results.append(rs.compare_operating_points(single, X, Y, at=(0.8, 0.9)))
    for text in (result.methods_text() for result in results):
        assert OWN in text
        assert "Qin" not in text
        assert "Tango" not in text


def test_published_comparisons_keep_their_sources():
    areas = rs.compare_markers(rs.AUCEL(), X, Y).methods_text()
    rules = rs.compare_markers(rs.ThresholdEL(), X, Y, measure="sensitivity")
    assert "Adimari and Chiogna 2012" in areas
    assert "Tango 1998" in rules.methods_text()
    assert OWN not in areas + rules.methods_text()


def test_a_cutpoint_that_was_moved_is_not_said_to_maximise():
    rng, moved = np.random.default_rng(0), set()
    for _ in range(20):
        x, y = stack(rng.lognormal(0, 0.2, 60), rng.lognormal(1.5, 1, 60))
        model = rs.YoudenRegionEL(bandwidth=3).fit(x, y)
        peak = changed(model, region="pivot", random_state=0).fit(x, y).threshold_
        same = model.threshold_ == peak
        assert ("cutpoint maximised" in model.methods_text()) == same
        moved.add(not same)
    assert True in moved
    assert "cutpoint maximised" in rs.YoudenRegionEL(marker=0).fit(X, Y).methods_text()


def test_the_folds_and_the_steps_of_a_pipeline_are_named():
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    cv = RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0)
    model = rs.CrossValidatedMarker(pipeline, rs.AUCEL(), cv=cv).fit(X, Y)
    pair = rs.compare_models(rs.AUCEL(), X, Y, models=(pipeline, GaussianNB()), cv=cv)
    for text in (model.methods_text(), pair.methods_text(), model.summary()):
        words = " ".join(text.split())
        assert "3-fold cross-validation with 2 repeats" in words
        assert "LogisticRegression (after StandardScaler)" in words
        assert "Pipeline" not in words


def test_an_areas_summary_has_no_cutoff():
    for model in (rs.AUCEL(marker=0), rs.PartialAUCEL(marker=0)):
        assert "diseased if" not in model.fit(X, Y).summary()
        assert "specificity" not in model.summary()


def test_a_given_rules_summary_has_one_range_for_each_rate():
    summary = rs.ThresholdEL(marker=0).fit(X, Y).summary()
    assert summary.count("sensitivity") == 1
    assert "Report the limits in this table" in summary


def test_a_condition_is_not_shown_as_a_value_of_its_column():
    age = pd.Series(np.arange(110) % 40 + 30, name="age")
    found = rs.compare_groups(rs.AUCEL(marker=0), X, Y, by=age > 50)
    assert found.compared == ("age condition not met", "age condition met")
