"""The corrected likelihood of an area, which allows for subjects not yet seen."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._methods.jackknife import group_deviations
from rocel_sklearn._numerics.areas import Staircase
from rocel_sklearn._numerics.axes import join, ones
from rocel_sklearn._numerics.coarsening import MOST_VALUES, coarsened
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Influences, Scores
from rocel_sklearn._numerics.solver import el_reach, el_statistics, support_points
from rocel_sklearn._numerics.tally import Tally
from rocel_sklearn._regions.profiles import SeparationProfile
from rocel_sklearn._regions.sides import BoundedMeanProfile, SidedProfile, guarded
from rocel_sklearn._typing import Floats

Bounds = tuple[float, float]
_NOBODY = np.zeros(2)


class Pulls(NamedTuple):
    """The pseudo-values, less the estimate, that set one limit.

    `unseen` holds those of the control and of the case who would pull hardest that way.
    """

    controls: Floats
    cases: Floats
    unseen: Floats


def side_profiles(
    centre: float, support: Bounds, sides: Sequence[Pulls], counts: Floats
) -> Iterator[BoundedMeanProfile]:
    """`counts` is the number of subjects at each pseudo-value, controls first."""
    last = None
    for side in sides:
        # The full AUC's two sides differ only in the unseen.
        if not (last and last.controls is side.controls and last.cases is side.cases):
            points, weights = support_points(join(side.controls, side.cases), counts)
            seen, size = weights.dot(points * points), weights.dot(ones(weights.size))
            weights, last = join(weights, _NOBODY), side
        spread = math.sqrt(seen + side.unseen.dot(side.unseen)) / size
        deviations = join(points, side.unseen)
        yield BoundedMeanProfile(centre, spread, support, deviations, weights)


def area_pulls(
    controls: Sample, cases: Sample, bounds: Bounds
) -> tuple[Any, Pulls, Pulls]:
    """Return the normalised area, and the pulls towards its lower and upper limits.

    There is a pull for each distinct value. The samples can be stacks.
    """
    (low, high), m, n = bounds, controls.size, cases.size
    curve = Staircase.of(controls, cases)
    given = curve
    if controls.source or cases.source:
        given = Staircase.of(controls.source or controls, cases.source or cases)
    estimate, total = given.mean_height(low, high), m + n

    def by_control(start: float, end: float) -> Floats:
        left_out = curve.without_each_control(start, end)
        values = group_deviations(left_out, controls, total)
        share = (end - start) / (high - low)
        return values if share == 1 else values * share

    def error(rate: float) -> float:
        return math.sqrt(rate * (1 - rate) / m)

    # On the way to a limit the range's ends slide along the curve, by about two
    # standard errors. The curve can bend there, so the slope is taken half way.
    ranges = (max(low - error(low), 0), high), (low, min(high + error(high), 1))
    first = by_control(*ranges[0])
    sides = first, first if ranges[0] == ranges[1] else by_control(*ranges[1])
    by_case = group_deviations(curve.without_each_case(low, high), cases, total)
    with_control = curve.with_one_more_control(low, high)
    with_case = n * estimate / (n + 1), (n * estimate + 1) / (n + 1)
    unseen = total * (np.array([with_control, with_case]) - estimate)
    below = Pulls(sides[0], by_case, unseen[:, 0].T)
    return estimate, below, Pulls(sides[1], by_case, unseen[:, 1].T)


def largest_step(controls: Sample, cases: Sample, bounds: Bounds) -> float:
    """Return the most that one more subject could move a normalised area."""
    _, *sides = area_pulls(controls, cases, bounds)
    return float(np.abs([x.unseen for x in sides]).max()) / (controls.size + cases.size)


def area_influences(scores: Scores, bounds: Bounds = (0, 1)) -> Influences:
    """Return the rows' influences on a normalised area, towards each of its limits."""
    tally, (controls, cases) = scores.tally, scores.places()
    _, *sides = area_pulls(tally.controls, tally.cases, bounds)
    shares = np.divide(scores.design.sizes, sum(scores.design.sizes))
    worst = shares * np.abs([side.unseen for side in sides]).max(axis=0)
    return scores.influences(
        shares[0] * np.array([side.controls[controls] for side in sides]),
        shares[1] * np.array([side.cases[cases] for side in sides]),
        (worst[0], worst[1]),
    )


def _separation(
    estimate: float, m: float, n: float, bounds: Bounds
) -> SeparationProfile:
    """Return the distribution-free profile of groups that lie wholly apart."""
    low, high = bounds if estimate else (1 - bounds[1], 1 - bounds[0])
    return SeparationProfile(estimate, 1 / min(m, n), (0, 1), m, n, 1, (low, high))


def area_profile(tally: Tally, bounds: Bounds) -> SidedProfile:
    """Return the profile of a normalised area, from an oriented tally."""
    large = tally.values.size > MOST_VALUES
    controls, cases = (
        coarsened(tally, bounds) if large else (tally.controls, tally.cases)
    )
    height, *pulls = area_pulls(controls, cases, bounds)
    estimate = tally.mean_height(*bounds) if large else float(height)
    counts = join(controls.counts, cases.counts)
    below, above = side_profiles(estimate, (0, 1), pulls, counts)
    # No sample earns a higher lower limit than a perfect one, and the reverse.
    best, worst = (_separation(x, controls.size, cases.size, bounds) for x in (1, 0))
    spread = max(below.spread, above.spread)
    return SidedProfile(estimate, spread, (0, 1), (below, best), (above, worst))


def area_limits(tally: Tally, bounds: Bounds, critical: float) -> list[Floats]:
    """Return each stacked sample's area, and the limits of its `area_profile`."""
    estimates, *sides = area_pulls(tally.controls, tally.cases, bounds)
    counts = join(tally.controls.counts, tally.cases.counts)
    # The values that a line lacks are left out, or else repeat its first.
    width = int((counts > 0).sum(axis=1).max())
    places = (counts == 0).argsort(axis=1, kind="stable")[:, :width]
    places += counts.shape[1] * np.arange(len(counts))[:, None]
    weights = counts.take(places)
    places = np.where(weights > 0, places, places[:, :1])
    weights, found = join(weights, np.zeros((len(counts), 2))), [estimates]
    for edge, side in enumerate(sides):
        sign, seen = 2 * edge - 1, join(side.controls, side.cases).take(places)
        reach = el_reach(-sign * join(seen, side.unseen), weights, critical)
        guard = _separation(1 - edge, tally.n_controls, tally.n_cases, bounds)
        limits = np.clip(estimates + sign * reach, 0, 1)
        found.append(guarded(limits, guard, edge, critical))
    return found


def area_statistics(
    controls: Sample, cases: Sample, bounds: Bounds, value: float
) -> tuple[Floats, Floats]:
    """Return each stacked sample's area, and its `area_profile` at `value`."""
    estimates, below, above = area_pulls(controls, cases, bounds)
    lower = (value < estimates)[:, None]
    unseen = np.where(lower, below.unseen, above.unseen)
    seen = join(np.where(lower, below.controls, above.controls), below.cases)
    counts = join(controls.counts, cases.counts)
    # A value that this sample lacks is not one of the two unseen subjects.
    residuals = join(seen * (counts > 0), unseen) - (value - estimates)[:, None]
    own = el_statistics(residuals, join(counts, 0 * unseen))
    best, worst = (_separation(x, controls.size, cases.size, bounds) for x in (1, 0))
    caps = np.where(lower[:, 0], best(value), worst(value))
    return estimates, np.minimum(own, caps) * (estimates != value)
