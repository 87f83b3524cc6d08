"""Several rows for a subject, and how groups and weights travel in scikit-learn."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn import config_context
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import rocel_sklearn as rs
from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._core.design import Design
from rocel_sklearn._measures.combination.folds import held_out
from tests.helpers import (
    BOXCOX,
    DEFAULTS,
    SINGLE,
    changed,
    every_limit,
    fit_recording,
    label,
    limits,
    on_first_column,
    panel,
)

AUC = rs.PartialAUCEL(bounds=(0, 1))
COMBINATION = rs.LinearCombinationEL()
COUNTING = on_first_column(
    [
        *(model for model in SINGLE if not plan_of(model, "").independent_only),
        AUC,
        rs.YoudenRegionEL(method="empirical", specificity_weight=2),
        COMBINATION,
    ]
)


def visits(subjects=60, rho=0.7, mixed=False, seed=0):
    """Return two markers, the status and the subject of 1 to 8 rows for each."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(subjects), rng.integers(1, 9, subjects))
    y = rng.integers(2, size=groups.size) if mixed else groups % 2
    shared, own = rng.normal(size=(subjects, 2))[groups], rng.normal(size=(y.size, 2))
    X = np.sqrt(rho) * shared + np.sqrt(1 - rho) * own + np.outer(y, [1.2, 0.8])
    return X, y, groups


def copied(X, y, copies):
    rows = np.tile(np.arange(y.size), copies)
    return X[rows], y[rows], rows


@pytest.mark.parametrize("model", COUNTING, ids=label)
@pytest.mark.parametrize(("copies", "digits"), [(1, 9), (4, 9), (4, 0)])
def test_copies_of_a_subject_add_nothing(model, copies, digits):
    X, y = panel(45, 30, 2)
    X = X.round(digits)
    *rows, groups = copied(X, y, copies)
    grouped = changed(model).fit(*rows, groups=groups)
    plain = changed(model).fit(X, y)
    # A combination sums many rows' pairs in bins, and deals tied subjects otherwise.
    slack = 0.005 if hasattr(plain, "coef_") else 1e-7
    np.testing.assert_allclose(every_limit(grouped), every_limit(plain), atol=slack)
    assert (grouped.n_groups_, plain.n_groups_) == (75, None)
    assert grouped.n_cases_ == 30 * copies


@pytest.mark.parametrize("model", [AUC, *DEFAULTS[1:]], ids=label)
def test_copies_add_nothing_to_a_comparison_or_a_screen(model):
    X, y = panel(45, 30, 2)
    *rows, groups = copied(X, y, 4)
    difference = rs.compare_markers(model, *rows, groups=groups)
    assert [*difference] == pytest.approx([*rs.compare_markers(model, X, y)], abs=1e-7)
    assert "75 subjects" in difference.method
    grouped = rs.screen_markers(model, *rows, groups=groups)
    plain = rs.screen_markers(model, X, y)
    np.testing.assert_allclose(grouped["low"], plain["low"], atol=1e-7)
    assert not (grouped["pvalue"] < plain["pvalue"] - 1e-9).any()


def test_copies_add_nothing_to_a_band():
    X, y = panel(25, 30, 1)
    *rows, groups = copied(X, y, 4)
    grouped = rs.roc_band(rs.SensitivityEL(), *rows, groups=groups)
    np.testing.assert_allclose(grouped.low, rs.roc_band(rs.SensitivityEL(), X, y).low)


def test_psa_has_the_limits_of_a_bootstrap_of_subjects(shared):
    psa = shared("data/psa.csv")
    model = changed(AUC, marker="marker1").fit(psa, psa["status"], groups=psa["id"])
    assert model.estimate_ == pytest.approx(0.837476, abs=1e-6)
    assert limits(model) == pytest.approx([0.772, 0.898], abs=0.012)
    assert np.ptp(limits(model)) / (2 * 1.96) == pytest.approx(0.032, rel=0.05)
    assert f"rows from {psa['id'].nunique()} subjects" in model.summary()


