"""Adjusting a marker for covariates."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline
from scipy.special import ndtr
from sklearn.metrics import roc_auc_score

import rocel_sklearn as rs
from tests.helpers import (
    DEFAULTS,
    changed,
    fit_recording,
    label,
    limits,
    panel,
    slow_area,
)

MODELS = [
    {"covariates": ["age", "site"]},
    {"covariates": ["age", "site"], "variance": "modelled"},
    {"covariates": ["age"], "model": "spline", "variance": "modelled"},
    {"covariates": ["site"], "model": "strata"},
]


def study(size=240, shift=0.5, seed=0):
    rng, y = np.random.default_rng(seed), np.arange(size) % 2
    age, site = rng.normal(shift * y), rng.binomial(2, 0.4 + 0.2 * y)
    x, other = rng.normal(1.2 * y + age + site, size=(2, size))
    names = np.array(["a", "b", "c"])[site]
    return pd.DataFrame({"x": x, "other": other, "age": age, "site": names}), y


def adjusted(evaluator=None, **settings):
    evaluator = changed(evaluator or rs.AUCEL(), marker="x")
    return rs.CovariateAdjusted(evaluator, **{"covariates": ["age"]} | settings)


@pytest.mark.parametrize(
    ("file", "marker", "status", "expected"),
    [
        ("psa", "marker1", "status", (0.819903, 0.558952)),
        ("pima_te", "glu", "type", (0.781894, 0.467890)),
    ],
)
def test_outside_figures(shared, file, marker, status, expected):
    data = shared(f"data/{file}.csv")
    models = (
        rs.CovariateAdjusted(kind(marker=marker), covariates=["age"])
        for kind in (rs.AUCEL, rs.SensitivityEL)
    )
    found = [model.fit(data, data[status]).estimate_ for model in models]
    assert found == pytest.approx(expected, abs=1e-6)


def test_scores_are_statsmodels_residuals():
    X, y = study()
    features = sm.add_constant(
        pd.get_dummies(X[["age", "site"]], drop_first=True, dtype=float)
    )
    mean = sm.OLS(X["x"][y == 0], features[y == 0]).fit()
    residuals = (X["x"] - mean.predict(features)).to_numpy()
    model = adjusted(**MODELS[0]).fit(X, y)
    assert model.score_samples(X) == pytest.approx(residuals)
    assert model.estimate_ == pytest.approx(roc_auc_score(y, residuals))
    assert model.unadjusted_.estimate_ == pytest.approx(roc_auc_score(y, X["x"]))
    sizes = np.abs(mean.resid) / np.sqrt(1 - mean.get_influence().hat_matrix_diag)
    gamma = sm.families.Gamma(sm.families.links.Log())
    spread = sm.GLM(sizes, features[y == 0], gamma).fit(tol=1e-13).predict(features)
    scores = adjusted(**MODELS[1]).fit(X, y).score_samples(X)
    assert scores == pytest.approx(residuals / spread.to_numpy(), rel=1e-4)


def test_the_spline_is_scipys_natural_one_between_its_knots():
    X, y = study()
    knots = np.quantile(
        X["age"][y == 0], [0.05, 0.35, 0.65, 0.95], method="inverted_cdf"
    )
    basis = CubicSpline(knots, np.eye(4), bc_type="natural")
    inside = X["age"].clip(*knots[::3])
    features = (
        basis(inside) + basis(inside, 1) * (X["age"] - inside).to_numpy()[:, None]
    )
    fit = np.linalg.lstsq(features[y == 0], X["x"][y == 0], rcond=None)[0]
    scores = adjusted(model="spline").fit(X, y).score_samples(X)
    assert scores == pytest.approx((X["x"] - features @ fit).to_numpy())


@pytest.mark.parametrize("bounds", [(0, 1), (0.1, 0.3)])
@pytest.mark.parametrize("tied", [False, True])
def test_a_stratified_area_is_the_mean_over_the_cases_strata(bounds, tied):
    X, y = study()
    X["x"] = (X["x"] > 1) * X["x"].round() if tied else X["x"]
    parts = [
        [X["x"][(X["site"] == s) & (y == k)].to_numpy() for k in (0, 1)] for s in "abc"
    ]
    areas = [slow_area(*part, *bounds) for part in parts]
    expected = np.average(areas, weights=[part[1].size for part in parts])
    model = adjusted(rs.PartialAUCEL(bounds=bounds), **MODELS[3]).fit(X, y)
    assert model.estimate_ == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"variance": "modelled"}, MODELS[3]], ids=str)
def test_the_width_matches_the_spread_over_repeated_studies(settings):
    fits = [adjusted(**settings).fit(*study(1000, 1.5, seed)) for seed in range(150)]
    widths = [np.ptp(limits(fit)) for fit in fits]
    # The standard deviation of 150 estimates has a relative error of 6%.
    spread = np.std([fit.estimate_ for fit in fits])
    assert np.mean(widths) / 3.92 == pytest.approx(spread, rel=0.18)


@pytest.mark.parametrize("evaluator", [rs.AUCEL(), *DEFAULTS], ids=label)
def test_limits_are_wider_than_those_of_known_residuals(evaluator):
    X, y = study(shift=1.5)
    model = adjusted(evaluator).fit(X, y)
    known = changed(evaluator).fit(model.score_samples(X), y)
    assert np.ptp(limits(model)[:2]) > 1.05 * np.ptp(limits(known)[:2])
    assert "threshold_interval_" not in vars(model)


@pytest.mark.parametrize("settings", MODELS, ids=str)
@pytest.mark.parametrize("direction", ["higher", "lower"])
@pytest.mark.parametrize("evaluator", DEFAULTS[:4], ids=label)
def test_predict_applies_the_thresholds(evaluator, direction, settings):
    (X, y), sign = study(), 1 if direction == "higher" else -1
    X["x"] = sign * X["x"].round(1)
    model = adjusted(changed(evaluator, direction=direction), **settings).fit(X, y)
    model = pickle.loads(pickle.dumps(model))
    called = model.predict(X)
    cutoffs = model.thresholds(X[settings["covariates"]])
    np.testing.assert_array_equal(called, sign * X["x"] > sign * cutoffs)
    assert called[y == 1].mean() == pytest.approx(model.sensitivity_)
    assert 1 - called[y == 0].mean() == pytest.approx(model.specificity_)
    assert model.evaluate(X, y).optimistic


@pytest.mark.parametrize("settings", MODELS, ids=str)
def test_invariances(settings):
    X, y = study()
    counts = np.random.default_rng(1).integers(0, 4, y.size)
    rows = np.arange(y.size).repeat(counts)[::-1]
    expected = limits(adjusted(**settings).fit(X, y, sample_weight=counts))
    moved = X.assign(x=5 - 1e4 * X["x"], age=2000 + 3 * X["age"]).iloc[rows]
    lower = adjusted(rs.AUCEL(direction="lower"), **settings)
    assert limits(lower.fit(moved, y[rows])) == pytest.approx(expected, abs=1e-6)
    once = limits(adjusted(**settings).fit(pl.from_pandas(X), y))
    copies = np.tile(np.arange(y.size), 3)
    repeated = adjusted(**settings).fit(X.iloc[copies], y[copies], groups=copies)
    assert limits(repeated) == pytest.approx(once, abs=0.004)


@pytest.mark.parametrize("settings", MODELS, ids=str)
def test_workflows_agree_with_single_fits(settings):
    X, y = study()
    X = X[["x", *settings["covariates"], "other"]]
    X.loc[:4, "other"] = np.nan
    wrapper = rs.CovariateAdjusted(rs.AUCEL(nan_policy="omit"), **settings)
    fits = [changed(wrapper, evaluator__marker=x).fit(X, y) for x in ("x", "other")]
    screen = rs.screen_markers(wrapper, X, y)
    assert [*screen["marker"]] == ["x", "other"]
    assert np.c_[screen["low"], screen["high"]] == pytest.approx(
        np.array([*map(limits, fits)])
    )
    complete = changed(fits[0]).fit(X[5:], y[5:])
    pair = rs.compare_all_markers(wrapper, X, y)
    assert pair["estimate"] == pytest.approx([complete.estimate_ - fits[1].estimate_])
    rate = adjusted(rs.SensitivityEL(specificity=0.8), **settings)
    band = rs.roc_band(rate, X, y, specificities=[0.6, 0.8])
    assert [*band.intervals[1]] == pytest.approx(limits(rate.fit(X, y)))
    assert [*band.auc] == pytest.approx(limits(fits[0]))
    table = rs.subgroup_table(fits[0], X, y, by=np.arange(y.size) < 100)
    assert [*table.overall] == pytest.approx(limits(fits[0]))
    scores = fits[0].score_samples(X)
    assert table.intervals[True].estimate == pytest.approx(
        roc_auc_score(y[:100], scores[:100])
    )


def test_the_errors_of_two_similar_markers_models_cancel():
    X, y = study(2000, shift=1.5)
    X["other"] = X["x"] + 0.1 * X["other"].sample(frac=1, random_state=0).to_numpy()
    difference = rs.compare_markers(adjusted(), X, y)
    assert np.ptp([*difference]) < np.ptp(limits(adjusted().fit(X, y))) / 4


def test_missing_covariates_follow_the_policy_and_are_counted():
    X, y = study()
    X.loc[:2, "site"] = None
    with pytest.raises(ValueError, match=r"missing value.* 3 row.*'site'"):
        adjusted(**MODELS[0]).fit(X, y)
    model = adjusted(rs.AUCEL(nan_policy="omit"), **MODELS[0]).fit(X, y)
    assert (model.n_omitted_cases_, model.n_omitted_controls_) == (1, 2)
    assert limits(model) == pytest.approx(limits(changed(model).fit(X[3:], y[3:])))
    assert model.score(X, y) == pytest.approx(model.estimate_)
    with pytest.raises(ValueError, match="cannot be classified"):
        model.predict(X)


@pytest.mark.parametrize(
    ("column", "settings", "message"),
    [
        (lambda X, y: 2 * X["age"] + 1, {}, "'z' is collinear with .'age'."),
        (lambda X, y: y, {}, "Every control has z=0"),
        (lambda X, y: X["site"].where(X.index != 1, "d"), {}, "No control.* z='d'"),
        (
            lambda X, y: X["site"].where(X.index != 0, "d"),
            {},
            "Only one control has z='d'",
        ),
        (lambda X, y: X["x"], {}, "exact function of the covariates"),
        (
            lambda X, y: X["other"].astype(object).where(X.index != 3, "<5"),
            {},
            "'<5' in column 'z'",
        ),
        (lambda X, y: y, {"model": "strata", "covariates": "z"}, "No control.* z='1'"),
        (lambda X, y: y, {"model": "strata"}, "'age' is continuous"),
        (lambda X, y: y, {"covariates": ["z", "z"]}, "'z' twice"),
        (lambda X, y: y, {"covariates": []}, "must list the names"),
    ],
)
def test_bad_covariates_are_named(column, settings, message):
    X, y = study()
    model = adjusted(**{"covariates": ["age", "z"]} | settings)
    with pytest.raises(ValueError, match=message):
        model.fit(X.assign(z=column(X, y)), y)


@pytest.mark.parametrize("settings", MODELS[::3], ids=str)
def test_a_new_category_in_predict_is_named(settings):
    X, y = study()
    with pytest.raises(ValueError, match="'d' in column 'site'"):
        adjusted(**settings).fit(X, y).predict(X.assign(site="d"))


@pytest.mark.parametrize("evaluator", [rs.ThresholdEL(), rs.BrierScoreEL()], ids=label)
def test_evaluators_with_units_are_refused(evaluator):
    with pytest.raises(TypeError, match="own units"):
        adjusted(evaluator).fit(*study())


def test_extrapolation_warns():
    for shift, expected in ((0, 0), (2.5, 1)):
        caught = fit_recording(adjusted(), *study(shift=shift))[1]
        assert (
            sum("age outside the controls' range" in str(w.message) for w in caught)
            == expected
        )


@pytest.mark.parametrize("settings", MODELS, ids=str)
def test_the_plotted_cutoff_is_the_rules(settings):
    X, y = study()
    name = settings["covariates"][0]
    model = adjusted(**settings | {"covariates": name}).fit(X, y)
    x, cutoffs = model.plot_adjustment().lines[3].get_data()
    values = pd.DataFrame({name: x if name == "age" else np.repeat([*"abc"], 3)})
    assert cutoffs == pytest.approx(model.thresholds(values))


def test_a_rough_model_does_not_hide_a_perfect_sensitivity():
    """The cases lie far from the controls' covariates, so its error blurs them."""
    rng, y, misses = np.random.default_rng(0), np.repeat([0, 1], 60), 0
    rate = rs.SensitivityEL(specificity=0.8, marker=0)
    model = rs.CovariateAdjusted(rate, covariates=[1, 2], model="spline")
    for _ in range(100):
        z = rng.normal(size=(120, 2)) + np.outer(y, [1.5, 0])
        errors = np.where(y, 1.5 + rng.random(120), rng.normal(size=120))
        misses += 1 not in model.fit(np.c_[errors, z], y).confidence_region_
    assert misses <= 7


