"""Risks that the user gives, and what a report says of them."""

import numpy as np
import pytest
from scipy.special import expit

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
