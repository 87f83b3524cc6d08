"""`variant="classical"`. Outside figures are from pROC 1.18.0."""

import pickle

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import rocel_sklearn as rs
from tests.helpers import binormal, changed, label, panel, slow_area, stack

DELONG = rs.AUCEL(variant="classical")
RESAMPLED = [
    rs.PartialAUCEL(bounds=(0, 0.3), variant="classical", random_state=0),
    rs.SensitivityEL(specificity=0.8, variant="classical", random_state=0),
    rs.SpecificityEL(sensitivity=0.8, variant="classical", random_state=0),
]
CLASSICAL = [DELONG, *RESAMPLED]


def standard_error(interval):
    return (interval.high - interval.low) / 2 / stats.norm.ppf(0.975)


@pytest.fixture
def asah(shared):
    data = shared("data/asah.csv")
    return data, data["outcome"] == "Poor"


@pytest.mark.parametrize(
    ("marker", "expected"),
    [
        ("s100b", (0.7313686, 0.6301182, 0.8326189)),
        ("ndka", (0.611958, 0.501245, 0.722671)),
        ("wfns", (0.8236789, 0.7485349, 0.8988228)),
    ],
)
def test_delong_limits(asah, marker, expected):
    region = changed(DELONG, marker=marker).fit(*asah).confidence_region_
    assert (region.estimate, *region) == pytest.approx(expected, abs=1e-6)


def test_delong_tests(asah):
    paired = rs.compare_markers(DELONG, *asah, markers=("s100b", "wfns"))
    expected = -0.1742144, -0.0104062, 0.0271758
    assert (*paired, paired.pvalue(0)) == pytest.approx(expected, abs=1e-6)
    pairs = rs.compare_all_markers(DELONG, *asah, markers=["s100b", "ndka", "wfns"])
    assert pairs["pvalue"] == pytest.approx([0.164, 0.027, 0.005], abs=5e-4)
    unpaired = rs.compare_groups(changed(DELONG, marker="s100b"), *asah, by="gender")
    assert unpaired.pvalue(0) == pytest.approx(0.617, abs=5e-4)


def test_delong_on_the_ratings_of_hanley_and_mcneil():
    x, y = stack(range(5), range(5))
    counts = [33, 6, 6, 11, 2, 3, 2, 2, 11, 33]
    region = changed(DELONG).fit(x, y, sample_weight=counts).confidence_region_
    assert region.estimate == pytest.approx(0.893171, abs=1e-6)
    assert standard_error(region) == pytest.approx(0.0307, abs=5e-5)


def test_obuchowski_variance_equals_its_literal_formula():
    rng = np.random.default_rng(0)
    groups, y = rng.integers(25, size=120), rng.integers(2, size=120)
    x = (y + rng.normal(size=25)[groups] + rng.normal(size=120)).round(1)
    wins = (np.sign(x[y == 1][:, None] - x[y == 0]) + 1) / 2
    sums, counts = [], []
    for status, placements in ((1, wins.mean(axis=1)), (0, wins.mean(axis=0))):
        own = groups[y == status]
        terms = (placements - wins.mean()) / own.size
        sums.append(np.array([terms[own == g].sum() for g in np.unique(groups)]))
        counts.append(np.unique(own).size)
    total = np.unique(groups).size
    variance = sum(s @ s * k / (k - 1) for s, k in zip(sums, counts, strict=True))
    variance += 2 * sums[0] @ sums[1] * total / (total - 1)
    model = changed(DELONG).fit(x, y, groups=groups)
    assert standard_error(model.confidence_region_) == pytest.approx(variance**0.5)
    assert "Obuchowski" in model.methods_text()


def test_obuchowski_is_near_a_bootstrap_of_subjects(shared):
    data = shared("data/psa.csv")
    model = changed(DELONG).fit(data["marker1"], data["status"], groups=data["id"])
    assert standard_error(model.confidence_region_) == pytest.approx(0.032, abs=0.002)


def test_percentile_limits_agree_with_scipy():
    controls, cases = binormal(40, 30)
    expected = stats.bootstrap(
        (controls, cases),
        lambda x, y: slow_area(x, y, 0, 0.3),
        n_resamples=1000,
        method="percentile",
        random_state=0,
    )
    model = changed(RESAMPLED[0], n_resamples=4000).fit(*stack(controls, cases))
    # A limit's Monte Carlo error is about 0.1 of the standard error.
    assert [*model.confidence_region_] == pytest.approx(
        [*expected.confidence_interval], abs=0.3 * expected.standard_error
    )