def test_an_adjusted_areas_summary_gives_no_cutoff():
    table, y = panel()
    model = rs.CovariateAdjusted(rs.AUCEL(marker=0), covariates=[1]).fit(table, y)
    assert "diseased if" not in model.summary()


def test_a_model_with_few_controls_for_each_slope_warns():
    table, y = study(100)
    with pytest.warns(rs.AssumptionWarning, match="6 slopes and only 50 controls"):
        adjusted(model="spline", variance="modelled").fit(table, y)
    assert "slopes" not in adjusted(model="spline").fit(table, y).summary()


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_digits_in_text_are_categories_unless_they_are_measurements(frame):
    X, y = study()
    model = adjusted(covariates=["age", "site"])
    codes = X["site"].map({"a": "01", "b": "30", "c": "02"})
    text = frame({"x": [*X["x"]], "age": [*map(str, X["age"])], "site": [*codes]})
    fitted, expected = changed(model).fit(text, y), changed(model).fit(X, y)
    assert limits(fitted) == pytest.approx(limits(expected))
    assert fitted.score_samples(text) == pytest.approx(expected.score_samples(X))


def test_ranges_keep_their_names_beside_a_missing_value():
    X, y = study()
    X["age"] = pd.cut(X["age"], [-2, 0, 9])
    known = X["age"].notna()
    assert not known.all()
    model = adjusted(rs.SensitivityEL(nan_policy="omit"))
    fitted, expected = changed(model).fit(X, y), model.fit(X[known], y[known])
    assert fitted.thresholds(X[known]) == pytest.approx(expected.thresholds(X[known]))


