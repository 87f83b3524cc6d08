"""Where a threshold is put, how its rule reads, and the limits for it and its index."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve

import rocel_sklearn as rs
from benchmarks.study import studies
from rocel_sklearn._measures.youden.binormal import binormal_optimum
from tests.helpers import binormal, changed, panel, stack
from tests.measures.youden.test_profile_region import (
    corner,
    deviance,
    slow_ratios,
    table,
)

METHODS = ["kernel", "empirical", "binormal", "boxcox"]


@pytest.fixture
def real(shared):
    shared("data/asah.csv")

    def read(study, name):
        x, y = stack(*studies.read_groups(study, [name]))
        return pd.Series(x[:, 0], name=name), y

    return read


def test_a_pile_at_the_detection_limit_does_not_move_the_cutpoint(real):
    model = rs.YoudenRegionEL().fit(*real("cancerseek", "HGF"))
    assert model.rule_ == "HGF > 165.715"
    assert model.youden_index_ == pytest.approx(0.49, abs=0.005)
    assert model.threshold_interval_.high < 185


def test_no_sensitivity_is_given_away(real):
    model = rs.YoudenRegionEL().fit(*real("kidney", "sc"))
    assert model.estimate_ == pytest.approx((0.811, 1), abs=5e-4)


def test_the_seed_moves_nothing(real):
    data = real("asah", "s100b")
    assert (
        len({rs.YoudenRegionEL(random_state=s).fit(*data).summary() for s in range(4)})
        == 1
    )


def test_an_ordinal_scale_reads_as_one_and_beats_a_coin(real):
    model = rs.YoudenRegionEL().fit(*real("asah", "wfns"))
    assert model.rule_ == "wfns >= 4"
    assert model.confidence_region_.youden_bounds[0] > 0.2
    assert model.confidence_region_.area < 0.2


def test_empirical_is_the_peers_rule(real):
    # pROC 1.18.0, coords(r, "best"); and the table in the suicide study.
    model = rs.YoudenRegionEL(method="empirical").fit(*real("asah", "s100b"))
    assert (model.threshold_, *model.estimate_) == pytest.approx(
        (0.205, 26 / 41, 58 / 72)
    )
    assert model.fit(*real("suicide", "dsi")).rule_ == "dsi >= 2"
    assert model.estimate_ == (32 / 36, 428 / 496)


@pytest.mark.parametrize(
    ("model", "counts"),
    [
        (rs.YoudenRegionEL(), (32, 428)),
        (rs.YoudenRegionEL(method="binormal"), (29, 440)),
        (rs.ThresholdEL(threshold=4, inclusive=True), (28, 452)),
        (rs.SensitivityEL(specificity=0.9), (28, 452)),
        (rs.SpecificityEL(sensitivity=0.9), (34, 376)),
        (
            rs.YoudenRegionEL(method="empirical", specificity_weight=496 / (36 * 5)),
            (28, 452),
        ),
    ],
    ids=["kernel", "normal", "manual", "sens_constrain", "spec_constrain", "cost"],
)
@pytest.mark.filterwarnings("ignore::rocel_sklearn.RocelWarning")
def test_rules_are_cutpointrs(real, model, counts):
    # True positives and negatives from cutpointr 1.1.2; docs/proc.md has the calls.
    model = clone(model).fit(*real("suicide", "dsi"))
    assert (36 * model.sensitivity_, 496 * model.specificity_) == pytest.approx(counts)


def test_every_real_marker(real):
    for study, names in studies._present():
        for name in names:
            x, y = real(study, name)
            fpr, tpr, _ = roc_curve(y, x)
            best = (tpr - fpr).round(12).argmax()
            plain = rs.YoudenRegionEL(method="empirical").fit(x, y)
            assert plain.estimate_ == pytest.approx((tpr[best], 1 - fpr[best]))
            model = rs.YoudenRegionEL().fit(x, y)
            assert model.confidence_region_.contains(*plain.estimate_)
            assert model.youden_interval_.contains(plain.youden_index_)
            if rs.PartialAUCEL(bounds=(0, 1)).fit(x, y).confidence_region_.low > 0.6:
                assert model.confidence_region_.youden_bounds[0] > 0


@pytest.mark.parametrize("weight", [0.25, 1, 3])
def test_empirical_maximises_the_weighted_index(weight):
    x, y = stack(*binormal())
    fpr, tpr, _ = roc_curve(y, x)
    model = rs.YoudenRegionEL(method="empirical", specificity_weight=weight).fit(x, y)
    assert model.youden_index_ == pytest.approx((tpr - weight * fpr).max())
    assert model.score(x, y) == pytest.approx(model.youden_index_)


@pytest.mark.parametrize("bandwidth", [1, 30])
@pytest.mark.parametrize("seed", range(6))
def test_the_threshold_is_plausible_and_not_beaten_for_free(seed, bandwidth):
    controls, cases = corner(np.random.default_rng(seed), 60)
    model = rs.YoudenRegionEL(bandwidth=bandwidth).fit(*stack(controls, cases))
    cut = model.threshold_
    ratios = slow_ratios(controls, cases, 1)
    assert ratios[np.sum(np.r_[controls, cases] <= cut)] <= 2.29
    # With equal groups, a run of five has a chance below 0.05.
    assert np.sum((cases <= cut) & (cases > controls[controls <= cut].max())) < 5
    assert np.sum((controls > cut) & (controls < cases[cases > cut].min())) < 5


def test_a_long_run_of_cases_is_not_left_negative():
    y = np.r_[[0] * 30, [1] * 7, [0] * 7, [1] * 30]
    x = np.r_[np.arange(37) / 100, 5 + np.arange(37) / 100]
    assert rs.YoudenRegionEL(region="pivot").fit(x, y).sensitivity_ == 30 / 37
    assert rs.YoudenRegionEL().fit(x, y).youden_index_ == pytest.approx(30 / 37)


def test_a_smooth_marker_keeps_the_kernels_threshold():
    pivot = rs.YoudenRegionEL(region="pivot", n_resamples=2)
    kept = sum(
        rs.YoudenRegionEL().fit(*data).threshold_ == pivot.fit(*data).threshold_
        for data in (stack(*binormal(100, 100, seed=seed)) for seed in range(60))
    )
    assert kept >= 54


@pytest.mark.parametrize(
    ("model", "sign", "rule"),
    [
        (rs.YoudenRegionEL(), 1, "marker >= 3"),
        (rs.YoudenRegionEL(direction="lower"), -1, "marker <= -3"),
        (rs.SpecificityEL(sensitivity=0.7), 1, "marker >= 3"),
        (rs.SensitivityEL(specificity=0.7), 1, "marker > 2"),
        (rs.YoudenRegionEL(method="empirical"), 0.5, "marker > 1.25"),
    ],
)
def test_rules_on_whole_numbers(model, sign, rule):
    x, y = table([40, 40, 10, 10], [10, 10, 40, 40])
    assert changed(model).fit(sign * x, y).rule_ == rule


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_threshold_limits_span_the_plausible_cuts_and_one_subject(level):
    controls, cases = binormal()
    values = np.sort(np.r_[controls, cases])
    critical = 2.29 * stats.chi2.ppf(level, 1) / stats.chi2.ppf(0.95, 1)
    near = np.flatnonzero(slow_ratios(controls, cases, 1) <= critical)
    model = rs.YoudenRegionEL(method="empirical").fit(*stack(controls, cases))
    interval = model.threshold_interval_.at_level(level)
    assert [*interval] == [values[near[0] - 2], values[near[-1] + 1]]
    outside = np.add([*interval], [-1e-9, 1e-9])
    assert (interval.pvalue(outside) < 1 - level).all()
    assert (interval.pvalue([*interval]) > 1 - level).all()


def test_one_clear_step_has_the_limits_of_a_fixed_rule():
    model = rs.YoudenRegionEL(specificity_weight=2).fit(*table([800, 200], [300, 700]))
    assert [*model.threshold_interval_] == [1, 2]
    for limit in model.youden_interval_:
        least = optimize.minimize_scalar(
            lambda sp, j=limit: (
                deviance(0.8, 1000, sp) + deviance(0.7, 1000, j + 2 - 2 * sp)
            ),
            bounds=(0.75, 0.85),
        )
        assert least.fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


@pytest.mark.slow
def test_the_index_allows_for_the_optimism_of_a_maximum():
    rng, truth = np.random.default_rng(0), 2 * special.ndtr(0.5) - 1
    model, rows = rs.YoudenRegionEL(method="empirical"), []
    for _ in range(200):
        model.fit(*stack(rng.normal(size=40), rng.normal(1, size=40)))
        rows.append([model.youden_index_, *model.youden_interval_])
    best, low, high = np.transpose(rows)
    assert best.mean() > truth + 0.05
    assert np.mean(low + high) / 2 == pytest.approx(truth, abs=0.025)
    assert np.sum((low <= truth) & (truth <= high)) >= stats.binom.ppf(0.001, 200, 0.95)


@pytest.mark.parametrize("weight", [0.05, 0.5, 2, 20])
@pytest.mark.parametrize("ratio", [0.4, 1, 3])
@pytest.mark.parametrize("shift", [-1, 0.3, 2])
def test_the_weighted_binormal_optimum_is_global(shift, ratio, weight):
    def index(cut):
        return special.ndtr((shift - cut) / ratio) - weight * special.ndtr(-cut)

    best = index(np.linspace(-30, 30, 20_001)).max()
    assert index(binormal_optimum(shift, ratio, weight)) >= best - 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("weight", [0.4, 2.5])
def test_every_method_finds_the_weighted_cutpoint(method, weight):
    # Two perfectly shaped samples, whose densities are in ratio w at 11 + log(w) / 2.
    controls = 10 + special.ndtri((np.arange(1500) + 0.5) / 1500)
    cut = 1 + np.log(weight) / 2
    rates = special.ndtr([2 - cut, cut])
    model = rs.YoudenRegionEL(method=method, specificity_weight=weight, region="pivot")
    model.set_params(n_resamples=200, random_state=0).fit(
        *stack(controls, controls + 2)
    )
    assert model.threshold_ == pytest.approx(10 + cut, abs=0.03)
    assert model.threshold_interval_.contains(10 + cut)
    assert model.youden_interval_.contains(rates[0] - weight * (1 - rates[1]))
    assert model.confidence_region_.contains(*rates)
    # Resamples that forgot the weight would land far along the curve.
    assert np.ptp(model.confidence_region_.bounds, axis=1).max() < 0.2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("weight", "side"), [(0.05, 0), (20, 1)])
def test_costs_at_which_the_marker_is_useless(method, weight, side):
    rng = np.random.default_rng(0)
    data = stack(rng.normal(10, 1, 80), rng.normal(10.3, 1, 80))
    model = rs.YoudenRegionEL(method=method, specificity_weight=weight)
    with pytest.warns(rs.DegenerateDataWarning, match=["everybody", "nobody"][side]):
        model.fit(*data)
    assert np.isinf([*model.threshold_interval_][side])
    assert model.youden_interval_.contains(max(0, 1 - weight))


def test_binormal_limits_are_generalised_pivots():
    controls, cases = binormal(25, 30)
    rng, laws = np.random.default_rng(0), []
    for x in (controls, cases):
        sd = x.std(ddof=1) * np.sqrt((x.size - 1) / rng.chisquare(x.size - 1, 8000))
        laws.append((rng.normal(x.mean(), sd / np.sqrt(x.size)), sd))
    grid = np.linspace(-1, 3, 400)[:, None]
    index = np.subtract(*(special.ndtr((grid - mean) / sd) for mean, sd in laws))
    model = rs.YoudenRegionEL(method="binormal").fit(*stack(controls, cases))
    for interval, draws in (
        (model.threshold_interval_, grid[index.argmax(axis=0), 0]),
        (model.youden_interval_, index.max(axis=0)),
    ):
        expected = np.quantile(draws, [0.025, 0.975])
        assert [*interval] == pytest.approx(expected, abs=0.04 * np.ptp(expected))


@pytest.mark.slow
def test_boxcox_limits_have_the_spread_of_repeated_studies():
    rng = np.random.default_rng(0)
    model = rs.YoudenRegionEL(method="boxcox", n_resamples=2)
    rows = []
    for _ in range(100):
        model.fit(*stack(rng.lognormal(0, 0.5, 150), rng.lognormal(1, 0.8, 150)))
        both = model.threshold_interval_, model.youden_interval_
        rows.append([(x.estimate, x.high - x.low) for x in both])
    estimates, widths = np.transpose(rows, (2, 0, 1))
    assert widths.mean(axis=0) == pytest.approx(3.92 * estimates.std(axis=0), rel=0.2)


@pytest.mark.skipif(not hasattr(stats, "quantile_test"), reason="needs scipy 1.12")
@pytest.mark.parametrize("size", [20, 60, 5000])
@pytest.mark.parametrize("digits", [1, 9])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_quantiles_limits_are_scipys(size, digits, level):
    controls, cases = (x.round(digits) for x in binormal(size, 50))
    expected = stats.quantile_test(controls, p=0.9)
    low, high = np.nan_to_num(expected.confidence_interval(level), nan=np.inf)
    x, y = stack(controls, cases)
    for kind in (rs.SensitivityEL, rs.BayesianSensitivityEL):
        assert [*kind(confidence_level=level).fit(x, y).threshold_interval_] == [
            low,
            high,
        ]
    for kind in (rs.SpecificityEL, rs.BayesianSpecificityEL):
        model = kind(confidence_level=level).fit(-x, 1 - y)
        mirrored = [min(-high, model.threshold_), -low]
        assert [*model.threshold_interval_] == mirrored
        assert model.threshold_interval_.estimate == model.threshold_


@pytest.mark.parametrize(
    "model",
    [*(rs.YoudenRegionEL(method=m) for m in METHODS[:3]), rs.SpecificityEL()],
    ids=str,
)
def test_a_marker_that_falls_in_disease_has_mirrored_limits(model):
    x, y = stack(*binormal())
    low, high = changed(model).fit(x, y).threshold_interval_
    lower = changed(model, direction="lower").fit(-x, y)
    assert [*lower.threshold_interval_] == [-high, -low]
    assert lower.threshold_interval_.estimate == lower.threshold_


def test_limits_in_tiny_units_can_be_read():
    x, y = stack(*binormal())
    model = rs.YoudenRegionEL().fit(1e-15 * x, y)
    assert f"to {model.threshold_interval_.high:.6g}" in model.summary()
    low, high = model.fit(1.7e9 + x, y).threshold_interval_
    assert f"{low:.12g} to {high:.12g}" in model.summary()


def test_workflows_report_the_intervals():
    X, y = panel()
    model = rs.YoudenRegionEL(marker=1).fit(X, y)
    row = pd.DataFrame(rs.screen_markers(model, X, y)).iloc[1]
    assert [row.low, row.high] == [*model.youden_interval_]
    assert [row.threshold_low, row.threshold_high] == [*model.threshold_interval_]
    folds = rs.CrossValidatedMarker(LogisticRegression(), rs.YoudenRegionEL()).fit(X, y)
    alone = rs.YoudenRegionEL().fit(folds.oof_scores_, y)
    assert folds.threshold_interval_.contains([*alone.threshold_interval_]).all()
    low, high = folds.youden_interval_
    assert low < alone.youden_interval_.low < alone.youden_interval_.high < high


@pytest.mark.parametrize("method", ["binormal", "boxcox"])
@pytest.mark.parametrize("unit", [1, 0.7, 10])
@pytest.mark.parametrize(("weight", "rates"), [(0.2, (1, 0)), (5, (0, 1))])
def test_a_model_can_prefer_to_ignore_the_marker(method, unit, weight, rates):
    controls = 10 + special.ndtri((np.arange(60) + 0.5) / 60)
    # The cases' spread is the narrower, so no tail favours them fivefold.
    cases = 10.2 + (controls - 10) * (0.9 if weight > 1 else 1.1)
    model = rs.YoudenRegionEL(method=method, specificity_weight=weight, random_state=0)
    model.fit(*stack(unit * controls, unit * cases))
    assert model.estimate_ == rates
    assert model.youden_interval_.low == pytest.approx(max(0, 1 - weight))
    assert np.isinf([*model.threshold_interval_]).sum() == 1


@pytest.mark.parametrize("seed", [6, 13, 14])
def test_a_pivot_beyond_the_data_is_not_the_whole_square(seed):
    y = np.repeat([0, 1], 50)
    model = rs.YoudenRegionEL(method="binormal", specificity_weight=3, random_state=0)
    model.fit(np.random.default_rng(seed).normal(0.8 * y), y)
    assert not model.confidence_region_.contains(0.9, 0.9)


def test_a_rule_for_every_subject_holds_every_subject():
    model = rs.YoudenRegionEL(method="empirical", specificity_weight=0.1)
    model.fit(1234567 + np.arange(4), [1, 0, 1, 0])
    assert model.rule_ == "marker >= 1234567 (every subject)"


def test_a_limit_at_the_end_of_the_data_is_an_observed_value():
    model = rs.YoudenRegionEL().fit(*stack([0, 0, 0, 1, 0], [0, 1, 2, 0, 3]))
    assert [*model.threshold_interval_] == [0, 3]


def test_a_faultless_group_leaves_the_index_the_other_groups_limits():
    # Averaged over cuts, a specificity of 1 can come out as 1 less a rounding error.
    rng, y = np.random.default_rng(0), np.repeat([0, 1], [96, 257])
    for _ in range(150):
        cases = np.where(rng.random(257) < 0.8, rng.uniform(9, 30, 257), 0)
        x = np.r_[rng.integers(1, 9, 96), cases.round() + rng.integers(0, 9, 257)]
        model = rs.YoudenRegionEL().fit(x, y)
        error = np.sqrt(model.sensitivity_ * (1 - model.sensitivity_) / 257)
        assert model.youden_interval_.high > model.youden_index_ + 1.3 * error
