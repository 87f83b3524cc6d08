"""The posterior of the whole curve."""

import pickle

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve

import rocel_sklearn as rs
from tests.helpers import binormal, changed, stack

MODEL = rs.BayesianSensitivityEL(random_state=0)
DATA = stack(*binormal())


def posterior(data=DATA, design=None, **settings):
    return rs.roc_posterior(changed(MODEL, **settings), *data, **(design or {}))


@pytest.mark.parametrize("digits", [0, 9])
def test_the_published_draws_are_the_bayesian_bootstrap(digits):
    x, y = DATA[0].round(digits), DATA[1]
    literal = []
    for weights in np.random.default_rng(0).exponential(size=(300, y.size)):
        false, true, _ = roc_curve(y, x, sample_weight=weights)
        partial = roc_auc_score(y, x, sample_weight=weights, max_fpr=0.2)
        area = np.diff(false) @ (true[1:] + true[:-1]) / 2
        literal.append([area, partial, max(true - false), true[false <= 0.2][-1]])
    curve = posterior((x, y), variant="published", n_resamples=4000)
    intervals = (
        curve.auc(),
        curve.partial_auc((0, 0.2), scale="mcclish"),
        curve.youden_index(),
        curve.sensitivity(0.8),
    )
    for interval, draws in zip(intervals, np.transpose(literal), strict=True):
        assert stats.ks_2samp(draws, interval.posterior.draws).pvalue > 0.001


@pytest.mark.parametrize("found", [40, 57, 60])
def test_a_certain_threshold_gives_the_mid_p_limits(found):
    x, y = stack(np.arange(300), np.repeat([-1, 999], [60 - found, found]))
    exact = rs.ThresholdEL(threshold=500).fit(x, y).accuracy_.sensitivity
    interval = posterior((x, y), n_resamples=40_000).sensitivity(0.5)
    assert [*interval] == pytest.approx([*exact], abs=0.004)


def test_every_answer_is_of_the_same_curves():
    curve, grid = posterior(n_resamples=400), (np.arange(2000) + 0.5) / 2000
    draws = curve.draws(grid)
    assert (np.diff(draws) <= 0).all()
    areas = np.sort(draws.mean(axis=1))
    np.testing.assert_allclose(areas, curve.auc().posterior.draws, atol=2e-3)
    band = curve.band([0.5, 0.8])
    assert [band.low[1], band.high[1]] == [*curve.sensitivity(0.8)]
    assert [*pickle.loads(pickle.dumps(curve)).auc()] == [*curve.auc()]


def test_the_two_axes_have_one_full_area():
    curve = posterior()
    assert [*curve.partial_auc((0, 1), axis="tpr")] == pytest.approx([*curve.auc()])
    own = rs.PartialAUCEL(bounds=(0.6, 1), axis="tpr").fit(*DATA).confidence_region_
    assert [*curve.partial_auc((0.6, 1), axis="tpr")] == pytest.approx([*own], abs=0.04)


def test_the_index_allows_for_the_bias_of_a_maximum():
    """Both groups have one law, so the true index is 0."""
    rng, held = np.random.default_rng(0), []
    for _ in range(60):
        data = stack(*rng.normal(size=(2, 60)))
        curves = (
            posterior(data, variant=x, n_resamples=400)
            for x in ("corrected", "published")
        )
        held.append([curve.youden_index().contains(0) for curve in curves])
    corrected, plain = np.mean(held, axis=0)
    assert corrected > 0.8
    assert plain < 0.4


def test_separated_groups_have_limits_of_some_width():
    curve = posterior(stack(*binormal(50, 50, shift=20)))
    for interval in (curve.auc(), curve.youden_index(), curve.sensitivity(0.8)):
        assert 0.85 < interval.low < 0.96 < interval.high == 1


def test_subjects_share_a_weight():
    once = posterior(n_resamples=4000).auc()
    copies = [np.tile(x, 5) for x in DATA]
    grouped = posterior(copies, {"groups": np.tile(range(110), 5)}, n_resamples=4000)
    assert [*grouped.auc()] == pytest.approx([*once], abs=0.01)
    table = posterior(design={"sample_weight": np.full(110, 5)})
    assert [*table.auc()] == [*posterior(copies).auc()]


def test_sampling_weights_move_the_curve():
    weights = np.where(DATA[0] > 1, 1, 5)
    curve = posterior(design={"sample_weight": weights}, weighting="sampling")
    weighted = roc_auc_score(*DATA[::-1], sample_weight=weights)
    assert curve.auc().posterior.ppf(0.5) == pytest.approx(weighted, abs=0.02)
    assert abs(weighted - roc_auc_score(*DATA[::-1])) > 0.05


def test_the_seed_alone_decides():
    data = stack(*binormal(1000, 1000))
    order = np.random.default_rng(0).permutation(2000)
    first = posterior(data, n_resamples=2000).auc()
    again = posterior(
        [-data[0][order], data[1][order]], n_resamples=2000, n_jobs=2, direction="lower"
    )
    assert [*again.auc()] == [*first]
    assert (
        posterior(random_state=None).auc().low != posterior(random_state=None).auc().low
    )


def test_warnings_and_refusals():
    with pytest.warns(rs.SmallSampleWarning, match="368 controls"):
        posterior().sensitivity(0.99)
    with pytest.warns(rs.ResamplingWarning):
        posterior(n_resamples=50)
    with pytest.raises(ValueError, match="named prior"):
        posterior(prior=stats.beta(2, 2))
    with pytest.raises(ValueError, match="bounds must be"):
        posterior().partial_auc((0.8, 0.2))
    with pytest.raises(TypeError, match="BayesianSensitivityEL"):
        rs.roc_posterior(rs.AUCEL(), *DATA)