@pytest.mark.parametrize("estimator", RESAMPLED, ids=label)
def test_resamples_keep_a_subjects_rows_together(estimator):
    x, y = stack(*binormal())
    model = changed(estimator, n_resamples=4000)
    once = model.fit(x, y).confidence_region_
    copies = np.tile(np.arange(y.size), 4)
    repeated = model.fit(x[copies], y[copies], groups=copies).confidence_region_
    assert [*repeated] == pytest.approx([*once], abs=0.025)
    assert "whole subjects" in repeated.methods_text()


@pytest.mark.parametrize("estimator", CLASSICAL, ids=label)
def test_weights_row_order_and_pickling_change_nothing(estimator):
    x, y = stack(*binormal())
    counts = np.random.default_rng(0).integers(1, 4, y.size)
    rows = np.repeat(np.arange(y.size), counts)[::-1]
    weighted = changed(estimator).fit(x, y, sample_weight=counts)
    expanded = pickle.loads(pickle.dumps(changed(estimator).fit(x[rows], y[rows])))
    region = expanded.confidence_region_
    assert [*region] == pytest.approx([*weighted.confidence_region_])
    default = changed(estimator, variant="corrected").fit(x, y, sample_weight=counts)
    assert region.estimate == pytest.approx(default.estimate_)
    assert region.pvalue(region.low - 1e-6) < 0.0501
    assert region.pvalue(region.low + 1e-6) > 0.0499


@pytest.mark.parametrize("estimator", CLASSICAL, ids=label)
def test_workflows_follow_the_variant(estimator):
    X, y = panel()
    alone = changed(estimator, marker=0)
    screen = rs.screen_markers(estimator, X, y)
    assert [screen["low"][0], screen["high"][0]] == pytest.approx(
        [*changed(alone).fit(X, y).confidence_region_]
    )
    models = LogisticRegression(), LogisticRegression(C=1e-3)
    results = [
        rs.compare_markers(estimator, X, y),
        rs.compare_groups(alone, X, y, by=np.arange(y.size) % 2),
        rs.CrossValidatedMarker(models[0], estimator).fit(X, y).confidence_region_,
        rs.compare_models(estimator, X, y, models=models),
    ]
    for result in results:
        text = result.methods_text()
        assert ("DeLong" if estimator is DELONG else "percentile") in text
        assert "empirical likelihood" not in text
        assert result.low < result.estimate < result.high


def test_paired_resamples_keep_the_two_markers_together():
    x, y = stack(*binormal())
    noisy = x + 0.05 * np.random.default_rng(1).normal(size=x.size)
    paired = rs.compare_markers(RESAMPLED[0], np.c_[x, noisy], y)
    alone = changed(RESAMPLED[0]).fit(x, y).confidence_region_
    assert 0 < standard_error(paired) < standard_error(alone) / 4


def test_operating_points_follow_the_variant():
    x, y = stack(*binormal())
    difference = rs.compare_operating_points(RESAMPLED[1], x, y, at=(0.7, 0.9))
    assert "percentile" in difference.methods_text()
    assert 0 <= difference.low < difference.estimate < difference.high


def test_separated_classes_warn_that_the_limits_collapse():
    x, y = stack(range(30), range(40, 70))
    with pytest.warns(rs.DegenerateDataWarning, match="collapse to a point"):
        region = changed(DELONG).fit(x, y).confidence_region_
    assert [*region] == [1, 1] == [roc_auc_score(y, x)] * 2
    assert region.pvalue(0.5) == 0


@pytest.mark.parametrize(
    "kind",
    [
        rs.YoudenRegionEL,
        rs.BayesianSensitivityEL,
        rs.BayesianSpecificityEL,
        rs.LinearCombinationEL,
        rs.ThresholdEL,
    ],
)
def test_estimators_without_a_classical_form_name_those_that_have_one(kind):
    X, y = panel(d=1)
    with pytest.raises(ValueError, match="AUCEL, PartialAUCEL, SensitivityEL and"):
        kind(variant="classical").fit(X, y)


@pytest.mark.parametrize("counts", [(32, 68, 4, 428), (20, 0, 0, 35)])
def test_wilson_limits_equal_scipys(counts):
    (tp, fp, fn, tn), cells = counts, ([1, 1, 0, 0], [1, 0, 1, 0])
    model = rs.ThresholdEL().fit(*cells, sample_weight=counts)
    table = model.evaluate(*cells, sample_weight=counts, interval="wilson")
    for name, right, wrong in (
        ("sensitivity", tp, fn),
        ("specificity", tn, fp),
        ("ppv", tp, fp),
        ("npv", tn, fn),
        ("accuracy", tp + tn, fp + fn),
    ):
        expected = stats.binomtest(right, right + wrong).proportion_ci(method="wilson")
        assert [*getattr(table, name)] == pytest.approx([*expected], abs=1e-7)
    assert "Wilson" in table.methods_text()
