"""The inner folds on which a combination's overfitting is measured."""

from collections.abc import Iterator

import numpy as np

from rocel_sklearn._core.bootstrap import subject_kinds
from rocel_sklearn._core.design import Design
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._typing import Floats, Ints

_FOLDS = 10
Rng = np.random.Generator | None


def _share_out(scores: Floats, counts: Floats, n_folds: int, rng: Rng) -> Floats:
    """Return how many of each row's subjects go to each fold, a line for each fold."""
    order, dealt = scores.argsort(), np.zeros((n_folds, scores.size))
    if rng:
        rows = rng.permutation(repeated(order, counts[order]))
        np.add.at(dealt, (np.arange(rows.size) % n_folds, rows), 1)
        return dealt
    reached = np.append(0, counts[order].cumsum())
    for fold in range(n_folds):
        dealt[fold, order] = np.diff(np.ceil((reached - fold) / n_folds))
    return dealt


def _subject_folds(
    scores: Floats, design: Design, subjects: Ints, n_folds: int, rng: Rng
) -> Ints:
    """Return each row's fold. Subjects with rows of both classes are dealt apart."""
    folds = np.empty(design.n_subjects, dtype=np.intp)
    for kind, order in enumerate(subject_kinds(design, subjects, scores), 1):
        turns = np.arange(order.size) % n_folds
        # Going backwards, a class of one pure and one mixed subject gets two folds.
        turns = n_folds - 1 - turns if kind == 3 else turns
        folds[rng.permutation(order) if rng else order] = turns
    return folds[subjects]


def held_out(scores: Floats, design: Design, rng: Rng) -> Iterator[Floats]:
    """Yield, for each fold, the share of every row that it leaves out.

    Each group's subjects are dealt round the folds whole, in order of score unless
    shuffled. Rows are the controls, then the cases.
    """
    if design.subjects is None:
        n_folds, m = int(min(_FOLDS, *design.sizes)), design.weights[0].size
        groups = zip(np.split(scores, [m]), design.weights, strict=True)
        dealt = [_share_out(x, counts, n_folds, rng) / counts for x, counts in groups]
        yield from map(np.append, *dealt)
        return
    n_folds = min(_FOLDS, *design.members)
    subjects = np.concatenate(design.subjects)
    folds = _subject_folds(scores, design, subjects, n_folds, rng)
    for fold in np.unique(folds):
        yield 1.0 * (folds == fold)
