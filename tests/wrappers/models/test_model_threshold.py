"""A cross-validated rule, applied to the refitted model's own output."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from tests.helpers import label, panel


@pytest.mark.parametrize("evaluator", [rs.SensitivityEL, rs.YoudenRegionEL], ids=label)
@pytest.mark.parametrize("pos_label", [0, 1])
@pytest.mark.parametrize("tied", [False, True])
def test_the_printed_rule_is_that_of_predict(evaluator, pos_label, tied):
    X, y = panel(100, 80)
    X = X[:, :1].round() if tied else X
    judge = evaluator(pos_label=pos_label)
    model = rs.CrossValidatedMarker(LogisticRegression(), judge).fit(X, y)
    margins = model.estimator_.decision_function(X)
    positive = model.predict(X) == pos_label
    sign = 1 if pos_label else -1
    np.testing.assert_array_equal(sign * margins > model.model_threshold_, positive)
    printed = eval(model.rule_, {"decision_function": margins})
    np.testing.assert_array_equal(printed, positive)
    assert f"diseased if {model.rule_}" in model.summary()
    assert model.evaluate(X, y).rule == model.rule_


def test_the_cutpoints_limits_are_printed_on_the_same_scale():
    model = rs.CrossValidatedMarker(LogisticRegression(), rs.YoudenRegionEL())
    model.fit(*panel())
    low = model.score_centre_ + model.score_unit_ * model.threshold_interval_.low
    assert f"{model.model_threshold_:.3f}, 95% confidence interval {low:.3f}" in (
        model.summary()
    )


def test_a_probability_is_named():
    model = rs.CrossValidatedMarker(GaussianNB(), rs.SensitivityEL()).fit(*panel())
    assert model.model_threshold_ == model.threshold_
    assert model.rule_.startswith("predict_proba for 1 > 0.")


def test_a_given_threshold_is_reported_as_it_was_given():
    model = rs.CrossValidatedMarker(LogisticRegression(), rs.ThresholdEL(threshold=0.3))
    text = model.fit(*panel()).methods_text()
    assert f"The rule {model.rule_} (a standardised score of 0.3) was specified" in text
