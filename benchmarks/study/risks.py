"""Cells for the Brier score, on cohorts whose number of cases is random."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn
from benchmarks.study.populations import Array
from benchmarks.study.rivals import LEVELS, Verdict, judge
from benchmarks.study.samples import Procedure, Sample, verdict

RISK_FAMILIES = ("risk", "risk_folds")
POINTS = special.ndtri(stats.qmc.Sobol(3, seed=0).random(2**14))


@dataclass(frozen=True)
class Cohort:
    """Three normal columns. The log odds of disease are linear in the first.

    Each subject has `rows` rows. With several, half of a column's variance is shared.
    """

    intercept: float
    slope: float
    rows: int = 1

    def risk(self, X: Array) -> Array:
        return np.asarray(special.expit(self.intercept + self.slope * X[:, 0]))

    def predictions(self, X: Array) -> Array:
        """Return the true risks, and those of an overconfident model with noise."""
        rival = self.intercept + 1.5 * self.slope * X[:, 0] + X[:, 1] / 2
        return np.column_stack([self.risk(X), special.expit(rival)])

    def score(self, predicted: Array) -> float:
        """Return the Brier score of predictions for the evenly spread `POINTS`."""
        risk = self.risk(POINTS)
        return float(np.mean((predicted - risk) ** 2 + risk * (1 - risk)))

    @cached_property
    def scores(self) -> list[float]:
        return list(map(self.score, self.predictions(POINTS).T))

    @cached_property
    def prevalence(self) -> float:
        return float(self.risk(POINTS).mean())

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        subjects = np.arange(m + n).repeat(self.rows)
        X = rng.standard_normal((m + n, 3))[subjects]
        if self.rows > 1:
            X = (X + rng.standard_normal(X.shape)) / np.sqrt(2)
        y = 1 * (rng.random(subjects.size) < self.risk(X))
        return Drawn(X, y, {"groups": subjects} if self.rows > 1 else {})


def cohort_cell(family: str, cohort: Cohort, cases: int, replicates: int) -> Cell:
    """m and n are the expected numbers of controls and cases."""
    controls = round(cases / cohort.prevalence) - cases
    setting = f"prevalence {cohort.prevalence:.2f}, slope {cohort.slope:g}"
    setting += f", {cohort.rows} rows each" * (cohort.rows > 1)
    return Cell(family, setting, controls, cases, cohort, replicates=replicates)


def risk_cells() -> Iterator[Cell]:
    for intercept, slope, cases in product((0, -3), (0.5, 2, 6), (30, 150)):
        yield cohort_cell("risk", Cohort(intercept, slope), cases, 1000)
    for intercept, slope in product((0, -2), (1, 3)):
        yield cohort_cell("risk", Cohort(intercept, slope, rows=4), 30, 1000)
    for slope, cases in product((0, 1, 3), (30, 100)):
        yield cohort_cell("risk_folds", Cohort(-1, slope), cases, 400)


def _given(s: Sample) -> Iterator[Procedure]:
    cohort: Cohort = s.cell.population
    predicted, (first, second) = cohort.predictions(s.X), cohort.scores
    scaled = 1 - second / (cohort.prevalence * (1 - cohort.prevalence))

    def one(model: Any, truth: float) -> Verdict:
        model.fit(predicted[:, 1], s.y, **s.design)
        return verdict(model.confidence_region_, truth)

    def paired() -> Verdict:
        found = rs.compare_markers(rs.BrierScoreEL(), predicted, s.y, **s.design)
        return verdict(found, first - second)

    def wald(errors: Array, truth: float) -> Verdict:
        errors = errors.reshape(-1, cohort.rows).mean(axis=1)
        limits = stats.norm.interval(LEVELS, errors.mean(), stats.sem(errors))
        return judge(np.transpose(limits), truth, lowest=-1)

    errors = (predicted - s.y[:, None]) ** 2
    yield "Brier", "corrected", partial(one, rs.BrierScoreEL(), second)
    yield "scaled", "corrected", partial(one, rs.BrierScoreEL(scaled=True), scaled)
    yield "paired", "corrected", paired
    yield "Wald", "rival", partial(wald, errors[:, 1], second)
    yield "paired Wald", "rival", partial(wald, errors @ [1, -1], first - second)


def _cross_validated(s: Sample) -> Iterator[Procedure]:
    """The truth is what the five fold models achieve on new subjects."""

    def run() -> Verdict:
        folds = (train for train, _ in StratifiedKFold().split(s.X, s.y))
        models = (GaussianNB().fit(s.X[rows], s.y[rows]) for rows in folds)
        scores = [
            s.cell.population.score(x.predict_proba(POINTS)[:, 1]) for x in models
        ]
        model = rs.CrossValidatedMarker(GaussianNB(), rs.BrierScoreEL())
        return verdict(model.fit(s.X, s.y).confidence_region_, np.mean(scores))

    yield "Brier", "corrected", run


RISK_PROCEDURES = {"risk": _given, "risk_folds": _cross_validated}
