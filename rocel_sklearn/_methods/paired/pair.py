"""Two markers' operating points, with the subjects' rows still matched."""

import numpy as np

from rocel_sklearn._methods.operating_point import Target
from rocel_sklearn._methods.result import Options
from rocel_sklearn._methods.steps import step_caveats
from rocel_sklearn._numerics.ranks import same_ranking
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning


class Pair:
    """The rows are oriented as the points are, so the fixed rate is a specificity."""

    def __init__(self, controls: Floats, cases: Floats, target: Target) -> None:
        self.points = [
            target.locate(np.sort(x), np.sort(y))
            for x, y in zip(controls.T, cases.T, strict=True)
        ]
        mirrored = target.fixed == "sensitivity"
        self.controls, self.cases = (
            (-cases, -controls) if mirrored else (controls, cases)
        )
        self.target = target

    @property
    def same(self) -> bool:
        return same_ranking(self.controls, self.cases)

    def caveats(self, options: Options) -> list[RocelWarning]:
        """Return each marker's caveats once; those on steps say which marker."""
        level = options.level
        found = {str(c): c for point in self.points for c in point.caveats(level)}
        steps = [
            type(caveat)(f"Of the {which} marker alone: {caveat}")
            for which, point in zip(("first", "second"), self.points, strict=True)
            for caveat in (step_caveats(point, level) if options.corrected else [])
        ]
        return [*found.values(), *steps]
