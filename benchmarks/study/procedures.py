"""What is run on one simulated sample of each family, and the tally over many."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from joblib import parallel_config
from sklearn import config_context

import rocel_sklearn as rs
from benchmarks.study import rivals, youden_rivals
from benchmarks.study.accuracy_procedures import (
    paired_cut_procedures,
    table_procedures,
    unpaired_procedures,
)
from benchmarks.study.cells import Cell
from benchmarks.study.classes import CLASS_PROCEDURES
from benchmarks.study.covariates import adjusted_procedures
from benchmarks.study.curve_cells import BOOTSTRAP_FAMILIES, CURVE_FAMILIES
from benchmarks.study.curve_procedures import bootstrap_procedures, curve_procedures
from benchmarks.study.cutoffs import CUTOFF_PROCEDURES
from benchmarks.study.design_cells import DESIGN_FAMILIES
from benchmarks.study.design_procedures import design_procedures
from benchmarks.study.fold_procedures import fold_procedures
from benchmarks.study.hard_cells import HARD_FAMILIES
from benchmarks.study.populations import YOUDEN, Array
from benchmarks.study.risk_models import MODEL_PROCEDURES
from benchmarks.study.risks import RISK_PROCEDURES
from benchmarks.study.rivals import LEVELS, Verdict
from benchmarks.study.samples import (
    Procedure,
    Sample,
    Selection,
    beside_classical,
    estimators_of,
    fitted_once,
    two_intervals,
    verdict,
)
from benchmarks.study.sharpness import SHARP_FAMILIES
from benchmarks.study.sites import SITE_PROCEDURES
from benchmarks.study.subgroups import subgroup_procedures
from benchmarks.study.survival import survival_procedures

#: Shares of the replicates. The last two had limits above, and below, the truth.
SHARES = ("failed", "too_few", "warned", "too_high", "too_low")
#: Sums over the samples that also have a classical interval: ours, and then its own.
_COMPARED = ("compared", "own_size", "own_score")
_CLASSICAL = (
    "classical_size",
    "classical_score",
    "classical_covered",
    "classical_rejected",
)
TALLIES = (
    *("replicates", *SHARES, "sized", "size", "tests", "rejected"),
    *(*_COMPARED, *_CLASSICAL, *map(str, LEVELS)),
)
# An area costs more than its fit, and needs far fewer replicates than a coverage.
_AREA_EVERY = 20
#: Replicates in which the pivot region and the bootstrap are run beside the default.
_RIVAL_REPLICATES = 400
#: Replicates for the intervals of a model, and for Yin and Tian's two regions.
_MODEL_REPLICATES = 1000
_POSTERIORS = {
    "BHEL1": ("hybrid", "entropy"),
    "BpHEL1": ("hybrid", "dirichlet"),
    "BpHEL2": ("hybrid", "dirichlet_offset"),
    "BIFEL1": ("influence", "entropy"),
    "BIFEL2": ("influence", "hellinger"),
    "BpIFEL1": ("influence", "dirichlet"),
    "BpIFEL2": ("influence", "dirichlet_offset"),
}


def _youden(s: Sample) -> Iterator[Procedure]:
    pivot = {"region": "pivot", "random_state": s.rng}
    for method in ("kernel", *s.cell.extras):
        yield from s.fits(method, rs.YoudenRegionEL, method=method, **pivot)
    given = (*s.groups, s.truth[:2])
    others = {
        "percentile": partial(youden_rivals.percentile_rectangle, *given, s.rng),
        "delta": partial(youden_rivals.delta_region, *given, boxcox=False),
    }
    if "boxcox" in s.cell.extras:
        others["delta Box-Cox"] = partial(others["delta"], boxcox=True)
    for name, run in others.items():
        yield name, "rival", run
    if s.key[-1] >= _MODEL_REPLICATES:
        return
    own = (*given, s.stream("Yin and Tian"))
    if "binormal" in s.cell.extras:
        yield "GPQ", "rival", partial(youden_rivals.gpq_region, *own)
    elif s.cell.setting in YOUDEN:
        yield "BTATII", "rival", partial(youden_rivals.btat_region, *own)
    for method in s.cell.extras:
        # A model's intervals do not use the region's resamples.
        model = fitted_once(s, method=method, n_resamples=2, random_state=0)
        yield from two_intervals(s, f"{method} ", model, 1)


def _cutpoint(s: Sample) -> Iterator[Procedure]:
    weight, replicate = s.cell.target, s.key[-1]
    model = fitted_once(s, specificity_weight=weight)

    def run(fit: Callable[[], rs.YoudenRegionEL]) -> Verdict:
        return verdict(fit().confidence_region_, s.truth, replicate % _AREA_EVERY == 0)

    yield "profile", "corrected", partial(run, model)
    yield from two_intervals(s, "", model, weight)
    if weight == 1 and replicate < _RIVAL_REPLICATES:
        pivot = fitted_once(s, region="pivot", random_state=s.stream("pivot"))
        yield "pivot", "corrected", partial(run, pivot)
        given = (*s.groups, s.truth, s.stream("percentile"))
        both = cache(partial(youden_rivals.percentile_intervals, *given))
        yield "percentile threshold", "rival", lambda: both()["threshold"]
        yield "percentile index", "rival", lambda: both()["index"]


def _combination(s: Sample) -> Iterator[Procedure]:
    yield from s.fits("smoothed", rs.LinearCombinationEL)
    yield from s.rival_intervals(
        lambda: {"Reiser-Faraggi": rivals.reiser_faraggi(*s.groups)}
    )


def _partial_auc(s: Sample) -> Iterator[Procedure]:
    high = s.cell.target

    def run(**settings: Any) -> Verdict:
        model = rs.PartialAUCEL(bounds=(0, high), **settings).fit(s.X, s.y)
        return verdict(model.confidence_region_, s.truth)

    yield "jackknife", "corrected", run
    # The paper's tables use the parsimonious scheme.
    yield (
        "jackknife",
        "published",
        partial(run, variant="published", jackknife="parsimonious"),
    )
    yield from s.rival_intervals(
        lambda: {
            **rivals.normal_areas(*s.groups, high),
            "percentile": rivals.percentile_area(*s.groups, high, s.rng),
        }
    )


def _sensitivity(s: Sample) -> Iterator[Procedure]:
    p = s.cell.target
    shared = {"specificity": p, "random_state": s.rng}
    others = ("influence", "jackknife") if "other methods" in s.cell.extras else ()
    for method in ("hybrid", *others):
        yield from s.fits(method, rs.SensitivityEL, method=method, **shared)
    yield from s.fits("Bayesian", rs.BayesianSensitivityEL, **shared)
    if "posteriors" in s.cell.extras:
        for name, (likelihood, prior) in _POSTERIORS.items():
            settings = {"likelihood": likelihood, "prior": prior, **shared}
            yield from s.fits(name, rs.BayesianSensitivityEL, **settings)
    if "mirror" in s.cell.extras:
        # With the labels and the direction swapped, the same truth is a specificity.
        mirror = {"pos_label": 0, "direction": "lower", "random_state": s.rng}
        yield from s.fits("specificity", rs.SpecificityEL, sensitivity=p, **mirror)
        yield from s.fits(
            "Bayesian specificity", rs.BayesianSpecificityEL, sensitivity=p, **mirror
        )
    yield from s.rival_intervals(
        lambda: rivals.sensitivity_intervals(*s.groups, p, s.rng)
    )


def _paired(s: Sample) -> Iterator[Procedure]:
    def run(model: Any, truth: float) -> Verdict:
        return verdict(rs.compare_markers(model, s.X, s.y), truth)

    seed = int(s.rng.integers(2**31))
    for name, model, estimand in (
        ("partial AUC", rs.PartialAUCEL(), "partial AUC"),
        ("AUC", rs.PartialAUCEL(bounds=(0, 1)), "AUC"),
        ("sensitivity", rs.SensitivityEL(random_state=seed), "sensitivity"),
        ("Bayesian", rs.BayesianSensitivityEL(random_state=seed), "sensitivity"),
    ):
        yield name, "corrected", partial(run, model, s.truth[estimand])


def _hard(s: Sample) -> Iterator[Procedure]:
    judged = beside_classical(s, s.cell.target, s.truth, [(s.X, s.cell.m)])

    def run(model: Any) -> Verdict:
        if s.X.ndim > 1:
            return judged(rs.compare_markers(model, s.X, s.y))
        return judged(model.fit(s.X, s.y).confidence_region_)

    for name, model in estimators_of(s, s.cell.target).items():
        yield name, "corrected", partial(run, model)


def _panel(s: Sample) -> Iterator[Procedure]:
    def run() -> Verdict:
        return verdict(
            rs.LinearCombinationEL().fit(s.X, s.y).confidence_region_, s.truth
        )

    yield "smoothed", "corrected", run


_FAMILIES = {
    **dict.fromkeys(HARD_FAMILIES + SHARP_FAMILIES, _hard),
    "panel": _panel,
    **MODEL_PROCEDURES,
    "adjusted": adjusted_procedures,
    "subgroups": subgroup_procedures,
    **dict.fromkeys(DESIGN_FAMILIES, design_procedures),
    **dict.fromkeys(CURVE_FAMILIES, curve_procedures),
    **dict.fromkeys(BOOTSTRAP_FAMILIES, bootstrap_procedures),
    **SITE_PROCEDURES,
    **CLASS_PROCEDURES,
    "survival": survival_procedures,
    **CUTOFF_PROCEDURES,
    **RISK_PROCEDURES,
    "cutpoint": _cutpoint,
    "youden": _youden,
    "combination": _combination,
    "partial_auc": _partial_auc,
    "sensitivity": _sensitivity,
    "paired": _paired,
    "cross_validated": fold_procedures,
    "table": table_procedures,
    "unpaired": unpaired_procedures,
    "paired_cut": lambda s: paired_cut_procedures(s, s.cell.population),
}


def _comparison(own: Verdict) -> list[float]:
    if (other := own.classical) is None:
        return [0] * len(_COMPARED + _CLASSICAL)
    classical = [other.size, other.score, other.covered[0], bool(other.rejected)]
    return [1, own.size, own.score, *classical]


def simulate(
    cell: Cell, truth: Any, replicates: range, seed: int, selection: Selection
) -> dict[str, list[float]]:
    """Return each procedure's sums of `TALLIES`. A failed fit covers nothing."""
    sums: dict[str, Array] = {}
    y = np.repeat([0, 1], [cell.m, cell.n])
    unchecked = config_context(assume_finite=True, skip_parameter_validation=True)
    # A block is one worker's task, so its fits must not be handed out again.
    serial = parallel_config(backend="sequential")
    with warnings.catch_warnings(record=True) as caught, unchecked, serial:
        warnings.simplefilter("always")
        for replicate in replicates:
            stream = seed, zlib.crc32(cell.key.encode()), replicate
            rng = np.random.default_rng(stream)
            if hasattr(cell.population, "study"):
                X, y, design = cell.population.study(rng, cell.m, cell.n)
            else:
                X, design = cell.population.draw(rng, cell.m, cell.n), {}
            sample = Sample(cell, truth, X, y, rng, stream, selection, design)
            for name, variant, run in _FAMILIES[cell.family](sample):
                if not selection.wants(name, variant):
                    continue
                caught.clear()
                try:
                    outcome, failed = run(), False
                except (ValueError, ArithmeticError):
                    outcome, failed = Verdict([False] * LEVELS.size, np.nan), True
                kinds = [
                    w.category
                    for w in caught
                    if issubclass(w.category, rs.RocelWarning)
                ]
                row = [
                    1,
                    failed,
                    rs.SmallSampleWarning in kinds,
                    bool(kinds),
                    outcome.side > 0,
                    outcome.side < 0,
                    np.isfinite(outcome.size),
                    outcome.size if np.isfinite(outcome.size) else 0,
                    outcome.rejected is not None,
                    bool(outcome.rejected),
                    *_comparison(outcome),
                ]
                key = f"{name}|{variant}"
                sums[key] = sums.get(key, 0) + np.array([*row, *outcome.covered], float)
    return {key: total.tolist() for key, total in sums.items()}
