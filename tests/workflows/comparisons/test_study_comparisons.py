"""Two groups of patients, two fixed rules, best indices, and every pair of markers."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.contingency_tables import mcnemar
from statsmodels.stats.multitest import multipletests

import rocel_sklearn as rs
from tests.helpers import DEFAULTS, changed, label, panel, stack

X, Y = panel(120, 100, 4)
BY = np.arange(220) % 2
MODELS = [changed(x, marker=0) for x in (*DEFAULTS, rs.AUCEL(), rs.ThresholdEL())]


def test_men_and_women_beside_proc(shared):
    """pROC 1.18.0 gives 0.720000 and 0.772727, and DeLong's p = 0.617."""
    asah = shared("data/asah.csv")
    model = rs.AUCEL(marker="s100b", pos_label="Poor")
    gap = rs.compare_groups(model, asah, asah["outcome"], by="gender")
    assert gap.compared == ("gender=Female", "gender=Male")
    assert gap.estimate == pytest.approx(0.72 - 0.772727, abs=1e-6)
    assert gap.pvalue(0) == pytest.approx(0.617, abs=0.01)


def test_every_pair_beside_proc(shared):
    asah, names = shared("data/asah.csv"), ["s100b", "ndka", "wfns"]
    pairs = rs.compare_all_markers(
        rs.AUCEL(pos_label="Poor"), asah, asah["outcome"], markers=names
    )
    deviates = stats.norm.isf(pairs["pvalue"] / 2)
    expected = stats.norm.isf(np.divide([0.164, 0.027, 0.005], 2))
    assert deviates == pytest.approx(expected, rel=0.06)


def test_the_worked_study_beside_proc(shared):
    """pROC 1.18.0's ci.auc and coords, with its cutpoint chosen on the odd rows."""
    asah = shared("data/asah.csv")
    table, y = asah[["s100b", "ndka", "wfns"]], asah["outcome"] == "Poor"
    rows = rs.screen_markers(rs.AUCEL(), table, y)
    assert rows["estimate"] == pytest.approx([0.7313686, 0.611958, 0.8236789])
    assert rows["low"] == pytest.approx([0.6301, 0.5012, 0.7485], abs=0.01)
    assert rows["high"] == pytest.approx([0.8326, 0.7227, 0.8988], abs=0.01)
    model = rs.YoudenRegionEL(marker="s100b", method="empirical").fit(table, y)
    assert model.threshold_ == pytest.approx(0.205)
    assert model.estimate_ == pytest.approx((0.6341, 0.8056), abs=1e-4)
    assert model.fit(table[::2], y[::2]).threshold_ == pytest.approx(0.375)
    assert model.evaluate(table[1::2], y[1::2]).counts == (5, 5, 13, 33)


@pytest.mark.parametrize("model", MODELS[1:4] + MODELS[6:7], ids=label)
def test_two_groups_have_the_profile_likelihood_of_their_difference(model):
    first, second = (
        changed(model).fit(X[side == BY], Y[side == BY]).confidence_region_
        for side in (0, 1)
    )
    for limit in rs.compare_groups(model, X, Y, by=BY):
        ends = max(first.low, second.low + limit), min(first.high, second.high + limit)
        best = optimize.minimize_scalar(
            lambda x, gap=limit: first.statistic(x) + second.statistic(x - gap),
            bounds=ends,
        )
        assert best.fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.05)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_swapping_the_groups_turns_the_interval(model):
    gap = rs.compare_groups(model, X, Y, by=BY)
    swapped = rs.compare_groups(model, X, Y, by=np.where(BY, "a", "b"))
    assert [-swapped.high, -swapped.low] == pytest.approx([*gap], abs=1e-3)
    assert gap.low < 0 < gap.high
    better = X + 3 * np.outer(Y * (1 - BY), [1, 0, 0, 0])
    assert rs.compare_groups(model, better, Y, by=BY).low > 0


