"""Cells with three or more classes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import permutations, product
from typing import Any

import numpy as np
from scipy import special

import rocel_sklearn as rs
from benchmarks.study import shapes
from benchmarks.study.cells import Cell
from benchmarks.study.designs import Drawn
from benchmarks.study.generated import stream
from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array
from benchmarks.study.rivals import TAILS, Verdict, judge
from benchmarks.study.samples import Procedure, Sample, verdict

_SIZES = (25, 25, 25), (100, 100, 100), (300, 200, 25), (200, 25, 200)
_MANY_SIZES = (25,) * 3, (100,) * 3, (400, 150, 25), (25,) * 8, (200, 100, 60, 40, 25)
FORMS = tuple(product(("ovr", "ovo"), ("macro", "weighted")))


def _scores(rng: np.random.Generator, subjects: Any, count: int) -> Array:
    """Return uniform scores, whose normal forms correlate by 0.5 within a subject."""
    shared = rng.standard_normal(subjects.max() + 1)[subjects]
    return np.asarray(
        special.ndtr((shared + rng.standard_normal((count, subjects.size))) / 2**0.5)
    )


def _wald(terms: list[Array], estimate: float, truth: float, lowest: int) -> Verdict:
    error = np.sqrt(sum(x.var(ddof=1) / x.size for x in terms))
    return judge(estimate + error * special.ndtri(TAILS), truth, lowest)


@dataclass(frozen=True, eq=False)
class Ordered:
    """Two markers, each given by the three classes' chances of each whole number."""

    chances: tuple[Array, Array]
    sizes: tuple[int, ...]
    rows: int

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        subjects = np.arange(m + n).repeat(self.rows)
        y, X = np.repeat([0, 1, 2], self.sizes)[subjects], np.empty((subjects.size, 2))
        for (j, shares), k in product(enumerate(_scores(rng, subjects, 2)), range(3)):
            X[y == k, j] = self.chances[j][k].cumsum()[:-1].searchsorted(shares[y == k])
        return Drawn(X, y, {"groups": subjects} if self.rows > 1 else {})


def _placements(chances: Array) -> list[Array]:
    """Return each class's placement value at each value of the marker."""
    first, middle, last = chances
    below, above = first.cumsum() - first, 1 - last.cumsum()
    upper, lower = middle * (above + last / 2), middle * (below + first / 2)
    return [
        upper.sum() - upper.cumsum() + middle * (above / 2 + last / 6),
        below * above + (first * above + below * last) / 2 + first * last / 6,
        lower.cumsum() - lower + middle * (below / 2 + first / 6),
    ]


def _three_classes(rng: np.random.Generator, shape: str) -> Array:
    gaps = rng.uniform(
        *{"weak": (0.1, 0.6), "strong": (3, 5.5)}.get(shape, (0.8, 2.5)), 2
    )
    means, spreads = np.append(0, gaps.cumsum()), np.exp(rng.uniform(-0.4, 0.4, 3))
    edges = np.linspace(-5, means[-1] + 5, 4000)
    if shape == "few levels":
        edges = np.sort(rng.uniform(-0.5, means[-1] + 0.5, rng.integers(3, 7)))
    edges = edges[edges > (means[1] / 2 if shape == "detection limit" else -np.inf)]
    below = special.ndtr((edges - means[:, None]) / spreads[:, None])
    chances = np.diff(below, prepend=0, append=1)
    if shape == "silent cases":
        share = shapes.log_uniform(rng, 0.02, 0.15)
        chances[1:] += share * (chances[0] - chances[1:])
    return np.asarray(chances)


@dataclass(frozen=True, eq=False)
class Scored:
    """Two models' scores. Column j of each is a marker whose cases are class j.

    A `confused` share of the next class score as if they were of class j. The number in
    each class is random.
    """

    markers: tuple[tuple[Marker, ...], ...]
    sizes: tuple[int, ...]
    confused: float
    rows: int

    def true_area(self, model: int, multi_class: str, average: str) -> float:
        shares, count = np.divide(self.sizes, sum(self.sizes)), len(self.sizes)
        areas = np.tile([[x.partial_auc(0, 1)] for x in self.markers[model]], count)
        areas -= self.confused * (areas - 0.5) * np.roll(np.eye(count), 1, axis=1)
        return float((pair_weights(shares, multi_class, average) * areas).sum())

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        count, subjects = len(self.sizes), np.arange(m + n).repeat(self.rows)
        sizes = 2 + rng.multinomial(
            m + n - 2 * count, np.subtract(self.sizes, 2) / (m + n - 2 * count)
        )
        y, columns = np.arange(count).repeat(sizes)[subjects], []
        confused = (rng.random(m + n) < self.confused)[subjects]
        for j in range(count):
            alike = (y == j) | (confused & (y == (j + 1) % count))
            for markers, u in zip(self.markers, _scores(rng, subjects, 2), strict=True):
                both = markers[j].quantiles(np.tile(u, 2), u.size).reshape(2, -1)
                columns.append(np.where(alike, both[1], both[0]))
        return Drawn(
            np.transpose(columns), y, {"groups": subjects} if self.rows > 1 else {}
        )


def pair_weights(shares: Array, multi_class: str, average: str) -> Array:
    weights = np.zeros((shares.size, shares.size))
    for j, k in permutations(range(shares.size), 2):
        if multi_class == "ovr":
            weights[j, k] = (
                shares[k] / (1 - shares[j]) * shares[j] ** (average != "macro")
            )
        else:
            weights[j, k] = (shares[j] + shares[k]) ** (average != "macro")
    return np.asarray(weights / weights.sum())


