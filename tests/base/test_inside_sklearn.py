"""Wrappers, searches and scorers must not change a rule, or which class is diseased."""

import tracemalloc
import warnings

import numpy as np
import pytest
from joblib import parallel_config
from sklearn.base import clone
from sklearn.ensemble import (
    BaggingClassifier,
    HistGradientBoostingClassifier,
    VotingClassifier,
)
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import (
    FixedThresholdClassifier,
    GridSearchCV,
    KFold,
    LeaveOneOut,
    LeavePOut,
    TunedThresholdClassifierCV,
    cross_val_predict,
)
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import BernoulliNB, GaussianNB
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import LinearSVC

import rocel_sklearn as rs
from rocel_sklearn._numerics import resampling
from tests.helpers import (
    BOXCOX,
    DEFAULTS,
    SINGLE,
    both_variants,
    changed,
    fit_recording,
    label,
    limits,
    panel,
)

AUC = rs.PartialAUCEL(bounds=(0, 1))
SCORERS = [rs.make_partial_auc_scorer(), rs.make_sensitivity_scorer()]
X, Y = panel()


@pytest.mark.parametrize("wrap", [lambda model: model, FrozenEstimator])
@pytest.mark.parametrize("evaluator", DEFAULTS[:3], ids=label)
def test_a_trained_model_is_judged_as_its_scores_are(wrap, evaluator):
    trained = LogisticRegression().fit(*panel(seed=1))
    coef = trained.coef_.copy()
    model = rs.CrossValidatedMarker(wrap(trained), evaluator, cv="prefit").fit(X, Y)
    direct = changed(evaluator).fit(trained.decision_function(X), Y)
    np.testing.assert_array_equal(limits(model), limits(direct))
    np.testing.assert_array_equal(model.predict(X), direct.predict(model.oof_scores_))
    np.testing.assert_array_equal(trained.coef_, coef)
    assert model.threshold_ == direct.threshold_
    assert "a trained" in model.summary()


def test_a_trained_model_takes_weights_and_groups_and_keeps_its_class():
    trained = rs.LinearCombinationEL(pos_label=0).fit(*panel(seed=1))
    design = {"groups": np.arange(110) // 2, "sample_weight": np.arange(110) % 3}
    model = rs.CrossValidatedMarker(FrozenEstimator(trained), AUC, cv="prefit")
    direct = changed(AUC, pos_label=0).fit(trained.transform(X), Y, **design)
    assert limits(clone(model).fit(X, Y, **design)) == pytest.approx(limits(direct))


def test_mistakes_with_a_trained_model_are_named():
    trained = LogisticRegression().fit(X, Y)
    model = rs.CrossValidatedMarker(trained, AUC, cv="prefit")
    with pytest.raises(NotFittedError, match="FrozenEstimator"):
        clone(model).fit(X, Y)
    with pytest.raises(ValueError, match=r"fitted on \[0, 1\]"):
        model.fit(X, Y + 1)
    with pytest.raises(ValueError, match="or 'prefit'; got 'prefitted'"):
        changed(model, cv="prefitted").fit(X, Y)
    with pytest.raises(ValueError, match="cv='prefit'"):
        rs.CrossValidatedMarker(FrozenEstimator(trained), AUC).fit(X, Y)
    with pytest.raises(ValueError, match=r"predict_proba.*X\[:, 1\].*cv='prefit'"):
        changed(AUC).fit(trained.predict_proba(X), Y)


def mostly_zeros(size, seed):
    rng, y = np.random.default_rng(seed), np.repeat([0, 1], size // 2)
    x = rng.lognormal(y) * (rng.random(size) > np.where(y, 0.5, 0.7))
    return x[:, None], y


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "evaluator", [*DEFAULTS[1:4], rs.SensitivityEL(specificity=0.6)], ids=label
)
def test_a_model_of_one_tied_marker_does_as_the_marker_does(seed, evaluator):
    data, new = mostly_zeros(400, seed), mostly_zeros(2000, 99)[0]
    model = rs.CrossValidatedMarker(
        LogisticRegression(), evaluator, fold_covariance=False
    ).fit(*data)
    alone = changed(evaluator).fit(*data)
    assert limits(model) == pytest.approx(limits(alone))
    for kind in (np.float64, np.float32):
        np.testing.assert_array_equal(
            model.predict(new.astype(kind)), alone.predict(new)
        )


@pytest.mark.parametrize("other", [LogisticRegression(), LinearSVC()])
@pytest.mark.parametrize("refit", [0, 1])
def test_a_search_that_changes_its_kind_of_score_keeps_one_scale(other, refit):
    X, y = panel(150, 150)
    X += y[:, None] / 2
    candidates, turns = [other, GaussianNB()], iter([refit, 0, 1, 0, 1, 0])
    search = GridSearchCV(
        Pipeline([("model", other)]),
        {"model": candidates},
        cv=2,
        refit=lambda _: next(turns),
    )
    model = rs.CrossValidatedMarker(search, rs.SensitivityEL(), fold_covariance=False)
    model.fit(X, y)
    alone = [
        rs.CrossValidatedMarker(one, AUC, fold_covariance=False).fit(X, y).auc_
        for one in candidates
    ]
    assert min(alone) - 0.005 < model.auc_ < max(alone) + 0.005
    new = panel(3000, 1, seed=1)[0]
    assert model.predict(new).mean() == pytest.approx(0.1, abs=0.05)


@pytest.mark.parametrize(
    ("data", "first"),
    [
        (X[:, :, None].repeat(2, axis=2), FunctionTransformer(lambda x: x[..., 0])),
        (
            [
                ["fever"] * (1 + int(x > 0.5)) + ["cough"] * (x > 1)
                for x in X[:, 0].tolist()
            ],
            CountVectorizer(analyzer=list),
        ),
    ],
)
def test_cross_validation_takes_what_the_model_takes(data, first):
    model = make_pipeline(first, BernoulliNB())
    expected = cross_val_predict(model, data, Y, method="predict_proba")[:, 1]
    fitted = rs.CrossValidatedMarker(model, AUC).fit(data, Y)
    np.testing.assert_allclose(fitted.oof_scores_, expected)
    assert fitted.predict(data).shape == Y.shape


@pytest.mark.parametrize("cv", [LeaveOneOut(), 20_000, KFold(20_000), LeavePOut(2)])
def test_endless_folds_are_refused_in_little_memory(cv):
    x, y = np.arange(20_000.0)[:, None], np.arange(20_000) % 2
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"Leave-one-out|n_splits|1,000 times"):
            rs.CrossValidatedMarker(GaussianNB(), AUC, cv=cv).fit(x, y)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_regressor_is_refused_by_name():
    trained = LinearRegression().fit(X, Y)
    for call in (
        rs.CrossValidatedMarker(make_pipeline(LinearRegression()), AUC).fit,
        rs.CrossValidatedMarker(trained, AUC, cv="prefit").fit,
        lambda *data: SCORERS[0](trained, *data),
    ):
        with pytest.raises(TypeError, match="LinearRegression is not a classifier"):
            call(X, Y)


