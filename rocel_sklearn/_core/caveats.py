"""Checks on the data that several methods share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._results.display import listed
from rocel_sklearn._results.sample_description import LARGE_CLUSTER
from rocel_sklearn._warnings import (
    DegenerateDataWarning,
    InputWarning,
    RocelWarning,
    SmallSampleWarning,
)

GROUPS = "controls", "cases"
_FEWEST_IN_GROUP = 20
_FEWEST_SUBJECTS, _FEWEST_SUBJECTS_IN_GROUP = 30, 12
# Fewer suffice if they are large and most hold every class, as sites do.
_FEWEST_SITES = 8
# A subject dominates a group if its share exceeds both 10% and 4 equal shares.
_LARGE_SHARE, _EQUAL_SHARES = 0.1, 4
# Two omitted shares are far apart if they pass all of these. The last is a 1% test.
_SHARE_GAP, _ODDS_RATIO, _CHI_SQUARE = 0.1, 3, 6.635


def _counted(counts: Sequence[int], groups: Sequence[str], pattern: str) -> str:
    """Name the two groups' counts, or of several classes those that are smallest."""
    pairs = list(zip(counts, groups, strict=True))[::-1]
    if len(pairs) > 2:
        pairs = [
            x for x in pairs[::-1] if x[0] < max(_FEWEST_IN_GROUP, min(counts) + 1)
        ]
    return listed([pattern.format(*pair) for pair in pairs])


def _unit(design: Design) -> str:
    rows = sum(x.sum() for x in design.row_counts)
    return "cluster" if rows >= LARGE_CLUSTER * design.n_subjects else "subject"


def size_caveats(
    rows: Sequence[int], design: Design, groups: Sequence[str] = GROUPS
) -> list[RocelWarning]:
    """Warn if these numbers of `rows` are too small for the stated coverage."""
    if min(rows) < _FEWEST_IN_GROUP:
        return [
            SmallSampleWarning(
                f"With {_counted(rows, groups, '{} {}')} the limits are rough. Their "
                f"stated coverage needs at least {_FEWEST_IN_GROUP} in each group."
            )
        ]
    if design.independent:
        return []
    total, members = np.count_nonzero(sum(design.shares)), design.members
    unit, needed = _unit(design), (_FEWEST_SUBJECTS, _FEWEST_SUBJECTS_IN_GROUP)
    if unit == "cluster" and min(members) > total / 2:
        needed = _FEWEST_SITES, _FEWEST_SITES
    if total < needed[0] or min(members) < needed[1]:
        among = _counted(members, groups, "{} of them among the {}")
        return [
            SmallSampleWarning(
                f"With {total} {unit}s, {among}, the limits are rough. Their stated "
                f"coverage needs at least {needed[0]} {unit}s, and "
                f"{needed[1]} in each group."
            )
        ]
    return []


def weight_caveats(
    design: Design, groups: Sequence[str] = GROUPS
) -> list[RocelWarning]:
    """Warn when a few subjects carry much of a group, by their weights or rows."""
    if design.independent:
        return []
    caveats: list[RocelWarning] = []
    unit = _unit(design)
    cause = "weights" if design.sampled else f"{unit}s with many rows"
    for group, shares, count in zip(groups, design.shares, design.members, strict=True):
        if shares.max() > max(_LARGE_SHARE, _EQUAL_SHARES / count):
            caveats.append(
                SmallSampleWarning(
                    f"A few {cause} dominate the {group}: one {unit} of {count} "
                    f"carries {shares.max():.0%} of them, and the effective sample "
                    f"size may be only {1 / (shares @ shares):.1f}. The limits are "
                    f"rough. Check that {unit}, or collect more like it."
                )
            )
    return caveats


def omission_caveats(counts: Mapping[str, tuple[int, int]]) -> list[RocelWarning]:
    """Warn if omission removed a far larger share of one kind of row than of another.

    `counts` holds the numbers of omitted and of used rows of each kind.
    """
    shares = {name: x[0] / sum(x) for name, x in counts.items() if sum(x)}
    most, least = (pick(shares, key=shares.__getitem__) for pick in (max, min))
    (a, b), (c, d) = (map(float, counts[name]) for name in (most, least))
    if shares[most] - shares[least] < _SHARE_GAP or a * d < _ODDS_RATIO * b * c:
        return []
    margins = (a + b) * (c + d) * (a + c) * (b + d)
    if (a + b + c + d) * (a * d - b * c) ** 2 < _CHI_SQUARE * margins:
        return []
    return [
        InputWarning(
            f"Omitting incomplete rows removed {shares[most]:.0%} of the {most}, but "
            f"{shares[least]:.0%} of the {least}. If those who remain are not typical, "
            "the estimate is biased. Find out why the values are missing, and supply "
            "them if you can."
        )
    ]


def min_size_for_quantile(tail: float, level: float) -> int:
    """Return the smallest group size at which order statistics can bound a quantile.

    Nobody is beyond it with probability (1 - tail)**size, which must be <= alpha / 2.
    """
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-min(tail, 1 - 1e-16)))


def tail_caveats(
    size: float, tail: float, group: str, level: float
) -> list[RocelWarning]:
    """Warn when too few of a group are expected beyond the threshold to locate it."""
    needed = min_size_for_quantile(tail, level)
    if size >= needed:
        return []
    return [
        SmallSampleWarning(
            f"Only {size * tail:.3g} of the {math.floor(size)} {group} are expected "
            "beyond the threshold, too few to locate it, so the limits may cover less "
            f"than they claim. This needs at least {needed} {group}."
        )
    ]


def collapse_caveat() -> RocelWarning:
    return DegenerateDataWarning(
        "The published procedure sees no variation in these data, so its limits "
        "collapse to a point and carry no confidence. Use variant='corrected'."
    )