def placement_sums(x, y, groups):
    """Return the terms of Obuchowski's (1997) variance, one for each subject."""
    wins = x[y == 1] > x[y == 0][:, None]
    by_row = np.empty(y.size)
    by_row[y == 0] = (wins.mean(axis=1) - wins.mean()) / wins.shape[0]
    by_row[y == 1] = (wins.mean(axis=0) - wins.mean()) / wins.shape[1]
    return np.bincount(groups, by_row)


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("rho", [0, 0.9])
def test_areas_have_obuchowskis_error(mixed, rho):
    X, y, groups = visits(500, rho, mixed)
    first, second = (placement_sums(x, y, groups) for x in X.T)
    for interval, terms in (
        (changed(AUC).fit(X[:, 0], y, groups=groups).confidence_region_, first),
        (rs.compare_markers(AUC, X, y, groups=groups), first - second),
    ):
        error = (interval.high - interval.low) / (2 * 1.96)
        assert error == pytest.approx(np.sqrt(terms @ terms), rel=0.03)


@pytest.mark.parametrize("mixed", [False, True])
def test_a_sensitivity_has_the_error_of_new_studies(mixed):
    model = rs.SensitivityEL(specificity=0.8)
    studies = [visits(300, 0.8, mixed, seed) for seed in range(300)]
    rates = [
        np.mean(X[y == 1, 0] > np.quantile(X[y == 0, 0], 0.8)) for X, y, _ in studies
    ]
    widths = [
        np.ptp(limits(model.fit(X[:, 0], y, groups=groups)))
        for X, y, groups in studies[:30]
    ]
    assert np.mean(widths) / (2 * 1.96) == pytest.approx(np.std(rates), rel=0.13)


@pytest.mark.parametrize("model", on_first_column([*DEFAULTS, COMBINATION]), ids=label)
def test_the_order_of_rows_and_the_names_of_subjects_do_not_matter(model):
    X, y, groups = visits(mixed=True)
    order = np.random.default_rng(0).permutation(y.size)
    names = np.array([f"P{60 - number}" for number in groups], dtype=object)
    shuffled = changed(model).fit(X[order], y[order], groups=names[order])
    expected = every_limit(changed(model).fit(X, y, groups=groups))
    np.testing.assert_allclose(every_limit(shuffled), expected, atol=1e-6)


@pytest.mark.parametrize("model", on_first_column(DEFAULTS[1:4]), ids=label)
def test_groups_leave_the_estimate_and_weights_repeat_their_rows(model):
    X, y, groups = visits()
    counts = 1 + np.arange(y.size) % 3
    weighted = changed(model).fit(X, y, groups=groups, sample_weight=counts)
    X, y, groups = (a.repeat(counts, axis=0) for a in (X, y, groups))
    assert weighted.estimate_ == pytest.approx(changed(model).fit(X, y).estimate_)
    assert limits(weighted) == pytest.approx(limits(model.fit(X, y, groups=groups)))


def test_a_perfect_marker_is_bounded_by_its_subjects_not_its_rows():
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(40), 200)
    y = groups % 2
    x = rng.normal(20 * y)
    alone = changed(AUC).fit(x[::200], y[::200]).confidence_region_.low
    assert changed(AUC).fit(
        x, y, groups=groups
    ).confidence_region_.low == pytest.approx(alone, abs=0.01)
    x[200:203] = -9
    assert changed(AUC).fit(x, y, groups=groups).confidence_region_.low < alone + 0.02


def test_a_screen_of_repeated_rows_holds_its_size():
    rng = np.random.default_rng(0)
    _, y, groups = visits(40)
    X = rng.normal(size=(40, 300))[groups] + 0.5 * rng.normal(size=(y.size, 300))
    assert (rs.screen_markers(AUC, X, y, groups=groups)["pvalue"] < 0.05).mean() < 0.08


