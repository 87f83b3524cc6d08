"""The summary's sentence on a limit that the sample size sets, and not the data."""

import math
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.sample_description import SampleDescription


def _sentence(side: str, count: int, group: str, share: float, kind: str) -> Line:
    return "Note", (
        f"The {side} limit is set mostly by the sample size, not by the data: {count} "
        f"{group} cannot rule out a small share, about {100 * share:.2g}%, who {kind}."
    )


def _sizes(interval: Interval) -> dict[str, int]:
    sample = cast(SampleDescription, interval.record.sample)
    m, n = sample.members or (sample.counts.n_controls, sample.counts.n_cases)
    return {"controls": m, "cases": n}


def _distances(interval: Any) -> Iterator[tuple[str, float]]:
    """Yield each limit that is over twice as far out as the observed errors put it."""
    profile = interval.profile
    for side, limit, (own, *_) in zip(
        ("lower", "upper"), interval, (profile.below, profile.above), strict=True
    ):
        distance = abs(limit - interval.estimate) / interval.stretch
        error = math.sqrt(own.weights @ own.deviations**2) / own.weights.sum()
        if distance > 2 * math.sqrt(interval.critical_value) * error:
            yield side, distance


def _allows_for_unobserved(interval: Interval) -> bool:
    return UNOBSERVED in interval.record.allowances


def area_notes(interval: Any, axis: str, bounds: tuple[float, float]) -> list[Line]:
    """Name the group of which the fewest unusual subjects would explain the limit."""
    if not _allows_for_unobserved(interval):
        return []
    sizes, height, notes = _sizes(interval), interval.profile.centre, []
    along, across = ("controls", "cases") if axis == "fpr" else ("cases", "controls")
    for side, distance in _distances(interval):
        if side == "lower":
            shares = {
                across: distance / height,
                along: distance / height * np.ptp(bounds),
            }
            group = min(shares, key=lambda name: shares[name] * sizes[name])
            share = shares[group]
            kind = f"look like {({along, across} - {group}).pop()}"
        else:
            group, share, kind = across, distance / (1 - height), "are plainly detected"
        notes.append(_sentence(side, sizes[group], group, share, kind))
    return notes


def rate_notes(interval: Interval, free: str, observed: float) -> list[Line]:
    """A sample with no errors, or only errors, has limits that only its size sets."""
    if observed not in (0, 1) or not _allows_for_unobserved(interval):
        return []
    group, other = ("cases", "controls")[:: 1 if free == "sensitivity" else -1]
    count = _sizes(interval)[group]
    share = 1 - interval.low if observed else interval.high
    # Much further out than the binomial limit, it is the threshold that is in doubt.
    if share > 2 * (1 - (1 - interval.confidence_level) ** (1 / count)):
        return []
    side, kind = (
        ("lower", f"look like {other}") if observed else ("upper", "are detected")
    )
    return [_sentence(side, count, group, share, kind)]
