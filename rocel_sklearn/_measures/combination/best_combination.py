"""From a table of markers to coefficients, an interval and a threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.bootstrap import SubjectBootstrap
from rocel_sklearn._core.calibration import calibrated, refit_draws
from rocel_sklearn._core.caveats import collapse_caveat
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Result, Settings
from rocel_sklearn._measures.combination.score import Fit, linear_score
from rocel_sklearn._measures.combination.whitening import (
    independent_columns,
    standardise,
)
from rocel_sklearn._numerics.kernels import KERNELS
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import (
    AssumptionWarning,
    DegenerateDataWarning,
    RocelWarning,
    SmallSampleWarning,
)

_SUBJECTS_PER_MARKER = 5


@dataclass(frozen=True)
class CombinationResult(Result):
    coef: Floats
    standardized_coef: Floats
    apparent_auc: float
    n_iter: int
    bandwidth: float


def _caveats(fit: Fit, smaller_group: int, separated: bool) -> list[RocelWarning]:
    caveats: list[RocelWarning] = []
    needed = _SUBJECTS_PER_MARKER * fit.coef.size
    if smaller_group < needed:
        caveats.append(
            SmallSampleWarning(
                f"A combination of {fit.coef.size} markers overfits a group of "
                f"{smaller_group}, so the limits may cover less than they claim. This "
                f"needs at least {needed} subjects in each group."
            )
        )
    if separated:
        caveats.append(
            DegenerateDataWarning(
                "The combination separates the groups perfectly, so the data show "
                "no variation to measure. The limits are set by the group sizes and "
                "the number of markers."
            )
        )
    if not fit.profile.spread:
        caveats.append(collapse_caveat())
    if not fit.optimum.converged:
        caveats.append(
            AssumptionWarning(
                "The search for the best combination did not converge. Raise "
                "`bandwidth`, or use fewer markers."
            )
        )
    return caveats


def _standardised_coef(markers: Floats, design: Design, coef: Floats) -> Floats:
    """Return each marker's weight per standard deviation among all the subjects."""
    weights = np.concatenate(design.weights)
    shares = weights / weights.sum()
    # Squaring a marker could overflow, so square its rescaled term of the score.
    terms = (markers - shares @ markers) * coef
    sizes = np.maximum(np.abs(terms).max(axis=0), 1e-300)
    return np.asarray(np.sign(coef) * sizes * np.sqrt(shares @ (terms / sizes) ** 2))


def best_combination(
    markers: Floats,
    design: Design,
    kernel: str,
    exponent: float,
    settings: Settings,
    shuffle: bool,
    search: Callable[..., Fit],
) -> tuple[CombinationResult, RocCounts]:
    """Return the result for the maximum AUC, and the fitted score's ROC counts."""
    counts = np.concatenate(design.counts(design.sizes))
    standard, spreads = standardise(markers, counts)
    used = independent_columns(standard, counts)
    standard, spreads = np.asfortranarray(standard[:, used]), spreads[used]
    scale = settings.bandwidth * sum(design.sizes) ** -exponent
    rng = np.random.default_rng(settings.resampler.seed) if shuffle else None
    fit = search(
        standard,
        spreads,
        design,
        scale,
        KERNELS[kernel],
        rng,
        settings.resampler.verbose,
    )
    coef = np.zeros(markers.shape[1])
    coef[used] = fit.coef * (fit.unit / spreads)
    controls, cases = np.split(linear_score(markers, coef), [design.weights[0].size])
    roc = MarkerData.of(controls, cases, design).roc
    interval = LikelihoodInterval(
        confidence_level=settings.level,
        parameter="maximum AUC",
        record=fit.record,
        profile=fit.profile,
    )
    auc = roc.auc()
    caveats = _caveats(fit, int(min(design.sizes)), bool(fit.step) and auc == 1)
    if settings.bootstrap:
        bootstrap = SubjectBootstrap(standard, np.append(controls, cases), design)
        draws = refit_draws(bootstrap, fit.retest, settings.resampler)
        interval, found = calibrated(interval, draws, fit.step, settings)
        caveats += found
    result = CombinationResult(
        interval,
        roc.best_threshold(),
        caveats,
        coef=coef,
        standardized_coef=_standardised_coef(markers, design, coef),
        apparent_auc=auc,
        n_iter=fit.optimum.n_iter,
        bandwidth=fit.h * fit.unit,
    )
    return result, roc
