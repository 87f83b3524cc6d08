"""The Brier score, alone and through every workflow that takes an estimand."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import LinearSVC
from sklearn.utils import estimator_checks

import rocel_sklearn as rs
from tests.helpers import limits, panel, slow_el, slow_limit

X, Y = panel(120, 80)
RISKS = expit(X * [1.2, 0.6, 0.3] - 0.8)
P = RISKS[:, 0]
BOTH = pytest.mark.parametrize("scaled", [False, True])


def literal(risks, y, scaled, weights=None):
    score = brier_score_loss(y, risks, sample_weight=weights)
    prevalence = np.average(y, weights=weights)
    return 1 - score / (prevalence * (1 - prevalence)) if scaled else score


@BOTH
def test_the_estimate_is_scikit_learns_and_a_greater_score_is_better(scaled):
    model = rs.BrierScoreEL(scaled=scaled).fit(P, Y)
    assert model.estimate_ == pytest.approx(literal(P, Y, scaled))
    assert model.score(P, Y) == pytest.approx(model.estimate_ * (1 if scaled else -1))
    assert model.score(P, Y) > model.score(1 - P, Y)
    assert not hasattr(model, "predict")
    assert not hasattr(model, "threshold_")


def test_the_limits_are_owens_when_the_errors_span_their_range():
    errors, interval = (P - Y) ** 2, rs.BrierScoreEL().fit(P, Y).confidence_region_
    for limit in interval:
        assert slow_el(errors - limit) == pytest.approx(stats.chi2.ppf(0.95, 1), 1e-4)


def test_the_upper_limit_allows_for_a_confident_error():
    risks = np.abs(Y - np.random.default_rng(0).uniform(0, 0.1, Y.size))
    errors, model = (risks - Y) ** 2, rs.BrierScoreEL().fit(risks, Y)
    score = errors.mean()
    expected = slow_limit(score, errors - score, np.array([1 - score]))
    assert model.confidence_region_.high == pytest.approx(expected, rel=1e-4)
    perfect = rs.BrierScoreEL().fit(Y, Y)
    # No error in n subjects has the likelihood ratio (1 - score)**n.
    assert limits(perfect) == pytest.approx([0, 1 - np.exp(-3.841459 / 2 / Y.size)])


@BOTH
def test_a_large_sample_has_the_jackknifes_standard_error(scaled):
    rng = np.random.default_rng(0)
    risks = rng.choice([0.05, 0.2, 0.7], 20_000)
    y = 1 * (rng.random(risks.size) < risks**1.2)
    cells, counts = np.unique(np.c_[risks, y], axis=0, return_counts=True)
    left_out = [literal(*cells.T, scaled, counts - one) for one in np.eye(6)]
    error = np.sqrt(y.size * np.cov(left_out, fweights=counts))
    low, high = rs.BrierScoreEL(scaled=scaled).fit(risks, y).confidence_region_
    assert high - low == pytest.approx(2 * 1.96 * error, rel=0.01)


@BOTH
def test_counts_and_copies_change_nothing(scaled):
    model, counts = rs.BrierScoreEL(scaled=scaled), np.arange(Y.size) % 3
    expected = limits(model.fit(P.repeat(counts), Y.repeat(counts)))
    assert limits(model.fit(P, Y, sample_weight=counts)) == pytest.approx(expected)
    subjects = np.arange(Y.size).repeat(4)
    copies = limits(model.fit(P[subjects], Y[subjects], groups=subjects))
    assert copies == pytest.approx(limits(model.fit(P, Y)), rel=1e-4)


@BOTH
def test_sampling_weights(scaled):
    model, weights = rs.BrierScoreEL(scaled=scaled, weighting="sampling"), 5 - 4 * Y
    found = limits(model.fit(P, Y, sample_weight=weights))
    assert model.estimate_ == pytest.approx(literal(P, Y, scaled, weights))
    assert limits(model.fit(P, Y, sample_weight=weights / 7)) == pytest.approx(found)


@BOTH
def test_comparisons(scaled):
    model = rs.BrierScoreEL(scaled=scaled)
    first, second = (literal(risks, Y, scaled) for risks in RISKS.T[:2])
    paired = rs.compare_markers(model, RISKS, Y)
    assert paired.estimate == pytest.approx(first - second)
    swapped = rs.compare_markers(model, RISKS, Y, markers=(1, 0))
    assert [*paired] == pytest.approx([-swapped.high, -swapped.low])
    assert rs.compare_all_markers(model, RISKS, Y)["low"][0] == paired.low
    half = np.arange(Y.size) % 2 == 1
    first, second = (literal(P[rows], Y[rows], scaled) for rows in (~half, half))
    unpaired = rs.compare_groups(model, P, Y, by=half)
    assert unpaired.estimate == pytest.approx(first - second)
    assert unpaired.low < unpaired.estimate < unpaired.high


def test_a_paired_difference_is_the_mean_of_paired_errors():
    risks, y = np.tile(RISKS, (50, 1)), np.tile(Y, 50)
    changes = (risks[:, 0] - y) ** 2 - (risks[:, 1] - y) ** 2
    expected = stats.norm.interval(0.95, changes.mean(), stats.sem(changes))
    found = rs.compare_markers(rs.BrierScoreEL(), risks, y)
    assert [*found] == pytest.approx(expected, abs=1e-4)


@BOTH
def test_a_screen_ranks_the_best_first_and_tests_only_the_scaled_score(scaled):
    table = pd.DataFrame({"constant": 0.4, "good": P, "percent": 100 * P})
    results = rs.screen_markers(rs.BrierScoreEL(scaled=scaled), table, Y)
    assert results["estimate"][1] == pytest.approx(literal(P, Y, scaled))
    assert "probabilities" in results["reason"][2]
    assert np.isfinite(results["pvalue"][:2]).all() == scaled
    ax = rs.plot_screen(results, Figure().subplots(), top=1)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["good"]


@pytest.mark.parametrize("pos_label", [0, 1])
def test_cross_validation_gives_it_the_probabilities_unchanged(pos_label):
    logistic, cv = LogisticRegression(), KFold(5, shuffle=True, random_state=0)
    brier = rs.BrierScoreEL(pos_label=pos_label)
    model = rs.CrossValidatedMarker(logistic, brier, cv=cv).fit(X, Y)
    expected = cross_val_predict(logistic, X, Y, cv=cv, method="predict_proba")
    np.testing.assert_allclose(model.oof_scores_, expected[:, pos_label])
    assert model.estimate_ == pytest.approx(brier_score_loss(Y, expected[:, 1]))
    alone = brier.fit(model.oof_scores_, Y)
    assert np.ptp(limits(model)) > np.ptp(limits(alone))
    risks = logistic.fit(X, Y).predict_proba(X)
    np.testing.assert_allclose(model.predict_proba(X), risks)
    np.testing.assert_array_equal(model.predict(X), logistic.predict(X))
    assert model.score(X, Y) == pytest.approx(-brier_score_loss(Y, risks[:, 1]))
    assert not hasattr(model, "evaluate")
    assert not hasattr(rs.CrossValidatedMarker(logistic, rs.AUCEL()), "predict_proba")


def test_models_are_compared_and_tuned_by_it():
    models, brier = (LogisticRegression(), GaussianNB()), rs.BrierScoreEL()
    first, second = (rs.CrossValidatedMarker(x, brier).fit(X, Y) for x in models)
    found = rs.compare_models(brier, X, Y, models=models)
    assert found.estimate == pytest.approx(first.estimate_ - second.estimate_)
    search = GridSearchCV(first, {"estimator__C": [1e-6, 1]}, cv=2).fit(X, Y)
    assert search.best_params_ == {"estimator__C": 1}
    prefit = rs.CrossValidatedMarker(first.estimator_, brier, cv="prefit").fit(X, Y)
    assert prefit.estimate_ == pytest.approx(-first.score(X, Y))


def test_what_it_cannot_do_is_explained():
    brier = rs.BrierScoreEL()
    with pytest.raises(ValueError, match=r"from 0 to 1.*predict_proba"):
        brier.fit(X[:, 0], Y)
    with pytest.raises(TypeError, match="LinearSVC has no predict_proba"):
        rs.CrossValidatedMarker(LinearSVC(), brier).fit(X, Y)
    with pytest.raises(TypeError, match="sample_size simulates markers"):
        rs.sample_size(brier, auc=0.8, width=0.1)
    with pytest.raises(TypeError, match="needs SensitivityEL"):
        rs.roc_band(brier, P, Y)
    with pytest.raises(ValueError, match="directions=None"):
        rs.compare_markers(brier, RISKS, Y, directions=("higher", "lower"))
    with pytest.warns(rs.ReversedMarkerWarning, match="whose probabilities"):
        brier.fit(1 - P, Y)


@pytest.mark.parametrize(
    "name",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_valid_tag_types",
        "check_mixin_order",
    ],
)
def test_the_estimator_checks_that_fit_no_arbitrary_numbers(name):
    getattr(estimator_checks, name)("BrierScoreEL", rs.BrierScoreEL())
