"""A rule that is printed or exported, applied by hand, classifies as `predict` does."""

import json
import operator
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import changed, label, panel

X, Y = panel(150, 120)
NEW = panel(3000, 3000, seed=1)[0]
OPERATORS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def by_hand(rule, values):
    sign, number = re.search(r"([<>]=?) (\S+)", rule).groups()
    return OPERATORS[sign](values, float(number))


def test_a_rule_for_recorded_values(wdbc):
    frame, y = wdbc
    model = rs.YoudenRegionEL(marker="mean symmetry").fit(frame[::3], y[::3])
    assert model.rule_ == "mean symmetry > 0.1736"
    positive = by_hand(model.rule_, frame["mean symmetry"])
    np.testing.assert_array_equal(positive, model.predict(frame))


@pytest.mark.parametrize(
    "model",
    [rs.YoudenRegionEL(), rs.AUCEL(), rs.SensitivityEL(), rs.SpecificityEL()],
    ids=label,
)
@given(
    seed=st.integers(0, 2**32),
    decimals=st.integers(0, 7),
    direction=st.sampled_from(["higher", "lower"]),
)
def test_every_value_with_as_many_decimals(model, seed, decimals, direction):
    rng, y = np.random.default_rng(seed), np.arange(40) % 2
    x = rng.normal(y + rng.choice([0, 50]), 1) * 10.0 ** rng.integers(0, 3)
    x = x.round(decimals) * (1 if direction == "higher" else -1)
    fitted = changed(model, direction=direction).fit(x, y)
    near = (fitted.threshold_ + np.arange(-3, 4) / 10**decimals).round(decimals)
    np.testing.assert_array_equal(by_hand(fitted.rule_, near), fitted.predict(near))


def test_a_combination_applied_by_hand():
    model = rs.LinearCombinationEL().fit(X, Y)
    coef = re.findall(r"([+-][\d.e-]+)\*x", model.summary())
    # These subjects are moved along one marker to within 1e-7 of the threshold.
    near = NEW.copy()
    near[:, 0] -= model.decision_function(NEW) / model.coef_[0] + 1e-7 * np.sign(
        NEW[:, 1]
    )
    scores = near @ np.array(coef, dtype=float)
    np.testing.assert_array_equal(by_hand(model.rule_, scores), model.predict(near))


@pytest.mark.parametrize("pos_label", [1, 0])
@pytest.mark.parametrize(
    "evaluator", [rs.SensitivityEL(), rs.YoudenRegionEL()], ids=label
)
def test_a_models_threshold_is_exported_on_its_own_scale(evaluator, pos_label):
    evaluator = changed(evaluator, pos_label=pos_label)
    model = rs.CrossValidatedMarker(LogisticRegression(), evaluator).fit(X, Y)
    output, table = model.estimator_.decision_function(NEW), model.to_dict()
    row = table["method"].index(model.threshold_interval_.method)
    exported = [table[key][row] for key in ("estimate", "low", "high")]
    assert exported[0] == pytest.approx(float(model.rule_.split()[-1]))
    # Each limit divides the model's output as it divides the standardised scores.
    scores, limits = model.score_samples(NEW), [*model.threshold_interval_]
    for own, standard in zip(exported[1:], limits[:: 2 * pos_label - 1], strict=True):
        assert np.mean((output > own) == (scores > standard)) == pos_label
    assert f"= {exported[0]:.3f}, 95%" in model.summary()
    positive = model.predict(NEW) == pos_label
    np.testing.assert_array_equal(by_hand(model.rule_, output), positive)


def test_a_models_thresholds_in_the_workflows():
    def wrapped(evaluator):
        return rs.CrossValidatedMarker(LogisticRegression(), evaluator)

    rate, by = wrapped(rs.SensitivityEL()).fit(X, Y), np.arange(Y.size) % 2
    table = rs.subgroup_table(rate, X, Y, by=by, shared_controls=True)
    assert table.to_dict()["threshold"] == pytest.approx([rate.model_threshold_] * 2)
    assert rate.rule_.removeprefix("decision_function ") in table.summary()
    given = wrapped(rs.ThresholdEL(threshold=0.4)).fit(X, Y)
    assert rs.subgroup_table(given, X, Y, by=by).rule == given.rule_
    assert given.accuracy_.rule == given.rule_
    rows = rs.threshold_table(given, X, Y, thresholds=[0.4])
    assert [*rows["rule"], *rows["threshold"]] == [given.rule_, given.model_threshold_]


def test_a_models_grey_zone():
    model = rs.CrossValidatedMarker(LogisticRegression(), rs.GreyZoneEL()).fit(X, Y)
    cuts = [float(rule.split()[-1]) for rule in model.zone_rules_]
    assert json.loads(json.dumps(model.to_dict()))["estimate"][1:] == pytest.approx(
        cuts
    )
    ax = model.plot(Figure().subplots())
    assert [x.get_xdata()[0] for x in ax.lines] == pytest.approx(cuts)
    assert f"Positive: {model.zone_rules_[1]}" in ax.get_legend_handles_labels()[1]


def test_a_level_whose_name_holds_an_operator():
    levels = ["benign", "carcinoma in situ", "invasive"]
    grade = pd.Categorical.from_codes(
        np.digitize(X[:, 0], [0, 1]), levels, ordered=True
    )
    table = rs.threshold_table(rs.ThresholdEL(), pd.Series(grade, name="a > b"), Y)
    ax = rs.plot_threshold_table(pd.DataFrame(table), Figure().subplots())
    assert ax.get_xlabel() == "Positive if a > b is"
    assert ax.get_xticklabels()[0].get_text() == ">= carcinoma in situ"
    # A table that an earlier release made has only the whole rule.
    old = {k: v for k, v in table.items() if k not in ("marker", "operator", "level")}
    ax = rs.plot_threshold_table(old, Figure().subplots())
    assert ax.get_xticklabels()[0].get_text() == "a > b >= carcinoma in situ"


@pytest.mark.parametrize("direction", ["higher", "lower"])
@pytest.mark.parametrize(
    "kind", [rs.SensitivityEL, rs.SpecificityEL, rs.YoudenRegionEL]
)
def test_a_rule_on_single_precision_values_keeps_their_decimals(kind, direction):
    grid, y = np.arange(-9000, 9000) / 1000, np.arange(60) % 2
    for seed in range(20):
        x = np.random.default_rng(seed).normal(y, 1).round(3).astype(np.float32)
        model = kind(direction=direction).fit(x if direction == "higher" else -x, y)
        number = float(model.rule_.split()[-1])
        by_hand = grid > number if direction == "higher" else grid < number
        assert (model.predict(grid.astype(np.float32)) == by_hand).all()
        assert len(model.rule_.split(".")[-1]) <= 7
