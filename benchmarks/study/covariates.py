"""Cells in which a marker depends on covariates that differ between the classes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special

import rocel_sklearn as rs
from benchmarks.study import shapes
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn, Repeated, Sampled
from benchmarks.study.generated import Estimand, stream
from benchmarks.study.markers import MarkerPair
from benchmarks.study.populations import Array
from benchmarks.study.rivals import Verdict
from benchmarks.study.samples import Procedure, Sample, verdict

#: Each fitted model, by its name in the tables.
ADJUSTMENTS = {
    "linear": ("linear", "constant"),
    "modelled variance": ("linear", "modelled"),
    "spline": ("spline", "constant"),
    "spline and variance": ("spline", "modelled"),
    "strata": ("strata", "constant"),
}
_CONTINUOUS = (
    "binormal",
    "heavy tails",
    "strong",
    "silent cases",
    "benign controls",
    "corner",
)
_SIZES = (30, 30), (60, 60), (200, 50), (300, 300)
_ESTIMANDS = {
    "AUC": Estimand((0, 1)),
    "partial AUC": Estimand((0, 0.3)),
    "sensitivity": Estimand(rate=0.8),
}


@dataclass(frozen=True, eq=False)
class Confounded:
    """Two markers whose errors follow `pair`, so that its true values hold.

    Each subject has `count` normal covariates. The cases' first is higher by `shift`.
    For strata, that one alone is cut into `count` levels.
    """

    pair: MarkerPair
    design: Any
    adjustment: str
    shift: float
    count: int

    def _covariates(self, rng: np.random.Generator, y: Any, groups: Any) -> Array:
        z = rng.standard_normal((groups.max() + 1, self.count))[groups]
        z[:, 0] += self.shift * y
        if self.adjustment != "strata":
            return np.asarray(z)
        cuts = special.ndtri(np.arange(1, self.count) / self.count)
        return np.asarray(cuts.searchsorted(z[:, :1]))

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        if self.design:
            errors, y, keywords = self.design.study(rng, m, n)
        else:
            errors, y = self.pair.draw(rng, m, n), np.repeat([0, 1], [m, n])
            keywords = {}
        z = self._covariates(rng, y, keywords.get("groups", np.arange(y.size)))
        model, variance = ADJUSTMENTS[self.adjustment]
        first = z[:, :1]
        mean = z.sum(axis=1, keepdims=True)
        mean = mean + np.logaddexp(0, 1.5 * first) * (model == "spline")
        spread = np.exp(0.3 * first * (variance == "modelled" or model == "strata"))
        return Drawn(np.c_[mean + spread * errors, z], y, keywords)


def adjusted_cells(seed: int) -> Iterator[Cell]:
    designs = "independent", "independent", "repeated", "sampled"
    grid = product(ADJUSTMENTS, enumerate(designs), _SIZES)
    for adjustment, (place, design), (m, n) in grid:
        if (design == "repeated" and m > 60) or (design == "sampled" and m < 300):
            continue
        rng = stream(seed, f"adjusted {adjustment} {place} {m}")
        shape = rng.choice(_CONTINUOUS)
        first, second = (shapes.SHAPES[shape](rng) for _ in range(2))
        pair, shift = MarkerPair((first, second), 0.6), 1.5 * (place != 0)
        rows = {
            "repeated": Repeated(pair, 0.6, rng.choice([0, 0.5])),
            "sampled": Sampled(pair, 0.3, 0.7, 0.5, False),
        }.get(design)
        count = int(rng.integers(1, 3 + (m > 60) * 3 * ("spline" not in adjustment)))
        count = 1 + count * (1 + (m > 200)) if adjustment == "strata" else count
        unit = "strata" if adjustment == "strata" else "covariates"
        setting = f"{adjustment}, {shape}, {design}, shift {shift:g}, {count} {unit}"
        population = Confounded(pair, rows, adjustment, shift, count)
        extras = ("index",) * int(rng.random() < 0.5)
        yield Cell("adjusted", setting, m, n, population, extras=extras, replicates=500)


def adjusted_procedures(s: Sample) -> Iterator[Procedure]:
    population: Confounded = s.cell.population
    markers = population.pair.markers
    (model, variance) = ADJUSTMENTS[population.adjustment]
    weighting = "sampling" if "sample_weight" in s.design else "frequency"
    common: dict[str, Any] = {"marker": 0, "weighting": weighting}

    def adjusted(evaluator: Any) -> Any:
        columns = list(range(2, s.X.shape[1]))
        return rs.CovariateAdjusted(
            evaluator, covariates=columns, model=model, variance=variance
        )

    @cache
    def fitted(name: str) -> Any:
        if name == "index":
            evaluator: Any = rs.YoudenRegionEL(**common)
        else:
            kind = rs.PartialAUCEL if _ESTIMANDS[name].bounds else rs.SensitivityEL
            evaluator = kind(**_ESTIMANDS[name].settings, **common)
        return adjusted(evaluator).fit(s.X, s.y, **s.design)

    def one(name: str) -> Verdict:
        return verdict(fitted(name).confidence_region_, _ESTIMANDS[name].of(markers[0]))

    def index() -> Verdict:
        truth = markers[0].optimum().youden_index(1.0)
        return verdict(fitted("index").youden_interval_, truth)

    def region() -> Verdict:
        return verdict(fitted("index").confidence_region_, markers[0].optimum(), False)

    def paired() -> Verdict:
        first, second = (x.partial_auc(0, 1) for x in markers)
        found = rs.compare_markers(adjusted(rs.AUCEL(**common)), s.X, s.y, **s.design)
        return verdict(found, first - second)

    def known() -> Verdict:
        scores = fitted("AUC").score_samples(s.X)[:, None]
        interval = rs.AUCEL(**common).fit(scores, s.y, **s.design).confidence_region_
        return verdict(interval, markers[0].partial_auc(0, 1))

    for name in _ESTIMANDS:
        yield name, "corrected", partial(one, name)
    if "index" in s.cell.extras:
        yield "index", "corrected", index
        yield "profile", "corrected", region
    else:
        yield "paired AUC", "corrected", paired
    yield "known model", "rival", known
