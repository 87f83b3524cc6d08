"""How the sensitivities at several specificities err together."""

import math
from collections.abc import Sequence

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._methods.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._methods.rate.pair import PairedPoints
from rocel_sklearn._numerics.quasi_random import largest_deviates
from rocel_sklearn._results.bootstrap_interval import RootDistribution
from rocel_sklearn._typing import Floats


def control_influences(point: OperatingPoint, controls: Floats, steps: bool) -> Floats:
    """Return how far each control holds the rate down, on no particular scale.

    A control matters through the cases below it whose fate is in doubt. Those who make
    up `steps` of the scale can be left out.
    """
    law = point.thresholds
    order = law.values.argsort()
    doubt = law.sizes * law.chances * (1 - law.chances)
    totals = (doubt if steps else doubt * (1 - law.steps))[order].cumsum()
    pulls = np.append(0.0, totals)[law.values[order].searchsorted(controls, "right")]
    # Equal pulls must be exact zeros: callers would scale up a mean's rounding error.
    return np.asarray(pulls.min() - pulls)


def positive_probabilities(point: OperatingPoint, cases: Floats) -> Floats:
    """Return each case's chance of being above the threshold."""
    law, every = point.thresholds, point.cases.values
    # Only the cases at the law's values may go either way.
    chances = (every > point.cut).astype(np.float64)
    chances[every.searchsorted(law.values)] = law.chances
    return chances[every.searchsorted(cases)]


def _influences(point: OperatingPoint, rows: MarkerData) -> Floats:
    shares = rows.design.counts((1, 1))[0]
    pulls = control_influences(point, rows.controls, steps=True)
    variance = float(shares @ (pulls - shares @ pulls) ** 2) / point.controls.size
    scale = math.sqrt(point.threshold_variance / variance) if variance > 1e-30 else 0
    return np.append(scale * pulls, positive_probabilities(point, rows.cases))


def curve_covariance(points: Sequence[OperatingPoint], oriented: MarkerData) -> Floats:
    """Return the covariance of one marker's rates at these points.

    Half a case who always passes is counted too, and half a one who never does.
    """
    found = oriented.design.covariance(
        np.array([_influences(point, oriented) for point in points])
    )
    rates, sizes = np.transpose([(x.estimate, x.cases.size) for x in points])
    unobserved = np.array([1 - rates, rates]) / sizes
    return np.asarray(found + unobserved.T @ unobserved / 2)


def _unseen_anywhere(points: Sequence[OperatingPoint]) -> Floats:
    """Return the covariance from one more subject of each group, anywhere on the curve.

    Without it, a stretch in which the sample has nobody would count as one point.
    """
    p, *sizes = np.transpose(
        [(x.target.value, x.controls.size, x.cases.size) for x in points]
    )
    steps = 1 / np.array(sizes)
    return np.asarray((np.minimum.outer(p, p) - np.outer(p, p)) * (steps.T @ steps))


def band_distribution(
    markers: Sequence[MarkerData], specificities: Floats
) -> RootDistribution:
    """Return the law of the largest root along one curve, or a difference of two."""
    targets = [Target("specificity", p) for p in specificities.tolist()]
    if len(markers) == 1:
        points = [target.points(markers[0])[1] for target in targets]
        covariance = curve_covariance(points, markers[0])
    else:
        pairs = [PairedPoints((markers[0], markers[1]), x).points for x in targets]
        lines = [np.subtract(*map(_influences, pair, markers)) for pair in pairs]
        points = [pair[0] for pair in pairs]
        # One more case is counted, who tells the markers apart all along the curve.
        unobserved = 1 / np.array([point.cases.size for point in points])
        covariance = markers[0].design.covariance(np.array(lines))
        covariance += np.outer(unobserved, unobserved)
    covariance += _unseen_anywhere(points)
    return RootDistribution.of(largest_deviates(covariance), normal_share=1)
