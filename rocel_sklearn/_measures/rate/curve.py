"""The operating points of one marker at many specificities, found together."""

from typing import cast

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Difference, Settings
from rocel_sklearn._measures.rate.hybrid import guarded_profile
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.thresholds import (
    ThresholdDistribution,
    likely_ranks,
    plausible_thresholds,
)
from rocel_sklearn._measures.rate.tie_warnings import step_caveats
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.profiles import MixtureProfile, mixture_limits
from rocel_sklearn._typing import Floats, Ints

_CELLS_PER_BATCH = 2**16


def _locate(roc: RocCounts, points: list[OperatingPoint], cuts: Ints) -> None:
    """Give each point its thresholds, from the counts at its own row of `cuts`."""
    ranks = np.arange(cuts.shape[1] - 1.0)
    controls, cases = (
        Sample(ranks, np.diff(below), below)
        for below in (roc.controls_below[cuts], roc.cases_below[cuts])
    )
    rates = np.array([[point.target.value] for point in points])
    batch = plausible_thresholds(controls, cases, rates)
    proportions, weights = batch.mixture()
    places = np.take_along_axis(cuts, batch.values.astype(np.intp), axis=1)
    values = roc.values.take(places, mode="clip")
    parts = np.array([values, batch.sizes, batch.probabilities, batch.steps])
    for row, point in enumerate(points):
        own = parts[:, row].compress(batch.sizes[row] > 0, axis=1)
        used = np.count_nonzero(weights[row])
        vars(point).update(
            thresholds=ThresholdDistribution(batch.n, batch.certain[row], *own),
            mixture=(proportions[row, :used], weights[row, :used]),
        )


def locate_thresholds(data: MarkerData, specificities: Floats) -> None:
    """Find the plausible thresholds at all these specificities, and cache them.

    Only the values near a threshold matter, so those on either side are merged. With
    effective sizes each point has samples of its own, and is left to find them alone.
    """
    if data.fold_covariance or not data.design.independent:
        return
    roc = data.roc
    points = [Target("specificity", p).point_on(roc) for p in specificities.tolist()]
    first, last = likely_ranks(roc.n_controls, specificities)
    starts = roc.controls_below.searchsorted(first, "right") - 1
    stops = roc.controls_below.searchsorted(last)
    offsets = np.arange((stops - starts).max() + 1)
    step = 1 + _CELLS_PER_BATCH // offsets.size
    for i in range(0, len(points), step):
        part = slice(i, i + step)
        inner = np.minimum(starts[part, None] + offsets, stops[part, None])
        ends = np.zeros((len(inner), 1), dtype=np.intp)
        _locate(roc, points[part], np.hstack([ends, inner, ends + roc.values.size]))


def hybrid_curve(
    like: LikelihoodInterval,
    data: MarkerData,
    specificities: Floats,
    settings: Settings,
) -> list[Difference]:
    """Return the default method's intervals, with the level and record of `like`."""
    targets = [Target("specificity", p) for p in specificities.tolist()]
    pairs = [target.points(data) for target in targets]
    profiles = [guarded_profile(point) for _, point in pairs]
    mixtures = [cast(MixtureProfile, profile.below[0]) for profile in profiles]
    critical, level = like.critical_value, settings.level
    lows, highs = (mixture_limits(mixtures, x, critical) for x in (0, 1))
    results: list[Difference] = []
    for (quantile, point), profile, low, high in zip(
        pairs, profiles, lows, highs, strict=True
    ):
        interval = updated(
            like,
            parameter=point.target.name,
            profile=profile,
            estimate=profile.centre,
            low=float(profile.widened(low, 0, critical)),
            high=float(profile.widened(high, 1, critical)),
        )
        results.append((interval, quantile.caveats(level) + step_caveats(point, level)))
    return results
