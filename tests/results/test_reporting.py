"""Summaries, data frames, HTML and Methods sentences."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import BOXCOX, SINGLE, both_variants, changed, label, panel

NAME = "<b>$x_$ & co"
X, Y = panel()
FRAME = pd.DataFrame(np.exp(X), columns=[NAME, "second", "third"])
MODELS = [
    *(
        changed(model, marker=NAME)
        for model in [*both_variants([*SINGLE, BOXCOX]), rs.AUCEL(), rs.ThresholdEL()]
    ),
    rs.LinearCombinationEL(),
    rs.CrossValidatedMarker(LogisticRegression(), rs.AUCEL()),
]


def results():
    youden = rs.YoudenRegionEL(marker=NAME).fit(FRAME, Y)
    return [
        youden.evaluate(FRAME, Y),
        rs.compare_markers(rs.AUCEL(), FRAME, Y),
        rs.roc_band(rs.SensitivityEL(marker=NAME), FRAME, Y),
        youden.confidence_region_.to_predictive_values(0.1),
        rs.BayesianSensitivityEL(marker=NAME).fit(FRAME, Y).posterior_,
    ]


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_every_fit_has_a_table_and_methods(model):
    model = changed(model).fit(FRAME, Y)
    row = pl.DataFrame(model.to_dict()).row(0, named=True)
    assert row["estimate"] == np.ravel(model.estimate_)[0]
    assert row["low"] < row["estimate"] < row["high"]
    text = model.methods_text()
    assert "50 cases and 60 controls" in text
    assert f"rocel_sklearn {rs.__version__}" in text
    assert ("corrections" in text) == (getattr(model, "variant", "") != "published")


def test_results_make_the_same_frame_in_both_libraries():
    for result in results():
        columns = result.to_dict()
        assert pd.DataFrame(columns).to_dict("list") == columns
        assert pl.DataFrame(columns).to_dict(as_series=False) == columns


def test_names_stay_text_in_html():
    summary = rs.AUCEL(marker=NAME).fit(FRAME, Y).summary()
    for thing in (summary, *results()[:3]):
        page = thing._repr_html_()
        assert "&lt;b&gt;$x_$ &amp; co" in page
        assert NAME not in page


def test_a_summary_is_a_string_that_shows_its_lines():
    summary = rs.AUCEL(marker=0).fit(X, Y).summary()
    assert isinstance(summary, str)
    assert repr(summary).splitlines() == summary.splitlines()
    assert type(pickle.loads(pickle.dumps(summary))) is str


def test_methods_say_how_the_rows_were_drawn():
    x = np.r_[np.nan, X[1:, 0]]
    model = rs.AUCEL(nan_policy="omit").fit(x, Y, groups=np.arange(110) // 2)
    assert "missing value (1)" in model.methods_text()
    assert "from 55 subjects" in model.methods_text()


def test_weights_per_standard_deviation_ignore_units():
    plain = rs.LinearCombinationEL().fit(X, Y)
    scaled = rs.LinearCombinationEL().fit(X * [1e3, 1, 1e-3], Y)
    np.testing.assert_allclose(plain.standardized_coef_, plain.coef_ * X.std(axis=0))
    np.testing.assert_allclose(scaled.standardized_coef_, plain.standardized_coef_)
    assert abs(scaled.coef_).argmax() == 2
    assert "per standard deviation: x0 +" in scaled.summary()


def test_glucose_outweighs_the_pedigree(shared):
    pima = shared("data/pima_tr.csv")
    model = rs.LinearCombinationEL(pos_label="Yes")
    model.fit(pima[["ped", "glu"]], pima["type"])
    assert model.coef_[0] > 10 * model.coef_[1]
    assert "per standard deviation: glu" in model.summary()


@pytest.mark.parametrize(
    ("settings", "useless"),
    [
        ({}, "0.100"),
        ({"scale": "raw"}, "0.020"),
        ({"scale": "mcclish"}, "0.500"),
        ({"axis": "tpr", "bounds": (0.9, 1)}, "0.050"),
    ],
)
def test_a_partial_area_is_not_taken_for_the_auc(settings, useless):
    diagonal = rs.PartialAUCEL(**settings).fit([0, 1] * 40, np.repeat([0, 1], 40))
    assert f"{diagonal.estimate_:.3f}" == useless
    model = rs.PartialAUCEL(**settings).fit(X[:, 0], Y)
    assert f"a useless marker has {useless}" in model.summary()
    assert "useless" not in rs.AUCEL().fit(X[:, 0], Y).summary()


@pytest.mark.parametrize(("direction", "sign"), [("higher", 1), ("lower", -1)])
def test_each_threshold_gives_its_point_of_the_curve(direction, sign):
    x = sign * X[:, 0].round(1)
    model = rs.AUCEL(direction=direction).fit(x, Y)
    positive = sign * x > sign * model.roc_thresholds_[:, None]
    rates = [positive[:, side == Y].mean(axis=1) for side in (0, 1)]
    np.testing.assert_allclose(model.roc_curve_, rates)


def test_a_screen_says_that_its_test_is_one_sided():
    assert "one-sided" in rs.screen_markers(rs.AUCEL(), X, Y)["test"][0]
