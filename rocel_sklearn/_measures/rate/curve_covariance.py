"""The covariance of the estimated sensitivities at several specificities."""

import math
from collections.abc import Sequence

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._numerics.quasi_random import max_abs_normal_draws
from rocel_sklearn._results.bootstrap_interval import RootDistribution
from rocel_sklearn._typing import Floats


def control_influences(point: OperatingPoint, controls: Floats, steps: bool) -> Floats:
    """Return each control's influence on the rate, up to a positive factor.

    A control acts through the cases below it whose classification is uncertain. Unless
    `steps` is true, cases tied at discrete steps of the scale are left out.
    """
    dist = point.thresholds
    order = dist.values.argsort()
    variances = dist.sizes * dist.probabilities * (1 - dist.probabilities)
    totals = (variances if steps else variances * (1 - dist.steps))[order].cumsum()
    sums = np.append(0.0, totals)[dist.values[order].searchsorted(controls, "right")]
    # Equal influences must be exactly zero, or callers would scale up rounding error.
    return np.asarray(sums.min() - sums)


def positive_probabilities(point: OperatingPoint, cases: Floats) -> Floats:
    """Return each case's probability of being above the true threshold."""
    dist, probabilities = point.thresholds, (cases > point.cut).astype(np.float64)
    # Only the cases at `dist.values`, which are consecutive, are uncertain.
    if dist.values.size:
        order = dist.values.argsort()
        values = dist.values[order]
        near = np.flatnonzero((values[0] <= cases) & (cases <= values[-1]))
        probabilities[near] = dist.probabilities[
            order[values.searchsorted(cases[near])]
        ]
    return probabilities


def _influences(point: OperatingPoint, rows: MarkerData) -> Floats:
    shares = rows.design.counts((1, 1))[0]
    effects = control_influences(point, rows.controls, steps=True)
    variance = float(shares @ (effects - shares @ effects) ** 2) / point.controls.size
    scale = math.sqrt(point.threshold_variance / variance) if variance > 1e-30 else 0
    return np.append(scale * effects, positive_probabilities(point, rows.cases))


def curve_covariance(points: Sequence[OperatingPoint], oriented: MarkerData) -> Floats:
    """Return the covariance of one marker's rates at these points.

    It includes two unobserved half cases, one always positive and one always negative.
    """
    covariance = oriented.design.covariance(
        np.array([_influences(point, oriented) for point in points])
    )
    rates, sizes = np.transpose([(x.estimate, x.cases.size) for x in points])
    unobserved = np.array([1 - rates, rates]) / sizes
    return np.asarray(covariance + unobserved.T @ unobserved / 2)


def _unobserved_covariance(points: Sequence[OperatingPoint]) -> Floats:
    """Return the covariance from one more subject per group, anywhere on the curve.

    Without it, points with no subjects between them would be perfectly correlated.
    """
    p, *sizes = np.transpose(
        [(x.target.value, x.controls.size, x.cases.size) for x in points]
    )
    steps = 1 / np.array(sizes)
    return np.asarray((np.minimum.outer(p, p) - np.outer(p, p)) * (steps.T @ steps))


def band_distribution(
    markers: Sequence[MarkerData], specificities: Floats
) -> RootDistribution:
    """Return the distribution of the largest |z| along one curve or a difference."""
    targets = [Target("specificity", p) for p in specificities.tolist()]
    if len(markers) == 1:
        points = [target.points(markers[0])[1] for target in targets]
        covariance = curve_covariance(points, markers[0])
    else:
        pairs = [PairedPoints((markers[0], markers[1]), x).points for x in targets]
        differences = [np.subtract(*map(_influences, pair, markers)) for pair in pairs]
        points = [pair[0] for pair in pairs]
        # Add one unobserved case on whom the markers disagree at every specificity.
        unobserved = 1 / np.array([point.cases.size for point in points])
        covariance = markers[0].design.covariance(np.array(differences))
        covariance += np.outer(unobserved, unobserved)
    covariance += _unobserved_covariance(points)
    return RootDistribution.of(max_abs_normal_draws(covariance), normal_share=1)
