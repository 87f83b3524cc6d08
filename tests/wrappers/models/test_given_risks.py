"""Risks that the user gives, and what a report says of them."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin

import rocel_sklearn as rs
from tests.helpers import panel

X, Y = panel(120, 60)
RISKS = expit(X - 0.5).round(1).clip(0.1, 0.9)


@pytest.mark.parametrize("threshold", [0.1, 0.3, 0.7])
def test_a_single_precision_risk_at_the_threshold_is_treated(threshold):
    single, model = RISKS.astype("float32"), rs.NetBenefitEL(threshold=threshold)
    treated = RISKS[:, 0] >= threshold
    expected = np.mean(treated * (Y - (1 - Y) * threshold / (1 - threshold)))
    assert model.fit(single[:, 0], Y).estimate_ == pytest.approx(expected)
    assert model.score(single[:, 0], Y) == pytest.approx(expected)
    curves = [rs.decision_curve(model, x[:, 0], Y).estimate for x in (single, RISKS)]
    assert curves[0] == pytest.approx(curves[1])
    pairs = [[*rs.compare_markers(model, x[:, :2], Y)] for x in (single, RISKS)]
    assert pairs[0] == pytest.approx(pairs[1])
    report = rs.validation_report(
        None, single[:, 0], Y, thresholds=[threshold], prevalence=0.1
    )
    assert report.accuracies[0].counts[0] == treated @ Y


def test_subgroups_have_no_predictive_values_in_a_case_control_sample():
    settings = {"thresholds": [0.3], "by": np.arange(180) % 2}
    for prevalence in (None, 0.05):
        report = rs.validation_report(
            None, RISKS[:, 0], Y, prevalence=prevalence, **settings
        )
        columns = report.subgroups[-1].to_dict()
        assert "sensitivity" in columns
        assert ("ppv" in columns) == ("npv" in columns) == (prevalence is None)


@pytest.mark.parametrize("place", [0, 1])
def test_a_missing_value_gets_a_remedy_that_the_report_has(place):
    data = np.array([RISKS[:, 0], Y])
    data[place, 3] = np.nan
    with pytest.raises(ValueError, match=r"row 3.*remove those rows"):
        rs.validation_report(None, *data)


class SinglePrecision(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict_proba(self, X):
        return np.c_[1 - X[:, 0], X[:, 0]].astype("float32")


@pytest.mark.parametrize("cv", ["prefit", 5])
@pytest.mark.parametrize("weights", [None, np.arange(180) % 3])
def test_a_models_single_precision_risks_are_read_as_a_column_is(cv, weights):
    model, risks = SinglePrecision().fit(RISKS, Y), RISKS[:, 0]
    for evaluator, positive in (
        (rs.NetBenefitEL(threshold=0.7), risks >= 0.7),
        (rs.ThresholdEL(threshold=0.3), risks > 0.3),
    ):
        wrapper = rs.CrossValidatedMarker(model, evaluator, cv=cv)
        wrapper.fit(RISKS, Y, sample_weight=weights)
        expected = evaluator.fit(risks, Y, sample_weight=weights).score(
            risks, Y, weights
        )
        assert wrapper.score(RISKS, Y, weights) == pytest.approx(expected)
        assert wrapper.estimate_ == pytest.approx(evaluator.estimate_)
        assert (wrapper.predict(RISKS) == positive).all()
    report = rs.validation_report(model, RISKS, Y, cv=cv, thresholds=[0.7])
    assert report.accuracies[0].counts[0] == (risks >= 0.7) @ Y


def test_single_precision_cutoffs_are_shown_as_they_were_typed():
    single, double = (
        rs.threshold_table(rs.ThresholdEL(), RISKS[:, 0].astype(kind), Y)
        for kind in ("float32", "float64")
    )
    assert [*single["rule"], *single["tp"]] == [*double["rule"], *double["tp"]]
