"""The core serves an estimand over any number of samples."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.estimand import Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.likelihood import paired_profile, profile_of
from rocel_sklearn._core.sample_data import SampleData

CRITICAL = stats.chi2.ppf(0.95, 1)
SIZES = 900, 1500, 1200


@dataclass(frozen=True)
class MeanOfMeans(Estimand):
    """The average of the samples' means, for values from 0 to 1."""

    name = "mean of means"

    def prepare(self, data):
        return data

    def linearise(self, *samples):
        means = np.array([x.mean(x.values) for x in samples])
        sizes = np.array([x.size for x in samples])
        scales = sizes.sum() / sizes / len(samples)
        parts = zip(samples, means, scales, strict=True)
        observed = tuple(scale * (x.values - mean) for x, mean, scale in parts)
        sides = (PseudoValues(observed, scales * (end - means)) for end in (0, 1))
        return Linearisation(means.mean(), *sides)


def three_samples(seed):
    rng = np.random.default_rng(seed)
    return tuple(rng.beta(2 + k, 3, n) for k, n in enumerate(SIZES))


def wald(rows):
    error = np.hypot.reduce([stats.sem(x) for x in rows]) / 3
    return stats.norm.interval(0.95, np.mean([x.mean() for x in rows]), error)


def limits(rows, subjects=None):
    design = Design(tuple(np.ones(x.size) for x in rows), subjects)
    estimand, data = MeanOfMeans(), SampleData.from_rows(rows, design)
    sizes = effective_sizes(estimand.influences, data)
    return profile_of(estimand, data, sizes.joint).limits(CRITICAL)


def test_three_large_samples_get_the_normal_limits():
    assert limits(three_samples(0)) == pytest.approx(wald(three_samples(0)), abs=5e-5)


def test_a_subject_can_have_rows_in_all_three():
    x = three_samples(0)[0]
    found = limits((x, x, x), (np.arange(x.size),) * 3)
    expected = stats.norm.interval(0.95, x.mean(), stats.sem(x))
    assert found == pytest.approx(expected, abs=2e-4)


def test_a_paired_difference_over_three_samples():
    first = three_samples(0)
    second = tuple((x + y) / 2 for x, y in zip(first, three_samples(1), strict=True))
    design = Design(tuple(map(np.ones, SIZES)))
    pair = [SampleData.from_rows(rows, design) for rows in (first, second)]
    expected = wald([x - y for x, y in zip(first, second, strict=True)])
    found = paired_profile(MeanOfMeans(), pair)[0].limits(CRITICAL)
    assert found == pytest.approx(expected, abs=5e-5)
