"""What is run on one simulated sample of each family, and the tally over many."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import rocel_sklearn as rs
from benchmarks.study import rivals
from benchmarks.study.cells import Cell
from benchmarks.study.hard_cells import HARD_FAMILIES
from benchmarks.study.populations import Array
from benchmarks.study.rivals import LEVELS, Verdict, judge

#: A method's name, its variant (or "rival"), and the call that judges it.
Procedure = tuple[str, str, Callable[[], Verdict]]
VARIANTS = ("corrected", "published")
#: Shares of the replicates. The last two had limits above, and below, the truth.
SHARES = ("failed", "too_few", "warned", "too_high", "too_low")
TALLIES = ("replicates", *SHARES, "size", *map(str, LEVELS))
_POSTERIORS = {
    "BHEL1": ("hybrid", "entropy"),
    "BpHEL1": ("hybrid", "dirichlet"),
    "BpHEL2": ("hybrid", "dirichlet_offset"),
    "BIFEL1": ("influence", "entropy"),
    "BIFEL2": ("influence", "hellinger"),
    "BpIFEL1": ("influence", "dirichlet"),
    "BpIFEL2": ("influence", "dirichlet_offset"),
}


def verdict(region: Any, truth: Any) -> Verdict:
    """Judge a region at its own level, and at the others by its p-value."""
    joint = isinstance(region, rs.JointRegion)
    point = truth if joint else (truth,)
    covered = [region.contains(*point), *(region.pvalue(*point) > 1 - LEVELS[1:])]
    if joint:
        return Verdict(covered, region.area)
    side = int(region.low > truth) - int(region.high < truth)
    return Verdict(covered, region.high - region.low, side)


@dataclass(frozen=True)
class Sample:
    cell: Cell
    truth: Any
    X: Array
    y: Array
    rng: np.random.Generator
    corrected_only: bool

    @property
    def groups(self) -> tuple[Array, Array]:
        return self.X[: self.cell.m], self.X[self.cell.m :]

    def fits(self, name: str, kind: type, **settings: Any) -> Iterator[Procedure]:
        """Yield both variants of an estimator."""

        def run(variant: str) -> Verdict:
            model = kind(variant=variant, **settings).fit(self.X, self.y)
            return verdict(model.confidence_region_, self.truth)

        for variant in VARIANTS:
            yield name, variant, partial(run, variant)

    def rival_intervals(
        self, limits: Callable[[], dict[str, Array]]
    ) -> Iterator[Procedure]:
        if not self.corrected_only:
            for name, pairs in limits().items():
                yield name, "rival", partial(judge, pairs, self.truth)


def _youden(s: Sample) -> Iterator[Procedure]:
    for method in ("kernel", *s.cell.extras):
        yield from s.fits(method, rs.YoudenRegionEL, method=method, random_state=s.rng)
    given = (*s.groups, s.truth)
    yield "percentile", "rival", partial(rivals.percentile_rectangle, *given, s.rng)
    yield "delta", "rival", partial(rivals.delta_region, *given, boxcox=False)
    if "boxcox" in s.cell.extras:
        yield (
            "delta Box-Cox",
            "rival",
            partial(rivals.delta_region, *given, boxcox=True),
        )


def _combination(s: Sample) -> Iterator[Procedure]:
    yield from s.fits("smoothed", rs.LinearCombinationEL)
    yield from s.rival_intervals(
        lambda: {"Reiser-Faraggi": rivals.reiser_faraggi(*s.groups)}
    )


def _partial_auc(s: Sample) -> Iterator[Procedure]:
    high = s.cell.target

    def run(**settings: Any) -> Verdict:
        model = rs.PartialAUCEL(bounds=(0, high), **settings).fit(s.X, s.y)
        return verdict(model.confidence_region_, s.truth)

    yield "jackknife", "corrected", run
    # The paper's tables use the parsimonious scheme.
    yield (
        "jackknife",
        "published",
        partial(run, variant="published", jackknife="parsimonious"),
    )
    yield from s.rival_intervals(
        lambda: {
            **rivals.normal_areas(*s.groups, high),
            "percentile": rivals.percentile_area(*s.groups, high, s.rng),
        }
    )


def _sensitivity(s: Sample) -> Iterator[Procedure]:
    p = s.cell.target
    shared = {"specificity": p, "random_state": s.rng}
    others = ("influence", "jackknife") if "other methods" in s.cell.extras else ()
    for method in ("hybrid", *others):
        yield from s.fits(method, rs.SensitivityEL, method=method, **shared)
    yield from s.fits("Bayesian", rs.BayesianSensitivityEL, **shared)
    if "posteriors" in s.cell.extras:
        for name, (likelihood, prior) in _POSTERIORS.items():
            settings = {"likelihood": likelihood, "prior": prior, **shared}
            yield from s.fits(name, rs.BayesianSensitivityEL, **settings)
    if "mirror" in s.cell.extras:
        # With the labels and the direction swapped, the same truth is a specificity.
        mirror = {"pos_label": 0, "direction": "lower", "random_state": s.rng}
        yield from s.fits("specificity", rs.SpecificityEL, sensitivity=p, **mirror)
        yield from s.fits(
            "Bayesian specificity", rs.BayesianSpecificityEL, sensitivity=p, **mirror
        )
    yield from s.rival_intervals(
        lambda: rivals.sensitivity_intervals(*s.groups, p, s.rng)
    )


def _paired(s: Sample) -> Iterator[Procedure]:
    def run(model: Any, truth: float) -> Verdict:
        return verdict(rs.compare_markers(model, s.X, s.y), truth)

    seed = int(s.rng.integers(2**31))
    for name, model, estimand in (
        ("partial AUC", rs.PartialAUCEL(), "partial AUC"),
        ("AUC", rs.PartialAUCEL(bounds=(0, 1)), "AUC"),
        ("sensitivity", rs.SensitivityEL(random_state=seed), "sensitivity"),
        ("Bayesian", rs.BayesianSensitivityEL(random_state=seed), "sensitivity"),
    ):
        yield name, "corrected", partial(run, model, s.truth[estimand])


def _cross_validated(s: Sample) -> Iterator[Procedure]:
    """Judge against the refitted discriminant's own accuracy on new subjects."""
    evaluator = rs.PartialAUCEL(bounds=(0, 1))
    model = rs.CrossValidatedMarker(LinearDiscriminantAnalysis(), evaluator)
    model.fit(s.X, s.y)
    auc = s.cell.population.auc_of(model.estimator_.coef_[0])
    # A linear score of normal markers is binormal with equal variances.
    shift = np.sqrt(2) * special.ndtri(auc)
    sensitivity = float(special.ndtr(shift - special.ndtri(0.9)))
    youden = (float(special.ndtr(shift / 2)),) * 2

    def run(other: Any, truth: Any) -> Verdict:
        return verdict(other.fit(model.oof_scores_, s.y).confidence_region_, truth)

    yield "AUC", "corrected", partial(verdict, model.confidence_region_, auc)
    yield "sensitivity", "corrected", partial(run, rs.SensitivityEL(), sensitivity)
    if shift:
        region = rs.YoudenRegionEL(random_state=s.rng)
        yield "Youden", "corrected", partial(run, region, youden)