def test_copies_of_a_subjects_row_add_nothing_to_a_stratum():
    X, y = study(60)
    model = adjusted(rs.SensitivityEL(), covariates=["site"], model="strata")
    once = changed(model).fit(X, y, groups=np.arange(60))
    rows = np.arange(60).repeat(4)
    copied = changed(model).fit(X.iloc[rows], y[rows], groups=rows)
    assert limits(copied) == pytest.approx(limits(once), abs=1e-6)


def test_numbers_among_text_codes_are_the_same_categories():
    X, y = study()
    codes = X["site"].map({"a": "1", "b": "30", "c": "2"}).astype(object)
    codes[:20] = codes[:20].astype(int)
    model = adjusted(covariates=["site"], model="spline")
    fitted = changed(model).fit(X.assign(site=codes), y)
    assert limits(fitted) == pytest.approx(limits(model.fit(X, y)))
    how = "linear regression among the controls, with site as 3 categories"
    assert how in " ".join(fitted.methods_text().split())


def test_a_measurement_in_text_is_to_be_converted():
    X, y = study()
    with pytest.raises(ValueError, match="If age is a measurement, pass it in a"):
        adjusted().fit(X.assign(age=[f"{50 + 20 * x:.0f}" for x in X["age"]]), y)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "rate"), [("linear", 0.9), ("strata", 0.8)])
