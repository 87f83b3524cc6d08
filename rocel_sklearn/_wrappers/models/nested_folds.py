"""Scores from models that were trained without pairs of folds."""

import numpy as np

from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._wrappers.models.folds import Split
from rocel_sklearn._wrappers.models.out_of_fold import OutOfFold

# Each fold is paired with this many on either side. With five folds, that is all pairs.
_NEIGHBOURS = 2


def nested_scores(
    refit: OutOfFold, splits: list[Split], test_folds: Ints
) -> Floats | None:
    """Return rows of scores from models trained without one additional fold.

    There is a row for each offset between a subject's own fold and the additional one.
    `test_folds` gives each subject's split. Returns None if the models cannot be
    fitted.
    """
    numbers, folds = np.unique(test_folds, return_inverse=True)
    count = numbers.size
    offsets = sorted({s % count for s in range(-_NEIGHBOURS, _NEIGHBOURS + 1)} - {0})
    pairs = sorted(
        {tuple(sorted((k, (k + s) % count))) for k in range(count) for s in offsets}
    )
    nested = []
    for pair in pairs:
        first, second = (
            np.bincount(splits[numbers[k]].train, minlength=folds.size) for k in pair
        )
        rows = np.flatnonzero(first * second)
        if not refit.subjects.has_every_class(rows):
            return None
        nested.append(Split.of(rows, np.flatnonzero(np.isin(folds, pair)), folds.size))
    try:
        pair_scores = refit.scores(nested)[0]
    except ValueError:
        # The ordinary folds were fitted, so these training sets must be too small.
        return None
    result = np.empty((len(offsets), *refit.subjects.diseased.shape))
    for pair, split, scores in zip(pairs, nested, pair_scores, strict=True):
        others = sum(pair) - folds[split.test]
        rows = np.searchsorted(offsets, (others - folds[split.test]) % count)
        result[rows, split.test] = scores
    return result
