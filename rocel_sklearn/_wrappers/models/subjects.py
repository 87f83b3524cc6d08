"""The rows that a model is trained and tested on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.table import is_arrow
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints
from rocel_sklearn._wrappers.survival.follow_up import FollowUp


def _selectable(X: Any) -> Any:
    if sparse.issparse(X):
        return X.tocsr()
    return X if hasattr(X, "shape") or isinstance(X, list | tuple) else np.asarray(X)


def _take(X: Any, rows: Ints) -> Any:
    if hasattr(X, "iloc"):
        return X.iloc[rows]
    if is_arrow(X):
        return X.take(rows)
    return [X[row] for row in rows] if isinstance(X, list | tuple) else X[rows]


def weighted_scores(
    score: Callable[[Any], Floats], X: Any, weights: Floats | None
) -> Floats:
    """Return `score(X)`, but skip the rows with zero weight and give them 0."""
    if weights is None or weights.all():
        return score(X)
    used = score(_take(_selectable(X), rows := np.flatnonzero(weights)))
    scores = np.zeros((weights.size, *used.shape[1:]), used.dtype)
    scores[rows] = used
    return scores


@dataclass(frozen=True)
class Subjects:
    """Whatever a model takes as X, with the labels or follow-up as the user gave them.

    `weights` are sampling weights, and `groups` are integer subject codes.
    """

    X: Any
    y: Any
    #: Who is a case. For several classes, it has a column for each.
    diseased: Bools
    pos_label: Any
    weights: Floats | None
    groups: Ints | None
    follow_up: FollowUp | None = None
    #: If y has several labels, the rarest of each row's.
    rarest: AnyArray | None = None

    @classmethod
    def of(cls, X: Any, y: Any, rows: Ints | None, labels: Labels) -> "Subjects":
        """Select these rows of X (all if None), in a container that can be indexed."""

        def selected(data: Any) -> Any:
            return _selectable(data) if rows is None else _take(_selectable(data), rows)

        diseased, sampling = labels.diseased, labels.sampling
        if labels.extra:
            columns = isinstance(y, tuple) and len(y) != diseased.size
            y = selected(np.column_stack(y) if columns and len(y) == 2 else y)
        elif labels.codes is not None:
            y, diseased = labels.classes[labels.codes], np.transpose(labels.members())
        else:
            y = labels.classes[
                1 * (diseased == (labels.pos_label == labels.classes[1]))
            ]
        design = sampling.weights, sampling.groups
        return cls(selected(X), y, diseased, labels.pos_label, *design, labels.extra)

    def __len__(self) -> int:
        return len(self.diseased)

    @property
    def strata(self) -> AnyArray:
        """The strata of the folds: the class, or whether the event was seen."""
        if self.rarest is not None:
            return self.rarest
        return np.asarray(self.follow_up.events if self.follow_up else self.y)

    def has_every_class(self, rows: Ints) -> bool:
        own = self.diseased[rows]
        if self.rarest is not None:
            # A label that is left out of the average need not be in any fold.
            own = own[:, np.minimum(self.diseased.sum(0), (~self.diseased).sum(0)) > 1]
        return bool(np.all(own.any(axis=0) & ~own.all(axis=0)))

    def take(self, rows: Ints) -> "Subjects":
        return Subjects(
            _take(self.X, rows),
            _take(self.y, rows),
            self.diseased[rows],
            self.pos_label,
            None if self.weights is None else self.weights[rows],
            None if self.groups is None else self.groups[rows],
            self.follow_up and self.follow_up.take(rows),
        )
