"""The law of the profiled region's statistic, integrated over fixed nodes."""

from functools import cache
from typing import Any

import numpy as np

from rocel_sklearn._methods.youden.candidates import Candidates
from rocel_sklearn._numerics.binomial import (
    proportion_at,
)
from rocel_sklearn._numerics.quasi_random import even_points
from rocel_sklearn._typing import Floats, Ints

_NODES = 1024
_WIDENING = 2.5
# Far in the tail the statistic and the surprise rise together.
_FAR = 100.0
#: Each is -2 log of a tail probability.
SURPRISES = np.append(np.linspace(0, 20, 81), 20 + _FAR)


@cache
def _nodes() -> tuple[Floats, Floats, Floats, Floats]:
    """Return each node's share of the cuts, squared radius, two roots, and a toss."""
    points = np.vstack([even_points(3, _NODES), even_points(2, _NODES)[1]])
    radial, which, turn, toss = points[:, points[1].argsort()]
    squares = -2 * _WIDENING * np.log(radial)
    roots = np.sqrt(squares) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
    return which, squares, roots, toss


def _truths(candidates: Candidates, picks: Ints, roots: Floats) -> Floats:
    """Return the rates at each node's roots from the cut that it picks."""
    toss, sizes = _nodes()[-1], candidates.sizes

    def solve(centres: Floats, size: Any, own: Floats, tosses: Floats) -> Floats:
        # A rate seen to be 0 or 1 can only be wrong in one direction. Weights can leave
        # a fraction of an error, which then lets that share of the nodes go both ways.
        at_edge = size * np.minimum(centres, 1 - centres) < tosses
        own = np.where(at_edge, np.copysign(own, 0.5 - centres), own)
        return proportion_at(centres, size, own)

    # Many lines show the same rates, so a table of every rate and node can be shorter.
    if len(picks) <= max(sizes):
        return solve(
            candidates.rates[:, picks],
            np.reshape(sizes, (2, 1, 1)),
            roots[:, None],
            toss,
        )
    truths = []
    for rates, size, own in zip(candidates.rates, sizes, roots, strict=True):
        distinct, places = np.unique(rates, return_inverse=True)
        table = solve(distinct[:, None], size, own, toss)
        truths.append(table.take(places[picks] * _NODES + np.arange(_NODES)))
    return np.array(truths)


def calibrate(candidates: Candidates, correlation: float = 0.0) -> Floats:
    """Return each line's quantiles of the statistic, as the true point varies.

    The true cut has probability proportional to its length times exp(-penalty / 2), and
    given the cut the two signed root deviances are standard normal, with this
    `correlation`. The nodes come from a wider law and are weighted back, which puts
    most of them where the tail is.
    """
    which, squares, (first, second), _ = _nodes()
    second = correlation * first + (1 - correlation**2) ** 0.5 * second
    roots = np.array([first, second])
    order = np.lexsort((candidates.penalties.round(9), candidates.lines))
    mass = (candidates.lengths * np.exp(-candidates.penalties / (2 * _WIDENING)))[order]
    picks = np.empty((len(candidates.parts), _NODES), dtype=np.intp)
    for line, part in candidates.parts.items():
        reached = mass[part].cumsum()
        picks[line] = order[part][reached.searchsorted(which * reached[-1])]
    asked = {i: slice(i * _NODES, (i + 1) * _NODES) for i in candidates.parts}
    values = candidates.statistic(_truths(candidates, picks, roots), asked)
    # Beside a small fraction of an error, a truth can round to the impossible 0 or 1.
    penalties = candidates.penalties[picks]
    values = np.minimum(values, penalties + (roots**2).sum(axis=0))
    weights = np.exp((penalties + squares) * (1 / _WIDENING - 1) / 2)
    quantiles = np.empty((len(picks), SURPRISES.size))
    for found, line, shares in zip(quantiles, values, weights, strict=True):
        descending = (-line).argsort()
        shares = shares[descending]
        reached = shares.cumsum()
        surprises = -2 * np.log((reached - shares / 2)[::-1] / reached[-1])
        found[:] = np.interp(SURPRISES, surprises, line[descending[::-1]])
    quantiles[:, -1] = quantiles[:, -2] + _FAR
    return quantiles
