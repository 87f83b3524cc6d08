"""Paired differences in a rate, by the likelihoods of Hai, Min and Qin (2020)."""

import math
from collections.abc import Sequence

import numpy as np

from rocel_sklearn._core.marker_data import expanded_rows
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.rate.influence import Tangent
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._measures.rate.posteriors import dirichlet_shapes
from rocel_sklearn._measures.rate.thresholds import likely_ranks
from rocel_sklearn._results.profiles import InfluenceProfile
from rocel_sklearn._typing import Floats


def paired_influence(
    pair: PairedPoints, tangents: Sequence[Tangent]
) -> InfluenceProfile:
    """Return EL on the difference of the two influence functions."""
    controls, cases = expanded_rows(pair.markers)
    m, n = len(controls), len(cases)
    by_case = (cases > [x.point.cut for x in tangents]) @ np.array([1, -1])
    by_control = np.zeros(m)
    for sign, (point, p, slope, _), x in zip(
        (1, -1), tangents, controls.T, strict=True
    ):
        by_control += sign * slope * ((x <= point.cut) - p) / m
    values, counts = np.unique(by_control, return_counts=True)
    weights = np.append(np.bincount(by_case + 1, minlength=3), counts).astype(float)
    offsets = np.append(np.array([-1, 0, 1]) / n, values)
    slopes = np.append(np.full(3, 1 / n), 0 * values)
    centre = 0.0 if pair.same else by_case.mean() + by_control.sum()
    variance = 0.0 if pair.same else weights @ (offsets - slopes * centre) ** 2
    spread = math.sqrt(variance / pair.kept) if variance > 1e-24 else 0.0
    centre = float(np.clip(centre, -1, 1))
    return InfluenceProfile(
        centre, spread, (-1, 1), offsets, slopes, weights, pair.kept
    )


def _cells(pair: PairedPoints, subjects: Floats) -> tuple[Floats, Floats]:
    """Group subjects by how many of each marker's likely thresholds they exceed."""
    ranks = np.arange(*likely_ranks(pair.points[0].controls.size, pair.target.value))
    places = [
        np.unique(point.controls.at(ranks)).searchsorted(column)
        for point, column in zip(pair.points, subjects.T, strict=True)
    ]
    cells, counts = np.unique(np.column_stack(places), axis=0, return_counts=True)
    return cells, counts.astype(np.float64)


def weighted_differences(pair: PairedPoints, prior: str, settings: Settings) -> Floats:
    """Draw the difference under Dirichlet weights that both markers share.

    The weights move each threshold as well as each sensitivity.
    """
    (controls, m), (cases, n) = (_cells(pair, x) for x in expanded_rows(pair.markers))
    shapes = np.split(pair.kept * dirichlet_shapes(np.append(m, n), prior), [m.size])
    orders = controls.argsort(axis=0, kind="stable")

    def draw(rng: np.random.Generator, count: int) -> Floats:
        w0, w1 = (rng.standard_gamma(s, (count, s.size)) for s in shapes)
        positives = []
        for j in (0, 1):
            below = w0[:, orders[:, j]].cumsum(axis=1)
            reached = (below >= pair.target.value * below[:, -1:]).argmax(axis=1)
            cuts = controls[orders[reached, j], j]
            positives.append((w1 * (cases[:, j] > cuts[:, None])).sum(axis=1))
        return np.asarray((positives[0] - positives[1]) / w1.sum(axis=1))

    return settings.resampler.run(draw, width=m.size + n.size)
