"""Jackknife empirical likelihood for an area, as Adimari and Chiogna (2012) give it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.caveats import collapse_caveat
from rocel_sklearn._core.effective_size import EffectiveSizes, effective_sizes
from rocel_sklearn._core.estimand import Bounds
from rocel_sklearn._core.jackknife import LeftOut, mean_profile, pooled_deviations
from rocel_sklearn._core.marker_data import MarkerData, expanded_rows, side_by_side
from rocel_sklearn._core.method import BatchFunctions
from rocel_sklearn._measures.area.jackknife_area import AreaMethod
from rocel_sklearn._numerics.ranks import same_ranking, snap
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.procedures import JACKKNIFE
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning

_RECORD = JACKKNIFE.of_variant("published")
_TINY_GROUP = 5


def _kept_ranks(size: int, bounds: Bounds) -> slice:
    """Return the slice of sorted controls that the paper uses for this FPR range."""
    first, last = (size - math.floor(snap(size * bound)) for bound in bounds[::-1])
    # scikit-learn's estimator checks need a result for tiny groups. The fit warns.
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
    # The paper uses strict inequality, so a tied pair scores 0.
    by_case = kept.searchsorted(cases, "left") / kept.size
    estimate = float(by_case.mean())
    without_control = controls * 0 + estimate
    if kept.size > 1:
        by_control = 1 - cases.searchsorted(kept, "right") / cases.size
        without_control[ranks] += (estimate - by_control) / (kept.size - 1)
    without_case = estimate + (estimate - by_case) / (cases.size - 1)
    return estimate, (without_control, without_case)


@dataclass(frozen=True)
class PublishedArea(AreaMethod):
    """Its estimate differs too: it never splits a control, and scores ties as 0."""

    jackknife: str = "full"

    @classmethod
    def of(cls, area: Area, jackknife: str) -> "AreaMethod":
        return cls(area, jackknife=jackknife)

    def _interval(self, profile: Profile, level: float) -> LikelihoodInterval:
        return updated(super()._interval(profile, level), record=_RECORD)

    def _profile(self, data: MarkerData, sizes: EffectiveSizes) -> Profile:
        area, (controls, cases) = self.estimand, map(Sample.rows, data.samples)
        estimate, (first, second) = fixed_quantile_jackknife(controls, cases, area)
        if self.jackknife == "parsimonious":
            first = first[_kept_ranks(controls.size, area.fpr_bounds)]
        total = first.size + second.size
        deviations = pooled_deviations(estimate, (first, second), total)
        return mean_profile(estimate, deviations, (0, 1), factor=1 / sizes.inflation)

    def _degenerate(self, profile: Profile) -> list[RocelWarning]:
        return [] if profile.spread else [collapse_caveat()]

    def _step(self, samples: Sequence[Sample]) -> None:
        return None

    def batch_functions(self) -> BatchFunctions:
        return BatchFunctions()

    def measure(self, data: MarkerData, threshold: float) -> float:
        area = self.estimand
        controls, cases = map(Sample.rows, area.orient(*data.samples))
        return float(area.on_scale(fixed_quantile_jackknife(controls, cases, area)[0]))

    def _paired(
        self, pair: Sequence[Any]
    ) -> tuple[Profile, Record, list[RocelWarning]]:
        if self.jackknife != "full":
            raise ValueError(
                "A paired difference needs every subject's pseudo-value. Use "
                "jackknife='full'."
            )
        area, (controls, cases) = self.estimand, expanded_rows(pair)
        areas, left_out = [], (np.zeros(len(controls)), np.zeros(len(cases)))
        for j, sign in ((0, 1), (1, -1)):
            # The other marker breaks ties, so that the order of the rows cannot matter.
            x = np.lexsort((controls[:, 1 - j], controls[:, j]))
            y = cases[:, j].argsort()
            estimate, own = fixed_quantile_jackknife(controls[x, j], cases[y, j], area)
            left_out[0][x] += sign * own[0]
            left_out[1][y] += sign * own[1]
            areas.append(estimate)
        difference = areas[0] - areas[1]
        deviations = pooled_deviations(difference, left_out, len(controls) + len(cases))
        factor = 1 / effective_sizes(area.influences, *pair).inflation
        profile = mean_profile(difference, deviations, (-1.0, 1.0), factor=factor)
        caveats = []
        if not profile.spread and not same_ranking(*side_by_side(pair)):
            caveats.append(collapse_caveat())
        elif profile.spread and {0, 1} & {*areas}:
            caveats.append(
                DegenerateDataWarning(
                    "The groups do not overlap on one marker, whose uncertainty "
                    "therefore cannot be measured. The limits may be too narrow."
                )
            )
        return profile, _RECORD.renamed("paired {}"), caveats
