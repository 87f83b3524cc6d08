"""The paper's region: binomial deviance at the estimated cutpoint, bootstrapped."""

import numpy as np

from rocel_sklearn._core.constants import RATIO_SCALE
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.youden.cutpoint import Bootstrap, Cutpoint
from rocel_sklearn._measures.youden.cuts import CutpointEvidence
from rocel_sklearn._measures.youden.variant import YoudenVariant
from rocel_sklearn._numerics.binomial import deviance
from rocel_sklearn._results.base import resample_caveats
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.procedures import PIVOT_REGION
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import (
    AssumptionWarning,
    DegenerateDataWarning,
    RocelWarning,
    TiesWarning,
)

# The 99.9% point of the cut's likelihood ratio.
_REJECTED_RATIO = 10.83 * RATIO_SCALE


def _calibration(
    bootstrap: Bootstrap,
    cuts: CutpointEvidence,
    variant: YoudenVariant,
    settings: Settings,
) -> Floats:
    """Return the sorted bootstrap values of the pivot at the bootstrap's true rates."""
    rows = settings.resampler.run(bootstrap.draw, bootstrap.width, bootstrap.chunk)
    if variant.drops_reversed:
        ordered = (rows[:, 2] > 0) == (bootstrap.gap > 0)
        rows = rows[ordered] if ordered.any() else rows
    pivots = np.zeros(len(rows))
    for counts, size, truth in zip(
        rows.T[:2], (cuts.n_controls, cuts.n_cases), bootstrap.truth, strict=True
    ):
        size += 2 * variant.adds_extremes
        # With unequal weights a true rate can be 0 or 1, where any other count would be
        # impossible. It is then kept half a subject away.
        edge = 1e-12 if cuts.weight == 1 else 0.5 / size
        pivots += deviance(counts / size, size, min(max(truth, edge), 1 - edge))
        if not variant.allows_no_errors:
            pivots[(counts == 0) | (counts == size)] = np.inf
    return np.sort(pivots)


def _tie_caveats(cuts: CutpointEvidence, cutpoint: Cutpoint) -> list[RocelWarning]:
    """Warn of a large tie next to the cutpoint, or within the kernel's reach of it."""
    threshold, cut = cutpoint.threshold, cuts.find(cutpoint.threshold)
    reach = 4 * max(cutpoint.bandwidth or [0])
    first = min(max(cut - 1, 0), int(cuts.values.searchsorted(threshold - reach)))
    last = max(cut + 1, cuts.find(threshold + reach))
    for group, below in (
        ("controls", cuts.controls_below),
        ("cases", cuts.cases_below),
    ):
        tied = np.diff(below[first : last + 1]).max()
        if tied >= max(5, below[-1] / 10):
            return [
                TiesWarning(
                    f"{tied:.0f} of the {below[-1]:.0f} {group} share one value near "
                    "the cutpoint. Smoothing moves the cutpoint away from such a tie, "
                    "and two cuts may be almost equally good, so the pivot region may "
                    "miss the best one. region='profile' allows for ties."
                )
            ]
    return []


def pivot_region(
    cuts: CutpointEvidence,
    cutpoint: Cutpoint,
    name: str,
    variant: YoudenVariant,
    settings: Settings,
) -> tuple[JointRegion, list[RocelWarning]]:
    (n, m), cut = cuts.sizes, cuts.find(cutpoint.threshold)
    sensitivity, specificity = cuts.rates(cut).tolist()
    at_edge = sensitivity in (0, 1) or specificity in (0, 1)
    region = JointRegion(
        confidence_level=settings.level,
        record=PIVOT_REGION.renamed(f"{{}} the {name} Youden cutpoint").of_variant(
            variant.name
        ),
        observed=(sensitivity, specificity),
        n_cases=n,
        n_controls=m,
        calibration=_calibration(cutpoint.bootstrap(), cuts, variant, settings),
        # The bootstrap cannot reproduce errors that a small sample happens to lack.
        floored=variant.allows_no_errors and (cutpoint.model is None or at_edge),
        empty=at_edge and not variant.allows_no_errors,
    )
    caveats = resample_caveats(settings.resampler.n_resamples, 1 - settings.level)
    caveats += _tie_caveats(cuts, cutpoint)
    if cuts.ratios[cut] > _REJECTED_RATIO:
        caveats.append(
            AssumptionWarning(
                f"The data reject the {name} cutpoint as the best one (p < 0.001), and "
                "the pivot region is centred on it. Use region='profile', which moves "
                "the threshold to a plausible place."
            )
        )
    if region.empty:
        caveats.append(
            DegenerateDataWarning(
                "The cutpoint lies outside one group's range, so the published region "
                "is empty. Use variant='corrected'."
            )
        )
    elif np.isinf(region.critical_value):
        caveats.append(
            DegenerateDataWarning(
                "Too many resamples put the cutpoint outside a group's range, so the "
                "published region is the whole square. Use variant='corrected'."
            )
        )
    return region, caveats
