"""Rates on rounded and ordinal markers, whose estimand moves in steps."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import binormal, changed, label, limits, stack

DEFAULT_RATES = [rs.SensitivityEL(), rs.BayesianSensitivityEL()]
THREE_LEVELS = stack(
    np.repeat([1, 2, 3], [25, 11, 4]), np.repeat([1, 2, 3], [5, 10, 25])
)


@pytest.mark.parametrize(
    "model", [rs.SpecificityEL(), rs.BayesianSpecificityEL()], ids=label
)
def test_a_detection_limit_far_from_the_threshold_changes_nothing(model):
    controls = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    model, cases = changed(model, sensitivity=0.95), np.linspace(1.5, 6, 120)
    floored = limits(model.fit(*stack(controls.clip(0), cases)))
    np.testing.assert_allclose(floored, limits(model.fit(*stack(controls, cases))))
    assert floored[0] > 0.92


@pytest.mark.parametrize("model", DEFAULT_RATES, ids=label)
def test_cases_tied_above_every_control_count_as_untied_ones(model):
    controls, cases = binormal(200, 300, shift=3)
    model, ceiling = changed(model, specificity=0.99), controls.max() + 0.1
    tied = limits(model.fit(*stack(controls, cases.clip(max=ceiling))))
    np.testing.assert_allclose(tied, limits(model.fit(*stack(controls, cases))))


def test_the_warning_names_the_nearest_step():
    grades = (
        np.repeat([1, 2, 3, 4, 5], counts)
        for counts in ([30, 10, 6, 3, 1], [5, 10, 10, 10, 15])
    )
    with pytest.warns(rs.TiesWarning, match="lower limit.*0.700 to 0.500"):
        rs.SensitivityEL(specificity=0.8).fit(*stack(*grades))


def test_a_limit_beyond_the_next_step_is_explained(shared):
    table = shared("data/suicide.csv")
    with pytest.warns(rs.TiesWarning, match="lower.*0.863 to 0.758. The step after"):
        model = rs.SpecificityEL(sensitivity=0.88).fit(table["dsi"], table["suicide"])
    assert model.confidence_region_.low < 0.01


def test_each_side_of_a_step_is_explained():
    with pytest.warns(rs.TiesWarning, match="lower limit.*0.625 to 0.000"):
        rs.SensitivityEL().fit(*THREE_LEVELS)
    with pytest.warns(rs.TiesWarning, match="upper limit.*0.000 to 0.625"):
        rs.SensitivityEL(specificity=0.91).fit(*THREE_LEVELS)
    x, y = THREE_LEVELS
    with pytest.warns(rs.TiesWarning, match="next step"):
        rs.compare_markers(rs.SensitivityEL(), np.c_[x, np.arange(80)], y)


def test_a_step_out_of_reach_is_not_mentioned():
    x, y = (np.tile(a, 20) for a in THREE_LEVELS)
    model = rs.BayesianSensitivityEL(specificity=0.85).fit(x, y)
    assert not any("step" in warning for warning in model.warnings_)
    jeffreys = stats.beta.ppf([0.025, 0.975], 500.5, 300.5)
    np.testing.assert_allclose(limits(model), jeffreys, atol=1e-3)


def test_a_posterior_mean_between_rules_is_explained():
    with pytest.warns(rs.TiesWarning, match="no rule's sensitivity.*0.000 and 0.625"):
        model = rs.BayesianSensitivityEL().fit(*THREE_LEVELS)
    assert 0.1 < model.estimate_ < 0.5
    # The truth is exactly 0 if more than a tenth of controls are at the top level.
    assert model.confidence_region_.contains(0)
    assert model.confidence_region_.pvalue(0) > 0.05


@pytest.mark.parametrize("model", DEFAULT_RATES, ids=label)
def test_a_continuous_marker_against_a_five_level_one(model):
    # The cut at 1.25 has specificity 0.894, so the threshold is the next, at 2.2.
    cuts, y = [-0.5, 0.4, 1.25, 2.2], np.repeat([0, 1], 300)
    truth = stats.norm.sf(stats.norm.ppf(0.9) - 1.5) - stats.norm.sf(2.2 - 1.5)
    rng, misses = np.random.default_rng(0), 0
    for _ in range(200):
        X = rng.normal(size=(600, 2)) @ [[1, 0.6], [0, 0.8]] + 1.5 * y[:, None]
        X[:, 1] = np.searchsorted(cuts, X[:, 1])
        misses += not rs.compare_markers(model, X, y).contains(truth)
    assert misses <= stats.binom.ppf(0.999, 200, 0.05)


BANDS = [
    *(rs.SensitivityEL(method=m) for m in ("hybrid", "influence", "jackknife")),
    rs.BayesianSensitivityEL(likelihood="influence"),
]


@pytest.mark.parametrize("model", BANDS, ids=label)
@pytest.mark.parametrize("digits", [0, 9])
def test_bands_are_monotone_and_hold_their_intervals(model, digits):
    band = rs.roc_band(model, *stack(*(x.round(digits) for x in binormal(80, 40))))
    for other in (band, band.at_level(0.8)):
        assert np.diff([other.low, other.high]).max() <= 0
        low, high = np.transpose([[*interval] for interval in other.intervals])
        assert ((other.low <= low) & (high <= other.high)).all()


@pytest.mark.parametrize("model", DEFAULT_RATES, ids=label)
def test_a_cliff_in_one_curve_is_not_taken_for_noise(model):
    # With 4% of controls benign, the sensitivity is 1 just short of a fall towards 0.
    y = np.repeat([0, 1], [150, 300])
    truth = 1 - stats.norm.sf(stats.norm.ppf(0.95) - 1.5)
    rng, misses = np.random.default_rng(0), 0
    for _ in range(200):
        raised = y | (rng.random(450) < 0.04)
        X = rng.normal(size=(450, 2)) + np.c_[9 * raised, 1.5 * y]
        interval = rs.compare_markers(changed(model, specificity=0.95), X, y)
        misses += not interval.contains(truth)
    assert misses <= stats.binom.ppf(0.999, 200, 0.05)


@pytest.mark.parametrize("model", DEFAULT_RATES, ids=label)
def test_controls_who_all_pull_alike_leave_the_paired_binomial_limits(model):
    # The threshold is the detection limit, so only the cases' four cells matter.
    y, rng = np.repeat([0, 1], [253, 402]), np.random.default_rng(0)
    for _ in range(40):
        X = np.maximum(rng.normal(size=(655, 2)) + 0.8 * y[:, None], -0.2)
        interval = rs.compare_markers(changed(model, specificity=0.05), X, y)
        changes = np.subtract(*(X[y == 1] > -0.2).T.astype(float))
        wald = stats.norm.interval(0.95, changes.mean(), stats.sem(changes))
        assert [*interval] == pytest.approx(wald, abs=0.004)
