"""Probabilities from models: thresholds, named comparisons, added value, the report."""

import base64
import pickle
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PowerTransformer, StandardScaler
from sklearn.svm import LinearSVC

import rocel_sklearn as rs
from tests.conftest import SHARED
from tests.helpers import changed, label, panel

X, Y = panel(120, 60)
LOGISTIC = LogisticRegression(solver="newton-cholesky", tol=1e-10)
FOLDS = KFold(5, shuffle=True, random_state=0)
DOCS = Path(__file__).parents[3] / "docs"


def out_of_fold(model, X=X):
    return cross_val_predict(model, X, Y, cv=FOLDS, method="predict_proba")[:, 1]


@pytest.mark.parametrize(
    "evaluator",
    [rs.RiskCalibration(), rs.NetBenefitEL(), rs.ThresholdEL(threshold=0.3)],
    ids=label,
)
def test_probabilities_reach_the_evaluator_unchanged(evaluator):
    wrapper = rs.CrossValidatedMarker(
        LOGISTIC, evaluator, cv=FOLDS, response_method="predict_proba"
    )
    assert wrapper.fit(X, Y).oof_scores_ == pytest.approx(out_of_fold(LOGISTIC))


def test_a_threshold_on_the_probability_can_be_deployed():
    rule = rs.CrossValidatedMarker(LOGISTIC, rs.ThresholdEL(threshold=0.12))
    assert not hasattr(rule, "predict_proba")
    rule.set_params(response_method="predict_proba").fit(X, Y)
    assert rule.rule_ == "predict_proba for 1 > 0.12"
    assert not rule.warnings_
    np.testing.assert_array_equal(rule.predict(X), rule.predict_proba(X)[:, 1] > 0.12)


