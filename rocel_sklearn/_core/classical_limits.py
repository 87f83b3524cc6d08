"""The steps that the classical limits of areas and of rates share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._core.classical import (
    BatchEstimate,
    bootstrap_estimates,
)
from rocel_sklearn._core.difference_intervals import GroupContrast
from rocel_sklearn._core.estimand import Bounds
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Settings
from rocel_sklearn._results.base import resample_caveats, updated
from rocel_sklearn._results.classical import NormalProfile, PercentileProfile
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.procedures import PERCENTILE
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


def classical_interval(
    name: str, record: Record, profile: Profile, level: float
) -> LikelihoodInterval:
    record = record.of_variant("classical")
    return LikelihoodInterval(
        confidence_level=level, parameter=name, record=record, profile=profile
    )


def percentile_profile(
    markers: Sequence[MarkerData],
    estimates: Sequence[BatchEstimate],
    folds: float,
    support: Bounds,
    settings: Settings,
) -> tuple[Record, Profile]:
    """Bootstrap the first estimate, less any second. `folds` scales the variance."""
    signs = [1, -1][: len(markers)]
    pairs = zip(markers, estimates, strict=True)
    centre = float(np.dot([estimate(*data.samples) for data, estimate in pairs], signs))
    draws = bootstrap_estimates(markers, estimates, settings.resampler) @ signs
    draws = (
        np.sort(centre + math.sqrt(folds) * (draws - centre)).clip(*support).round(12)
    )
    whole = " of whole subjects" * (not markers[0].design.independent)
    words = f"{PERCENTILE.description}{whole}, with {draws.size} resamples"
    profile = PercentileProfile(centre, float(draws.std()), support, draws)
    return updated(PERCENTILE, description=words), profile


def classical_caveats(
    interval: Interval, settings: Settings, resampled: bool
) -> list[RocelWarning]:
    tail = (1 - settings.level) / 2
    caveats = (
        resample_caveats(settings.resampler.n_resamples, tail) if resampled else []
    )
    if interval.low == interval.high:
        caveats.append(
            DegenerateDataWarning(
                "The classical procedure finds no variation here, so its limits "
                "collapse to a point and carry no confidence. Use variant='corrected'."
            )
        )
    return caveats


class ClassicalContrast(GroupContrast):
    """The difference of two groups' classical intervals."""

    def difference(self, first: Any, second: Any, correlation: float) -> Interval:
        one, other, df = first.profile, second.profile, math.inf
        if correlation and not isinstance(one, NormalProfile):
            return super().difference(first, second, correlation)
        covariance = correlation * one.spread * other.spread
        centre = one.centre - other.centre
        spread = math.sqrt(one.spread**2 + other.spread**2 - 2 * covariance)
        support = one.support[0] - other.support[1], one.support[1] - other.support[0]
        profile: Profile
        record = first.record
        if isinstance(one, NormalProfile):
            profile = NormalProfile(centre, spread, support, one.size + other.size)
            # Welch's degrees of freedom, as in pROC's unpaired test.
            if spread and not correlation:
                df = spread**4 / sum(x.spread**4 / (x.size - 1) for x in (one, other))
                welch = f"{record.description}, with Welch's degrees of freedom"
                record = updated(record, description=welch)
        else:
            # The draws are stored sorted, so a fixed shuffle pairs them at random.
            shuffled = np.random.default_rng(0).permutation(other.draws)
            draws = np.sort(one.draws - shuffled).round(12)
            profile = PercentileProfile(centre, spread, support, draws)
        parameter = f"difference in {first.parameter}"
        return cast(
            Interval,
            replace(first, parameter=parameter, profile=profile, df=df, record=record),
        )
