"""Sample sizes: beside pROC's, and checked by fitting fresh studies."""

import warnings

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from matplotlib.figure import Figure
from scipy import stats

import rocel_sklearn as rs
from rocel_sklearn._workflows.planning.population import pilot_population
from tests.helpers import binormal, changed, label, roc_counts_of, stack


def plan_of(model, **goal):
    return rs.sample_size(model, random_state=0, **goal)


def fresh(model, plan, auc, count):
    """Yield the intervals of real fits at the planned size."""
    y = np.repeat([0, 1], [plan.n_controls, plan.n_cases])
    shift, rng = np.sqrt(2) * stats.norm.ppf(auc), np.random.default_rng(1)
    for _ in range(count):
        yield changed(model).fit(rng.normal(shift * y), y).confidence_region_


@pytest.mark.parametrize(
    ("auc", "power", "proc"), [(0.73, 0.9, 29.9), (0.65, 0.8, 54.6)]
)
def test_beside_procs_formula(auc, power, proc):
    plan = plan_of(rs.AUCEL(), auc=auc, null_value=0.5, power=power)
    assert plan.n_cases == plan.n_controls == pytest.approx(proc, rel=0.08)
    assert plan.true_value == pytest.approx(auc, abs=1e-4)
    assert 0 < plan.error < 0.01
    assert plan.power >= power - plan.error


def test_a_large_study_has_the_normal_formula():
    """At an AUC near 0.5, its variance with n in each group is 1 / 6n."""
    plan = plan_of(rs.AUCEL(), auc=0.52, null_value=0.5)
    assert plan.n_cases == pytest.approx((1.96 + 0.8416) ** 2 / 6 / 0.02**2, rel=0.08)


@pytest.mark.parametrize("model", [rs.SensitivityEL(), rs.SpecificityEL()], ids=label)
def test_a_large_study_of_a_rate_has_the_normal_formula(model):
    shift, cut = np.sqrt(2) * stats.norm.ppf(0.9), stats.norm.ppf(0.9)
    rate, slope = stats.norm.sf(cut - shift), np.exp(shift * cut - shift**2 / 2)
    variance = rate * (1 - rate) + slope**2 * 0.09
    plan = plan_of(model, auc=0.9, null_value=rate - 0.01)
    assert plan.n_cases == pytest.approx(2.8016**2 * variance / 0.01**2, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "null_value"),
    [
        (rs.PartialAUCEL(bounds=(0.8, 1), axis="tpr", scale="mcclish"), 0.6),
        (rs.SpecificityEL(sensitivity=0.8), 0.5),
    ],
    ids=label,
)
def test_fresh_studies_have_the_power(model, null_value):
    plan = plan_of(model, auc=0.83, null_value=null_value, ratio=1.5)
    assert plan.n_controls == np.ceil(1.5 * plan.n_cases)
    excluded = [not x.contains(null_value) for x in fresh(model, plan, 0.83, 2000)]
    assert np.mean(excluded) == pytest.approx(0.8, abs=0.03)


def test_fresh_studies_have_the_width():
    plan = plan_of(rs.AUCEL(), auc=0.8, width=0.15)
    widths = [x.high - x.low for x in fresh(rs.AUCEL(), plan, 0.8, 200)]
    assert np.mean(widths) == pytest.approx(0.15, rel=0.02)
    assert plan.power is None


def test_a_fixed_rule_has_the_binomial_size():
    model, rate = rs.ThresholdEL(threshold=0.5), stats.norm.sf(0.5, 1.2)
    auc = stats.norm.cdf(1.2 / np.sqrt(2))
    plan = plan_of(model, auc=auc, width=0.1, measure="sensitivity")
    assert plan.true_value == pytest.approx(rate, abs=1e-3)
    assert plan.n_cases == pytest.approx(
        rate * (1 - rate) * (1.96 / 0.05) ** 2, rel=0.03
    )


@pytest.mark.parametrize(
    ("model", "ratio", "cases"),
    [
        (rs.AUCEL(), 0.5, 39),
        (rs.SensitivityEL(specificity=0.99), 4, 92),
        (rs.PartialAUCEL(bounds=(0.9, 1), axis="tpr"), 1, 36),
    ],
    ids=label,
)
def test_no_plan_is_small_enough_to_warn(model, ratio, cases):
    plan = plan_of(model, auc=0.95, width=0.9, ratio=ratio)
    assert (plan.n_cases, plan.at_minimum) == (cases, True)
    with warnings.catch_warnings():
        warnings.simplefilter("error", rs.SmallSampleWarning)
        model.fit(*stack(*binormal(plan.n_controls, cases)))
    with pytest.warns(rs.SmallSampleWarning):
        model.fit(*stack(*binormal(int(np.ceil(ratio * (cases - 1))), cases - 1)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (rs.YoudenRegionEL(), 0.635),
        (rs.YoudenRegionEL(method="boxcox", direction="lower"), 0.635),
        (rs.BayesianSensitivityEL(marker="x", pos_label="ill"), 0.702),
    ],
    ids=label,
)
def test_any_single_marker_estimator(model, truth):
    plan = plan_of(model, auc=0.9, width=0.9)
    assert plan.true_value == pytest.approx(truth, abs=0.003)


