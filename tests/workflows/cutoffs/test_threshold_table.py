"""The table of cutoffs, and paired differences in predictive values."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from rocel_sklearn._measures.threshold.many_cutoffs import BY_CUTOFF
from tests.helpers import binormal, changed, panel, stack

X, Y = stack(*binormal(150, 120))
DESIGNS = {
    "plain": {},
    "counts": {"sample_weight": np.arange(Y.size) % 3},
    "groups": {"groups": np.arange(Y.size) // 2},
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("prevalence", [None, 0.1])
@pytest.mark.parametrize("settings", [{}, {"direction": "lower", "inclusive": True}])
def test_each_row_is_that_cutoffs_own_table(settings, prevalence, design):
    x, rule = X.round(1) * (-1 if settings else 1), rs.ThresholdEL(**settings)
    cutoffs = [0.5, -9, x.max(), -1]
    given = {"prevalence": prevalence, **DESIGNS[design]}
    table = rs.threshold_table(rule, x, Y, thresholds=cutoffs, **given)
    for row, cutoff in enumerate(cutoffs):
        own = changed(rule, threshold=cutoff).fit(x, Y).evaluate(x, Y, **given)
        assert tuple(table[x][row] for x in ("tp", "fp", "fn", "tn")) == own.counts
        assert table["rule"][row] == own.rule
        for name in BY_CUTOFF:
            found = [table[name + end][row] for end in ("", "_low", "_high")]
            interval = getattr(own, name)
            np.testing.assert_allclose(
                found, [interval.estimate, *interval], 2e-3, 2e-5
            )
            assert not np.isnan(found[1:]).any()


def test_the_default_cutoffs():
    rule = rs.ThresholdEL()
    found = rs.threshold_table(rule, X.round(1), Y)["threshold"]
    np.testing.assert_array_equal(found, np.unique(X.round(1)))
    x, y = stack(*binormal(3000, 1000))
    table = rs.threshold_table(rule, x, y)
    assert set(np.diff(table["tn"] + table["fn"])) == {20}
    assert table["threshold"].size == 200


def test_ordered_categories_and_the_plot():
    grades = pd.Series(
        pd.cut(X, [-9, 0, 1, 9], labels=["low", "mid", "high"]), name="g"
    )
    table = rs.threshold_table(rs.ThresholdEL(inclusive=True), grades, Y)
    assert table["rule"].tolist() == ["g >= low", "g >= mid", "g >= high"]
    ax = rs.plot_threshold_table(table, Figure().subplots())
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), table["sensitivity"])
    assert [x.get_text() for x in ax.get_xticklabels()] == [
        ">= low",
        ">= mid",
        ">= high",
    ]


def test_a_models_probabilities():
    table, y = panel()
    model = rs.CrossValidatedMarker(GaussianNB(), rs.ThresholdEL(threshold=0.3))
    found = rs.threshold_table(model, table, y, thresholds=[0.3])
    assert found["ppv_low"][0] == pytest.approx(model.fit(table, y).accuracy_.ppv.low)
    with pytest.raises(TypeError, match="needs ThresholdEL"):
        rs.threshold_table(rs.AUCEL(), X, Y)


@pytest.mark.parametrize("prevalence", [None, 0.1])
@pytest.mark.parametrize("measure", ["ppv", "npv"])
def test_paired_predictive_values_agree_with_a_bootstrap(measure, prevalence):
    rng = np.random.default_rng(0)
    y = rng.random(3000) < 0.3
    table = (
        rng.normal(size=(3000, 2)) + rng.normal(size=(3000, 1)) + y[:, None] * [2, 1.5]
    )
    called = (table > [1, 0.5]) == (measure == "ppv")

    def difference(rows):
        ill = y[rows]
        weights = (
            np.where(ill, prevalence / ill.mean(), (1 - prevalence) / (1 - ill.mean()))
            if prevalence
            else np.ones(ill.size)
        )
        right = weights * (ill == (measure == "ppv"))
        return (right @ called[rows] / (weights @ called[rows])) @ [1, -1]

    settings = {"thresholds": (1, 0.5), "measure": measure, "prevalence": prevalence}
    found = rs.compare_markers(rs.ThresholdEL(), table, y, **settings)
    draws = [difference(rng.integers(3000, size=3000)) for _ in range(1000)]
    assert found.estimate == pytest.approx(difference(np.arange(3000)))
    assert found.high - found.low == pytest.approx(3.92 * np.std(draws), rel=0.1)
    pairs = rs.compare_all_markers(rs.ThresholdEL(), table, y, **settings)
    assert pairs["low"].tolist() == [found.low]


def test_predictive_values_of_two_models_and_of_an_empty_cell():
    table, y = panel()
    models = [GaussianNB().fit(*panel(seed=seed)) for seed in (1, 2)]
    risks = np.column_stack([x.predict_proba(table)[:, 1] for x in models])
    rule, settings = rs.ThresholdEL(), {"measure": "npv", "prevalence": 0.2}
    found = rs.compare_models(rule, table, y, models=models, cv="prefit", **settings)
    assert [*found] == [*rs.compare_markers(rule, risks, y, **settings)]
    empty = rs.compare_markers(rule, risks, y, thresholds=(0.5, 2), measure="ppv")
    assert [*empty] == [-1, 1]
    with pytest.raises(ValueError, match="prevalence is for"):
        rs.compare_markers(rule, risks, y, prevalence=0.2)


def test_the_plot_names_each_categorys_own_rule():
    grades = pd.Series(pd.qcut(X, 3, labels=list("abc")), name="grade")
    table = rs.threshold_table(rs.ThresholdEL(), grades, Y)
    ax = rs.plot_threshold_table(table, Figure().subplots())
    assert [x.get_text() for x in ax.get_xticklabels()] == [">= b", ">= c", "> c"]
    assert ax.lines[0].get_ydata()[0] == (grades[Y == 1] >= "b").mean()


def test_a_cutoff_just_below_zero_is_printed_as_zero():
    text = rs.GreyZoneEL().fit(np.median(X) < X, Y).summary()
    assert "e-324" not in text
    assert "-0.000" not in text
