"""Trace the boundary of a planar set that is given by a membership test."""

from collections.abc import Callable

import numpy as np

from rocel_sklearn._typing import Bools, Floats

_BISECTIONS = 26
_Node = tuple[int, int]


def _crossings(inside: Bools) -> dict[tuple[_Node, _Node], tuple[_Node, _Node]]:
    """Map each mesh edge that the outline crosses to the next, by marching squares.

    An edge is a pair (inside node, outside node). Every outline keeps the set on the
    same side, so a hole has the opposite orientation and its area is subtracted.
    """
    corners = inside[:-1, :-1], inside[1:, :-1], inside[1:, 1:], inside[:-1, 1:]
    following = {}
    for i, j in np.argwhere(np.sum(corners, axis=0) % 4 > 0).tolist():
        ring = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
        member = [inside[node] for node in ring]
        for k in range(4):
            if member[k - 1] and not member[k]:
                back = next(b % 4 for b in range(k + 1, k + 4) if member[b % 4])
                following[ring[k - 1], ring[k]] = ring[back], ring[back - 1]
    return following


def outlines(mesh: Floats, holds: Callable[[Floats], Bools]) -> list[Floats]:
    """Return closed loops, each of shape (2, points), around where `holds` is true.

    `mesh` has shape (2, rows, columns), and its border must lie outside the set.
    """
    following = _crossings(holds(mesh))
    edges, ends = [], []
    while following:
        edge = next(iter(following))
        edges.append(edge)
        while edge in following:
            edge = following.pop(edge)
            edges.append(edge)
        ends.append(len(edges))
    inner, outer = (mesh[:, i, j] for i, j in np.transpose(edges, (1, 2, 0)))
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        inside = holds(middle)
        inner, outer = np.where(inside, middle, inner), np.where(inside, outer, middle)
    return np.split(inner, ends[:-1], axis=1)
