"""From a table of markers to coefficients, an interval and a threshold."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._methods.calibration import calibrated, one_at_a_time
from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.combination.corrected import fit_corrected
from rocel_sklearn._methods.combination.published import fit_published
from rocel_sklearn._methods.combination.score import Fit, linear_score
from rocel_sklearn._methods.result import Options, Result
from rocel_sklearn._numerics.bootstrap import Redraw
from rocel_sklearn._numerics.design import Design
from rocel_sklearn._numerics.kernels import KERNELS
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._numerics.tally import Tally
from rocel_sklearn._numerics.whitening import independent_columns, standardise
from rocel_sklearn._regions.interval import LikelihoodInterval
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
    if not fit.summit.converged:
        caveats.append(
            AssumptionWarning(
                "The search for the best combination did not converge. Raise "
                "`bandwidth`, or use fewer markers."
            )
        )
    return caveats


def _per_deviation(markers: Floats, design: Design, coef: Floats) -> Floats:
    """Return each marker's weight per standard deviation among all the subjects."""
    weights = np.concatenate(design.weights)
    shares = weights / weights.sum()
    # A marker's own squares could overflow, where those of its term do not.
    terms = (markers - shares @ markers) * coef
    sizes = np.maximum(np.abs(terms).max(axis=0), 1e-300)
    return np.asarray(np.sign(coef) * sizes * np.sqrt(shares @ (terms / sizes) ** 2))


def best_combination(
    markers: Floats,
    design: Design,
    kernel: str,
    exponent: float,
    options: Options,
    shuffle: bool,
) -> tuple[Result, Tally]:
    """Return the interval for the maximum AUC, and the tally of the fitted score."""
    counts = np.concatenate(design.counts(design.sizes))
    standard, spreads = standardise(markers, counts)
    used = independent_columns(standard, counts)
    standard, spreads = np.asfortranarray(standard[:, used]), spreads[used]
    scale = options.bandwidth * sum(design.sizes) ** -exponent
    if options.corrected:
        rng = np.random.default_rng(options.resampler.seed) if shuffle else None
        fit, units = fit_corrected(standard, design, scale, KERNELS[kernel], rng), 1.0
    else:
        units, rows = float(spreads[0]), repeated(standard, counts)
        fit = fit_published(rows, int(design.sizes[0]), scale / units, KERNELS[kernel])
    coef = np.zeros(markers.shape[1])
    coef[used] = fit.coef * (units / spreads)
    controls, cases = np.split(linear_score(markers, coef), [design.weights[0].size])
    tally = Scores.of(controls, cases, design).tally
    interval = LikelihoodInterval(
        confidence_level=options.level,
        parameter="maximum AUC",
        method=options.describe("smoothed EL"),
        profile=fit.profile,
    )
    auc = tally.auc()
    caveats = _caveats(fit, int(min(design.sizes)), options.corrected and auc == 1)
    if options.bootstrap:
        redraw = Redraw(standard, np.append(controls, cases), design)
        draws = one_at_a_time(redraw, fit.retest, options.resampler)
        interval, found = calibrated(interval, draws, 1 / min(design.sizes), options)
        caveats += found
    result = CombinationResult(
        interval,
        tally.best_threshold(),
        caveats,
        coef=coef,
        standardized_coef=_per_deviation(markers, design, coef),
        apparent_auc=auc,
        n_iter=fit.summit.n_iter,
        bandwidth=fit.h * units,
    )
    return result, tally
