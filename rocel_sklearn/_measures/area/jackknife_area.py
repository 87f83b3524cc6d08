"""The corrected method for an area, with a threshold, rank tests and the bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.calibration import calibrated, marker_draws
from rocel_sklearn._core.effective_size import EffectiveSizes, effective_sizes
from rocel_sklearn._core.estimand import Bounds, Linearisation
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.likelihood import (
    batch_intervals,
    batch_statistics,
    largest_step,
    profile_of,
)
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions, Traits
from rocel_sklearn._core.pvalues import larger_pvalue
from rocel_sklearn._core.result import BatchResult, Result, Settings
from rocel_sklearn._measures.area.rank_tests import area_pvalue, studentised_area_pvalue
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


def separation_caveat() -> RocelWarning:
    return DegenerateDataWarning(
        "The groups do not overlap in this range, so the data show no variation to "
        "measure. The limits allow for unobserved subjects, and are no narrower "
        "than a distribution-free bound for these group sizes."
    )


@dataclass(frozen=True)
class AreaResult(Result):
    axis: str
    bounds: Bounds


@dataclass(frozen=True)
class AreaMethod(EstimandMethod):
    estimand: Area
    traits = Traits(area=True)

    @classmethod
    def of(cls, area: Area, jackknife: str) -> "AreaMethod":
        if jackknife != "full":
            raise ValueError(
                "jackknife='parsimonious' needs variant='published': the other "
                "variants let every control move the quantiles."
            )
        return cls(area)

    def _profile(self, data: MarkerData, sizes: EffectiveSizes) -> Profile:
        return profile_of(self.estimand, data, sizes.joint)

    def _degenerate(self, profile: Profile) -> list[RocelWarning]:
        return [separation_caveat()] if profile.centre in (0, 1) else []

    def _step(self, samples: Sequence[Sample]) -> float | None:
        """Return an unobserved subject's largest effect, or None to ignore it."""
        return largest_step(self.estimand, samples)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        area, oriented = self.estimand, self.estimand.prepare(data)
        sizes = effective_sizes(area.influences, oriented)
        profile = self._profile(oriented, sizes)
        interval = self._interval(profile, settings.level)
        caveats = area.caveats(sizes.marginal, settings.level)
        caveats += self._degenerate(profile)
        if settings.bootstrap:
            vectorised = self.batch_functions().statistics
            draws = marker_draws(
                oriented,
                profile.centre,
                settings,
                lambda x, _: self._profile(x, effective_sizes(area.influences, x)),
                partial(batch_statistics, area) if vectorised else None,
            )
            step = self._step(oriented.resized(sizes.joint))
            interval, found = calibrated(interval, draws, step, settings)
            caveats += found
        threshold = data.roc.best_threshold(area.axis, area.bounds)
        return AreaResult(interval, threshold, caveats, area.axis, area.bounds)

    def _linearised(
        self, data: MarkerData
    ) -> tuple[EffectiveSizes, RocCounts, Linearisation]:
        area, oriented = self.estimand, self.estimand.prepare(data)
        sizes = effective_sizes(area.influences, oriented)
        roc = oriented.roc.resized(*sizes.joint)
        return sizes, roc, area.linearise(roc.controls, roc.cases)

    def _test(
        self, sizes: EffectiveSizes, roc: RocCounts, parts: Linearisation
    ) -> tuple[Any, Any]:
        area = self.estimand
        permuted = area_pvalue(roc, area.fpr_bounds)
        studentised = studentised_area_pvalue(area, (roc.controls, roc.cases), parts)
        return area.on_scale(area.useless), larger_pvalue(permuted, studentised, sizes)

    def test(self, data: MarkerData, settings: Settings) -> tuple[Any, Any]:
        return self._test(*self._linearised(data))

    def batch_functions(self) -> BatchFunctions:
        return BatchFunctions(self._screen, self._statistics, any_sizes=True)

    def _statistics(self, samples: Sequence[Sample], value: float) -> Floats:
        area, (offset, stretch) = self.estimand, self.estimand.rescaling
        height = min(max((value - offset) / stretch, 0), 1)
        return batch_statistics(area, area.orient(*samples), height)[1]

    def _screen(self, data: MarkerData, settings: Settings) -> BatchResult:
        area, (sizes, roc, parts) = self.estimand, self._linearised(data)
        samples = roc.controls, roc.cases
        heights = batch_intervals(area, samples, parts, settings.critical)
        for_sizes = cache(partial(area.caveats, level=settings.level))
        marginal = (
            np.broadcast_to(x, heights[0].shape).tolist() for x in sizes.marginal
        )
        caveats = list(map(for_sizes, zip(*marginal, strict=True)))
        for row in np.flatnonzero((heights[0] == 0) | (heights[0] == 1)):
            caveats[row] = [*caveats[row], separation_caveat()]
        return BatchResult(
            area.name,
            area.record,
            list(map(area.on_scale, heights)),
            data.roc.best_threshold(area.axis, area.bounds),
            caveats,
            test=self._test(sizes, roc, parts),
        )
