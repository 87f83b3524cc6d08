"""How much the folds depend on each other, from refits without pairs of them.

Folds share training data, so their estimates are correlated. The covariance is bounded
by how far the subjects' influences move when another fold is left out of their model's
training. For a model that learns little but its own sign, it can exceed the variance.
"""

from collections.abc import Sequence

import numpy as np

from rocel_sklearn._numerics.scores import Scores, combined
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._workflows.folds import Split
from rocel_sklearn._workflows.out_of_fold import OutOfFold

#: The covariance, as a share of the variance, where it cannot be measured.
UNMEASURED = 1.0
# Choosing the better of two signs moves a one-sided 2.5% point from 1.96 to 2.24. That
# is what 30% more variance would do.
_CHOICE_OF_SIGN = 0.3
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


def _least_covariance(marker: Scores) -> float:
    """Return the allowance for a sign that the model may have chosen from noise.

    When every fold chooses the same sign, no refit shows that it was a choice. The
    allowance fades as the AUC goes from four to five standard errors above chance.
    """
    controls, cases = (x.values for x in marker.placements())
    auc = float(np.average(cases[0], weights=marker.design.weights[1]))
    error = marker.design.variance(np.hstack([controls, cases])) ** 0.5
    return _CHOICE_OF_SIGN * min(max(5 - abs(auc - 0.5) / max(error, 1e-12), 0), 1)


def instability(
    markers: Sequence[Scores], others: Sequence[Sequence[Scores]], n_folds: int
) -> float:
    """Return the bound for the AUC of one marker, or for the difference of two.

    Each of `others` holds the same markers, as scored without one more fold.
    """
    design = markers[0].design

    def influences(scores: Sequence[Scores]) -> Floats:
        return np.hstack([x.values for x in combined(Scores.placements, scores)])

    usual = influences(markers)
    moves = np.vstack([influences(scores) for scores in others]) - usual
    # A model's own randomness, as a forest's, is no covariance. It shows in the mean of
    # the moves, in which the folds' effects cancel, so it can be taken out.
    count, mean = len(others), moves.mean(axis=0, keepdims=True)
    spread = design.variance(moves - mean) * (count + 1) / (count - 1)
    effects = (spread - design.variance(mean)) * (n_folds - 2) * (n_folds - 1) / n_folds
    # With few errors the limits rest on subjects not yet seen, whom no fold affects.
    sizes = design.worth(*combined(Scores.placements, markers)).apart
    unseen = (0.5 / min(sizes)) ** 2
    measured = effects / (design.variance(usual) + unseen)
    return max(measured, *map(_least_covariance, markers))
