"""The allowance for the covariance between folds, and the comparison of two models."""

from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binom, chi2
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import (
    GroupKFold,
    RepeatedStratifiedKFold,
    StratifiedKFold,
    cross_val_predict,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

import rocel_sklearn as rs
from benchmarks.study.sites import MeanDifference
from tests.helpers import SINGLE, both_variants, changed, label, limits, panel

AUC = rs.PartialAUCEL(bounds=(0, 1))


def noise(size=100, columns=10, seed=0):
    X = np.random.default_rng(seed).normal(size=(2 * size, columns))
    return X, np.repeat([0, 1], size)


def width(model):
    region = model.confidence_region_
    return region.area if isinstance(region, rs.JointRegion) else np.ptp([*region])


class Counted(GaussianNB):
    fits = 0

    def fit(self, X, y):
        Counted.fits += 1
        return super().fit(X, y)


@pytest.mark.parametrize(
    ("settings", "fits"),
    [
        ({}, 1 + 5 + 10),
        ({"fold_covariance": False}, 1 + 5),
        ({"cv": 10}, 1 + 10 + 20),
        ({"cv": 3}, 1 + 3 + 3),
        ({"cv": RepeatedStratifiedKFold(n_repeats=3, random_state=0)}, 1 + 15 + 10),
    ],
)
def test_the_number_of_fits(monkeypatch, settings, fits):
    monkeypatch.setattr(Counted, "fits", 0)
    rs.CrossValidatedMarker(Counted(), AUC, **settings).fit(*panel())
    assert Counted.fits == fits


def test_the_allowance_is_that_of_literal_refits():
    X, y = panel(100, 100)
    tests = [test for _, test in StratifiedKFold().split(X, y)]

    def influences(step):
        scores = np.empty(y.size)
        for k, test in enumerate(tests):
            train = np.setdiff1d(np.arange(y.size), [test, tests[(k + step) % 5]])
            model = GaussianNB().fit(X[train], y[train])
            scores[test] = model.predict_proba(X[test])[:, 1]
        wins = scores[y == 1] > scores[y == 0][:, None]
        return (np.r_[wins.mean(axis=1), wins.mean(axis=0)] - wins.mean()) / 100

    usual, *others = map(influences, range(5))
    mean = np.mean(others, axis=0)
    effects = ((others - mean) ** 2).sum() - 2.4 * ((mean - usual) ** 2).sum()
    expected = effects / (usual @ usual + (0.5 / 100) ** 2)
    model = rs.CrossValidatedMarker(GaussianNB(), AUC).fit(X, y)
    assert 0.05 < expected < 1
    assert model.fold_covariance_ == pytest.approx(expected)
    plain = changed(model, fold_covariance=False).fit(X, y)
    assert width(model) / width(plain) == pytest.approx(np.sqrt(1 + expected), rel=0.02)
    assert model.estimate_ == pytest.approx(plain.estimate_)
    assert f"add up to {expected:.0%}" in " ".join(model.summary().split())
    assert "fold_covariance=False" in plain.summary()


@pytest.mark.parametrize("evaluator", both_variants(SINGLE), ids=label)
def test_every_evaluator_widens_on_noise(evaluator):
    model = rs.CrossValidatedMarker(GaussianNB(), evaluator, cv=3).fit(*noise())
    plain = changed(model, fold_covariance=False).fit(*noise())
    assert width(model) > 1.02 * width(plain)


def test_the_allowance_widens_the_choice_of_cutpoint_too():
    X, y = noise(200, 30)
    X[:, 0] += y
    model = rs.CrossValidatedMarker(GaussianNB(), rs.YoudenRegionEL()).fit(X, y)
    plain = changed(model, fold_covariance=False).fit(X, y).threshold_interval_
    # The plain limits, at the level whose critical value is so many times as large.
    level = chi2.cdf(plain.critical_value * (1 + model.fold_covariance_), 1)
    assert tuple(model.threshold_interval_) == tuple(plain.at_level(level))
    assert tuple(model.threshold_interval_) != tuple(plain)


class Jittery(GaussianNB):
    """The first marker, with fresh noise in every fit and nothing learnt."""

    def predict_proba(self, X):
        rng = np.random.default_rng(abs(hash(self.theta_.sum())))
        return np.outer(X[:, 0] + rng.normal(size=len(X)), [-1, 1])


@pytest.mark.parametrize("cv", [3, 5, 10])
def test_a_models_own_randomness_is_no_covariance(cv):
    model = rs.CrossValidatedMarker(Jittery(), AUC, cv=cv).fit(*panel(5000, 5000))
    assert model.fold_covariance_ < 0.15


def test_a_strong_stable_model_loses_little():
    X, y = noise(200, 4)
    X[:, :2] += 1.3 * y[:, None]
    model = rs.CrossValidatedMarker(LinearDiscriminantAnalysis(), AUC).fit(X, y)
    assert width(model) < 1.05 * width(changed(AUC).fit(model.oof_scores_, y))


@pytest.mark.parametrize(
    ("classifier", "cv"), [(GaussianNB(), 2), (KNeighborsClassifier(75), 5)]
)
def test_the_variance_is_doubled_when_too_little_is_left_to_refit(classifier, cv):
    model = rs.CrossValidatedMarker(classifier, AUC, cv=cv).fit(*panel())
    assert model.fold_covariance_ == 1


def test_workers_change_nothing_and_progress_is_shown(capsys):
    model = rs.CrossValidatedMarker(GaussianNB(), AUC).fit(*panel())
    assert capsys.readouterr().err == ""
    other = changed(model, n_jobs=2, verbose=1).fit(*panel())
    np.testing.assert_array_equal(limits(other), limits(model))
    assert "10 out of  10" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "evaluator",
    both_variants([AUC, rs.SensitivityEL(), rs.BayesianSpecificityEL(random_state=0)]),
    ids=label,
)
def test_two_models_are_compared_as_their_scores_are_and_then_widened(evaluator):
    (X, y), models = noise(), (GaussianNB(), KNeighborsClassifier(15))
    scores = [cross_val_predict(m, X, y, method="predict_proba")[:, 1] for m in models]
    expected = rs.compare_markers(evaluator, np.column_stack(scores), y)
    plain = rs.compare_models(evaluator, X, y, models=models, fold_covariance=False)
    assert [*plain] == pytest.approx([*expected])
    assert "ignoring" in plain.method
    allowed = rs.compare_models(evaluator, X, y, models=models)
    assert allowed.high - allowed.low > plain.high - plain.low


