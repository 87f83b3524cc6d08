"""Grey zones and assured thresholds."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import binormal, changed, panel, stack

X, Y = stack(*binormal(150, 120))
ZONE = rs.GreyZoneEL(sensitivity=0.9, specificity=0.9)


@pytest.mark.parametrize(
    ("rate", "first", "last", "between"), [(0.9, 101, 141, 147), (0.95, 90, 151, 224)]
)
def test_glucose_has_the_directly_computed_zone(shared, rate, first, last, between):
    data = shared("data/pima_te.csv")
    model = rs.GreyZoneEL(sensitivity=rate, specificity=rate, pos_label="Yes")
    zones = model.fit(data["glu"], data["type"]).zones(data["glu"])
    inside = data["glu"][zones == "indeterminate"]
    assert (inside.min(), inside.max(), inside.size) == (first, last, between)
    assert model.estimate_ == pytest.approx(between / 332)
    if rate == 0.9:
        counts = model.evaluate(data["glu"], data["type"]).counts
        assert (counts["negative"], counts["positive"]) == ((10, 97), (56, 22))


@pytest.mark.parametrize("assurance", [None, 0.8])
@pytest.mark.parametrize("change", [np.exp, np.round])
def test_the_cutoffs_are_those_of_the_two_fixed_rates(change, assurance):
    x = change(X)
    model = changed(ZONE, assurance=assurance).fit(x, Y)
    rule_out = rs.SpecificityEL(assurance=assurance).fit(x, Y)
    rule_in = rs.SensitivityEL(assurance=assurance).fit(x, Y)
    assert model.thresholds_ == (rule_out.threshold_, rule_in.threshold_)
    for own, other in zip(model.threshold_intervals_, (rule_out, rule_in), strict=True):
        assert [*own] == [*other.threshold_interval_]
    zones = model.zones(x)
    np.testing.assert_array_equal(model.predict(x), zones != "negative")
    np.testing.assert_array_equal(rule_in.predict(x), zones == "positive")
    assert model.estimate_ == pytest.approx(np.mean(zones == "indeterminate"))
    assert model.score(x, Y) == pytest.approx(-model.estimate_)


@pytest.mark.parametrize("direction", ["higher", "lower"])
@pytest.mark.parametrize("change", [np.exp, np.round])
def test_the_printed_rules_give_the_zones(change, direction):
    x = pd.Series(change(X) * (1 if direction == "higher" else -1), name="x")
    model = changed(ZONE, direction=direction).fit(x, Y)
    for rule, zone in zip(model.zone_rules_, ("negative", "positive"), strict=True):
        np.testing.assert_array_equal(x.to_frame().eval(rule), model.zones(x) == zone)
    assert [*model.confidence_region_] == pytest.approx(
        [*changed(ZONE).fit(change(X), Y).confidence_region_]
    )


def test_ordered_categories_are_named_in_the_rules():
    grades = pd.Series(
        pd.cut(X, [-9, -0.3, 0.7, 1.4, 9], labels=[*"abcd"]), name="grade"
    )
    model = changed(ZONE).fit(grades, Y)
    assert model.zone_rules_ == ("grade < b", "grade >= d")
    assert set(grades[model.zones(grades) == "indeterminate"]) == {"b", "c"}


def test_the_width_matches_the_spread_of_shares_whose_cutoffs_are_estimated():
    def share(controls, cases):
        low, high = np.quantile(cases, 0.1), np.quantile(controls, 0.9)
        inside = [np.mean((x > low) & (x < high)) for x in (controls, cases)]
        return np.dot([0.8, 0.2], inside)

    samples = [binormal(3000, 2000, seed=seed) for seed in range(400)]
    model = changed(ZONE, prevalence=0.2)
    limits = [[*model.fit(*stack(*x)).confidence_region_] for x in samples[:40]]
    spread = np.std([share(*x) for x in samples])
    assert np.diff(limits).mean() == pytest.approx(3.92 * spread, rel=0.1)


def test_a_cutoff_that_may_jump_to_the_next_level_is_covered():
    """With 5.3% of cases at the lowest level, many samples rule that level out."""
    rng, misses = np.random.default_rng(0), 0
    for _ in range(150):
        controls = rng.choice(2, 265, p=[0.48, 0.52])
        cases = rng.choice(3, 1000, p=[0.053, 0.147, 0.8])
        model = rs.GreyZoneEL(prevalence=0.1).fit(*stack(controls, cases))
        misses += 0.9 + 0.1 * 0.2 not in model.confidence_region_
    assert misses <= 0.07 * 150


def test_one_cutoff_that_meets_both_rates_leaves_no_zone():
    x, y = stack(*binormal(100, 100, shift=4))
    model = changed(ZONE).fit(x, y)
    separate = [
        kind().fit(x, y).threshold_ for kind in (rs.SpecificityEL, rs.SensitivityEL)
    ]
    assert model.thresholds_ == pytest.approx([np.mean(separate)] * 2)
    assert model.estimate_ == 0
    assert "there is no grey zone" in model.summary()
    table = model.evaluate(x, y)
    assert [*table.probability["indeterminate"]] == [0, 1]
    limits = [v for k, v in table.to_dict().items() if k.endswith(("low", "high"))]
    assert not np.isnan(limits).any()


@pytest.mark.parametrize("prevalence", [None, 0.05])
def test_the_table_follows_from_its_counts(prevalence):
    new = stack(*binormal(90, 60, seed=1))
    table = changed(ZONE).fit(X, Y).evaluate(*new, prevalence=prevalence)
    q = prevalence or 0.4
    for zone, (cases, controls) in table.counts.items():
        masses = q * cases / 60, (1 - q) * controls / 90
        assert table.share[zone].estimate == pytest.approx(sum(masses))
        assert table.probability[zone].estimate == pytest.approx(
            masses[0] / sum(masses)
        )
        ratio = table.likelihood_ratio[zone]
        assert ratio.estimate == pytest.approx(cases / 60 / (controls / 90))
        assert table.share[zone].low < sum(masses) < table.share[zone].high
    assert ("the given" if prevalence else "the sample's") in table.summary()
    assert not table.optimistic


def test_weights_and_copies_of_subjects():
    counts = np.random.default_rng(1).integers(0, 4, Y.size)
    rows = np.arange(Y.size).repeat(counts)
    weighted = changed(ZONE).fit(X, Y, sample_weight=counts).confidence_region_
    assert [*weighted] == pytest.approx(
        [*changed(ZONE).fit(X[rows], Y[rows]).confidence_region_]
    )
    twice = np.arange(Y.size).repeat(2)
    copied = changed(ZONE).fit(X[twice], Y[twice], groups=twice).confidence_region_
    assert [*copied] == pytest.approx(
        [*changed(ZONE).fit(X, Y).confidence_region_], abs=0.01
    )


def test_inside_the_wrappers():
    table, y = panel(150, 120)
    model = rs.CrossValidatedMarker(LogisticRegression(), ZONE).fit(table, y)
    assert model.estimate_ == changed(ZONE).fit(model.oof_scores_, y).estimate_
    np.testing.assert_array_equal(
        model.predict(table), model.zones(table) != "negative"
    )
    adjusted = rs.CovariateAdjusted(changed(ZONE, marker=0), covariates=[1]).fit(
        table, y
    )
    positive = table[:, 0] > adjusted.thresholds(table, rule_in=True) + 1e-12
    np.testing.assert_array_equal(adjusted.zones(table) == "positive", positive)


def test_the_plot_marks_both_cutoffs():
    model = changed(ZONE).fit(X, Y)
    ax = model.plot(Figure().subplots())
    assert tuple(line.get_xdata()[0] for line in ax.lines) == model.thresholds_


@pytest.mark.parametrize(
    ("m", "rate", "assurance"), [(150, 0.9, 0.9), (59, 0.95, 0.95)]
)
def test_an_assured_threshold_is_the_first_rank_that_serves(m, rate, assurance):
    controls, cases = binormal(m, 40)
    rank = next(k for k in range(m + 1) if stats.binom.cdf(k - 1, m, rate) >= assurance)
    model = rs.SensitivityEL(specificity=rate, assurance=assurance)
    assert model.fit(*stack(controls, cases)).threshold_ == np.sort(controls)[rank - 1]
    given = rs.ThresholdEL(threshold=model.threshold_).fit(*stack(controls, cases))
    assert [*model.confidence_region_] == [*given.accuracy_.sensitivity]
    mirrored = rs.SpecificityEL(sensitivity=rate, assurance=assurance)
    assert mirrored.fit(*stack(-cases, -controls)).estimate_ == model.estimate_
    assert "approximate" not in model.summary()


def test_too_few_subjects_for_an_assurance():
    model = rs.SensitivityEL(specificity=0.95, assurance=0.95)
    with pytest.raises(ValueError, match="at least 59 independent controls"):
        model.fit(*stack(*binormal(58, 40)))
    twice = np.arange(98).repeat(2)
    with pytest.raises(ValueError, match="count as only"):
        model.fit(*(x[twice] for x in stack(*binormal(58, 40))), groups=twice)
    with pytest.raises(ValueError, match="assurance"):
        rs.SpecificityEL(sensitivity=1).fit(X, Y)


def test_an_assurance_says_when_it_is_approximate():
    model, (table, y) = rs.SensitivityEL(assurance=0.8), panel(150, 120)
    for fitted in (
        changed(model).fit(X, Y, groups=np.arange(Y.size) // 2),
        rs.CrossValidatedMarker(LogisticRegression(), model).fit(table, y),
        rs.CovariateAdjusted(model, covariates=[1, 2]).fit(table, y),
    ):
        assert "approximate" in fitted.summary()
        assert "approximate" in fitted.methods_text()


def test_an_assured_fit_reports_its_own_cutoff_only():
    y = np.arange(200) % 2
    x = np.random.default_rng(0).normal(2 * y)
    model = rs.SpecificityEL(sensitivity=0.9, assurance=0.9).fit(x, y)
    assert model.to_dict()["rule"] == [f"diseased if {model.rule_}"]
    assert model.rule_ in model.methods_text()
    assert "Cutpoint" not in model.summary()
    with pytest.warns(rs.DegenerateDataWarning, match="cannot assure a useful"):
        model.fit(x.clip(1.2), y)


def test_two_markers_without_a_zone_differ_by_exactly_zero():
    y = np.repeat([0, 1], 100)
    X = np.random.default_rng(0).normal(5 * y[:, None], size=(200, 2))
    assert [*rs.compare_markers(rs.GreyZoneEL(), X, y)] == [0, 0]
