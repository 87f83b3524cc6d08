"""The population from which a planned study is drawn."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._numerics.batches import running
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._typing import Floats

_QUANTILES = 1024


def counted(values: Floats, controls: Floats, cases: Floats) -> MarkerData:
    """Return the data with these numbers of controls and cases at each value."""
    design = Design((controls[controls > 0], cases[cases > 0]))
    return MarkerData.of(values[controls > 0], values[cases > 0], design)


@dataclass(frozen=True)
class Population:
    """The controls' and cases' distribution functions on a latent scale.

    `below` holds both at the `knots`, and they are linear in between. `marker` maps the
    latent scale to marker values. It is constant over a tie, and `breaks` are the ends
    of the largest ties.
    """

    knots: Floats
    below: Floats
    marker: Callable[[Floats], Floats]
    breaks: Floats

    def rows(self, rng: np.random.Generator, count: int, m: int, n: int) -> Floats:
        """Return a row of m controls and n cases for each of `count` studies."""
        latent = [
            np.interp(rng.random((count, size)), below, self.knots)
            for below, size in zip(self.below, (m, n), strict=True)
        ]
        return self.marker(np.hstack(latent))

    def table(self, cells: int) -> tuple[Floats, Floats]:
        """Return values evenly spaced on the ROC curve, and their probabilities."""
        steps = np.interp(np.linspace(0, 2, cells + 1), sum(self.below), self.knots)
        steps = np.union1d(steps, self.breaks)
        middles = self.marker((steps[1:] + steps[:-1]) / 2)
        values, first = np.unique(middles, return_index=True)
        edges = np.append(steps[first], steps[-1])
        shares = np.diff([np.interp(edges, self.knots, x) for x in self.below])
        return values, shares / shares.sum(axis=1, keepdims=True)

    def typical(self, m: int, n: int, cells: int) -> MarkerData:
        """Return a noise-free study, which has the expected counts after rounding."""
        values, shares = self.table(cells)
        return counted(values, *np.diff((running(shares) * [[m], [n]]).round()))


def binormal(auc: float, centre: float) -> Population:
    """Return two unit-variance normal groups, with the controls' mean at `centre`."""
    shift = math.sqrt(2) * float(ndtri(auc))
    knots = np.linspace(min(shift, 0) - 7, max(shift, 0) + 7, 4001)
    below = ndtr(np.array([knots, knots - shift]))
    below[:, 0], below[:, -1] = 0, 1
    return Population(knots, below, lambda latent: centre + latent, np.empty(0))


def _smoothed_quantiles(counts: Floats, knots: Floats) -> Floats:
    """Return a group's quantiles, as moving averages over size**(1/3) subjects."""
    size, places = counts.sum(), np.arange(_QUANTILES + 1)
    middles = (places[1:] - 0.5) / _QUANTILES
    totals = running(np.interp(middles * size, running(counts), knots))
    # A window that shrinks towards the ends keeps the group within its own range.
    most = math.ceil(_QUANTILES * size ** (-2 / 3) / 2)
    reach = np.minimum(np.minimum(places, places[::-1]), most)[1:-1]
    inner = (totals[places[1:-1] + reach] - totals[places[1:-1] - reach]) / (2 * reach)
    first, last = np.flatnonzero(counts)[[0, -1]]
    return np.concatenate([knots[[first]], inner, knots[[last + 1]]])


def pilot_population(pilot: RocCounts, smooth: bool = True) -> Population:
    """Return the pilot's population, smoothed on the scale of pooled ranks.

    On that scale, smoothing barely changes the AUC. A value shared by at least sqrt(N)
    subjects, such as an ordinal level or a detection limit, is kept as a point mass.
    """
    values, edges = pilot.values, pilot.controls_below + pilot.cases_below
    ties = np.diff(edges)
    point_mass = ties >= (max(math.sqrt(edges[-1]), 2) if smooth else 0)
    knots = np.union1d(edges, np.linspace(0, edges[-1], 4 * _QUANTILES))
    below = []
    for counts in np.diff([pilot.controls_below, pilot.cases_below]):
        total = np.interp(knots, edges, running(counts * point_mass))
        if (continuous := counts * ~point_mass).any():
            shares = np.linspace(0, continuous.sum(), _QUANTILES + 1)
            total += np.interp(knots, _smoothed_quantiles(continuous, edges), shares)
        below.append(total / total[-1])
    # Extend the range slightly, so that the extreme values do not become ties.
    margin = 1e-6 * np.minimum(np.abs(values[[0, -1]]), np.ptp(values)) + 1e-300
    middles = np.r_[0, edges[1:] - ties / 2, edges[-1]]
    heights = np.r_[values[0] - margin[0], values, values[-1] + margin[1]]

    def marker(ranks: Floats) -> Floats:
        places = edges[1:-1].searchsorted(ranks)
        between = np.interp(ranks, middles, heights)
        return np.where((point_mass | (ties > 1))[places], values[places], between)

    large = np.flatnonzero(ties > edges[-1] / _QUANTILES)
    return Population(knots, np.array(below), marker, edges[np.r_[large, large + 1]])
