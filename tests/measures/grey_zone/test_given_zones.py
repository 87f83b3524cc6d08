"""Zones that a protocol fixed, with invalid results, against counts by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import binormal, changed, stack

X, Y = stack(*binormal(120, 80))
X = np.where(np.arange(200) % 19, X.round(1), np.nan)
ZONES = np.select(
    [X < 0.3, X > 0.8, X == X], ["negative", "positive", "indeterminate"], "invalid"
)
MODEL = rs.GreyZoneEL(
    thresholds=(0.3, 0.8),
    inclusive=(True, False),
    nan_policy="invalid",
    interval="exact",
)


@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("sign", [1, -1])
def test_each_zone_has_its_count_and_its_exact_share(kind, sign):
    x, direction = (sign * X).astype(kind), "higher" if sign > 0 else "lower"
    model = changed(
        MODEL, thresholds=(sign * 0.3, sign * 0.8), direction=direction
    ).fit(x, Y)
    assert (model.zones(x) == ZONES).all()
    for table in (model.table_, model.evaluate(x, Y)):
        assert not table.optimistic
        for zone, counts in table.counts.items():
            assert counts == tuple(np.sum((zone == ZONES) & (k == Y)) for k in (1, 0))
            exact = stats.binomtest(sum(counts), 200).proportion_ci()
            assert [*table.share[zone]] == pytest.approx([*exact])
    assert [*model.confidence_region_] == pytest.approx([*table.share["indeterminate"]])
    assert "invalid" in model.summary()
    assert "omitted" not in model.summary()


@pytest.mark.parametrize("groups", [None, np.arange(200) % 70])
@pytest.mark.parametrize(
    ("choice", "unclear"),
    [
        ("exclude", np.nan),
        ("positive", 1),
        ("negative", 0),
        ("wrong", 1 - Y),
        ("right", Y),
    ],
)
def test_each_way_of_counting_is_a_yes_or_no_test(choice, unclear, groups):
    called = np.select([ZONES == "positive", ZONES == "negative"], [1.0, 0.0], unclear)
    rule = rs.ThresholdEL(interval="exact", nan_policy="omit").fit(
        called, Y, groups=groups
    )
    found = (
        changed(MODEL).fit(X, Y, groups=groups).table_.at_level(0.9).accuracy(choice)
    )
    assert found.counts == rule.accuracy_.counts
    assert found.to_dict()["low"] == pytest.approx(
        rule.accuracy_.at_level(0.9).to_dict()["low"]
    )
    assert "indeterminate and invalid results" in found.methods_text()


def test_subgroups_keep_the_invalid_results_in_their_denominators():
    by = np.arange(200) % 2
    expected = [np.mean(ZONES[by == k] == "indeterminate") for k in (0, 1)]
    assert rs.subgroup_table(MODEL, X, Y, by=by).to_dict()["estimate"] == pytest.approx(
        expected
    )


def test_a_missing_status_is_not_an_invalid_result():
    with pytest.raises(ValueError, match="missing label"):
        changed(MODEL).fit(X, np.r_[np.nan, Y[1:]])


@pytest.mark.parametrize("prevalence", [None, 0.05])
def test_the_clear_results_have_their_zones_predictive_values(prevalence):
    table = changed(MODEL, prevalence=prevalence).fit(X, Y).table_
    weights = np.where(Y, (prevalence or 0.4) / 80, (1 - (prevalence or 0.4)) / 120)
    ppv, risk = (
        np.average(Y, weights=weights * (x == ZONES)) for x in ("positive", "negative")
    )
    clear = table.accuracy("exclude")
    assert (clear.ppv.estimate, clear.npv.estimate) == pytest.approx((ppv, 1 - risk))
    assert f"with {np.isin(ZONES, ['indeterminate', 'invalid']).sum()} " in clear.rule


@pytest.mark.parametrize("thresholds", [(2, 3), ("3", "2")])
def test_the_cutoffs_name_levels_as_a_single_one_does(thresholds):
    levels = ["2", "3", "4a", "5"]
    x = pd.Series(pd.Categorical(np.repeat(levels, 50), levels, ordered=True))
    y = np.arange(200) % 50 < np.arange(200) // 4 + 3
    zones = rs.GreyZoneEL(thresholds=thresholds).fit(x, y).zones(x)
    assert zones[::50].tolist() == ["negative", "indeterminate", "positive", "positive"]
    with pytest.warns(rs.InputWarning, match="taken as a position"):
        rs.GreyZoneEL(thresholds=(1, 3)).fit(x, y)


def test_subgroups_count_the_invalid_results():
    rows = rs.subgroup_table(MODEL, X, Y, by=np.arange(200) % 2).to_dict()
    assert (rows["n_cases"][:2], rows["n_controls"][:2]) == ([40, 40], [60, 60])
    assert not any(rows["n_omitted"])


def test_one_value_can_be_a_zone():
    model = changed(MODEL, thresholds=(0.5, 0.5)).fit(X, Y)
    assert sum(model.indeterminate_counts_) == np.sum(X == 0.5) > 0
    assert "no grey zone" not in model.summary()
