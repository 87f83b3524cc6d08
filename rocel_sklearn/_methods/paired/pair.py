"""Two markers' operating points, with the subjects' rows still matched."""

import numpy as np

from rocel_sklearn._methods.operating_point import Target
from rocel_sklearn._methods.result import Options
from rocel_sklearn._methods.steps import step_caveats
from rocel_sklearn._numerics.ranks import same_ranking
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._numerics.scores import Scores, worth
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

Markers = tuple[Scores, Scores]


def side_by_side(markers: Markers) -> tuple[Floats, Floats]:
    """Return the controls' rows and the cases', with a column for each marker."""
    return (
        np.column_stack([marker.controls for marker in markers]),
        np.column_stack([marker.cases for marker in markers]),
    )


def one_by_one(markers: Markers) -> tuple[Floats, Floats]:
    """Return `side_by_side`, with a row for every subject."""
    controls, cases = map(repeated, side_by_side(markers), markers[0].design.weights)
    return controls, cases


def of_each_marker(
    first: list[RocelWarning], second: list[RocelWarning]
) -> list[RocelWarning]:
    """Return two markers' caveats, each saying whose it is."""
    return [
        type(caveat)(f"Of the {which} marker alone: {caveat}")
        for which, caveats in (("first", first), ("second", second))
        for caveat in caveats
    ]


class Pair:
    """The `markers` are oriented as the points are, so the fixed rate is a specificity.

    `counts` scales the rows' weights to the sizes of the `points`. `kept` is the share
    of the information that any covariance between folds leaves.
    """

    def __init__(self, markers: Markers, target: Target) -> None:
        self.markers = target.orient(markers[0]), target.orient(markers[1])
        self.target = target
        _, sizes, folds, *_ = worth(target.influences, self.markers)
        self.kept = 1 / folds
        self.counts = self.markers[0].design.counts(sizes)
        tallies = (marker.tally.resized(*sizes) for marker in self.markers)
        self.points = list(map(target.point_on, tallies))

    @property
    def same(self) -> bool:
        return same_ranking(*side_by_side(self.markers))

    def caveats(self, options: Options) -> list[RocelWarning]:
        """Return each marker's caveats once; those on steps say which marker."""
        level = options.level
        alone = (self.target.points(marker)[0] for marker in self.markers)
        found = {str(c): c for point in alone for c in point.caveats(level)}
        steps = of_each_marker(*(step_caveats(point, level) for point in self.points))
        return [*found.values(), *(steps if options.corrected else [])]
