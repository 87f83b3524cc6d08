"""The bootstrap law of a statistic, in place of chi-square.

A draw has a line for each resample: its estimate, and its statistic at the value that
is true of the sample.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rocel_sklearn._core.bootstrap import SubjectBootstrap, resampled
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Settings
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import resample_caveats
from rocel_sklearn._results.bootstrap_interval import (
    BootstrapInterval,
    RootDistribution,
)
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

#: Gives a batch's estimates and their chi-square statistics at one value.
BatchStatistics = Callable[[Sequence[Sample], float], tuple[Floats, Floats]]
_FITS_IN_CHUNK = 20
# The arrays that a stack's statistic keeps at once, for each of its values.
_ARRAYS = 32
# A resample that rules the value out altogether counts as this far from it.
_FARTHEST = 100.0


def one_at_a_time(
    bootstrap: SubjectBootstrap,
    test: Callable[[Floats, Design], tuple[float, float]],
    resampler: Resampler,
) -> Floats:
    """Draw by calling `test` on each resample's table and design."""

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return np.array([test(*bootstrap(rng)) for _ in range(count)])

    return resampler.run(draw, CHUNK // _FITS_IN_CHUNK, prefer="processes")


def marker_draws(
    data: MarkerData,
    value: float,
    settings: Settings,
    refit: Callable[[MarkerData, Settings], Profile],
    statistics: BatchStatistics | None,
) -> Floats:
    """Draw for one marker. Independent subjects go through `statistics`, if given."""
    resampler, samples = settings.resampler, data.samples
    if statistics and data.design.independent:

        def draw(rng: np.random.Generator, count: int) -> Floats:
            batch = [resampled(sample, rng, count) for sample in samples]
            return np.column_stack(statistics(batch, value))

        return resampler.run(draw, _ARRAYS * sum(x.values.size for x in samples))
    # The published hybrid statistic has a bootstrap of its own.
    inner = Resampler(min(resampler.n_resamples, 1000), resampler.seed)

    def test(table: Floats, design: Design) -> tuple[float, float]:
        controls, cases = np.split(table[:, 0], [design.weights[0].size])
        if not np.ptp(table):
            return value, np.inf
        drawn = MarkerData.of(controls, cases, design)
        profile = refit(drawn, replace(settings, resampler=inner))
        return profile.centre, profile(value)

    rows = np.append(data.controls, data.cases)
    return one_at_a_time(
        SubjectBootstrap(rows[:, None], rows, data.design), test, resampler
    )


def calibrated(
    interval: LikelihoodInterval, draws: Floats, step: float | None, settings: Settings
) -> tuple[BootstrapInterval, list[RocelWarning]]:
    """Return the interval under the law of these draws, and its warnings.

    No resample holds a subject who was not seen, and who could move the estimate by
    `step`. Nor can resamples judge a jump across a step of the scale. So the corrected
    law falls below chi-square only as far as both are small beside the usual error.
    With no `step`, the resamples' distribution is used as it is.
    """
    (estimates, statistics), count = draws.T, len(draws)
    jump = max(step or 0, np.diff(np.sort(estimates)).max())
    usual = np.ptp(np.quantile(estimates, [0.25, 0.75])) / 1.349
    share = 0.0 if step is None else jump / np.hypot(jump, usual)
    found = BootstrapInterval(
        confidence_level=interval.confidence_level,
        parameter=interval.parameter,
        record=interval.record.calibrated(count),
        profile=interval.profile,
        offset=interval.offset,
        stretch=interval.stretch,
        law=RootDistribution.of(
            np.minimum(np.sqrt(statistics), _FARTHEST), float(share)
        ),
        n_resamples=count,
    )
    return found, resample_caveats(count, 1 - settings.level)
