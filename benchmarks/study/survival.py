"""Cells in which the status at a horizon of 1 is hidden by censoring."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, special

import rocel_sklearn as rs
from benchmarks.study import shapes
from benchmarks.study.cells import Cell
from benchmarks.study.cutoffs import true_share
from benchmarks.study.designs import Drawn
from benchmarks.study.generated import stream
from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array
from benchmarks.study.risk_models import true_calibration
from benchmarks.study.rivals import TAILS, Verdict, judge
from benchmarks.study.samples import Procedure, Sample, verdict

_GRID = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True, eq=False)
class Followed:
    """X has two markers, and a predicted risk that the first one's normal score sets.

    Cases with higher markers have earlier events, and so do the `competing` share of
    the controls. The rate of censoring leaves a `censored` share of unknown status.
    """

    markers: tuple[Marker, Marker]
    prevalence: float
    competing: float
    censored: float
    rows: int = 1

    @cached_property
    def _rate(self) -> float:
        ends = self.prevalence + (1 - self.prevalence) * self.competing

        def excess(rate: float) -> float:
            known = ends * -np.expm1(-rate) / rate + (1 - ends) * np.exp(-rate)
            return float(1 - known - self.censored)

        return float(optimize.brentq(excess, 1e-6, 50))

    @property
    def seen(self) -> float:
        """The share of the subjects who are seen to be cases."""
        return float(self.prevalence * -np.expm1(-self._rate) / self._rate)

    def risks(self, scores: Array, ill: Any) -> tuple[Array, Array]:
        """Return a binormal score's overconfident prediction, and its true risk."""
        log_odds = 1.3 * (scores + 1.3 * ill - 0.65)
        offset = special.logit(self.prevalence)
        return special.expit(offset + 1.1 * log_odds), special.expit(offset + log_odds)

    @cached_property
    def population(self) -> Array:
        """Rows of predicted and true risks, for evenly spread subjects."""
        cases = round(self.prevalence * _GRID.size)
        parts = (
            self.risks(special.ndtri((np.arange(size) + 0.5) / size), ill)
            for ill, size in enumerate((_GRID.size - cases, cases))
        )
        return np.hstack(list(parts))

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        size, subjects = m + n, np.arange(m + n).repeat(self.rows)
        ill = np.arange(size) >= rng.binomial(size, 1 - self.prevalence)
        own, timing = rng.standard_normal((2, size))
        early = special.ndtr(-0.6 * own + 0.8 * timing)
        ends = ill | (rng.random(size) < self.competing)
        times, lost = np.where(ends, early, 2), rng.exponential(1 / self._rate, size)
        statuses = np.where(ends & (times <= lost), 2 - ill, 0)
        y = np.column_stack([np.minimum(times, lost), statuses])[subjects]
        scores = 0.8 * own[subjects] + 0.6 * rng.standard_normal((2, subjects.size))
        controls = int((~ill[subjects]).sum())
        pairs = zip(self.markers, special.ndtr(scores), strict=True)
        X = [marker.quantiles(shares, controls) for marker, shares in pairs]
        X.append(self.risks(scores[0], ill[subjects])[0])
        return Drawn(np.transpose(X), y, {"groups": subjects} if self.rows > 1 else {})


def survival_cells(seed: int) -> Iterator[Cell]:
    """n is the expected number of observed events, and m that of the other subjects."""
    grid = product((25, 100), (0.2, 0.5, 0.7), (0.1, 0.3), (0, 0.25))
    for number, (events, censored, prevalence, competing) in enumerate(grid):
        rng = stream(seed, f"survival {number}")
        shape = list(shapes.SHAPES)[(number + seed) % len(shapes.SHAPES)]
        markers = shapes.SHAPES[shape](rng), shapes.SHAPES[shape](rng)
        rows = 3 if number % 7 == 6 else 1
        cohort = Followed(markers, prevalence, competing, censored, rows)
        setting = f"{shape}, {censored:.0%} censored, risk {prevalence:g}"
        setting += ", competing events" * bool(competing) + ", 3 rows each" * (rows > 1)
        others = round(events / cohort.seen) - events
        yield Cell("survival", setting, others, events, cohort, replicates=500)


