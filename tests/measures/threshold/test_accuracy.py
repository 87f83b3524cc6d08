"""The 2 by 2 table of a given rule or a trained one, and its limits."""

import itertools
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import (
    DEFAULTS,
    binormal,
    changed,
    fit_recording,
    label,
    panel,
    stack,
)

PROPORTIONS = "sensitivity", "specificity", "ppv", "npv", "accuracy"
RATIOS = "lr_positive", "lr_negative", "odds_ratio"
MEASURES = *PROPORTIONS, *RATIOS, "youden_index", "auc"
# R epiR 2.0.57, epi.tests(method="exact"), by TP, FP, FN and TN.
EPIR = {
    (32, 68, 4, 428): [
        (0.888889, 0.739389, 0.968884),
        (0.862903, 0.829459, 0.891942),
        (0.320000, 0.230220, 0.420767),
        (0.990741, 0.976463, 0.997472),
        (0.864662, 0.832622, 0.892577),
        (6.483660, 5.054, 8.318),
        (0.128764, 0.051, 0.325),
        (50.352941, 17.26, 146.87),
    ],
    (69, 48, 40, 175): [
        (0.633028, 0.535324, 0.723307),
        (0.784753, 0.724946, 0.836823),
        (0.589744, 0.495018, 0.679813),
        (0.813953, 0.755394, 0.863634),
        (0.734940, 0.683994, 0.781639),
        (2.940940, 2.204, 3.924),
        (0.467628, 0.362, 0.604),
        (6.289063, 3.80, 10.41),
    ],
}
CELLS = [1, 1, 0, 0], [1, 0, 1, 0]


def table_of(counts, **settings):
    model = rs.ThresholdEL().fit(*CELLS, sample_weight=counts)
    if not settings:
        return model.accuracy_
    return model.evaluate(*CELLS, sample_weight=counts, **settings)


@pytest.mark.parametrize("counts", EPIR)
def test_against_epir(counts):
    table = table_of(counts, interval="exact")
    assert table.counts == counts
    for name, (estimate, *limits) in zip(MEASURES, EPIR[counts], strict=False):
        found = getattr(table, name)
        assert found.estimate == pytest.approx(estimate, abs=1e-6)
        if name in PROPORTIONS:
            assert [*found] == pytest.approx(limits, abs=1e-6)
        else:
            # epiR's are symmetric on the log scale, which four misses are not.
            width = math.log(limits[1] / limits[0])
            assert np.log([*found]) == pytest.approx(np.log(limits), abs=width / 7)


def test_established_cutoffs_on_real_studies(shared):
    suicide, pima = shared("data/suicide.csv"), shared("data/pima_te.csv")
    scale = rs.ThresholdEL(threshold=2, inclusive=True, marker="dsi", pos_label="yes")
    glucose = rs.ThresholdEL(threshold=125, marker="glu", pos_label="Yes")
    fits = scale.fit(suicide, suicide["suicide"]), glucose.fit(pima, pima["type"])
    assert [model.accuracy_.counts for model in fits] == list(EPIR)
    assert [model.rule_ for model in fits] == ["dsi >= 2", "glu > 125"]


def test_a_trained_rule_is_not_chosen_again(shared):
    train, test = shared("data/pima_tr.csv"), shared("data/pima_te.csv")
    columns = ["npreg", "glu", "bp", "skin", "bmi", "ped", "age"]
    model = rs.LinearCombinationEL(pos_label="Yes").fit(train[columns], train["type"])
    table = model.evaluate(test[columns], test["type"])
    assert table.sensitivity.estimate == pytest.approx(0.697, abs=5e-4)
    assert not table.optimistic


@pytest.mark.parametrize(("found", "size"), [(0, 10), (3, 10), (10, 10), (57, 60)])
def test_mid_p_limits_solve_their_equation(found, size):
    low, high = table_of([found, 5, size - found, 5]).sensitivity

    def above(rate):
        law = stats.binom(size, rate)
        return law.sf(found) + law.pmf(found) / 2

    assert above(low) == pytest.approx(0.025) if found else low == 0
    assert above(high) == pytest.approx(0.975) if found < size else high == 1


def test_a_ratio_has_the_least_sum_of_mid_p_deviates():
    table = table_of([17, 6, 3, 24])

    def deviate(count, size, rate):
        law = stats.binom(size, rate)
        return stats.norm.ppf(law.sf(count) + law.pmf(count) / 2)

    for limit in table.lr_positive:
        best = optimize.minimize_scalar(
            lambda rate, x=limit: (
                deviate(17, 20, rate) ** 2 + deviate(6, 30, rate / x) ** 2
            ),
            bounds=(0.5, 0.99),
        )
        assert best.fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


