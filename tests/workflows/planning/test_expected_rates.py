"""Plans from expected rates, against sums over the analysis's own limits."""

import re

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs

EXACT = rs.ThresholdEL(interval="exact")


def literal(rule, size, rate):
    """Return each possible result's interval from the analysis, and its chance."""
    cases = rs.ThresholdEL(interval=rule.interval, pos_label=1)
    fits = (
        cases.fit([1, 0], [1, 1], sample_weight=[k, size - k]) for k in range(size + 1)
    )
    limits = np.array([[*x.confidence_region_] for x in fits])
    return limits, stats.binom.pmf(np.arange(size + 1), size, rate)


@pytest.mark.parametrize(
    ("rate", "goal", "first", "size"), [(0.97, 0.9, 100, 114), (0.9, 0.8, 107, 113)]
)
def test_the_exact_sizes(rate, goal, first, size):
    plan = rs.sample_size(EXACT, sensitivity=rate, null_value=goal)
    assert (plan.first_size, plan.n_cases) == (first, size)
    assert f"first reaches 0.8 at {first} cases" in plan.methods_text()
    mirrored = rs.sample_size(EXACT, specificity=rate, null_value=goal, ratio=2)
    assert (mirrored.n_controls, mirrored.n_cases) == (size, -(-size // 2))


@pytest.mark.parametrize("kind", [None, "exact", "wilson"])
def test_the_power_and_the_width_are_those_of_the_analysis(kind):
    rule = rs.ThresholdEL(interval=kind)
    plan = rs.sample_size(rule, sensitivity=0.9, null_value=0.7)
    limits, chances = literal(rule, plan.n_cases, 0.9)
    assert plan.power == pytest.approx(chances @ (limits[:, 0] > 0.7))
    assert plan.width == pytest.approx(chances @ np.ptp(limits, axis=1))
    limits, chances = literal(rule, plan.n_cases - 1, 0.9)
    assert chances @ (limits[:, 0] > 0.7) < 0.8 <= plan.power
    narrow = rs.sample_size(rule, sensitivity=0.9, width=plan.width + 1e-9)
    assert narrow.n_cases == plan.n_cases


def test_both_goals_and_the_number_to_enrol():
    rates = {"sensitivity": 0.95, "specificity": 0.9, "null_value": (0.85, 0.85)}
    plan = rs.sample_size(EXACT, **rates, prevalence=0.2)
    powers = [
        stats.binom.sf(stats.binom.isf(0.025, size, 0.85), size, rate)
        for size, rate in ((plan.n_cases, 0.95), (plan.n_controls, 0.9))
    ]
    assert plan.power == pytest.approx(np.prod(powers))
    assert (plan.n_controls, plan.n_subjects) == (4 * plan.n_cases, 5 * plan.n_cases)
    assert plan.to_dict()["true_value"] == [0.95, 0.9]
    sizes, curve = plan.plot().lines[0].get_data()
    assert (curve[sizes >= plan.n_cases] >= 0.8).all()


def test_a_paired_plan_has_the_power_of_simulated_analyses():
    plan = rs.sample_size(
        EXACT, sensitivity=(0.9, 0.88), discordance=0.1, null_value=0.08
    )
    cells = np.random.default_rng(0).multinomial(
        plan.n_cases, [0.84, 0.06, 0.04, 0.06], 4000
    )
    X, y = [[1, 1], [1, 0], [0, 1], [0, 0], [0, 0], [1, 1]], [1, 1, 1, 1, 0, 0]
    passed = 0
    for (gained, lost), count in zip(
        *np.unique(cells[:, 1:3], axis=0, return_counts=True), strict=True
    ):
        weights = [plan.n_cases - gained - lost, gained, lost, 0, 5, 5]
        gap = rs.compare_markers(
            EXACT, X, y, measure="sensitivity", sample_weight=weights
        )
        passed += count * (gap.low > -0.08)
    assert passed / 4000 == pytest.approx(plan.power, abs=0.02)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sensitivity": 0.8, "null_value": 0.9}, "not above its goal"),
        ({"sensitivity": 0.9, "null_value": 0.8999}, "more than 200,000"),
        ({"sensitivity": 0.9, "specificity": 0.9, "null_value": 0.8}, "must be a pair"),
        ({"sensitivity": (0.9, 0.8), "null_value": 0.1}, "with `discordance`"),
        (
            {"sensitivity": (0.9, 0.8), "discordance": 0.05, "null_value": 0.1},
            "discordance must",
        ),
        ({"auc": 0.9, "null_value": 0.5, "prevalence": 0.1}, "go with an expected"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        rs.sample_size(EXACT, **settings)


def test_each_exported_row_has_its_own_rates_width_and_power():
    plan = rs.sample_size(
        rs.ThresholdEL(interval="exact"),
        sensitivity=0.93,
        specificity=0.88,
        null_value=(0.85, 0.8),
        prevalence=0.4,
    )
    rows, sizes = plan.to_dict(), (plan.n_cases, plan.n_controls)
    for k, n in enumerate(sizes):
        right = np.arange(n + 1)
        chances = stats.binom.pmf(right, n, rows["true_value"][k])
        low = np.nan_to_num(stats.beta.ppf(0.025, right, n - right + 1))
        high = np.nan_to_num(stats.beta.ppf(0.975, right + 1, n - right), nan=1)
        assert rows["width"][k] == pytest.approx(chances @ (high - low))
        power = chances @ (low > rows["null_value"][k])
        assert rows["own_power"][k] == pytest.approx(power)
    assert np.prod(rows["own_power"]) == pytest.approx(plan.power)


def test_the_safer_enrolment_gives_both_classes():
    plan = rs.sample_size(
        rs.ThresholdEL(),
        sensitivity=0.95,
        specificity=0.9,
        null_value=(0.8, 0.8),
        prevalence=0.8,
    )
    safe = int(re.search(r"and (\d+) give at least", plan.methods_text())[1])
    chances = [
        stats.binom.pmf(range(plan.n_cases, n - plan.n_controls + 1), n, 0.8).sum()
        for n in (safe - 1, safe)
    ]
    assert chances[0] < 0.9 <= chances[1]


def test_a_paired_plan_for_a_width():
    rule = rs.ThresholdEL()
    plan = rs.sample_size(rule, sensitivity=(0.9, 0.9), discordance=0.1, width=0.1)
    assert plan.n_cases == np.ceil(0.1 * (2 * stats.norm.isf(0.025) / 0.1) ** 2)
