"""Reading the covariates for which a marker is adjusted."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._inputs.categories import are_numbers, level_name
from rocel_sklearn._inputs.cells import is_missing
from rocel_sklearn._inputs.factors import Factor
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._wrappers.covariates.model import Covariate


@dataclass(frozen=True)
class CovariateTable:
    """A row of `values` for each covariate, with NaN for a missing one."""

    covariates: tuple[Covariate, ...]
    values: Floats
    caveats: list[RocelWarning]


def covariate_columns(table: Table, given: Any) -> list[int]:
    columns = table.find_all("covariates", given)
    if len(columns) == table.n_columns:
        raise ValueError(
            f"X has {len(columns)} feature(s), and all are covariates. Add the marker."
        )
    return columns


def _is_text(cells: AnyArray) -> bool:
    return cells.dtype.kind in "OUT" and any(
        isinstance(cell, str) and not is_missing(cell) for cell in cells.tolist()
    )


def _read(
    table: Table, column: int, as_strata: bool
) -> tuple[Covariate, Floats, list[RocelWarning]]:
    name, cells = table.title(column), table.cells(column)
    categorical = table.is_categorical(column)
    error, title, text = None, f"The covariate {name!r}", _is_text(cells)
    if not (as_strata or categorical):
        try:
            numbers = table.numbers(column)
        except ValueError as found:
            error = found
        else:
            # Digits given as text are codes, unless they are clearly measurements.
            if not text or Factor.of(title, numbers, False).is_continuous:
                return Covariate(name), numbers, []
    if text and cells.dtype.kind == "O":
        # The number 1 among the text "1" is the same category.
        cells = np.array(
            [level_name(x) if isinstance(x, Real) else x for x in cells], "O"
        )
    factor = Factor.of(title, cells, categorical)
    categories = tuple(map(level_name, factor.values))
    if as_strata and factor.is_continuous:
        raise ValueError(
            f"The covariate {name!r} is continuous, with {len(categories)} distinct "
            "values, so it cannot define strata. Bin it, as with pandas.qcut, or use "
            "model='spline'."
        )
    # Dates, and numbers with a few stray words among them, are not categories.
    words = sum(not are_numbers((text,)) for text in categories)
    if error and (2 * words < len(categories) or cells.dtype.kind not in "OUT"):
        raise error
    values = np.where(factor.codes < 0, np.nan, factor.codes)
    return Covariate(name, categories), values, factor.caveats


def read_covariates(
    table: Table, columns: list[int], as_strata: bool
) -> CovariateTable:
    """Read text and categorical columns as categories, and for strata every column."""
    covariates, values, caveats = zip(
        *(_read(table, column, as_strata) for column in columns), strict=True
    )
    return CovariateTable(
        covariates, np.array(values), [x for own in caveats for x in own]
    )


def read_as_fitted(
    table: Table, columns: list[int], covariates: tuple[Covariate, ...]
) -> CovariateTable:
    """Read new rows with the categories of a fit. A new category is an error."""
    pairs = zip(columns, covariates, strict=True)
    values = [table.numbers(column, x.categories) for column, x in pairs]
    return CovariateTable(covariates, np.array(values), [])
