"""The paper's interval: scaled empirical likelihood on smoothed placement values."""

from dataclasses import replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.jackknife import mean_profile
from rocel_sklearn._measures.combination.direction import (
    Optimum,
    SmoothedAuc,
    single_marker_aucs,
    su_liu,
    two_samples,
)
from rocel_sklearn._measures.combination.folds import Rng
from rocel_sklearn._measures.combination.pair_sums import pair_sums
from rocel_sklearn._measures.combination.score import Fit
from rocel_sklearn._numerics.kernels import Kernel
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._results.procedures import SMOOTHED_AUC
from rocel_sklearn._typing import Floats


def _fit(standard: Floats, m: int, h: float, kernel: Kernel) -> Fit:
    """Fit with the first coefficient at 1 or -1, and `h` on that marker's scale."""
    n, ones = len(standard) - m, np.ones(len(standard))
    if h:
        start = su_liu(standard, ones, m)
        rest = start[1:] / max(abs(start[0]), 1e-3 * np.abs(start).max(), 1e-300)
        objective = SmoothedAuc(standard, ones, m, h, kernel, sphere=False)
        optimum = objective.best_of([np.append(sign, rest) for sign in (1.0, -1.0)])
        scores = standard @ (optimum.coef / h)
        level = pair_sums(scores, standard, ones, m, kernel).level
        by_control, by_case = level[:m] / n, level[m:] / m
        squared = Kernel(lambda u: _squared_terms(kernel, u), kernel.reach)
        mean_square = pair_sums(scores, standard, ones, m, squared).level[m:].mean() / m
    else:
        sign = 1.0 if single_marker_aucs(standard, ones, m)[0] >= 0.5 else -1.0
        scores = sign * standard[:, 0]
        controls, cases = two_samples(scores, ones, m)
        by_control = 1 - cases.placements(scores[:m])
        by_case = controls.placements(scores[m:])
        optimum = Optimum(np.array([sign]), float(by_case.mean()), 1, True)
    auc = float(by_case.mean())
    if h:
        # U-statistic covariances: the mean product over distinct pairs, minus AUC**2.
        case_part = (m * (by_case**2).mean() - mean_square) / (m - 1) - auc**2
        control_part = (n * (by_control**2).mean() - mean_square) / (n - 1) - auc**2
        variance = case_part / n + control_part / m
    if not h or variance <= 0:
        # Qin and Zhou's variance, which cannot be negative.
        variance = by_case.var(ddof=1) / n + by_control.var(ddof=1) / m
    factor = float(by_case.var() / n / variance) if by_case.var() > 1e-24 else 1.0
    profile = mean_profile(auc, by_case - auc, (0, 1), factor=factor)

    def retest(table: Floats, design: Design) -> tuple[float, float]:
        rows = repeated(table, np.concatenate(design.weights))
        refitted = _fit(rows, m, h, kernel).profile
        return refitted.centre, refitted(auc)

    return Fit(
        optimum.coef, optimum, h, profile, retest, SMOOTHED_AUC.of_variant("published")
    )


def _squared_terms(kernel: Kernel, u: Floats) -> tuple[Floats, Floats, Floats]:
    cdf, density, change = kernel.terms(u)
    return cdf**2, density, change


def fit_published(
    standard: Floats,
    spreads: Floats,
    design: Design,
    scale: float,
    kernel: Kernel,
    rng: Rng,
    verbose: int,
) -> Fit:
    """Fit with the bandwidth `scale` in the first marker's own units."""
    rows, unit = repeated(standard, np.concatenate(design.weights)), float(spreads[0])
    return replace(_fit(rows, int(design.sizes[0]), scale / unit, kernel), unit=unit)