def test_two_groups_count_subjects():
    gap, ids = rs.compare_groups(rs.AUCEL(), X[:, 0], Y, by=BY), np.arange(220)
    x, y, by, ids = (np.tile(column, 2) for column in (X[:, 0], Y, BY, ids))
    copies = rs.compare_groups(rs.AUCEL(), x, y, by=by, groups=ids)
    assert [*copies] == pytest.approx([*gap])
    shared = rs.compare_groups(rs.AUCEL(), x, y, by=by, groups=ids // 2)
    assert shared.estimate == pytest.approx(gap.estimate)
    assert shared.method.startswith("correlated")


@pytest.mark.parametrize(
    ("by", "message"),
    [
        (np.arange(220) % 3, "exactly two values"),
        (np.r_[np.nan, BY[1:]], "nan_policy='omit'"),
        (Y, "In the group 0"),
        ("sex", "not a column"),
    ],
)
def test_refusals_of_two_groups(by, message):
    with pytest.raises(ValueError, match=message):
        rs.compare_groups(rs.AUCEL(), X[:, 0], Y, by=by)


@pytest.mark.parametrize(
    ("measure", "status"), [("sensitivity", 1), ("specificity", 0)]
)
def test_two_fixed_rules_have_mcnemars_test(measure, status):
    right = (X[status == Y, :2] > [0.5, 0.8]) == status
    gap = rs.compare_markers(
        rs.ThresholdEL(), X, Y, thresholds=(0.5, 0.8), measure=measure
    )
    test = mcnemar(pd.crosstab(*right.T), exact=False, correction=False)
    assert gap.estimate == pytest.approx(right.mean(axis=0) @ [1, -1])
    assert gap.pvalue(0) == pytest.approx(test.pvalue)


def test_in_a_large_study_two_rules_have_normal_limits():
    table, y = panel(5000, 5000)
    table[:, 1] += table[:, 0]
    changes = (table[:, :2] > 0.5) @ np.array([1, -1])
    estimate = changes[y == 1].mean() - changes[y == 0].mean()
    error = np.sqrt((changes[y == 1].var() + changes[y == 0].var()) / 5000)
    gap = rs.compare_markers(rs.ThresholdEL(), table, y)
    assert [*gap] == pytest.approx(estimate + error * np.array([-1.96, 1.96]), abs=5e-4)


def test_pairing_narrows_the_difference_of_best_indices():
    twins = np.c_[X[:, 0], X[:, 0] + 0.1 * X[:, 3]]
    rng = np.random.default_rng(0)
    shuffled = stack(*(rng.permutation(twins[side == Y, 1]) for side in (0, 1)))[0]
    close, apart = (
        rs.compare_markers(rs.YoudenRegionEL(), table, Y)
        for table in (twins, np.c_[twins[:, 0], shuffled])
    )
    first, second = (rs.YoudenRegionEL().fit(x, Y).youden_interval_ for x in twins.T)
    assert close.estimate == pytest.approx(first.estimate - second.estimate)
    assert np.ptp([*close]) < 0.7 * np.ptp([*apart])
    widths = np.ptp([*first]), np.ptp([*second])
    assert np.ptp([*apart]) == pytest.approx(np.hypot(*widths), rel=0.1)


def test_every_pair_is_the_single_comparison_with_holms_adjustment():
    frame = pd.DataFrame(X, columns=list("abcd"))
    pairs = pd.DataFrame(rs.compare_all_markers(rs.AUCEL(), frame, Y))
    assert " ".join(pairs["first"] + pairs["second"]) == "ab ac ad bc bd cd"
    for row in pairs.itertuples():
        gap = rs.compare_markers(rs.AUCEL(), frame, Y, markers=(row.first, row.second))
        assert [row.low, row.high, row.pvalue] == [*gap, gap.pvalue(0)]
    holm = multipletests(pairs["pvalue"], method="holm")[1]
    np.testing.assert_allclose(pairs["pvalue_adjusted"], holm)


def test_a_comparison_prints_its_names_and_its_p_value():
    frame = pd.DataFrame(X, columns=list("abcd"))
    gap = rs.compare_markers(rs.AUCEL(), frame, Y, markers=("b", "c"))
    for text in (repr(gap), gap._repr_html_()):
        assert "b minus c" in text
        assert f"p = {gap.pvalue(0):.3f}" in text


@pytest.mark.parametrize("model", [*MODELS[1:7], rs.LinearCombinationEL()], ids=label)
def test_a_one_sided_test_is_at_the_limit_of_its_side(model):
    interval = changed(model).fit(X, Y).confidence_region_
    low, high = interval.at_level(0.9)
    assert interval.pvalue(low, "greater") == pytest.approx(0.05, abs=1e-4)
    assert interval.pvalue(high, "less") == pytest.approx(0.05, abs=1e-4)
    assert interval.pvalue(low, "less") == pytest.approx(0.95, abs=1e-4)
    with pytest.raises(ValueError, match="'two-sided', 'greater', 'less'"):
        interval.pvalue(low, "above")
