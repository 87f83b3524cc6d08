"""What users saved with an earlier release still opens, and gives the same answers."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone

import rocel_sklearn as rs
from rocel_sklearn import _persistence
from rocel_sklearn._results.posteriors import Posterior
from rocel_sklearn._results.profiles import Profile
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
            assert thing.confidence_region_.method in thing.summary()
        if hasattr(thing, "methods_text"):
            assert "rocel_sklearn 0." in thing.methods_text()
        assert len(set(map(len, thing.to_dict().values()))) == 1


def test_every_stored_class_is_in_a_file():
    estimators = [x for x in vars(rs).values() if hasattr(x, "fit")]
    files = b"".join(path.read_bytes() for path in FILES)
    bases = Profile, Posterior, rs.Interval, rs.JointRegion
    for kind in [*estimators, *(x for base in bases for x in base.__subclasses__())]:
        assert kind.__name__.encode() in files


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
