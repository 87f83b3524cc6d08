"""The interval that allows for the coefficients being estimated from the data."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.likelihood import profile_of
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.combination.direction import (
    SmoothedAuc,
    single_marker_aucs,
    su_liu,
    two_samples,
    unit,
)
from rocel_sklearn._measures.combination.folds import held_out
from rocel_sklearn._measures.combination.maximum_profile import (
    BestDirectionProfile,
    chi_median,
    signed_root,
)
from rocel_sklearn._measures.combination.score import Fit, linear_score
from rocel_sklearn._measures.combination.whitening import whiten
from rocel_sklearn._numerics.kernels import Kernel, common_spread
from rocel_sklearn._results.bounded_profiles import SidedProfile
from rocel_sklearn._results.procedures import OVERFITTING, SMOOTHED_AUC, UNOBSERVED
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats


def _starts(
    standard: Floats,
    white: Floats,
    matrix: Floats,
    weights: Floats,
    counts: Floats,
    m: int,
) -> list[Floats]:
    """Return Su and Liu's direction, a rank-based one and the best single marker."""
    gains = single_marker_aucs(standard, counts, m) - 0.5
    best = np.abs(gains).argmax()
    alone = np.eye(gains.size)[best] * math.copysign(1, gains[best])
    return [
        unit(su_liu(white * weights[:, None], counts, m)),
        # Su and Liu's formula, with each marker's AUC in place of its mean difference.
        unit(matrix.T @ gains),
        unit(np.linalg.solve(matrix, alone)),
    ]


def _optimism(
    objective: SmoothedAuc,
    coef: Floats,
    standard: Floats,
    matrix: Floats,
    folds: Iterable[Floats],
) -> float:
    """Return how far the apparent AUC exceeds the fitted rule's AUC on new subjects.

    The coefficients are refitted without each fold. The fold's placement values then
    fall short of the whole sample's by the optimism. Comparing both under the same
    coefficients cancels the noise that a fold's own AUC would have.
    """
    m, counts, total = objective.m, objective.counts, 0.0
    for out in folds:
        refitted = objective.without(out).maximise(coef, tolerance=1e-3).coef
        scores = linear_score(standard, matrix @ refitted)
        controls, cases = two_samples(scores, counts, m)
        auc, rows = cases.mean(controls.placements(cases.values)), np.flatnonzero(out)
        left, x, y = counts * out, rows[rows < m], rows[rows >= m]
        total += float(left[y] @ (auc - controls.placements(scores[y]))) / cases.size
        shortfall = auc - 1 + cases.placements(scores[x])
        total += float(left[x] @ shortfall) / controls.size
    return total


def _score_profiles(scores: Floats, design: Design) -> tuple[Profile, Profile, float]:
    """Return a fixed score's AUC profile, capped and not, and its signed root at 0.5.

    The cap keeps the lower limit from exceeding that of a perfectly separated sample.
    """
    controls, cases = np.split(scores, [design.weights[0].size])
    data = MarkerData.of(controls, cases, design)
    capped = profile_of(Area(), data, effective_sizes(Area().influences, data).joint)
    return capped, replace(capped, below=capped.below[:1]), signed_root(capped, 0.5)


def _maximum_profile(capped: Profile, best: BestDirectionProfile) -> Profile:
    """Return the profile of the maximum AUC, centred on a median-unbiased estimate."""
    if best.seen <= chi_median(best.dimension) or best.deviate(0.5) <= 0:
        centre = 0.5
    elif best.deviate(capped.centre) >= 0:
        centre = capped.centre
    else:
        centre = float(brentq(best.deviate, 0.5, capped.centre))
    above = replace(best, centre=centre)
    below = replace(above, fixed=capped)
    return SidedProfile(centre, best.spread, (0.5, 1), (below,), (above,))


def fit_corrected(
    standard: Floats,
    spreads: Floats,
    design: Design,
    scale: float,
    kernel: Kernel,
    rng: np.random.Generator | None,
    verbose: int,
) -> Fit:
    """Fit on whitened markers, with a bandwidth `scale` times the score's spread."""
    m, counts = design.weights[0].size, np.concatenate(design.counts(design.sizes))
    white, matrix, weights = whiten(standard, counts)
    starts = _starts(standard, white, matrix, weights, counts, m)
    # With skewed markers the score's spread is far smaller in some directions than in
    # others. The smallest sets the bandwidth, or oversmoothing would count against it.
    start_spreads = [
        common_spread(*two_samples(linear_score(white, s), counts, m)) for s in starts
    ]
    h = scale * min((spread for spread in start_spreads if spread > 1e-9), default=1.0)
    objective = SmoothedAuc(white, counts, m, h, kernel)
    optimum = objective.best_of(starts)
    coef = matrix @ optimum.coef
    scores = linear_score(standard, coef)
    optimism = 0.0
    if coef.size > 1:
        folds = held_out(scores, design, rng, verbose)
        optimism = _optimism(objective, optimum.coef, standard, matrix, folds)
    capped, plain, observed = _score_profiles(scores, design)
    auc = capped.centre
    # In d dimensions the optimism is (d - 1) / (distance from 0.5), both measured in
    # standard errors. Solving for d gives an effective dimension.
    excess = signed_root(plain, min(max(auc - optimism, 0.01), auc))
    dimension = max(coef.size, 1 + excess * observed)
    best = BestDirectionProfile(0.5, plain.spread, (0.5, 1), plain, observed, dimension)

    def retest(table: Floats, drawn: Design) -> tuple[float, float]:
        counts = np.concatenate(drawn.counts(drawn.sizes))
        refit = SmoothedAuc(table @ matrix, counts, drawn.weights[0].size, h, kernel)
        direction = matrix @ refit.maximise(optimum.coef, tolerance=1e-3).coef
        own, _, root = _score_profiles(linear_score(table, direction), drawn)
        return own.centre, replace(best, fixed=own, seen=root).two_sided(max(auc, 0.5))

    record = SMOOTHED_AUC.of_variant("corrected", OVERFITTING, UNOBSERVED)
    profile, step = _maximum_profile(capped, best), 1 / min(design.sizes)
    return Fit(coef, optimum, h, profile, retest, record, step=step)
