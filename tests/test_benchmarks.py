"""The coverage study's truths and bookkeeping."""

from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score, roc_curve

import rocel_sklearn as rs
from benchmarks import allowances, simulate
from benchmarks.coverage import kept_rows
from benchmarks.simulations.common import repeat
from benchmarks.study import (
    designs,
    learners,
    markers,
    panels,
    populations,
    rivals,
    runner,
    shapes,
    studies,
    validation_tables,
    youden_rivals,
)
from benchmarks.study.cells import all_cells
from benchmarks.study.check import check
from benchmarks.study.classical import classical_limits
from benchmarks.study.generated import Estimand
from benchmarks.study.hard_cells import hard_cells
from benchmarks.study.samples import Selection
from benchmarks.study.sharpness import sharpness_cells
from tests.helpers import binormal, panel, slow_area

CELL = replace(next(c for c in all_cells() if c.family == "partial_auc"), replicates=6)


@pytest.mark.parametrize(
    ("scenario", "printed"),
    [
        ("I", (0.7, 0.9)),
        ("VI", (0.86, 0.94)),
        ("X", (0.756, 0.857)),
        ("XIV", (0.803, 0.860)),
        ("XV", (0.884, 0.915)),
        ("XVI", (0.782, 0.788)),
    ],
)
def test_youden_truths_are_the_papers(scenario, printed):
    assert populations.YOUDEN[scenario].optimum()[:2] == pytest.approx(
        printed, abs=2e-3
    )


def test_other_truths_are_the_papers():
    assert populations.PARTIAL_AUC["gaussian 5"].partial_auc(0, 0.1) == pytest.approx(
        0.790, abs=5e-4
    )
    assert populations.PARTIAL_AUC["gamma 1.5"].partial_auc(0, 0.25) == pytest.approx(
        0.813, abs=5e-4
    )
    assert populations.SENSITIVITY["iv"].sensitivity(0.9) == pytest.approx(
        0.56, abs=5e-3
    )


def test_truths_of_a_rounded_marker_match_a_large_sample():
    population = populations.EXTRA["5 levels"]
    controls, cases = np.split(
        population.draw(np.random.default_rng(0), 200_000, 200_000), 2
    )
    assert population.partial_auc(0, 0.2) == pytest.approx(
        slow_area(controls, cases, 0, 0.2), abs=0.005
    )
    cut = np.quantile(controls, 0.9, method="inverted_cdf")
    assert population.sensitivity(0.9) == pytest.approx(np.mean(cases > cut), abs=0.005)


def test_numerical_maximum_is_su_and_lius_for_normal_markers():
    panel = panels.Panel("normal", 4, panels.normal_shift(0.85, 4))
    assert panel.maximum_auc() == pytest.approx(0.85)
    assert panels._maximise(panel) == pytest.approx(0.85, abs=1e-3)


def test_percentile_rival_is_scipys():
    controls, cases = (x.round(1) for x in binormal(40, 40))
    rng = np.random.default_rng(0)
    ours = np.mean(
        [rivals.percentile_area(controls, cases, 0.3, rng)[0] for _ in range(10)],
        axis=0,
    )
    theirs = stats.bootstrap(
        (controls, cases),
        lambda a, b: slow_area(a, b, 0, 0.3),
        n_resamples=1000,
        method="percentile",
        random_state=0,
    ).confidence_interval
    assert ours == pytest.approx(tuple(theirs), abs=0.025)


def test_a_run_resumes_without_repeating_work(tmp_path, monkeypatch):
    first = runner.run([CELL], tmp_path)
    monkeypatch.setattr(runner, "simulate", None)
    assert runner.run([CELL], tmp_path) == first
    runner.write_rows(tmp_path / "rows.csv", first)
    assert runner.read_rows(tmp_path / "rows.csv") == first