def _models(s: Sample) -> dict[str, Any]:
    """Return the estimators of a cell's `Estimand`, the defaults first."""
    estimand = s.cell.target
    if estimand.bounds:
        name = "AUC" if estimand.bounds == (0, 1) else "partial AUC"
        return {name: rs.PartialAUCEL(**estimand.settings)}
    kinds: tuple[type, type] = (
        (rs.SpecificityEL, rs.BayesianSpecificityEL)
        if estimand.mirrored
        else (rs.SensitivityEL, rs.BayesianSensitivityEL)
    )
    plain, bayesian = (
        partial(kind, random_state=int(s.rng.integers(2**31)), **estimand.settings)
        for kind in kinds
    )
    models = {"hybrid": plain(), "Bayesian": bayesian()}
    if s.cell.extras:
        models |= {name: plain(method=name) for name in ("influence", "jackknife")}
        models["Bayesian influence"] = bayesian(likelihood="influence")
    return models


def _hard(s: Sample) -> Iterator[Procedure]:
    def run(model: Any) -> Verdict:
        if s.cell.family == "difference":
            return verdict(rs.compare_markers(model, s.X, s.y), s.truth)
        return verdict(model.fit(s.X, s.y).confidence_region_, s.truth)

    panel = s.cell.family == "panel"
    models = {"smoothed": rs.LinearCombinationEL()} if panel else _models(s)
    for name, model in models.items():
        yield name, "corrected", partial(run, model)


_FAMILIES = {
    **dict.fromkeys(HARD_FAMILIES, _hard),
    "youden": _youden,
    "combination": _combination,
    "partial_auc": _partial_auc,
    "sensitivity": _sensitivity,
    "paired": _paired,
    "cross_validated": _cross_validated,
}


def simulate(
    cell: Cell, truth: Any, replicates: range, seed: int, corrected_only: bool
) -> dict[str, list[float]]:
    """Return each procedure's sums of `TALLIES`. A failed fit covers nothing."""
    sums: dict[str, Array] = {}
    y = np.repeat([0, 1], [cell.m, cell.n])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for replicate in replicates:
            rng = np.random.default_rng(
                [seed, zlib.crc32(cell.key.encode()), replicate]
            )
            X = cell.population.draw(rng, cell.m, cell.n)
            sample = Sample(cell, truth, X, y, rng, corrected_only)
            for name, variant, run in _FAMILIES[cell.family](sample):
                if corrected_only and variant != "corrected":
                    continue
                caught.clear()
                try:
                    outcome, failed = run(), False
                except (ValueError, ArithmeticError):
                    outcome, failed = Verdict([False] * LEVELS.size, 0.0), True
                kinds = [
                    w.category
                    for w in caught
                    if issubclass(w.category, rs.RocelWarning)
                ]
                row = [
                    1,
                    failed,
                    rs.SmallSampleWarning in kinds,
                    bool(kinds),
                    outcome.side > 0,
                    outcome.side < 0,
                    outcome.size,
                ]
                key = f"{name}|{variant}"
                sums[key] = sums.get(key, 0) + np.array([*row, *outcome.covered], float)
    return {key: total.tolist() for key, total in sums.items()}
