"""Input that users commonly have, and input that is past a limit of size."""

import re
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rocel_sklearn as rs
from tests.helpers import changed, label, panel

X, Y = panel(150, 120)
RISKS, ROWS = expit(X[:, 0]), np.arange(270)


@pytest.mark.parametrize(
    "model", [rs.BrierScoreEL(), rs.NetBenefitEL(), rs.RiskCalibration()], ids=label
)
def test_probabilities_with_rounding_error(model):
    exact, rounded = RISKS.copy(), RISKS.copy()
    exact[[0, -2, -1]], rounded[[0, -2, -1]] = (1, 0, 1), (1 + 1e-7, -1e-9, 1 + 2e-16)
    fitted = changed(model).fit(rounded, Y)
    assert fitted.to_dict() == changed(model).fit(exact, Y).to_dict()
    assert fitted.score(rounded, Y) == fitted.score(exact, Y)
    for call in (changed(model).fit, fitted.score):
        with pytest.raises(ValueError, match="from 0 to 1"):
            call(exact * 1.001, Y)


@pytest.mark.parametrize("design", [{}, {"groups": ROWS // 2}])
def test_a_decision_curve_from_zero(design):
    given = {"thresholds": np.arange(0, 0.5, 0.1), **design}
    curve = rs.decision_curve(rs.NetBenefitEL(), RISKS, Y, **given)
    assert curve.low[0] < curve.estimate[0] == pytest.approx(Y.mean())
    over_all = rs.decision_curve(rs.NetBenefitEL(reference="all"), RISKS, Y, **given)
    assert [*over_all.intervals[0]] == [0, 0]


def test_by_of_several_columns():
    frame = pd.DataFrame(
        {"x": RISKS, "sex": np.where(ROWS % 2, "M", "F"), "site": ROWS % 3}
    )
    joined = frame["sex"] + frame["site"].astype(str)
    expected = rs.subgroup_table(rs.AUCEL(), RISKS, Y, by=joined)
    columns = frame[["sex", "site"]]
    for table, by in (
        (frame, ["sex", "site"]),
        (RISKS, columns),
        (RISKS, pl.from_pandas(columns)),
        (RISKS, columns.to_numpy()),
    ):
        found = rs.subgroup_table(rs.AUCEL(), table, Y, by=by)
        assert found.subgroups[1] == ("F", 1)
        assert found.to_dict()["low"] == expected.to_dict()["low"]
        difference = found.difference(("F", 1), found.to_dict()["subgroup"][-1])
        assert [*difference] == [*expected.difference("F1", "M2")]
    with pytest.raises(ValueError, match="by='sight' is not a column"):
        rs.subgroup_table(rs.AUCEL(), frame, Y, by=["sex", "sight"])


def test_ordered_dates_as_by():
    dates = pd.to_datetime(["2021-01-01", "2020-01-01"])
    by = pd.Series(pd.Categorical.from_codes(ROWS % 2, dates, ordered=True), name="day")
    frame = pd.DataFrame({"x": RISKS, "day": by})
    for table, given in ((RISKS, by), (frame, "day")):
        assert rs.subgroup_table(rs.AUCEL(), table, Y, by=given).subgroups == (*dates,)


def test_ranges_in_an_arrow_table():
    ranges = pd.cut(X[:, 0], [-9, 0, 1, 10]), pd.cut(ROWS % 20, [-1, 2, 10, 20])
    frame = pd.DataFrame(dict(zip(["x", "age"], ranges, strict=True)))
    first, second = (
        rs.subgroup_table(rs.SensitivityEL(), table, Y, by="age")
        for table in (frame, pa.Table.from_pandas(frame))
    )
    assert first.summary() == second.summary()


def test_resampling_in_shared_memory():
    model = rs.LinearCombinationEL(n_resamples=6, random_state=0)
    with joblib.parallel_config(require="sharedmem"):
        found = changed(model, n_jobs=2).coef_intervals(X, Y)
    np.testing.assert_array_equal(found["low"], model.coef_intervals(X, Y)["low"])


def test_too_many_categories_for_a_regression():
    rows = np.arange(20_000)
    frame = pd.DataFrame({"x": np.sin(rows), "site": pd.Categorical(rows % 2500)})
    model = rs.CovariateAdjusted(rs.AUCEL(), covariates=["site"])
    with pytest.raises(ValueError, match=r"2,500 coefficients.*model='strata'"):
        model.fit(frame, rows < 2000)
    assert (
        0.5
        in model.set_params(model="strata").fit(frame, rows < 2000).confidence_region_
    )


def test_omitting_one_class_far_more_gets_a_warning():
    model = rs.AUCEL(nan_policy="omit")
    table = np.where(np.c_[(ROWS % 3 == 0) & (Y == 1), ROWS % 3 == 0], np.nan, X[:, :2])
    fits = [changed(model).fit(x, Y).warnings_ for x in table.T]
    assert ("33% of the cases, but 0% of the controls" in fits[0][0], fits[1]) == (
        True,
        (),
    )
    assert rs.screen_markers(model, table, Y)["warnings"].tolist() == [fits[0][0], ""]
    with pytest.warns(rs.InputWarning, match="33% of the cases"):
        rs.compare_markers(model, np.c_[table[:, 0], X[:, 1]], Y)


def test_the_recipe_for_dcurves_does_not_depend_on_units():
    page = (Path(__file__).parents[2] / "docs" / "from-r.md").read_text()
    code = re.search(r'as_probability = "marker"` \| `(.*?)`', page)[1]
    tools = (LogisticRegression, StandardScaler, make_pipeline)
    model = eval(code, vars(rs) | {x.__name__: x for x in tools})
    small, large = (
        rs.decision_curve(model, X[:, :1] * x, Y, thresholds=0.5) for x in (1e-3, 1)
    )
    assert small.estimate == pytest.approx(large.estimate)