@pytest.mark.parametrize("rng", [None, np.random.default_rng(0)])
def test_a_combinations_folds_keep_subjects_whole(rng):
    X, y, groups = visits(mixed=True)
    parts = groups[y == 0], groups[y == 1]
    design = Design(tuple(np.ones(part.size) for part in parts), parts)
    folds = np.array(list(held_out(np.r_[X[y == 0, 0], X[y == 1, 0]], design, rng)))
    assert folds.shape[0] == 10
    assert (folds.sum(axis=0) == 1).all()
    assert len(set(zip(np.r_[parts], folds.argmax(axis=0), strict=True))) == 60


def test_too_few_subjects_are_pointed_out():
    X, y, groups = visits(30)
    assert not fit_recording(AUC, X[:, 0], y, groups=groups)[1]
    with pytest.warns(rs.SmallSampleWarning, match="With 10 subjects, 5 of them"):
        changed(AUC).fit(X[:, 0], y, groups=groups % 10)
    with pytest.warns(rs.SmallSampleWarning, match="many rows dominate the cases"):
        changed(AUC).fit(
            X[:, 0], y, groups=groups, sample_weight=1 + 30 * (groups == 1)
        )
    with pytest.warns(rs.SmallSampleWarning, match="at least 36 controls. Rows are"):
        rs.SensitivityEL().fit(
            *copied(*panel(30, 30, 1), 4)[:2], groups=np.tile(np.arange(60), 4)
        )


@pytest.mark.parametrize(
    ("model", "setting"),
    [
        (changed(AUC, variant="published"), "variant='published'"),
        (changed(COMBINATION, variant="published"), "variant='published'"),
        (rs.YoudenRegionEL(region="pivot"), "region='pivot'"),
        (BOXCOX, "method='boxcox'"),
    ],
)
def test_a_method_that_cannot_count_subjects_says_so(model, setting):
    X, y, groups = visits()
    with pytest.raises(ValueError, match=f"{setting}.*`groups`.*variant='corrected'"):
        changed(model).fit(np.exp(X[:, :1]), y, groups=groups)
    with pytest.raises(ValueError, match=f"{setting}.*sampling weights"):
        changed(model, weighting="sampling").fit(X[:, :1], y, sample_weight=1 + groups)


def test_bad_groups_are_named():
    X, y, groups = visits()
    gap = np.arange(y.size) == 3
    dates = np.where(
        gap, np.datetime64("NaT", "D"), np.datetime64("2020-01-01") + groups
    )
    for given, message in [
        (np.where(gap, np.nan, groups), "missing label in 1 row.*row 3"),
        (pd.Series(groups.astype(str)).mask(gap), "missing label.*row 3"),
        (pd.Series(groups, dtype="Int64").mask(gap), "missing label.*row 3"),
        (pl.Series([None, *groups[1:].astype(str).tolist()]), "missing label.*row 0"),
        (dates, "missing label.*row 3"),
        (groups[1:], "one label for each row"),
        (np.c_[groups, groups], "one label for each row"),
        ("id", r"Pass X\['id'\]"),
        (np.where(y, -1, groups), "labelled 1 come from one subject"),
    ]:
        with pytest.raises(ValueError, match=message):
            changed(AUC, nan_policy="omit").fit(X[:, 0], y, groups=given)


class Name:
    """A label that counts how often it is compared."""

    comparisons = 0

    def __init__(self, number):
        self.number = number

    def __hash__(self):
        return hash(self.number)

    def __eq__(self, other):
        Name.comparisons += 1
        return self.number == other.number


def test_labels_are_hashed_not_searched():
    X, y, groups = visits(200)
    model = rs.CrossValidatedMarker(GaussianNB(), AUC)
    model.fit(X, y, [Name(number) for number in groups.tolist()])
    assert Name.comparisons <= y.size
    np.testing.assert_array_equal(
        limits(model), limits(changed(model).fit(X, y, groups))
    )


