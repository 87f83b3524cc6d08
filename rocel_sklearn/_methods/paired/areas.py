"""Jackknife empirical likelihood on the differences of each subject's pseudo-values."""

import numpy as np

from rocel_sklearn._methods.area_likelihood import Pulls, area_pulls, side_profiles
from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.jackknife import mean_profile, pooled_deviations
from rocel_sklearn._methods.paired.pair import (
    Markers,
    one_by_one,
    side_by_side,
)
from rocel_sklearn._methods.partial_auc import Area, fixed_quantile_jackknife
from rocel_sklearn._methods.result import Difference, Options
from rocel_sklearn._numerics.ranks import same_ranking
from rocel_sklearn._numerics.scores import worth
from rocel_sklearn._regions.interval import LikelihoodInterval
from rocel_sklearn._regions.profiles import Profile
from rocel_sklearn._regions.sides import SidedProfile
from rocel_sklearn._warnings import DegenerateDataWarning

_RANGE = (-1.0, 1.0)


def _corrected(markers: Markers, area: Area) -> tuple[Profile, bool]:
    """Return the profile, and whether any subject moves the difference."""
    sizes = worth(area.influences, markers).together
    tallies = (marker.tally.resized(*sizes) for marker in markers)
    first, second = (area_pulls(x.controls, x.cases, area.fpr_bounds) for x in tallies)
    (controls, cases), (other_controls, other_cases) = (x.places() for x in markers)
    difference = float(first[0] - second[0])
    # The difference falls as the first marker falls and the second rises.
    sides = [
        Pulls(
            one.controls[controls] - other.controls[other_controls],
            one.cases[cases] - other.cases[other_cases],
            one.unseen - other.unseen,
        )
        for one, other in ((first[1], second[2]), (first[2], second[1]))
    ]
    counts = np.concatenate(markers[0].design.counts(sizes))
    below, above = side_profiles(difference, _RANGE, sides, counts)
    spread = max(below.spread, above.spread)
    varies = np.ptp(sides[0].cases) + np.ptp(sides[0].controls + sides[1].controls)
    return SidedProfile(difference, spread, _RANGE, (below,), (above,)), bool(
        varies > 1e-8
    )


def _published(markers: Markers, area: Area) -> tuple[Profile, bool]:
    """Return the profile, and whether either marker's area is 0 or 1."""
    controls, cases = one_by_one(markers)
    areas, left_out = [], (np.zeros(len(controls)), np.zeros(len(cases)))
    for j, sign in ((0, 1), (1, -1)):
        # The other marker breaks ties, so that the order of the rows cannot matter.
        x, y = np.lexsort((controls[:, 1 - j], controls[:, j])), cases[:, j].argsort()
        estimate, own = fixed_quantile_jackknife(controls[x, j], cases[y, j], area)
        left_out[0][x] += sign * own[0]
        left_out[1][y] += sign * own[1]
        areas.append(estimate)
    difference = areas[0] - areas[1]
    deviations = pooled_deviations(difference, left_out, len(controls) + len(cases))
    factor = 1 / worth(area.influences, markers).folds
    return mean_profile(difference, deviations, _RANGE, factor=factor), bool(
        {0, 1} & {*areas}
    )


def area_difference(markers: Markers, area: Area, options: Options) -> Difference:
    """Return the interval for the first marker's area less the second's."""
    markers = area.orient(markers[0]), area.orient(markers[1])
    fewest = min(x.effective(area.influences)[0].n_controls for x in markers)
    caveats = area.caveats(fewest, options.level)
    if options.corrected:
        profile, varies = _corrected(markers, area)
        if not varies:
            caveats.append(
                DegenerateDataWarning(
                    "No subject changes the difference in this range, so the data show "
                    "no variation to measure. The limits allow for subjects not yet "
                    "seen, and are set by the group sizes."
                )
            )
    else:
        profile, separated = _published(markers, area)
        if not profile.spread and not same_ranking(*side_by_side(markers)):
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
