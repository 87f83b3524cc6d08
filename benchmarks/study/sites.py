"""Cells for many folds, and for sites that differ in prevalence or in accuracy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn
from benchmarks.study.populations import Array
from benchmarks.study.rivals import Verdict
from benchmarks.study.samples import Procedure, Sample, verdict

SITE_FAMILIES = ("folds", "site_prevalence", "site_accuracy")


class MeanDifference(ClassifierMixin, BaseEstimator):
    """A quick linear classifier on every second column, from the `first`."""

    def __init__(self, first: int = 0) -> None:
        self.first = first

    def fit(self, X: Array, y: Any) -> "MeanDifference":
        own, self.classes_ = X[:, self.first :: 2], np.array([0, 1])
        self.coef_ = own[y == 1].mean(axis=0) - own[y == 0].mean(axis=0)
        return self

    def decision_function(self, X: Array) -> Array:
        return np.asarray(X[:, self.first :: 2] @ self.coef_)


@dataclass(frozen=True)
class Noise:
    """Skewed columns that say nothing of disease, so that every model's AUC is 0.5."""

    columns: int

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        return rng.gamma(4, size=(m + n, 2 * self.columns))


@dataclass(frozen=True)
class Sites:
    """Sites whose prevalences follow a beta law, and whose shifts a normal one."""

    beta: tuple[float, float]
    shift: float = 0.0
    spread: float = 0.0
    columns: int = 1

    @property
    def rate(self) -> float:
        """The sensitivity and the specificity at the best cutpoint, which is 0."""
        return float(special.ndtr(self.shift / np.hypot(2, self.spread)))

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        """Draw m sites of n rows."""
        site = np.repeat(np.arange(m), n)
        y = 1 * (rng.random(m * n) < rng.beta(*self.beta, m)[site])
        shifts = rng.normal(self.shift, self.spread, m)[site]
        X = rng.standard_normal((m * n, self.columns)) + ((y - 0.5) * shifts)[:, None]
        return Drawn(X, y, {"groups": site})


def site_cells() -> Iterator[Cell]:
    """In the families of sites, m counts the sites and n the rows of each."""
    cell = partial(Cell, replicates=1000)
    for columns, cv in product((1, 3), (2, 5, 10, 20, "groups")):
        folds = "10 groups, each left out" if cv == "groups" else f"{cv} folds"
        yield cell(
            "folds", f"{columns} of noise, {folds}", 100, 100, Noise(columns), cv
        )
    for m, n, beta, columns in ((40, 50, (2, 5), 3), (30, 30, (1, 2), 1)):
        setting = f"{columns} of noise, prevalences from beta{beta}"
        yield cell("site_prevalence", setting, m, n, Sites(beta, columns=columns))
    for m, n, spread in ((60, 200, 1), (30, 50, 1), (100, 20, 2), (40, 400, 0.5)):
        setting, sites = f"shift 1.5 ± {spread}", Sites((20, 20), 1.5, spread)
        yield cell("site_accuracy", setting, m, n, sites)


def _folds(s: Sample) -> Iterator[Procedure]:
    cv, groups = s.cell.target, None
    if cv == "groups":
        cv, groups = LeaveOneGroupOut(), s.rng.permutation(s.y.size) % 10
    models = MeanDifference(0), MeanDifference(1)

    def one() -> Verdict:
        model = rs.CrossValidatedMarker(models[0], rs.AUCEL(), cv=cv)
        return verdict(model.fit(s.X, s.y, groups).confidence_region_, 0.5)

    def two() -> Verdict:
        compare = partial(rs.compare_models, models=models, cv=cv, groups=groups)
        return verdict(compare(rs.AUCEL(), s.X, s.y), 0)

    yield "AUC", "corrected", one
    yield "difference", "corrected", two


def _prevalence(s: Sample) -> Iterator[Procedure]:
    def run() -> Verdict:
        model = rs.CrossValidatedMarker(GaussianNB(), rs.AUCEL(), cv=GroupKFold(5))
        return verdict(model.fit(s.X, s.y, **s.design).confidence_region_, 0.5)

    yield "AUC", "corrected", run


def _accuracy(s: Sample) -> Iterator[Procedure]:
    def run(model: Any) -> Verdict:
        region = model.fit(s.X, s.y, **s.design).confidence_region_
        return verdict(region, (s.cell.population.rate,) * 2, sized=False)

    yield "profile", "corrected", partial(run, rs.YoudenRegionEL())
    yield "region", "corrected", partial(run, rs.ThresholdEL(threshold=0))


SITE_PROCEDURES = dict(
    zip(SITE_FAMILIES, (_folds, _prevalence, _accuracy), strict=True)
)
