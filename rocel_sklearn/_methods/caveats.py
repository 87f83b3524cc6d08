"""Checks on the data that several methods share."""

import math

from rocel_sklearn._warnings import (
    DegenerateDataWarning,
    RocelWarning,
    SmallSampleWarning,
)

_FEWEST_IN_GROUP = 20


def size_caveats(m: int, n: int) -> list[RocelWarning]:
    """Warn below the group size from which coverage is measured."""
    if min(m, n) >= _FEWEST_IN_GROUP:
        return []
    return [
        SmallSampleWarning(
            f"With {n} cases and {m} controls the limits are rough. Their stated "
            f"coverage needs at least {_FEWEST_IN_GROUP} in each group."
        )
    ]


def fewest_to_locate(tail: float, level: float) -> int:
    """Return the size from which a group surely has someone beyond the threshold.

    Until (1 - tail)**size is within a limit's own error rate, ranks cannot bound it.
    """
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-min(tail, 1 - 1e-16)))


def tail_caveats(
    size: int, tail: float, group: str, level: float
) -> list[RocelWarning]:
    """Warn when too few of a group are expected beyond the threshold to locate it."""
    needed = fewest_to_locate(tail, level)
    if size >= needed:
        return []
    return [
        SmallSampleWarning(
            f"Only {size * tail:.3g} of the {size} {group} are expected beyond the "
            "threshold, too few to locate it, so the limits may cover less than they "
            f"claim. This needs at least {needed} {group}."
        )
    ]


def collapse_caveat() -> RocelWarning:
    return DegenerateDataWarning(
        "The published procedure sees no variation in these data, so its limits "
        "collapse to a point and carry no confidence. Use variant='corrected'."
    )