def test_both_models_get_the_same_shuffled_folds():
    X, y = panel()
    cv = StratifiedKFold(shuffle=True, random_state=np.random.RandomState(0))
    same = rs.compare_models(AUC, X, y, models=(GaussianNB(), GaussianNB()), cv=cv)
    assert (same.estimate, same.pvalue(0)) == (0, 1)


def test_swapping_the_models_negates_the_difference():
    X, y = panel()
    models, groups = (GaussianNB(), KNeighborsClassifier()), np.arange(110) // 2
    cv = list(
        RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0).split(X, y)
    )
    first, second = (
        rs.compare_models(AUC, X, y, models=pair, cv=cv, groups=groups)
        for pair in permutations(models)
    )
    assert [*first] == pytest.approx([-second.high, -second.low])
    assert "55 subjects" in first.method


def test_trained_models_are_compared_on_a_test_set():
    X, y = panel()
    kinds = GaussianNB(), KNeighborsClassifier()
    models = [clone(kind).fit(*panel(seed=1)) for kind in kinds]
    scores = np.column_stack([model.predict_proba(X)[:, 1] for model in models])
    found = rs.compare_models(AUC, X, y, models=models, cv="prefit")
    assert [*found] == [*rs.compare_markers(AUC, scores, y)]
    with pytest.raises(ValueError, match="a pair of classifiers"):
        rs.compare_models(AUC, X, y, models=models[0])
    index = rs.compare_models(rs.YoudenRegionEL(), X, y, models=models, cv="prefit")
    assert [*index] == [*rs.compare_markers(rs.YoudenRegionEL(), scores, y)]
    with pytest.raises(TypeError, match="needs a single-marker estimator"):
        rs.compare_models(rs.LinearCombinationEL(), X, y, models=kinds)


@pytest.mark.slow
def test_limits_for_noise_hold_with_twenty_folds():
    model, misses = rs.CrossValidatedMarker(MeanDifference(), AUC, cv=20), 0
    for seed in range(200):
        misses += not model.fit(*noise(100, 1, seed)).confidence_region_.contains(0.5)
    assert misses <= binom.ppf(0.999, 200, 0.05)


def test_a_sign_that_every_fold_shares_may_still_come_from_noise():
    (X, y), model = noise(100, 1), rs.CrossValidatedMarker(MeanDifference(), AUC)
    assert model.fit(X + 0.5 * y[:, None], y).fold_covariance_ == pytest.approx(0.3)
    assert model.fit(X + 2.0 * y[:, None], y).fold_covariance_ == 0


def test_sites_whose_rows_are_independent_keep_the_allowance():
    (X, y), groups = noise(1000, 6), np.arange(2000) % 40
    folds = list(GroupKFold(5).split(X, y, groups))
    model = rs.CrossValidatedMarker(GaussianNB(), AUC, cv=folds)
    plain = model.fit(X, y).fold_covariance_
    assert model.fit(X, y, groups).fold_covariance_ == pytest.approx(plain, rel=0.35)
