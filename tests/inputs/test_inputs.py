"""Data as laboratories supply it: read rightly, or refused with the cause."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats
from sklearn.exceptions import DataConversionWarning

import rocel_sklearn as rs
from tests.helpers import (
    BOXCOX,
    DEFAULTS,
    binormal,
    changed,
    fit_recording,
    label,
    limits,
    stack,
)

X, Y = stack(*(np.round(10 * x) + 50 for x in binormal()))
EXPECTED = limits(rs.PartialAUCEL().fit(X, Y))
EVERY = [*DEFAULTS, rs.LinearCombinationEL()]


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


LABELS = {
    "bool": Y == 1,
    "1 and 2": Y + 1,
    "-1 and 1": 2 * Y - 1,
    "floats": Y + 0.5,
    "list": Y.tolist(),
    "yes and no": np.where(Y, "Yes", "No").tolist(),
    "categorical": pd.Series(np.where(Y, "yes", "no"), dtype="category"),
    "nullable": pd.Series(Y, dtype="Int64"),
    "nullable bool": pd.Series(Y == 1, dtype="boolean"),
    "objects": Y.astype(object),
    "polars": pl.Series(Y),
    "polars categorical": pl.Series(np.where(Y, "yes", "no"), dtype=pl.Categorical),
    "read-only": read_only(Y),
}
MARKERS = {
    "list": X.tolist(),
    "rows": X[:, None].tolist(),
    "integers": X.astype(np.uint8),
    "read-only": read_only(X),
    "masked": np.ma.masked_array(X),
    "text": [f"{x}" for x in X],
    "padded text": pd.Series([f" {x}\t" for x in X]),
    "nullable": pd.Series(X).astype("Int64"),
    "nullable frame": pd.DataFrame({"a": X}).astype("Float64"),
    "categorical": pd.Series(X, dtype="category"),
    "polars": pl.Series(X),
    "polars frame": pl.DataFrame({"a": X}),
    "polars text": pl.Series(X).cast(pl.String),
    "polars decimal": pl.Series(X).cast(pl.Decimal(8, 2)),
}
FIRST = np.arange(Y.size) == 0
WITH_GAP = {
    "nan": (np.where(FIRST, np.nan, X), Y),
    "none": ([None, *X[1:]], Y),
    "masked": (np.ma.masked_array(X, FIRST), Y),
    "masked integers": (np.ma.masked_array(X.astype(int), FIRST), Y),
    "nullable": (pd.Series([None, *X[1:]], dtype="Float64"), Y),
    "polars": (pl.DataFrame({"a": [None, *X[1:]]}), Y),
    "blank text": (["", *map(str, X[1:])], Y),
    "label nan": (X, np.where(FIRST, np.nan, Y)),
    "label masked": (X, np.ma.masked_array(Y, FIRST)),
    "label text": (X, [np.nan, *np.where(Y, "yes", "no")[1:].tolist()]),
    "label nullable": (X, pd.Series([None, *(Y[1:] == 1)], dtype="boolean")),
    "label string": (
        X,
        pd.Series([None, *np.where(Y, "yes", "no")[1:]], dtype="string"),
    ),
    "label polars": (X, pl.Series([None, *np.where(Y, "yes", "no")[1:].tolist()])),
}


@pytest.mark.parametrize("kind", LABELS)
def test_forms_of_labels(kind):
    model, caught = fit_recording(rs.PartialAUCEL(), X, LABELS[kind])
    np.testing.assert_array_equal(limits(model), EXPECTED)
    assert not caught
    assert model.score(X, LABELS[kind]) == model.estimate_


@pytest.mark.parametrize("y", [Y[:, None], pd.DataFrame({"status": Y})])
def test_labels_in_one_column(y):
    with pytest.warns(DataConversionWarning) as caught:
        np.testing.assert_array_equal(limits(rs.PartialAUCEL().fit(X, y)), EXPECTED)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", MARKERS)
def test_forms_of_a_marker(kind):
    model = rs.PartialAUCEL().fit(MARKERS[kind], Y)
    np.testing.assert_array_equal(limits(model), EXPECTED)
    np.testing.assert_array_equal(model.predict(MARKERS[kind]), model.threshold_ < X)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_unused_columns_may_hold_anything(frame):
    table = frame({"note": ["<5"] * Y.size, "level": X, "gaps": X * np.nan})
    model = rs.PartialAUCEL(marker="level").fit(table, Y)
    np.testing.assert_array_equal(limits(model), EXPECTED)
    np.testing.assert_array_equal(model.predict(table), model.threshold_ < X)
    assert list(model.feature_names_in_) == ["note", "level", "gaps"]
    reordered = table[["level", "note", "gaps"]]
    for new in (reordered, table[["level"]]):
        np.testing.assert_array_equal(model.predict(new), model.threshold_ < X)
    with pytest.raises(ValueError, match="same order"):
        rs.PartialAUCEL(marker=1).fit(table, Y).predict(reordered)


def test_another_series_is_pointed_out():
    model = rs.PartialAUCEL().fit(pd.Series(X, name="glucose"), Y)
    with pytest.warns(
        rs.InputWarning, match="'age', but the model was fitted on 'glucose'"
    ):
        model.predict(pd.Series(X, name="age"))


def test_a_number_that_is_also_a_label_is_refused():
    with pytest.raises(ValueError, match="one column's position and another's label"):
        rs.PartialAUCEL(marker=1).fit(pd.DataFrame({1: X, 2: -X}), Y)


@pytest.mark.parametrize("kind", WITH_GAP)
def test_gaps_follow_nan_policy(kind):
    with pytest.raises(ValueError, match=r"missing.*row 0.*nan_policy='omit'"):
        rs.PartialAUCEL().fit(*WITH_GAP[kind])
    model = rs.PartialAUCEL(nan_policy="omit").fit(*WITH_GAP[kind])
    np.testing.assert_array_equal(
        limits(model), limits(rs.PartialAUCEL().fit(X[1:], Y[1:]))
    )
    assert (model.n_omitted_, model.n_controls_) == (1, 59)
    assert "1 incomplete" in model.summary()


def test_a_missing_marker_is_never_classified():
    model = rs.PartialAUCEL(nan_policy="omit").fit(X, Y)
    with pytest.raises(ValueError, match="cannot be classified"):
        model.predict([1, np.nan])


@pytest.mark.parametrize(
    ("diseased", "healthy"), [("case", "control"), ("carrier", "normal")]
)
@pytest.mark.parametrize("model", EVERY, ids=label)
def test_text_labels_say_which_is_diseased(model, diseased, healthy):
    y, column = np.where(Y, diseased, healthy), X[:, None]
    with pytest.warns(
        rs.InputWarning, match=f"'{healthy}' was taken as the diseased label"
    ):
        changed(model).fit(column, y)
    named = changed(model, pos_label=diseased).fit(column, y)
    numbered = changed(model).fit(column, Y)
    np.testing.assert_array_equal(limits(named), limits(numbered))
    assert named.warnings_ == numbered.warnings_


@pytest.mark.parametrize(
    ("cell", "remedy"),
    [
        ("<0.600", "detection limit"),
        ("*16.4", "Remove flags"),
        ("3,9", "decimal"),
        ("5,902.4", "thousands"),
        ("1_000", "recode"),
    ],
)
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_cell_is_never_guessed(frame, cell, remedy):
    cells = [str(x) for x in X]
    cells[7] = cell
    table = frame({"age": X, "ck": cells})
    for model in (
        rs.SensitivityEL(marker="ck", nan_policy="omit"),
        rs.LinearCombinationEL(),
    ):
        with pytest.raises(
            ValueError, match=rf"'{re.escape(cell)}' in column 'ck', row 7.*{remedy}"
        ):
            model.fit(table, Y)


BAD_DATA = {
    "one class": (X, 0 * Y, "only one class"),
    "three classes": (
        X,
        np.arange(Y.size) % 3,
        r"Only binary classification is supported\.",
    ),
    "spellings": (
        X,
        np.resize(["Yes", "y", "yes ", "no"], Y.size),
        "'Yes', 'no', 'y', 'yes '",
    ),
    "nan": (np.r_[X[:-1], np.nan], Y, r"NaN.*row 109"),
    "infinity": (np.r_[X[:-1], np.inf], Y, r"infinity.*row 109"),
    "constant": (0 * X + 3, Y, "constant.*at least 2 distinct"),
    "lone case": (X, FIRST, r"1 subject\(s\) labelled True.*at least 2"),
    "swapped": (Y, X, "swap X and y"),
    "swapped text": (np.where(Y, "a", "b"), X, "swap X and y"),
    "lengths": (X, Y[1:], "110 rows and y has 109"),
    "dates": (X.astype("datetime64[D]"), Y, "Convert dates"),
}


@pytest.mark.parametrize("kind", BAD_DATA)
@pytest.mark.parametrize("model", EVERY, ids=label)
def test_bad_data_names_the_cause(model, kind):
    x, y, message = BAD_DATA[kind]
    with pytest.raises(ValueError, match=message):
        changed(model).fit(x[:, None], y)


def test_tables_and_their_markers(wdbc):
    table, y = wdbc
    for settings, data, message in [
        ({}, (table, y), "marker=.*LinearCombinationEL"),
        ({"marker": "Worst raduis"}, (table, y), r"nearest names are \['worst radius'"),
        ({"marker": "a"}, (table.to_numpy(), y), "no column names"),
        ({"marker": 30}, (table, y), "0 to 29"),
        ({"marker": [0, 1]}, (table, y), "one column's position or name"),
        ({"marker": 0}, (table, "status"), r"Pass X\['status'\]"),
        ({}, ({"a": X}, Y), "got dict"),
        ({"marker": 0}, (X, Y), "marker=None"),
        ({"marker": 0}, (y, table), "swap X and y"),
    ]:
        with pytest.raises(ValueError, match=message):
            rs.SensitivityEL(**settings).fit(*data)
    with pytest.raises(TypeError, match="toarray"):
        rs.SensitivityEL().fit(sparse.csr_array(X[:, None]), Y)


def test_different_indexes_warn():
    with pytest.warns(rs.InputWarning, match="matched by position"):
        model = rs.PartialAUCEL().fit(
            pd.Series(X), pd.Series(Y, index=np.arange(Y.size)[::-1])
        )
    np.testing.assert_array_equal(limits(model), EXPECTED)


@pytest.mark.parametrize("lowest", [0, -1])
def test_boxcox_needs_positive_values(lowest):
    with pytest.raises(ValueError, match=rf"1 are <= 0 \(lowest: {lowest}\).*kernel"):
        changed(BOXCOX).fit(np.r_[lowest, X[1:]], Y)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (rs.SensitivityEL(confidence_level=95), "confidence_level=0.95; got 95"),
        (rs.SensitivityEL(specificity=90), "specificity=0.9; got 90"),
        (rs.SpecificityEL(sensitivity=1), "sensitivity must be"),
        (rs.SensitivityEL(method="hel"), "method must be one of 'hybrid'"),
        (rs.SensitivityEL(direction="auto"), "'higher', 'lower'"),
        (rs.SensitivityEL(variant="paper"), "variant must be"),
        (rs.SensitivityEL(nan_policy="propagate"), "nan_policy must be"),
        (rs.SensitivityEL(pos_label="1"), "Use 0 or 1"),
        (rs.SensitivityEL(random_state=-1), "random_state must be"),
        (rs.PartialAUCEL(bounds=(0.2, 0)), r"bounds=\(0, 0.2\); got \(0.2, 0\)"),
        (rs.PartialAUCEL(bounds=0.2), "low, high"),
        (rs.PartialAUCEL(bounds=(80, 100)), "low, high"),
        (rs.PartialAUCEL(axis="x"), "axis must be"),
        (rs.PartialAUCEL(jackknife="parsimonious"), "needs variant='published'"),
        (rs.YoudenRegionEL(bandwidth=0), "bandwidth must be"),
        (rs.YoudenRegionEL(bandwidth=np.nan), "bandwidth must be"),
        (rs.YoudenRegionEL(n_resamples=10**6 + 1), "to 1,000,000"),
        (rs.YoudenRegionEL(n_resamples=100.5), "whole number"),
        (rs.YoudenRegionEL(region="ellipse"), "region must be"),
        (rs.YoudenRegionEL(specificity_weight=0), "specificity_weight must be"),
        (rs.YoudenRegionEL(region="profile", variant="published"), "not in the paper"),
        (rs.YoudenRegionEL(method="empirical", variant="published"), "'corrected'"),
        (rs.YoudenRegionEL(n_jobs=0), "n_jobs must be"),
        (rs.BayesianSensitivityEL(prior="flat"), "prior must be"),
        (rs.BayesianSensitivityEL(prior=stats.norm()), r"on \[-inf, inf\]"),
        (rs.BayesianSensitivityEL(likelihood="jackknife"), "likelihood must be"),
        (rs.LinearCombinationEL(kernel="box"), "kernel must be"),
        (rs.LinearCombinationEL(bandwidth=0), "bandwidth must be"),
        (rs.LinearCombinationEL(bandwidth_exponent=-1), "bandwidth_exponent must be"),
    ],
    ids=label,
)
def test_a_wrong_parameter_shows_the_right_form(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X[:, None], Y)


@pytest.mark.parametrize("shape", [(10**6, 1001), (110, 110)])
def test_too_many_markers_are_refused_before_any_copy(shape):
    with pytest.raises(
        ValueError, match="up to 1,000 markers, and fewer than the subjects"
    ):
        rs.LinearCombinationEL().fit(
            np.broadcast_to(1.0, shape), np.arange(shape[0]) % 2
        )


@pytest.mark.parametrize("model", EVERY, ids=label)
def test_the_callers_arrays_are_untouched(model):
    x, y = X[:, None].copy(), Y.copy()
    model = changed(model).fit(x, y)
    model.predict(x), model.score(x, y)
    np.testing.assert_array_equal(x[:, 0], X)
    np.testing.assert_array_equal(y, Y)


def test_omitted_rows_are_counted_by_class():
    x, y = X.copy(), Y.astype(float)
    x[[0, -1, -2]], y[5] = np.nan, np.nan
    model = rs.PartialAUCEL(nan_policy="omit")
    text = "4 incomplete rows omitted (2 cases, 1 controls, 1 with no label)"
    assert text in model.fit(x, y).summary()
    assert text in rs.compare_markers(model, np.c_[x, X], y).method
    screened = rs.screen_markers(model, np.c_[x, X], y)
    assert screened["n_omitted_cases"].tolist() == [2, 0]


def test_gaps_that_are_all_among_the_cases_are_seen(shared):
    study = shared("data/hepatitis.csv")
    model = rs.PartialAUCEL(marker="ALP", nan_policy="omit")
    model.fit(study, ~study["Category"].str.startswith("0"))
    assert "18 incomplete rows omitted (18 cases, 0 controls)" in model.summary()
