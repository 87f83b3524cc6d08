"""The rows of a screen, for one block of columns."""

from collections import defaultdict
from collections.abc import Iterator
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
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.solver import EXACT_POINTS
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Floats

Row = dict[str, Any]

HEADLINE = ("estimate", "low", "high")
THRESHOLD_LIMITS = ("threshold_low", "threshold_high")
JOINT_LIMITS = (
    "sensitivity_low",
    "sensitivity_high",
    "specificity_low",
    "specificity_high",
)
_CELLS_PER_STACK, _MOST_LINES = 2**17, 640


def can_batch(plan: MarkerPlan, labels: Labels) -> bool:
    """Say whether columns can be analysed together. Weights give each its own sizes."""
    sampling = labels.sampling
    plain = sampling.weights is None and sampling.groups is None
    small = labels.diseased.size <= EXACT_POINTS
    quick = plan.method.batch_functions().screen and not plan.settings.bootstrap
    return bool(plain and small and quick)


def _alone(plan: MarkerPlan, block: Table, labels: Labels, column: int) -> Row:
    try:
        study = plan.study(block, labels, [column])
        data = plan.data(study)
        found = plan.analyse(study, labels, data)
        null, pvalue = plan.method.test(data, plan.settings)
    except (ValueError, TypeError) as error:
        return {"reason": str(error), "caveats": []}
    row = {"null_value": null, "pvalue": pvalue, "caveats": found.caveats}
    if plan.traits.joint:
        bounds = cast(JointRegion, found.result.region).bounds
        row |= zip(JOINT_LIMITS, np.ravel(bounds), strict=True)
    if interval := found.threshold_interval:
        row |= zip(THRESHOLD_LIMITS, interval, strict=True)
    headline = found.result.interval
    row |= {name: getattr(headline, name) for name in (*HEADLINE, "parameter")}
    return row | found.figures()


def _together(
    plan: MarkerPlan, lines: Floats, counts: Counts, titles: list[str], labels: Labels
) -> Iterator[Row]:
    """Analyse a stack of columns, each a line with its controls first."""
    sign, m = direction_sign(plan.direction), counts.n_controls
    data = MarkerData.batch(sign * lines, m)
    screen: Any = plan.method.batch_functions().screen
    found, roc = screen(data, plan.settings), data.roc
    ends = [sign * x for x in found.threshold_limits[:: int(sign)]]
    rates = roc.rates(roc.find(found.threshold))
    figures = {"threshold": sign * found.threshold + 0.0, "auc": roc.auc()}
    figures |= zip(HEADLINE, found.headline, strict=True)
    figures |= zip(("sensitivity", "specificity"), rates, strict=True)
    figures |= zip(
        ("null_value", "pvalue"), plan.method.test(data, plan.settings), strict=True
    )
    figures |= zip(THRESHOLD_LIMITS, ends, strict=False)
    figures |= zip(JOINT_LIMITS, found.bounds, strict=False)
    shared = {"parameter": found.parameter, **vars(counts)}
    small = size_caveats(m, counts.n_cases, data.design)
    table = np.transpose(np.broadcast_arrays(*figures.values())).tolist()
    rows = zip(table, titles, lines, found.caveats, strict=True)
    for numbers, title, values, caveats in rows:
        row = dict(zip(figures, numbers, strict=True), **shared)
        doubts = plan.reversal_caveats(row["auc"], title, labels)
        if plan.traits.area and are_predictions(labels, values):
            doubts.append(predictions_caveat(title))
        yield row | {"caveats": doubts + caveats + small}


def _stacks(
    block: Table, labels: Labels, nan_policy: str
) -> Iterator[tuple[list[int], Floats, Counts]]:
    """Yield sound columns with the same numbers of subjects, their lines and counts."""
    values = block.lines()
    groups = values[:, ~(labels.diseased | labels.missing)], values[:, labels.diseased]
    sound = ~np.isinf(values).any(axis=1)
    if nan_policy == "raise":
        sound &= ~np.isnan(values).any(axis=1)
    for group in groups:
        sound &= np.fmin.reduce(group, axis=1) < np.fmax.reduce(group, axis=1)
    gaps = np.transpose([np.isnan(group).sum(axis=1) for group in groups]).tolist()
    alike = defaultdict(list)
    for column in np.flatnonzero(sound).tolist():
        alike[tuple(gaps[column])].append(column)
    for (well, ill), columns in alike.items():
        m, n = groups[0].shape[1] - well, groups[1].shape[1] - ill
        counts = Counts(n, m, block.n_rows - m - n, ill, well)
        step = min(_CELLS_PER_STACK // (m + n), _MOST_LINES)
        for start in range(0, len(columns), step):
            part = columns[start : start + step]
            lines = np.hstack([group[part] for group in groups])
            yield part, lines[~np.isnan(lines)].reshape(len(part), -1), counts


def screen_block(plan: MarkerPlan, block: Table, labels: Labels) -> list[Row]:
    """Return each column's row. One that is at fault is read alone, for its reason."""
    rows: dict[int, Row] = {}
    if can_batch(plan, labels):
        for columns, lines, counts in _stacks(block, labels, plan.nan_policy):
            titles = list(map(block.title, columns))
            found = _together(plan, lines, counts, titles, labels)
            rows.update(zip(columns, found, strict=True))
    return [
        rows.get(column) or _alone(plan, block, labels, column)
        for column in range(block.n_columns)
    ]
