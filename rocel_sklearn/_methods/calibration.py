"""The bootstrap law of a statistic, in place of chi-square.

A draw has a line for each resample: its estimate, and its statistic at the value that
is true of the sample.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rocel_sklearn._methods.result import Options
from rocel_sklearn._numerics.bootstrap import Redraw, resampled
from rocel_sklearn._numerics.design import Design
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.base import resample_caveats
from rocel_sklearn._regions.calibrated import BootstrapInterval, RootLaw
from rocel_sklearn._regions.interval import LikelihoodInterval
from rocel_sklearn._regions.profiles import Profile
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

#: The estimates of stacked controls and cases, and their statistics at a value.
Stacked = Callable[[Sample, Sample, float], tuple[Floats, Floats]]
_FITS_IN_CHUNK = 20
# The arrays that a stack's statistic keeps at once, for each of its values.
_ARRAYS = 32
# A resample that rules the value out altogether counts as this far from it.
_FARTHEST = 100.0


def one_at_a_time(
    redraw: Redraw,
    test: Callable[[Floats, Design], tuple[float, float]],
    resampler: Resampler,
) -> Floats:
    """Draw by calling `test` on each resample's table and design."""

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return np.array([test(*redraw(rng)) for _ in range(count)])

    return resampler.run(draw, CHUNK // _FITS_IN_CHUNK, prefer="processes")


def marker_draws(
    scores: Scores,
    value: float,
    options: Options,
    profile_of: Callable[[Scores, Options], Profile],
    stacked: Stacked | None,
) -> Floats:
    """Draw for one marker. Independent subjects go through `stacked`, if given."""
    resampler, samples = options.resampler, (scores.tally.controls, scores.tally.cases)
    if stacked and scores.design.independent:

        def draw(rng: np.random.Generator, count: int) -> Floats:
            controls, cases = (resampled(x, rng, count) for x in samples)
            return np.column_stack(stacked(controls, cases, value))

        return resampler.run(draw, _ARRAYS * sum(x.values.size for x in samples))
    # The published hybrid statistic has a bootstrap of its own.
    inner = Resampler(min(resampler.n_resamples, 1000), resampler.seed)

    def test(table: Floats, design: Design) -> tuple[float, float]:
        controls, cases = np.split(table[:, 0], [design.weights[0].size])
        if not np.ptp(table):
            return value, np.inf
        drawn = Scores.of(controls, cases, design)
        profile = profile_of(drawn, replace(options, resampler=inner))
        return profile.centre, profile(value)

    rows = np.append(scores.controls, scores.cases)
    return one_at_a_time(Redraw(rows[:, None], rows, scores.design), test, resampler)


def calibrated(
    interval: LikelihoodInterval, draws: Floats, step: float, options: Options
) -> tuple[BootstrapInterval, list[RocelWarning]]:
    """Return the interval under the law of these draws, and its warnings.

    No resample holds a subject who was not seen, and who could move the estimate by
    `step`. Nor can resamples judge a jump across a step of the scale. So the corrected
    law falls below chi-square only as far as both are small beside the usual error.
    """
    (estimates, statistics), count = draws.T, len(draws)
    jump = max(step, np.diff(np.sort(estimates)).max())
    usual = np.ptp(np.quantile(estimates, [0.25, 0.75])) / 1.349
    share = jump / np.hypot(jump, usual) if options.corrected else 0.0
    found = BootstrapInterval(
        confidence_level=interval.confidence_level,
        parameter=interval.parameter,
        method=f"{interval.method}, calibrated by {count} bootstrap resamples",
        profile=interval.profile,
        offset=interval.offset,
        stretch=interval.stretch,
        law=RootLaw.of(np.minimum(np.sqrt(statistics), _FARTHEST), float(share)),
        n_resamples=count,
    )
    return found, resample_caveats(count, 1 - options.level)
