"""Analysing the columns of a screen one at a time."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple, cast

import numpy as np

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import ESTIMATE_COLUMNS
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._typing import Ints
from rocel_sklearn._warnings import RocelWarning

THRESHOLD_LIMITS = ("threshold_low", "threshold_high")
JOINT_LIMITS = (
    "sensitivity_low",
    "sensitivity_high",
    "specificity_low",
    "specificity_high",
)


class Results(NamedTuple):
    """The results of some `columns`. Each of the `values` is shared, or an array."""

    columns: Ints | list[int]
    values: dict[str, Any]
    caveats: list[list[RocelWarning]]


def _failed(column: int, error: Exception) -> Results:
    return Results([column], {"reason": str(error)}, [[]])


def _analyse_column(column: int, plan: MarkerPlan, study: Study) -> Results:
    try:
        data = plan.with_model_variance(study, plan.data(study))
        fit = plan.analyse(study, study.labels, data)
        null, pvalue = plan.method.test(data, plan.settings)
    except (ValueError, TypeError) as error:
        return _failed(column, error)
    row = {"null_value": null, "pvalue": pvalue}
    if plan.traits.joint:
        bounds = cast(JointRegion, fit.result.region).bounds
        row |= zip(JOINT_LIMITS, np.ravel(bounds), strict=True)
    if interval := fit.threshold_interval:
        row |= zip(THRESHOLD_LIMITS, interval, strict=True)
    main = fit.result.interval
    row |= {name: getattr(main, name) for name in (*ESTIMATE_COLUMNS, "parameter")}
    row["record"] = main.record
    return Results([column], row | fit.statistics(), [fit.caveats])


def column_results(
    plan: MarkerPlan, block: Table, labels: Labels, columns: list[int]
) -> Iterator[Results]:
    """Fit any adjustment to all the columns at once, then find each one's limits."""
    studies = {}
    for column in columns:
        try:
            studies[column] = plan.study(block, labels, [column])
        except (ValueError, TypeError) as error:
            yield _failed(column, error)
    plans = [plan] * len(studies)
    # If one column's missing values spoil its fit, the error is found column by column.
    with suppress(ValueError):
        plans = plan.fitted_to(*studies.values())
    yield from map(_analyse_column, studies, plans, studies.values())
