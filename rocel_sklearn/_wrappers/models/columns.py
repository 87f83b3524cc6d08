"""The columns that a model is given: selecting them, and checking their order."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.table import Table, is_arrow
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._wrappers.models.responses import disease_scores


def take_columns(X: Any, columns: list[int]) -> Any:
    if hasattr(X, "iloc"):
        return X.iloc[:, columns]
    if is_arrow(X):
        return X.select(columns)
    return (np.asarray(X) if isinstance(X, list | tuple) else X)[:, columns]


def _spelled(names: Any) -> list[str]:
    # LightGBM stores its names with underscores in place of spaces.
    return [str(name).replace(" ", "_") for name in names]


def in_fitted_order(respond: Callable[[Any], Any], X: Any, fitted: Any) -> AnyArray:
    """Return `respond(X)`, unless moving the `fitted` columns has changed it.

    Some models check their columns' names, and some select columns by name. The rest
    would silently read one column as another.
    """
    response = np.asarray(respond(X))
    if fitted is None or (given := Table.shape_only(X).feature_names) is None:
        return response
    names, fitted = _spelled(given), _spelled(fitted)
    if all(x == y or x not in fitted for x, y in zip(names, fitted, strict=False)):
        return response
    if set(fitted) <= set(names):
        order = list(map(names.index, fitted))
    elif len(names) == len(fitted):
        order = list(range(len(names)))[::-1]
    else:
        # The model accepted fewer columns, so it must have selected them by name.
        return response
    moved = np.asarray(respond(take_columns(X, order)))
    # A model that sums over threads can differ in its last digits from call to call.
    if np.array_equal(response, moved) or (
        response.dtype.kind == "f" and np.allclose(response, moved, 1e-9, 1e-12)
    ):
        return response
    raise ValueError(
        "X must have the columns that the model was trained on, in the same order. "
        "Select them with X[list(model.feature_names_in_)]."
    )


def trained_scores(
    model: Any, X: Any, pos_label: Any, traits: Traits | None = None
) -> Floats:
    """Return the disease scores of a model that the user trained."""
    respond = partial(disease_scores, model, pos_label=pos_label, traits=traits)
    return in_fitted_order(respond, X, getattr(model, "feature_names_in_", None))
