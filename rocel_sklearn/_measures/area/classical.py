"""DeLong's limits for the AUC, and percentile bootstrap limits for a partial area."""

import math
from collections.abc import Sequence
from typing import Self

from rocel_sklearn._core.classical import (
    delong_variance,
)
from rocel_sklearn._core.classical_limits import (
    ClassicalContrast,
    classical_caveats,
    classical_interval,
    percentile_profile,
)
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions, Pair
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import contrast_influences
from rocel_sklearn._measures.area.jackknife_area import AreaMethod, AreaResult
from rocel_sklearn._results.classical import NormalProfile
from rocel_sklearn._results.procedures import DELONG, OBUCHOWSKI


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
            record, profile = percentile_profile(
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
        interval = classical_interval(name, record, profile, settings.level)
        caveats = area.caveats(sizes.marginal, settings.level)
        return interval, caveats + classical_caveats(interval, settings, self.draws)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        area, (interval, caveats) = self.estimand, self._limits([data], settings)
        threshold = data.roc.best_threshold(area.axis, area.bounds)
        return AreaResult(interval, threshold, caveats, area.axis, area.bounds)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        return self._limits(pair, settings)

    def batch_functions(self) -> BatchFunctions:
        return BatchFunctions()
