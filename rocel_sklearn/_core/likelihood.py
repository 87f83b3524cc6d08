"""Empirical likelihood for any `Estimand`, allowing for unobserved subjects.

The pseudo-values of all the samples are pooled, and the likelihood is that of their
mean (Jing, Yuan and Zhou 2009). Each limit may also give probability to the least
favourable unobserved subjects, as for a bounded mean (Honda and Takemura 2010).

An estimand may add distribution-free bounds, such as the area's limit under perfect
separation. A limit is then the wider of the two. A difference has no such bound.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rocel_sklearn._core.design import Sizes
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.estimand import Bounds, Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._numerics.batches import compactor, join, ones, plain
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.solver import (
    el_limit_distance,
    el_statistics,
    support_points,
)
from rocel_sklearn._results.bounded_profiles import (
    BoundedMeanProfile,
    SidedProfile,
    guarded,
)
from rocel_sklearn._typing import Floats


def _side_profiles(
    centre: float, support: Bounds, sides: Sequence[PseudoValues], counts: Floats
) -> Iterator[BoundedMeanProfile]:
    """Yield each limit's profile. `counts` are the subjects at each pseudo-value."""
    last = None
    for observed, unobserved, pseudo_count in sides:
        # The two limits often share their observed pseudo-values.
        if observed is not last:
            points, weights = support_points(join(*observed), counts)
            squares = weights.dot(points * points)
            size = weights.dot(ones(weights.size))
            weights, last = join(weights, 0 * unobserved), observed
        # This rough standard error only starts searches; it does not set a limit.
        spread = math.sqrt(squares + unobserved.dot(unobserved)) / size
        deviations = join(points, unobserved)
        if not pseudo_count:
            yield BoundedMeanProfile(centre, spread, support, deviations, weights)
            continue
        padded = weights + pseudo_count * (np.arange(weights.size) >= points.size)
        shift = float(padded @ deviations / padded.sum())
        shifted = min(max(centre + shift, support[0]), support[1])
        yield BoundedMeanProfile(
            shifted, spread, support, deviations - shift, padded, centre
        )


def profile_of(estimand: Estimand, data: SampleData, sizes: Sizes) -> SidedProfile:
    """Return the likelihood profile of prepared data, at these effective sizes."""
    samples, unbinned_estimate = estimand.condensed(data, sizes)
    estimate, *sides = estimand.linearise(*samples)
    support = estimand.support(*samples)
    centre = float(estimate if unbinned_estimate is None else unbinned_estimate)
    centre = min(max(centre, support[0]), support[1])
    counts = join(*(sample.counts for sample in samples))
    lower, upper = _side_profiles(centre, support, sides, counts)
    below, above = (estimand.bounds_on_limit(sizes, edge) for edge in (0, 1))
    spread = max(lower.spread, upper.spread)
    return SidedProfile(centre, spread, support, (lower, *below), (upper, *above))


def _disagreement(rows: tuple[Floats, Floats], counts: Floats, span: float) -> float:
    """Return one less the correlation of two markers' pseudo-values in one sample.

    One more subject is counted, on whom they differ by the whole `span` of the possible
    pseudo-values. So the result is near 1 unless enough errors show that they agree.
    """
    first, second = rows
    differing = counts @ (first - second) ** 2 + span**2
    return min(
        float(differing / (counts @ (first**2 + second**2) + span**2 + 1e-300)), 1
    )


