"""`cautious_refit` against the corrected t test, written out."""

import pickle

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs


def results(scores):
    settings = [{"rule__bandwidth": x} for x in (0.5, 1, 2)]
    folds = {f"split{k}_test_score": x for k, x in enumerate(np.transpose(scores))}
    return {"params": settings, **folds}


def test_the_default_stays_unless_the_corrected_test_rejects():
    rng, chosen = np.random.default_rng(0), []
    refit = pickle.loads(pickle.dumps(rs.cautious_refit(bandwidth=1)))
    for scores in rng.normal([[0], [0], [2]], 1, (100, 3, 5)):
        best = scores.mean(axis=1).argmax()
        gains = scores[best] - scores[1]
        error = np.sqrt((1 / 5 + 1 / 4) * gains.var(ddof=1)) + 1e-300
        chosen.append(refit(results(scores)))
        assert chosen[-1] == (best if stats.t.sf(gains.mean() / error, 4) < 0.05 else 1)
    assert {1, 2} <= set(chosen)


def test_a_failed_candidate_is_never_chosen():
    refit = rs.cautious_refit(bandwidth=1)
    assert refit(results([[np.nan, 9], [0, 0], [0, 0]])) == 1
    assert refit(results([[1, 2], [np.nan, 9], [0, 0]])) == 0


def test_a_default_that_is_not_in_the_grid_is_refused():
    with pytest.raises(ValueError, match="Add that setting"):
        rs.cautious_refit(bandwidth=3)(results(np.ones((3, 5))))
