"""Reading the covariates of a model of censoring."""

from typing import Any

import numpy as np

from rocel_sklearn._inputs.factors import Factor
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._typing import Floats

_MOST_COEFFICIENTS = 50


def _columns(table: Table, column: int) -> Floats:
    """Return a numeric column as it is, and any other as indicators of its values."""
    cells = table.cells(column)
    factor = None
    if table.is_categorical(column) or cells.dtype.kind not in "fiub":
        factor = Factor.of(
            "censoring_covariates", cells, table.is_categorical(column), ()
        )
    if factor is None or (factor.numeric and not table.is_categorical(column)):
        return table.numbers(column)[:, None]
    levels = np.arange(1, min(max(len(factor.values), 2), _MOST_COEFFICIENTS + 2))
    codes = factor.codes[:, None]
    return np.where(codes < 0, np.nan, codes == levels)


def read_covariates(given: Any, table: Table) -> tuple[Floats, tuple[str, ...]]:
    """Return the Cox model's matrix, with NaN if missing, and the columns' names."""
    table = table.features()
    columns = (
        [0]
        if table.flat
        and np.size(given) == 1
        and np.ravel(given)[0] in (0, table.name(0))
        else table.find_all("censoring_covariates", given)
    )
    matrix = np.hstack([_columns(table, column) for column in columns])
    if matrix.shape[1] > _MOST_COEFFICIENTS:
        raise ValueError(
            f"censoring_covariates need more than {_MOST_COEFFICIENTS} coefficients. "
            "Name fewer columns, or merge their categories."
        )
    return matrix, tuple(map(table.title, columns))
