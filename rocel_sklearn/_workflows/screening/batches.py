"""Analysing many columns of a screen at once, with arrays that have a row for each."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._core.caveats import omission_caveats, size_caveats, weight_caveats
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_batch import MarkerBatch
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.predictions import are_predictions, predictions_caveat
from rocel_sklearn._inputs.study_caveats import with_size_note
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.batches import join
from rocel_sklearn._numerics.solver import EXACT_POINTS
from rocel_sklearn._results.display import ESTIMATE_COLUMNS
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Bools, Floats, Ints
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._workflows.screening.columns import (
    JOINT_LIMITS,
    THRESHOLD_LIMITS,
    Results,
)

_CELLS_PER_BATCH, _MAX_BATCH_ROWS = 2**17, 640


class _Batch(NamedTuple):
    columns: Ints
    #: A row for each column, with the controls first. None is missing.
    values: Floats
    design: Design
    counts: Counts


def can_batch(plan: MarkerPlan, labels: Labels) -> bool:
    """Say whether the method can analyse columns with these labels in batches."""
    sampling, functions = labels.sampling, plan.method.batch_functions()
    if not functions.screen or plan.settings.bootstrap or labels.extra is not None:
        return False
    if functions.any_sizes:
        supported = sampling.weighting != "sampling"
    else:
        supported = sampling.weights is None and sampling.groups is None
    return supported and labels.diseased.size <= EXACT_POINTS


def _varies(values: Floats) -> Bools:
    """Say whether each row has at least two distinct values, apart from NaN."""
    return np.asarray(np.fmin.reduce(values, axis=1) < np.fmax.reduce(values, axis=1))


def _batches(
    plan: MarkerPlan, block: Table, labels: Labels, screened: Bools
) -> Iterator[_Batch]:
    """Yield the columns that give no error and no warning of a constant group."""
    sampling, table = labels.sampling, block.transposed()
    members = list(map(sampling.keep, labels.members()))
    if not all(rows.any() for rows in members):
        return
    design, groups = sampling.design(*members), [table.compress(x, 1) for x in members]
    missing = list(map(np.isnan, groups))
    valid = screened & _varies(groups[0]) & _varies(groups[1])
    valid &= ~(
        np.isinf(table) if plan.nan_policy == "omit" else ~np.isfinite(table)
    ).any(1)
    for subjects, absent in zip(design.subjects or (), missing, strict=False):
        valid &= _varies(np.where(absent, np.nan, subjects))
    omitted = np.array(
        [x @ w for x, w in zip(missing, design.weights, strict=True)], int
    )
    totals = [[sampling.count(rows)] for rows in members]
    sizes, unlabelled = totals - omitted, sampling.count(labels.missing)
    counts = np.array([*sizes[::-1], omitted.sum(axis=0) + unlabelled, *omitted[::-1]])

    columns = np.flatnonzero(valid)
    any_sizes = plan.method.batch_functions().any_sizes
    kinds: Any = (
        omitted.any(axis=0) if any_sizes else sizes[0] * block.n_rows + sizes[1]
    )
    # A joint region holds more for each column, and larger batches overflow the cache.
    step = min(_CELLS_PER_BATCH // block.n_rows, _MAX_BATCH_ROWS) // (
        1 + plan.traits.joint
    )
    for kind in np.unique(kinds[columns]):
        alike = columns[kinds[columns] == kind]
        for part in np.array_split(alike, -(-alike.size // step)):
            values, own = plan.sign * join(*(x[part] for x in groups)), design
            if omitted[:, part[0]].any() and any_sizes:
                # A missing value is given no weight, and a value that adds no new rank.
                pairs = zip(design.weights, missing, strict=True)
                own = replace(design, weights=tuple(w * ~x[part] for w, x in pairs))
                highest = np.fmax.reduce(values, axis=1, keepdims=True)
                values = np.fmin(values, highest)
            elif omitted[:, part[0]].any():
                own = Design(tuple(map(np.ones, sizes[:, part[0]])))
                values = values[~np.isnan(values)].reshape(part.size, -1)
            yield _Batch(part, values, own, Counts(*counts[:, part]))


def _design_caveats(batch: _Batch) -> list[list[RocelWarning]]:
    """Return each column's warnings about small samples and dominant subjects."""
    design, counts = batch.design, batch.counts
    sizes = zip(*np.array([counts.n_controls, counts.n_cases]).tolist(), strict=True)

    @cache
    def shared(*rows: int) -> list[RocelWarning]:
        return size_caveats(rows, design) + weight_caveats(design)

    if design.independent or design.weights[0].ndim == 1:
        return [shared(*rows) for rows in sizes]
    designs = (replace(design, weights=x) for x in zip(*design.weights, strict=True))
    pairs = zip(sizes, designs, strict=True)
    return [size_caveats(rows, own) + weight_caveats(own) for rows, own in pairs]


def _analyse(plan: MarkerPlan, batch: _Batch, block: Table, labels: Labels) -> Results:
    sign, data = plan.sign, MarkerBatch.ranked(batch.values, batch.design)
    screen: Any = plan.method.batch_functions().screen
    fit, roc = screen(data, plan.settings), data.roc
    ends = [sign * x for x in fit.threshold_limits[:: int(sign)]]
    rates = roc.rates(roc.find(fit.threshold))
    results = {"threshold": sign * fit.threshold + 0.0, "auc": roc.auc()}
    results |= zip(ESTIMATE_COLUMNS, fit.headline, strict=True)
    results |= zip(("sensitivity", "specificity"), rates, strict=True)
    test = fit.test or plan.method.test(data, plan.settings)
    results |= zip(("null_value", "pvalue"), test, strict=True)
    results |= zip(THRESHOLD_LIMITS, ends, strict=False)
    results |= zip(JOINT_LIMITS, fit.bounds, strict=False)

    caveats = [
        with_size_note(own, batch.design) + small if own else small
        for own, small in zip(fit.caveats, _design_caveats(batch), strict=True)
    ]
    columns, aucs = batch.columns.tolist(), roc.auc().tolist()
    counts: Any = batch.counts
    for row in np.flatnonzero(counts.n_omitted).tolist():
        omissions = {
            "controls": (counts.n_omitted_controls, counts.n_controls),
            "cases": (counts.n_omitted_cases, counts.n_cases),
        }
        own = {name: (x[row], y[row]) for name, (x, y) in omissions.items()}
        caveats[row] = caveats[row] + omission_caveats(own)
    for row in np.flatnonzero((roc.last_cut == 2) & plan.traits.area).tolist():
        if are_predictions(labels, sign * batch.values[row]):
            caveats[row] = [
                predictions_caveat(block.title(columns[row])),
                *caveats[row],
            ]
    for row in np.flatnonzero(roc.auc() < 0.5).tolist():
        title = block.title(columns[row])
        caveats[row] = plan.reversal_caveats(aucs[row], title, labels) + caveats[row]
    values = (
        results | {"parameter": fit.parameter, "record": fit.record} | counts.columns()
    )
    return Results(batch.columns, values, caveats)


def batch_results(
    plan: MarkerPlan, block: Table, labels: Labels, screened: Bools
) -> Iterator[Results]:
    """Yield the results of those `screened` columns that can be analysed in batches."""
    if can_batch(plan, labels):
        for batch in _batches(plan, block, labels, screened):
            yield _analyse(plan, batch, block, labels)
