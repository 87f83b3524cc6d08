"""Reading which columns are compared, and each one's direction and threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._base.wrapper import base_evaluator
from rocel_sklearn._inputs.table import Table, pandas_index
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._warnings import InputWarning, emit
from rocel_sklearn._wrappers.models.locked import unlocked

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


def column_plan(estimator: Any, caller: str, **settings: Any) -> MarkerPlan:
    """Return the plan of an estimator that takes each marker from one column of X."""
    plan = plan_of(estimator, caller, Wrappers.WITHOUT_MODEL, **settings)
    if plan.traits.n_classes is None:
        raise TypeError(
            f"{caller} needs a single-marker estimator, such as AUCEL(); got "
            f"{estimator!r}, which takes a column for each class. It works in "
            "CrossValidatedMarker, compare_models, compare_groups and subgroup_table."
        )
    return plan


def marker_columns(plan: MarkerPlan, table: Table) -> list[int]:
    """Return the columns of X that are not covariates."""
    table.require_columns(_NO_TABLE)
    others = plan.reader.other_columns(table)
    if not plan.reader.adjusts:
        # A covariate of censoring is still a marker, if it holds numbers.
        others = [
            x
            for x in others
            if table.is_categorical(x) or table.cells(x).dtype.kind not in "fiub"
        ]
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


@dataclass(frozen=True)
class MarkerPlans:
    """Makes each marker's plan, with its own direction and any given threshold."""

    estimator: Any
    caller: str
    #: A plan with the estimator's other settings, and with these `replaced` ones.
    common: MarkerPlan
    replaced: dict[str, Any]

    @classmethod
    def of(cls, estimator: Any, caller: str, **replaced: Any) -> "MarkerPlans":
        estimator = unlocked(estimator, caller)
        # The estimator's own direction or threshold may have an entry for each marker.
        common = column_plan(
            estimator, caller, direction="higher", threshold=0.5, **replaced
        )
        return cls(estimator, caller, common, replaced)

    def for_columns(
        self, table: Table, columns: list[int], directions: Any, thresholds: Any
    ) -> list[MarkerPlan]:
        reads, evaluator = self.common.traits.reads, base_evaluator(self.estimator)
        settings = [dict(self.replaced) for _ in columns]
        for name, given, takes in (
            ("direction", directions, reads != "probabilities"),
            ("threshold", thresholds, isinstance(self.common, RulePlan)),
        ):
            if not takes and given is not None:
                raise ValueError(
                    f"{name}s are for an estimator that is given a {name}, such as "
                    f"ThresholdEL, and {self.common.owner} is not. Leave {name}s=None."
                )
            if not takes:
                continue
            if given is None:
                own = getattr(evaluator, name)
                several = is_list(own) or isinstance(own, Mapping)
                given = own if several else [own] * len(columns)
            given = _by_name(f"{name}s", given, table, columns)
            values = _per_marker(f"{name}s", given, len(columns), _EXAMPLES[name])
            for setting, value in zip(settings, values, strict=True):
                setting[name] = value
        return [column_plan(self.estimator, self.caller, **x) for x in settings]
