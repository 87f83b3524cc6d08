"""Input that can be misread: it is read as meant, or gets a warning that says how."""

import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import binormal, fit_recording, limits, panel, stack

X, Y = panel()
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
SHUFFLED = np.random.default_rng(0).permutation(Y.size)
GRADES = ["2", "3", "4a", "4b", "5"]


@pytest.fixture
def no_input_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", rs.InputWarning)
        yield


def graded(levels):
    codes = np.digitize(X[:, 0], [-0.5, 0.3, 1, 1.7])
    return pd.Series(pd.Categorical.from_codes(codes, levels, ordered=True), name="g")


def test_a_position_among_numbered_levels_is_explained():
    with pytest.warns(rs.InputWarning, match=r"'4a', '4b', '5'\].*which is '5'"):
        model = rs.ThresholdEL(threshold=4, inclusive=True).fit(graded(GRADES), Y)
    assert model.rule_ == "g >= 5"
    table = pd.DataFrame({"cut": pd.cut(X[:, 0], [-9, 0, 1, 9]), "b": X[:, 1]})
    with pytest.warns(rs.InputWarning, match=r"which is '\(0, 1\]'"):
        rs.compare_markers(rs.ThresholdEL(threshold=1), table, Y)


@pytest.mark.usefixtures("no_input_warning")
@pytest.mark.parametrize(
    ("levels", "threshold", "first"),
    [(GRADES, 3, "4a"), (GRADES, "4a", "4b"), (GRADES, 1.5, "4a"), ("vwxyz", 2, "y")],
)
def test_a_threshold_that_leaves_no_doubt(levels, threshold, first):
    model = rs.ThresholdEL(threshold=threshold).fit(graded(list(levels)), Y)
    assert model.rule_ == f"g >= {first}"


def test_a_models_own_scores_keep_the_index_of_x():
    model = rs.CrossValidatedMarker(LogisticRegression(), rs.AUCEL()).fit(FRAME, Y)
    y = pd.Series(Y, SHUFFLED)
    scorers = (
        rs.youden_scorer,
        rs.make_partial_auc_scorer(),
        rs.make_sensitivity_scorer(),
    )
    for scorer in scorers:
        with pytest.warns(rs.InputWarning, match="X and y have different indexes"):
            pickle.loads(pickle.dumps(scorer))(model, FRAME, y)
    with pytest.warns(rs.InputWarning, match="X and y have different indexes"):
        model.score(FRAME, y)
    assert "X and y have different" in " ".join(model.evaluate(FRAME, y).warnings)


@pytest.mark.parametrize("name", ["groups", "sample_weight", "by"])
def test_indexes_are_compared_with_that_of_y_when_x_has_none(name):
    values = {
        "groups": np.arange(110),
        "sample_weight": 1 + Y,
        "by": np.arange(110) % 2,
    }
    given = values | {name: pd.Series(values[name], SHUFFLED)}
    with pytest.warns(rs.InputWarning, match=f"y and {name} have different indexes"):
        rs.compare_groups(rs.AUCEL(), X[:, 0], pd.Series(Y), **given)


@pytest.mark.parametrize(
    ("first", "second"), [("p1", "p1 "), ("p1", "P1"), (1, "1"), ("p 1", "p1")]
)
def test_subject_ids_that_are_nearly_the_same(first, second):
    ids = [first, second, *(f"s{i}" for i in range(108))]
    with pytest.warns(rs.InputWarning, match=f"{first!r} and {second!r}.*110.*109"):
        assert rs.AUCEL().fit(X[:, 0], Y, groups=ids).n_groups_ == 110
    with pytest.warns(rs.InputWarning, match="by has labels that differ only"):
        rs.compare_groups(rs.AUCEL(), X[:, 0], Y, by=[first, second] * 55)


@pytest.mark.usefixtures("no_input_warning")
def test_distinct_ids_get_no_warning():
    ids = [f"Site {i % 7}, no. {i}" for i in range(110)]
    assert rs.AUCEL().fit(X[:, 0], Y, groups=ids).n_groups_ == 110