def test_a_failed_fit_is_a_miss(tmp_path, monkeypatch):
    def fail(*args):
        raise ValueError

    monkeypatch.setattr(rs.PartialAUCEL, "fit", fail)
    row = runner.run([CELL], tmp_path)[0]
    assert (row["coverage"], row["failed"]) == (0, 1)


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_truths_of_a_generated_marker_match_a_large_sample(shape):
    rng = np.random.default_rng(0)
    marker, y = shapes.SHAPES[shape](rng), np.repeat([0, 1], 100_000)
    x = marker.draw(rng, 100_000, 100_000)
    for estimand, kind in (
        (Estimand((0, 1)), rs.PartialAUCEL),
        (Estimand((0.1, 0.3), mirrored=True), rs.PartialAUCEL),
        (Estimand(rate=0.9), rs.SensitivityEL),
        (Estimand(rate=0.8, mirrored=True), rs.SpecificityEL),
    ):
        model = kind(**estimand.settings).fit(x, y)
        assert estimand.of(marker) == pytest.approx(model.estimate_, abs=0.015)


def test_a_sample_as_a_population_has_its_own_figures():
    controls, cases = (x.round(1) for x in binormal())
    marker = markers.Marker.of_sample(controls, cases)
    assert marker.partial_auc(0.1, 0.3) == pytest.approx(
        slow_area(controls, cases, 0.1, 0.3)
    )
    assert marker.sensitivity(0.9) == pytest.approx(
        np.mean(cases > np.sort(controls)[53])
    )


def test_the_best_angle_of_a_real_pair():
    rng = np.random.default_rng(0)
    controls, cases = rng.integers(5, size=(30, 2)), rng.integers(1, 7, (20, 2))
    angles = np.arange(3600) * np.pi / 1800 + 1e-4
    best = max(
        panels.empirical_auc(controls @ coef, cases @ coef)
        for coef in np.c_[np.cos(angles), np.sin(angles)]
    )
    assert markers.RealPair(controls, cases).maximum_auc() == pytest.approx(best)


def test_real_columns_are_read_as_published(shared):
    shared("data/asah.csv")
    real = dict(studies.real_markers())
    assert len(real) >= 20
    assert real["asah s100b"].partial_auc(0, 1) == pytest.approx(0.7313685637)
    assert min(marker.partial_auc(0, 1) for marker in real.values()) > 0.5


def test_misses_are_counted_by_side(tmp_path):
    cells = [c for c in hard_cells(1) if c.family == "area"]
    cell = replace(next(c for c in cells if min(c.m, c.n) > 100), replicates=60)
    row = runner.run([cell], tmp_path)[0]
    total = row["coverage"] + row["too_high"] + row["too_low"]
    assert total == pytest.approx(1, abs=1e-3)
    assert f"({row['coverage']:.3f})" in validation_tables.tables([row])["validation"]
    assert rivals.judge(np.array([[0.6, 0.7]] * 3), 0.5).side == 1


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("weight", [1, 2])
def test_the_optimum_of_a_generated_marker_is_that_of_a_large_sample(shape, weight):
    rng = np.random.default_rng(0)
    marker, y = shapes.SHAPES[shape](rng), np.repeat([0, 1], 50_000)
    x, best = marker.draw(rng, 50_000, 50_000), marker.optimum(weight)
    rates = np.mean(x[y == 1] > best.threshold), np.mean(x[y == 0] <= best.threshold)
    assert rates == pytest.approx(best[:2], abs=0.01)
    fpr, tpr, _ = roc_curve(y, x)
    assert (tpr - weight * fpr).max() == pytest.approx(
        best.youden_index(weight), abs=0.015
    )


def test_percentile_limits_of_the_cutpoint_are_a_literal_bootstraps():
    groups, rng = binormal(40, 40), np.random.default_rng(0)
    rows = []
    for _ in range(1500):
        controls, cases = (np.sort(rng.choice(x, x.size)) for x in groups)
        values = np.unique(np.r_[controls, cases])
        cuts = (values[1:] + values[:-1])[::-1] / 2
        index = (controls.searchsorted(cuts) - cases.searchsorted(cuts)) / 40
        rows.append([cuts[index.argmax()], index.max()])
    truth = populations.Optimum(0.7, 0.8, 0.9, 0.9)
    runs = [youden_rivals.percentile_intervals(*groups, truth, rng) for _ in range(5)]
    widths = np.mean(
        [[verdict.size for verdict in run.values()] for run in runs], axis=0
    )
    expected = np.ptp(np.quantile(rows, [0.025, 0.975], axis=0), axis=0)
    assert widths == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("rival", [youden_rivals.gpq_region, youden_rivals.btat_region])
