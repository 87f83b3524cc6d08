"""Studies whose rows are not independent subjects: repeated ones, and sampled ones."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from benchmarks.study.markers import Marker, MarkerPair
from benchmarks.study.populations import Array


class Drawn(NamedTuple):
    """A study, and the keywords that tell `fit` how it was drawn."""

    X: Array
    y: Any
    keywords: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Repeated:
    """Subjects with 1 to 8 rows each, whose normal scores are correlated by `rho`.

    The rows follow `rows`, so its true values hold. A share `mixed` of the subjects
    have each row's status drawn afresh, as lesions or eyes do.
    """

    rows: Any
    rho: float
    mixed: float

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        """Draw m + n subjects, of whom n are diseased but for the mixing."""
        groups = np.repeat(np.arange(m + n), rng.integers(1, 9, m + n))
        afresh = (rng.random(m + n) < self.mixed)[groups]
        y = np.where(afresh, rng.random(groups.size) < n / (m + n), groups >= m)
        order = y.argsort(kind="stable")
        groups, y = groups[order], y[order]

        def noise(count: int) -> Array:
            shared = rng.standard_normal((count, m + n))[:, groups]
            own = rng.standard_normal(shared.shape)
            return np.asarray(np.sqrt(self.rho) * shared + np.sqrt(1 - self.rho) * own)

        X = self.rows.from_noise(noise, int((~y).sum()))
        return Drawn(X, y.astype(int), {"groups": groups})


@dataclass(frozen=True, eq=False)
class RealSubjects:
    """A study's own subjects, drawn whole and with replacement."""

    values: Array
    diseased: Any
    subjects: Any

    @cached_property
    def rows(self) -> Any:
        controls, cases = self.values[~self.diseased], self.values[self.diseased]
        if self.values.ndim == 1:
            return Marker.of_sample(controls, cases)
        first, second = map(Marker.of_sample, controls.T, cases.T)
        return MarkerPair((first, second), np.nan)

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        chosen = [
            np.flatnonzero(self.subjects == subject)
            for status, size in ((False, m), (True, n))
            for subject in rng.choice(
                np.unique(self.subjects[self.diseased == status]), size
            )
        ]
        rows = np.concatenate(chosen)
        groups = np.repeat(np.arange(m + n), list(map(len, chosen)))
        return Drawn(self.values[rows], 1 * self.diseased[rows], {"groups": groups})


@dataclass(frozen=True, eq=False)
class Sampled:
    """A cohort of which only some have a known status, with known chances.

    A subject's chance rises from `least` to 1 as the first marker passes the quantile
    `middle` of the controls, over a stretch `blur` of their normal scores. With
    `controls_only`, every case is kept, and a control's chance follows a stratum that
    is correlated with the marker by one half.
    """

    rows: Any
    least: float
    middle: float
    blur: float
    controls_only: bool

    def study(self, rng: np.random.Generator, m: int, n: int) -> Drawn:
        """Draw from a cohort of m controls and n cases."""
        X, y = self.rows.draw(rng, m, n), np.repeat([0, 1], [m, n])
        marker = X.reshape(m + n, -1)[:, 0]
        if self.controls_only:
            scores = special.ndtri(stats.rankdata(marker) / (m + n + 1))
            scores = scores / 2 + np.sqrt(0.75) * rng.standard_normal(m + n)
        else:
            controls = np.sort(marker[:m])
            below = controls.searchsorted(marker) + controls.searchsorted(
                marker, "right"
            )
            scores = special.ndtri((below + 1) / (2 * m + 2))
        rise = special.ndtr((scores - special.ndtri(self.middle)) / self.blur)
        chances = self.least + (1 - self.least) * rise
        if self.controls_only:
            chances = np.where(y, 1, chances / 2)
        kept = rng.random(m + n) < chances
        return Drawn(X[kept], y[kept], {"sample_weight": 1 / chances[kept]})
