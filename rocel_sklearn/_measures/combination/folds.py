"""The inner cross-validation folds that measure a combination's optimism."""

from collections.abc import Iterator

import numpy as np

from rocel_sklearn._core.bootstrap import subject_strata
from rocel_sklearn._core.design import Design
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._progress import with_progress
from rocel_sklearn._typing import Floats, Ints

_FOLDS = 10
Rng = np.random.Generator | None


def _fold_counts(scores: Floats, counts: Floats, n_folds: int, rng: Rng) -> Floats:
    """Return how many of each row's subjects go to each fold, as (folds, rows)."""
    order, assigned = scores.argsort(), np.zeros((n_folds, scores.size))
    if rng:
        rows = rng.permutation(repeated(order, counts[order]))
        np.add.at(assigned, (np.arange(rows.size) % n_folds, rows), 1)
        return assigned
    cumulative = np.append(0, counts[order].cumsum())
    for fold in range(n_folds):
        assigned[fold, order] = np.diff(np.ceil((cumulative - fold) / n_folds))
    return assigned


def _subject_folds(
    scores: Floats, design: Design, subjects: Ints, n_folds: int, rng: Rng
) -> Ints:
    """Return each row's fold, stratified by control, case and mixed subjects."""
    folds = np.empty(design.n_subjects, dtype=np.intp)
    for kind, order in enumerate(subject_strata(design, subjects, scores), 1):
        rotation = np.arange(order.size) % n_folds
        # Reversing the mixed ones puts a lone pure and mixed subject in separate folds.
        rotation = n_folds - 1 - rotation if kind == 3 else rotation
        folds[rng.permutation(order) if rng else order] = rotation
    return folds[subjects]


def held_out(
    scores: Floats, design: Design, rng: Rng, verbose: int = 0
) -> Iterator[Floats]:
    """Yield, for each fold, the fraction of every row's count that it leaves out.

    Within each group, whole subjects are assigned to the folds in rotation, in order of
    score unless `rng` shuffles them.
    """
    if design.subjects is None:
        n_folds, m = int(min(_FOLDS, *design.sizes)), design.weights[0].size
        groups = zip(np.split(scores, [m]), design.weights, strict=True)
        parts = [_fold_counts(x, counts, n_folds, rng) / counts for x, counts in groups]
        for fold in with_progress(range(n_folds), "folds", verbose):
            yield np.append(parts[0][fold], parts[1][fold])
        return
    n_folds = min(_FOLDS, *design.members)
    subjects = np.concatenate(design.subjects)
    folds = _subject_folds(scores, design, subjects, n_folds, rng)
    for fold in with_progress(np.unique(folds), "folds", verbose):
        yield 1.0 * (folds == fold)
