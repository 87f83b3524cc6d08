"""The rows that a fitted adjustment keeps for its plot."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._results.base import Frozen
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.covariates.model import (
    ControlModel,
    Covariate,
    CovariateRows,
)

_MAX_ROWS, _GRID_POINTS = 1000, 100


@dataclass(frozen=True, eq=False)
class PlottedRows(Frozen):
    """Each class's marker, followed by a row for each covariate."""

    controls: Floats
    cases: Floats

    @classmethod
    def of(cls, marker: Floats, rows: CovariateRows) -> "PlottedRows":
        """Keep evenly spaced rows of a large class."""
        m = rows.n_controls
        kept = (
            np.linspace(start, stop - 1, min(stop - start, _MAX_ROWS)).astype(np.intp)
            for start, stop in ((0, m), (m, marker.size))
        )
        return cls(*(np.vstack([marker[x], rows.values[:, x]]) for x in kept))

    def points(self, which: int) -> list[Floats]:
        """Return each class's values of one covariate and of the marker."""
        return [rows[[1 + which, 0]] for rows in (self.controls, self.cases)]

    def grid(
        self, covariates: tuple[Covariate, ...], which: int, model: ControlModel
    ) -> tuple[Floats, list[str]]:
        """Return covariates along which one varies, and the others' values as text."""
        controls, along = self.controls[1:], np.hstack(self.points(which))[0]
        typical = np.sort(controls)[:, controls.shape[1] // 2]
        # The most common combination of categories is sure to have been fitted.
        if kinds := [i for i, x in enumerate(covariates) if x.categories]:
            seen, counts = np.unique(controls[kinds], axis=1, return_counts=True)
            typical[kinds] = seen[:, counts.argmax()]
        values = np.unique(along)
        if which not in kinds:
            values = np.linspace(values[0], values[-1], _GRID_POINTS)
        grid = np.repeat(typical[:, None], values.size, axis=1)
        grid[which] = values
        held = list(map(Covariate.describe, covariates, typical))
        return grid[:, model.covers(grid)], held[:which] + held[which + 1 :]
