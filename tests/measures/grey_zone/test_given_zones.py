"""Zones that a protocol fixed, with invalid results, against counts by hand."""

import numpy as np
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
