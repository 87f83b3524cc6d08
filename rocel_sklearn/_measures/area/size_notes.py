"""The summary's sentence on a limit of an area that the sample size sets."""

from typing import Any

import numpy as np

from rocel_sklearn._base.size_notes import (
    allows_for_unobserved,
    decided_limits,
    group_sizes,
    size_note,
)
from rocel_sklearn._results.display import Line


def area_notes(interval: Any, axis: str, bounds: tuple[float, float]) -> list[Line]:
    """Name the group of which the fewest unusual subjects would explain the limit."""
    if not allows_for_unobserved(interval):
        return []
    sizes, height, notes = group_sizes(interval), interval.profile.centre, []
    along, across = ("controls", "cases") if axis == "fpr" else ("cases", "controls")
    for side, distance in decided_limits(interval):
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
        notes.append(size_note(side, sizes[group], group, share, kind))
    return notes
