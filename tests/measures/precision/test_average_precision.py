"""Average precision against scikit-learn, and against a literal jackknife."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

import rocel_sklearn as rs
from tests.helpers import binormal, panel, slow_limit, stack

X, Y = stack(*binormal(90, 30))


@pytest.mark.parametrize("decimals", [0, 1, 8])
def test_estimate_and_score_are_those_of_scikit_learn(decimals):
    x, weights = X.round(decimals), np.random.default_rng(0).uniform(1, 9, Y.size)
    model = rs.AveragePrecisionEL(direction="lower", weighting="sampling")
    expected = average_precision_score(Y, x, sample_weight=weights)
    assert model.fit(-x, Y, sample_weight=weights).estimate_ == pytest.approx(expected)
    assert model.score(-x, Y, weights) == pytest.approx(expected)


@pytest.mark.parametrize("decimals", [0, 8])
def test_limits_are_those_of_the_literal_jackknife(decimals):
    x, size = X.round(decimals), Y.size
    estimate = average_precision_score(Y, x)
    left_out = np.array(
        [average_precision_score(np.delete(Y, i), np.delete(x, i)) for i in range(size)]
    )
    seen = np.sqrt(size * (size - 1)) * (left_out.mean() - left_out)
    added = [
        average_precision_score(np.append(Y, label), np.append(x, value))
        for label in (0, 1)
        for value in (-99, 99)
    ]
    unseen = size * (np.array(added) - estimate)
    expected = [
        slow_limit(estimate, seen, unseen[[k]]) for k in unseen.argsort()[[0, -1]]
    ]
    found = rs.AveragePrecisionEL().fit(x, Y).confidence_region_
    assert [*found] == pytest.approx(expected, abs=1e-6)


def test_an_adjusted_marker_has_no_rule_and_allows_for_its_model():
    table, y = panel()
    model = rs.CovariateAdjusted(rs.AveragePrecisionEL(), covariates=[1, 2]).fit(
        table, y
    )
    assert not any(hasattr(model, x) for x in ("rule_", "predict", "thresholds"))
    assert model.score(table, y) == pytest.approx(model.estimate_)
    known = rs.AveragePrecisionEL().fit(model.score_samples(table), y)
    assert model.confidence_region_.low < known.confidence_region_.low
    assert "Without adjustment" in model.summary()
    assert len(model.plot_adjustment().lines) == 3


def test_subgroups_of_cases_cannot_share_the_controls():
    by = np.arange(Y.size) % 2
    with pytest.raises(ValueError, match="depends on the prevalence"):
        rs.subgroup_table(rs.AveragePrecisionEL(), X, Y, by=by, shared_controls=True)


def test_a_screen_tests_against_the_prevalence():
    noise = np.random.default_rng(0).normal(size=(Y.size, 400))
    results = rs.screen_markers(rs.AveragePrecisionEL(), np.c_[X, noise], Y)
    assert results["null_value"] == pytest.approx([0.25] * 401)
    assert results["pvalue"][0] < 0.001
    assert np.mean(results["pvalue"][1:] < 0.05) < 0.05


@pytest.mark.parametrize("decimals", [0, 8])
def test_a_given_prevalence_has_the_limits_of_a_two_sample_jackknife(decimals):
    def value(x, y):
        weights = np.where(y, 0.03 / y.sum(), 0.97 / (1 - y).sum())
        return average_precision_score(y, x, sample_weight=weights)

    x, size = X.round(decimals), Y.size
    estimate = value(x, Y)
    left_out = np.array([value(np.delete(x, i), np.delete(Y, i)) for i in range(size)])
    seen = np.concatenate(
        [
            size * np.sqrt(1 - 1 / own.size) * (own.mean() - own)
            for own in (left_out[Y == 0], left_out[Y == 1])
        ]
    )
    expected = []
    for end in (99, -99):
        added = [
            value(np.append(x, v), np.append(Y, k)) for k, v in enumerate([end, -end])
        ]
        expected.append(slow_limit(estimate, seen, size * (np.array(added) - estimate)))
    model = rs.AveragePrecisionEL(prevalence=0.03).fit(x, Y)
    assert [model.estimate_, *model.confidence_region_] == pytest.approx(
        [estimate, *np.clip(expected, 0, 1)], abs=1e-6
    )
    assert "prevalence, 0.03" in model.summary()


@pytest.mark.parametrize("prevalence", [None, 0.03])
@pytest.mark.parametrize("groups", [None, np.arange(120) % 50])
def test_each_point_of_the_curve_is_a_rule_s_predictive_value(prevalence, groups):
    model = rs.AveragePrecisionEL(prevalence=prevalence, direction="lower")
    curve = model.fit(-X, Y, groups=groups).curve_
    rule = rs.ThresholdEL(
        threshold=curve["threshold"][7], inclusive=True, direction="lower"
    )
    table = rule.fit(-X, Y).evaluate(-X, Y, prevalence=prevalence, groups=groups)
    found = [
        curve[x][7] for x in ("recall", "precision", "precision_low", "precision_high")
    ]
    assert found == pytest.approx(
        [table.sensitivity.estimate, table.ppv.estimate, *table.ppv], abs=1e-4
    )
    area = np.diff(curve["recall"], prepend=0) @ curve["precision"]
    assert area == pytest.approx(model.estimate_)
    assert model.plot().lines[1].get_ydata()[0] == (prevalence or 0.25)