def class_cells(seed: int) -> Iterator[Cell]:
    """n is the size of the smallest class, and m that of the others together."""

    def cell(family: str, shape: str, population: Any, replicates: int) -> Cell:
        sizes, n = population.sizes, min(population.sizes)
        setting = f"{shape}, classes of {'/'.join(map(str, sizes))}"
        setting += ", 3 rows each" * (population.rows > 1)
        return Cell(
            family, setting, sum(sizes) - n, n, population, replicates=replicates
        )

    kinds = "weak", "normal", "strong", "silent cases", "few levels", "detection limit"
    for number, (shape, sizes) in enumerate(product(kinds, _SIZES)):
        rng, rows = stream(seed, f"volume {number}"), 3 if number % 5 == 4 else 1
        chances = _three_classes(rng, shape), _three_classes(rng, shape)
        yield cell("volume", shape, Ordered(chances, sizes, rows), 1000)
    for number, shape in enumerate([*shapes.SHAPES] * 2):
        rng = stream(seed, f"classes {number}")
        many = _MANY_SIZES[
            (number + 2 * (number >= len(shapes.SHAPES))) % len(_MANY_SIZES)
        ]
        markers = tuple(
            tuple(shapes.SHAPES[shape](rng) for _ in many) for _ in range(2)
        )
        population = Scored(
            markers, many, 0.3 * (number % 3 == 0), 3 if number % 7 == 6 else 1
        )
        yield cell("multi_class", shape, population, 500)


def _volume(s: Sample) -> Iterator[Procedure]:
    chances = s.cell.population.chances
    first, second = (float(x[1] @ _placements(x)[1]) for x in chances)
    fitted = cache(lambda: rs.VolumeEL(marker=0).fit(s.X, s.y, **s.design))

    def observed(column: int) -> list[Array]:
        places = np.unique(s.X[:, column], return_inverse=True)[1]
        own = [places[s.y == k] for k in range(3)]
        shares = np.array(
            [np.bincount(x, minlength=places.max() + 1) / x.size for x in own]
        )
        return [values[x] for values, x in zip(_placements(shares), own, strict=True)]

    def judged(interval: Any, truth: float, terms: list[Array]) -> Verdict:
        wald = _wald(terms, terms[0].mean(), truth, -bool(interval.compared))
        return replace(verdict(interval, truth), classical=None if s.design else wald)

    def paired() -> Verdict:
        found = rs.compare_markers(rs.VolumeEL(), s.X, s.y, **s.design)
        return judged(
            found, first - second, [*map(np.subtract, observed(0), observed(1))]
        )

    def rate(k: int) -> Verdict:
        assigned = fitted().predict(
            np.arange(chances[0].shape[1])[:, None].repeat(2, 1)
        )
        truth = min(round(float(chances[0][k] @ (assigned == k)), 12), 1)
        return verdict(fitted().rate_intervals_[k], truth)

    yield (
        "volume",
        "corrected",
        lambda: judged(fitted().confidence_region_, first, observed(0)),
    )
    yield "paired volume", "corrected", paired
    for k in range(3):
        yield f"rate {k + 1}", "corrected", partial(rate, k)


class Columns:
    """A trained model whose probabilities are every second column of X."""

    def __init__(self, first: int, count: int) -> None:
        self.first, self.classes_ = first, np.arange(count)

    def predict_proba(self, X: Array) -> Array:
        return X[:, self.first :: 2]


def _multi_class(s: Sample) -> Iterator[Procedure]:
    population: Scored = s.cell.population
    count = len(population.sizes)
    models = [Columns(first, count) for first in (0, 1)]

    @cache
    def wins(model: int, j: int, k: int) -> tuple[Array, Array]:
        scores = models[model].predict_proba(s.X)[:, j]
        pairs = (np.sign(scores[s.y == j, None] - scores[s.y == k]) + 1) / 2
        return pairs.mean(axis=1), pairs.mean(axis=0)

    def wald(signs: list[int], form: tuple[str, str], truth: float) -> Verdict | None:
        """DeLong's variance of the weighted mean, with the weights taken as known."""
        weights = pair_weights(np.bincount(s.y) / s.y.size, *form)
        terms = [np.zeros(size) for size in np.bincount(s.y)]
        for (model, sign), (j, k) in product(
            enumerate(signs), permutations(range(count), 2)
        ):
            terms[j] += sign * weights[j, k] * wins(model, j, k)[0]
            terms[k] += sign * weights[j, k] * wins(model, j, k)[1]
        estimate = sum(x.mean() for x in terms) / 2
        return None if s.design else _wald(terms, estimate, truth, 1 - len(signs))

    def one(form: tuple[str, str]) -> Verdict:
        model = rs.MultiClassAUCEL(multi_class=form[0], average=form[1])
        truth = population.true_area(0, *form)
        found = model.fit(s.X[:, ::2], s.y, **s.design).confidence_region_
        return replace(verdict(found, truth), classical=wald([1], form, truth))

    def paired() -> Verdict:
        truth = population.true_area(0, *FORMS[0]) - population.true_area(1, *FORMS[0])
        given: Any = {"models": models, "cv": "prefit", **s.design}
        found = rs.compare_models(rs.MultiClassAUCEL(), s.X, s.y, **given)
        return replace(verdict(found, truth), classical=wald([1, -1], FORMS[0], truth))

    for form in FORMS:
        yield " ".join(form), "corrected", partial(one, form)
    yield "paired", "corrected", paired


CLASS_PROCEDURES = {"volume": _volume, "multi_class": _multi_class}
