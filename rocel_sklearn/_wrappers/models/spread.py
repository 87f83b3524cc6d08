"""Putting the folds' probabilities on the refitted model's scale.

A boosted model's probabilities spread as its training set grows or shrinks, so a
threshold from the folds would mean something else to the refitted model. One increasing
function is applied to every fold, so no rank changes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._wrappers.models.scale import Scale


class Spread(NamedTuple):
    """The scales of a fold's log odds and of the refitted model's, on the same rows."""

    fold: Scale
    refitted: Scale

    @classmethod
    def of(cls, fold: Floats, refitted: Floats, diseased: Bools) -> "Spread | None":
        """Compare the probabilities other than 0 and 1, if both classes have some."""
        both = np.array([fold, refitted], dtype=np.float64)
        used = ((both > 0) & (both < 1)).all(axis=0)
        if diseased[used].all() or not diseased[used].any():
            return None
        return cls(*(Scale.of(x, diseased[used]) for x in logit(both[:, used])))

    def to_refitted(self, risks: Floats) -> Floats:
        """Shift and stretch the log odds of the folds' probabilities."""
        standard = (logit(risks) - self.fold.centre) / self.fold.unit
        moved = expit(self.refitted.centre + self.refitted.unit * standard)
        return np.where((risks > 0) & (risks < 1), moved, risks)


def _are_votes(folds: Sequence[Floats]) -> bool:
    """Say whether most probabilities recur in another fold, as shares of votes do."""
    values, n_folds = np.unique(
        np.concatenate(list(map(np.unique, folds))), return_counts=True
    )
    return bool(np.isin(np.concatenate(folds), values[n_folds > 1]).mean() > 0.5)


def mean_spread(folds: list[Floats], spreads: Sequence[Spread | None]) -> Spread | None:
    """Return None for shares of votes, which mean the same in every model."""
    if None in spreads or _are_votes(folds):
        return None
    return Spread(*(Scale(*x) for x in np.mean(np.array(spreads), axis=0)))
