"""Cells for grey zones, assured thresholds and paired predictive values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

import rocel_sklearn as rs
from benchmarks.study import shapes
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn
from benchmarks.study.generated import generated_markers, generated_pairs, stream
from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array
from benchmarks.study.rivals import RESAMPLES, TAILS, Verdict, judge
from benchmarks.study.samples import BOOTSTRAPPED, Procedure, Sample, verdict
from benchmarks.study.studies import real_markers

ASSURANCE = 0.9
_GIVEN_PREVALENCE = 0.1


@dataclass(frozen=True, eq=False)
class RandomCohort:
    """Subjects whose status is random. A subject's `rows` have correlation 0.5."""

    population: Any
    rows: int = 1

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        cases = min(max(int(rng.binomial(m + n, n / (m + n))), 2), m + n - 2)
        subjects = np.arange(m + n).repeat(self.rows)

        def noise(count: int) -> Array:
            shared = rng.standard_normal((count, m + n))[:, subjects]
            return np.asarray((shared + rng.standard_normal(shared.shape)) / np.sqrt(2))

        y = 1 * (subjects >= m + n - cases)
        X = self.population.from_noise(noise, int((y == 0).sum()))
        return Drawn(X, y, {"groups": subjects} if self.rows > 1 else {})


def cutoff_cells(seed: int) -> Iterator[Cell]:
    """Every fifth generated population has three rows for each subject."""
    markers = [*generated_markers(seed, 40)]
    markers += [(f"real: {name}", x) for name, x in real_markers()][::3]
    for number, (name, marker) in enumerate(markers):
        rng = stream(seed, f"grey zone {name}")
        m, n = (max(size, 40) for size in shapes.sizes(rng, 1000))
        rate = float(rng.choice([0.9, 0.95])) if min(m, n) > 75 else 0.9
        rows = 3 if number % 5 == 4 and number < 40 else 1
        setting = f"{name}, rates {rate}" + ", 3 rows each" * (rows > 1)
        cohort = RandomCohort(marker, rows)
        yield Cell("grey_zone", setting, m, n, cohort, rate, replicates=500)
    for number, (name, pair) in enumerate(generated_pairs(seed, 20)):
        m, n = shapes.sizes(stream(seed, f"predictive {name}"), 1000)
        cohort = RandomCohort(pair, 3 if number % 5 == 4 else 1)
        setting = name + ", 3 rows each" * (cohort.rows > 1)
        yield Cell("predictive", setting, m, n, cohort, replicates=500)


def true_cutoffs(marker: Marker, rate: float) -> tuple[float, float]:
    """Return the lowest value that is not ruled out, and the highest not ruled in."""
    share = np.array([rate - 1e-12])
    return -marker.mirror().quantiles(share, 1)[0], marker.quantiles(share, 1)[0]


def true_share(marker: Marker, rate: float, prevalence: float) -> float:
    low, high = true_cutoffs(marker, rate)
    below, above = marker.rates(low - 1e-9), marker.rates(high)
    share = prevalence * (below[0] - above[0]) + (1 - prevalence) * (
        above[1] - below[1]
    )
    return max(round(share, 7), 0)


def _bootstrap_shares(s: Sample, rate: float) -> Array:
    """Return the share at the given prevalence in stratified resamples."""
    rng = s.stream("classical")
    controls, cases = (
        np.sort(rng.choice(x, (RESAMPLES, x.size)))
        for x in (s.X[s.y == 0], s.X[s.y == 1])
    )
    high = controls[:, [int(np.ceil(rate * controls.shape[1] - 1e-9)) - 1]]
    low = cases[:, [-int(np.ceil(rate * cases.shape[1] - 1e-9))]]
    shares = [((x >= low) & (x <= high)).mean(axis=1) for x in (controls, cases)]
    return np.asarray(np.dot([1 - _GIVEN_PREVALENCE, _GIVEN_PREVALENCE], shares))


