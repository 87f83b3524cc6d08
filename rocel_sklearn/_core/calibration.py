"""Bootstrap calibration: a statistic's bootstrap distribution replaces chi-square.

An array of draws has one row per resample. Its columns are the resample's estimate and
its test statistic at the original sample's estimate.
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
# The number of arrays that a batch statistic holds in memory at once.
_WORKING_ARRAYS = 32
# Cap on a statistic's square root, which is infinite if the value is infeasible.
_MAX_ROOT = 100.0


def refit_draws(
    bootstrap: SubjectBootstrap,
    test: Callable[[Floats, Design], tuple[float, float]],
    resampler: Resampler,
) -> Floats:
    """Return the draws from calling `test` on each resample's table and design."""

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
    """Return one marker's draws. `statistics` is a fast path for independent rows."""
    resampler, samples = settings.resampler, data.samples
    if statistics and data.design.independent:

        def draw(rng: np.random.Generator, count: int) -> Floats:
            batch = [resampled(sample, rng, count) for sample in samples]
            return np.column_stack(statistics(batch, value))

        return resampler.run(
            draw, _WORKING_ARRAYS * sum(x.values.size for x in samples)
        )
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
    return refit_draws(
        SubjectBootstrap(rows[:, None], rows, data.design), test, resampler
    )


def calibrated(
    interval: LikelihoodInterval, draws: Floats, step: float | None, settings: Settings
) -> tuple[BootstrapInterval, list[RocelWarning]]:
    """Return the interval calibrated by these bootstrap draws, and its warnings.

    Resampling misses unobserved subjects, who could move the estimate by `step`, and
    jumps in the estimate caused by ties. So quantiles below those of chi-square are
    trusted only to the extent that both are small relative to the standard error. If
    `step` is None, the bootstrap distribution is used unchanged.
    """
    (estimates, statistics), count = draws.T, len(draws)
    jump = max(step or 0, np.diff(np.sort(estimates)).max())
    standard_error = np.ptp(np.quantile(estimates, [0.25, 0.75])) / 1.349
    share = 0.0 if step is None else jump / np.hypot(jump, standard_error)
    result = BootstrapInterval(
        confidence_level=interval.confidence_level,
        parameter=interval.parameter,
        record=interval.record.calibrated(count),
        profile=interval.profile,
        offset=interval.offset,
        stretch=interval.stretch,
        law=RootDistribution.of(
            np.minimum(np.sqrt(statistics), _MAX_ROOT), float(share)
        ),
        n_resamples=count,
    )
    return result, resample_caveats(count, 1 - settings.level)
