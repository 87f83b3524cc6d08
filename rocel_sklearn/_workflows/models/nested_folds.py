"""Scores from models that were trained without pairs of folds."""

import numpy as np

from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._workflows.models.folds import Split
from rocel_sklearn._workflows.models.out_of_fold import OutOfFold

# Each fold is paired with so many on either side, which among five is all the others.
_NEIGHBOURS = 2


def nested_scores(refit: OutOfFold, splits: list[Split], owners: Ints) -> Floats | None:
    """Return lines of scores, each from models that lack one more fold.

    `owners` holds the number of the split that tested each row. Returns None if too
    little is left to train on.
    """
    numbers, folds = np.unique(owners, return_inverse=True)
    count, diseased = numbers.size, refit.subjects.diseased
    steps = sorted({s % count for s in range(-_NEIGHBOURS, _NEIGHBOURS + 1)} - {0})
    pairs = sorted(
        {tuple(sorted((k, (k + s) % count))) for k in range(count) for s in steps}
    )
    nested = []
    for pair in pairs:
        rows = np.intersect1d(*(splits[numbers[k]].train for k in pair))
        if diseased[rows].all() or not diseased[rows].any():
            return None
        nested.append(Split.of(rows, np.flatnonzero(np.isin(folds, pair)), folds.size))
    try:
        found = refit.scores(nested)
    except ValueError:
        # The model took its own folds, so it is the smaller samples that it refuses.
        return None
    lines = np.empty((len(steps), folds.size))
    for pair, split, scores in zip(pairs, nested, found, strict=True):
        others = sum(pair) - folds[split.test]
        lines[
            np.searchsorted(steps, (others - folds[split.test]) % count), split.test
        ] = scores
    return lines
