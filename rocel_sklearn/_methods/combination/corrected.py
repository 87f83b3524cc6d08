"""The interval that allows for the direction having been chosen from the data."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from rocel_sklearn._methods.area_likelihood import area_profile
from rocel_sklearn._methods.combination.direction import (
    Landscape,
    single_marker_aucs,
    su_liu,
    unit,
)
from rocel_sklearn._methods.combination.score import Fit, linear_score, sorted_groups
from rocel_sklearn._numerics.kernels import Kernel, common_spread
from rocel_sklearn._numerics.ranks import placements
from rocel_sklearn._numerics.whitening import whiten
from rocel_sklearn._regions.maximum import BestDirectionProfile, signed_root
from rocel_sklearn._regions.profiles import Profile, typical_noise
from rocel_sklearn._regions.sides import SidedProfile
from rocel_sklearn._typing import Floats, Ints

_FOLDS = 10


def _starts(
    standard: Floats, white: Floats, matrix: Floats, weights: Floats, m: int
) -> list[Floats]:
    """Return Su and Liu's direction, a rank-based one and the best single marker."""
    gains = single_marker_aucs(standard, m) - 0.5
    best = np.abs(gains).argmax()
    alone = np.eye(gains.size)[best] * math.copysign(1, gains[best])
    return [
        unit(su_liu(white * weights[:, None], m)),
        # Su and Liu's formula, with each marker's AUC in place of its mean difference.
        unit(matrix.T @ gains),
        unit(np.linalg.solve(matrix, alone)),
    ]


def _deal_folds(scores: Floats, m: int, rng: np.random.Generator | None) -> Ints:
    """Deal each group round the folds, in order of score unless shuffled."""
    count = min(_FOLDS, m, scores.size - m)
    folds = np.empty(scores.size, dtype=np.intp)
    for group in (slice(m), slice(m, None)):
        order = scores[group].argsort()
        folds[group][rng.permutation(order) if rng else order] = (
            np.arange(order.size) % count
        )
    return folds


def _optimism(
    landscape: Landscape, coef: Floats, standard: Floats, matrix: Floats, folds: Ints
) -> float:
    """Return how far the apparent AUC exceeds the fitted rule's AUC on new subjects.

    Each fold is left out of a refit. Its subjects' placements then fall short of the
    whole sample's by the optimism, and comparing both at one direction cancels the
    noise that a fold's own AUC would have.
    """
    m, n, total = landscape.m, folds.size - landscape.m, 0.0
    for fold in range(folds.max() + 1):
        out = folds == fold
        training = replace(
            landscape, markers=landscape.markers[~out], m=m - int(out[:m].sum())
        )
        refitted = training.climb(coef, tolerance=1e-3).coef
        scores = linear_score(standard, matrix @ refitted)
        controls, cases = sorted_groups(scores, m)
        auc = placements(controls, cases).mean()
        total += (auc - placements(controls, scores[m:][out[m:]])).sum() / n
        total += (auc - 1 + placements(cases, scores[:m][out[:m]])).sum() / m
    return float(total)


def _maximum_profile(
    controls: Floats, cases: Floats, n_markers: int, optimism: float
) -> Profile:
    """Return the profile for the maximum AUC, from the fitted score's own."""
    capped = area_profile(controls, cases, (0, 1))
    # The cap at a perfect sample's limit guards the lower limit, and nothing else.
    plain = replace(capped, below=capped.below[:1])
    auc, seen = capped.centre, signed_root(capped, 0.5)
    # In standard errors, d directions make the apparent AUC exceed the rule's by
    # (d - 1) / distance from 0.5. The folds measure that, and so an effective d.
    excess = signed_root(plain, min(max(auc - optimism, 0.01), auc))
    dimension = max(n_markers, 1 + excess * seen)
    best = BestDirectionProfile(0.5, plain.spread, (0.5, 1), plain, seen, dimension)
    if seen <= typical_noise(dimension) or best.deviate(0.5) <= 0:
        centre = 0.5
    elif best.deviate(auc) >= 0:
        centre = auc
    else:
        centre = float(brentq(best.deviate, 0.5, auc))
    above = replace(best, centre=centre)
    below = replace(above, fixed=capped)
    return SidedProfile(centre, plain.spread, (0.5, 1), (below,), (above,))


def fit_corrected(
    standard: Floats,
    m: int,
    scale: float,
    kernel: Kernel,
    rng: np.random.Generator | None,
) -> Fit:
    """Fit on whitened markers, with a bandwidth `scale` times the score's spread."""
    white, matrix, weights = whiten(standard)
    starts = _starts(standard, white, matrix, weights, m)
    # Skewed markers overlap on a far finer scale in some directions than in others.
    # The finest sets the bandwidth, or the search would shun that direction.
    spreads = [common_spread(*sorted_groups(linear_score(white, s), m)) for s in starts]
    h = scale * min((spread for spread in spreads if spread > 1e-9), default=1.0)
    landscape = Landscape(white, m, h, kernel)
    summit = landscape.best_of(starts)
    coef = matrix @ summit.coef
    scores = linear_score(standard, coef)
    optimism = 0.0
    if coef.size > 1:
        folds = _deal_folds(scores, m, rng)
        optimism = _optimism(landscape, summit.coef, standard, matrix, folds)
    profile = _maximum_profile(*sorted_groups(scores, m), coef.size, optimism)
    return Fit(coef, summit, h, profile)
