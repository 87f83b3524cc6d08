"""A frozen rule gives, in every workflow, the table of its own `predict`."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rocel_sklearn as rs
from tests.helpers import follow_up


def cohort(seed, kind=float):
    rng = np.random.default_rng(seed)
    y = rng.random(200) < 0.4
    values = rng.normal(y[:, None] * [1, -1], 1).round(1).astype(kind)
    return pd.DataFrame(values, columns=["a", "b"]), np.where(y, "ill", "well")


ILL, SITE = {"pos_label": "ill"}, np.arange(200) % 2
RULES = [
    rs.SensitivityEL(marker="a", **ILL),
    rs.SensitivityEL(marker="b", direction="lower", **ILL),
    rs.SpecificityEL(marker="a", **ILL),
    rs.ThresholdEL(marker="a", threshold=0.3, inclusive=True, **ILL),
    rs.GreyZoneEL(marker="a", **ILL),
    rs.LinearCombinationEL(**ILL),
    rs.CrossValidatedMarker(LogisticRegression(), rs.YoudenRegionEL(**ILL)),
    rs.CovariateAdjusted(rs.SensitivityEL(marker="a", **ILL), covariates=["b"]),
    make_pipeline(StandardScaler(), rs.SensitivityEL(marker=0, **ILL)),
    GridSearchCV(rs.YoudenRegionEL(marker="a", **ILL), {"bandwidth": [2]}, cv=2),
]


@pytest.mark.parametrize("kinds", [("f8", "f8"), ("f4", "f8"), ("f8", "f4")])
@pytest.mark.parametrize("rule", RULES, ids=lambda x: type(x).__name__)
def test_the_workflows_apply_the_rule_unchanged(rule, kinds):
    rule, (X, y) = clone(rule).fit(*cohort(0, kinds[0])), cohort(1, kinds[1])
    frozen, called = FrozenEstimator(rule), rule.predict(X) == "ill"
    for measure, label in (("sensitivity", "ill"), ("specificity", "well")):
        right = called == (label == "ill")
        rates = [right[(y == label) & (k == SITE)].mean() for k in (0, 1)]
        table = rs.subgroup_table(frozen, X, y, by=SITE, measure=measure)
        assert table.to_dict()["estimate"][:2] == pytest.approx(rates)
        gap = rs.compare_groups(frozen, X, y, by=SITE, measure=measure)
        assert gap.estimate == pytest.approx(rates[0] - rates[1])
    row = rs.threshold_table(frozen, X, y)
    assert [*row["tp"] + row["fp"]] == [called.sum()]
    if hasattr(rule, "rule_"):
        assert row["rule"][0] == rule.rule_
        assert rule.rule_ in table.methods_text()


def test_a_rule_for_a_horizon_keeps_its_horizon():
    X, y = follow_up(400)
    rule = rs.TimeDependent(rs.SensitivityEL(marker=0), horizon=4, cause=1)
    rule.fit(X[:200], y[:200])
    row = rs.threshold_table(FrozenEstimator(rule), X[200:], y[200:])
    expected = rule.evaluate(X[200:], y[200:]).sensitivity
    assert [row["sensitivity_low"][0], row["sensitivity_high"][0]] == pytest.approx(
        [*expected]
    )


def test_the_training_subjects_are_noticed_and_missing_values_are_counted():
    X, y = cohort(0)
    rule = rs.SensitivityEL(marker="a", nan_policy="omit", **ILL).fit(X, y)
    with pytest.warns(rs.AssumptionWarning, match="training subjects"):
        rs.subgroup_table(FrozenEstimator(rule), X, y, by=SITE)
    X.loc[:4, "a"] = np.nan
    assert (
        "missing value (5)"
        in rs.threshold_table(FrozenEstimator(rule), X, y).methods_text()
    )


def test_one_marker_s_rule_is_applied_to_two_columns():
    rule, (X, y) = rs.SensitivityEL(marker="a", **ILL).fit(*cohort(0)), cohort(1)
    found = rs.compare_markers(FrozenEstimator(rule), X, y, measure="sensitivity")
    rates = (X[y == "ill"] > rule.threshold_).mean()
    assert found.estimate == pytest.approx(rates["a"] - rates["b"])


def test_two_locked_rules_are_compared_as_models():
    rules, (X, y) = [clone(RULES[k]).fit(*cohort(0)) for k in (0, 6)], cohort(1)
    found = rs.compare_models(
        rs.ThresholdEL(threshold=0),
        X,
        y,
        models=list(map(FrozenEstimator, rules)),
        cv="prefit",
        measure="sensitivity",
    )
    first, second = ((x.predict(X[y == "ill"]) == "ill").mean() for x in rules)
    assert found.estimate == pytest.approx(first - second)


def test_a_model_without_a_rule_is_refused():
    X, y = cohort(0)
    with pytest.raises(TypeError, match="cv='prefit'"):
        rs.subgroup_table(
            FrozenEstimator(LogisticRegression().fit(X, y)), X, y, by=SITE
        )


@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_a_frozen_rule_is_applied_to_another_column_by_its_level(direction):
    levels = ["none", "mild", "severe"][:: 1 if direction == "higher" else -1]
    values = np.repeat(["none", "mild", "severe"] * 2, [130, 66, 4, 4, 96, 100])
    table = pd.DataFrame(
        {
            name: pd.Categorical(values, [*more, *levels], ordered=True)
            for name, more in (("a", []), ("b", ["unused"]))
        }
    )
    y = np.repeat([0, 1], 200)
    rule = rs.YoudenRegionEL(marker="a", direction=direction)
    frozen = FrozenEstimator(rule.fit(table, y))
    for measure in "sensitivity", "specificity":
        gap = rs.compare_markers(frozen, table, y, markers=("a", "b"), measure=measure)
        assert gap.estimate == 0