@pytest.mark.parametrize("scorer", [*SCORERS, rs.youden_scorer])
@pytest.mark.parametrize("labels", [("no", "yes"), (1, 2)])
def test_a_scorer_refuses_other_labels_than_the_models(scorer, labels):
    with pytest.raises(ValueError, match="fitted on"):
        scorer(GaussianNB().fit(X, Y), X, np.array(labels)[Y])


@pytest.mark.parametrize("scorer", SCORERS)
def test_a_scorer_follows_a_wrapped_models_class_and_says_so(scorer):
    inner = rs.LinearCombinationEL(pos_label=0)
    with pytest.warns(rs.InputWarning, match="Give the scorer pos_label=0"):
        expected = scorer(clone(inner).fit(X, Y), X, Y)
    with pytest.warns(rs.InputWarning, match="different classes"):
        assert scorer(RFE(inner, n_features_to_select=3).fit(X, Y), X, Y) == expected
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rs.make_partial_auc_scorer(pos_label=0)(inner.fit(X, Y), X, Y)
        scorer(GaussianNB().fit(X, Y), X, Y)


@pytest.mark.parametrize("scorer", SCORERS)
def test_tuning_a_threshold_points_to_the_youden_scorer(scorer):
    tuned = TunedThresholdClassifierCV(GaussianNB(), scoring=scorer, cv=2)
    with pytest.raises(ValueError, match="use scoring=youden_scorer"):
        tuned.fit(X, Y)
    assert tuned.set_params(scoring=rs.youden_scorer).fit(X, Y).best_score_ > 0.2


@pytest.mark.parametrize("scorer", [*SCORERS, rs.youden_scorer])
@pytest.mark.parametrize("weights", [None, 1.5 + Y])
def test_a_scorer_stops_boosting_early(scorer, weights):
    model = HistGradientBoostingClassifier(
        scoring=scorer,
        early_stopping=True,
        validation_fraction=0.3,
        max_iter=5,
        random_state=0,
    )
    model.fit(X, np.array(["no", "yes"])[Y], sample_weight=weights)
    assert model.train_score_[-1] > model.train_score_[0] + 0.2