@pytest.mark.parametrize(
    ("model", "evaluator", "response", "message"),
    [
        (LinearSVC(), rs.AUCEL(), "predict_proba", "has no predict_proba"),
        (GaussianNB(), rs.AUCEL(), "decision_function", "has no decision_function"),
        (LOGISTIC, rs.NetBenefitEL(), "decision_function", "needs probabilities"),
    ],
)
def test_a_response_that_cannot_be_had(model, evaluator, response, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rs.CrossValidatedMarker(model, evaluator, response_method=response).fit(X, Y)


def test_named_models_with_their_own_thresholds():
    models = {
        "linear": LOGISTIC,
        "Bayes": GaussianNB(),
        "flat": changed(LOGISTIC, C=0.05),
    }
    cuts = {"flat": 0.35, "Bayes": 0.2, "linear": 0.3}
    settings = {
        "cv": FOLDS,
        "response_method": "predict_proba",
        "measure": "specificity",
    }
    pairs = rs.compare_all_models(
        rs.ThresholdEL(), X, Y, models=models, thresholds=cuts, **settings
    )
    rates = {k: np.mean(out_of_fold(x)[Y == 0] <= cuts[k]) for k, x in models.items()}
    expected = [
        rates[a] - rates[b]
        for a, b in zip(pairs["first"], pairs["second"], strict=True)
    ]
    assert pairs["estimate"] == pytest.approx(expected)
    del models["flat"]
    settings |= {"models": models, "thresholds": [0.3, 0.2]}
    one = rs.compare_models(rs.ThresholdEL(), X, Y, **settings)
    assert (one.compared, one.low) == (("linear", "Bayes"), pairs["low"][0])
    assert (
        one.low
        < rs.compare_models(
            rs.ThresholdEL(), X, Y, fold_covariance=False, **settings
        ).low
    )


@pytest.mark.parametrize("kind", [np.array, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("selects", [False, True])
def test_added_value_is_the_difference_of_the_two_models(kind, selects):
    table = X.copy() if kind is np.array else kind(dict(zip("abc", X.T, strict=True)))
    scaler = (
        make_column_transformer((StandardScaler(), [0, 1, 2]))
        if selects
        else StandardScaler()
    )
    model = make_pipeline(scaler, LOGISTIC)
    simple = make_pipeline(StandardScaler(), LOGISTIC)
    found = rs.added_value(model, rs.BrierScoreEL(), table, Y, columns=[0], cv=FOLDS)
    errors = [np.mean((out_of_fold(simple, x) - Y) ** 2) for x in (X, X[:, 1:])]
    assert found.estimate == pytest.approx(errors[0] - errors[1])
    np.testing.assert_array_equal(np.asarray(table), X)


def test_coefficient_limits():
    model = rs.LinearCombinationEL(n_resamples=60, random_state=0).fit(X, Y)
    found = model.coef_intervals(X, Y)
    assert found["estimate"] == pytest.approx(model.standardized_coef_)
    assert found["low"][0] > 0
    assert found["low"][2] < 0 < found["high"][2]
    # Four copies of each subject would halve the widths, were rows resampled.
    copies = np.arange(Y.size).repeat(4)
    repeated = model.coef_intervals(X[copies], Y[copies], groups=copies)
    widths = [(x["high"] - x["low"]).sum() for x in (found, repeated)]
    assert widths[1] == pytest.approx(widths[0], rel=0.3)


class Counting(GaussianNB):
    rows_scored = 0

    def predict_proba(self, X):
        Counting.rows_scored += len(X)
        return super().predict_proba(X)


def test_the_report_scores_each_subject_once_and_keeps_text_plain(tmp_path):
    attack, figures = "<script>$x$</script>", pyplot.get_fignums()
    y, by = np.where(Y, attack, "well"), np.where(np.arange(Y.size) % 2, attack, "é")
    model, Counting.rows_scored = Counting().fit(X, y), 0
    report = rs.validation_report(
        model, X, y, thresholds=[0.2, 0.4], by=by, pos_label=attack
    )
    assert Counting.rows_scored == Y.size
    pickle.loads(pickle.dumps(report)).at_level(0.9).save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    images = re.findall('src="data:image/svg.xml;base64,(.*?)"', page)
    assert len(images) == page.count("src=") == 6
    assert "90% limits" in page
    assert "95% limits" not in page
    assert "http" not in re.sub('src=".*?"', "", page)
    assert "<script" not in page
    assert pyplot.get_fignums() == figures
    for image in images:
        assert not ElementTree.fromstring(base64.b64decode(image)).findall(
            ".//{*}script"
        )


@pytest.mark.parametrize("prevalence", [None, 0.1])
def test_the_reports_figures_are_the_separate_estimators(prevalence):
    report = rs.validation_report(
        GaussianNB(), X, Y, cv=5, thresholds=0.25, prevalence=prevalence
    )
    evaluators = [
        rs.AUCEL(),
        rs.RiskCalibration(prevalence=prevalence),
        rs.BrierScoreEL(prevalence=prevalence),
        rs.NetBenefitEL(threshold=0.25, reference="all", prevalence=prevalence),
    ]
    rows = pd.DataFrame(report.to_dict()).set_index("parameter")
    for evaluator in evaluators:
        alone = (
            rs.CrossValidatedMarker(GaussianNB(), evaluator)
            .fit(X, Y)
            .confidence_region_
        )
        assert [*rows.loc[alone.parameter, ["low", "high"]]] == pytest.approx([*alone])
    assert report.accuracies[0].prevalence == pytest.approx(prevalence or 1 / 3)


def test_a_report_without_matplotlib_or_calibration_says_what_is_missing(monkeypatch):
    apart = X + 6 * Y[:, None]
    with pytest.warns(rs.DegenerateDataWarning):
        report = rs.validation_report(changed(LOGISTIC).fit(apart, Y), apart, Y)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    page = report._repr_html_()
    assert "Calibration is left out. The predicted risks separate" in page
    assert "The decision curve is missing, because figures need matplotlib" in page
    assert "Brier score" in page


@pytest.mark.slow
def test_the_example_gives_r_s_figures_on_gusto(shared, tmp_path):
    shared("data/gusto.csv")
    command = [
        sys.executable,
        DOCS / "examples/validation.py",
        SHARED / "data/gusto.csv",
    ]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert re.search(r"calibration slope +0.861 +0.783 to 0.941", output)
    assert re.search(r"calibration intercept +0.221 +0.120 to 0.320", output)
    assert re.search(r"net benefit at risk 0.05 +0.046", output)


@pytest.mark.parametrize("pos_label", [0, 1])
def test_a_net_benefits_wrapper_treats_from_its_threshold(pos_label):
    table, y = panel()
    evaluator = rs.NetBenefitEL(threshold=0.12, pos_label=pos_label)
    model = rs.CrossValidatedMarker(GaussianNB(), evaluator).fit(table, y)
    treated = model.predict_proba(table)[:, pos_label] >= 0.12
    np.testing.assert_array_equal(model.predict(table) == pos_label, treated)
    assert model.threshold_ == 0.12


@pytest.mark.parametrize("kind", [rs.BrierScoreEL, rs.NetBenefitEL])
@pytest.mark.parametrize(
    ("risks", "text"),
    [
        ([0, 0.4, 0.3, 1], r"40 predicted risks are exactly 0 \(20\) or 1 \(20\)"),
        ([0.3] * 4, "the same predicted risk"),
        ([0.1, 0.2, 0.3, 0.4], "Every case has a higher"),
    ],
)
def test_degenerate_risks_get_limits_and_a_warning(kind, risks, text):
    with pytest.warns(rs.DegenerateDataWarning, match=text):
        low, high = kind().fit(risks * 20, [0, 0, 1, 1] * 20).confidence_region_
    assert low < high


def test_a_band_for_a_cross_validated_model():
    table, y = panel()
    model = rs.CrossValidatedMarker(GaussianNB(), rs.SensitivityEL(specificity=0.8))
    band = rs.roc_band(model, table, y, specificities=[0.8])
    assert [*band.intervals[0]] == [*model.fit(table, y).confidence_region_]
    assert "cross-validation" in band.intervals[0].methods_text()


def test_a_report_on_given_risks_is_that_of_their_model():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 2))
    y = rng.random(300) < 1 / (1 + np.exp(-X[:, 0]))
    model = GaussianNB().fit(X[:100], y[:100])
    risks = pd.Series(model.predict_proba(X)[:, 1], name="<b>score")
    given = {"thresholds": [0.3], "by": np.arange(300) % 2}
    report = rs.validation_report(None, risks, y, **given)
    assert report.to_dict() == rs.validation_report(model, X, y, **given).to_dict()
    assert "sensitivity at risk 0.3" in report.summary()
    assert "&lt;b&gt;score" in report._repr_html_()
    with pytest.raises(TypeError, match=r"validation_report\(None, risks, y\)"):
        rs.validation_report(risks, X, y)
    with pytest.raises(ValueError, match="one column of predicted risks"):
        rs.validation_report(None, X, y)
    with pytest.raises(ValueError, match="divide them by 100"):
        rs.validation_report(None, 100 * risks, y)


def test_a_step_that_refuses_a_constant_column_is_explained():
    box_cox = make_column_transformer((PowerTransformer("box-cox"), [0, 1, 2]))
    model = make_pipeline(box_cox, LOGISTIC)
    with pytest.raises(ValueError, match=r"added_value holds column 0 constant"):
        rs.added_value(model, rs.AUCEL(), np.exp(X), Y, columns=[0])
