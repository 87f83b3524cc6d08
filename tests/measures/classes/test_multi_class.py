"""The AUC of several classes."""

from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy.special import softmax
from scipy.stats import rankdata
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC, LinearSVC

import rocel_sklearn as rs
from tests.helpers import changed

FORMS = [
    {"multi_class": kind, "average": average}
    for kind, average in product(("ovr", "ovo"), ("macro", "weighted"))
]
NAMES = np.array(["ant", "bee", "cat", "dog"])


def study(size=200, seed=0, shifts=(0.2, 1, 1.5, 3)):
    rng = np.random.default_rng(seed)
    y = rng.choice(4, size, p=[0.4, 0.3, 0.15, 0.15])
    return rng.normal(np.diag(shifts)[y]), y


X, Y = study()
AUC = rs.MultiClassAUCEL()


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize("tied", [False, True])
def test_the_estimates_are_scikit_learns(form, tied):
    scores = softmax(X.round() if tied else X, axis=1)
    model = changed(AUC, **form).fit(scores, Y)
    assert model.estimate_ == pytest.approx(roc_auc_score(Y, scores, **form), abs=1e-12)
    assert model.score(scores, Y) == model.estimate_
    # Ranks keep the order exactly. A logarithm would tie scores that nearly agree.
    stretched = changed(AUC, **form).fit(rankdata(scores, axis=0) * [1, 2, 3, 4], Y)
    assert stretched.estimate_ == pytest.approx(model.estimate_, abs=1e-12)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_the_width_matches_the_spread_over_fresh_samples(form):
    """The classes' AUCs differ widely, so their random proportions matter."""
    model, shifts = changed(AUC, **form), (-1, 2, 2, 2)
    fitted = changed(model).fit(*study(800, shifts=shifts))
    fresh = [fitted.score(*study(800, seed, shifts)) for seed in range(300)]
    low, high = fitted.confidence_region_
    assert high - low == pytest.approx(3.92 * np.std(fresh), rel=0.15)


def test_each_class_and_pair():
    for label, interval in changed(AUC).fit(X, Y).class_intervals_.items():
        assert [*interval] == [
            *rs.AUCEL().fit(X[:, label], label == Y).confidence_region_
        ]
    model = changed(AUC, multi_class="ovo").fit(X, NAMES[Y])
    rows = np.isin(Y, (1, 2))
    areas = [roc_auc_score(Y[rows] == k, X[rows, k]) for k in (1, 2)]
    assert model.class_intervals_["bee", "cat"].estimate == pytest.approx(
        np.mean(areas)
    )
    assert model.to_dict()["estimate"][0] == pytest.approx(
        np.mean(model.to_dict()["estimate"][1:])
    )
    assert "AUC of bee against cat" in model.summary()
    assert len(model.plot(Figure().subplots()).get_legend().get_texts()) == 4


def test_two_classes_give_the_plain_auc():
    x, y = X[:, 1], Y == 1
    found = changed(AUC).fit(np.c_[-x, x], y).confidence_region_
    assert [*found] == pytest.approx([*rs.AUCEL().fit(x, y).confidence_region_])


def test_a_hundred_classes():
    y = np.arange(400) % 100
    scores = softmax(np.random.default_rng(0).normal(np.eye(100)[y]), axis=1)
    model = changed(AUC).fit(scores, y)
    assert model.estimate_ == pytest.approx(roc_auc_score(y, scores, multi_class="ovr"))
    assert len(model.plot(Figure().subplots()).get_legend().get_texts()) == 10
    with pytest.raises(ValueError, match="from 2 to 100"):
        changed(AUC).fit(np.eye(202), np.arange(202) % 101)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("pattern", ["{}", "p_{}", "{} score"])
def test_named_columns_are_matched_by_name(kind, pattern):
    frame = kind({pattern.format(NAMES[k]): X[:, k] for k in (2, 0, 3, 1)} | {"id": Y})
    assert (
        changed(AUC).fit(frame, NAMES[Y]).estimate_ == changed(AUC).fit(X, Y).estimate_
    )


def test_a_default_index_is_not_a_set_of_names():
    assert (
        changed(AUC).fit(pd.DataFrame(X), Y + 1).estimate_
        == changed(AUC).fit(X, Y).estimate_
    )


@pytest.mark.parametrize(
    ("scores", "y", "message"),
    [
        (X[:, :3], NAMES[Y], "No column is for 'dog'"),
        (X[:, 0], NAMES[Y], "AUCEL or VolumeEL"),
        (X, NAMES[Y.clip(max=2)], "4 column.*3 classes"),
        (pd.DataFrame(X, columns=["bee", "ant", "cat", "x"]), NAMES[Y], "is for 'dog'"),
        (X, NAMES[np.r_[3, Y[1:].clip(max=2)]], "The class 'dog' has 1 subject"),
        (0 * X, Y, "constant"),
    ],
)
def test_bad_input(scores, y, message):
    with pytest.raises(ValueError, match=message):
        changed(AUC).fit(scores, y)