@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: VotingClassifier([("marker", model)]),
        lambda model: BaggingClassifier(model, 2, random_state=0),
        OneVsRestClassifier,
    ],
)
def test_a_wrapper_that_recodes_y_is_named(wrap):
    model = rs.SensitivityEL(marker=0, pos_label=1)
    with pytest.warns(rs.ReversedMarkerWarning, match="recode y.*pos_label=0 if"):
        wrap(model).fit(X, 2 - Y)
    with pytest.raises(ValueError, match="recode y as 0 and 1"):
        wrap(changed(model, pos_label=2)).fit(X, 1 + Y)
    mended = wrap(changed(model, pos_label=0)).fit(X, 2 - Y)
    assert np.mean(mended.predict(X)[Y == 0] == 2) > 0.8


@pytest.mark.parametrize("model", DEFAULTS, ids=label)
@pytest.mark.parametrize("direction", ["higher", "lower"])
@pytest.mark.parametrize("diseased", [0, 1])
def test_subjects_at_the_threshold_stay_negative(model, direction, diseased):
    y = Y if diseased else 1 - Y
    # Single precision rounds some of these values up, and others down.
    for step in (0.1, 0.7):
        x = X[:, :1].round() * (step if direction == "higher" else -step) + 0.2
        fitted = changed(model, direction=direction, pos_label=diseased).fit(x, y)
        expected, single = fitted.predict(x), x.astype(np.float32)
        np.testing.assert_array_equal(fitted.predict(single), expected)
        assert fitted.score(single, y) == fitted.score(x, y)
        np.testing.assert_array_equal(clone(fitted).fit(single, y).predict(x), expected)
        fixed = FixedThresholdClassifier(fitted, pos_label=diseased).fit(x, y)
        np.testing.assert_array_equal(fixed.predict(x), expected)


@pytest.mark.parametrize("model", [SINGLE[7], BOXCOX], ids=label)
def test_resampling_under_the_multiprocessing_backend(monkeypatch, model):
    monkeypatch.setattr(resampling, "_MIN_PARALLEL_SIZE", 1)
    model = changed(model, n_resamples=50)
    expected = limits(changed(model).fit(np.exp(X[:, 0]), Y))
    with parallel_config(backend="multiprocessing"):
        model.set_params(n_jobs=2).fit(np.exp(X[:, 0]), Y)
    np.testing.assert_array_equal(limits(model), expected)


@pytest.mark.parametrize(
    "model", [*both_variants(SINGLE), rs.LinearCombinationEL()], ids=label
)
def test_a_generator_moves_only_if_the_fit_draws(monkeypatch, model):
    generator, drew = np.random.RandomState(0), []
    run = resampling.Resampler.run
    monkeypatch.setattr(
        resampling.Resampler, "run", lambda *a, **k: drew.append(1) or run(*a, **k)
    )
    monkeypatch.setattr(np.random.mtrand, "_rand", generator)
    if "random_state" in model.get_params():
        model = changed(model, random_state=None)
    fit_recording(model, X[:, :1], Y)
    moved = generator.rand() != np.random.RandomState(0).rand()
    assert moved == bool(drew)


@pytest.mark.parametrize(("offset", "step"), [(0.7, 0.1), (7.4, 0.01), (140, 0.1)])
def test_single_precision_does_not_move_a_models_tie(offset, step):
    x = (X[:, :1].round().clip(-1, 2) * step + offset).round(2)
    for classifier, cv in (
        (GaussianNB().fit(x, Y), "prefit"),
        (make_pipeline(StandardScaler(), LogisticRegression()), 5),
    ):
        for specificity in (0.6, 0.9):
            evaluator = rs.SensitivityEL(specificity=specificity)
            model = rs.CrossValidatedMarker(classifier, evaluator, cv=cv).fit(x, Y)
            predicted = model.predict(x.astype(np.float32))
            assert np.mean(predicted[Y == 0] == 0) == model.specificity_


@pytest.mark.parametrize(("labels", "place"), [(1 + Y, 1), (2 - Y, 0)])
def test_a_recoded_pos_label_is_read_as_a_place(labels, place):
    inner = BaggingClassifier(
        changed(AUC, marker=0, pos_label=place), 3, random_state=0
    )
    for evaluator in (AUC, changed(AUC, pos_label=1 + place)):
        model = rs.CrossValidatedMarker(make_pipeline(inner), evaluator, cv=2)
        assert model.fit(X, labels).pos_label_ == 1 + place


def test_a_frozen_candidate_and_a_bare_class_are_pointed_out():
    grid = {"model": [FrozenEstimator(GaussianNB().fit(X, Y))]}
    search = GridSearchCV(Pipeline([("model", GaussianNB())]), grid, cv=2)
    with pytest.warns(rs.AssumptionWarning, match="frozen"):
        rs.CrossValidatedMarker(search, AUC, cv=2).fit(X, Y)
    for model in (GaussianNB, None):
        with pytest.raises(TypeError, match="must be a classifier"):
            rs.CrossValidatedMarker(model, AUC).fit(X, Y)
