"""The stratified percentile bootstrap of a sensitivity or a specificity."""

from collections.abc import Sequence
from typing import Self

from rocel_sklearn._core.classical_limits import (
    ClassicalContrast,
    classical_caveats,
    classical_interval,
    percentile_profile,
)
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Pair
from rocel_sklearn._core.result import CutpointResult, Difference, Result, Settings
from rocel_sklearn._measures.rate.fixed_rate import LikelihoodRate, RateMethod
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._measures.rate.published import PublishedRate
from rocel_sklearn._measures.rate.two_points import TwoPoints
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record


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
        return percentile_profile(
            markers, [x.measure for x in targets], folds, support, settings
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        target, level = self.target, settings.level
        quantile, point = target.points(target.orient(data))
        interval = classical_interval(
            target.name, *self._limits([data], [target], settings), level
        )
        caveats = quantile.caveats(level) + classical_caveats(interval, settings, True)
        limits = quantile.threshold_interval(level)
        return CutpointResult(interval, point.threshold, caveats, limits, None)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        record, profile = self._limits(pair, [self.target] * 2, settings)
        name, level = f"difference in {self.target.name}", settings.level
        interval = classical_interval(name, record.renamed("paired {}"), profile, level)
        caveats = PairedPoints(pair, self.target).caveats(level)
        return interval, caveats + classical_caveats(interval, settings, True)

    def two_points(self, two: TwoPoints, rates: list[Interval]) -> Difference:
        # The data are oriented already, so the fixed rate is their specificity.
        estimates = [Target("specificity", x.value).measure for x in two.targets]
        record, profile = percentile_profile(
            [two.data] * 2, estimates, 1.0, (-1, 1), two.settings
        )
        name = f"difference in {self.target.free}"
        record = record.renamed("two-point {}")
        interval = classical_interval(name, record, profile, two.settings.level)
        return interval, classical_caveats(interval, two.settings, True)