class Weighted:
    """Wald's limits for estimates that are weighted for censoring, from untied times.

    They include the Kaplan-Meier term, as in Blanche et al. (2013).
    """

    def __init__(self, y: Array) -> None:
        self.order = y[:, 0].argsort()
        times, statuses = y[self.order].T
        self.lost = (statuses == 0) & (times <= 1)
        self.at_risk = np.arange(times.size, 0, -1)
        chances = np.cumprod(1 - self.lost / self.at_risk)
        self.weights = ~self.lost / np.maximum(chances, 1e-9) / times.size
        self.cases = (statuses == 1) & (times <= 1)

    def area(self, marker: Array) -> tuple[float, Array]:
        """Return the AUC, and each subject's term of its error."""
        _, places = np.unique(marker[self.order], return_inverse=True)
        shares = [
            self.weights * x / (self.weights @ x) for x in (~self.cases, self.cases)
        ]
        masses = [np.bincount(places, x) for x in shares]
        below, among_cases = ((x.cumsum() - x / 2)[places] for x in masses)
        auc = float(shares[1] @ below)
        return auc, shares[1] * (below - auc) + shares[0] * (1 - among_cases - auc)

    def mean(self, values: Array) -> tuple[float, Array]:
        estimate = float(self.weights @ values)
        return estimate, self.weights * (values - estimate)

    def verdict(
        self, estimate: float, terms: Array, truth: float, lowest: int
    ) -> Verdict:
        later = (
            self.lost * (terms.sum() - terms.cumsum()) / np.maximum(self.at_risk - 1, 1)
        )
        error = np.linalg.norm(terms + later - (later / self.at_risk).cumsum())
        return judge(estimate + error * special.ndtri(TAILS), truth, lowest)


@cache
def _risk_truths(cohort: Followed) -> dict[str, float]:
    (predicted, risks), t = cohort.population, cohort.prevalence
    gains = (predicted >= t) * (risks - (1 - risks) * t / (1 - t))
    slope, _, ratio = true_calibration(predicted, risks)
    brier = np.mean((predicted - risks) ** 2 + risks * (1 - risks))
    return {"Brier": brier, "net benefit": gains.mean(), "slope": slope, "ratio": ratio}


def survival_procedures(s: Sample) -> Iterator[Procedure]:
    cohort: Followed = s.cell.population
    (first, second), q, wald = cohort.markers, cohort.prevalence, Weighted(s.y)
    best, truths = first.optimum(), _risk_truths(cohort)
    areas = first.partial_auc(0, 1), second.partial_auc(0, 1)
    zone = rs.GreyZoneEL(sensitivity=0.8, specificity=0.8, marker=0)
    rule = rs.ThresholdEL(threshold=best.threshold, marker=0)
    youden, calibration = rs.YoudenRegionEL(marker=0), rs.RiskCalibration(marker=2)
    own = "confidence_region_"
    statements: dict[str, tuple[Any, str, Any]] = {
        "AUC": (rs.AUCEL(marker=0), own, areas[0]),
        "partial AUC": (rs.PartialAUCEL(marker=0), own, first.partial_auc(0, 0.2)),
        "sensitivity": (
            rs.SensitivityEL(specificity=0.8, marker=0),
            own,
            first.sensitivity(0.8),
        ),
        "specificity": (
            rs.SpecificityEL(sensitivity=0.7, marker=0),
            own,
            first.mirror().sensitivity(0.7),
        ),
        "index": (youden, "youden_interval_", best.youden_index(1.0)),
        "region": (youden, own, best),
        "rule": (rule, own, first.rates(best.threshold)),
        "share": (zone, own, true_share(first, 0.8, q)),
        "Brier": (rs.BrierScoreEL(marker=2), own, truths["Brier"]),
        "net benefit": (
            rs.NetBenefitEL(threshold=q, marker=2),
            own,
            truths["net benefit"],
        ),
        "slope": (calibration, own, truths["slope"]),
        "ratio": (calibration, "observed_expected_interval_", truths["ratio"]),
    }

    @cache
    def fitted(evaluator: Any) -> Any:
        return rs.TimeDependent(evaluator, horizon=1, cause=1).fit(s.X, s.y, **s.design)

    def classical(name: str, truth: float) -> Verdict | None:
        risks, ill = s.X[wald.order, 2], wald.cases
        if s.design or name not in ("AUC", "paired AUC", "Brier", "net benefit"):
            return None
        if name == "Brier":
            return wald.verdict(*wald.mean((risks - ill) ** 2), truth, 0)
        if name == "net benefit":
            gains = (risks >= q) * (ill - ~ill * q / (1 - q))
            return wald.verdict(*wald.mean(gains), truth, -2)
        (auc, terms), (other, others) = map(wald.area, s.X.T[:2])
        if name == "AUC":
            return wald.verdict(auc, terms, truth, 0)
        return wald.verdict(auc - other, terms - others, truth, -1)

    def one(name: str) -> Verdict:
        evaluator, attribute, truth = statements[name]
        found = verdict(getattr(fitted(evaluator), attribute), truth, sized=False)
        return replace(found, classical=classical(name, truth))

    def paired() -> Verdict:
        model = rs.TimeDependent(rs.AUCEL(), horizon=1, cause=1)
        truth = areas[0] - areas[1]
        found = verdict(rs.compare_markers(model, s.X, s.y, **s.design), truth)
        return replace(found, classical=classical("paired AUC", truth))

    for name in statements:
        yield name, "corrected", partial(one, name)
    yield "paired AUC", "corrected", paired
