"""A threshold in input units, against the same rule fitted without the steps."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    KBinsDiscretizer,
    MinMaxScaler,
    Normalizer,
    PowerTransformer,
    StandardScaler,
)

import rocel_sklearn as rs

Y = np.arange(200) % 2
X = pd.DataFrame(
    np.exp(np.random.default_rng(0).normal(2 + Y[:, None], 1, (200, 2))).round(1),
    columns=["a", "b"],
)
STEPS = [
    [StandardScaler()],
    [SimpleImputer(), MinMaxScaler()],
    [PowerTransformer()],
    [FunctionTransformer(np.log, np.exp), StandardScaler()],
]


@pytest.mark.parametrize("steps", STEPS)
def test_an_order_statistic_comes_back_as_it_was_recorded(steps):
    rule = rs.SensitivityEL(marker=1)
    found = rs.threshold_in_input_units(clone(make_pipeline(*steps, rule)).fit(X, Y))
    plain = rule.fit(X, Y).threshold_interval_
    assert (found.rule, found.estimate) == (rule.rule_, plain.estimate)
    assert [*found.at_level(0.8)] == [*plain.at_level(0.8)]
    assert found.to_dict()["rule"] == [rule.rule_]
    assert rule.rule_ in found.summary()


@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("steps", [*STEPS, [FunctionTransformer(*[np.reciprocal] * 2)]])
@pytest.mark.parametrize(
    "rule",
    [rs.YoudenRegionEL, rs.SensitivityEL, rs.SpecificityEL, rs.AUCEL, rs.ThresholdEL],
)
def test_the_rule_applied_by_hand_is_predict(steps, rule, kind):
    pipeline = clone(make_pipeline(*steps, rule())).fit(X[["a"]].astype(kind), Y)
    found = rs.threshold_in_input_units(pipeline)
    new = pd.DataFrame({"a": np.arange(1, 2000) / 10})
    assert (new.eval(found.rule) == pipeline.predict(new.astype(kind))).all()
    assert found.low <= found.estimate <= found.high


@pytest.mark.parametrize(
    "step",
    [
        PCA(1),
        Normalizer(),
        FunctionTransformer(np.log),
        KBinsDiscretizer(encode="ordinal", strategy="uniform"),
    ],
)
def test_a_step_that_cannot_be_undone_is_refused(step):
    pipeline = make_pipeline(step, rs.SensitivityEL(marker=0)).fit(X, Y)
    with pytest.raises(ValueError, match="monotone in one column"):
        rs.threshold_in_input_units(pipeline)


def test_an_imputer_with_indicators_and_a_threshold_without_limits():
    y = np.arange(200) % 2
    x = np.random.default_rng(0).normal(10 + y[:, None], 1, (200, 3)).round(1)
    x[::9, 1] = np.nan
    steps = SimpleImputer(add_indicator=True), StandardScaler()
    pipeline = make_pipeline(*steps, rs.ThresholdEL(marker=1)).fit(x, y)
    found, known = rs.threshold_in_input_units(pipeline), ~np.isnan(x[:, 1])
    assert (pipeline.predict(x) == (x[:, 1] > found.estimate))[known].all()
    assert "The threshold has no limits" in found.methods_text()
    x[:, 0] = np.nan
    with pytest.warns(UserWarning, match="without any observed"):
        pipeline.fit(x, y)
    with pytest.raises(ValueError, match="keep_empty_features"):
        rs.threshold_in_input_units(pipeline)
