"""The limits that reviewers know: DeLong's, and the stratified percentile bootstrap."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from rocel_sklearn._core.classical import (
    BatchEstimate,
    bootstrap_estimates,
    delong_variance,
)
from rocel_sklearn._core.difference_intervals import GroupContrast
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.estimand import Bounds
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions, Pair
from rocel_sklearn._core.result import CutpointResult, Difference, Result, Settings
from rocel_sklearn._core.sample_data import contrast_influences
from rocel_sklearn._methods.area.method import AreaMethod, AreaResult
from rocel_sklearn._methods.rate.method import LikelihoodRate, RateMethod
from rocel_sklearn._methods.rate.operating_point import Target
from rocel_sklearn._methods.rate.pair import PairedPoints
from rocel_sklearn._methods.rate.published import PublishedRate
from rocel_sklearn._methods.rate.two_points import TwoPoints
from rocel_sklearn._results.base import resample_caveats
from rocel_sklearn._results.classical import NormalProfile, PercentileProfile
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.procedures import DELONG, OBUCHOWSKI, PERCENTILE
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


def _interval(
    name: str, record: Record, profile: Profile, level: float
) -> LikelihoodInterval:
    record = record.of_variant("classical")
    return LikelihoodInterval(
        confidence_level=level, parameter=name, record=record, profile=profile
    )


def _percentile(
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
    return PERCENTILE.updated(description=words), profile


def _caveats(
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
                record = record.updated(description=welch)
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


class ClassicalArea(AreaMethod):
    """DeLong's limits for the full AUC, and percentile limits for a partial one."""

    group_contrast = ClassicalContrast()

    @property
    def draws(self) -> bool:
        return self.estimand.bounds != (0, 1)

    def _limits(self, markers: Sequence[MarkerData], settings: Settings) -> Difference:
        area, design, paired = self.estimand, markers[0].design, len(markers) > 1
        sizes = effective_sizes(area.influences, *map(area.prepare, markers))
        stretch = area.rescaling[1]
        support = (
            (-stretch, stretch) if paired else (area.on_scale(0), area.on_scale(1))
        )
        if self.draws:
            estimates = [area.measure] * len(markers)
            record, profile = _percentile(
                markers, estimates, sizes.inflation, support, settings
            )
        else:
            first, *second = (float(area.measure(*data.samples)) for data in markers)
            influences = contrast_influences(MarkerData.placements, markers)
            variance = sizes.inflation * delong_variance(design, influences)
            count = sum(design.sizes) if design.independent else design.n_subjects
            error = math.sqrt(variance) if variance > 1e-24 else 0.0
            profile = NormalProfile(first - sum(second), error, support, count)
            record = DELONG if design.independent else OBUCHOWSKI
        name = "difference in " * paired + area.name
        record = record.renamed("paired " * paired + "{}")
        interval = _interval(name, record, profile, settings.level)
        caveats = area.caveats(sizes.marginal, settings.level)
        return interval, caveats + _caveats(interval, settings, self.draws)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        area, (interval, caveats) = self.estimand, self._limits([data], settings)
        threshold = data.roc.best_threshold(area.axis, area.bounds)
        return AreaResult(interval, threshold, caveats, area.axis, area.bounds)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        return self._limits(pair, settings)

    def batch_functions(self) -> BatchFunctions:
        return BatchFunctions()


class ClassicalRate(LikelihoodRate):
    """Percentile limits for a rate. The inherited `variant` computes no limits."""

    group_contrast = ClassicalContrast()

    @classmethod
    def of(cls, target: Target, likelihood: str) -> RateMethod:
        if likelihood != "hybrid":
            raise ValueError(
                f"method={likelihood!r} names an empirical likelihood, which "
                "variant='classical' does not use. Leave `method` at its default."
            )
        return cls(target, likelihood, PublishedRate())

    def named_prior(self, what: str) -> str:
        raise ValueError(
            f"variant='classical' has no posterior for {what}. Use "
            "variant='corrected', or roc_band for bootstrap limits along the curve."
        )

    def _limits(
        self,
        markers: Sequence[MarkerData],
        targets: Sequence[Target],
        settings: Settings,
    ) -> tuple[Record, Profile]:
        oriented = map(self.target.orient, markers)
        folds = effective_sizes(self.target.influences, *oriented).inflation
        support = (0, 1) if len(markers) == 1 else (-1, 1)
        return _percentile(
            markers, [x.measure for x in targets], folds, support, settings
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        target, level = self.target, settings.level
        quantile, point = target.points(target.orient(data))
        interval = _interval(
            target.name, *self._limits([data], [target], settings), level
        )
        caveats = quantile.caveats(level) + _caveats(interval, settings, True)
        limits = quantile.threshold_interval(level)
        return CutpointResult(interval, point.threshold, caveats, limits, None)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        record, profile = self._limits(pair, [self.target] * 2, settings)
        name, level = f"difference in {self.target.name}", settings.level
        interval = _interval(name, record.renamed("paired {}"), profile, level)
        caveats = PairedPoints(pair, self.target).caveats(level)
        return interval, caveats + _caveats(interval, settings, True)

    def two_points(self, two: TwoPoints, rates: list[Interval]) -> Difference:
        # The data are oriented already, so the fixed rate is their specificity.
        estimates = [Target("specificity", x.value).measure for x in two.targets]
        record, profile = _percentile(
            [two.data] * 2, estimates, 1.0, (-1, 1), two.settings
        )
        name = f"difference in {self.target.free}"
        record = record.renamed("two-point {}")
        interval = _interval(name, record, profile, two.settings.level)
        return interval, _caveats(interval, two.settings, True)
