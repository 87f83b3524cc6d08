"""Random populations with the shapes that real markers have."""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array

Rng = np.random.Generator
_EDGES = np.linspace(-12, 28, 2001)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def separation(rng: Rng, low: float = 0.6, high: float = 0.995) -> float:
    """Return the shift of two unit normals, with an AUC between these two."""
    return float(np.sqrt(2) * rng.uniform(*special.ndtri([low, high])))


def _binned(cdf: Array) -> Array:
    return np.diff(np.r_[0, cdf[1:-1], 1])


def _normal(mean: float, sd: float = 1.0) -> Array:
    return _binned(special.ndtr((_EDGES - mean) / sd))


def _continuous(controls: Array, cases: Array) -> Marker:
    return Marker(_EDGES[:-1], np.diff(_EDGES), controls, cases)


def binormal_marker(shift: float, silent: float = 0.0) -> Marker:
    """Return unit normals, with a share `silent` of cases who look like controls."""
    return _continuous(_normal(0), silent * _normal(0) + (1 - silent) * _normal(shift))


def _binormal(rng: Rng) -> Marker:
    sd = log_uniform(rng, 0.5, 3)
    shift = separation(rng) * np.sqrt((1 + sd**2) / 2)
    return _continuous(_normal(0), _normal(shift, sd))


def _heavy_tails(rng: Rng) -> Marker:
    shifts = 0, 1.5 * separation(rng)
    return _continuous(*(_binned(stats.t.cdf(_EDGES - s, 3)) for s in shifts))


def _strong(rng: Rng) -> Marker:
    return _continuous(_normal(0), _normal(separation(rng, 0.95)))


def _silent(rng: Rng) -> Marker:
    share, raised = log_uniform(rng, 0.01, 0.5), _normal(rng.uniform(2.5, 5))
    return _continuous(_normal(0), share * _normal(0) + (1 - share) * raised)


def _benign(rng: Rng) -> Marker:
    share, raised = log_uniform(rng, 0.01, 0.2), _normal(rng.uniform(2.5, 5))
    return _continuous(share * raised + (1 - share) * _normal(0), raised)


def _corner(rng: Rng) -> Marker:
    shifts = 0, log_uniform(rng, 0.4, 3)
    return _continuous(*(_binned(stats.expon.cdf(_EDGES - s)) for s in shifts))


def _censored(marker: Marker, limits: Array) -> Marker:
    """Read each subject on one of several plates, which report at least their limit."""
    places = np.unique(marker.values.searchsorted(limits))
    kept = places.searchsorted(np.arange(marker.values.size), "right") / places.size
    groups = [
        np.insert(
            chances * kept, places, (chances.cumsum() - chances)[places] / places.size
        )
        for chances in (marker.controls, marker.cases)
    ]
    values = np.insert(marker.values, places, marker.values[places])
    return Marker(values, np.insert(marker.widths, places, 0), *groups)


def _detection_limit(rng: Rng) -> Marker:
    return _censored(_binormal(rng), special.ndtri(rng.uniform(0.3, 0.8, 1)))


def _plates(rng: Rng) -> Marker:
    middle = special.ndtri(rng.uniform(0.4, 0.8))
    return _censored(_binormal(rng), middle + rng.uniform(-0.25, 0.25, 10))


def _rounded(marker: Marker, cuts: Array) -> Marker:
    """Report only how many of the cuts a value exceeds."""
    levels = np.sort(cuts).searchsorted(marker.values)
    groups = [
        np.bincount(levels, g).astype(float) for g in (marker.controls, marker.cases)
    ]
    values = np.arange(groups[0].size, dtype=float)
    return Marker(values, 0 * values, *groups)


def _levels(rng: Rng) -> Marker:
    shift, count = separation(rng, high=0.98), rng.integers(2, 8)
    cuts = np.linspace(-0.5, max(shift + 0.5, 2), count) + rng.uniform(-0.3, 0.3, count)
    return _rounded(_continuous(_normal(0), _normal(shift)), cuts)


def _zeros(rng: Rng) -> Marker:
    first, step = special.ndtri(rng.uniform(0.6, 0.92)), log_uniform(rng, 0.1, 0.6)
    return _rounded(_binormal(rng), first + step * np.arange(30))


SHAPES: dict[str, Callable[[Rng], Marker]] = {
    "binormal": _binormal,
    "heavy tails": _heavy_tails,
    "strong": _strong,
    "silent cases": _silent,
    "benign controls": _benign,
    "corner": _corner,
    "detection limit": _detection_limit,
    "plates": _plates,
    "few levels": _levels,
    "mostly zeros": _zeros,
}


def sizes(rng: Rng, largest: int = 2000) -> tuple[int, int]:
    """Return the controls and the cases: from 20 each, and up to 25 to 1.

    Squaring favours small and nearly balanced studies, which are the common ones.
    """
    fewer = round(20 * (largest / 20) ** rng.random() ** 2)
    more = min(round(fewer * 25 ** rng.random() ** 2), largest)
    return (more, fewer) if rng.random() < 0.6 else (fewer, more)
