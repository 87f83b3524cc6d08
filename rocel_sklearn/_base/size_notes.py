"""The summary's sentence on a limit that the sample size sets, and not the data."""

from typing import cast

from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.sample_description import SampleDescription


def size_note(side: str, count: int, group: str, share: float, kind: str) -> Line:
    return "Note", (
        f"The {side} limit is set mostly by the sample size, not by the data: {count} "
        f"{group} cannot rule out a small share, about {100 * share:.2g}%, who {kind}."
    )


def group_sizes(interval: Interval) -> dict[str, int]:
    sample = cast(SampleDescription, interval.record.sample)
    m, n = sample.members or (sample.counts.n_controls, sample.counts.n_cases)
    return {"controls": m, "cases": n}


def allows_for_unobserved(interval: Interval) -> bool:
    return UNOBSERVED in interval.record.allowances
