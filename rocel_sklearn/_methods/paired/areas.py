"""Jackknife empirical likelihood on the differences of each subject's pseudo-values."""

import numpy as np

from rocel_sklearn._methods.area_likelihood import Bounds, Pulls, area_pulls
from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.jackknife import mean_profile, pooled_deviations
from rocel_sklearn._methods.partial_auc import Area, fixed_quantile_jackknife
from rocel_sklearn._methods.result import Difference, Options
from rocel_sklearn._numerics.areas import Staircase
from rocel_sklearn._numerics.ranks import same_ranking
from rocel_sklearn._regions.interval import LikelihoodInterval
from rocel_sklearn._regions.profiles import Profile
from rocel_sklearn._regions.sides import SidedProfile
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._warnings import DegenerateDataWarning

_RANGE = (-1.0, 1.0)


class _SortedPair:
    """Each marker's ascending samples, and the way back to the subjects."""

    def __init__(self, controls: Floats, cases: Floats) -> None:
        # The other marker breaks ties, so that the order of the rows cannot matter.
        self.orders = [
            (np.lexsort((controls[:, 1 - j], controls[:, j])), cases[:, j].argsort())
            for j in (0, 1)
        ]
        self.samples = [
            (controls[x, j], cases[y, j]) for j, (x, y) in enumerate(self.orders)
        ]

    def subtract(self, group: int, first: Floats, second: Floats) -> Floats:
        """Return each subject's first value less its second; controls are group 0."""
        orders: list[Ints] = [order[group] for order in self.orders]
        values = np.empty(first.size)
        values[orders[0]] = first
        values[orders[1]] -= second
        return values


def _corrected(pair: _SortedPair, bounds: Bounds) -> tuple[Profile, bool]:
    """Return the profile, and whether any subject moves the difference."""
    first, second = (area_pulls(Staircase.of(*s), bounds) for s in pair.samples)
    difference = first[0] - second[0]
    # The difference falls as the first marker falls and the second rises.
    sides = [
        Pulls(
            pair.subtract(0, one.controls, other.controls),
            pair.subtract(1, one.cases, other.cases),
            one.unseen - other.unseen,
        )
        for one, other in ((first[1], second[2]), (first[2], second[1]))
    ]
    below, above = (side.profile(difference, _RANGE) for side in sides)
    spread = max(below.spread, above.spread)
    varies = np.ptp(sides[0].cases) + np.ptp(sides[0].controls + sides[1].controls)
    return SidedProfile(difference, spread, _RANGE, (below,), (above,)), bool(
        varies > 1e-8
    )


def _published(pair: _SortedPair, area: Area) -> tuple[Profile, bool]:
    """Return the profile, and whether either marker's area is 0 or 1."""
    (one, first), (other, second) = (
        fixed_quantile_jackknife(*samples, area) for samples in pair.samples
    )
    controls, cases = (pair.subtract(g, first[g], second[g]) for g in (0, 1))
    deviations = pooled_deviations(one - other, (controls, cases))
    return mean_profile(one - other, deviations, _RANGE), bool({0, 1} & {one, other})


def area_difference(
    controls: Floats, cases: Floats, area: Area, options: Options
) -> Difference:
    """Return the interval for the first marker's area less the second's."""
    if area.axis == "tpr":
        controls, cases = -cases, -controls
    pair = _SortedPair(controls, cases)
    caveats = area.caveats(len(controls), options.level)
    if options.corrected:
        profile, varies = _corrected(pair, area.fpr_bounds)
        if not varies:
            caveats.append(
                DegenerateDataWarning(
                    "No subject changes the difference in this range, so the data show "
                    "no variation to measure. The limits allow for subjects not yet "
                    "seen, and are set by the group sizes."
                )
            )
    else:
        profile, separated = _published(pair, area)
        if not profile.spread and not same_ranking(controls, cases):
            caveats.append(collapse_caveat())
        elif profile.spread and separated:
            caveats.append(
                DegenerateDataWarning(
                    "The groups do not overlap on one marker, whose uncertainty "
                    "therefore cannot be measured. The limits may be too narrow."
                )
            )
    interval = LikelihoodInterval(
        confidence_level=options.level,
        parameter=f"difference in {area.name}",
        method=options.describe("paired jackknife EL"),
        profile=profile,
        stretch=area.rescaling[1],
    )
    return interval, caveats
