"""The Bayesian bootstrap (Rubin 1981) of a whole ROC curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.bootstrap import subject_strata
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._numerics.batches import changes, pick, running
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import Frozen
from rocel_sklearn._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class DirichletCurves(Frozen):
    """The posterior distribution of the ROC curve, in a form that can be sampled.

    A unit is a subject, or several equivalent ones, and `shapes` are their Dirichlet
    parameters. Unit `units[i]` has `weights[i]` in the cell `cells[i]`. The controls'
    cells come first, then the cases': `width` of each, ascending and empty at the ends.

    Each group gets one unobserved subject, in its first or last cell with probability
    1/2, and with mean weight `unobserved`. For a proportion, this gives mid-p limits.
    """

    shapes: Floats
    units: Ints
    cells: Ints
    weights: Floats
    width: int
    unobserved: Floats
    n_resamples: int
    seed: int
    n_jobs: int | None
    verbose: int

    def _evaluate(self, statistic: Callable[[Sample, Sample], Floats]) -> Floats:
        """Draw the curves in batches, and return the `statistic` of each curve."""
        size, values = self.shapes.size, np.arange(float(self.width))
        where = self.cells, self.units
        table = sparse.csr_array((self.weights, where), (2 * self.width, size))

        def draw(rng: np.random.Generator, count: int) -> Floats:
            drawn = table @ rng.standard_gamma(self.shapes[:, None], (size, count))
            groups = []
            for cells, unobserved in zip(
                np.split(drawn, 2), self.unobserved, strict=True
            ):
                counts, ends = cells.T.copy(), rng.integers(-1, 1, count)
                counts[np.arange(count), ends] = rng.exponential(unobserved[ends])
                below = running(counts)
                totals = below[:, -1:]
                groups.append(Sample(values, counts / totals, below / totals))
            return statistic(*groups)

        resampler = Resampler(self.n_resamples, self.seed, self.n_jobs, self.verbose)
        # Each chunk needs several curves, because `youden_indices` pairs them up.
        width = 4 * (self.width + size)
        return resampler.run(draw, width, max(CHUNK, 8 * width))

    def sensitivities(self, specificities: ArrayLike) -> Floats:
        def statistic(controls: Sample, cases: Sample) -> Floats:
            cuts = np.array([x.searchsorted(specificities) for x in controls.below])
            return np.asarray(1 - pick(cases.below, cuts))

        return self._evaluate(statistic)

    def areas(self, area: Area) -> Floats:
        def statistic(*samples: Sample) -> Floats:
            return np.asarray(area.measure(*samples))

        return self._evaluate(statistic)

    def youden_indices(self) -> tuple[Floats, Floats]:
        """Return each curve's maximum, and its index at another curve's best cut."""

        def statistic(controls: Sample, cases: Sample) -> Floats:
            index = controls.below - cases.below
            cuts = np.roll(index.argmax(axis=1), 1)[:, None]
            return np.column_stack([index.max(axis=1), pick(index, cuts)])

        own, crossed = self._evaluate(statistic).T.clip(0, 1)
        return own, crossed


def _cells(data: MarkerData) -> tuple[Ints, int]:
    """Return each row's cell, and their number. A run of one class shares a cell."""
    roc = data.roc
    in_controls = np.isin(roc.values, roc.controls.values)
    kinds = in_controls + 2 * np.isin(roc.values, roc.cases.values)
    places = (changes(kinds) | (kinds == 3)).cumsum()
    controls, cases = (
        places[roc.values.searchsorted(rows)] for rows in (data.controls, data.cases)
    )
    width = int(places[-1]) + 2
    return np.append(controls, width + cases), width


def dirichlet_curves(data: MarkerData, resampler: Resampler) -> DirichletCurves:
    """Return the posterior with a Dirichlet parameter of 1 for each subject."""
    design, (cells, width) = data.design, _cells(data)
    weights, unobserved = np.concatenate(design.weights), np.ones((2, 2))
    if design.subjects is None:
        counts = np.bincount(cells, weights).astype(np.float64)
        cells = np.flatnonzero(counts)
        counts = counts[cells]
        units, weights = np.arange(cells.size), np.ones(cells.size)
    else:
        subjects = np.concatenate(design.subjects)
        rows = np.append(data.controls, data.cases)
        order = np.concatenate(subject_strata(design, subjects, rows))
        counts, units = np.ones(order.size), order.argsort()[subjects]
        weights = np.concatenate(design.counts(design.sizes))
        # The least favourable subjects may be seldom verified, so have large weights.
        unobserved[0, 1], unobserved[1, 0] = data.weight_ratios()
    return DirichletCurves(
        counts,
        units,
        cells,
        weights,
        width,
        unobserved,
        resampler.n_resamples,
        resampler.seed,
        resampler.n_jobs,
        resampler.verbose,
    )
