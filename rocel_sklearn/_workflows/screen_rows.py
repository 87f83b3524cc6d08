"""Computing the result rows of `screen_markers` for one block of columns."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

import numpy as np

from rocel_sklearn._core.caveats import size_caveats
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._estimators.plan import (
    MarkerPlan,
    are_predictions,
    direction_sign,
    predictions_caveat,
)
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.solver import EXACT_POINTS
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Bools, Floats

Row = dict[str, Any]

ESTIMATE_COLUMNS = ("estimate", "low", "high")
THRESHOLD_LIMITS = ("threshold_low", "threshold_high")
JOINT_LIMITS = (
    "sensitivity_low",
    "sensitivity_high",
    "specificity_low",
    "specificity_high",
)
_CELLS_PER_BATCH, _MAX_BATCH_ROWS = 2**17, 640


def can_batch(plan: MarkerPlan, labels: Labels) -> bool:
    """Say whether columns can be batched. Weights or groups rule that out.

    With them, each column has its own effective sample sizes.
    """
    sampling = labels.sampling
    simple = sampling.weights is None and sampling.groups is None
    simple &= labels.extra is None
    small = labels.diseased.size <= EXACT_POINTS
    supported = plan.method.batch_functions().screen and not plan.settings.bootstrap
    return bool(simple and small and supported)


def _failed(error: Exception) -> Row:
    return {"reason": str(error), "caveats": []}


def _analyse_column(plan: MarkerPlan, study: Study) -> Row:
    try:
        data = plan.with_model_variance(study, plan.data(study))
        fit = plan.analyse(study, study.labels, data)
        null, pvalue = plan.method.test(data, plan.settings)
    except (ValueError, TypeError) as error:
        return _failed(error)
    row = {"null_value": null, "pvalue": pvalue, "caveats": fit.caveats}
    if plan.traits.joint:
        bounds = cast(JointRegion, fit.result.region).bounds
        row |= zip(JOINT_LIMITS, np.ravel(bounds), strict=True)
    if interval := fit.threshold_interval:
        row |= zip(THRESHOLD_LIMITS, interval, strict=True)
    main = fit.result.interval
    row |= {name: getattr(main, name) for name in (*ESTIMATE_COLUMNS, "parameter")}
    return row | fit.statistics()


def _analyse_batch(
    plan: MarkerPlan, batch: Floats, counts: Counts, titles: list[str], labels: Labels
) -> Iterator[Row]:
    """Analyse a batch that has one row for each marker, with the controls first."""
    sign, m = direction_sign(plan.direction), counts.n_controls
    data = MarkerData.batch(sign * batch, m)
    screen: Any = plan.method.batch_functions().screen
    fit, roc = screen(data, plan.settings), data.roc
    ends = [sign * x for x in fit.threshold_limits[:: int(sign)]]
    rates = roc.rates(roc.find(fit.threshold))
    results = {"threshold": sign * fit.threshold + 0.0, "auc": roc.auc()}
    results |= zip(ESTIMATE_COLUMNS, fit.headline, strict=True)
    results |= zip(("sensitivity", "specificity"), rates, strict=True)
    test = plan.method.test(data, plan.settings)
    results |= zip(("null_value", "pvalue"), test, strict=True)
    results |= zip(THRESHOLD_LIMITS, ends, strict=False)
    results |= zip(JOINT_LIMITS, fit.bounds, strict=False)
    shared = {"parameter": fit.parameter, **vars(counts)}
    small = size_caveats((m, counts.n_cases), data.design)
    table = np.transpose(np.broadcast_arrays(*results.values())).tolist()
    rows = zip(table, titles, batch, fit.caveats, strict=True)
    for numbers, title, values, caveats in rows:
        row = dict(zip(results, numbers, strict=True), **shared)
        marker_caveats = plan.reversal_caveats(row["auc"], title, labels)
        if plan.traits.area and are_predictions(labels, values):
            marker_caveats.append(predictions_caveat(title))
        yield row | {"caveats": marker_caveats + caveats + small}


def _batches(
    block: Table, labels: Labels, nan_policy: str
) -> Iterator[tuple[list[int], Floats, Counts]]:
    """Yield (columns, values, counts) for batches of valid columns of equal sizes."""
    values = block.transposed()
    groups = values[:, ~(labels.diseased | labels.missing)], values[:, labels.diseased]
    valid = ~np.isinf(values).any(axis=1)
    if nan_policy == "raise":
        valid &= ~np.isnan(values).any(axis=1)
    for group in groups:
        valid &= np.fmin.reduce(group, axis=1) < np.fmax.reduce(group, axis=1)
    n_missing = np.transpose([np.isnan(group).sum(axis=1) for group in groups]).tolist()
    by_missing = defaultdict(list)
    for column in np.flatnonzero(valid).tolist():
        by_missing[tuple(n_missing[column])].append(column)
    for (missing_controls, missing_cases), columns in by_missing.items():
        m, n = groups[0].shape[1] - missing_controls, groups[1].shape[1] - missing_cases
        counts = Counts(n, m, block.n_rows - m - n, missing_cases, missing_controls)
        step = min(_CELLS_PER_BATCH // (m + n), _MAX_BATCH_ROWS)
        for start in range(0, len(columns), step):
            part = columns[start : start + step]
            batch = np.hstack([group[part] for group in groups])
            yield part, batch[~np.isnan(batch)].reshape(len(part), -1), counts


def _analyse_singly(
    plan: MarkerPlan, block: Table, labels: Labels, columns: list[int]
) -> Iterator[tuple[int, Row]]:
    """Fit any adjustment to all the columns at once, then find each one's limits."""
    studies = {}
    for column in columns:
        try:
            studies[column] = plan.study(block, labels, [column])
        except (ValueError, TypeError) as error:
            yield column, _failed(error)
    plans = [plan] * len(studies)
    # If one column's missing values spoil its fit, the error is found column by column.
    with suppress(ValueError):
        plans = plan.fitted_to(*studies.values())
    yield from zip(studies, map(_analyse_column, plans, studies.values()), strict=True)


def screen_block(
    plan: MarkerPlan, block: Table, labels: Labels, screened: Bools
) -> list[Row]:
    """Return a row for each `screened` column. Invalid ones get their error."""
    rows: dict[int, Row] = {}
    if can_batch(plan, labels):
        for columns, batch, counts in _batches(block, labels, plan.nan_policy):
            titles = list(map(block.title, columns))
            fit = _analyse_batch(plan, batch, counts, titles, labels)
            rows.update(zip(columns, fit, strict=True))
    columns = np.flatnonzero(screened).tolist()
    rows.update(
        _analyse_singly(plan, block, labels, [x for x in columns if x not in rows])
    )
    return [rows[column] for column in columns]
