"""Cells for calibration, net benefit, added value and a combination's coefficients."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, special, stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn
from benchmarks.study.populations import Array
from benchmarks.study.risks import POINTS, Cohort, cohort_cell
from benchmarks.study.rivals import LEVELS, Verdict, judge
from benchmarks.study.samples import Procedure, Sample, verdict
from rocel_sklearn._workflows.report.measures import calibration_intervals, net_benefits

MODEL_FAMILIES = ("calibration", "calibration_folds", "added_value", "coefficients")
_LEVELS_OF_TREE = np.array([-0.8, 0.0, 0.5, 1.2])


@dataclass(frozen=True)
class Predicted(Cohort):
    """A cohort with a `model` of the first column, which is perhaps miscalibrated.

    If `case_control`, two controls for each case are kept, and the prevalence is given.
    """

    model: str = "calibrated"
    case_control: bool = False

    def predict(self, X: Array) -> Array:
        x = X[:, 0]
        if self.model == "five levels":
            x = np.array([-1.3, -0.4, 0.2, 0.8, 1.6])[_LEVELS_OF_TREE.searchsorted(x)]
        stretch, shift = (1.4, -0.3) if self.model == "overconfident" else (1, 0)
        return np.asarray(
            special.expit(self.intercept + shift + stretch * self.slope * x)
        )

    def observed(self, predicted: float) -> float:
        """Return the probability of disease at a predicted risk."""
        own, risks = self.sorted_risks
        same = np.isclose(own, predicted, rtol=1e-12)
        return float(
            risks[same].mean() if same.sum() > 1 else np.interp(predicted, own, risks)
        )

    @cached_property
    def sorted_risks(self) -> Array:
        return np.array([self.predict(POINTS), self.risk(POINTS)])[
            :, POINTS[:, 0].argsort()
        ]

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        X, y, keywords = super().study(rng, m, n)
        kept = (y == 1) | (np.cumsum(y == 0) <= 2 * n) | (not self.case_control)
        return Drawn(X[kept], y[kept], keywords)


def true_calibration(predicted: Array, risks: Array) -> tuple[float, float, float]:
    """Return the slope, the intercept, and observed over expected."""
    x = special.logit(predicted.clip(1e-12, 1 - 1e-12))

    def scores(b: Array) -> Array:
        errors = risks - special.expit(b[0] + b[1] * x)
        return np.array([errors.mean(), (errors * x).mean()])

    slope = optimize.root(scores, [special.logit(risks.mean()), 0]).x[1]
    intercept = optimize.brentq(lambda a: scores(np.array([a, 1]))[0], -20, 20)
    return slope, intercept, risks.mean() / predicted.mean()


def _gains(predicted: Array, risks: Array, threshold: float, reference: str) -> Array:
    treated = 1.0 * (predicted >= threshold) - (reference == "all")
    return treated * (risks - (1 - risks) * threshold / (1 - threshold))


@cache
def _truths(cohort: Predicted) -> tuple[float, float, float]:
    return true_calibration(*cohort.sorted_risks)


def model_cells() -> Iterator[Cell]:
    def cell(cohort: Predicted, events: int) -> Cell:
        found = cohort_cell("calibration", cohort, events, 1000)
        extra = f", {cohort.model}" + ", case-control" * cohort.case_control
        return replace(found, setting=found.setting + extra)

    models = "calibrated", "overconfident"
    for intercept, slope, model, events in product(
        (0, -3), (0.8, 2), models, (25, 150)
    ):
        yield cell(Predicted(intercept, slope, model=model), events)
    for events in (25, 150):
        yield cell(Predicted(-2, 1.2, model="five levels"), events)
        yield cell(Predicted(-3, 1.2, case_control=True), events)
        yield cell(Predicted(-1.5, 1.5, rows=4), events)
    for slope, events in product((0.5, 2), (25, 100)):
        yield cohort_cell("calibration_folds", Cohort(-1, slope), events, 400)
        yield cohort_cell("added_value", Cohort(-1, slope), events, 400)
    yield cohort_cell("coefficients", Cohort(0, 1.5), 60, 200)


def _calibration(s: Sample) -> Iterator[Procedure]:
    cohort: Predicted = s.cell.population
    predicted, (slope, intercept, ratio) = cohort.predict(s.X), _truths(cohort)
    given: dict[str, Any] = {
        "prevalence": cohort.prevalence if cohort.case_control else None
    }
    fitted = cache(lambda: rs.RiskCalibration(**given).fit(predicted, s.y, **s.design))
    plain = not (cohort.case_control or s.design)

    def wald(estimate: float, error: float, truth: float) -> Verdict | None:
        limits = np.transpose(stats.norm.interval(LEVELS, estimate, max(error, 1e-12)))
        return judge(limits, truth, -np.inf, np.inf) if plain else None

    def wald_error(name: str) -> float:
        model, x = fitted(), special.logit(predicted)
        if name == "observed_expected_interval_":
            residuals = s.y - s.y.sum() / predicted.sum() * predicted
            return float(stats.sem(residuals) / predicted.mean())
        b = model.estimate_ if name == "confidence_region_" else 1
        a = optimize.brentq(lambda a: (special.expit(a + b * x) - s.y).sum(), -200, 200)
        weights = special.expit(a + b * x) * special.expit(-a - b * x)
        spread = (
            np.cov(x, aweights=weights, ddof=0) if name == "confidence_region_" else 1
        )
        return float((weights.sum() * spread) ** -0.5)

    def one(name: str, truth: float) -> Verdict:
        interval = getattr(fitted(), name)
        classical = wald(interval.estimate, wald_error(name), truth)
        return replace(verdict(interval, truth), classical=classical)

    def decile(share: float) -> Verdict:
        curve = fitted().curve_
        place = np.abs(
            curve.risks - np.quantile(cohort.sorted_risks[0], share)
        ).argmin()
        low, high = curve.low[place], curve.high[place]
        return Verdict(
            [low <= cohort.observed(curve.risks[place]) <= high] * 3, high - low
        )

    def benefit(reference: str, odds_ratio: float) -> Verdict:
        threshold = float(
            special.expit(special.logit(cohort.prevalence) + np.log(odds_ratio))
        )
        model = rs.NetBenefitEL(threshold=threshold, reference=reference, **given)
        interval = model.fit(predicted, s.y, **s.design).confidence_region_
        own, risks = cohort.sorted_risks
        truth = float(_gains(own, risks, threshold, reference).mean())
        terms = _gains(predicted, s.y, threshold, reference)
        classical = wald(terms.mean(), stats.sem(terms), truth)
        return replace(verdict(interval, truth), classical=classical)

    yield "slope", "corrected", partial(one, "confidence_region_", slope)
    yield "intercept", "corrected", partial(one, "intercept_interval_", intercept)
    yield "ratio", "corrected", partial(one, "observed_expected_interval_", ratio)
    for k in range(1, 10):
        yield f"decile {k}", "corrected", partial(decile, k / 10)
    for reference, odds in product(("none", "all"), (0.3, 1, 3)):
        yield (
            f"over {reference}, odds {odds}",
            "corrected",
            partial(benefit, reference, odds),
        )


def _cross_validated(s: Sample) -> Iterator[Procedure]:
    """The truth is what the five fold models achieve together on new subjects."""
    folds = (train for train, _ in StratifiedKFold().split(s.X, s.y))
    points = POINTS[:4096]
    models = (GaussianNB().fit(s.X[rows], s.y[rows]) for rows in folds)
    predicted = np.concatenate([x.predict_proba(points)[:, 1] for x in models])
    risks = np.tile(s.cell.population.risk(points), 5)
    report = cache(
        lambda: rs.validation_report(GaussianNB(), s.X, s.y, cv=5, thresholds=0.3)
    )
    truths = [*true_calibration(predicted, risks)]
    truths += [_gains(predicted, risks, 0.3, x).mean() for x in ("none", "all")]

    def one(place: int) -> Verdict:
        intervals = calibration_intervals(report()) + net_benefits(report())
        return verdict(intervals[place], truths[place])

    for place, name in enumerate(
        ("slope", "intercept", "ratio", "over none", "over all")
    ):
        yield name, "corrected", partial(one, place)


def _added_value(s: Sample) -> Iterator[Procedure]:
    """The second column is noise. The procedure covers if it claims no gain."""

    def run(evaluator: Any, alternative: str) -> Verdict:
        model = LogisticRegression(solver="newton-cholesky")
        found = rs.added_value(model, evaluator, s.X[:, :2], s.y, columns=[1])
        return Verdict(
            [*(found.pvalue(0, alternative) > (1 - LEVELS) / 2)], found.high - found.low
        )

    yield "AUC", "corrected", partial(run, rs.AUCEL(), "greater")
    yield "Brier", "corrected", partial(run, rs.BrierScoreEL(), "less")


@cache
def _true_coefficients(cohort: Cohort) -> Array:
    X, y, _ = cohort.study(np.random.default_rng(0), 100_000, 100_000)
    return np.asarray(rs.LinearCombinationEL().fit(_mixed(X), y).standardized_coef_)


def _mixed(X: Array) -> Array:
    """Spread the signal over the first two columns, and leave the third as noise."""
    return np.asarray(X @ [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]])


def _coefficients(s: Sample) -> Iterator[Procedure]:
    model = rs.LinearCombinationEL(n_resamples=200, random_state=s.key[2])
    found = cache(lambda: model.coef_intervals(_mixed(s.X), s.y))

    def one(j: int) -> Verdict:
        low, high = found()["low"][j], found()["high"][j]
        return Verdict(
            [low <= _true_coefficients(s.cell.population)[j] <= high] * 3, high - low
        )

    for j in range(3):
        yield f"coefficient {j + 1}", "corrected", partial(one, j)


MODEL_PROCEDURES: dict[str, Callable[[Sample], Iterator[Procedure]]] = dict(
    zip(
        MODEL_FAMILIES,
        (_calibration, _cross_validated, _added_value, _coefficients),
        strict=True,
    )
)
