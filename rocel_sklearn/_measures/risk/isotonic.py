"""Isotonic regression of a binary outcome, as blocks of pooled adjacent violators."""

import numpy as np

from rocel_sklearn._typing import Floats


def pooled_blocks(counts: Floats) -> Floats:
    """Pool neighbouring columns of (failures, successes) until their odds ascend."""
    # Whole runs of violators are pooled at once, for as long as that removes many.
    while counts.shape[1] > 32:
        ascends = counts[1, :-1] * counts[0, 1:] < counts[1, 1:] * counts[0, :-1]
        before = counts.shape[1]
        counts = np.add.reduceat(
            counts, np.flatnonzero(np.append(True, ascends)), axis=1
        )
        if counts.shape[1] > 0.9 * before:
            break
    blocks: list[tuple[float, float]] = []
    for failures, successes in counts.T.tolist():
        while blocks and blocks[-1][1] * failures >= successes * blocks[-1][0]:
            last = blocks.pop()
            failures, successes = failures + last[0], successes + last[1]
        blocks.append((failures, successes))
    return np.array(blocks).reshape(-1, 2).T
