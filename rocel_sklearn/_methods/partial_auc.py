"""Jackknife empirical likelihood for the partial AUC (Adimari and Chiogna 2012)."""

import math
from dataclasses import dataclass
from typing import Any

from rocel_sklearn._methods.area_likelihood import (
    Bounds,
    area_influences,
    area_limits,
    area_profile,
    area_statistics,
    largest_step,
)
from rocel_sklearn._methods.calibration import calibrated, marker_draws
from rocel_sklearn._methods.caveats import collapse_caveat, tail_caveats
from rocel_sklearn._methods.jackknife import LeftOut, mean_profile, pooled_deviations
from rocel_sklearn._methods.result import Options, Result, Screened
from rocel_sklearn._numerics.areas import Staircase
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._numerics.scores import Influences, Scores, worth
from rocel_sklearn._numerics.tally import Tally
from rocel_sklearn._regions.interval import LikelihoodInterval
from rocel_sklearn._regions.profiles import Profile
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning

_TINY_GROUP = 5


@dataclass(frozen=True)
class Area:
    """Which area is meant. One over true positive rates is computed on the mirror."""

    bounds: Bounds
    axis: str = "fpr"
    scale: str = "normalized"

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
    def rescaling(self) -> tuple[float, float]:
        """The offset and stretch that take a normalised area to `scale`."""
        low, high = self.fpr_bounds
        if self.scale == "mcclish":
            stretch = 1 / (2 - low - high)
            return 1 - stretch, stretch
        return 0.0, (high - low if self.scale == "raw" else 1.0)

    def on_scale(self, normalised: Any) -> Any:
        offset, stretch = self.rescaling
        return offset + stretch * normalised

    def orient(self, scores: Scores) -> Scores:
        return scores if self.axis == "fpr" else scores.mirrored()

    def influences(self, oriented: Scores) -> Influences:
        return area_influences(oriented, self.fpr_bounds)

    def statistics(
        self, controls: Sample, cases: Sample, normalised: float
    ) -> tuple[Floats, Floats]:
        """Return oriented stacks' normalised areas, and their statistics at one."""
        return area_statistics(controls, cases, self.fpr_bounds, normalised)

    def measure(self, controls: Sample, cases: Sample, corrected: bool = True) -> float:
        """Return the point estimate alone, on `scale`."""
        samples = (controls, cases) if self.axis == "fpr" else mirror(controls, cases)
        if corrected:
            height = Staircase.of(*samples).mean_height(*self.fpr_bounds)
            return float(self.on_scale(height))
        first, second = (sample.rows() for sample in samples)
        return float(self.on_scale(fixed_quantile_jackknife(first, second, self)[0]))

    def caveats(self, size: float, level: float) -> list[RocelWarning]:
        low, high = self.fpr_bounds
        return tail_caveats(size, min(high, 1 - low), self.reference_group, level)


def _kept_ranks(size: int, bounds: Bounds) -> slice:
    """Return the ascending controls that the paper keeps: the top floor(m p2)."""
    first, last = (size - math.floor(snap(size * bound)) for bound in bounds[::-1])
    # scikit-learn's checks need an answer from so small a group; the fit warns of it.
    if size < _TINY_GROUP:
        first = min(first, last - 1)
    return slice(first, last)


def fixed_quantile_jackknife(
    controls: Floats, cases: Floats, area: Area
) -> tuple[float, LeftOut]:
    """Return the paper's area of oriented samples, and its leave-one-out values."""
    ranks = _kept_ranks(controls.size, area.fpr_bounds)
    kept = controls[ranks]
    if not kept.size:
        raise ValueError(
            f"None of the {controls.size} {area.reference_group} falls inside "
            f"bounds={area.bounds}. Widen the bounds, or use variant='corrected'."
        )
    # The paper's pairs are strict: a tie counts as nothing.
    by_case = kept.searchsorted(cases, "left") / kept.size
    estimate = float(by_case.mean())
    without_control = controls * 0 + estimate
    if kept.size > 1:
        by_control = 1 - cases.searchsorted(kept, "right") / cases.size
        without_control[ranks] += (estimate - by_control) / (kept.size - 1)
    return estimate, (
        without_control,
        estimate + (estimate - by_case) / (cases.size - 1),
    )


def _published_profile(scores: Scores, area: Area, jackknife: str) -> Profile:
    controls, cases = scores.tally.controls.rows(), scores.tally.cases.rows()
    estimate, (first, second) = fixed_quantile_jackknife(controls, cases, area)
    if jackknife == "parsimonious":
        first = first[_kept_ranks(controls.size, area.fpr_bounds)]
    deviations = pooled_deviations(estimate, (first, second), first.size + second.size)
    factor = 1 / worth(area.influences, [scores]).folds
    return mean_profile(estimate, deviations, (0, 1), factor=factor)


def separation_caveat() -> RocelWarning:
    return DegenerateDataWarning(
        "The groups do not overlap in this range, so the data show no variation to "
        "measure. The limits allow for subjects not yet seen, and are no narrower "
        "than a distribution-free bound for these group sizes."
    )


@dataclass(frozen=True)
class AreaResult(Result):
    axis: str
    bounds: Bounds


def partial_auc(scores: Scores, area: Area, jackknife: str, options: Options) -> Result:
    """Return the interval for an area, and the best Youden point inside it."""
    threshold = scores.tally.best_threshold(area.axis, area.bounds)
    scores = area.orient(scores)
    apart, together = scores.effective(area.influences)
    caveats = area.caveats(apart.n_controls, options.level)

    def profile_of(rows: Scores, _: Options, tally: Tally | None = None) -> Profile:
        if not options.corrected:
            return _published_profile(rows, area, jackknife)
        tally = tally or rows.effective(area.influences)[1]
        return area_profile(tally, area.fpr_bounds)

    profile = profile_of(scores, options, together)
    if options.corrected and profile.centre in (0, 1):
        caveats.append(separation_caveat())
    if not profile.spread:
        caveats.append(collapse_caveat())
    offset, stretch = area.rescaling
    interval = LikelihoodInterval(
        confidence_level=options.level,
        parameter=area.name,
        method=options.describe("jackknife EL"),
        profile=profile,
        offset=offset,
        stretch=stretch,
    )
    if options.bootstrap:
        stacked = area.statistics if options.corrected else None
        draws = marker_draws(scores, profile.centre, options, profile_of, stacked)
        step = largest_step(together.controls, together.cases, area.fpr_bounds)
        interval, found = calibrated(interval, draws, step, options)
        caveats += found
    return AreaResult(interval, threshold, caveats, area.axis, area.bounds)


def partial_aucs(scores: Scores, area: Area, options: Options) -> Screened:
    """Return what the default `partial_auc` finds, for each of a stack of markers."""
    tally = area.orient(scores).tally
    heights = area_limits(tally, area.fpr_bounds, options.critical)
    shared = area.caveats(tally.n_controls, options.level)
    return Screened(
        area.name,
        list(map(area.on_scale, heights)),
        scores.tally.best_threshold(area.axis, area.bounds),
        [
            [*shared, separation_caveat()] if height in (0, 1) else shared
            for height in heights[0].tolist()
        ],
    )
