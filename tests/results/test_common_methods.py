"""Every result has the same methods, and carries the warnings that were given."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from tests.helpers import panel

# With 15 cases, every analysis warns of a small sample.
X, Y = panel(60, 15)
X = pd.DataFrame(expit(X), columns=["<i>", "b", "c"])
ONE, BY = X["<i>"], pd.Series(pd.cut(np.arange(75) % 2, 2))
AUC, RATE, BAYES = rs.AUCEL(), rs.SensitivityEL(), rs.BayesianSensitivityEL()
MODELS = [GaussianNB(), LogisticRegression(), LogisticRegression(C=0.1)]
TABLES = {
    "screen": lambda: rs.screen_markers(AUC, X, Y, alternative="two-sided"),
    "screen by column": lambda: rs.screen_markers(rs.BrierScoreEL(), X, Y),
    "cutoffs": lambda: rs.threshold_table(rs.ThresholdEL(), ONE, Y),
    "markers": lambda: rs.compare_all_markers(AUC, X, Y),
    "models": lambda: rs.compare_all_models(AUC, X, Y, models=MODELS, cv=3),
}
RESULTS = TABLES | {
    "interval": lambda: AUC.fit(ONE, Y).confidence_region_,
    "region": lambda: rs.YoudenRegionEL().fit(ONE, Y).confidence_region_,
    "posterior": lambda: BAYES.fit(ONE, Y).posterior_,
    "calibration": lambda: rs.RiskCalibration().fit(ONE, Y).curve_,
    "accuracy": lambda: rs.ThresholdEL().fit(ONE, Y).accuracy_,
    "paired": lambda: rs.compare_markers(AUC, X, Y),
    "unpaired": lambda: rs.compare_groups(AUC, ONE, Y, by=BY),
    "two points": lambda: rs.compare_operating_points(RATE, ONE, Y, at=(0.5, 0.8)),
    "gain": lambda: rs.added_value(GaussianNB(), AUC, X, Y, columns=[0], cv=3),
    "band": lambda: rs.roc_band(RATE, ONE, Y, simultaneous=True),
    "curves": lambda: rs.compare_curves(RATE, X, Y, specificities=[0.5, 0.8]),
    "curve posterior": lambda: rs.roc_posterior(BAYES, ONE, Y),
    "decision": lambda: rs.decision_curve(rs.NetBenefitEL(), ONE, Y, thresholds=0.3),
    "subgroups": lambda: rs.subgroup_table(AUC, ONE, Y, by=BY),
    "horizons": lambda: rs.horizon_table(
        rs.TimeDependent(AUC, horizon=1), ONE, np.c_[9 - 5 * Y, Y], horizons=[5]
    ),
    "plan": lambda: rs.sample_size(AUC, pilot=(ONE, Y), width=0.5, random_state=0),
    "report": lambda: rs.validation_report(None, ONE, Y),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rs.RocelWarning)
        result = RESULTS[name]()
    assert result.warnings == tuple(str(x.message) for x in caught) != ()
    assert all(x in result.summary() for x in result.warnings)
    assert "rocel_sklearn 0." in result.methods_text()
    assert (
        name in ("plan", "unpaired", "horizons") or "15 cases" in result.methods_text()
    )
    assert "<i>" not in result._repr_html_()
    assert len({len(x) for x in json.loads(json.dumps(result.to_dict())).values()}) == 1
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    if name != "posterior":
        assert result.plot(Figure().subplots()).has_data()


@pytest.mark.parametrize("name", TABLES)
def test_a_table_of_arrays_is_still_a_dict(name):
    result = TABLES[name]()
    assert isinstance(result, dict)
    assert pd.DataFrame(result).shape == pl.DataFrame(result.to_dict()).shape
    assert pickle.loads(pickle.dumps(result)).keys() == result.keys()


def test_the_methods_text_of_a_table_names_its_adjustment():
    assert "Benjamini and Hochberg" in TABLES["screen"]().methods_text()
    text = TABLES["models"]().methods_text()
    assert ("Holm" in text, text.count("the classifier")) == (True, 3)


def test_a_screen_in_which_every_column_fails():
    result = rs.screen_markers(AUC, np.ones((75, 2)), Y)
    assert "2 could not be analysed" in result.methods_text()
    assert "best 0 of 2" in result.summary()