def test_yin_and_tians_regions_hold_the_truth_and_little_else(rival):
    controls = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    rng, rate = np.random.default_rng(0), stats.norm.cdf(0.75)
    assert all(rival(controls, controls + 1.5, (rate, rate), rng).covered)
    assert not any(rival(controls, controls + 1.5, (0.85, 0.85), rng).covered)


def test_a_selection_leaves_the_other_procedures_alone(tmp_path):
    cell = replace(
        next(c for c in hard_cells(1) if c.family == "cutpoint"), replicates=8
    )
    rows = runner.run([cell], tmp_path)
    some = runner.run([cell], tmp_path, selection=Selection(methods=("pivot", "index")))
    assert some == [row for row in rows if row["method"] in ("pivot", "index")]
    assert f"({rows[0]['coverage']:.3f})" in validation_tables.tables(rows)["cutpoint"]


@pytest.mark.parametrize("mixed", [0, 1])
def test_repeated_rows_keep_their_population_and_have_their_correlation(mixed):
    rng = np.random.default_rng(0)
    marker = shapes.SHAPES["strong"](rng)
    x, y, design = designs.Repeated(marker, 0.6, mixed).study(rng, 4000, 4000)
    assert roc_auc_score(y, x) == pytest.approx(marker.partial_auc(0, 1), abs=0.005)
    controls, groups = x[y == 0], design["groups"][y == 0]
    pairs = np.flatnonzero(np.diff(groups) == 0)
    found = np.corrcoef(controls[pairs], controls[pairs + 1])[0, 1]
    assert found == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize("controls_only", [False, True])
def test_a_sampled_cohorts_weights_restore_it(controls_only):
    rng = np.random.default_rng(0)
    marker = shapes.SHAPES["heavy tails"](rng)
    cohort = designs.Sampled(marker, 0.2, 0.7, 0.3, controls_only)
    x, y, design = cohort.study(rng, 100_000, 50_000)
    totals = np.bincount(y, design["sample_weight"])
    assert totals == pytest.approx([100_000, 50_000], rel=0.03)
    truth = marker.partial_auc(0, 1)
    assert roc_auc_score(y, x, **design) == pytest.approx(truth, abs=0.006)


@pytest.mark.parametrize("name", ["logistic", "neighbours"])
def test_remembered_fits_are_the_classifiers_own(name):
    panel, y = learners.WidePanel(0.9), np.repeat([0, 1], 300)
    fits = learners.Fits(name, panel, panel.draw(np.random.default_rng(0), 300, 300), y)
    auc = rs.PartialAUCEL(bounds=(0, 1))
    real = rs.CrossValidatedMarker(fits.classifier, auc).fit(fits.X, y)
    quick = rs.CrossValidatedMarker(learners.Remembered(fits), auc)
    quick.fit(np.arange(600)[:, None], y)
    assert [*quick.confidence_region_] == pytest.approx([*real.confidence_region_])
    shared = learners.with_evaluator(quick, rs.SensitivityEL(), y).region
    own = rs.CrossValidatedMarker(fits.classifier, rs.SensitivityEL()).fit(fits.X, y)
    assert [*shared] == pytest.approx([*own.confidence_region_])
    new = panel.draw(np.random.default_rng(1), 5000, 5000)[:, :6]
    on_new = real.score(new, np.repeat([0, 1], 5000))
    assert fits.truth.partial_auc(0, 1) == pytest.approx(on_new, abs=0.015)