def test_spellings_of_a_class_are_one_label():
    clean = np.array(["Good", "Pauvr\u00e9"], dtype=object)[Y]
    typed = clean.copy()
    typed[[0, 1, -1]] = "GOOD ", " good", "Pauvre\u0301"
    model = rs.AUCEL(pos_label=clean[-1])
    with pytest.warns(rs.InputWarning, match="'GOOD ' as 'Good'"):
        found = limits(model.fit(X[:, 0], typed))
    assert model.classes_.tolist() == [clean[0], clean[-1]]
    assert typed[0] == "GOOD "
    np.testing.assert_array_equal(found, limits(rs.AUCEL().fit(X[:, 0], Y)))
    upper = np.array([label.upper() for label in clean])
    for scorer in (rs.youden_scorer, rs.make_partial_auc_scorer(), type(model).score):
        for labels in (typed, upper):
            with pytest.warns(rs.InputWarning, match="read as one"):
                score = scorer(model, X[:, :1], labels)
            assert score == scorer(model, X[:, :1], clean)
    typed[2] = "Fair"
    with pytest.raises(ValueError, match="Only binary"):
        model.fit(X[:, 0], typed)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_thresholds_and_directions_are_matched_by_name(kind):
    rule, pair = rs.ThresholdEL(), {"markers": ("a", "b")}
    given = {"thresholds": [1, 0], "directions": ["higher", "lower"]}
    expected = rs.compare_markers(rule, FRAME, Y, **pair, **given)
    named = {k: kind({"c": a, "b": b, "a": a}) for k, (a, b) in given.items()}
    assert [*rs.compare_markers(rule, FRAME, Y, **pair, **named)] == [*expected]
    assert rs.compare_all_markers(rule, FRAME, Y, **named)["low"][0] == expected.low
    unnamed = {k: pd.Series(x) for k, x in given.items()}
    assert [*rs.compare_markers(rule, FRAME, Y, **pair, **unnamed)] == [*expected]
    with pytest.raises(ValueError, match="exactly one entry for 'b'"):
        rs.compare_markers(rule, FRAME, Y, thresholds=kind({"a": 1, "c": 0}))


def test_column_names_that_are_tuples():
    names = [("blood", "a"), ("blood", "b"), ("urine", "a")]
    table = pd.DataFrame(X, columns=pd.MultiIndex.from_tuples(names))
    model = rs.AUCEL(marker=names[2]).fit(table, Y)
    assert model.estimate_ == rs.AUCEL().fit(X[:, 2], Y).estimate_
    assert (model.predict(table[names[::-1]]) == model.predict(table)).all()
    found = rs.compare_markers(rs.AUCEL(), table, Y, markers=(names[2], names[0]))
    assert [*found] == [*rs.compare_markers(rs.AUCEL(), X, Y, markers=(2, 0))]
    pairs = rs.compare_all_markers(rs.AUCEL(), table, Y)
    assert pd.DataFrame(pairs)["second"].tolist() == [names[1], names[2], names[2]]


def test_a_grid_that_is_sorted_gets_a_warning():
    model, data = rs.BayesianSensitivityEL(random_state=0), stack(*binormal())
    with pytest.warns(rs.InputWarning, match="sorted into ascending order"):
        rs.roc_band(model, *data, specificities=[0.9, 0.5])
    with pytest.warns(rs.InputWarning, match="sorted into ascending order"):
        rs.roc_posterior(model, *data).band([0.5, 0.5, 0.9])


@pytest.mark.parametrize("grid", [np.linspace(0.1, 0.9, 100_000), range(10**12)])
def test_a_huge_grid_is_refused(grid):
    with pytest.raises(ValueError, match="fewer than 100,000"):
        rs.roc_band(rs.SensitivityEL(), X[:, 0], Y, specificities=grid)


def test_hard_predictions_for_an_area():
    hard, advice = 1 * (X > 0.5), "predict_proba.*ThresholdEL"
    with pytest.warns(rs.InputWarning, match=advice):
        rs.AUCEL().fit(hard[:, 0], Y)
    with pytest.warns(rs.InputWarning, match=advice):
        rs.PartialAUCEL().fit(2 * hard[:, 0] - 1, 2 * Y - 1)
    with pytest.warns(rs.InputWarning, match=advice):
        rs.compare_markers(rs.AUCEL(), hard, Y)
    notes = rs.screen_markers(rs.AUCEL(), np.c_[hard[:, 0], X[:, 0]], Y)["warnings"]
    assert ["ThresholdEL" in note for note in notes] == [True, False]
    assert fit_recording(rs.ThresholdEL(), hard[:, 0], Y)[1] == []


def test_the_cell_that_kept_a_column_as_text_is_named():
    text = "x;y\n1,5;0\n2,5;0\n<0,5;1\n3,5;1\n"
    table = pd.read_csv(io.StringIO(text), sep=";", decimal=",")
    with pytest.raises(ValueError, match=r"'<0,5'.*row 2.*detection limit") as caught:
        rs.AUCEL().fit(table["x"], table["y"])
    assert "decimal=" not in str(caught.value)


def test_a_class_may_be_called_none():
    y = ["none", "None ", "none", "some", "some", "some"]
    with pytest.warns(rs.InputWarning, match="'None ' as 'none'"):
        assert rs.AUCEL().fit(np.arange(6), y).classes_.tolist() == ["none", "some"]