def paired_profile(
    estimand: Estimand, pair: Sequence[SampleData]
) -> tuple[SidedProfile, bool]:
    """Return the profile of first minus second, and whether its pseudo-values vary.

    An unobserved subject could be the worst on one marker and the best on the other.
    That distance is multiplied by the root of one less the markers' correlation. If no
    subject changes the difference, the unobserved subjects alone set the limits.
    """
    sizes = effective_sizes(estimand.influences, *pair).joint
    first, second = (estimand.linearise(*data.resized(sizes)) for data in pair)
    # These take each distinct value's pseudo-value back to the rows, which are paired.
    places = [data.places() for data in pair]

    counts = pair[0].design.counts(sizes)
    spans = np.maximum(
        *(x.upper.unobserved - x.lower.unobserved for x in (first, second))
    )

    least = estimand.least_discordance((first.estimate + second.estimate) / 2)

    def differences(one: PseudoValues, other: PseudoValues) -> PseudoValues:
        parts = zip(one.observed, other.observed, *places, strict=True)
        # Centring matters only where a sample is a curve averaged over strata.
        rows = [
            (x[i] - w @ x[i] / w.sum(), y[j] - w @ y[j] / w.sum())
            for (x, y, i, j), w in zip(parts, counts, strict=True)
        ]
        shares = np.array(list(map(_disagreement, rows, counts, spans)))
        unobserved = np.sqrt(shares).clip(least) * (one.unobserved - other.unobserved)
        return PseudoValues(tuple(x - y for x, y in rows), unobserved, one.pseudo_count)

    # The difference falls as the first estimate falls and the second rises.
    sides = (
        differences(first.lower, second.upper),
        differences(first.upper, second.lower),
    )
    centre = float(first.estimate - second.estimate)
    width = float(np.ptp(estimand.support(*pair[0].samples)))
    support = -width, width
    lower, upper = _side_profiles(centre, support, sides, join(*counts))
    both = zip(sides[0].observed, sides[1].observed, strict=True)
    varies = sum(np.ptp(x + y) for x, y in both) > 1e-8
    spread = max(lower.spread, upper.spread)
    return SidedProfile(centre, spread, support, (lower,), (upper,)), bool(varies)


def largest_step(estimand: Estimand, samples: Sequence[Sample]) -> float:
    """Return the most that one more subject could move the estimate."""
    _, *sides = estimand.linearise(*samples)
    largest = float(np.abs([side.unobserved for side in sides]).max())
    return largest / sum(sample.size for sample in samples)


def _widened(
    estimand: Estimand, limits: Floats, sizes: Sizes, edge: int, critical: float
) -> Floats:
    """Apply the estimand's bounds to a batch of limits. The sizes may be arrays."""
    widest, smallest = limits, tuple(plain(np.min(size)) for size in sizes)
    for bound in estimand.bounds_on_limit(smallest, edge):
        widest = guarded(widest, bound, edge, critical)
    if not any(map(np.ndim, sizes)):
        return widest
    # A limit that the bounds of the smallest samples leave alone needs no other check.
    result, each_row = limits.copy(), np.column_stack(np.broadcast_arrays(*sizes))
    for row in np.flatnonzero(widest != limits):
        own = tuple(each_row[row])
        result[row] = _widened(estimand, limits[[row]], own, edge, critical)[0]
    return result


def batch_intervals(
    estimand: Estimand, samples: Sequence[Sample], parts: Linearisation, critical: float
) -> list[Floats]:
    """Return the estimates of a batch, and the limits that `profile_of` gives each."""
    estimates, *sides = parts
    counts, sizes = join(*(x.counts for x in samples)), tuple(x.size for x in samples)
    compact = compactor(counts > 0)
    weights, results = join(compact(counts), 0 * sides[0].unobserved), [estimates]
    last = None
    for edge, (observed, unobserved, _) in enumerate(sides):
        if observed is not last:
            points, last = compact(join(*observed)), observed
        sign, deviations = 2 * edge - 1, join(points, unobserved)
        distance = el_limit_distance(
            -deviations if edge else deviations, weights, critical
        )
        limits = np.clip(estimates + sign * distance, *estimand.support(*samples))
        results.append(_widened(estimand, limits, sizes, edge, critical))
    return results


def batch_statistics(
    estimand: Estimand, samples: Sequence[Sample], value: float
) -> tuple[Floats, Floats]:
    """Return the estimates of a batch, and the statistic of each at `value`."""
    estimates, lower, upper = estimand.linearise(*samples)
    below = (value < estimates)[:, None]
    observed = np.where(below, join(*lower.observed), join(*upper.observed))
    unobserved = np.where(below, lower.unobserved, upper.unobserved)
    counts, sizes = join(*(x.counts for x in samples)), tuple(x.size for x in samples)
    # A value with a zero count must not act as an unobserved subject.
    residuals = join(observed * (counts > 0), unobserved) - (value - estimates)[:, None]
    statistics = el_statistics(residuals, join(counts, 0 * unobserved))
    first, second = (
        min((x(value) for x in estimand.bounds_on_limit(sizes, edge)), default=math.inf)
        for edge in (0, 1)
    )
    caps = np.where(below[:, 0], first, second)
    return estimates, np.minimum(statistics, caps) * (estimates != value)
