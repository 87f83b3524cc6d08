"""Cells for the subgroups' differences, and for the test of heterogeneity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import cycle, product
from typing import Any

import numpy as np
from scipy import special, stats

import rocel_sklearn as rs
from benchmarks.study import shapes
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn
from benchmarks.study.generated import stream
from benchmarks.study.markers import Marker
from benchmarks.study.rivals import LEVELS, Verdict
from benchmarks.study.samples import Procedure, Sample, verdict

DESIGNS = "separate", "shared controls", "shared subjects"
# The number of subgroups, and each one's controls and cases.
_SIZES = (
    (2, 30, 30),
    (3, 200, 30),
    (4, 30, 100),
    (10, 30, 30),
    (10, 10, 10),
    (40, 30, 30),
)


@dataclass(frozen=True, eq=False)
class Divided:
    """A marker for each subgroup, which is the last column of X.

    With shared subjects, each has a row in every subgroup, with correlation 0.6.
    """

    markers: tuple[Marker, ...]
    design: str

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        count, keywords = len(self.markers), {}
        scores = rng.standard_normal((count, m + n))
        if self.design == "shared subjects":
            scores = np.sqrt(0.4) * scores + np.sqrt(0.6) * rng.standard_normal(m + n)
            keywords["groups"] = np.tile(np.arange(m + n), count)
        pairs = zip(self.markers, special.ndtr(scores), strict=True)
        values = np.concatenate([marker.quantiles(u, m) for marker, u in pairs])
        by, y = np.arange(count).repeat(m + n), np.tile(np.arange(m + n) >= m, count)
        kept = y | (by == 0) | (self.design != "shared controls")
        return Drawn(np.c_[values, by][kept], 1 * y[kept], keywords)


def subgroup_cells(seed: int) -> Iterator[Cell]:
    """Each cell measures the AUC, and one other measure in turn."""
    others = cycle(("sensitivity", "rule", "partial AUC", "index", "sensitivity"))
    for design, (count, m, n) in product(DESIGNS, _SIZES):
        rng = stream(seed, f"subgroups {design} {count} {m}")
        cell = partial(
            Cell, "subgroups", m=m, n=n, replicates=300 if count > 4 else 500
        )
        for shape in rng.choice(list(shapes.SHAPES), 1 + (count <= 4), replace=False):
            population = Divided((shapes.SHAPES[shape](rng),) * count, design)
            setting = f"{count} equal, {design}, {shape}"
            yield cell(setting, population=population, extras=(next(others),))
        if count <= 10 and m > 10:
            markers = map(shapes.binormal_marker, np.linspace(0.8, 1.6, count))
            population = Divided((*markers,), design)
            yield cell(f"{count} differing, {design}", population=population)


def wald_pvalue(s: Sample) -> float:
    """Test that the AUCs are equal, with DeLong's covariance by subject."""
    (x, by), population = s.X.T, s.cell.population
    subjects = s.design.get("groups", np.arange(x.size))
    areas, terms = [], []
    for subgroup in range(len(population.markers)):
        own = by == subgroup
        controls = (s.y == 0) & (own | (population.design == "shared controls"))
        cases, errors = (s.y == 1) & own, np.zeros(x.size)
        wins = (np.sign(x[cases, None] - x[controls]) + 1) / 2
        for rows, means in ((cases, wins.mean(axis=1)), (controls, wins.mean(axis=0))):
            errors[rows] = (means - wins.mean()) / np.sqrt(
                means.size * (means.size - 1)
            )
        areas.append(wins.mean())
        terms.append(np.bincount(subjects, errors))
    gaps, errors = np.diff(areas), np.diff(terms, axis=0)
    statistic = gaps @ np.linalg.pinv(errors @ errors.T) @ gaps
    return float(stats.chi2.sf(statistic, gaps.size))


def _test(pvalue: float) -> Verdict:
    """A test covers if it does not reject, so its size is one less its coverage."""
    return Verdict(list(~(pvalue < 1 - LEVELS)), 0.0, rejected=bool(pvalue < 0.05))


def subgroup_procedures(s: Sample) -> Iterator[Procedure]:
    markers: tuple[Marker, ...] = s.cell.population.markers
    threshold = markers[0].optimum().below
    measures: dict[str, tuple[Any, Any]] = {
        "AUC": (rs.AUCEL(), lambda x: x.partial_auc(0, 1)),
        "partial AUC": (
            rs.PartialAUCEL(bounds=(0, 0.3)),
            lambda x: x.partial_auc(0, 0.3),
        ),
        "sensitivity": (
            rs.SensitivityEL(specificity=0.8),
            lambda x: x.sensitivity(0.8),
        ),
        "index": (rs.YoudenRegionEL(), lambda x: x.optimum().youden_index(1.0)),
        "rule": (
            rs.ThresholdEL(threshold=threshold),
            lambda x: sum(x.rates(threshold)),
        ),
    }

    @cache
    def table(name: str) -> rs.SubgroupTable:
        shared = s.cell.population.design == "shared controls"
        x, by = s.X.T
        return rs.subgroup_table(
            measures[name][0], x, s.y, by=by, shared_controls=shared, **s.design
        )

    def test(name: str) -> Verdict:
        classical = _test(wald_pvalue(s)) if name == "AUC" else None
        return replace(_test(table(name).heterogeneity_pvalue), classical=classical)

    def difference(name: str) -> Verdict:
        first, last = map(measures[name][1], (markers[0], markers[-1]))
        return verdict(table(name).difference(0, len(markers) - 1), first - last)

    for name in ("AUC", *s.cell.extras):
        yield f"test: {name}", "corrected", partial(test, name)
        yield f"difference: {name}", "corrected", partial(difference, name)
