"""The area under the ROC curve, over a range of one of its axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._core.caveats import tail_caveats
from rocel_sklearn._core.design import Sizes
from rocel_sklearn._core.estimand import Bounds, Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.jackknife import group_deviations
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.unobserved import least_discordance
from rocel_sklearn._numerics.areas import StepCurve
from rocel_sklearn._numerics.batches import column, everywhere, larger, smaller
from rocel_sklearn._numerics.coarsening import MAX_EXACT_VALUES, coarsened
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._results.procedures import JACKKNIFE, UNOBSERVED
from rocel_sklearn._results.profiles import Profile, SeparationProfile
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning


def _rate_error(rate: float, size: Any) -> Any:
    """Return the standard error of a false positive rate among this many controls."""
    return (rate * (1 - rate) / size) ** 0.5


@dataclass(frozen=True)
class Area(Estimand):
    """The curve's mean height over the range, which is then converted to `scale`.

    An area over true positive rates is computed with the classes and the sign swapped.
    """

    bounds: Bounds = (0, 1)
    axis: str = "fpr"
    scale: str = "normalized"

    record = JACKKNIFE.of_variant("corrected", UNOBSERVED)
    paired_record = record.renamed("paired {}")

    @property
    def fpr_bounds(self) -> Bounds:
        low, high = self.bounds
        return self.bounds if self.axis == "fpr" else (1 - high, 1 - low)

    @property
    def reference_group(self) -> str:
        return "controls" if self.axis == "fpr" else "cases"

    @property
    def name(self) -> str:
        if self.bounds == (0, 1):
            return "AUC"
        low, high = self.bounds
        scale = "McClish" if self.scale == "mcclish" else self.scale
        return f"{scale} partial AUC ({self.axis.upper()} {low:g} to {high:g})"

    @property
    def useless(self) -> float:
        return sum(self.fpr_bounds) / 2

    @property
    def rescaling(self) -> Bounds:
        low, high = self.fpr_bounds
        if self.scale == "mcclish":
            stretch = 1 / (2 - low - high)
            return 1 - stretch, stretch
        return 0.0, (high - low if self.scale == "raw" else 1.0)

    def prepare(self, data: MarkerData) -> MarkerData:
        data = data.for_areas()
        return data if self.axis == "fpr" else data.mirrored()

    def orient(self, *samples: Sample) -> tuple[Sample, ...]:
        """Apply the orientation of `prepare` to a bare pair of samples."""
        return samples if self.axis == "fpr" else mirror(*samples)

    def estimate(self, *samples: Sample) -> Any:
        curve = StepCurve.of(*(sample.source or sample for sample in samples))
        return curve.mean_height(*self.fpr_bounds)

    def measure(self, controls: Sample, cases: Sample) -> Any:
        """Return the estimate on `scale`, from samples that are not yet oriented."""
        return self.on_scale(self.estimate(*self.orient(controls, cases)))

    def linearise(self, *samples: Sample) -> Linearisation:
        (controls, cases), (low, high) = samples, self.fpr_bounds
        m, n, curve = controls.size, cases.size, StepCurve.of(controls, cases)
        resized = controls.source or cases.source
        estimate = self.estimate(*samples) if resized else curve.mean_height(low, high)
        by_case = group_deviations(curve.without_each_case(low, high), cases, m + n)

        def observed(start: Any, end: Any) -> tuple[Floats, Floats]:
            left_out = curve.without_each_control(start, end)
            values = group_deviations(left_out, controls, m + n)
            share = (end - start) / (high - low)
            return values if everywhere(share == 1) else values * column(share), by_case

        # At a confidence limit, the ends of the range have moved by about two standard
        # errors. The curve can bend in between, so its slope is taken at the midpoint.
        start = low and larger(low - _rate_error(low, m), 0)
        lower = upper = observed(start, high)
        if (low, high) != (0, 1):
            upper = observed(low, smaller(high + _rate_error(high, m), 1))
        with_control = curve.with_one_more_control(low, high)
        with_case = n * estimate / (n + 1), (n * estimate + 1) / (n + 1)
        moves = (m + n) * (np.array([with_control, with_case]) - estimate)
        sides = PseudoValues(lower, moves[:, 0].T), PseudoValues(upper, moves[:, 1].T)
        return Linearisation(estimate, *sides)

    def bounds_on_limit(self, sizes: Sizes, edge: int) -> tuple[Profile, ...]:
        # Limits are no tighter than those of a perfectly separated sample.
        (m, n), (low, high) = sizes, self.fpr_bounds
        bounds = (1 - high, 1 - low) if edge else (low, high)
        return (SeparationProfile(1 - edge, 1 / min(m, n), (0, 1), m, n, 1, bounds),)

    def least_discordance(self, estimate: float) -> float:
        return least_discordance(abs(estimate - self.useless))

    def condensed(
        self, data: Any, sizes: Sizes
    ) -> tuple[Sequence[Sample], float | None]:
        if data.roc.values.size <= MAX_EXACT_VALUES:
            return super().condensed(data, sizes)
        roc = data.roc.resized(*sizes)
        return coarsened(roc, self.fpr_bounds), roc.mean_height(*self.fpr_bounds)

    def caveats(self, sizes: Sizes, level: float) -> list[RocelWarning]:
        low, high = self.fpr_bounds
        return tail_caveats(sizes[0], min(high, 1 - low), self.reference_group, level)