def test_a_pilot_keeps_its_auc_and_its_piles(wdbc):
    rng, y = np.random.default_rng(0), wdbc[1].to_numpy()[::4]
    for column in wdbc[0].to_numpy()[::4].T:
        x = np.maximum(column, np.quantile(column, 0.3))
        pilot = roc_counts_of(x[y == 0], x[y == 1])
        controls, cases = np.split(
            pilot_population(pilot).rows(rng, 1, 50_000, 50_000)[0], 2
        )
        assert roc_counts_of(controls, cases).auc() == pytest.approx(
            pilot.auc(), abs=0.01
        )
        piled = np.mean(x[y == 0] == x.min())
        assert np.mean(controls == x.min()) == pytest.approx(piled, abs=0.01)
        assert np.unique(cases).size > 1000


def test_an_ordinal_pilot_keeps_its_levels():
    counts, levels = [33, 16, 11, 13, 12, 33], ["low", "mid", "high"]
    grade = pd.Categorical(np.repeat(levels * 2, counts), levels, ordered=True)
    pilot = pd.Series(grade), np.repeat([0, 1], [60, 58])
    model = rs.ThresholdEL(threshold="mid", inclusive=True)
    plan = plan_of(model, pilot=pilot, width=0.3, measure="sensitivity")
    assert plan.true_value == pytest.approx(45 / 58, abs=1e-3)


def test_the_seed_alone_decides_and_the_plan_reports_itself():
    goal = {"auc": 0.7, "null_value": 0.5}
    with parallel_config(backend="threading"):
        plan, other = plan_of(rs.AUCEL(), **goal), plan_of(rs.AUCEL(), n_jobs=2, **goal)
    assert plan.to_dict() == other.to_dict()
    for text in (repr(plan), plan.methods_text(), plan._repr_html_()):
        assert f"{plan.n_cases} cases" in text
        assert "Monte Carlo error" in text
    ax = plan.plot(Figure().subplots())
    assert np.interp(plan.n_cases, *ax.lines[0].get_data()) == pytest.approx(
        plan.power, 1e-3
    )


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"auc": 0.7, "null_value": 0.7}, "further away"),
        ({"auc": 0.501, "null_value": 0.5}, "100,000 cases"),
        ({"auc": 0.7, "width": 0.001}, "Ask for a wider"),
        ({"auc": 0.7, "null_value": 50}, "not a possible AUC"),
        ({"auc": 70, "width": 0.1}, r"auc=0\.7"),
        ({"auc": 0.7}, "one goal"),
        ({"auc": 0.7, "width": 0.1, "power": 0.9}, "Leave power out"),
        ({"auc": 0.7, "null_value": 0.5, "width": 0.1}, "one goal"),
        ({"width": 0.1}, "one population"),
        ({"pilot": np.ones(9), "width": 0.1}, r"pair \(X, y\)"),
        ({"auc": 0.7, "null_value": 0.5, "power": 0.01}, "power must be above"),
        ({"auc": 0.7, "width": 0.1, "ratio": 0}, "ratio must be"),
    ],
)
def test_refusals(goal, message):
    with pytest.raises(ValueError, match=message):
        plan_of(rs.AUCEL(), **goal)


def test_a_tail_too_narrow_for_any_study():
    with pytest.raises(ValueError, match="too few beyond the threshold"):
        plan_of(rs.SensitivityEL(specificity=0.99999), auc=0.9, width=0.5)


def test_a_null_value_must_be_on_the_estimators_scale():
    with pytest.raises(ValueError, match=r"from 0 to 0\.2\."):
        plan_of(rs.PartialAUCEL(scale="raw"), auc=0.8, null_value=0.5)


@pytest.mark.parametrize(
    ("model", "share"), [(rs.AUCEL(), 0.025), (rs.SensitivityEL(), 0.05)], ids=label
)
def test_where_power_jumps_the_plan_is_at_the_jump(model, share):
    """Separated groups have the lower limit share**(1 / n)."""
    plan = plan_of(model, pilot=stack(*binormal(shift=20)), null_value=0.95)
    assert plan.n_cases == np.ceil(np.log(share) / np.log(0.95))


def test_a_strong_marker_is_not_overplanned():
    plan = plan_of(rs.AUCEL(), auc=0.98, null_value=0.93)
    assert plan.power == pytest.approx(0.8, abs=0.03)


def test_a_given_rule_keeps_the_pilots_rates():
    cases = np.repeat([-9.0, 9.0], [9, 21]) + np.linspace(0, 1, 30)
    pilot, model = stack(binormal()[0], cases), rs.ThresholdEL(threshold=4)
    plan = plan_of(model, pilot=pilot, width=0.4, measure="sensitivity")
    assert plan.true_value == pytest.approx(0.7, abs=1e-4)


def test_a_rate_on_a_step_is_refused_as_such():
    pilot = stack(np.repeat([0, 1], [27, 3]), np.repeat([0, 1], [6, 24]))
    with pytest.raises(ValueError, match=r"is 0\.8 in this.*step of the scale"):
        plan_of(rs.SensitivityEL(), pilot=pilot, null_value=0.6)


def test_the_side_that_is_planned_for_is_stated():
    with pytest.warns(rs.AssumptionWarning, match="planned to show.*worse"):
        worse = rs.sample_size(rs.AUCEL(), auc=0.7, null_value=0.8, random_state=0)
    better = rs.sample_size(rs.AUCEL(), auc=0.8, null_value=0.5, random_state=0)
    assert (worse.alternative, better.alternative) == ("less", "greater")
    assert "to show that the AUC is below 0.8" in worse.summary()
    assert "to show that the AUC is above 0.5" in better.methods_text()