def test_an_assured_specificity_holds_for_new_controls(model, rate):
    """The assurance is 0.9, and 0.85 is 2.4 standard errors below it."""
    site, y, reached = np.arange(210) % 15, np.arange(210) >= 150, []
    evaluator = rs.SensitivityEL(specificity=rate, assurance=0.9)
    adjusted = rs.CovariateAdjusted(evaluator, covariates=["site"], model=model)
    for seed in range(200):
        x = np.random.default_rng(seed).normal(1.5 * y + site / 3)
        frame = pd.DataFrame({"x": x, "site": pd.Categorical(site)})
        cutoffs = adjusted.fit(frame, y).thresholds(frame[:15])
        reached.append(ndtr(cutoffs - site[:15] / 3).mean() >= rate)
    assert np.mean(reached) > 0.85


def test_an_assurance_in_one_stratum_or_in_very_small_ones():
    y = np.arange(210) >= 150
    x, evaluator = np.random.default_rng(0).normal(y), rs.SensitivityEL(assurance=0.9)
    adjusted = rs.CovariateAdjusted(evaluator, covariates=[1], model="strata")
    cutoffs = adjusted.fit(np.c_[x, 0 * x], y).thresholds([[0, 0]])
    assert cutoffs == pytest.approx([evaluator.fit(x, y).threshold_])
    with pytest.raises(ValueError, match="the strata are so small"):
        adjusted.fit(np.c_[x, np.arange(210) % 15], y)


def test_a_covariates_name_is_not_mathematics():
    name, y = "fee ($) as % of income ($)", np.arange(80) % 2
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(80, 2)), columns=["x", name]
    )
    model = rs.CovariateAdjusted(rs.AUCEL(), covariates=[name]).fit(frame, y)
    ax = model.plot_adjustment(Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert ax.get_xlabel() == name
