"""Ordered categories, Arrow tables, and columns that are easily mistaken."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from tests.helpers import changed, limits, panel

pa = pytest.importorskip("pyarrow")

AUC = rs.PartialAUCEL(bounds=(0, 1))
LEVELS = ["low", "mid", "high"]
CODES = np.repeat([0, 1, 2, 0, 1, 2], [25, 10, 5, 5, 10, 25])
WORDS, STATUS = [LEVELS[code] for code in CODES], np.repeat([0, 1], 40)
ORDERED = pd.Categorical(WORDS, LEVELS, ordered=True)
X, Y = panel()


@pytest.mark.parametrize(
    "column",
    [
        ORDERED,
        pd.Series(ORDERED),
        pd.DataFrame({"grade": ORDERED}),
        pd.cut(CODES, [-1, 0.5, 1.5, 9]),
        pl.Series(WORDS, dtype=pl.Enum(LEVELS)),
        pl.DataFrame({"grade": pl.Series(WORDS, dtype=pl.Enum(LEVELS))}),
        pa.table(
            {"grade": pa.DictionaryArray.from_arrays(CODES, LEVELS, ordered=True)}
        ),
    ],
)
def test_ordered_categories_are_ordinal_markers(column):
    assert changed(AUC).fit(column, STATUS).estimate_ == 0.8125
    model = rs.SensitivityEL(specificity=0.6).fit(column, STATUS)
    np.testing.assert_array_equal(model.predict(column), CODES > 0)
    assert model.rule_.endswith(f">= {model.levels_[0][1]}")
    assert model.score(column, STATUS) == 35 / 40
    assert b"pandas" not in pickle.dumps(model)


def test_the_rule_the_summary_and_the_plot_name_levels():
    frame = pd.DataFrame({"grade": ORDERED, "number": CODES})
    # Both cuts are equally good, and the smoothed index peaks exactly on "mid".
    model = rs.YoudenRegionEL(marker="grade").fit(frame, STATUS)
    assert model.rule_ == "grade >= high"
    assert "0 = low, 1 = mid, 2 = high" in model.summary()
    ticks = model.plot_cutpoint(Figure().subplots()).get_xticklabels()
    assert [tick.get_text() for tick in ticks] == LEVELS
    lower = changed(model, direction="lower", pos_label=0).fit(frame, STATUS)
    assert lower.rule_ == "grade <= low"
    nobody = rs.SensitivityEL(marker="grade").fit(frame, STATUS)
    assert nobody.rule_ == "grade > high"
    assert rs.screen_markers(AUC, frame, STATUS)["estimate"].tolist() == [0.8125] * 2
    assert rs.compare_markers(AUC, frame, STATUS).estimate == 0


@pytest.mark.parametrize(
    "model", [rs.SensitivityEL(specificity=0.8), rs.LinearCombinationEL()]
)
def test_new_subjects_are_matched_by_level_not_by_code(model):
    model = changed(model).fit(pd.DataFrame({"grade": ORDERED}), STATUS)
    for new in (
        pd.Categorical(["high", "low"], ["low", "high"], True),
        ["high", "low"],
    ):
        assert model.predict(pd.DataFrame({"grade": new})).tolist() == [1, 0]
    with pytest.raises(ValueError, match=r"'huge'.*row 1 is not a level.*'mid'"):
        model.predict(pd.DataFrame({"grade": ["low", "huge"]}))
    with pytest.raises(ValueError, match="fitted on numbers"):
        model.fit(CODES[:, None], STATUS).predict(pd.DataFrame({0: ORDERED}))


def test_categories_that_are_numbers_keep_their_values():
    for ordered in (True, False):
        column = pd.Categorical(10 * CODES, ordered=ordered)
        assert rs.SensitivityEL(specificity=0.8).fit(column, STATUS).threshold_ == 10


def test_a_gap_among_categories_is_missing():
    column = pd.Series(pd.Categorical(3 - CODES, [3, 2, 1], True)).mask(CODES == 1)
    assert changed(AUC, nan_policy="omit").fit(column, STATUS).n_omitted_ == 20


@pytest.mark.parametrize(
    "column", [pd.Categorical(WORDS), pl.Series(WORDS, dtype=pl.Categorical)]
)
def test_unordered_categories_are_told_how_to_be_ordered(column):
    with pytest.raises(ValueError, match=r"no order.*ordered=True.*polars\.Enum"):
        changed(AUC).fit(column, STATUS)


def test_an_arrow_table_has_names():
    table = pa.table(dict(zip("abc", X.T, strict=True)))
    model = rs.LinearCombinationEL().fit(table, Y)
    assert model.feature_names_in_.tolist() == ["a", "b", "c"]
    np.testing.assert_array_equal(
        model.predict(table), changed(model).fit(X, Y).predict(X)
    )
    with pytest.raises(ValueError, match="same order"):
        model.predict(table.select(["b", "a", "c"]))
    assert changed(AUC, marker="b").fit(table, Y).rule_.startswith("b > ")
    assert rs.screen_markers(AUC, table, Y)["marker"].tolist() == ["a", "b", "c"]
    folds = rs.CrossValidatedMarker(GaussianNB(), AUC)
    assert limits(changed(folds).fit(table, Y)) == pytest.approx(
        limits(folds.fit(X, Y))
    )


@pytest.mark.parametrize("model", [rs.LinearCombinationEL(), changed(AUC, marker=0)])
def test_column_names_of_mixed_types(model):
    frame = pd.DataFrame(X, columns=[0, "b", "c"])
    plain = changed(model).fit(X, Y)
    model = changed(model).fit(frame, Y)
    np.testing.assert_array_equal(model.predict(frame), plain.predict(X))
    np.testing.assert_array_equal(plain.predict(frame), plain.predict(X))
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[["b", 0, "c"]])


def test_one_row_is_not_taken_for_several_subjects():
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    for kind, column in ((AUC, "a"), (AUC, ["a"]), (rs.LinearCombinationEL(), ["a"])):
        model = changed(kind).fit(frame[column], Y)
        assert model.predict(pd.Series([1, 2], ["a", "b"], name="a")).shape == (2,)
        with pytest.raises(ValueError, match=r"one subject's row.*iloc\[\[0\]\]"):
            model.predict(frame.iloc[0])
        assert model.predict(frame[["a"]].iloc[0]).shape == (1,)


@pytest.mark.parametrize("kind", [bytes, object])
def test_bytes_labels_are_text(kind):
    y = np.array([b"control", b"case"], dtype=kind)[Y]
    with pytest.warns(rs.InputWarning, match="b'control' was taken as the diseased"):
        changed(AUC).fit(-X[:, 0], y)


SEVERITY = ["None", "Mild", "Severe"]
GAPPED = [None] * 10 + [SEVERITY[code] for code in CODES[10:]]
ARROW = pa.Table.from_pandas(
    pd.DataFrame({"grade": pd.Categorical(GAPPED, SEVERITY, True)})
)


@pytest.mark.parametrize(
    "column",
    [
        ARROW,
        ARROW["grade"],
        ARROW.to_pandas(types_mapper=pd.ArrowDtype),
        pl.Series(GAPPED, dtype=pl.Enum(SEVERITY)),
    ],
)
def test_a_null_is_no_level(column):
    model = changed(AUC, nan_policy="omit").fit(column, STATUS)
    assert model.n_omitted_controls_ == 10
    assert model.estimate_ == changed(AUC).fit(CODES[10:], STATUS[10:]).estimate_


def test_a_null_is_no_label():
    y = pa.chunked_array([pa.array([None, *Y[1:].tolist()]).dictionary_encode()])
    with pytest.raises(ValueError, match="missing label"):
        changed(AUC).fit(X[:, 0], y)


def test_numerals_out_of_order():
    by_default = pd.Categorical(np.array(["2", "9", "10"])[CODES], ordered=True)
    assert changed(AUC).fit(by_default, STATUS).estimate_ == 0.8125
    reversed_ = pd.Categorical(3 - CODES, [3, 2, 1], ordered=True)
    model = rs.SensitivityEL(specificity=0.6).fit(reversed_, STATUS)
    assert model.rule_ == "marker in {2, 1}"


def test_swapped_columns_are_noticed_for_a_model_that_cannot_see_them():
    class Blind(GaussianNB):
        def fit(self, X, y):
            return super().fit(np.asarray(X), y)

        def predict_proba(self, X):
            return super().predict_proba(np.asarray(X))

    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    model = rs.CrossValidatedMarker(Blind(), AUC).fit(frame, Y)
    with pytest.raises(ValueError, match="in the same order"):
        model.predict(frame[["b", "a", "c"]])
    with pytest.warns(rs.InputWarning, match="matched by position"):
        model.predict(frame.add_prefix("new "))
