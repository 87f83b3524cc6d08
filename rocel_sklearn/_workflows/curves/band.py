"""Confidence bands for a ROC curve, and for the difference between two curves."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Difference
from rocel_sklearn._inputs.parameters import check_switch, check_verbose
from rocel_sklearn._inputs.study_caveats import with_size_note
from rocel_sklearn._measures.rate.curve import locate_thresholds
from rocel_sklearn._measures.rate.curve_covariance import band_distribution
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.display import warned
from rocel_sklearn._rules.two_by_two import auc_interval
from rocel_sklearn._warnings import RocelWarning, quiet
from rocel_sklearn._workflows.comparisons.marker_settings import MarkerPlans, read_pair
from rocel_sklearn._workflows.comparisons.markers import (
    MarkerComparison,
    paired_difference,
)
from rocel_sklearn._workflows.curves.rate_plans import (
    ANY_RATE,
    at_rate,
    check_rate,
    rate_method,
    rate_plan,
)
from rocel_sklearn._workflows.curves.roc_band import RocBand, pointwise_level
from rocel_sklearn._workflows.curves.specificity_grid import enough_controls, read_grid

_MAX_POINTS, _MAX_INFLUENCE_VALUES = 1000, 10**8
_POINTS_PER_BATCH = 50


def _band(
    plan: MarkerPlan,
    markers: list[MarkerData],
    interval_of: Callable[[MarkerPlan], Difference],
    caveats: list[RocelWarning],
    specificities: Any,
    simultaneous: Any,
    verbose: int,
) -> RocBand:
    """Compute an interval at each specificity, and emit one warning of each kind."""
    level, rows = plan.settings.level, markers[0].controls.size + markers[0].cases.size
    grid = read_grid(specificities, enough_controls(markers, level))
    limit = min(_MAX_POINTS, _MAX_INFLUENCE_VALUES // rows)
    if check_switch("simultaneous", simultaneous) and grid.size > limit:
        raise ValueError(
            f"A simultaneous band on {rows:,} rows takes up to {limit:,} "
            f"specificities; got {grid.size:,}. Pass fewer."
        )
    for marker in markers:
        locate_thresholds(marker, grid)
    law = band_distribution(markers, grid) if simultaneous else None
    curve = plan.method.batch_functions().curve
    if len(markers) > 1 or plan.settings.bootstrap or plan.reader.adjusts:
        curve = None

    def at(p: float) -> Difference:
        interval, found = interval_of(at_rate(plan, p))
        return interval.at_level(
            pointwise_level(level, law)
        ) if law else interval, found

    # The highest specificity comes first, and brings the warnings about the marker.
    results, rest = [at(float(grid[-1]))], grid[-2::-1]
    step = _POINTS_PER_BATCH if curve else 1
    parts = [rest[start : start + step] for start in range(0, rest.size, step)]
    what = "batches of specificities" if curve else "further specificities"
    for part in with_progress(parts, what, check_verbose(verbose)):
        if curve:
            found = curve(results[0][0], markers[0], part, plan.settings)
            results += [(x, with_size_note(y, markers[0].design)) for x, y in found]
        else:
            with quiet():
                results.append(at(float(part[0])))
    first: dict[type, RocelWarning] = {}
    for caveat in chain.from_iterable(found for _, found in results):
        first.setdefault(type(caveat), caveat)
    band = RocBand(
        specificities=grid,
        intervals=tuple(interval for interval, _ in results[::-1]),
        roc_curve=markers[0].roc.curve()[:2],
        law=law,
        level=level if law else None,
    )
    return warned(band, [*caveats, *first.values()])


def roc_band(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    specificities: ArrayLike | None = None,
    simultaneous: bool = False,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
) -> RocBand:
    """Return limits for the sensitivity along the ROC curve.

    Parameters
    ----------
    estimator : SensitivityEL or BayesianSensitivityEL
        It supplies the settings, apart from `specificity`, and is left unchanged. It
        may be inside a wrapper.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_subjects,)
        The true status.
    specificities : array-like or "full", optional
        Fewer than 100,000 values, which the band sorts. By default 0.05 to 0.95 in
        steps of 0.025, without the ends where too few controls lie beyond the
        threshold. "full" extends towards 0 and 1 as far as the controls allow.
    simultaneous : bool, default=False
        Whether the limits hold at all the specificities at once, or only pointwise.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    RocBand
        It has `specificities`, `estimate`, `low`, `high` and `plot`. The corrected
        variant's limits are widened where needed to be monotone.

    See Also
    --------
    compare_curves : A band for the difference between two curves.
    roc_posterior : The posterior of the whole curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL, roc_band
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> roc_band(SensitivityEL(marker=1, pos_label=0), X, y)
    RocBand(95% pointwise limits at 37 specificities, hybrid EL (corrected))
    """
    check_switch("simultaneous", simultaneous)
    source = rate_plan(estimator, "roc_band", Wrappers.ANY).source(
        X, y, sample_weight, groups
    )
    study, labels = source.plan.study(source.table, source.labels), source.labels
    (plan,) = source.plan.fitted_to(study)
    data = plan.data(study)

    def interval_of(point_plan: MarkerPlan) -> Difference:
        fit = point_plan.analyse(study, labels, data)
        return fit.interval(**source.record), fit.caveats

    caveats = source.caveats + labels.caveats
    return replace(
        _band(plan, [data], interval_of, caveats, specificities, simultaneous, verbose),
        monotone=rate_method(plan).variant.monotone_band,
        name=source.name or study.name,
        auc=auc_interval(data, plan.settings.level),
    )


def compare_curves(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    markers: tuple[int | str, int | str] = (0, 1),
    directions: Sequence[str] | Mapping[Any, str] | None = None,
    specificities: ArrayLike | None = None,
    simultaneous: bool = True,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
) -> RocBand:
    """Return a band for the difference between two markers' ROC curves.

    It shows where one marker is the better, even if the curves cross and their areas
    are equal. Both are measured on the same subjects.

    Parameters
    ----------
    estimator : SensitivityEL or BayesianSensitivityEL
        It supplies the settings, apart from `specificity` and `marker`.
    X, y, markers, directions, sample_weight, groups
        As in `compare_markers`.
    specificities : array-like or "full", optional
        As in `roc_band`.
    simultaneous : bool, default=True
        Whether the limits hold at all the specificities at once.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    RocBand
        For the first marker's sensitivity minus the second's. If it is simultaneous,
        ``pvalue(0)`` tests that the curves are the same.

    See Also
    --------
    roc_band : Limits along the ROC curve.
    compare_markers : The difference between two markers.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL, compare_curves
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> band = compare_curves(SensitivityEL(pos_label=0), X, y, markers=(0, 1))
    >>> band.contains(0), band.pvalue(0) < 0.001
    (False, True)
    """
    makers = MarkerPlans.of(estimator, "compare_curves", **ANY_RATE)
    check_rate(makers.common, estimator, "compare_curves")
    table, columns = read_pair(X, markers)
    plans = makers.for_columns(table, columns, directions, None)
    labels = plans[0].labels(y, table, sample_weight, groups)
    comparison = MarkerComparison(table, labels, columns, plans)
    scores, studies, caveats = comparison.read(0, 1)
    names = [study.title for study in studies]

    def interval_of(point_plan: MarkerPlan) -> Difference:
        settings = replace(point_plan.settings, match_rules=False)
        pair = [replace(point_plan, settings=settings)] * 2
        return paired_difference(pair, scores, studies, labels, names)

    caveats = labels.caveats + caveats
    band = _band(
        plans[0], scores, interval_of, caveats, specificities, simultaneous, verbose
    )
    return replace(band, compared=tuple(names))
