"""Populations given as tables, so that every true value is exact."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from benchmarks.study.populations import Array, Optimum

#: Gives this many lines of standard normal scores, with an entry for each row.
Noise = Callable[[int], Array]


@dataclass(frozen=True, eq=False)
class Marker:
    """Each group's probability in a row of ascending bins, higher meaning disease.

    A bin starts at its entry of `values`. Both groups are uniform across its width, so
    the ROC curve is a polygon. A bin of no width is a tie.
    """

    values: Array
    widths: Array
    controls: Array
    cases: Array

    @classmethod
    def of_sample(cls, controls: Array, cases: Array) -> "Marker":
        """Return the population of which these subjects are all the members."""
        values = np.unique(np.r_[controls, cases])
        first, second = (
            np.bincount(values.searchsorted(group), minlength=values.size) / group.size
            for group in (controls, cases)
        )
        return cls(values, 0 * values, first, second)

    def mirror(self) -> "Marker":
        """Swap the groups and the sign, which swaps sensitivity and specificity."""
        parts = -self.values - self.widths, self.widths, self.cases, self.controls
        return Marker(*(part[::-1] for part in parts))

    def quantiles(self, shares: Array, m: int) -> Array:
        """Return the values at these shares of their group, the first m as controls."""
        values = []
        for chances, u in ((self.controls, shares[:m]), (self.cases, shares[m:])):
            used = np.flatnonzero(chances)
            reached = chances[used].cumsum()
            place = np.minimum(reached.searchsorted(u), used.size - 1)
            bins = used[place]
            inside = np.clip(1 - (reached[place] - u) / chances[bins], 0, 1)
            values.append(self.values[bins] + inside * self.widths[bins])
        return np.concatenate(values)

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        """Return m controls followed by n cases."""
        return self.quantiles(rng.random(m + n), m)

    def from_noise(self, noise: Noise, m: int) -> Array:
        """Return the rows with these scores, the first m as controls."""
        return self.quantiles(special.ndtr(noise(1)[0]), m)

    def optimum(self, weight: float = 1.0) -> Optimum:
        """Return the best rule; of equal ones, that with the higher specificity."""
        used = np.flatnonzero(self.controls + self.cases)
        passed, missed = (
            np.append(0, x[used].cumsum()).round(12).clip(0, 1)
            for x in (self.controls, self.cases)
        )
        index = (weight * passed - missed).round(10)
        best = np.flatnonzero(index == index.max())[-1]
        starts, ends = self.values[used], (self.values + self.widths)[used]
        below = np.append(np.nextafter(starts[0], -np.inf), ends)[best]
        above = np.append(starts, ends[-1])[best] if best else below
        return Optimum(1 - missed[best], passed[best], below, above)

    def rates(self, threshold: float) -> tuple[float, float]:
        """Return the sensitivity and the specificity of "value > threshold"."""
        inside = (threshold - self.values) / np.maximum(self.widths, 1e-200)
        below = np.where(self.widths > 0, inside.clip(0, 1), inside >= 0)
        return float(1 - self.cases @ below), float(self.controls @ below)

    def sensitivity(self, specificity: float) -> float:
        """Return the sensitivity of the lowest threshold with this specificity."""
        reached = self.controls.cumsum()
        last = reached.searchsorted(specificity - 1e-12)
        spare = (reached[last] - specificity) / self.controls[last]
        inside = spare * self.cases[last] if self.widths[last] else 0
        return float(np.clip(self.cases[last + 1 :].sum() + inside, 0, 1).round(12))

    def partial_auc(self, low: float, high: float) -> float:
        """Return the mean height of the ROC curve between two false positive rates."""
        run, rise = self.controls[::-1], self.cases[::-1]
        start, height = run.cumsum() - run, rise.cumsum() - rise
        left, right = np.clip([start, start + run], low, high)
        along = np.clip(((left + right) / 2 - start) / np.maximum(run, 1e-300), 0, 1)
        area = (right - left) @ (height + rise * along) / (high - low)
        return float(np.clip(area, 0, 1).round(12))


@dataclass(frozen=True, eq=False)
class MarkerPair:
    """Two markers on the same subjects, with normal scores correlated by `rho`."""

    markers: tuple[Marker, Marker]
    rho: float

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        """Return m controls followed by n cases."""
        return self.from_noise(lambda count: rng.standard_normal((count, m + n)), m)

    def from_noise(self, noise: Noise, m: int) -> Array:
        shared, *own = noise(3)
        scores = np.sqrt(self.rho) * shared + np.sqrt(1 - self.rho) * np.array(own)
        return np.column_stack(
            [
                marker.quantiles(shares, m)
                for marker, shares in zip(
                    self.markers, special.ndtr(scores), strict=True
                )
            ]
        )


@dataclass(frozen=True, eq=False)
class RealPair:
    """Two columns of a study, whose subjects are drawn with replacement."""

    controls: Array
    cases: Array

    @property
    def markers(self) -> tuple[Marker, ...]:
        return tuple(map(Marker.of_sample, self.controls.T, self.cases.T))

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        """Return m controls followed by n cases."""
        return np.r_[rng.choice(self.controls, m), rng.choice(self.cases, n)]

    def maximum_auc(self) -> float:
        """Return the largest AUC of any linear score, by passing every pair's angle."""
        gaps = (self.cases[:, None] - self.controls).reshape(-1, 2)
        moving = gaps[gaps.any(axis=1)]
        angles = np.sort(np.arctan2(*moving.T).round(12) % (2 * np.pi))
        # A score orders a pair rightly if the pair lies in its half of the circle.
        ends = np.r_[angles, angles + 2 * np.pi].searchsorted(angles + np.pi - 1e-10)
        right = (ends - np.arange(angles.size)).max()
        return float((right + (len(gaps) - len(moving)) / 2) / len(gaps))


@dataclass(frozen=True, eq=False)
class MixedPanel:
    """Normal markers, with shares of each group that look like the other group.

    The groups differ along one direction only, so that direction is the best.
    """

    n_markers: int
    shift: float
    silent: float
    benign: float

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        """Return m controls followed by n cases."""
        return self._rows(
            rng.random(m + n), rng.standard_normal((m + n, self.n_markers)), m
        )

    def from_noise(self, noise: Noise, m: int) -> Array:
        return self._rows(special.ndtr(noise(1)[0]), noise(self.n_markers).T, m)

    def _rows(self, shares: Array, noise: Array, m: int) -> Array:
        raised = shares < np.repeat(
            [self.benign, 1 - self.silent], [m, shares.size - m]
        )
        direction = 1 / np.arange(1, self.n_markers + 1)
        direction *= self.shift / np.linalg.norm(direction)
        return noise + raised[:, None] * direction

    def maximum_auc(self) -> float:
        gain = special.ndtr(self.shift / np.sqrt(2)) - 0.5
        return float(0.5 + (1 - self.silent - self.benign) * gain)