def test_the_small_forest_is_as_good_as_scikit_learns():
    panel, rng = learners.WidePanel(0.9), np.random.default_rng(0)
    X, new = (panel.draw(rng, 2000, 2000)[:, :6] for _ in range(2))
    y = np.repeat([0, 1], 2000)
    theirs = RandomForestClassifier(10, min_samples_leaf=2, random_state=0)
    first, second = (
        roc_auc_score(y, forest.fit(X, y).predict_proba(new)[:, 1])
        for forest in (learners.SmallForest(), theirs)
    )
    assert first == pytest.approx(second, abs=0.01)


@pytest.mark.parametrize(
    ("estimand", "kind", "slack"),
    [
        (Estimand((0, 1)), rs.PartialAUCEL, 1e-9),
        (Estimand((0, 0.2)), rs.PartialAUCEL, 0.02),
        (Estimand(rate=0.8), rs.SensitivityEL, 0.02),
    ],
)
def test_the_studys_classical_limits_are_the_packages(estimand, kind, slack):
    X, y = panel(300, 200, d=2)
    model = kind(variant="classical", random_state=0, **estimand.settings)
    limits = classical_limits([(X, 300)], estimand, np.random.default_rng(0))
    assert limits[0] == pytest.approx([*rs.compare_markers(model, X, y)], abs=slack)


def test_a_run_without_the_real_columns_keeps_their_stored_rows():
    common = {
        "family": "area",
        "m": 20,
        "n": 20,
        "method": "AUC",
        "variant": "corrected",
    }
    real, generated = ({**common, "setting": x} for x in ("real: a", "generated 1"))
    stored = [real, generated]
    assert kept_rows(stored, [generated], ["area"], Selection()) == [real]
    assert kept_rows(stored, stored, ["area"], Selection()) == []


def test_a_second_check_runs_the_same_samples(tmp_path):
    cells = [replace(x, replicates=8) for x in sharpness_cells() if x.family == "power"]
    first = check(cells[:1], Selection(), tmp_path, 1, 1)
    for checkpoint in tmp_path.glob("*.jsonl"):
        checkpoint.unlink()
    assert check(cells[:1], Selection(), tmp_path, 1, 1) == first
    assert first.count("(+0.0000)") == 4


@pytest.mark.parametrize(
    ("statement", "model"),
    [
        ("Partial AUC", rs.PartialAUCEL(bounds=(0.1, 0.3))),
        ("Paired partial AUC", rs.PartialAUCEL(bounds=(0.1, 0.3))),
        ("Sensitivity", rs.SensitivityEL()),
        ("Paired sensitivity", rs.SensitivityEL()),
    ],
)
def test_each_removed_allowance_changes_some_limits(statement, model):
    rng, y = np.random.default_rng(0), np.arange(300) % 2
    smooth = rng.normal(y[:, None], 1, (300, 2))
    tables = [smooth, smooth.round(), smooth + 9 * y[:, None]]
    tables += [smooth[:, :1] + smooth / 100, smooth[:, [0, 0]]]

    def limits():
        if "Paired" in statement:
            return [[*rs.compare_markers(model, x, y)] for x in tables]
        return [[*model.fit(x[:, 0], y).confidence_region_] for x in tables]

    usual = limits()
    for name, replacements in allowances._changes(statement):
        with ExitStack() as stack:
            for place, value in replacements.items():
                stack.enter_context(patch(place, value))
            assert np.allclose(limits(), usual) == (name == "none"), name


@pytest.mark.slow
@pytest.mark.parametrize("name", simulate.NAMES)
def test_each_simulation_fills_its_tables(name, monkeypatch):
    module = import_module(f"benchmarks.simulations.{name}")
    # The first cell's replicates stand in for those of every later one of its study.
    found = {}

    def once(study, cell, replicates):
        if study not in found:
            found[study] = repeat(study, cell, replicates)
        return found[study]

    monkeypatch.setattr(module, "repeat", once)
    manual = "".join(x.read_text() for x in (simulate.ROOT / "docs").rglob("*.md"))
    for title, text in module.tables(2).items():
        assert f"<!-- table: {title} -->\n\n{text.splitlines()[0]}" in manual
        assert "nan" not in text.split()
