"""Markers of an event by a given time."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rocel_sklearn as rs
from tests.helpers import changed, every_limit, follow_up, label

X, Y = follow_up()
RISKS = 1 - np.exp(-np.exp(X[:, 0]) / 2)
RANKS = [
    rs.AUCEL(),
    rs.PartialAUCEL(),
    rs.SensitivityEL(specificity=0.8),
    rs.SpecificityEL(sensitivity=0.8, assurance=0.7),
    rs.BayesianSensitivityEL(),
    rs.YoudenRegionEL(),
    rs.ThresholdEL(threshold=0.4),
    rs.GreyZoneEL(sensitivity=0.8, specificity=0.8),
]
EVALUATORS = [
    *RANKS,
    rs.BrierScoreEL(),
    rs.NetBenefitEL(threshold=0.3),
    rs.RiskCalibration(),
]


def at(evaluator=None, **settings):
    return rs.TimeDependent(
        evaluator or rs.AUCEL(), **{"horizon": 4, "cause": 1} | settings
    )


def slow_weights(y, horizon):
    """Return one over the chance of being uncensored, with events before censorings."""
    times, statuses = y.T

    def chance(time):
        result = 1.0
        for lost in np.unique(times[statuses == 0]):
            if lost < time:
                leaving = np.sum((times == lost) & (statuses == 0))
                result *= 1 - leaving / (leaving + np.sum(times > lost))
        return result

    return np.array(
        [
            1 / chance(horizon) if time >= horizon else bool(status) / chance(time)
            for time, status in y
        ]
    )


@pytest.mark.parametrize(
    ("file", "marker", "controls", "expected"),
    [
        ("pbc", "bili", "all", (0.838579, 0.877104, 0.807940)),
        ("pbc", "albumin", "all", (0.754449, 0.779356, 0.751840)),
        ("paquid", "DSST", "all", (0.799132, 0.777976, 0.721708)),
        ("paquid", "MMSE", "all", (0.747399, 0.720100, 0.668745)),
        ("paquid", "DSST", "event_free", (0.808945, 0.797170, 0.767195)),
    ],
)
def test_the_aucs_of_riskregression_and_timeroc(
    shared, file, marker, controls, expected
):
    data, horizons = shared(f"data/{file}.csv"), [3, 5, 10]
    if file == "pbc":
        data["status"], horizons = data["status"] == 2, [1000, 2000, 3000]
    evaluator = rs.AUCEL(
        marker=marker, direction="higher" if marker == "bili" else "lower"
    )
    model, y = at(evaluator, controls=controls), data[["time", "status"]]
    table = rs.horizon_table(model, data, y, horizons=horizons)
    np.testing.assert_allclose(table.estimate, expected, atol=1e-6)


def test_the_paired_differences_of_riskregression(shared):
    pbc, paquid = shared("data/pbc.csv"), shared("data/paquid.csv")
    first = rs.compare_markers(
        at(horizon=2000),
        pbc,
        np.c_[pbc["time"], pbc["status"] == 2],
        markers=("bili", "albumin"),
        directions=("higher", "lower"),
    )
    second = rs.compare_markers(
        at(rs.AUCEL(direction="lower"), horizon=10),
        paquid,
        paquid[["time", "status"]],
        markers=("DSST", "MMSE"),
    )
    for found, estimate, error in (
        (first, 0.097749, 0.0345),
        (second, 0.052963, 0.0153),
    ):
        assert found.estimate == pytest.approx(estimate, abs=1e-6)
        assert found.high - found.low == pytest.approx(3.92 * error, rel=0.05)


def test_the_auc_and_brier_score_of_scikit_survival():
    metrics, util = (pytest.importorskip(f"sksurv.{x}") for x in ("metrics", "util"))
    y = util.Surv.from_arrays(Y[:, 1] == 1, Y[:, 0])
    auc = metrics.cumulative_dynamic_auc(y, y, X[:, 0], [4])[0][0]
    assert at(cause=None).fit(X[:, 0], y).estimate_ == pytest.approx(auc)
    brier = metrics.brier_score(y, y, 1 - RISKS, [4])[1][0]
    assert at(rs.BrierScoreEL()).fit(RISKS, y).estimate_ == pytest.approx(brier)


@pytest.mark.parametrize("controls", ["all", "event_free"])
def test_tied_times_follow_the_literal_weights(controls):
    y = np.c_[np.ceil(Y[:, 0]), Y[:, 1]]
    (times, statuses), weights = y.T, slow_weights(y, 4)
    competing = (statuses == 2) & (times <= 4)
    used = weights * ~(competing & (controls == "event_free"))
    model = at(controls=controls).fit(X[:, 0], y)
    cases = (statuses == 1) & (times <= 4)
    assert model.estimate_ == pytest.approx(
        roc_auc_score(cases, X[:, 0], sample_weight=used)
    )
    followed = np.sum((times > 4) | ((times == 4) & (statuses == 0)))
    counts = cases.sum(), competing.sum(), np.sum(weights == 0), followed
    assert (
        model.n_cases_,
        model.n_competing_,
        model.n_censored_,
        model.n_at_risk_,
    ) == counts
    text = " ".join(model.summary().split())
    for phrase in (
        f"{counts[1]} competing",
        f"{counts[2]} censored",
        "is independent of",
    ):
        assert phrase in text


@pytest.mark.parametrize("evaluator", EVALUATORS, ids=label)
def test_without_censoring_it_is_the_plain_evaluator(evaluator):
    y = np.c_[Y[:, 0], np.maximum(Y[:, 1], 1)]
    cases = (y[:, 1] == 1) & (y[:, 0] <= 4)
    model, plain = at(evaluator).fit(RISKS, y), changed(evaluator).fit(RISKS, cases)
    np.testing.assert_array_equal(every_limit(model), every_limit(plain))
    assert model.score(RISKS, y) == plain.score(RISKS, cases)


@pytest.mark.parametrize("evaluator", EVALUATORS, ids=label)
@pytest.mark.parametrize("grouped", [False, True])
def test_frequency_weights_stay_counts(evaluator, grouped):
    counts = np.random.default_rng(0).integers(0, 4, len(Y))
    rows, groups = np.arange(len(Y)).repeat(counts), np.arange(len(Y)) // 2
    weighted = at(evaluator).fit(
        RISKS, Y, sample_weight=counts, groups=groups if grouped else None
    )
    repeated = at(evaluator).fit(
        RISKS[rows], Y[rows], groups=groups[rows] if grouped else None
    )
    np.testing.assert_allclose(every_limit(weighted), every_limit(repeated), rtol=1e-6)
    assert weighted.n_censored_ == repeated.n_censored_
    again = pickle.loads(pickle.dumps(weighted))
    assert again.methods_text() == weighted.methods_text()
    assert again.plot(Figure().subplots()).has_data()


def test_sampling_weights_enter_the_censoring_estimate():
    counts = np.random.default_rng(0).integers(1, 4, len(Y))
    sampled = at(rs.AUCEL(weighting="sampling")).fit(RISKS, Y, sample_weight=counts / 7)
    counted = at().fit(RISKS, Y, sample_weight=counts)
    assert sampled.estimate_ == pytest.approx(counted.estimate_)
    assert sampled.confidence_region_.low < counted.confidence_region_.low


def test_every_form_of_y():
    times, events = Y[:, 0], Y[:, 1] == 1
    forms = [
        pd.DataFrame({"t": times, "e": events}),
        pl.DataFrame({"t": times, "e": events}),
        np.c_[times, events].tolist(),
        (times, events),
        np.rec.fromarrays([events, times]),
        np.rec.fromarrays([times, events]),
        np.rec.fromarrays([1 * events, times]),
        np.rec.fromarrays([times, 1 * events], names="time,status"),
    ]
    found = {at(cause=None).fit(RISKS, y).estimate_ for y in forms}
    assert found == {at().fit(RISKS, np.c_[times, events]).estimate_}


def replaced(row, column, value):
    y = Y.copy()
    y[row, column] = value
    return y


@pytest.mark.parametrize(
    ("y", "settings", "message"),
    [
        (replaced(3, 0, -1), {}, "negative time in 1 row.*row 3"),
        (replaced(3, 0, np.nan), {}, "missing time"),
        (replaced(3, 1, np.nan), {}, "missing status"),
        (replaced(3, 1, 0.5), {}, "Code them as 0 for censored"),
        (Y[:, ::-1], {}, "swapped"),
        (np.ceil(Y[:, ::-1]), {}, "swapped"),
        (Y[:, 1], {}, "two columns"),
        (Y[1:], {}, "inconsistent numbers"),
        (
            pd.DataFrame({"t": pd.date_range("2020", periods=len(Y)), "s": 1}),
            {},
            "dates",
        ),
        (pd.DataFrame({"t": "2020-01-31", "s": Y[:, 1]}), {}, "dates"),
        (pd.DataFrame({"t": pd.to_timedelta(Y[:, 0], "D"), "s": 1}), {}, "dt.days"),
        (pd.DataFrame({"t": Y[:, 0], "s": "dead"}), {}, "status 'dead'"),
        (Y * [1, 0], {}, "no event"),
        (Y, {"cause": None}, "several kinds of event.*cause=1"),
        (Y, {"cause": 3}, "cause=3 is not a status"),
        (Y, {"horizon": 1e-4}, "before the second event"),
        (Y.clip(max=5), {"horizon": 6}, r"such as horizon=5\."),
        (
            np.where(Y[:, :1] < 5, Y, [5, 1]),
            {"horizon": 5},
            r"such as horizon=4\.99",
        ),
        (Y, {"horizon": "4"}, "horizon must be a number"),
        (
            Y,
            {"evaluator": rs.BrierScoreEL(), "controls": "event_free"},
            "miscalibrated",
        ),
        (Y, {"evaluator": rs.AUCEL(variant="published")}, "allow for censoring"),
        (Y, {"evaluator": rs.AUCEL(pos_label=2)}, "`cause`"),
    ],
)
def test_bad_input(y, settings, message):
    with pytest.raises(ValueError, match=message):
        at(**settings).fit(RISKS, y)


def test_incomplete_rows_are_left_out_of_the_censoring_estimate_too():
    marker, y = np.r_[np.nan, RISKS[1:]], replaced(1, 0, np.nan)
    model = at(rs.AUCEL(nan_policy="omit")).fit(marker, y)
    assert model.n_omitted_ == 2
    assert [*model.confidence_region_] == [
        *at().fit(RISKS[2:], Y[2:]).confidence_region_
    ]


def test_few_subjects_still_followed():
    with pytest.warns(
        rs.SmallSampleWarning, match="Only 9 subjects are still followed"
    ):
        at(horizon=np.sort(Y[:, 0])[-10] + 1e-9).fit(RISKS, Y)


def test_a_rule_on_new_subjects():
    model, (new, y) = at(rs.YoudenRegionEL(marker=0)).fit(X, Y), follow_up(seed=1)
    table, weights = model.evaluate(new, y), slow_weights(y, 4)
    cases = (y[:, 1] == 1) & (y[:, 0] <= 4)
    found = np.average(model.predict(new), weights=weights * cases)
    assert table.sensitivity.estimate == pytest.approx(found)
    assert (table.optimistic, model.evaluate(X, Y).optimistic) == (False, True)


def test_workflows_repeat_the_single_fits():
    model, by = at(rs.SensitivityEL(specificity=0.8)), np.arange(len(Y)) % 2
    whole = changed(model).fit(X[:, 0], Y).confidence_region_
    assert rs.screen_markers(model, X, Y)["low"][0] == pytest.approx(whole.low)
    assert [*rs.roc_band(model, X[:, 0], Y, specificities=[0.8]).intervals[0]] == [
        *whole
    ]
    table = rs.subgroup_table(model, X[:, 0], Y, by=by)
    for value, interval in table.intervals.items():
        own = changed(model).fit(X[by == value, 0], Y[by == value])
        assert [*interval] == pytest.approx([*own.confidence_region_])
        assert table.to_dict()["n_controls"][value] == own.n_controls_
    assert table.to_dict()["n_omitted"] == [0, 0]
    with pytest.raises(ValueError, match="censoring within each subgroup"):
        rs.subgroup_table(model, X[:, 0], Y, by=by, shared_controls=True)


def test_the_table_of_horizons():
    table = rs.horizon_table(at(), RISKS, Y, horizons=[4, 2])
    fits = [at(horizon=horizon).fit(RISKS, Y) for horizon in (2, 4)]
    assert table.low.tolist() == [x.confidence_region_.low for x in fits]
    assert table.to_dict()["n_cases"] == [x.n_cases_ for x in fits]
    (top,) = table.plot(Figure().subplots()).child_axes
    assert [x.get_text() for x in top.get_xticklabels()] == [
        str(x.n_at_risk_) for x in fits
    ]
    assert (table.at_level(0.99).low < table.low).all()
    with pytest.raises(TypeError, match="belongs to one horizon"):
        rs.horizon_table(at(rs.BrierScoreEL()), RISKS, Y, horizons=[4])


def test_in_a_pipeline_and_a_search():
    pipeline = make_pipeline(StandardScaler(), at(rs.AUCEL(marker=1)))
    search = GridSearchCV(pipeline, {"timedependent__evaluator__marker": [1, 0]}, cv=3)
    assert search.fit(X, Y).best_params_ == {"timedependent__evaluator__marker": 0}


def test_a_given_rule_is_evaluated_as_it_was_fitted():
    model = at(rs.ThresholdEL(threshold=0.4)).fit(X[:, 0], Y)
    table = model.evaluate(X[:, 0], Y)
    assert table.sensitivity.estimate == pytest.approx(model.sensitivity_)


def test_single_precision_times_at_the_horizon_are_not_beyond_it():
    y = np.c_[Y[:, 0].round(1), Y[:, 1]]
    assert np.float64(np.float32(1.1)) > 1.1 in y[y[:, 1] == 1, 0]
    wide, narrow = (at(horizon=1.1).fit(X[:, 0], x) for x in (y, y.astype("f4")))
    assert (narrow.n_cases_, narrow.estimate_) == (wide.n_cases_, wide.estimate_)
    table = rs.horizon_table(at(), X[:, 0], y.astype("f4"), horizons=[0.9, 1.1])
    assert table.to_dict()["n_cases"][1] == wide.n_cases_
    with pytest.raises(ValueError, match="is at the last follow-up"):
        at(horizon=1.1).fit(X[:, 0], np.where(y[:, :1] < 1.1, y, [1.1, 1]).astype("f4"))


def test_statuses_of_1_and_2_may_be_those_of_r():
    y = np.c_[Y[:, 0], 1 + (Y[:, 1] == 1)]
    with pytest.warns(rs.InputWarning, match="subtract 1"):
        at(cause=2).fit(X[:, 0], y)


def test_fields_are_recognised_by_the_unit_of_time():
    y = np.rec.fromarrays([Y[:, 0], Y[:, 1].astype(int)], names="days,event")
    assert at().fit(X[:, 0], y).estimate_ == at().fit(X[:, 0], Y).estimate_
    for given in (y, Y):
        with pytest.raises(ValueError, match="TimeDependent"):
            rs.AUCEL().fit(X[:, 0], given)


def test_a_subgroup_that_ends_before_the_horizon_says_so():
    by = (Y[:, 0] < 3.5) & (np.arange(len(Y)) % 2 == 0)
    notes = rs.subgroup_table(at(), X[:, 0], Y, by=by).to_dict()["note"]
    assert any("past the last follow-up" in note for note in notes)
