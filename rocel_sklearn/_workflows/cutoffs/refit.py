"""Choosing a search's settings without selecting noise."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from rocel_sklearn._persistence import Versioned


def _has(setting: Mapping[str, Any], name: str, value: Any) -> bool:
    """Say whether a candidate has this value, under any pipeline's prefix."""
    own = (x for key, x in setting.items() if f"__{key}".endswith(f"__{name}"))
    return any(np.array_equal(x, value) for x in own)


def _fold_scores(results: Mapping[str, Any]) -> Any:
    """Return a row of scores for each candidate, with a column for each split."""
    matches = [x for key in results if (x := re.fullmatch(r"split\d+_test_(.+)", key))]
    if len({x[1] for x in matches}) != 1 or len(matches) < 2:
        raise ValueError(
            "cautious_refit needs a search with one scorer and at least two splits."
        )
    return np.array([results[x[0]] for x in matches], dtype=np.float64).T


@dataclass(frozen=True)
class CautiousRefit(Versioned):
    default: dict[str, Any]

    def __call__(self, results: Mapping[str, Any]) -> int:
        scores = _fold_scores(results)
        means = np.nan_to_num(scores.mean(axis=1), nan=-np.inf)
        usual = [
            row
            for row, setting in enumerate(results["params"])
            if all(_has(setting, *pair) for pair in self.default.items())
        ]
        if not usual:
            raise ValueError(
                f"No candidate of the search has {self.default}. Add that setting to "
                "the grid."
            )
        kept, best = usual[means[usual].argmax()], int(means.argmax())
        if np.isinf(means[kept]):
            return best
        gains, count = scores[best] - scores[kept], scores.shape[1]
        # The results do not say how many folds a repeat has. At most five are assumed.
        overlap = 1 / (min(count, 5) - 1)
        error = math.sqrt(gains.var(ddof=1) * (1 / count + overlap))
        return best if gains.mean() > stdtrit(count - 1, 0.95) * error else kept


def cautious_refit(**default: Any) -> Callable[[Mapping[str, Any]], int]:
    """Return a `refit` for a search, which keeps a default unless it is clearly beaten.

    A plain search takes the best mean score, which is often noise. This takes the best
    candidate only if its gain over the default passes a one-sided 5% t test on the
    folds' paired scores, with the variance correction of Nadeau and Bengio (2003).
    A search does not record its scheme, so more than five splits are taken to be
    repeats of five folds. The test is then too strict for ten folds, and too lax for
    repeats of two or three.

    Parameters
    ----------
    **default : any
        The setting to keep, which must be in the grid. A pipeline's prefix can be left
        out. If several candidates have it, the best of them is the default.

    Returns
    -------
    callable
        For the `refit` of `GridSearchCV` or `RandomizedSearchCV`, with one scorer. The
        search then has no ``best_score_``.

    See Also
    --------
    YoudenRegionEL, LinearCombinationEL : Estimators with a `bandwidth`.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.model_selection import GridSearchCV
    >>> from rocel_sklearn import YoudenRegionEL, cautious_refit
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model, grid = YoudenRegionEL(marker=1, pos_label=0), {"bandwidth": [0.5, 1, 2]}
    >>> search = GridSearchCV(model, grid, refit=cautious_refit(bandwidth=1))
    >>> search.fit(X, y).best_params_
    {'bandwidth': 1}
    """
    if not default:
        raise ValueError("Name the setting to keep, as in cautious_refit(bandwidth=1).")
    return CautiousRefit(default)
