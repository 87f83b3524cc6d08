"""The rows that a classifier is trained and tested on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.table import is_arrow
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints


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
    rows, scores = np.flatnonzero(weights), np.zeros(weights.size)
    scores[rows] = score(_take(_selectable(X), rows))
    return scores


@dataclass(frozen=True)
class Subjects:
    """Whatever a classifier takes as X, with the labels as the user gave them.

    `weights` are sampling weights, and `groups` are integer subject codes.
    """

    X: Any
    y: AnyArray
    diseased: Bools
    pos_label: Any
    weights: Floats | None
    groups: Ints | None

    @classmethod
    def of(cls, X: Any, rows: Ints | None, labels: Labels) -> "Subjects":
        """Select these rows of X (all if None), in a container that can be indexed."""
        X = _selectable(X)
        second = labels.diseased == (labels.pos_label == labels.classes[1])
        return cls(
            X if rows is None else _take(X, rows),
            labels.classes[second.astype(np.intp)],
            labels.diseased,
            labels.pos_label,
            labels.sampling.weights,
            labels.sampling.groups,
        )

    def take(self, rows: Ints) -> "Subjects":
        return Subjects(
            _take(self.X, rows),
            self.y[rows],
            self.diseased[rows],
            self.pos_label,
            None if self.weights is None else self.weights[rows],
            None if self.groups is None else self.groups[rows],
        )
