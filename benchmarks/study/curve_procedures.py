"""What is run for the whole curve, and for bootstrap calibration."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from sklearn.base import clone

import rocel_sklearn as rs
from benchmarks.study.generated import Estimand, stream
from benchmarks.study.markers import Marker
from benchmarks.study.rivals import LEVELS, Verdict
from benchmarks.study.samples import Procedure, Sample, estimators_of, verdict

_SENSITIVITY = rs.SensitivityEL(weighting="sampling")
_CALIBRATED = Estimand((0, 1)), Estimand((0, 0.2)), Estimand(rate=0.8)
_PAIRS = (0.5, 0.8), (0.7, 0.9), (0.8, 0.9), (0.9, 0.95)


@cache
def _rate(marker: Marker, specificity: float) -> float:
    return marker.sensitivity(specificity)


@cache
def _index(marker: Marker) -> float:
    return float(marker.optimum().youden_index(1))


def _band_verdict(band: rs.RocBand, markers: tuple[Marker, ...]) -> Verdict:
    curves = np.array([[_rate(x, p) for p in band.specificities] for x in markers])
    truth = curves[0] - curves[1:].sum(axis=0)
    covered = [band.contains(truth), *(band.pvalue(truth) > 1 - LEVELS[1:])]
    side = int((band.low > truth).any()) - int((band.high < truth).any())
    return Verdict(covered, float(np.mean(band.high - band.low)), side)


def _two_points(s: Sample, marker: Marker) -> Iterator[Procedure]:
    """Judge a pair of specificities that leaves four controls beyond the stricter."""
    usable = [x for x in _PAIRS if s.cell.m * (1 - x[1]) > 3.99 or x == _PAIRS[0]]
    at = usable[stream(0, s.cell.setting).integers(len(usable))]
    pair = [_rate(marker, p) for p in at]

    def run(found: Callable[[], Any], joint: bool) -> Verdict:
        if joint:
            return verdict(found().region, pair, sized=False)
        return verdict(found(), round(pair[0] - pair[1], 12))

    for name, model in (
        ("two points", _SENSITIVITY),
        ("two points, influence", clone(_SENSITIVITY).set_params(method="influence")),
        ("two points, Bayesian", rs.BayesianSensitivityEL(weighting="sampling")),
    ):
        call = partial(rs.compare_operating_points, model, s.X, s.y, at=at, **s.design)
        found = cache(call)
        yield name, "corrected", partial(run, found, False)
        yield f"{name}: region", "corrected", partial(run, found, True)


def _posterior(s: Sample, marker: Marker) -> Iterator[Procedure]:
    model = rs.BayesianSensitivityEL(
        weighting="sampling", random_state=s.stream("curve")
    )

    def run(ask: Callable[[rs.RocPosterior], rs.Interval], truth: float) -> Verdict:
        return verdict(ask(rs.roc_posterior(model, s.X, s.y, **s.design)), truth)

    for name, ask, truth in (
        ("AUC", rs.RocPosterior.auc, marker.partial_auc(0, 1)),
        ("partial AUC", rs.RocPosterior.partial_auc, marker.partial_auc(0, 0.2)),
        ("index", rs.RocPosterior.youden_index, _index(marker)),
        ("sensitivity", lambda curve: curve.sensitivity(0.8), _rate(marker, 0.8)),
    ):
        yield f"posterior {name}", "corrected", partial(run, ask, truth)


def _calibrated(s: Sample, model: Any, count: int, truth: float) -> Verdict:
    settings = {"n_resamples": count, "random_state": s.stream("bootstrap")}
    model = clone(model).set_params(
        calibration="bootstrap", weighting="sampling", **settings
    )
    return verdict(model.fit(s.X, s.y, **s.design).confidence_region_, truth)


def curve_procedures(s: Sample) -> Iterator[Procedure]:
    rows = getattr(s.cell.population, "rows", s.cell.population)
    markers = getattr(rows, "markers", (rows,))
    kind = rs.compare_curves if markers[1:] else rs.roc_band
    band = partial(kind, _SENSITIVITY, s.X, s.y, simultaneous=True, **s.design)
    name = "difference band" if markers[1:] else "band"
    yield name, "corrected", lambda: _band_verdict(band(), markers)
    if markers[1:]:
        return
    yield from _two_points(s, rows)
    yield from _posterior(s, rows)
    for estimand in _CALIBRATED[: 1 if s.design else None]:
        name, model = next(iter(estimators_of(s, estimand).items()))
        run = partial(_calibrated, s, model, 99 if s.design else 199, estimand.of(rows))
        yield f"bootstrap {name}", "corrected", run


def bootstrap_procedures(s: Sample) -> Iterator[Procedure]:
    model, count = {
        "bootstrap_partial_auc": (rs.PartialAUCEL(bounds=(0, s.cell.target)), 199),
        "bootstrap_sensitivity": (rs.SensitivityEL(specificity=s.cell.target), 199),
        "bootstrap_combination": (rs.LinearCombinationEL(), 99),
    }[s.cell.family]
    yield (
        "auto",
        "corrected",
        lambda: verdict(model.fit(s.X, s.y).confidence_region_, s.truth),
    )
    yield "bootstrap", "corrected", partial(_calibrated, s, model, count, s.truth)
