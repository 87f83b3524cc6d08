"""The summary's sentence on a limit that the sample size sets, and not the data."""

import math
from collections.abc import Iterator
from typing import Any, cast

from rocel_sklearn._results.bounded_profiles import BoundedMeanProfile
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.sample_description import SampleDescription


def size_note(side: str, count: int, group: str, share: float, kind: str) -> Line:
    return "Note", (
        f"The {side} limit is set mostly by the sample size, not by the data: {count} "
        f"{group} cannot rule out a small share, about {100 * share:.2g}%, who {kind}, "
        "so the limit has an allowance for such unobserved subjects."
    )


def group_sizes(interval: Interval) -> dict[str, int]:
    sample = cast(SampleDescription, interval.record.sample)
    m, n = sample.members or (sample.counts.n_controls, sample.counts.n_cases)
    return {"controls": m, "cases": n}


def allows_for_unobserved(interval: Interval) -> bool:
    return UNOBSERVED in interval.record.allowances


def decided_limits(interval: Any) -> Iterator[tuple[str, float]]:
    """Yield each limit that is over twice as far out as the observed errors put it."""
    profile = interval.profile
    for side, limit, (own, *_) in zip(
        ("lower", "upper"), interval, (profile.below, profile.above), strict=True
    ):
        distance = abs(limit - interval.estimate) / interval.stretch
        error = math.sqrt(own.weights @ own.deviations**2) / own.weights.sum()
        if distance > 2 * math.sqrt(interval.critical_value) * error:
            yield side, distance


def allowance_notes(interval: Any, whose: str = "The") -> list[Line]:
    """Return the sentence for any estimand whose limits come from the core."""
    sides = getattr(getattr(interval, "profile", None), "below", None)
    if not (isinstance(sides, tuple) and isinstance(sides[0], BoundedMeanProfile)):
        return []
    sizes = group_sizes(interval)
    count = f"{sizes['cases']:,} cases"
    count += f" and {sizes['controls']:,} controls" * (
        sizes["controls"] < 5 * sizes["cases"]
    )
    return [
        (
            "Note",
            f"{whose} {side} limit is set mostly by the allowance for unobserved "
            f"subjects: {count} cannot rule out a few who are unlike all the rest.",
        )
        for side, _ in decided_limits(interval)
    ]
