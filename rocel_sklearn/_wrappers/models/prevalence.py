"""Taking each training fold's own prevalence out of its model's probabilities.

A fold that is tested on many cases was trained on few, so its probabilities are low.
Pooling such folds understates how well the model ranks subjects.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit

from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.models.subjects import Subjects


def _log_odds(subjects: Subjects) -> float:
    return float(logit(np.average(subjects.diseased, weights=subjects.weights)))


def _moved(risks: Floats, shift: float) -> Floats:
    """Add to the log odds. Probabilities of 0 and 1 stay as they are."""
    return (
        np.asarray(risks / (risks + (1 - risks) * math.exp(-shift))) if shift else risks
    )


def prevalence_shift(
    own: Floats, refitted: Floats, fold: Subjects, whole: Subjects
) -> Any:
    """Return the shift in log odds that gives `own` the mean of `refitted`.

    Both are for the training rows of the `fold`. The shift is at most the difference in
    prevalence, and is near 0 for a model that ignores the prevalence. Of several
    classes, each has its own.
    """
    if own.ndim > 1:
        by_class = (
            [replace(x, diseased=one) for one in x.diseased.T] for x in (fold, whole)
        )
        return np.array(list(map(prevalence_shift, own.T, refitted.T, *by_class)))
    if fold.diseased.all() or not fold.diseased.any():
        return 0.0
    most = _log_odds(whole) - _log_odds(fold)

    def excess(share: float) -> float:
        gaps = _moved(own, share * most) - refitted
        return most * float(np.average(gaps, weights=fold.weights))

    if excess(0) >= 0:
        return 0.0
    return most if excess(1) <= 0 else most * float(brentq(excess, 0, 1))


def shifted(folds: list[Floats], shifts: list[Any]) -> list[Floats]:
    """Shift each fold's probabilities, but round back to the values that folds share.

    Vote fractions, as from nearest neighbours, are tied across folds. Breaking every
    such tie in the order of the folds' prevalences would overstate the accuracy.
    """
    if folds[0].ndim > 1:
        columns = zip(*(x.T for x in folds), strict=True)
        by_class = map(shifted, map(list, columns), np.transpose(shifts).tolist())
        return list(map(np.column_stack, zip(*by_class, strict=True)))
    moved = list(map(_moved, folds, shifts))
    distinct = np.concatenate(list(map(np.unique, folds)))
    values, n_folds = np.unique(distinct, return_counts=True)
    if not (levels := values[n_folds > 1]).size:
        return moved
    edges = (levels[:-1] + levels[1:]) / 2
    return [
        np.where(np.isin(before, levels), levels[edges.searchsorted(after)], after)
        for before, after in zip(folds, moved, strict=True)
    ]
