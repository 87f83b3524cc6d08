"""Bootstrap calibration, and the stacks of samples that make it quick."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import parallel_config
from scipy import stats

import rocel_sklearn as rs
from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._core.area import Area
from rocel_sklearn._core.likelihood import batch_statistics
from rocel_sklearn._measures.rate.hybrid import hybrid_statistics
from rocel_sklearn._numerics.ranking import ranked
from tests.helpers import binormal, both_variants, changed, label, panel, stack

X, Y = panel()
MODELS = [
    rs.AUCEL(marker=0),
    rs.PartialAUCEL(marker=0, axis="tpr", bounds=(0.7, 1), scale="mcclish"),
    rs.SensitivityEL(marker=0),
    rs.SpecificityEL(marker=0, method="influence"),
    rs.SensitivityEL(marker=0, method="jackknife", specificity=0.7),
    rs.LinearCombinationEL(),
]
CHI = stats.chi2.ppf(0.95, 1)


def calibrated(model, X=X, y=Y, count=40, design=None, **settings):
    settings = {"n_resamples": count, "random_state": 0} | settings
    model = changed(model, calibration="bootstrap", **settings)
    return model.fit(X, y, **(design or {})).confidence_region_


@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 4, 1000]),
    st.sampled_from([0, 0.3, 0.6, 1]),
)
def test_a_stack_has_the_statistics_of_its_fits(seed, fineness, value):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(5, 200, 2)
    y = np.repeat([0, 1], [m, n])
    rows = np.round(fineness * rng.normal(rng.uniform(0.5, 4) * y, 1, (3, y.size)))
    stacks = ranked(rows, m)
    for model, found in (
        (
            rs.PartialAUCEL(bounds=(0.1, 0.4)),
            batch_statistics(Area((0.1, 0.4)), stacks, value),
        ),
        (rs.SensitivityEL(specificity=0.8), hybrid_statistics(0.8, stacks, value)),
    ):
        fits = [model.fit(x, y).confidence_region_ for x in rows]
        expected = [(x.estimate, x.statistic(value)) for x in fits]
        np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-7, atol=1e-8)
    for prior in ("hellinger", "entropy"):
        model = rs.BayesianSpecificityEL(prior=prior)
        plan = plan_of(model, "")
        fits = (model.fit(x, y).confidence_region_ for x in rows)
        found = stats.chi2.sf(
            plan.method.batch_functions().statistics(stacks, value), 1
        )
        np.testing.assert_allclose(found, [x.pvalue(value) for x in fits], atol=1e-9)


@pytest.mark.parametrize("model", both_variants(MODELS), ids=label)
def test_only_the_critical_value_changes(model):
    plain = changed(model, random_state=0, n_resamples=40).fit(X, Y).confidence_region_
    interval = calibrated(model)
    assert interval.estimate == plain.estimate
    assert interval.critical_value != pytest.approx(CHI)
    assert plain.statistic([*interval]) == pytest.approx(interval.critical_value, 1e-5)
    for level in (0.8, 0.95, 0.98):
        limits = [*interval.at_level(level)]
        assert interval.pvalue(limits) == pytest.approx(1 - level, abs=1e-5)
    assert "calibrated by 40 bootstrap resamples" in interval.methods_text()


def literal_statistics(model, X, y, truth, count, groups=None):
    """Fit the public estimator on resampled rows, or on resampled subjects."""
    rng, found = np.random.default_rng(1), []
    ids = np.arange(y.size) if groups is None else groups
    for _ in range(count):
        chosen = [np.unique(ids[y == side]) for side in (0, 1)]
        chosen = np.concatenate([rng.choice(x, x.size) for x in chosen])
        copies, rows = np.nonzero(chosen[:, None] == ids)
        design = {} if groups is None else {"groups": copies}
        fit = changed(model).fit(X[rows], y[rows], **design)
        found.append(fit.confidence_region_.statistic(truth))
    return found


@pytest.mark.slow
def test_the_law_is_that_of_a_literal_bootstrap():
    """The published partial area loses variance, so its law is far from chi-square."""
    model, data = rs.PartialAUCEL(variant="published"), stack(*binormal(150, 150))
    interval = calibrated(model, *data, count=2000)
    literal = literal_statistics(model, *data, interval.estimate, 1000)
    assert interval.critical_value > 1.3 * CHI
    for level in (0.5, 0.8, 0.95):
        share = np.mean(literal <= np.float64(interval.at_level(level).critical_value))
        assert share == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / 667))


@pytest.mark.slow
def test_subjects_are_resampled_whole():
    """Resampling rows would give a statistic a quarter of the size."""
    x, y = (np.repeat(column, 4) for column in stack(*binormal(100, 100, shift=0.5)))
    groups = np.arange(800) // 4
    interval = calibrated(rs.AUCEL(), x, y, 400, {"groups": groups})
    literal = literal_statistics(rs.AUCEL(), x, y, interval.estimate, 400, groups)
    assert interval.at_level(0.8).critical_value == pytest.approx(
        np.quantile(literal, 0.8), rel=0.3
    )


def test_a_combination_finds_its_direction_again():
    """With the direction fixed, the allowance for choosing it would inflate the law."""
    table, y = panel(60, 60, 12)
    interval = calibrated(rs.LinearCombinationEL(), table, y, 150)
    assert interval.at_level(0.5).critical_value < 2 * stats.chi2.ppf(0.5, 1)


@pytest.mark.parametrize("model", [MODELS[0], MODELS[2]], ids=label)
def test_a_large_study_is_chi_square(model):
    interval = calibrated(model, *panel(1500, 1500), count=2000)
    assert interval.critical_value == pytest.approx(CHI, abs=0.6)


@pytest.mark.parametrize("model", MODELS[:3], ids=label)
def test_separated_groups_keep_their_limits(model):
    apart = X + 20 * Y[:, None]
    plain = changed(model).fit(apart, Y).confidence_region_
    assert [*calibrated(model, apart, count=400)] == pytest.approx([*plain], abs=1e-6)


@pytest.mark.parametrize("outliers", [1, 2, 3])
def test_outlying_controls_do_not_narrow_the_limits(outliers):
    x, y = stack(np.r_[0 : 40 - outliers, 200 : 200 + outliers], np.r_[100:140])
    interval = calibrated(rs.SensitivityEL(), x, y, 1000)
    assert interval.low < 0.05 ** (1 / 40) + 1e-3


@pytest.mark.parametrize("model", [MODELS[0], MODELS[3], MODELS[5]], ids=label)
def test_row_order_and_counts_do_not_matter(model):
    counts, order = 1 + np.arange(110) % 2, np.random.default_rng(0).permutation(110)
    table = calibrated(
        model, X[order], Y[order], design={"sample_weight": counts[order]}
    )
    rows = calibrated(model, X.repeat(counts, axis=0), Y.repeat(counts))
    assert table.critical_value == pytest.approx(rows.critical_value, rel=1e-3)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
@pytest.mark.parametrize(("which", "count"), [(0, 2000), (5, 100)])
@pytest.mark.slow
def test_workers_do_not_matter(backend, which, count):
    alone = calibrated(MODELS[which], count=count)
    with parallel_config(backend=backend):
        assert [*calibrated(MODELS[which], count=count, n_jobs=2)] == [*alone]


def test_the_seed_does():
    assert calibrated(MODELS[0]).low != calibrated(MODELS[0], random_state=1).low


def test_progress_is_shown(capsys):
    calibrated(MODELS[5], verbose=1)
    assert "Done" in "".join(capsys.readouterr())


@pytest.mark.slow
def test_memory_is_flat_in_the_resamples():
    peaks, data = [], panel(1000, 1000)
    for count in (200, 2000):
        tracemalloc.start()
        calibrated(MODELS[0], *data, count=count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_too_few_resamples_warn():
    with pytest.warns(rs.ResamplingWarning, match="n_resamples=200"):
        calibrated(MODELS[0])
    interval = calibrated(MODELS[0], count=200)
    with pytest.warns(rs.ResamplingWarning, match="n_resamples=1000"):
        interval.at_level(0.99)


def test_refusals():
    with pytest.raises(ValueError, match="'auto', 'bootstrap'"):
        rs.AUCEL(calibration="boot").fit(X[:, 0], Y)
    with pytest.raises(ValueError, match="calibration='auto'"):
        rs.compare_markers(rs.AUCEL(calibration="bootstrap"), X, Y)
