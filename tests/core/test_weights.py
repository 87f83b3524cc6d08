"""Frequency weights, which repeat rows, and sampling weights, which do not."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import rocel_sklearn as rs
from tests.helpers import (
    BOXCOX,
    DEFAULTS,
    SINGLE,
    both_variants,
    changed,
    every_limit,
    fit_recording,
    label,
    leave_each_out,
    limits,
    on_first_column,
    panel,
)

AUC = rs.PartialAUCEL(bounds=(0, 1))
WEIGHTED = changed(AUC, weighting="sampling")
COMBINATION = rs.LinearCombinationEL()
EVERY_DEFAULT = on_first_column([*DEFAULTS, AUC, COMBINATION])
X, Y = panel(45, 40, 2)
X = np.exp(np.c_[X[:, 0].round(1), X[:, 1]])
COUNTS = np.random.default_rng(0).integers(5, size=Y.size)
ROWS = X.repeat(COUNTS, axis=0), Y.repeat(COUNTS)
CHANCES = np.random.default_rng(1).uniform(0.2, 1, Y.size)
# Hanley and McNeil (1982): five ratings, of controls and then of cases.
RATINGS = np.tile([1, 2, 3, 4, 5], 2), np.repeat([0, 1], 5)
RATED = np.array([33, 6, 6, 11, 2, 3, 2, 2, 11, 33])


@pytest.mark.parametrize(
    "model",
    on_first_column(
        both_variants(
            [*SINGLE, BOXCOX, COMBINATION, changed(COMBINATION, random_state=0)]
        )
    ),
    ids=label,
)
def test_frequency_weights_are_repeated_rows(model):
    if "n_resamples" in model.get_params():
        model = changed(model, n_resamples=50)
    weighted = changed(model).fit(X, Y, sample_weight=COUNTS)
    repeated = changed(model).fit(*ROWS)
    np.testing.assert_allclose(every_limit(weighted), every_limit(repeated), atol=1e-6)
    np.testing.assert_array_equal(weighted.predict(X), repeated.predict(X))
    assert weighted.score(X, Y, COUNTS) == pytest.approx(repeated.score(*ROWS))
    assert weighted.n_cases_ == ROWS[1].sum()
    assert weighted.warnings_ == repeated.warnings_
    assert "frequency weights" in weighted.summary()


@pytest.mark.parametrize("model", both_variants(DEFAULTS[1:5]), ids=label)
def test_comparisons_and_screens_repeat_rows(model):
    difference = rs.compare_markers(model, X, Y, sample_weight=COUNTS)
    assert [*difference] == pytest.approx([*rs.compare_markers(model, *ROWS)])
    assert "frequency weights" in difference.method
    screened = rs.screen_markers(model, X, Y, sample_weight=COUNTS)
    for key, column in rs.screen_markers(model, *ROWS).items():
        if column.dtype.kind == "f":
            np.testing.assert_allclose(screened[key], column, rtol=1e-10)
        else:
            np.testing.assert_equal(screened[key], column)


def test_a_band_repeats_rows():
    model = rs.SensitivityEL(marker=0)
    band = rs.roc_band(model, X, Y, sample_weight=COUNTS)
    np.testing.assert_array_equal(band.low, rs.roc_band(model, *ROWS).low)


def test_the_rating_table():
    model = changed(AUC).fit(*RATINGS, sample_weight=RATED)
    assert model.estimate_ == pytest.approx(0.893171, abs=1e-6)
    assert np.ptp(limits(model)) / (2 * 1.96) == pytest.approx(0.0307, rel=0.05)
    assert (model.n_controls_, model.n_cases_) == (58, 51)


@pytest.mark.parametrize("model", EVERY_DEFAULT, ids=label)
def test_a_hundred_million_subjects_need_no_rows(model):
    table, counts = np.c_[RATINGS[0], RATINGS[0] % 2], RATED * 10**6
    tracemalloc.start()
    try:
        model = changed(model).fit(table, RATINGS[1], sample_weight=counts)
        if hasattr(model, "marker"):
            screened = rs.screen_markers(model, table, RATINGS[1], sample_weight=counts)
            assert not screened["pvalue"][0] > 1e-9
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    low, high = limits(model).reshape(-1, 2).T
    assert (
        (low < model.estimate_) & (model.estimate_ < high) & (high < low + 1e-3)
    ).all()


def test_a_huge_table_has_the_normal_limits():
    model = changed(AUC).fit(*RATINGS, sample_weight=RATED * 10**6)
    assert np.ptp(limits(model)) / (2 * 1.96) == pytest.approx(0.0307e-3, rel=0.02)
    # 45 of 58 controls are rated 3 or less, and 44 of 51 cases above that.
    rate = rs.SensitivityEL(specificity=0.75).fit(*RATINGS, sample_weight=RATED * 10**6)
    expected = stats.norm.interval(0.95, 44 / 51, np.sqrt(44 * 7 / 51**3 / 1e6))
    assert limits(rate) == pytest.approx(expected, abs=1e-7)


def test_a_huge_table_is_refused_where_rows_are_needed():
    with pytest.raises(ValueError, match=r"stand for 58,000,000\. .* default"):
        changed(AUC, variant="published").fit(*RATINGS, sample_weight=RATED * 10**6)


@pytest.mark.parametrize("model", [AUC, WEIGHTED], ids=label)
def test_a_row_of_no_weight_needs_no_marker_label_or_group(model):
    x, y, groups = X[:, 0].copy(), Y.astype(float), np.arange(Y.size) / 1
    for column in (x, y, groups):
        column[COUNTS == 0] = np.nan
    y[COUNTS.argmin()] = 7
    full = changed(model).fit(x, y, sample_weight=COUNTS, groups=groups)
    x, y, counts, groups = (a[COUNTS > 0] for a in (x, y, COUNTS, groups))
    assert full.summary() == (
        changed(model).fit(x, y, sample_weight=counts, groups=groups).summary()
    )


@pytest.mark.parametrize("model", EVERY_DEFAULT, ids=label)
def test_the_scale_of_sampling_weights_means_nothing(model):
    def fit(weights):
        fitted = changed(model, weighting="sampling").fit(X, Y, sample_weight=weights)
        return every_limit(fitted)

    for scale in (1e-9, 3.7, np.where(Y, 0.3, 11)):
        np.testing.assert_allclose(fit(scale / CHANCES), fit(1 / CHANCES), atol=1e-6)
    # Subsampling the controls at one rate changes no rate, and so no limit.
    plain = every_limit(changed(model).fit(X, Y))
    np.testing.assert_allclose(fit(np.where(Y, 1, 12.5)), plain, atol=1e-6)


def test_weighted_figures_are_scikit_learns():
    x, weights = X[:, 0], 1 / CHANCES
    model = changed(WEIGHTED).fit(x, Y, sample_weight=weights)
    expected = roc_auc_score(Y, x, sample_weight=weights)
    assert [model.estimate_, model.auc_, model.score(x, Y, weights)] == pytest.approx(
        [expected] * 3, abs=1e-12
    )
    partial = changed(model, bounds=(0, 0.3), scale="mcclish")
    assert partial.fit(x, Y, sample_weight=weights).estimate_ == pytest.approx(
        roc_auc_score(Y, x, sample_weight=weights, max_fpr=0.3), abs=1e-12
    )
    fpr, tpr, _ = roc_curve(Y, x, sample_weight=weights, drop_intermediate=False)
    np.testing.assert_allclose(model.roc_curve_, [fpr, tpr], atol=1e-12)
    youden = rs.YoudenRegionEL(method="empirical", weighting="sampling")
    youden.fit(x, Y, sample_weight=weights)
    assert youden.youden_index_ == pytest.approx((tpr - fpr).max())
    scorer = rs.make_sensitivity_scorer(0.8)
    assert scorer(model, x, Y, weights) == pytest.approx(tpr[fpr <= 0.2].max())
    assert model.n_cases_ == Y.sum()
    assert "sampling weights" in model.summary()


def verified(rng, m=900, n=600):
    """Verify all with a high marker, and a quarter of the rest. The AUC is 0.760."""
    y = np.repeat([0, 1], [m, n])
    x = rng.normal(y)
    chances = np.where(x > 0.8, 1, 0.25)
    kept = rng.random(m + n) < chances
    return x[kept], y[kept], 1 / chances[kept]


def test_weighted_limits_have_the_jackknifes_error():
    x, y, weights = verified(np.random.default_rng(0))
    pairs = np.c_[x, weights]

    def auc(controls, cases):
        wins = cases[:, 0] > controls[:, :1]
        return (
            controls[:, 1]
            @ wins
            @ cases[:, 1]
            / controls[:, 1].sum()
            / cases[:, 1].sum()
        )

    rows = np.flatnonzero(y == 0), np.flatnonzero(y)
    left_out = leave_each_out(lambda a, b: auc(pairs[a], pairs[b]), *rows)
    error = np.sqrt(sum(values.var() * (values.size - 1) for values in left_out))
    model = changed(WEIGHTED).fit(x, y, sample_weight=weights)
    assert np.ptp(limits(model)) / (2 * 1.96) == pytest.approx(error, rel=0.08)


def test_weights_remove_verification_bias():
    x, y, weights = verified(np.random.default_rng(0), 9000, 6000)
    model, truth = rs.SensitivityEL(specificity=0.7), stats.norm.cdf(1 - 0.5244)
    assert model.fit(x, y).confidence_region_.at_level(0.999).high < truth
    model.set_params(weighting="sampling").fit(x, y, sample_weight=weights)
    assert model.confidence_region_.at_level(0.999).contains(truth)


def test_heavy_cases_are_allowed_for_when_none_was_verified():
    x, y, weights = verified(np.random.default_rng(0), 400, 60)
    kept = (y == 0) | (weights == 1)
    model = rs.SensitivityEL(specificity=0.6, weighting="sampling")
    model.fit(x[kept], y[kept], sample_weight=weights[kept])
    # A missed case would stand for up to four, which the rule of three must count.
    assert model.estimate_ == 1
    assert 3 < -np.log(model.confidence_region_.low) * y[kept].sum() / 3 < 4


def test_a_dominant_weight_is_pointed_out():
    weights = 1 / CHANCES
    assert not fit_recording(WEIGHTED, X[:, 0], Y, sample_weight=weights)[1]
    weights[-1] = 60
    with pytest.warns(rs.SmallSampleWarning, match="few weights dominate the cases"):
        changed(WEIGHTED).fit(X[:, 0], Y, sample_weight=weights)


def one_changed(value):
    return [*[1] * 4, value, *[1] * (Y.size - 5)]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (one_changed(-1), "negative weight in 1 row.*row 4"),
        (one_changed(None), "missing value.*row 4"),
        (pl.Series(one_changed(None)), "missing value.*row 4"),
        (one_changed(np.inf), "infinite weight.*row 4"),
        (one_changed("two"), "'two' in row 4"),
        (one_changed(0.5), "fraction.*row 4.*weighting='sampling'"),
        (one_changed(1e300), "more than 10,000,000,000"),
        (1 - Y, "class 1 has a sample_weight of zero"),
        (0 * Y, "Every weight.*zero"),
        (COUNTS[1:], r"85 rows, and sample_weight has shape \(84,\)"),
        (2, "one weight for each row"),
        ("n", r"Pass X\['n'\]"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(ValueError, match=message):
        changed(AUC, nan_policy="omit").fit(X[:, 0], Y, sample_weight=weights)


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="weighting must be one of"):
        changed(AUC, weighting="survey").fit(X[:, 0], Y)
    with pytest.raises(ValueError, match="lost in rounding"):
        changed(WEIGHTED).fit(X[:, 0], Y, sample_weight=one_changed(1e-30))
    with pytest.warns(rs.InputWarning, match="X and sample_weight have different"):
        changed(AUC).fit(pd.Series(X[:, 0]), Y, sample_weight=pd.Series(COUNTS)[::-1])


def test_cross_validation_repeats_rows():
    model = rs.CrossValidatedMarker(KNeighborsClassifier(), AUC)
    weighted = changed(model).fit(X, Y, sample_weight=COUNTS)
    np.testing.assert_array_equal(weighted.oof_scores_, model.fit(*ROWS).oof_scores_)
    np.testing.assert_array_equal(limits(weighted), limits(model))
    folds = np.arange(Y.size) % 3
    splits = [(a - Y.size, b) for a, b in PredefinedSplit(folds).split()]
    listed = changed(model, cv=splits).fit(X, Y, sample_weight=COUNTS)
    weighted.set_params(cv=PredefinedSplit(folds)).fit(X, Y, sample_weight=COUNTS)
    model.set_params(cv=PredefinedSplit(folds.repeat(COUNTS))).fit(*ROWS)
    np.testing.assert_array_equal(weighted.oof_scores_, model.oof_scores_)
    np.testing.assert_array_equal(listed.oof_scores_, model.oof_scores_)


@pytest.mark.parametrize("wrap", [changed, make_pipeline])
def test_cross_validation_trains_and_judges_with_sampling_weights(wrap):
    weights = 1 / CHANCES
    model = rs.CrossValidatedMarker(wrap(GaussianNB()), WEIGHTED, fold_covariance=False)
    model.fit(X, Y, sample_weight=weights)
    scores = cross_val_predict(
        GaussianNB(), X, Y, method="predict_proba", params={"sample_weight": weights}
    )[:, 1]
    expected = changed(WEIGHTED).fit(scores, Y, sample_weight=weights)
    assert limits(model) == pytest.approx(limits(expected))


def test_cross_validation_ignores_the_scale_and_nothing_else():
    model = rs.CrossValidatedMarker(LogisticRegression(C=0.1), WEIGHTED)
    small, large = (
        changed(model).fit(X, Y, sample_weight=k / CHANCES) for k in (1, 50)
    )
    np.testing.assert_allclose(small.oof_scores_, large.oof_scores_, atol=1e-8)
    with pytest.warns(rs.AssumptionWarning, match="trained without weights"):
        model.set_params(estimator=KNeighborsClassifier()).fit(
            X, Y, sample_weight=1 / CHANCES
        )


@pytest.mark.parametrize("weight", [10, 20, 1000])
def test_a_fraction_of_an_error_leaves_the_region_finite(weight):
    y, weights = [1, *[0] * 20, *[1] * 20, 0], [1, *[weight] * 40, 1]
    model = rs.YoudenRegionEL(weighting="sampling")
    region = model.fit(np.arange(42), y, sample_weight=weights).confidence_region_
    faultless = changed(model).fit(np.arange(40), y[1:-1]).confidence_region_
    np.testing.assert_allclose(region.bounds, faultless.bounds, atol=0.04)
    assert np.isfinite(region.at_level(0.9999).bounds).all()
    assert region.pvalue(0.1, 0.1) < 1e-9


def test_billions_of_subjects_at_many_values_have_centred_limits():
    edges = np.linspace(-4, 5, 20_001)
    counts = 4.9e9 * np.diff(stats.norm.cdf([edges, edges - 1])).ravel()
    x, y = np.tile(edges[1:], 2), np.repeat([0, 1], 20_000)
    model = changed(AUC).fit(x, y, sample_weight=counts.round())
    assert limits(model).mean() == pytest.approx(model.estimate_, abs=1e-8)


@pytest.mark.parametrize(
    "model", [AUC, rs.SensitivityEL(specificity=0.88), rs.ThresholdEL(threshold=2.5)]
)
def test_billions_in_each_group_give_the_estimates_of_the_same_shares(model):
    # At exactly 0.9 the second marker has a step, whose side no study can settle.
    y, table = np.repeat([0, 1], 4), np.tile([[1, 2], [2, 1], [3, 4], [4, 3]], (2, 1))
    shares = np.array([60, 25, 10, 5, 5, 10, 15, 70])
    small, huge = (
        rs.compare_markers(model, table, y, sample_weight=shares * scale)
        for scale in (1, 49_000_000)
    )
    assert [*huge] == pytest.approx([small.estimate] * 2, abs=1e-4)


@pytest.mark.parametrize("size", [10**4, 10**5, 10**9])
def test_a_screen_of_a_large_separated_table(size):
    table = [[0, 1], [1, 0]]
    screened = rs.screen_markers(
        rs.PartialAUCEL(), table, [0, 1], sample_weight=[size, 2 * size + 1]
    )
    assert screened["pvalue"] == pytest.approx([0, 1], abs=1e-100)


def test_scores_skip_rows_of_no_weight_and_refuse_what_fit_does():
    gaps = np.where(COUNTS[:, None], X, np.nan)
    model = rs.CrossValidatedMarker(GaussianNB(), AUC).fit(X, Y)
    scorer = rs.make_partial_auc_scorer((0, 1))
    assert model.score(gaps, Y, COUNTS) == pytest.approx(model.score(*ROWS))
    assert scorer(model, gaps, Y, COUNTS) == pytest.approx(model.score(*ROWS))
    published = changed(WEIGHTED, variant="published", marker=0).fit(X, Y)
    with pytest.raises(ValueError, match="cannot allow for sampling weights"):
        published.score(X, Y, 1 / CHANCES)
