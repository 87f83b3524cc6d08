"""Populations and estimands that a seed draws."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.study import shapes
from benchmarks.study.markers import Marker, MarkerPair, MixedPanel

_BOUNDS = ((0, 0.01), (0, 0.05), (0, 0.1), (0, 0.2), (0, 0.5), (0.1, 0.3))
_RATES = (0.7, 0.8, 0.9, 0.95, 0.98, 0.99)


@dataclass(frozen=True)
class Estimand:
    """An area over false positive rates, or a sensitivity; or the mirror of either."""

    bounds: tuple[float, float] | None = None
    rate: float = 0.0
    mirrored: bool = False

    def of(self, marker: Marker) -> float:
        marker = marker.mirror() if self.mirrored else marker
        if self.bounds:
            return marker.partial_auc(*self.bounds)
        return marker.sensitivity(self.rate)

    @property
    def settings(self) -> dict[str, Any]:
        """The estimator's parameters."""
        if not self.bounds:
            return {"sensitivity" if self.mirrored else "specificity": self.rate}
        low, high = self.bounds
        if self.mirrored:
            return {"bounds": (1 - high, 1 - low), "axis": "tpr"}
        return {"bounds": self.bounds, "axis": "fpr"}

    def __str__(self) -> str:
        if self.bounds == (0, 1):
            return "AUC"
        if self.bounds:
            (low, high), axis = self.settings.values()
            return f"{axis.upper()} {low:g} to {high:g}"
        return f"at {next(iter(self.settings))} {self.rate:g}"


def draw_estimands(rng: shapes.Rng, m: int, n: int) -> list[Estimand]:
    """Return the AUC, a partial area and a rate.

    Four in five leave at least four subjects beyond the threshold, as a planned study
    would. The rest may ask more than the sample can give.
    """

    def pick(tails: list[float]) -> tuple[int, bool]:
        mirrored, planned = bool(rng.random() < 0.4), rng.random() < 0.8
        enough = np.array(tails) * (n if mirrored else m) >= 4 * planned
        # Few studies can support a narrow tail, so those that can mostly take one.
        chances = enough / np.sqrt(tails)
        return int(rng.choice(len(tails), p=chances / chances.sum())), mirrored

    area, turned = pick([high for _, high in _BOUNDS])
    rate, swapped = pick([1 - p for p in _RATES])
    return [
        Estimand((0, 1)),
        Estimand(_BOUNDS[area], mirrored=turned),
        Estimand(rate=_RATES[rate], mirrored=swapped),
    ]


def stream(seed: int, name: str) -> shapes.Rng:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _generated(
    seed: int, kind: str, count: int
) -> Iterator[tuple[str, str, shapes.Rng]]:
    """Yield a name, a shape and a random stream for each population."""
    names = list(shapes.SHAPES)
    for number in range(count):
        name = f"generated {seed}.{number}"
        yield name, names[number % len(names)], stream(seed, f"{kind} {number}")


def generated_markers(seed: int, count: int) -> Iterator[tuple[str, Any]]:
    for name, shape, rng in _generated(seed, "marker", count):
        yield f"{name}: {shape}", shapes.SHAPES[shape](rng)


def generated_pairs(seed: int, count: int) -> Iterator[tuple[str, Any]]:
    for name, shape, rng in _generated(seed, "pair", count):
        first, other = shapes.SHAPES[shape](rng), str(rng.choice(list(shapes.SHAPES)))
        # Equal markers measure the size of the test of no difference.
        equal = rng.random() < 1 / 3
        second = first if equal else shapes.SHAPES[other](rng)
        title = f"{name}: {shape} and {'its equal' if equal else other}"
        yield title, MarkerPair((first, second), rng.uniform(0, 0.9))


def generated_panels(seed: int, count: int) -> Iterator[tuple[str, Any]]:
    for number, (name, _, rng) in enumerate(_generated(seed, "panel", count)):
        shape = ("normal", "silent cases", "benign controls", "strong")[number % 4]
        share, width = shapes.log_uniform(rng, 0.01, 0.3), int(rng.integers(2, 6))
        shift = shapes.separation(rng, 0.6 if shape == "normal" else 0.95)
        silent = share * (shape == "silent cases")
        benign = share * (shape == "benign controls")
        yield (
            f"{name}: {shape}, {width} markers",
            MixedPanel(width, shift, silent, benign),
        )
