"""Columns that are screened together give what each gives alone."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import rocel_sklearn as rs
from rocel_sklearn._workflows.screening import batches as screen_batches
from rocel_sklearn._workflows.screening import columns as screen_columns
from tests.helpers import changed, label

STACKED = [
    rs.AUCEL(),
    rs.PartialAUCEL(direction="lower"),
    rs.PartialAUCEL(bounds=(0.1, 0.3), scale="mcclish", confidence_level=0.8),
    rs.PartialAUCEL(bounds=(0.9, 1), axis="tpr", scale="raw"),
    rs.SensitivityEL(),
    rs.SensitivityEL(specificity=0.6, direction="lower", confidence_level=0.99),
    rs.SpecificityEL(),
    rs.SpecificityEL(sensitivity=0.7, direction="lower", confidence_level=0.5),
    rs.YoudenRegionEL(),
    rs.YoudenRegionEL(specificity_weight=0.4, bandwidth=0.3, direction="lower"),
    rs.YoudenRegionEL(method="empirical", specificity_weight=2, confidence_level=0.6),
]


def hard_table(m, n, seed=0, shifts=(-6, 0, 0.7, 2, 4, 12)):
    """Return columns of every strength, tied in several ways, with gaps and faults."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat([0, 1], [m, n]))
    x = rng.normal(size=(y.size, len(shifts))) + np.multiply.outer(y, shifts)
    gaps = np.where(rng.random(x.shape) < 0.03, np.nan, x.round(1))
    shapes = x, np.exp(2 * x), x.round(), np.maximum(x - 0.8, 0), x > 0.5, gaps
    faults = 0 * y, y, y * x[:, 0], y * np.nan, np.where(y, np.inf, x[:, 0])
    return np.column_stack([*shapes, *faults]), y


def assert_rows_are_those_found_alone(model, X, y, **design):
    together = rs.screen_markers(model, X, y, **design)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(screen_batches, "EXACT_POINTS", 0)
        alone = rs.screen_markers(model, X, y, **design)
    assert list(together) == list(alone)
    for name, expected in alone.items():
        if expected.dtype.kind != "f":
            assert list(together[name]) == list(expected), name
        else:
            relative = {"rtol": 1e-8, "atol": 0 if "pvalue" in name else 1e-9}
            if "pvalue" in name and "groups" in design:
                # Effective sizes differ by rounding, which moves a saddlepoint's last
                # step.
                relative["rtol"] = 1e-6
            np.testing.assert_allclose(
                together[name], expected, err_msg=name, **relative
            )
    return together


@pytest.mark.parametrize("model", STACKED, ids=label)
@pytest.mark.parametrize("sizes", [(3, 5), (70, 31)])
def test_hard_columns(model, sizes):
    model = changed(model, nan_policy="omit")
    found = assert_rows_are_those_found_alone(model, *hard_table(*sizes))
    assert (found["reason"] != "").sum() >= 3


@pytest.mark.parametrize("model", STACKED[:4], ids=label)
@pytest.mark.parametrize("sizes", [(5, 6), (70, 31)])
@pytest.mark.parametrize("given", ["groups", "sample_weight", "groups sample_weight"])
def test_areas_with_groups_and_frequency_weights(model, sizes, given, monkeypatch):
    X, y = hard_table(*sizes)
    rng = np.random.default_rng(1)
    X = np.hstack([X, np.where(rng.random(X.shape) < 0.25, np.nan, X)])
    columns = {
        "groups": rng.integers(y.size // 2, size=y.size),
        "sample_weight": rng.choice([0, 1, 1, 2, 7], y.size),
    }
    design = {name: columns[name] for name in given.split()}
    model = changed(model, nan_policy="omit")
    assert_rows_are_those_found_alone(model, X, y, **design)
    if sizes == (70, 31):
        monkeypatch.setattr(screen_columns, "_analyse_column", None)
        rs.screen_markers(model, X[:, [1, 2, 43, 44]], y, **design)


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_columns_of_any_type(frame, nan_policy):
    X, y = hard_table(30, 25, shifts=(1,))
    grades = np.array(["low", "mid", "high"])[np.digitize(X[:, 0], [0, 1])].tolist()
    order = ["low", "mid", "high"]
    table = frame(
        {
            "single": X[:, 0].astype(np.float32),
            "whole": X[:, 2].astype(int),
            "yes": X[:, 4] > 0,
            "gaps": np.r_[np.nan, X[1:, 0]],
            "numerals": list(map(str, X[:, 0])),
            "text": grades,
            "grade": pd.Categorical(grades, order, ordered=True)
            if frame is pd.DataFrame
            else pl.Series(grades, dtype=pl.Enum(order)),
        }
    )
    labels = np.r_[y[:-1], np.nan] if nan_policy == "omit" else y
    model = rs.SensitivityEL(nan_policy=nan_policy)
    found = assert_rows_are_those_found_alone(model, table, labels)
    assert (found["reason"] != "").sum() == 1 + (nan_policy == "raise")


@pytest.mark.parametrize("model", STACKED, ids=label)
def test_sound_columns_are_not_read_alone(model, monkeypatch):
    monkeypatch.setattr(screen_columns, "_analyse_column", None)
    X, y = hard_table(40, 40, shifts=(0, 1))
    found = rs.screen_markers(changed(model, nan_policy="omit"), X[:, :-5], y)
    assert (found["low"] < found["high"]).all()
