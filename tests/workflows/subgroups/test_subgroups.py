"""Subgroup tables, and two groups that share subjects or a model."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import rocel_sklearn as rs
from rocel_sklearn._results.display import layout_of
from tests.helpers import DEFAULTS, changed, label, panel


def study(sizes=(80, 120, 100), seed=0):
    rng, by = np.random.default_rng(seed), np.repeat([*"abcdef"[: len(sizes)]], sizes)
    y = np.arange(by.size) % 2
    return rng.normal(1.2 * y), y, by


def caught_by(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), caught


def test_cancerseek(shared):
    data = shared("data/cancerseek.csv")
    x, y = data.iloc[:, -1], data["Tumor type"] != "Normal"

    def table(estimator, by):
        found = rs.subgroup_table(estimator, x, y, by=data[by], shared_controls=True)
        return pd.DataFrame(found.to_dict()).set_index("subgroup")

    # Cohen et al. (2018) report 98% and 33%.
    types = table(rs.SensitivityEL(specificity=0.99), "Tumor type")
    assert [*types["estimate"][["Ovary", "Breast"]]] == pytest.approx(
        [53 / 54, 70 / 209]
    )
    assert set(types["n_controls"]) == {812}
    assert set(types["threshold"]) == {0.891}
    stages = table(rs.SensitivityEL(specificity=0.99), "AJCC Stage")
    assert [*stages["estimate"]] == pytest.approx([95 / 199, 314 / 497, 217 / 309])
    areas = table(rs.AUCEL(), "AJCC Stage")["estimate"]
    assert [*areas] == pytest.approx([0.890855, 0.905513, 0.932860], abs=1e-6)


@pytest.mark.parametrize(
    "estimator", [*DEFAULTS, rs.AUCEL(variant="classical")], ids=label
)
def test_rows_are_the_separate_fits(estimator):
    x, y, by = study()
    table = rs.subgroup_table(estimator, x, y, by=by)
    for name, rows in [*((v, by == v) for v in "abc"), (None, by == by)]:
        model = changed(estimator).fit(x[rows], y[rows])
        expected = getattr(model, "youden_interval_", model.confidence_region_)
        assert [*table.intervals.get(name, table.overall)] == pytest.approx([*expected])
    two = rs.compare_groups(estimator, x[by < "c"], y[by < "c"], by=by[by < "c"])
    assert [*table.difference("a", "b")] == pytest.approx([*two])
    assert [*table.difference("b", "a")] == pytest.approx(
        [-two.high, -two.low], abs=1e-4
    )


@pytest.mark.parametrize("shared_controls", [False, True])
def test_the_test_of_two_subgroups_is_that_of_their_difference(shared_controls):
    x, y, by = study((150, 200))
    x += 0.5 * y * (by == "a")
    table = rs.subgroup_table(rs.AUCEL(), x, y, by=by, shared_controls=shared_controls)
    pvalues = [table.heterogeneity_pvalue, table.difference("a", "b").pvalue(0)]
    # The difference interpolates in a table of each subgroup's limits.
    assert np.ptp(stats.norm.isf(np.divide(pvalues, 2))) < 0.02


def test_large_subgroups_agree_with_the_chi_square_test_of_proportions():
    x, y, by = study((4000, 6000, 5000, 3000))
    table = rs.subgroup_table(rs.ThresholdEL(), x, y, by=by, measure="sensitivity")
    expected = stats.chi2_contingency(pd.crosstab(by[y == 1], x[y == 1] > 0.5)).pvalue
    assert table.heterogeneity_pvalue == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("axis", ["fpr", "tpr"])
@pytest.mark.parametrize("design", ["controls", "subjects"])
def test_correlations_agree_with_delongs_covariance(design, axis):
    rng, y = np.random.default_rng(0), np.arange(1500) >= 300
    X = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1500) + y[:, None]
    estimator = rs.PartialAUCEL(bounds=(0, 1), axis=axis)
    if design == "subjects":
        expected = rs.compare_markers(rs.AUCEL(variant="classical"), X, y)
        by, groups = np.repeat([0, 1], 1500), np.tile(np.arange(1500), 2)
        found = rs.compare_groups(
            estimator, X.T.ravel(), [*y, *y], by=by, groups=groups
        )
        assert [*found] == pytest.approx([*expected], abs=6e-4)
        return
    by, x = np.arange(1500) % 2, X[:, 0]
    wins = [x[y & (by == k), None] > x[~y] for k in (0, 1)]
    variance = np.var(wins[0].mean(axis=0) - wins[1].mean(axis=0)) / 300
    variance += sum(w.mean(axis=1).var() / 600 for w in wins)
    table = rs.subgroup_table(estimator, x, y, by=by, shared_controls=True)
    assert np.ptp([*table.difference(0, 1)]) == pytest.approx(
        3.92 * variance**0.5, rel=0.04
    )


@pytest.mark.parametrize("shared_controls", [False, True])
def test_frequency_weights_are_repeated_rows(shared_controls):
    x, y, by = study()
    counts = np.random.default_rng(1).integers(0, 4, y.size)
    rows = np.arange(y.size).repeat(counts)
    settings = {"shared_controls": shared_controls}
    first = rs.subgroup_table(rs.AUCEL(), x, y, by=by, sample_weight=counts, **settings)
    second = rs.subgroup_table(
        rs.AUCEL(), x[rows], y[rows], by=by[rows], n_jobs=2, **settings
    )
    assert first.heterogeneity_pvalue == pytest.approx(second.heterogeneity_pvalue)
    assert first.to_dict()["n_cases"] == second.to_dict()["n_cases"]
    assert [*first.difference("a", "c")] == pytest.approx(
        [*second.difference("a", "c")]
    )


@pytest.mark.parametrize("weighted", [False, True])
def test_a_model_is_fitted_once_and_its_scores_are_divided(weighted):
    x, y, by = study()
    X = np.c_[x, np.random.default_rng(1).normal(size=y.size)]
    counts = np.arange(y.size) % 3 if weighted else np.ones(y.size, dtype=int)
    design = {"sample_weight": counts} if weighted else {}
    wrapper = rs.CrossValidatedMarker(LogisticRegression(), rs.AUCEL())
    table = rs.subgroup_table(wrapper, X, y, by=by, **design)
    assert not hasattr(wrapper, "estimate_")
    scores = wrapper.fit(X, y, **design).oof_scores_
    assert [*table.overall] == pytest.approx([*wrapper.confidence_region_])
    y, by = y.repeat(counts), by.repeat(counts)
    expected = [roc_auc_score(y[by == v], scores[by == v]) for v in "abc"]
    assert table.to_dict()["estimate"] == pytest.approx(expected)
    assert "cross-validation" in table.difference("a", "b").methods_text()


def test_small_subgroups_keep_their_rows_and_leave_the_test():
    x, y, by = study((80, 120, 6, 5, 4))
    y[by == "d"], y[by == "e"] = [1, 0, 0, 0, 0], 1
    table, caught = caught_by(lambda: rs.subgroup_table(rs.AUCEL(), x, y, by=by))
    assert [w.category for w in caught].count(rs.SmallSampleWarning) == 1
    rows, large = table.to_dict(), by < "c"
    assert rows["n_cases"] == [40, 60, 3, 1, 4]
    assert rows["in_heterogeneity_test"] == [True, True, False, False, False]
    assert rows["estimate"][3] == roc_auc_score(y[by == "d"], x[by == "d"])
    assert np.isnan(rows["estimate"][4])
    assert (rows["low"][3:], rows["high"][3:]) == ([0, 0], [1, 1])
    alone = rs.subgroup_table(rs.AUCEL(), x[large], y[large], by=by[large])
    assert table.heterogeneity_pvalue == alone.heterogeneity_pvalue
    assert "for lack of data: c, d and e" in table.summary()
    with pytest.raises(ValueError, match=r"e has no limits.*4 cases and 0 controls"):
        table.difference("a", "e")
    table.at_level(0.9).plot()
    rule = rs.subgroup_table(rs.ThresholdEL(), x, y, by=by).to_dict()
    assert rule["sensitivity"][4] == np.mean(x[by == "e"] > 0.5)
    assert 0 < rule["sensitivity_high"][4] - rule["sensitivity_low"][4] < 1


def test_missing_subgroups_follow_the_policy_and_are_counted():
    x, y, by = study()
    by = by.astype(object)
    by[:3], x[100] = None, np.nan
    with pytest.raises(ValueError, match="by has a missing value in 3 row"):
        rs.subgroup_table(rs.AUCEL(), x, y, by=by)
    table = rs.subgroup_table(rs.AUCEL(nan_policy="omit"), x, y, by=by)
    assert "4 incomplete rows omitted (1 cases, 3 controls)" in table.summary()
    assert table.to_dict()["n_omitted"] == [0, 1, 0]


@pytest.mark.parametrize("kind", ["fractions", "years", "many"])
def test_a_continuous_by_is_refused(kind):
    x, y, _ = study()
    by = {"fractions": x, "years": np.round(50 + 15 * x), "many": x.astype(str)}[kind]
    with pytest.raises(ValueError, match="Bin it"):
        rs.subgroup_table(rs.AUCEL(), x, y, by=by)


@pytest.mark.slow
def test_the_size_holds_with_as_many_subgroups_as_shared_subjects():
    rng, y = np.random.default_rng(0), np.tile(np.arange(30) % 2, 15)
    design = {"by": np.arange(450) // 30, "groups": np.arange(450) % 30}
    tables = (
        rs.subgroup_table(
            rs.ThresholdEL(), rng.normal(y), y, measure="sensitivity", **design
        )
        for _ in range(30)
    )
    assert sum(table.heterogeneity_pvalue < 0.05 for table in tables) <= 4


def test_two_hundred_numbered_sites():
    x, y, _ = study((4000,))
    table = rs.subgroup_table(rs.AUCEL(), x, y, by=np.arange(4000) // 20)
    assert len(table.subgroups) == 200
    assert table.heterogeneity_pvalue > 0.05


@pytest.mark.parametrize(
    ("estimator", "measure", "message"),
    [
        (rs.ThresholdEL(), "specificity", "controls alone"),
        (rs.BrierScoreEL(), None, "prevalence"),
    ],
)
def test_measures_that_cannot_share_controls(estimator, measure, message):
    x, y, by = study()
    with pytest.raises(ValueError, match=message):
        rs.subgroup_table(
            estimator,
            stats.norm.cdf(x),
            y,
            by=by,
            measure=measure,
            shared_controls=True,
        )


def test_ordered_categories_keep_their_order_and_names_stay_text():
    x, y, by = study()
    order = ["<b>c", "$a$", "b"]
    by = pd.Series(by).replace({"c": order[0], "a": order[1]})
    frames = (
        pd.DataFrame({"x": x, "site": pd.Categorical(by, order, ordered=True)}),
        pl.DataFrame({"x": x, "site": pl.Series([*by], dtype=pl.Enum(order))}),
    )
    for frame in frames:
        table = pickle.loads(
            pickle.dumps(rs.subgroup_table(rs.AUCEL(), frame, y, by="site"))
        )
        assert [*table.subgroups] == order
        assert "<b>c" not in table._repr_html_()
    ax = table.plot()
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[1].get_text() == "$a$ (40/40)"
    assert not ax.get_yticklabels()[1].get_parse_math()


def test_compare_groups_points_to_the_table():
    x, y, by = study()
    with pytest.raises(ValueError, match="use subgroup_table"):
        rs.compare_groups(rs.AUCEL(), x, y, by=by)


def test_stages_without_shared_controls_are_pointed_to_them():
    y = np.arange(120) % 2
    x, stage = np.random.default_rng(0).normal(y), np.arange(120) % 3 + 1.0
    with pytest.raises(ValueError, match="shared_controls=True"):
        rs.subgroup_table(rs.AUCEL(), x, y, by=np.where(y, stage, np.nan))
    with pytest.warns(rs.SmallSampleWarning, match="shared_controls=True"):
        rs.subgroup_table(rs.AUCEL(), x, y, by=y * stage)
    table = rs.subgroup_table(rs.SensitivityEL(), x, y, by=stage)
    printed = float(layout_of(table).cells[1][-1].removeprefix("> "))
    assert printed == pytest.approx(table.to_dict()["threshold"][0], rel=1e-9)
    assert "2 degrees of freedom" in table.methods_text()


@pytest.mark.parametrize("kind", [pd.Series, pd.Categorical, pd.CategoricalIndex])
def test_ranges_with_a_missing_value(kind):
    x, y, _ = study()
    by, auc = pd.cut(np.arange(300), [9, 100, 300]), rs.AUCEL(nan_policy="omit")
    table = rs.subgroup_table(auc, x, y, by=kind(by))
    assert [*map(str, table.subgroups)] == ["(9, 100]", "(100, 300]"]
    first = table.rows[0].interval.estimate
    assert first == pytest.approx(roc_auc_score(y[10:101], x[10:101]))


def test_predictive_values_are_not_said_to_share_a_prevalence():
    x, y, _ = study()
    by, rule = np.arange(300) % 6 < 3, rs.ThresholdEL(threshold=0.5)
    table = rs.subgroup_table(rule, x, y, by=by, measure="ppv")
    assert [x.parameter[-5:] for x in table.intervals.values()] == ["66.7%", "33.3%"]
    difference = rs.compare_groups(rule, x, y, by=by, measure="ppv")
    texts = [table.summary(), table.methods_text(), table.plot().get_xlabel()]
    texts += [repr(table.difference(False, True)), difference.methods_text()]
    for text in texts:
        text = " ".join(text.split())
        assert "PPV at each group's own prevalence" in text
        assert "at prevalence" not in text


def test_a_large_subgroup_without_limits_is_not_called_small():
    x, y, by = study()
    x[by == "a"] = 1
    table, caught = caught_by(lambda: rs.subgroup_table(rs.AUCEL(), x, y, by=by))
    text = " ".join(table.summary().split())
    assert f"No limits or test for a: {table.rows[0].note}" in text
    assert "constant" in table.rows[0].note
    assert "lack of data" not in text + table.methods_text()
    assert "Merge" not in str(caught[0].message)


def test_a_comparison_of_groups_says_what_was_compared_and_how():
    x, y, by = study((90, 90))
    classical = rs.compare_groups(rs.AUCEL(variant="classical"), x, y, by=by)
    assert "Welch's degrees of freedom" in " ".join(classical.methods_text().split())
    scores, classes = np.c_[x, -x, x**2], np.arange(180) % 3
    several = rs.compare_groups(rs.MultiClassAUCEL(), scores, classes, by=by)
    assert "the scores of the classes" in " ".join(several.methods_text().split())


def test_a_comparison_warns_when_mostly_cases_lack_a_group():
    X, y = panel(100, 100)
    by = np.where((y == 1) & (np.arange(200) % 5 < 3), np.nan, np.arange(200) % 2)
    with pytest.warns(rs.RocelWarning, match="of the cases"):
        rs.compare_groups(rs.AUCEL(marker=0, nan_policy="omit"), X, y, by=by)


def test_a_ratio_has_the_limits_of_donner_and_zou():
    X, y = panel(200, 200)
    rule, by = rs.ThresholdEL(marker=0), np.arange(400) % 2
    table = rs.subgroup_table(rule, X, y, by=by, measure="sensitivity")
    ((a, a_low, a_high), (b, b_low, b_high)) = (
        (x.estimate, *x) for x in table.intervals.values()
    )

    def limit(top, bottom, sign):
        square, constant = bottom * (2 * b - bottom), top * (2 * a - top)
        return (a * b + sign * np.sqrt((a * b) ** 2 - square * constant)) / square

    found = table.ratio(0, 1)
    assert [found.estimate, *found] == pytest.approx(
        [a / b, limit(a_low, b_high, -1), limit(a_high, b_low, 1)]
    )
    assert found.pvalue(1) == pytest.approx(table.difference(0, 1).pvalue(0), abs=0.02)
    assert found.pvalue(found.low, "greater") == pytest.approx(0.025)
    none = rs.subgroup_table(
        rule, X - 9 * by[:, None], y, by=by, measure="positive_rate"
    )
    assert 10 < none.ratio(0, 1).low == pytest.approx(1 / none.ratio(1, 0).high)
    assert none.ratio(0, 1).plot().get_xscale() == "log"
    with pytest.raises(ValueError, match="can be negative"):
        rs.subgroup_table(rule, X, y, by=by).ratio(0, 1)