def test_cross_validated_limits_count_subjects():
    X, y, groups = visits()
    model = rs.CrossValidatedMarker(GaussianNB(), AUC).fit(X, y, groups)
    by_row = changed(AUC).fit(model.oof_scores_, y)
    assert np.ptp(limits(model)) > 1.4 * np.ptp(limits(by_row))
    assert model.n_groups_ == 60
    with pytest.warns(rs.AssumptionWarning, match="folds keep `groups` together, but"):
        changed(model, evaluator__variant="published").fit(X, y, groups)


def test_routing_through_a_pipeline_a_search_and_cross_validate():
    X, y, groups = visits()
    weights = 1.5 + np.arange(y.size) % 3
    design = {"groups": groups, "sample_weight": weights}
    model = changed(AUC, marker=0, weighting="sampling")
    expected = limits(changed(model).fit(X, y, **design))
    pipeline, cv = make_pipeline(FunctionTransformer(), model), GroupKFold(3)
    scorer = rs.make_partial_auc_scorer((0, 1))
    scoring = {"area": scorer, "youden": rs.youden_scorer}
    with config_context(enable_metadata_routing=True):
        assert limits(pipeline.fit(X, y, **design)[-1]) == pytest.approx(expected)
        search = GridSearchCV(
            pipeline, {"partialaucel__marker": [0, 1]}, cv=cv, scoring=scorer
        )
        search.fit(X, y, **design)
        by_score = GridSearchCV(model, {"marker": [0, 1]}, cv=cv).fit(X, y, **design)
        found = cross_validate(
            model, X, y, cv=cv, params=design, scoring=scoring, return_estimator=True
        )
    assert limits(search.best_estimator_[-1]) == pytest.approx(expected)
    assert by_score.best_score_ == pytest.approx(search.best_score_)
    train, test = next(cv.split(X, y, groups))
    assert found["estimator"][0].n_groups_ == len(set(groups[train]))
    weighted = roc_auc_score(y[test], X[test, 0], sample_weight=weights[test])
    assert found["test_area"][0] == pytest.approx(weighted)
    assert search.cv_results_["split0_test_score"][0] == pytest.approx(weighted)


def test_without_routing_a_search_keeps_groups_for_its_splitter():
    X, y, groups = visits()
    scoring = {"area": rs.make_partial_auc_scorer(), "youden": rs.youden_scorer}
    search = GridSearchCV(
        AUC,
        {"marker": [0]},
        cv=GroupKFold(3),
        scoring=scoring,
        refit="area",
        error_score="raise",
    )
    best = search.fit(X, y, groups=groups, sample_weight=1 + y).best_estimator_
    assert (best.n_groups_, best.weighting_) == (None, "frequency")
    pipeline = make_pipeline(changed(AUC, marker=0))
    assert pipeline.fit(X, y, partialaucel__groups=groups)[-1].n_groups_ == 60


@pytest.mark.parametrize("column", [partial(pd.Series, dtype="Int64"), pl.Series])
def test_long_numbers_stay_apart_beside_a_gap(column):
    X, y, groups = visits()
    given = column([10**17 + number if number else None for number in groups.tolist()])
    model = changed(AUC).fit(X[:, 0], y, groups=given, sample_weight=groups > 0)
    assert model.n_groups_ == 59


def test_a_cross_validated_classifier_gets_what_it_requests():
    X, y, groups = visits()
    evaluator = changed(AUC, weighting="sampling")
    search = GridSearchCV(GaussianNB(), {"var_smoothing": [1e-9]}, cv=GroupKFold(2))
    with config_context(enable_metadata_routing=True):
        assert rs.CrossValidatedMarker(search, AUC).fit(X, y, groups).n_groups_ == 60
        unweighted = GaussianNB().set_fit_request(sample_weight=False)
        with pytest.warns(rs.AssumptionWarning, match="trained without weights"):
            model = rs.CrossValidatedMarker(unweighted, evaluator).fit(
                X, y, sample_weight=1 + y
            )
    assert model.estimator_.class_prior_[1] == pytest.approx(y.mean())
