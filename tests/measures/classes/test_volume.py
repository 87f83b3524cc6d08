"""The volume under the ROC surface, and its two cutpoints."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from sklearn.model_selection import cross_val_score

import rocel_sklearn as rs
from tests.helpers import changed

NAMES = np.array(["none", "early", "late"])
TIED = st.lists(st.integers(0, 4), min_size=2, max_size=7)


def study(sizes=(50, 40, 30), gap=1.2, seed=0):
    y = np.repeat([0, 1, 2], sizes)
    return np.random.default_rng(seed).normal(gap * y[:, None], size=(y.size, 2)), y


X, Y = study()
MODEL = rs.VolumeEL(marker=0)


def triples(first, middle, last):
    x, y, z = np.meshgrid(first, middle, last, indexing="ij")
    one_tie = ((x == y) & (y < z)) | ((x < y) & (y == z))
    return ((x < y) & (y < z)) + one_tie / 2 + ((x == y) & (y == z)) / 6


@pytest.mark.parametrize(
    ("marker", "volume"),
    [("FACTOR1", 0.774702), ("kfront", 0.656528), ("zbentd", 0.362316)],
)
def test_the_outside_figures(shared, marker, volume):
    data = shared("data/alzheimer.csv")
    model = rs.VolumeEL(order=["D-", "D0", "D+"], direction="lower", nan_policy="omit")
    low, high = model.fit(data[marker], data["group"]).confidence_region_
    assert model.estimate_ == pytest.approx(volume, abs=1e-6)
    if marker == "FACTOR1":
        assert high - low == pytest.approx(3.92 * 0.056, rel=0.1)


@given(TIED, TIED, TIED)
def test_the_literal_sum_over_triples_and_search_over_cutpoints(first, middle, last):
    groups = [np.array(x, dtype=float) for x in ([*first, 0], middle, [*last, 1])]
    x, y = np.concatenate(groups), np.repeat([0, 1, 2], [x.size for x in groups])
    model = rs.VolumeEL().fit(x, y)
    assert model.estimate_ == pytest.approx(triples(*groups).mean())
    assert (
        model.confidence_region_.low <= model.estimate_ <= model.confidence_region_.high
    )

    def rates(called):
        return [np.mean(called[y == k] == k) for k in range(3)]

    cuts = combinations_with_replacement(range(-1, 5), 2)
    best = max(sum(rates(1 * (x > low) + (x > high))) for low, high in cuts)
    assert model.rates_ == pytest.approx(rates(model.predict(x)))
    assert sum(model.rates_) == pytest.approx(best)
    assert model.thresholds_[0] <= model.thresholds_[1]


@pytest.mark.parametrize("change", [np.exp, np.round])
def test_the_width_is_that_of_the_literal_placement_values(change):
    x, y = study((120, 100, 110))
    x = change(x)
    scores = [triples(*(x[y == k, j] for k in range(3))) for j in (0, 1)]
    found = (
        changed(MODEL).fit(x, y).confidence_region_,
        rs.compare_markers(rs.VolumeEL(), x, y),
    )
    for interval, own in zip(found, (scores[0], scores[0] - scores[1]), strict=True):
        means = (own.mean(axis=axes) for axes in ((1, 2), (0, 2), (0, 1)))
        error = np.sqrt(sum(mean.var(ddof=1) / mean.size for mean in means))
        assert interval.high - interval.low == pytest.approx(3.92 * error, rel=0.02)


def test_perfect_separation_has_the_binomial_limit_of_the_smallest_class():
    with pytest.warns(rs.DegenerateDataWarning, match="do not overlap"):
        model = changed(MODEL).fit(*study(gap=30))
    assert [*model.confidence_region_] == pytest.approx([0.05 ** (1 / 30), 1])


def test_the_order_of_the_classes():
    expected = changed(MODEL).fit(X, Y)
    text, ordered = NAMES[Y], pd.Categorical(NAMES[Y], ["unused", *NAMES], ordered=True)
    for model, y in (
        (changed(MODEL, order=NAMES), text),
        (changed(MODEL), pd.Series(ordered)),
    ):
        assert model.fit(X, y).estimate_ == expected.estimate_
        np.testing.assert_array_equal(model.predict(X), NAMES[expected.predict(X)])
    lower = changed(MODEL, direction="lower").fit(-X, 10.0 * Y)
    assert lower.thresholds_ == tuple(-x for x in expected.thresholds_)
    with pytest.raises(ValueError, match="alphabetical order"):
        changed(MODEL).fit(X, text)
    with pytest.warns(rs.ReversedMarkerWarning, match="`direction` and `order`"):
        changed(MODEL).fit(-X, Y)


@pytest.mark.parametrize(
    ("y", "order", "message"),
    [
        (Y.clip(max=1), None, "exactly three.*AUCEL"),
        (np.r_[3, 3, Y[2:]], None, "4 classes"),
        (np.r_[Y[:-1].clip(max=1), 2], None, "The class 2 has 1 subject"),
        (NAMES[Y.clip(max=1)], NAMES, "The class 'late' has no subject"),
        (NAMES[Y], ["none", "early", "advanced"], "y holds 'late'"),
        (Y, [0, 1], "three different labels"),
        (X[:, 1], None, "continuous"),
    ],
)
def test_bad_labels(y, order, message):
    with pytest.raises(ValueError, match=message):
        changed(MODEL, order=order).fit(X, y)


def test_another_spelling_is_not_another_class():
    y = NAMES[Y].astype(object)
    y[:3] = "None "
    with pytest.warns(rs.InputWarning, match="'None ' as 'none'"):
        assert changed(MODEL, order=NAMES).fit(X, y).class_counts_["none"] == 50


def test_the_rules_the_table_and_the_plot():
    frame, (new, y) = pd.DataFrame(X.round(1), columns=["x", "z"]), study(seed=1)
    model = changed(MODEL).fit(frame, Y)
    for rule, assigned in zip(model.rules_, (0, 2), strict=True):
        np.testing.assert_array_equal(
            frame.eval(rule), model.predict(frame) == assigned
        )
    new = pd.DataFrame(new, columns=["x", "z"])
    table = model.evaluate(new, y)
    np.testing.assert_array_equal(table.counts, pd.crosstab(y, model.predict(new)))
    assert table.rates[1].estimate == pytest.approx(table.counts[1, 1] / 40)
    assert table.volume.estimate == model.score(new, y)
    trained = model.evaluate(frame, Y)
    assert (table.optimistic, trained.optimistic) == (False, True)
    assert model.rate_intervals_[1].low < trained.rates[1].low
    assert "chance is 1/6" in model.summary()
    ax = model.plot(Figure().subplots())
    assert tuple(line.get_xdata()[0] for line in ax.lines) == model.thresholds_


def test_weights_and_copies_of_subjects():
    counts = np.random.default_rng(1).integers(0, 4, Y.size)
    rows = np.arange(Y.size).repeat(counts)
    weighted = changed(MODEL).fit(X, Y, sample_weight=counts)
    repeated = changed(MODEL).fit(X[rows], Y[rows])
    assert weighted.to_dict()["low"] == pytest.approx(repeated.to_dict()["low"])
    sampled = changed(MODEL, weighting="sampling").fit(X, Y, sample_weight=counts / 3)
    assert sampled.estimate_ == pytest.approx(repeated.estimate_)
    assert sampled.confidence_region_.low < repeated.confidence_region_.low
    twice = np.arange(Y.size).repeat(2)
    copied = changed(MODEL).fit(X[twice], Y[twice], groups=twice)
    assert copied.to_dict()["low"] == pytest.approx(
        changed(MODEL).fit(X, Y).to_dict()["low"], abs=2e-3
    )


def test_in_the_workflows():
    whole, by = changed(MODEL).fit(X, Y).confidence_region_, np.arange(Y.size) % 2
    screen = rs.screen_markers(rs.VolumeEL(), X, Y)
    assert (screen["low"][0], screen["null_value"][0]) == (whole.low, 1 / 6)
    assert screen["pvalue"].max() < 1e-6
    by[:-1] = np.where(Y[:-1] == 2, 0, by[:-1])
    table = rs.subgroup_table(MODEL, X, Y, by=by)
    own = changed(MODEL).fit(X[by == 0], Y[by == 0]).confidence_region_
    assert [*table.intervals[0]] == [*own]
    assert table.to_dict()["n_class_2"] == [29, 1]
    assert "1 subjects of class 2" in table.to_dict()["note"][1]
    with pytest.raises(ValueError, match="several classes"):
        rs.subgroup_table(MODEL, X, Y, by=by, shared_controls=True)
    assert cross_val_score(MODEL, X, Y).min() > 1 / 6


def test_two_class_estimators_point_to_these():
    with pytest.raises(ValueError, match=r"MultiClassAUCEL.*VolumeEL.*subgroup_table"):
        rs.AUCEL().fit(X[:, 0], Y)


@pytest.mark.parametrize("gap", [0.3, 6])
def test_binning_a_large_sample_leaves_the_limits(gap, monkeypatch):
    x, y = study((40_000, 30_000, 20_000), gap)
    x = np.where(x < 0, x.round(2), x)
    found = changed(MODEL).fit(np.r_[x, x + 1e-9], np.r_[y, y]).confidence_region_
    monkeypatch.setattr(
        "rocel_sklearn._measures.classes.volume.MAX_EXACT_VALUES", 10**9
    )
    exact = changed(MODEL).fit(np.r_[x, x + 1e-9], np.r_[y, y]).confidence_region_
    assert found.estimate == pytest.approx(exact.estimate, abs=1e-12)
    assert [*found] == pytest.approx([*exact], abs=(exact.high - exact.low) / 100)


@pytest.mark.filterwarnings("ignore:A column-vector")
def test_a_frame_of_ordered_labels_keeps_their_order():
    y = pd.DataFrame({"a": pd.Categorical(2 - Y, categories=[2, 1, 0], ordered=True)})
    assert changed(MODEL).fit(X, y).estimate_ == changed(MODEL).fit(X, Y).estimate_


def test_tables_count_each_class():
    for table in (
        rs.screen_markers(MODEL, X, Y),
        rs.compare_all_markers(MODEL, X, Y),
        rs.subgroup_table(MODEL, X, Y, by=np.arange(Y.size) % 2).to_dict(),
    ):
        assert "n_cases" not in table
        assert table["n_class_1"][0] in (40, 20)
