"""What users saved with an earlier release still opens, and gives the same answers."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone

import rocel_sklearn as rs
from rocel_sklearn import _persistence
from rocel_sklearn._core.estimand import Estimand
from tests.helpers import binormal, panel, stack
from tests.stored.make import answers

FILES = sorted(Path(__file__).with_name("stored").glob("*.pkl"))


def stored(version):
    return FILES[0].with_name(f"format_{version}.pkl").read_bytes()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_stored_objects_answer_as_they_did(path):
    X, things = pickle.loads(path.read_bytes())
    for thing, expected in things:
        ax = Figure().subplots()
        np.testing.assert_allclose(answers(thing, X), expected, rtol=1e-7, atol=1e-9)
        if callable(thing) or isinstance(thing, rs.Posterior):
            continue
        assert thing.plot(ax) is ax
        if hasattr(thing, "fit"):
            assert thing.confidence_region_.method in " ".join(thing.summary().split())
        if hasattr(thing, "methods_text"):
            assert "rocel_sklearn 0." in thing.methods_text()
        assert len(set(map(len, thing.to_dict().values()))) == 1


def test_every_stored_class_is_in_a_file():
    """A class that is renamed without `stored_as` can then no longer be loaded."""
    files = b"".join(path.read_bytes() for path in FILES)
    # An estimand is stored only by the scorers, which hold areas alone. Loading an
    # older file makes the one other class that no file holds.
    assert [
        name
        for name, kind in _persistence.STORED.items()
        if not (kind.__subclasses__() or issubclass(kind, Estimand))
        and name.encode() not in files
    ] == ["StoredSample"]


def test_two_stored_classes_cannot_share_a_name():
    with pytest.raises(TypeError, match="Two stored classes are named AUCEL"):
        type("AUCEL", (_persistence.Versioned,), {"__module__": "rocel_sklearn._new"})


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_new_pickle_names_no_module_that_can_move(path):
    X, things = pickle.loads(path.read_bytes())
    for thing, expected in things:
        saved = pickle.dumps(thing)
        modules = set(re.findall(rb"rocel_sklearn\.[a-z_.]+", saved))
        assert modules <= {
            b"rocel_sklearn._persistence",
            b"rocel_sklearn._workflows.scorers",
        }
        again = pickle.loads(saved)
        np.testing.assert_allclose(answers(again, X), expected, rtol=1e-7, atol=1e-9)
        if hasattr(thing, "methods_text"):
            assert again.methods_text() == thing.methods_text()


def test_an_old_file_opens_before_the_package_is_imported():
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))[1]))"
    path = FILES[0].with_name("format_2_more.pkl")
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert int(printed) == len(pickle.loads(path.read_bytes())[1])


class OwnEstimator(rs.AUCEL):
    pass


def test_a_users_subclass_keeps_its_class():
    model = OwnEstimator().fit(*stack(*binormal()))
    again = pickle.loads(pickle.dumps(model))
    assert (type(again), again.estimate_) == (OwnEstimator, model.estimate_)


def test_a_youden_model_of_format_1_scores_clones_and_refits():
    X, things = pickle.loads(stored(1))
    model, y = things[0][0], panel(20, 20, 2)[1]
    assert model.score(X, y) == pytest.approx(model.youden_index_)
    assert clone(model).get_params() == model.get_params()
    with pytest.raises(ValueError, match="Fit it again"):
        model.plot_cutpoint()
    assert (model.weighting, model.n_groups_) == ("frequency", None)
    assert model.fit(X, y).threshold_interval_.contains(model.threshold_)


def test_a_newer_format_is_refused(monkeypatch):
    model = rs.SensitivityEL().fit(*stack(*binormal()))
    with monkeypatch.context() as patch:
        patch.setattr(_persistence, "FORMAT_VERSION", 99)
        saved = pickle.dumps(model), pickle.dumps(model.confidence_region_)
    for data in saved:
        with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
            pickle.loads(data)


def test_a_cross_validated_model_of_format_1_says_what_it_left_out():
    X, things = pickle.loads(stored(1))
    model = next(x for x, _ in things if isinstance(x, rs.CrossValidatedMarker))
    assert "too narrow" in " ".join(model.summary().split())
    assert model.fit(X, panel(20, 20, 2)[1]).fold_covariance_ is not None


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_cross_validated_model_gains_its_models_threshold(version):
    X, things = pickle.loads(stored(version))
    model = next(x for x, _ in things if isinstance(x, rs.CrossValidatedMarker))
    positive = model.estimator_.decision_function(X) > model.model_threshold_
    np.testing.assert_array_equal(positive, model.predict(X))


def test_an_old_comparison_no_longer_calls_its_rows_subjects():
    _, things = pickle.loads(FILES[0].with_name("format_2_more.pkl").read_bytes())
    found = next(
        x for x, _ in things if "test, 15 subjects" in getattr(x, "method", "")
    )
    assert "20 records of cases and 20 records of controls" in found.methods_text()
    assert "Tango" not in found.methods_text()