def _grey_zone(s: Sample) -> Iterator[Procedure]:
    marker, rate = s.cell.population.population, s.cell.target
    prevalence = s.cell.n / (s.cell.m + s.cell.n)

    @cache
    def fitted(given: float | None, assurance: float | None) -> rs.GreyZoneEL:
        rates = {"sensitivity": rate, "specificity": rate}
        model = rs.GreyZoneEL(**rates, prevalence=given, assurance=assurance)
        return model.fit(s.X, s.y, **s.design)

    def share(given: float | None) -> Verdict:
        truth = true_share(marker, rate, given or prevalence)
        own = verdict(fitted(given, None).confidence_region_, truth)
        if given is None or s.design or s.key[2] >= BOOTSTRAPPED:
            return own
        limits = np.quantile(_bootstrap_shares(s, rate), TAILS)
        return replace(own, classical=judge(limits, truth))

    def cutoff(which: int) -> Verdict:
        limits = fitted(None, None).threshold_intervals_[which]
        truth = true_cutoffs(marker, rate)[which]
        return Verdict([limits.low - 1e-9 <= truth <= limits.high + 1e-9] * 3, np.nan)

    def assured_share() -> Verdict:
        model = fitted(None, ASSURANCE)
        below, above = map(marker.rates, model.thresholds_)
        truth = np.dot([prevalence, prevalence - 1], np.subtract(below, above))
        return verdict(model.confidence_region_, round(float(truth), 12))

    @cache
    def rule(fixed: str, assurance: float | None) -> Any:
        kind = rs.SpecificityEL if fixed == "sensitivity" else rs.SensitivityEL
        return kind(**{fixed: rate}, assurance=assurance).fit(s.X, s.y, **s.design)

    def reached(fixed: str, assurance: float | None) -> Verdict:
        rates = marker.rates(rule(fixed, assurance).threshold_)
        return Verdict([rates[fixed == "specificity"] >= rate - 1e-12] * 3, np.nan)

    def free_rate(fixed: str) -> Verdict:
        model = rule(fixed, ASSURANCE)
        truth = marker.rates(model.threshold_)[fixed == "sensitivity"]
        return verdict(model.confidence_region_, min(max(round(truth, 12), 0), 1))

    yield "share", "corrected", partial(share, None)
    yield "share, given prevalence", "corrected", partial(share, _GIVEN_PREVALENCE)
    yield "rule-out cutoff", "corrected", partial(cutoff, 0)
    yield "rule-in cutoff", "corrected", partial(cutoff, 1)
    yield "assured share", "corrected", assured_share
    for fixed in ("sensitivity", "specificity"):
        yield f"assured {fixed}", "corrected", partial(reached, fixed, ASSURANCE)
        yield f"plain {fixed}", "rival", partial(reached, fixed, None)
        yield f"rate at assured {fixed}", "corrected", partial(free_rate, fixed)


def _predictive_value(rates: tuple[float, float], q: float, measure: str) -> float:
    (own, other), share = (rates, q) if measure == "ppv" else (rates[::-1], 1 - q)
    return share * own / (share * own + (1 - share) * (1 - other) + 1e-300)


def _wald_predictive(s: Sample, cuts: list[float], measure: str) -> Array:
    """Return the limits of Moskowitz and Pepe (2006), from the delta method."""
    called = (cuts < s.X) == (measure == "ppv")
    right = called * (s.y == (measure == "ppv"))[:, None]
    counts = np.maximum(called.sum(axis=0), 1)
    values = right.sum(axis=0) / counts
    error = np.linalg.norm((right - values * called) / counts @ [1, -1])
    return np.asarray(values @ [1, -1] + error * special.ndtri(TAILS))


@cache
def _best_cut(marker: Marker) -> float:
    return marker.optimum().threshold


def _predictive(s: Sample) -> Iterator[Procedure]:
    markers = s.cell.population.population.markers
    cuts = list(map(_best_cut, markers))

    def run(measure: str, given: float | None) -> Verdict:
        q = given or s.cell.n / (s.cell.m + s.cell.n)
        first, second = (
            _predictive_value(marker.rates(cut), q, measure)
            for marker, cut in zip(markers, cuts, strict=True)
        )
        settings: Any = {"thresholds": cuts, "measure": measure, "prevalence": given}
        found = rs.compare_markers(rs.ThresholdEL(), s.X, s.y, **settings, **s.design)
        own = verdict(found, first - second)
        if given or s.design:
            return own
        limits = _wald_predictive(s, cuts, measure)
        return replace(own, classical=judge(limits, first - second, lowest=-1))

    for measure in ("ppv", "npv"):
        yield measure, "corrected", partial(run, measure, None)
        given = partial(run, measure, _GIVEN_PREVALENCE)
        yield f"{measure}, given prevalence", "corrected", given


CUTOFF_PROCEDURES = {"grey_zone": _grey_zone, "predictive": _predictive}
