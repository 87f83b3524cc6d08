"""ROC curves under Dirichlet weights that all their points share (Rubin 1981)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rocel_sklearn._methods.bayes import dirichlet_shapes
from rocel_sklearn._methods.partial_auc import Area
from rocel_sklearn._methods.result import Options
from rocel_sklearn._numerics.areas import Staircase
from rocel_sklearn._numerics.axes import changes, pick, running
from rocel_sklearn._numerics.bootstrap import subject_kinds
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.base import Frozen
from rocel_sklearn._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class DirichletCurves(Frozen):
    """What a draw needs. It is stored in a `RocPosterior`, so it stays in this module.

    A unit is a subject, or several who are alike, and `shapes` are their Dirichlet
    parameters. Unit `units[i]` has `weights[i]` in the cell `cells[i]`. The controls'
    cells come first, then the cases': `width` of each, ascending and empty at the ends.

    Each group gets one unseen subject, at the bottom or at the top by the toss of a
    coin, with the weight in `unseen`. For a proportion, that gives the mid-p limits.
    """

    method: str
    shapes: Floats
    units: Ints
    cells: Ints
    weights: Floats
    width: int
    unseen: Floats
    n_resamples: int
    seed: int
    n_jobs: int | None
    verbose: int

    def _read(self, reading: Callable[[Sample, Sample], Floats]) -> Floats:
        """Draw the curves, and keep what `reading` makes of their stacked samples."""
        size, values = self.shapes.size, np.arange(float(self.width))
        where = self.cells, self.units
        table = sparse.csr_array((self.weights, where), (2 * self.width, size))

        def draw(rng: np.random.Generator, count: int) -> Floats:
            drawn = table @ rng.standard_gamma(self.shapes[:, None], (size, count))
            groups = []
            for cells, unseen in zip(np.split(drawn, 2), self.unseen, strict=True):
                counts, ends = cells.T.copy(), rng.integers(-1, 1, count)
                counts[np.arange(count), ends] = rng.exponential(unseen[ends])
                below = running(counts)
                totals = below[:, -1:]
                groups.append(Sample(values, counts / totals, below / totals))
            return reading(*groups)

        resampler = Resampler(self.n_resamples, self.seed, self.n_jobs, self.verbose)
        # A chunk holds several curves, which `youden_indices` sets against each other.
        width = 4 * (self.width + size)
        return resampler.run(draw, width, max(CHUNK, 8 * width))

    def sensitivities(self, specificities: ArrayLike) -> Floats:
        def read(controls: Sample, cases: Sample) -> Floats:
            cuts = np.array([x.searchsorted(specificities) for x in controls.below])
            return np.asarray(1 - pick(cases.below, cuts))

        return self._read(read)

    def areas(self, area: Area) -> Floats:
        def read(*samples: Sample) -> Floats:
            curves = Staircase.of(
                *(samples if area.axis == "fpr" else mirror(*samples))
            )
            return np.asarray(area.on_scale(curves.mean_height(*area.fpr_bounds)))

        return self._read(read)

    def youden_indices(self) -> tuple[Floats, Floats]:
        """Return each curve's maximum, and its index at another curve's best cut."""

        def read(controls: Sample, cases: Sample) -> Floats:
            index = controls.below - cases.below
            cuts = np.roll(index.argmax(axis=1), 1)[:, None]
            return np.column_stack([index.max(axis=1), pick(index, cuts)])

        own, crossed = self._read(read).T.clip(0, 1)
        return own, crossed


def _cells(scores: Scores) -> tuple[Ints, int]:
    """Return each row's cell, and their number. A run of one class shares a cell."""
    tally = scores.tally
    kinds = np.isin(tally.values, tally.controls.values) + 2 * np.isin(
        tally.values, tally.cases.values
    )
    places = (changes(kinds) | (kinds == 3)).cumsum()
    controls, cases = (
        places[tally.values.searchsorted(rows)]
        for rows in (scores.controls, scores.cases)
    )
    width = int(places[-1]) + 2
    return np.append(controls, width + cases), width


def curve_posterior(scores: Scores, options: Options, prior: str) -> DirichletCurves:
    """Return the law of the curves. The reference priors act as "dirichlet"."""
    design, (cells, width) = scores.design, _cells(scores)
    weights, unseen = np.concatenate(design.weights), np.ones((2, 2))
    if design.subjects is None:
        counts = np.bincount(cells, weights).astype(np.float64)
        cells = np.flatnonzero(counts)
        counts, units, weights = (
            counts[cells],
            np.arange(cells.size),
            np.ones(cells.size),
        )
    else:
        subjects = np.concatenate(design.subjects)
        rows = np.append(scores.controls, scores.cases)
        order = np.concatenate(subject_kinds(design, subjects, rows))
        counts, units = np.ones(order.size), order.argsort()[subjects]
        weights = np.concatenate(design.counts(design.sizes))
        # The worst subjects may be of a kind that was seldom verified.
        controls, cases = scores.influences(rows, rows, (1, 1))
        unseen[0, 1], unseen[1, 0] = controls.heavier, cases.heavier
    resampler = options.resampler
    return DirichletCurves(
        options.describe("Bayesian EL, shared Dirichlet weights"),
        counts if options.corrected else dirichlet_shapes(counts, prior),
        units,
        cells,
        weights,
        width,
        unseen * options.corrected,
        resampler.n_resamples,
        resampler.seed,
        resampler.n_jobs,
        resampler.verbose,
    )
