"""Detecting sorted rows, from which unshuffled folds test on unlike subjects."""

from typing import Any

import numpy as np
from scipy.special import chdtrc
from scipy.stats import rankdata
from sklearn.model_selection import KFold, StratifiedKFold

from rocel_sklearn._typing import AnyArray, Floats, Ints
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning
from rocel_sklearn._wrappers.models.subjects import Subjects

_LEVEL = 0.001


def follows_row_order(cv: Any) -> bool:
    if isinstance(cv, KFold | StratifiedKFold):
        return not cv.shuffle
    return cv is None or isinstance(cv, int | np.integer)


def _pvalue(values: Floats, folds: Ints, strata: AnyArray) -> float:
    """Return the p-value of Kruskal and Wallis's statistics, summed over the strata."""
    statistic, freedom = 0.0, 0
    for stratum in np.unique(strata):
        own, ranks = folds[strata == stratum], rankdata(values[strata == stratum])
        if np.ptp(ranks):
            sizes, sums = np.bincount(own), np.bincount(own, ranks - ranks.mean())
            statistic += (sums**2 / sizes.clip(1)).sum() / ranks.var(ddof=1)
            freedom += int(np.count_nonzero(sizes)) - 1
    return float(chdtrc(freedom, statistic)) if freedom else 1.0


def order_caveats(
    folds: Ints, in_sample: Floats, out_of_fold: Floats, subjects: Subjects
) -> list[RocelWarning]:
    """Warn if, within the classes, the `folds` differ by more than chance.

    The scores of one model of all the rows are tested, so that no fold has a model of
    its own. If that model only repeats the labels, the out-of-fold scores are.
    """
    repeats_labels = np.unique(in_sample.round(9)).size <= 2
    scores = out_of_fold if repeats_labels else in_sample
    if scores.ndim > 1:
        scores = scores[subjects.diseased]
    tested = {"the model's scores": scores}
    if subjects.follow_up:
        tested = {"their times of follow-up": subjects.follow_up.times} | tested
    for name, values in tested.items():
        if _pvalue(values, folds, subjects.strata) < _LEVEL:
            return [
                AssumptionWarning(
                    f"The folds follow the order of the rows, and differ in {name} by "
                    "more than chance. If the rows are sorted, each fold is tested on "
                    "subjects unlike those that it was trained on, which understates "
                    "the accuracy. Shuffle the folds, with "
                    "cv=StratifiedKFold(5, shuffle=True, random_state=0)."
                )
            ]
    return []
