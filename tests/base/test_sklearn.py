"""scikit-learn's own checks, and the conventions that those checks miss."""

import inspect

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import get_scorer, recall_score, roc_auc_score
from sklearn.utils import estimator_checks, estimator_html_repr
from sklearn.utils.estimator_checks import parametrize_with_checks

import rocel_sklearn as rs
from tests.helpers import (
    BOXCOX,
    DEFAULTS,
    SINGLE,
    binormal,
    both_variants,
    changed,
    label,
    limits,
    stack,
)

CHECKED = [
    *(
        changed(e, marker=0)
        for e in [*SINGLE, *both_variants(DEFAULTS)[len(DEFAULTS) :]]
    ),
    *both_variants([rs.LinearCombinationEL()]),
    rs.AUCEL(marker=0),
    rs.AveragePrecisionEL(marker=0),
    rs.ThresholdEL(marker=0),
    rs.GreyZoneEL(marker=0),
    rs.AUCEL(marker=0, calibration="bootstrap", n_resamples=20, random_state=0),
    rs.CrossValidatedMarker(LogisticRegression(), rs.PartialAUCEL(), cv=2),
    rs.CovariateAdjusted(rs.AUCEL(marker=-1), covariates=[0]),
]
RELABELS_BY_FIRST_ROW = "y == y.flat[0]" in inspect.getsource(estimator_checks)


@parametrize_with_checks(CHECKED)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_estimator_checks(estimator, check):
    if "sample_weight_equivalence" in check.func.__name__ and RELABELS_BY_FIRST_ROW:
        pytest.skip("this release's check gives the two fits different labels")
    if "sample_weight_equivalence" in check.func.__name__ and "covariates" in vars(
        estimator
    ):
        pytest.skip(
            "its data have one distinct control, to which no model can be fitted"
        )
    check(estimator)


@pytest.mark.parametrize("model", [*SINGLE, BOXCOX], ids=label)
def test_a_flat_array_is_one_column(model):
    x, y = stack(*map(np.exp, binormal()))
    flat, column = changed(model).fit(x, y), changed(model).fit(x[:, None], y)
    np.testing.assert_array_equal(limits(flat), limits(column))
    np.testing.assert_array_equal(flat.predict(x[:, None]), column.predict(x))


@pytest.mark.parametrize("model", DEFAULTS, ids=label)
@pytest.mark.parametrize("diseased", ["case", "sick"])
@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_decision_function_points_to_the_second_class(model, diseased, direction):
    x, status = stack(*binormal())
    y = np.where(status, diseased, "control")
    values = x if direction == "higher" else -x
    model = changed(model, pos_label=diseased, direction=direction).fit(values, y)
    assert get_scorer("roc_auc")(model, values, y) == pytest.approx(
        roc_auc_score(status, x)
    )
    assert model.predict([model.threshold_])[0] == "control"
    assert (
        recall_score(y, model.predict(values), pos_label=diseased) == model.sensitivity_
    )
    assert (
        recall_score(y, model.predict(values), pos_label="control")
        == model.specificity_
    )


def test_score_on_new_data():
    controls, cases = binormal(seed=1)
    new, training = stack(controls, cases), stack(*binormal())
    youden = rs.YoudenRegionEL().fit(*training)
    assert youden.score(*new) == pytest.approx(
        np.mean(cases > youden.threshold_) - np.mean(controls > youden.threshold_)
    )
    for model in (rs.SensitivityEL(), rs.BayesianSensitivityEL()):
        assert model.fit(*training).score(*new) == np.mean(
            cases > np.sort(controls)[53]
        )
    assert rs.SpecificityEL().fit(*training).score(*new) == np.mean(
        controls < np.sort(cases)[5]
    )
    with pytest.raises(ValueError, match="fitted on"):
        youden.score(new[0], new[1] + 1)


def test_changing_parameters_does_not_change_the_fitted_rule():
    x, y = stack(*binormal())
    model = rs.SensitivityEL().fit(x, y)
    before = model.predict(x), model.summary()
    model.set_params(direction="lower", specificity=0.5, pos_label=0, marker=3)
    np.testing.assert_array_equal(model.predict(x), before[0])
    assert model.summary() == before[1]


def test_a_failed_fit_changes_nothing(monkeypatch):
    x, y = stack(*binormal())
    model = rs.YoudenRegionEL(method="boxcox")
    with pytest.raises(ValueError, match="positive"):
        model.fit(x, y)
    with pytest.raises(NotFittedError):
        model.summary()
    before = dict(vars(model.fit(np.exp(x), y)))

    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr("rocel_sklearn._numerics.resampling.Resampler.run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.fit(np.exp(x)[10:], y[10:] + 1)
    assert vars(model).keys() == before.keys()
    assert all(vars(model)[key] is value for key, value in before.items())


def test_a_refit_leaves_nothing_stale(wdbc):
    model = rs.YoudenRegionEL(method="boxcox", marker=0).fit(*wdbc)
    model.set_params(method="binormal").fit(wdbc[0].to_numpy(), wdbc[1])
    assert model.lambdas_ is None
    assert not hasattr(model, "feature_names_in_")


def test_html_keeps_users_text_plain(wdbc):
    name = "<img src=x>"
    X = wdbc[0].rename(columns={"mean radius": name})
    y = np.where(wdbc[1], "<u>ill", "well")
    html = estimator_html_repr(
        rs.SensitivityEL(marker=name, pos_label="<u>ill").fit(X, y)
    )
    assert "&lt;img" in html
    assert name not in html
    assert "<u>" not in html
