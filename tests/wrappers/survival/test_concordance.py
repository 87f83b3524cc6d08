"""The concordance index, against R's survival package and a sum over all pairs."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator

import rocel_sklearn as rs
from tests.helpers import changed, follow_up, slow_limit

X, Y = follow_up(150, columns=2)
X, Y = X.round(1), np.c_[np.ceil(2 * Y[:, 0]), Y[:, 1] == 1]
HARRELL, UNO = (
    rs.ConcordanceEL(marker=0),
    rs.ConcordanceEL(method="uno", horizon=8, marker=0),
)


def pairs(x, y, horizon=np.inf, weighted=False):
    """Return the matrices of comparable and of concordant weight."""
    (time, event), weights = y.T, np.ones(len(x))
    later = (time[:, None] < time) | ((time[:, None] == time) & (event == 0))
    for lost in np.unique(time[event == 0]) if weighted else ():
        left, gone = (time > lost).sum(), ((time == lost) & (event == 0)).sum()
        weights[time > lost] *= 1 + gone / max(left, 1)
    comparable = later * (event * (time <= horizon) * weights**2)[:, None]
    return comparable, comparable * (np.sign(x[:, None] - x) + 1) / 2


@pytest.mark.parametrize(
    ("model", "settings"),
    [(HARRELL, ()), (changed(HARRELL, horizon=6), (6,)), (UNO, (8, True))],
)
def test_the_limits_are_those_of_the_literal_influences(model, settings):
    comparable, concordant = pairs(X[:, 0], Y, *settings)
    estimate, scale = concordant.sum() / comparable.sum(), 150 / comparable.sum()
    own, hits = (x.sum(0) + x.sum(1) for x in (comparable, concordant))
    seen, unseen = (
        scale * (hits - estimate * own),
        scale * own.max() * ([0, 1] - estimate),
    )
    expected = [slow_limit(estimate, seen, unseen[[k]]) for k in (0, 1)]
    model.fit(X, Y)
    assert [model.estimate_, *model.confidence_region_] == pytest.approx(
        [estimate, *expected], abs=1e-6
    )
    assert model.score(X, Y) == pytest.approx(estimate)
    lower = changed(model, direction="lower").fit(-X, Y)
    assert lower.score(-X, Y) == pytest.approx(estimate)


def test_the_validation_of_mclernon(shared):
    """The figures are from R's `concordance`, and `survfit` with log-log limits."""
    data = shared("data/gbsg.csv")
    y, uno = data[["days", "status"]], {"method": "uno", "horizon": 1826}
    for settings, expected in (({}, [0.652440, 0.674582]), (uno, [0.635371, 0.656984])):
        found = rs.screen_markers(
            rs.ConcordanceEL(**settings), data[["risk", "risk_pgr"]], y
        )
        assert found["estimate"] == pytest.approx(expected, abs=1e-6)
        assert (found["high"] - found["low"]) / 3.92 == pytest.approx(
            [0.0165, 0.016], abs=5e-4
        )
    gain = rs.compare_markers(rs.ConcordanceEL(), data, y, markers=("risk_pgr", "risk"))
    assert [gain.estimate, (gain.high - gain.low) / 3.92] == pytest.approx(
        [0.022142, 0.0049], abs=4e-4
    )
    rule = rs.TimeDependent(rs.ThresholdEL(), horizon=1826).fit(data["risk"], y)
    curves = rule.survival_curves(data["risk"], y)
    found = [curves[x][curves["time"] == 1826] for x in ("estimate", "low", "high")]
    assert np.ravel(found, "F") == pytest.approx(
        [0.602, 0.540, 0.659, 0.352, 0.286, 0.418], abs=6e-4
    )
    liver = shared("data/pbc.csv")
    model = rs.ConcordanceEL(cause=2).fit(liver["bili"], liver[["time", "status"]])
    assert model.estimate_ == pytest.approx(0.793955, abs=1e-6)


@pytest.mark.parametrize(
    "model", [HARRELL, UNO, changed(UNO, censoring_covariates=[1])]
)
def test_weights_and_groups_are_repeated_rows(model):
    counts = 1 + np.arange(150) % 3
    rows = np.repeat(np.arange(150), counts)
    expected = [*model.fit(X[rows], Y[rows]).confidence_region_]
    assert [*model.fit(X, Y, sample_weight=counts).confidence_region_] == pytest.approx(
        expected
    )
    rows, expected = np.tile(np.arange(150), 2), [*model.fit(X, Y).confidence_region_]
    assert [
        *model.fit(X[rows], Y[rows], groups=rows).confidence_region_
    ] == pytest.approx(expected)


class FirstColumn(BaseEstimator):
    def fit(self, X, y):
        self.fitted_ = True
        return self

    def predict(self, X):
        return np.asarray(X)[:, 0]


@pytest.mark.parametrize("censoring", [False, True])
def test_it_works_in_the_workflows(censoring):
    y = Y if censoring else np.c_[Y[:, 0], np.ones(150)]
    plain, by = rs.ConcordanceEL(), np.arange(150) % 2
    expected = HARRELL.fit(X, y).estimate_
    assert not HARRELL.warnings_
    model = rs.CrossValidatedMarker(FirstColumn(), plain).fit(X, y)
    assert [model.estimate_, model.score(X, y)] == pytest.approx([expected] * 2)
    assert "controls" not in model.summary() + model.methods_text()
    assert rs.make_concordance_scorer()(model.estimator_, X, y) == pytest.approx(
        expected
    )
    gain = rs.added_value(FirstColumn(), plain, X, y, columns=[0])
    # Without its column, the model gives everybody the same score.
    assert gain.estimate == pytest.approx(plain.fit(X[:, 0], y).estimate_ - 0.5)
    assert "single class" not in gain.summary()
    table = rs.subgroup_table(HARRELL, X, y, by=by, groups=np.arange(150) // 2)
    assert table.intervals[0].estimate == pytest.approx(HARRELL.score(X[::2], y[::2]))
    assert 0 < table.heterogeneity_pvalue < 1


def test_uno_s_index_needs_a_horizon():
    with pytest.raises(ValueError, match="needs a horizon"):
        rs.ConcordanceEL(method="uno").fit(X[:, 0], Y)
