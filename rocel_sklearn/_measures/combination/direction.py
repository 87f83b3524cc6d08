"""The search for the linear score with the largest smoothed AUC."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rocel_sklearn._measures.combination.pair_sums import smoothed_auc
from rocel_sklearn._numerics.kernels import Kernel
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats

_MAX_ITERATIONS = 100


@dataclass(frozen=True)
class Optimum:
    coef: Floats
    value: float
    n_iter: int
    converged: bool


@dataclass(frozen=True)
class SmoothedAuc:
    """The smoothed AUC of `markers`, whose first `m` rows are the controls.

    Coefficients have unit length or, as published, a fixed first entry.
    """

    markers: Floats
    counts: Floats
    m: int
    h: float
    kernel: Kernel
    sphere: bool = True

    def without(self, shares: Floats) -> "SmoothedAuc":
        """Return the objective with these fractions of each row's count left out."""
        kept, counts = shares < 1, self.counts * (1 - shares)
        m = int(np.count_nonzero(kept[: self.m]))
        return replace(
            self, markers=self.markers.compress(kept, axis=0), counts=counts[kept], m=m
        )

    def _at(self, coef: Floats) -> tuple[float, Floats, Floats]:
        return smoothed_auc(
            coef, self.markers, self.counts, self.m, self.h, self.kernel
        )

    def _newton_step(self, coef: Floats, gradient: Floats, hessian: Floats) -> Floats:
        """Return an ascent step along the constraint, of length at most |coef| / 2."""
        identity = np.eye(coef.size)
        normal = coef if self.sphere else identity[0]
        if self.sphere:
            hessian = hessian - (coef @ gradient) * identity
        projection = identity - np.outer(normal, normal)
        curvatures, axes = np.linalg.eigh(projection @ hessian @ projection)
        slopes = axes.T @ (projection @ gradient)
        longest = 0.5 * math.sqrt(coef @ coef)
        # For separated classes the slopes are so small that their squares underflow.
        floor = math.hypot(*slopes) / longest + 1e-300
        # Absolute curvatures make the step move away from a saddle point.
        return projection @ (axes @ (slopes / np.maximum(np.abs(curvatures), floor)))

    def maximise(self, coef: Floats, tolerance: float = 1e-8) -> Optimum:
        """Run Newton's method, shortening any step that does not raise the AUC."""
        value, gradient, hessian = self._at(coef)
        for iteration in range(1, _MAX_ITERATIONS + 1):
            step = self._newton_step(coef, gradient, hessian)
            while gradient @ step > tolerance * max(1 - value, 1e-3):
                trial = self._moved(coef, step)
                outcome = self._at(trial)
                if outcome[0] > value:
                    coef, (value, gradient, hessian) = trial, outcome
                    break
                step /= 4
            else:
                return Optimum(self._moved(coef, step), value, iteration, True)
        return Optimum(coef, value, _MAX_ITERATIONS, False)

    def _moved(self, coef: Floats, step: Floats) -> Floats:
        return unit(coef + step) if self.sphere else coef + step

    def best_of(self, starts: list[Floats], tolerance: float = 1e-8) -> Optimum:
        """Maximise roughly from each start, then refine the best result."""
        rough = max(
            (self.maximise(start, 1e-3) for start in starts), key=lambda s: s.value
        )
        final = self.maximise(rough.coef, tolerance)
        return Optimum(
            final.coef, final.value, rough.n_iter + final.n_iter, final.converged
        )


def unit(vector: Floats) -> Floats:
    """Return the vector scaled to length one, or the first axis if it is zero."""
    length = math.sqrt(vector @ vector)
    return vector / length if length > 1e-100 else np.eye(vector.size)[0]


def _moments(rows: Floats, counts: Floats) -> tuple[Floats, Floats]:
    mean = counts @ rows / counts.sum()
    return mean, ((rows - mean).T * counts) @ (rows - mean) / (counts.sum() - 1)


def su_liu(markers: Floats, counts: Floats, m: int) -> Floats:
    """Return the best coefficients for normal groups (Su and Liu 1993)."""
    controls, cases = map(_moments, np.split(markers, [m]), np.split(counts, [m]))
    covariance = controls[1] + cases[1]
    # A direction constant within both groups separates them, and must not be singular.
    covariance += 1e-10 * (np.trace(covariance) + 1) * np.eye(markers.shape[1])
    return np.asarray(np.linalg.solve(covariance, cases[0] - controls[0]))


def two_samples(scores: Floats, counts: Floats, m: int) -> tuple[Sample, Sample]:
    return Sample.of(scores[:m], counts[:m]), Sample.of(scores[m:], counts[m:])


def single_marker_aucs(markers: Floats, counts: Floats, m: int) -> Floats:
    return np.array([RocCounts.of(*two_samples(x, counts, m)).auc() for x in markers.T])