def test_every_table_of_ten_a_group_has_limits_that_cover():
    """The coverage is exact, and averaged over a lattice of true rates."""
    rates = (np.arange(40) + 0.5) / 40
    found, passed = np.meshgrid(rates, rates)
    truths = {
        "sensitivity": found,
        "specificity": passed,
        "ppv": found / (found + 1 - passed),
        "npv": passed / (passed + 1 - found),
        "accuracy": (found + passed) / 2,
        "lr_positive": found / (1 - passed),
        "lr_negative": (1 - found) / passed,
        "odds_ratio": found * passed / ((1 - found) * (1 - passed)),
        "youden_index": found + passed - 1,
    }
    coverage = dict.fromkeys(truths, 0.0)
    for tp, tn in itertools.product(range(11), repeat=2):
        table = table_of([tp, 10 - tn, 10 - tp, tn])
        chance = stats.binom.pmf(tp, 10, found) * stats.binom.pmf(tn, 10, passed)
        assert table.auc.low < table.auc.high
        for name, truth in truths.items():
            interval = getattr(table, name)
            assert interval.low < interval.high
            coverage[name] += (chance * interval.contains(truth)).mean()
    assert min(coverage.values()) >= 0.93


def test_an_empty_cell_gives_a_one_sided_limit():
    table = table_of([15, 0, 5, 30])
    assert table.specificity.high == table.ppv.high == 1
    for ratio in (table.lr_positive, table.odds_ratio):
        assert 1 < ratio.low < ratio.estimate == ratio.high == math.inf
    assert table_of([20, 6, 0, 24]).lr_negative.low == 0


def test_a_measure_with_no_subjects_is_undefined():
    x, y = stack(*binormal())
    with pytest.warns(rs.DegenerateDataWarning, match="every subject on one side"):
        table = rs.ThresholdEL(threshold=99).fit(x, y).accuracy_
    assert math.isnan(table.ppv.estimate)
    assert [*table.ppv] == [0, 1]
    assert table.ppv.reason == "everybody tested negative"
    assert "undefined  everybody tested negative" in table.summary()
    assert table.npv.estimate == pytest.approx(60 / 110)


def test_predictive_values_at_a_given_prevalence():
    table = table_of([69, 48, 40, 175], prevalence=0.1)
    ppv, npv = (np.array([x.estimate, *x]) for x in (table.ppv, table.npv))
    positive, negative = table.lr_positive, table.lr_negative
    assert ppv / (1 - ppv) * 9 == pytest.approx([positive.estimate, *positive])
    assert (1 / npv - 1) * 9 == pytest.approx(
        [negative.estimate, negative.high, negative.low]
    )
    assert "a given prevalence of 10%" in table.summary()
    assert "the sample's prevalence of 32.8%" in table_of([69, 48, 40, 175]).summary()


def test_the_region_of_a_fixed_rule_is_chi_square():
    model = rs.ThresholdEL().fit(*CELLS, sample_weight=[17, 6, 3, 24])
    statistic = sum(
        stats.power_divergence(seen, expected, lambda_=0).statistic
        for seen, expected in (([17, 3], [14, 6]), ([24, 6], [27, 3]))
    )
    assert model.confidence_region_.pvalue(0.7, 0.9) == pytest.approx(
        stats.chi2.sf(statistic, 2)
    )


@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_yes_or_no_test_needs_no_threshold_and_gets_no_warning(kind):
    x, y = stack(*binormal())
    model, caught = fit_recording(rs.ThresholdEL(), (x > 1).astype(kind), y)
    assert not caught
    assert model.sensitivity_ == np.mean(x[y == 1] > 1)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("direction", "inclusive", "positive"),
    [
        ("higher", False, [0, 0, 1]),
        ("higher", True, [0, 1, 1]),
        ("lower", False, [1, 0, 0]),
        ("lower", True, [1, 1, 0]),
    ],
)
def test_a_subject_at_the_cutoff(kind, direction, inclusive, positive):
    x, y = np.array([0.05, 0.1, 0.3] * 2, kind), np.repeat([0, 1], 3)
    model = rs.ThresholdEL(threshold=0.1, inclusive=inclusive, direction=direction)
    assert model.fit(x, y).predict(x).tolist() == positive * 2
    assert model.accuracy_.counts.tp == model.evaluate(x, y).counts.tp == sum(positive)


