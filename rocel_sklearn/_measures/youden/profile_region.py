"""The joint region that follows the ROC curve over the plausible cutpoints."""

import math
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._numerics.binomial import (
    deviance_terms,
    min_deviance,
    proportion_at,
)
from rocel_sklearn._numerics.contours import outlines
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._warnings import RocelWarning

_MESH_STEPS = 20  # mesh steps across the largest possible radius of a disc
_MAX_MESH_ROWS = 1200


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProfileRegion(JointRegion):
    """A union of discs, one per cutpoint; less plausible ones have smaller discs.

    The statistic is the minimum, over cutpoints, of a penalty plus the two binomial
    deviances. `calibration` holds its critical values at the ascending values of -2 log
    tail probability in `surprises`.
    """

    #: Sensitivities and specificities, a column for each cutpoint in ascending order.
    rates: Floats
    penalties: Floats
    surprises: Floats
    #: The minimum critical value, which keeps the estimate inside at every level.
    least: float = 0.0

    @property
    def critical_value(self) -> float:
        minus_2_log_p = -2 * math.log1p(-self.confidence_level)
        critical = np.interp(minus_2_log_p, self.surprises, self.calibration)
        return max(float(critical), self.least)

    def _deviance(self, sensitivity: Floats, specificity: Floats) -> Floats:
        sizes = self.n_cases, self.n_controls
        pair = np.array(np.broadcast_arrays(sensitivity, specificity))
        return min_deviance(deviance_terms(self.rates, sizes, self.penalties), pair)

    def _tail(self, statistic: Floats) -> Floats:
        minus_2_log_p = np.interp(statistic, self.calibration, self.surprises)
        minus_2_log_p += np.maximum(statistic - self.calibration[-1], 0)
        return np.where(statistic <= self.least, 1.0, np.exp(-minus_2_log_p / 2))

    def _level_caveats(self, level: float) -> list[RocelWarning]:
        return []

    def _uninformative_rate(self) -> float:
        sizes = self.n_cases, self.n_controls
        positive = np.average([self.rates[0], 1 - self.rates[1]], 0, sizes)
        return float(positive[self._deviance(positive, 1 - positive).argmin()])

    def _discs(self) -> tuple[Floats, Floats]:
        """Return the centres of the discs at this level, and their radii."""
        room = self.critical_value - self.penalties
        return self.rates[:, room > 0], np.sqrt(room[room > 0])

    def _boundary_points(self, n_points: int) -> Floats:
        """Return points around every disc, among which are the region's extremes."""
        centres, radii = self._discs()
        angle = 2 * np.pi * np.linspace(0, 1, min(n_points, 361))[:-1, None]
        roots = radii * np.round([np.cos(angle), np.sin(angle)], 15)
        sizes = np.reshape([self.n_cases, self.n_controls], (2, 1, 1))
        return proportion_at(centres[:, None], sizes, roots).reshape(2, -1)

    def _loops(self, n_points: int) -> list[Floats]:
        """Trace the outline on a mesh that follows the curve; `n_points` is unused.

        On the arcsine scale, in standard errors, the discs are nearly round.
        """
        centres, radii = self._discs()
        critical = self.critical_value
        units = 2 * np.sqrt([self.n_cases, self.n_controls])
        across, along = _rotate(np.arcsin(np.sqrt(centres)) * units[:, None])
        # A disc at an edge of the square reaches sqrt(2) times its radius.
        reach = 1.5 * radii.max()
        step, offsets = reach / _MESH_STEPS, np.arange(-_MESH_STEPS, _MESH_STEPS + 1)
        rows = step * np.unique(np.round(along / step)[:, None] + offsets)
        rows = np.append(rows[:: 1 + rows.size // _MAX_MESH_ROWS], rows[-1])
        rows = np.union1d(rows, along[:: 1 + along.size // _MAX_MESH_ROWS])
        columns = reach * np.linspace(-1.5, 1.5, 3 * _MESH_STEPS + 1)
        middles = np.interp(rows, along[::-1], across[::-1])
        mesh = np.broadcast_arrays(middles[:, None] + columns, rows[:, None])

        def angles(points: Floats) -> Floats:
            return np.asarray((_rotate(points).T / units).T)

        def rates(angle: Floats) -> Floats:
            return np.sin(np.clip(angle, 0, np.pi / 2)) ** 2

        def inside(points: Floats) -> Bools:
            # A small tolerance lets the outline reach the edges of the unit square.
            angle = angles(points)
            square = (np.abs(angle - np.pi / 4) < np.pi / 4 + 1e-7).all(axis=0)
            return np.asarray(square & (self._deviance(*rates(angle)) <= critical))

        return [rates(angles(loop)) for loop in outlines(np.array(mesh), inside)]


def _rotate(points: Floats) -> Floats:
    """Map to axes across and along the chance diagonal. This is its own inverse."""
    return np.array([points[0] + points[1], points[0] - points[1]]) / math.sqrt(2)
