"""What a search over the bandwidth loses or gains in the population."""

from itertools import product
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, StratifiedKFold

import rocel_sklearn as rs
from benchmarks.simulations.common import repeat
from benchmarks.study.markdown import table

REPLICATES = 200
_GRID = [0.25, 0.5, 1, 2, 4]
# The controls and the cases.
_SHAPES = {
    "normal": (stats.norm(), stats.norm(1.5)),
    "unequal spreads": (stats.norm(), stats.norm(2, 2)),
    "skewed": (stats.lognorm(1), stats.lognorm(0.7, scale=4)),
    "heavy tails": (stats.t(3), stats.t(3, 2)),
}
_CAUTIOUS = rs.cautious_refit(bandwidth=1)


def _searched(model: Any, X: Any, y: Any) -> tuple[list[Any], list[int]]:
    """Return the fit at each bandwidth, and the default, best and cautious choices."""
    search = GridSearchCV(model, {"bandwidth": _GRID}, refit=False).fit(X, y)
    fits = [clone(model).set_params(bandwidth=h).fit(X, y) for h in _GRID]
    return fits, [_GRID.index(1), search.best_index_, _CAUTIOUS(search.cv_results_)]


def _smoothed_index(cuts: Any, x: Any, y: Any, width: float) -> Any:
    below = ndtr((np.asarray(cuts)[:, None] - x) / width)
    return below[:, y == 0].mean(axis=1) - below[:, y == 1].mean(axis=1)


def _cuts(x: Any, y: Any) -> list[float]:
    return [rs.YoudenRegionEL(bandwidth=h).fit(x, y).threshold_ for h in _GRID]


def _other_criteria(rng: np.random.Generator, x: Any, y: Any) -> list[int]:
    """Choose by a smoothed held-out index, and by a smoothed bootstrap."""
    width = min(stats.iqr(x[y == k]) for k in (0, 1)) / 1.35 * (y.size / 2) ** -0.2
    held_out = sum(
        _smoothed_index(_cuts(x[train], y[train]), x[test], y[test], width)
        for train, test in StratifiedKFold(5).split(x, y)
    )
    resampled = 0
    for _ in range(10):
        rows = np.concatenate([rng.choice(x[y == k], y.size // 2) for k in (0, 1)])
        cuts = _cuts(rng.normal(rows, width), y)
        resampled += _smoothed_index(cuts, x, y, width)
    return [int(np.argmax(held_out)), int(np.argmax(resampled))]


def _cutpoint(rng: np.random.Generator, shape: str, n: int) -> Any:
    (controls, cases), y = _SHAPES[shape], np.repeat([0, 1], n)
    x = np.concatenate([z.rvs(size=n, random_state=rng) for z in (controls, cases)])
    fits, choices = _searched(rs.YoudenRegionEL(), x[:, None], y)
    cuts = np.r_[[fit.threshold_ for fit in fits], np.linspace(-2, 8, 2001)]
    indices = controls.cdf(cuts) - cases.cdf(cuts)
    return indices.max() - indices[choices + _other_criteria(rng, x, y)]


def _combination(rng: np.random.Generator, columns: int, n: int) -> Any:
    y, shift = np.repeat([0, 1], n), np.linspace(1, 0, columns)
    X = rng.normal(y[:, None] * shift)
    fits, choices = _searched(rs.LinearCombinationEL(), X, y)
    weights = np.array([fit.coef_ for fit in fits] + [shift])
    aucs = ndtr(weights @ shift / np.linalg.norm(weights, axis=1) / np.sqrt(2))
    return aucs[-1] - aucs[choices]


def _lines(study: Any, cells: list[Any], replicates: int) -> list[list[Any]]:
    losses = 1000 * np.array([repeat(study, x, replicates) for x in cells])
    gains = (losses - losses[..., :1]).mean(axis=0)[:, 1:]
    errors = gains.std(axis=0, ddof=1) / np.sqrt(replicates)
    rows = [
        (f"{a}, {n}+{n}", x) for (a, n), x in zip(cells, losses.mean(1), strict=True)
    ]
    rows.append(("Mean", losses.mean(axis=(0, 1))))
    lines = [[name, *(f"{x:.1f}" for x in row)] for name, row in rows]
    return [*lines, ["Error of the mean's gap", "", *(f"{x:.1f}" for x in errors)]]


def tables(replicates: int) -> dict[str, str]:
    choices = ["Default", "Plain search", "`cautious_refit`"]
    others = ["Smoothed held-out index", "Smoothed bootstrap"]
    cutpoints = _lines(_cutpoint, list(product(_SHAPES, (40, 200))), replicates)
    panels = _lines(_combination, list(product((3, 8), (40, 200))), replicates)
    return {
        "bandwidth of a cutpoint": table(["Marker", *choices, *others], cutpoints),
        "bandwidth of a combination": table(["Columns", *choices], panels),
    }
