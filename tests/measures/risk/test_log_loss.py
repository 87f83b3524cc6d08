"""The log loss, against scikit-learn and a literal likelihood."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import log_loss

import rocel_sklearn as rs
from tests.helpers import binormal, slow_limit, stack

X, Y = stack(*binormal(60, 40))
RISKS = expit(2 * X - 1)


def test_the_unobserved_subject_has_the_most_confident_risk():
    model, losses = rs.LogLossEL().fit(RISKS, Y), -np.log(np.where(Y, RISKS, 1 - RISKS))
    estimate, worst = log_loss(Y, RISKS), -np.log(min(RISKS.min(), 1 - RISKS.max()))
    expected = [
        slow_limit(estimate, losses - estimate, np.array([x - estimate]))
        for x in (0, worst)
    ]
    assert [model.estimate_, *model.confidence_region_] == pytest.approx(
        [estimate, *expected], abs=1e-6
    )
    assert model.score(RISKS, Y) == pytest.approx(-estimate)


def test_a_given_prevalence_weights_the_classes():
    expected = log_loss(Y, RISKS, sample_weight=np.where(Y, 0.1 / 40, 0.9 / 60))
    assert rs.LogLossEL(prevalence=0.1).fit(RISKS, Y).estimate_ == pytest.approx(
        expected
    )


def test_certainty_is_refused_only_if_it_is_wrong():
    assert np.isfinite(
        [*rs.LogLossEL().fit(np.r_[0, RISKS[1:]], Y).confidence_region_]
    ).all()
    assert 0 < rs.LogLossEL().fit(1.0 * Y, Y).confidence_region_.high < np.inf
    with pytest.raises(
        ValueError, match=r"1 control\(s\) of exactly 1, so the log loss"
    ):
        rs.LogLossEL().fit(np.r_[1, RISKS[1:]], Y)