def test_a_cutoff_can_be_a_level():
    levels = ["low", "mid", "high"]
    values = np.repeat(levels * 2, [25, 10, 5, 5, 10, 25])
    x = pd.Series(pd.Categorical(values, levels, ordered=True), name="grade")
    model = rs.ThresholdEL(threshold="mid", inclusive=True)
    assert model.fit(x, np.repeat([0, 1], 40)).accuracy_.counts == (35, 15, 5, 25)
    assert model.rule_ == "grade >= mid"
    with pytest.raises(ValueError, match=r"not a level.*'low', 'mid', 'high'"):
        changed(model, threshold="top").fit(x, np.repeat([0, 1], 40))


RULES = [
    *(changed(model, marker=0) for model in DEFAULTS),
    rs.LinearCombinationEL(),
    rs.CrossValidatedMarker(LogisticRegression(), rs.AUCEL()),
]


@pytest.mark.parametrize("model", RULES, ids=label)
def test_evaluate_counts_what_predict_does(model):
    model, (X, y) = changed(model).fit(*panel()), panel(seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", rs.RocelWarning)
        table = model.evaluate(X, y)
    called = model.predict(X)
    assert table.counts == tuple(
        np.sum((called == a) & (y == b)) for a, b in zip(*CELLS, strict=True)
    )


@pytest.mark.parametrize("model", RULES, ids=label)
def test_the_training_subjects_are_recognised(model):
    (X, y), (more, labels) = panel(), panel(seed=1)
    model, order = changed(model).fit(X, y), np.random.default_rng(0).permutation(110)
    for data in ((X[order], y[order]), (np.r_[X, more], np.r_[y, labels])):
        with pytest.warns(rs.AssumptionWarning, match="optimistic"):
            table = model.evaluate(*data)
        assert table.optimistic
        assert "optimistic" in table.summary()


def test_new_subjects_on_a_coarse_scale_are_not_taken_for_old_ones():
    model = rs.YoudenRegionEL().fit(*stack(*np.round(binormal(60, 60), 1)))
    for seed in range(1, 30):
        new = stack(*np.round(binormal(60, 60, seed=seed), 1))
        assert not model.evaluate(*new).optimistic


def test_copies_of_a_subject_add_nothing():
    x, y = stack(*binormal())
    model = rs.ThresholdEL(threshold=1).fit(x, y)
    copies = model.evaluate(np.tile(x, 3), np.tile(y, 3), groups=np.tile(range(110), 3))
    for name in MEASURES:
        assert [*getattr(copies, name)] == pytest.approx(
            [*getattr(model.accuracy_, name)]
        )


def test_sampling_weights_restore_the_cohort():
    x, y = stack(*binormal())
    weights = np.where(x > 1, 1, 4)
    model = rs.ThresholdEL(threshold=1, weighting="sampling")
    sampled = model.fit(x, y, sample_weight=weights / 7).accuracy_
    whole = rs.ThresholdEL(threshold=1).fit(x, y, sample_weight=weights).accuracy_
    assert sum(sampled.counts) == 110
    for name in MEASURES:
        assert getattr(sampled, name).estimate == pytest.approx(
            getattr(whole, name).estimate
        )
    assert np.ptp([*sampled.npv]) > 1.7 * np.ptp([*whole.npv])


@pytest.mark.parametrize("name", ["ppv", "npv"])
@pytest.mark.parametrize("weight", [3, 50, 1000])
@pytest.mark.parametrize("wrong", [0, 1, 4])
def test_predictive_value_when_one_group_is_sampled(name, weight, wrong):
    """The sample's own odds have exact limits, and the cohort's are `weight` lower."""
    x, y = np.arange(100.0), np.repeat([0, 1], [60, 40])
    weights, threshold = np.where(y, 1, weight), 59.5 - wrong
    if name == "npv":
        x, y, threshold = -x, 1 - y, -threshold
    model = rs.ThresholdEL(threshold=threshold, weighting="sampling")
    model.fit(x, y, sample_weight=weights)
    table = model.evaluate(x, y, sample_weight=weights, interval="exact")
    found, test = getattr(table, name), stats.binomtest(40, 40 + wrong)
    own = np.array([test.statistic, *test.proportion_ci()])
    cohort = own / (own + (1 - own) * weight)
    assert [found.estimate, *found] == pytest.approx(cohort, rel=1e-6)
    assert found.pvalue(found.low) == pytest.approx(0.05, rel=1e-3)


def verified_table(counts, weight):
    """Every positive is verified, and one negative in `weight`."""
    x, y = np.repeat([1, 1, 0, 0], counts), np.repeat([1, 0, 1, 0], counts)
    model = rs.ThresholdEL(weighting="sampling")
    return model.fit(x, y, sample_weight=np.where(x, 1, weight)).accuracy_


@pytest.mark.parametrize(
    "counts", [(95, 5, 0, 40), (20, 15, 0, 100), (20, 15, 1, 99), (40, 0, 5, 95)]
)
def test_verifying_by_the_result_leaves_predictive_values_binomial(counts):
    table, plain = verified_table(counts, 20), verified_table(counts, 1)
    for name in ("ppv", "npv"):
        assert [*getattr(table, name)] == pytest.approx([*getattr(plain, name)])
    assert "the weighted sample's prevalence" in str(table)
    assert "the sample's prevalence" in str(plain)


def test_a_faultless_sampled_table_allows_for_either_design():
    table, plain = (verified_table((95, 0, 0, 40), weight) for weight in (10, 1))
    assert table.npv.low == pytest.approx(plain.npv.low)
    assert table.ppv.low < plain.ppv.low


@pytest.mark.parametrize("false_positives", [2, 3, 20])
def test_sensitivity_allows_for_cases_among_the_unverified(false_positives):
    # Of 29 missed cases, one in ten verified, none is seen 4.7% of the time.
    assert (
        60 / (60 + 29) in verified_table((60, false_positives, 0, 100), 10).sensitivity
    )


@pytest.mark.parametrize("false_positives", [100, 560, 1000])
def test_false_positives_say_nothing_of_missed_cases(false_positives):
    assert (
        190 / (190 + 20)
        in verified_table((190, false_positives, 0, 24), 10).sensitivity
    )


def test_light_errors_do_not_rule_out_heavy_ones():
    counts, weights = [160, 140, 1, 140, 7, 68], [1, 1, 1, 1, 20, 20]
    x, y = np.repeat([1, 1, 0, 0, 1, 0], counts), np.repeat([1, 0, 1, 0, 0, 0], counts)
    model = rs.ThresholdEL(weighting="sampling")
    table = model.fit(x, y, sample_weight=np.repeat(weights, counts)).accuracy_
    # With 2% of them cases, 68 heavy negatives hold none a quarter of the time.
    assert 0.98 in table.npv
    table = verified_table((43, 0, 75, 1455), 0.03)
    # With 5% of them controls, 43 positives hold none 11% of the time.
    assert table.accuracy.estimate - 0.05 * 43 / (43 + 1530 * 0.03) in table.accuracy


@pytest.mark.parametrize("rows", [1, 10])
def test_one_wrong_row_leaves_room_for_a_wholly_wrong_subject(rows):
    groups = np.repeat(np.arange(80), [10] * 40 + [rows] * 40)
    x = 1.0 * (groups < 40)
    x[0] = 0
    table = rs.ThresholdEL().fit(x, groups < 40, groups=groups).accuracy_
    # One such case in 40 is missing from a study 36% of the time.
    assert 1 - 10 / 400 in table.sensitivity
    assert 40 * rows / (40 * rows + 10) in table.npv


def test_predictive_value_counts_the_subjects_who_were_called():
    groups = np.repeat(np.arange(80), [10] * 40 + [1] * 40)
    x = np.zeros(440)
    x[:200:10] = 1
    found = rs.ThresholdEL().fit(x, groups < 40, groups=groups).accuracy_.ppv
    assert found.low == pytest.approx(0.05 ** (1 / 20))


@pytest.mark.parametrize("digits", [1, 2, 9])
def test_training_subjects_are_known_under_sampling_weights(digits):
    x, y = stack(*np.round(binormal(60, 60), digits))
    weights = np.random.default_rng(0).uniform(1, 5, 120)
    model = rs.YoudenRegionEL(weighting="sampling").fit(x, y, sample_weight=weights)
    for seed in range(1, 20):
        new = stack(*np.round(binormal(60, 60, seed=seed), digits))
        assert not model.evaluate(*new).optimistic
    if digits > 1:
        assert model.evaluate(x[10:110], y[10:110]).optimistic


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [({"prevalence": 10}, "prevalence=0.1"), ({"interval": "wald"}, "mid-p")],
)
def test_refusals(settings, remedy):
    with pytest.raises(ValueError, match=remedy):
        table_of([5, 5, 5, 5], **settings)
