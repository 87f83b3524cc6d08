"""Each subject's concordant and comparable pairs, in O(n log n) time."""

import numpy as np

from rocel_sklearn._numerics.batches import running
from rocel_sklearn._typing import AnyArray, Floats, Ints


def _runs(changes: AnyArray) -> tuple[Ints, Ints]:
    """Return where each element's run starts and stops, given where runs change."""
    edges = np.concatenate([[0], np.flatnonzero(changes) + 1, [changes.size + 1]])
    lengths = np.diff(edges)
    return edges[:-1].repeat(lengths), edges[1:].repeat(lengths)


def comparable(levels: Ints, early: Floats, late: Floats) -> tuple[Floats, Floats]:
    """Return the weight of each subject's partners, as the earlier and as the later.

    Subject i is earlier than j if its level is lower, and the pair then has the weight
    ``early[i] * late[j]``.
    """
    before, after = (
        running(np.bincount(levels, x).astype(float)) for x in (early, late)
    )
    return after[-1] - after[levels + 1], before[levels]


def concordant(
    levels: Ints, markers: Floats, early: Floats, late: Floats
) -> tuple[Floats, Floats]:
    """Return the same for pairs whose earlier subject has the higher marker.

    A tie counts a half. The subjects are sorted by marker, and then split by one bit of
    their levels at a time, as in a radix sort. A pair is counted when it is split.
    """
    order = np.lexsort((levels, markers))
    levels = levels[order]
    markers, early, late = (x[order] for x in (markers, early, late))
    new = markers[1:] != markers[:-1]
    (start, stop), (first, last) = _runs(new), _runs(new | (levels[1:] != levels[:-1]))
    before, after = running(early), running(late)
    lower, higher = (after[stop] - after[last]) / 2, (before[first] - before[start]) / 2
    for bit in range(int(levels.max()).bit_length() - 1, -1, -1):
        high = levels >> bit
        start, stop = _runs(high[1:] >> 1 != high[:-1] >> 1)
        later = (high & 1).astype(bool)
        before, after = running(early * ~later), running(late * later)
        lower += ~later * (after[:-1] - after[start])
        higher += later * (before[stop] - before[1:])
        split = np.concatenate([np.flatnonzero(~later), np.flatnonzero(later)])
        order, levels = order[split], levels[split]
        early, late, lower, higher = (x[split] for x in (early, late, lower, higher))
    result = np.empty((2, order.size))
    result[:, order] = lower, higher
    return result[0], result[1]
