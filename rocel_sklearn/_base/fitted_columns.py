"""Finding the columns that were seen in `fit` in new data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from rocel_sklearn._inputs.table import Table


def table_attributes(table: Table) -> dict[str, Any]:
    names = table.feature_names
    recorded = {} if names is None else {"feature_names_in_": names}
    return {"n_features_in_": table.n_columns, **recorded}


def same_positions(
    model: Any, X: Any, table: Table, columns: Sequence[int]
) -> list[int]:
    """Return `columns`, after checking that X has the columns that were seen in fit."""
    if model.n_features_in_ > 1:
        table.require_columns(
            f"Reshape your data to the {model.n_features_in_} columns seen in fit."
        )
    fitted = list(getattr(model, "feature_names_in_", []))
    names = table.feature_names
    table.refuse_subject_row(fitted[0] if fitted else None)
    if table.flat or (names is not None and names.tolist() == fitted):
        return list(columns)
    # scikit-learn refuses names of mixed types, and cannot read some frames' names.
    mixed = names is not None and names.tolist() != table.labels
    if not (mixed and fitted):
        seen = np.empty((1, table.n_columns)) if mixed else X
        validate_data(model, seen, reset=False, skip_check_array=True)
    if fitted and names is not None:
        raise ValueError(
            "X must have the columns seen in fit, in the same order. Select them "
            "with X[list(model.feature_names_in_)]."
        )
    return list(columns)


def fitted_positions(
    model: Any, X: Any, table: Table, columns: Sequence[int]
) -> list[int]:
    """Return the positions in X of these fitted columns, found by name if possible."""
    fitted, names = getattr(model, "feature_names_in_", None), table.feature_names
    if fitted is not None and names is not None:
        wanted, names = fitted[list(columns)], names.tolist()
        if all(names.count(name) == 1 for name in wanted):
            return list(map(names.index, wanted))
    return same_positions(model, X, table, columns)
