"""One simulated sample, and what every family uses to judge a result on it."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

import rocel_sklearn as rs
from benchmarks.study.cells import Cell
from benchmarks.study.classical import classical_limits
from benchmarks.study.populations import Array
from benchmarks.study.rivals import LEVELS, Verdict, judge, of_limits

#: A method's name, its variant (or "rival"), and the call that judges it.
Procedure = tuple[str, str, Callable[[], Verdict]]
VARIANTS = ("corrected", "published")
#: The classical bootstrap is run on this many of a cell's first samples.
BOOTSTRAPPED = 300


@dataclass(frozen=True)
class Selection:
    """Which procedures to run: perhaps only the corrected ones, or those named."""

    corrected_only: bool = False
    methods: tuple[str, ...] = ()

    def wants(self, method: str, variant: str) -> bool:
        named = method in self.methods or not self.methods
        return named and (variant == "corrected" or not self.corrected_only)


def verdict(region: Any, truth: Any, sized: bool = True) -> Verdict:
    """Judge a region at its own level, and at the others by its p-value."""
    joint = isinstance(region, rs.JointRegion)
    point = truth[:2] if joint else (truth,)
    covered = [region.contains(*point), *(region.pvalue(*point) > 1 - LEVELS[1:])]
    if joint:
        return Verdict(covered, region.area if sized else np.nan)
    return of_limits(covered, region.low, region.high, truth, bool(region.compared))


@dataclass(frozen=True)
class Sample:
    cell: Cell
    truth: Any
    X: Array
    y: Array
    rng: np.random.Generator
    key: tuple[int, int, int]
    selection: Selection
    #: What tells `fit` how the rows were drawn.
    design: dict[str, Any]

    def stream(self, name: str) -> np.random.Generator:
        """Return random numbers that do not depend on what else is run."""
        return np.random.default_rng([*self.key, zlib.crc32(name.encode())])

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
        if not self.selection.corrected_only:
            for name, pairs in limits().items():
                yield name, "rival", partial(judge, pairs, self.truth)


def fitted_once(s: Sample, **settings: Any) -> Callable[[], rs.YoudenRegionEL]:
    return cache(lambda: rs.YoudenRegionEL(**settings).fit(s.X, s.y, **s.design))


def two_intervals(
    s: Sample, prefix: str, model: Callable[[], rs.YoudenRegionEL], weight: float
) -> Iterator[Procedure]:
    def run(attribute: str, truth: float) -> Verdict:
        return verdict(getattr(model(), attribute), truth)

    for name, attribute, truth in (
        ("threshold", "threshold_interval_", s.truth.threshold),
        ("index", "youden_interval_", s.truth.youden_index(weight)),
    ):
        yield prefix + name, "corrected", partial(run, attribute, truth)


def estimators_of(s: Sample, estimand: Any) -> dict[str, Any]:
    """Return the estimators of an `Estimand`, the defaults first."""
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


def beside_classical(
    s: Sample, estimand: Any, truth: float, samples: list[tuple[Array, int]]
) -> Callable[[Any], Verdict]:
    """Return a function that judges an interval beside the classical one."""

    @cache
    def classical() -> Verdict | None:
        if estimand.bounds != (0, 1) and s.key[2] >= BOOTSTRAPPED:
            return None
        limits = classical_limits(samples, estimand, s.stream("classical"))
        difference = len(samples) > 1 or samples[0][0].ndim > 1
        return judge(limits, truth, lowest=-difference)

    return lambda interval: replace(verdict(interval, truth), classical=classical())
