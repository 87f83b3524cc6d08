"""Reading which columns are compared, and each one's direction and threshold."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.evaluator import MarkerAnalysis
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.table import Table, pandas_index
from rocel_sklearn._warnings import InputWarning, emit
from rocel_sklearn._workflows.curves.rate_plans import with_measure

_EXAMPLES = {"direction": "('higher', 'lower')", "threshold": "(4.0, 0.25)"}


_NO_TABLE = "Pass a table with a column for each marker."


def is_list(value: Any) -> bool:
    return not isinstance(value, str | bytes | dict | set) and np.iterable(value)


def _per_marker(name: str, value: Any, count: int, example: str) -> list[Any]:
    if not is_list(value) or len(value := list(value)) != count:
        raise ValueError(
            f"{name} must have one entry for each of {'two' if count == 2 else count} "
            f"markers, such as {name}={example}; got {value!r}."
        )
    return value


def marker_columns(analysis: MarkerAnalysis, table: Table) -> list[int]:
    """Return the columns of X that are not covariates."""
    table.require_columns(_NO_TABLE)
    others = analysis.other_columns(table)
    return [column for column in range(table.n_columns) if column not in others]


def read_pair(X: Any, markers: Any) -> tuple[Table, list[int]]:
    table = Table(X)
    table.require_columns(_NO_TABLE)
    return table, [table.find(x) for x in _per_marker("markers", markers, 2, "(0, 1)")]


def _by_name(name: str, given: Any, table: Table, columns: list[int]) -> Any:
    """Order the entries of a dict or a labelled Series to match these columns."""
    index = pandas_index(given)
    if index is None and not isinstance(given, Mapping):
        return given
    keys = list(given.keys())
    wanted = [table.name(column) for column in columns]
    if index is not None and keys == list(range(len(columns))):
        if table.labels and wanted != keys and set(wanted) == set(keys):
            message = (
                f"{name} has a default index, so it was matched to the markers by "
                "position. To match it to the column names, pass it as a dict."
            )
            emit([InputWarning(message)])
        return given
    lacking = [x for x in wanted if keys.count(x) != 1]
    if not lacking:
        entries = dict(given.items())
        return [entries[x] for x in wanted]
    if index is not None and not table.labels:
        message = f"X has no column names, so {name} was matched to it by position."
        emit([InputWarning(message)])
        return given
    raise ValueError(
        f"{name} is matched to the columns by name, and needs exactly one entry for "
        f"{lacking[0]!r}. It has {keys[:10]}. To match by position, pass a list."
    )


def marker_plans(
    analysis: MarkerAnalysis,
    table: Table,
    columns: list[int],
    directions: Any,
    thresholds: Any,
    measure: str | None,
    prevalence: float | None = None,
) -> list[MarkerPlan]:
    """Return a plan for each marker, with its own direction and any fixed threshold."""
    settings = {"direction": directions, "threshold": thresholds}
    values, count, estimator = {}, len(columns), analysis.innermost()
    for name, given in settings.items():
        if name not in vars(estimator):
            if given is not None:
                raise ValueError(
                    f"{name}s are for an estimator that is given a {name}, such as "
                    f"ThresholdEL, and {type(estimator).__name__} is not. Leave "
                    f"{name}s=None."
                )
            continue
        if given is None:
            own = getattr(estimator, name)
            given = own if is_list(own) or isinstance(own, Mapping) else [own] * count
        given = _by_name(f"{name}s", given, table, columns)
        values[name] = _per_marker(f"{name}s", given, count, _EXAMPLES[name])
    # Copying the attributes into a bare instance is much faster than clone().
    plans, model = [], cast(Any, object).__new__(type(estimator))
    for i in range(count):
        own = {name: x[i] for name, x in values.items()}
        own["random_state"] = deepcopy(getattr(estimator, "random_state", 0))
        vars(model).update(vars(estimator) | own)
        plans.append(
            with_measure(analysis.around(model.make_plan()), measure, prevalence)
        )
    return plans
