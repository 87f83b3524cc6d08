"""Sites that differ in prevalence or in accuracy."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, KFold, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier

import rocel_sklearn as rs
from benchmarks.study.sites import Sites
from tests.helpers import changed, panel


def study(seed, sites, *sizes):
    X, y, design = sites.study(np.random.default_rng(seed), *sizes)
    return X, y, design["groups"]


def out_of_fold(classifier, evaluator, X, y, site):
    settings = {"cv": GroupKFold(5), "fold_covariance": False}
    return rs.CrossValidatedMarker(classifier, evaluator, **settings).fit(X, y, site)


@pytest.mark.parametrize(
    "classifier", [GaussianNB(), GaussianNB(priors=[0.5, 0.5]), KNeighborsClassifier()]
)
def test_the_folds_prevalences_do_not_move_the_pooled_auc(classifier):
    gaps = []
    for seed in range(8):
        X, y, site = study(seed, Sites((2, 5), columns=3), 40, 50)
        model = out_of_fold(classifier, rs.AUCEL(), X, y, site)
        tests = [test for _, test in GroupKFold(5).split(X, y, site)]
        within = [roc_auc_score(y[rows], model.oof_scores_[rows]) for rows in tests]
        gaps.append(model.estimate_ - np.mean(within))
    # Unmatched, naive Bayes is 0.035 too low. Split ties put neighbours 0.012 too high.
    assert abs(np.mean(gaps)) < 0.007


def test_a_given_threshold_gets_the_probabilities_unchanged():
    X, y, site = study(0, Sites((2, 5), columns=3), 40, 50)
    model = out_of_fold(GaussianNB(), rs.ThresholdEL(threshold=0.3), X, y, site)
    expected = cross_val_predict(
        GaussianNB(), X, y, groups=site, cv=GroupKFold(5), method="predict_proba"
    )
    np.testing.assert_array_equal(model.oof_scores_, expected[:, 1])


def test_a_rules_region_has_the_law_of_two_correlated_rates():
    x, y, site = study(0, Sites((20, 20), 1.5, 1), 60, 200)
    region = rs.ThresholdEL(threshold=0).fit(x, y, groups=site).confidence_region_
    right = (x[:, 0] > 0) == y
    totals = [
        np.bincount(site, (y == k) * (right - right[y == k].mean())) for k in (0, 1)
    ]
    rho = np.corrcoef(totals)[0, 1]
    assert rho > 0.8
    draws = stats.multivariate_normal(cov=[[1, rho], [rho, 1]], seed=0).rvs(400_000)
    expected = np.quantile((draws**2).sum(axis=1), 0.95)
    assert region.critical_value == pytest.approx(expected, rel=0.02)
    assert region.pvalue(*region.boundary()[7]) == pytest.approx(0.05)


def test_the_youden_region_allows_for_that_correlation():
    x, y, site = study(0, Sites((20, 20), 1.5, 1), 60, 200)
    mixed, apart = (
        rs.YoudenRegionEL().fit(x, y, groups=groups).confidence_region_.critical_value
        for groups in (site, 2 * site + y)
    )
    assert mixed > 1.1 * apart


def test_independent_rows_keep_chi_square_with_two_degrees():
    region = rs.ThresholdEL(marker=0).fit(*panel()).confidence_region_
    assert region.critical_value == pytest.approx(stats.chi2.ppf(0.95, 2))


@pytest.mark.parametrize(
    "classifier",
    [KNeighborsClassifier(), DecisionTreeClassifier(max_depth=5, random_state=0)],
)
def test_probabilities_of_zero_and_one_do_not_upset_the_matching(classifier):
    X, y = panel(220, 110, 6)
    for seed in range(5):
        cv = KFold(5, shuffle=True, random_state=seed)
        model = rs.CrossValidatedMarker(classifier, rs.AUCEL(), cv=cv).fit(X, y)
        plain = cross_val_predict(classifier, X, y, cv=cv, method="predict_proba")[:, 1]
        assert np.abs(model.oof_scores_ - plain).max() < 0.06
        assert model.estimate_ == pytest.approx(roc_auc_score(y, plain), abs=0.01)
        assert "shifted on the log-odds scale" in model.methods_text()


@pytest.mark.parametrize(
    "model", [rs.BrierScoreEL(scaled=True), rs.AUCEL(), rs.NetBenefitEL(threshold=0.02)]
)
@pytest.mark.parametrize("weighting", ["frequency", "sampling"])
def test_large_sites_that_do_not_differ_cost_little(model, weighting):
    rng, site = np.random.default_rng(0), np.arange(30_000) % 30
    risks = 1 / (1 + np.exp(-rng.normal(-4.3, 1, 30_000)))
    data, weights = (risks, rng.random(30_000) < risks), 1 + np.arange(30_000) // 30 % 2
    model = changed(model, weighting=weighting)
    alone = np.ptp([*model.fit(*data, sample_weight=weights).confidence_region_])
    model.fit(*data, sample_weight=weights, groups=site)
    assert 0.7 < np.ptp([*model.confidence_region_]) / alone < 2.3
    assert "30 clusters" in model.summary()
    assert "30 subjects" not in model.summary() + model.methods_text()
