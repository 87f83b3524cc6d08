"""Making folds, and refusing the designs that bias out-of-fold scores."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import (
    GroupShuffleSplit,
    KFold,
    LeaveOneOut,
    PredefinedSplit,
    StratifiedGroupKFold,
    StratifiedShuffleSplit,
    check_cv,
)

from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._typing import AnyArray, Floats, Ints
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning, TiesWarning
from rocel_sklearn._wrappers.models.subjects import Subjects

_LEAVE_ONE_OUT = (
    "Leave-one-out biases pooled scores downward: leaving out a case shifts the model "
    "against that very case. Use stratified folds, such as cv=10."
)
_MAX_REPEATS = 1000


@dataclass(frozen=True)
class Split:
    """A fold. Its training rows are stored only if they are not all the others."""

    test: Ints
    n_rows: int
    explicit: Ints | None = None

    @classmethod
    def of(cls, train: Ints, test: Ints, n_rows: int) -> "Split":
        usual = cls(test, n_rows)
        return usual if np.array_equal(train, usual.train) else cls(test, n_rows, train)

    @property
    def train(self) -> Ints:
        if self.explicit is not None:
            return self.explicit
        return np.delete(np.arange(self.n_rows), self.test)


def _by_position(cv: Any, rows: Ints, n_rows: int) -> list[Split]:
    """Convert splits that index the original X into splits that index `rows`."""

    def indices(part: Any) -> Ints:
        return np.flatnonzero(np.isin(rows, np.arange(n_rows)[part]))

    splits = ((indices(train), indices(test)) for train, test in check_cv(cv).split())
    return [Split.of(train, test, rows.size) for train, test in splits if test.size]


def _refuse_leave_one_out(splitter: Any, n_rows: int) -> None:
    """Refuse the splitters that would take long just to list their folds."""
    if isinstance(splitter, LeaveOneOut) or (
        isinstance(splitter, KFold) and splitter.n_splits == n_rows
    ):
        raise ValueError(_LEAVE_ONE_OUT)


def make_splits(
    cv: Any, subjects: Subjects, rows: Ints | None, n_rows: int, groups: Any
) -> list[Split]:
    """Split `subjects`, which are these `rows` of the original `n_rows`."""
    explicit = isinstance(cv, Iterable) and not hasattr(cv, "split")
    if rows is not None and (explicit or isinstance(cv, PredefinedSplit)):
        return _by_position(cv, rows, n_rows)
    if isinstance(cv, float | np.floating):
        kind = StratifiedShuffleSplit if groups is None else GroupShuffleSplit
        splitter = kind(1, test_size=check_proportion("cv", cv, 0.3), random_state=0)
    elif groups is not None and isinstance(cv, int | np.integer):
        splitter = StratifiedGroupKFold(cv)
    else:
        splitter = check_cv(cv, subjects.strata, classifier=True)
    if groups is None or type(splitter).__module__.startswith("sklearn."):
        # scikit-learn's splitters only compare groups, so the faster integer codes do.
        groups = subjects.groups
    else:
        groups = np.asarray(groups)[slice(None) if rows is None else rows]
    _refuse_leave_one_out(splitter, len(subjects))
    indices, splits = np.arange(len(subjects)), []
    tested = np.zeros(indices.size, dtype=int)
    for train, test in splitter.split(subjects.X, subjects.strata, groups):
        splits.append(Split.of(indices[train], indices[test], indices.size))
        tested[test] += 1
        if (tested[test] > _MAX_REPEATS).any():
            raise ValueError(
                f"cv tests a subject over {_MAX_REPEATS:,} times. Use k folds, with "
                "fewer repeats."
            )
    return splits


def are_sequential(splits: list[Split]) -> bool:
    """Say whether no split uses a row that a later one tests, as in a time series."""
    seen = np.zeros(splits[0].n_rows, dtype=bool)
    for split in splits:
        if seen[split.test].any():
            return False
        seen[split.train] = seen[split.test] = True
    return True


def check_splits(splits: list[Split], subjects: Subjects) -> list[RocelWarning]:
    strata, groups = subjects.strata, subjects.groups
    tested = np.zeros(len(subjects), dtype=int)
    leaks = False
    for split in splits:
        train, test = split.train, split.test
        np.add.at(tested, test, 1)
        if np.isin(test, train).any():
            raise ValueError(
                "cv tests on rows that it trains on. Use a k-fold splitter."
            )
        if not subjects.has_every_class(train):
            problem = (
                "lacks a class"
                if subjects.diseased.ndim > 1
                else "holds only one class"
            )
            raise ValueError(
                f"A training fold {problem}. Use a stratified splitter, or fewer folds."
            )
        if groups is not None:
            leaks |= bool(np.isin(groups[test], groups[train]).any())
    if not tested.any() or (np.ptp(tested) and not are_sequential(splits)):
        raise ValueError(
            "cv must test every subject equally often, as k-fold splitters do. Use "
            "StratifiedKFold, StratifiedGroupKFold or RepeatedStratifiedKFold. One "
            "split, such as cv=0.3, and TimeSeriesSplit are accepted too."
        )
    if all(split.test.size == 1 for split in splits):
        raise ValueError(_LEAVE_ONE_OUT)
    caveats: list[RocelWarning] = []
    uniform = [(strata[x.test] == strata[x.test[:1]]).all() for x in splits]
    if np.mean(uniform) > 0.5 and (strata != strata[0]).any():
        caveats.append(
            AssumptionWarning(
                "Most test folds hold a single class, which biases pooled scores as "
                "leave-one-out does. Use fewer, stratified folds."
            )
        )
    if leaks:
        caveats.append(
            AssumptionWarning(
                "cv puts rows of one group in both training and test folds, so the "
                "scores are optimistic. Use StratifiedGroupKFold."
            )
        )
    return caveats


def is_stratified(splits: list[Split], subjects: Subjects) -> bool:
    """Say whether every training fold has the overall prevalence, to within one row."""
    classes = subjects.diseased.reshape(len(subjects), -1)
    weights = np.ones(len(subjects)) if subjects.weights is None else subjects.weights
    excess = weights[:, None] * (classes - np.average(classes, 0, weights))
    largest = (np.abs(excess[split.train].sum(axis=0)).max() for split in splits)
    # Among several classes, the rounding of a fold's size can add a second row.
    return all(x <= weights.max() * subjects.diseased.ndim for x in largest)


def by_repeat(folds: list[AnyArray], splits: list[Split]) -> AnyArray:
    """Return a (repeats, rows) array, with each tested row's k-th value in row k."""
    tested = np.concatenate([split.test for split in splits])
    values = np.concatenate(folds)[tested.argsort(kind="stable")]
    n_rows = np.count_nonzero(np.bincount(tested))
    return values.reshape(n_rows, -1, *values.shape[1:]).swapaxes(0, 1)


def split_tie_caveats(folds: list[Floats]) -> list[RocelWarning]:
    """Warn when many subjects tie in each fold, at a value that differs by fold."""

    def largest_tie(scores: Floats) -> int:
        return int(np.unique(scores, return_counts=True)[1].max())

    pooled, within = np.concatenate(folds), sum(map(largest_tie, folds))
    if (
        within < max(pooled.size / 10, 3 * len(folds))
        or largest_tie(pooled) > within / 2
    ):
        return []
    return [
        TiesWarning(
            "The model gives many subjects the same score, and each fold's model gives "
            "them a slightly different one. The threshold may split such a tie, and "
            "then reports rates that no single model achieves. Evaluate a lone ordinal "
            "marker directly."
        )
    ]