def test_warnings():
    y = NAMES[Y].astype(object)
    y[np.flatnonzero(Y == 0)[:2]] = "ANT "
    with pytest.warns(rs.InputWarning, match="'ANT ' as 'ant'"):
        assert changed(AUC).fit(X, y).classes_.tolist() == NAMES.tolist()
    with pytest.warns(rs.ReversedMarkerWarning, match="scores for 3 have"):
        changed(AUC).fit(X * [1, 1, 1, -1], Y)
    with pytest.warns(rs.InputWarning, match="predict_proba"):
        changed(AUC).fit(np.eye(4)[X.argmax(axis=1)], Y)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_weights_and_copies_of_subjects(form):
    model = changed(AUC, **form)
    counts = np.random.default_rng(1).integers(0, 4, Y.size)
    rows, twice = np.arange(Y.size).repeat(counts), np.arange(Y.size).repeat(2)
    weighted = changed(model).fit(X, Y, sample_weight=counts).to_dict()
    assert weighted["low"] == pytest.approx(
        changed(model).fit(X[rows], Y[rows]).to_dict()["low"]
    )
    sampled = changed(model, weighting="sampling").fit(X, Y, sample_weight=counts / 3)
    assert sampled.estimate_ == pytest.approx(weighted["estimate"][0])
    copied = changed(model).fit(X[twice], Y[twice], groups=twice).to_dict()
    assert copied["low"] == pytest.approx(
        changed(model).fit(X, Y).to_dict()["low"], abs=3e-3
    )


def test_cross_validated_probabilities_and_margins():
    model = rs.CrossValidatedMarker(GaussianNB(), AUC).fit(X, NAMES[Y])
    scores = cross_val_predict(GaussianNB(), X, Y, method="predict_proba")
    np.testing.assert_allclose(model.oof_scores_, scores)
    plain = changed(AUC).fit(scores, Y).confidence_region_
    assert model.estimate_ == pytest.approx(plain.estimate)
    assert model.confidence_region_.low < plain.low
    assert set(model.predict(X)) == set(model.class_intervals_) == set(NAMES)
    margins = rs.CrossValidatedMarker(LinearSVC(), AUC).fit(X, Y)
    assert margins.estimate_ == pytest.approx(model.estimate_, abs=0.03)
    with pytest.raises(ValueError, match="decision_function_shape"):
        rs.CrossValidatedMarker(SVC(decision_function_shape="ovo"), AUC).fit(X, Y)


def test_folds_that_differ_in_their_classes_do_not_bias_the_estimate():
    rng, sites, estimates = np.random.default_rng(0), np.arange(20).repeat(50), []
    model = rs.CrossValidatedMarker(
        GaussianNB(), AUC, cv=GroupKFold(5), fold_covariance=False
    )
    for _ in range(12):
        y = np.concatenate([rng.choice(3, 50, p=p) for p in rng.dirichlet([1] * 3, 20)])
        estimates.append(model.fit(rng.normal(size=(1000, 2)), y, sites).estimate_)
    assert np.mean(estimates) == pytest.approx(0.5, abs=0.02)


def test_models_and_subgroups():
    models = {"Bayes": GaussianNB(), "neighbours": KNeighborsClassifier(2)}
    gain = rs.compare_models(AUC, X, Y, models=models)
    first, second = (rs.CrossValidatedMarker(x, AUC).fit(X, Y) for x in models.values())
    assert gain.estimate == pytest.approx(first.estimate_ - second.estimate_)
    assert gain.low > 0
    by = np.arange(Y.size) % 2
    table = rs.subgroup_table(
        AUC, pd.DataFrame(X, columns=[*"wxyz"]).assign(g=by), Y, by="g"
    )
    own = changed(AUC).fit(X[by == 1], Y[by == 1]).confidence_region_
    assert [*table.intervals[1]] == pytest.approx([*own])
    assert [*rs.subgroup_table(first, X, Y, by=by).overall] == [
        *first.confidence_region_
    ]


@pytest.mark.parametrize(
    "labels", [["small_cell", "normal", "non_small_cell", "a"], [1, 0, -1, 11]]
)
def test_a_label_that_ends_another_finds_its_own_column(labels):
    frame = pd.DataFrame(X, columns=[f"p_{x}" for x in labels])
    found = changed(AUC).fit(frame, np.array(labels)[Y]).estimate_
    assert found == pytest.approx(changed(AUC).fit(X, Y).estimate_)


def test_names_that_contradict_the_positions_are_refused():
    frame = pd.DataFrame(X, columns=["p_dog", "p_bee", "p_ant", "p_kitten"])
    with pytest.raises(ValueError, match="No column is for 'cat'"):
        changed(AUC).fit(frame, NAMES[Y])
    with pytest.raises(ValueError, match="X has 5 column"):
        changed(AUC).fit(pd.DataFrame(np.c_[X, X[:, 0]]), Y + 1)
