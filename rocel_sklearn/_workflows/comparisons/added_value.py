"""Whether some columns improve a model."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rocel_sklearn._inputs.cells import missing_cells
from rocel_sklearn._inputs.table import Table, is_arrow
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import listed, warned
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import described
from rocel_sklearn._workflows.comparisons.model_set import Candidate, ModelSet
from rocel_sklearn._wrappers.models.columns import take_columns
from rocel_sklearn._wrappers.models.evaluation import Scheme, is_prefit
from rocel_sklearn._wrappers.models.nested_models import is_a, settings_of

# The settings by which scikit-learn's estimators, and ours, refer to columns.
_COLUMN_SETTINGS = re.compile("categor|_cst|features|covariates|n_bins|penalty_factor")
_KNOWN_PACKAGES = ("sklearn.", "sksurv.", "rocel_sklearn.")


def _needs_layout(model: Any, shifted: bool) -> bool:
    """Say whether the model may refer to columns that a removal would disturb."""
    for name, value in settings_of(model):
        per_column = isinstance(value, list | tuple | dict | set | np.ndarray)
        if is_a(value, "ColumnTransformer") or (
            per_column and _COLUMN_SETTINGS.search(name)
        ):
            return True
        # Code that is not known may use any column's position.
        own_code = hasattr(value, "fit") and not type(value).__module__.startswith(
            _KNOWN_PACKAGES
        )
        if is_a(value, "FunctionTransformer"):
            own_code = not isinstance(value.func, np.ufunc | None)
        if shifted and (own_code or (name == "marker" and value is not None)):
            return True
    return False


def _without(X: Any, columns: list[int]) -> Any:
    count = Table.shape_only(X).n_columns
    return take_columns(X, [x for x in range(count) if x not in columns])


def _held_constant(X: Any, columns: list[int]) -> Any:
    """Return X with each of these columns set to its first known value."""
    if sparse.issparse(X):
        return X @ sparse.diags(1.0 * ~np.isin(np.arange(X.shape[1]), columns))
    table, polars = Table(X), hasattr(X, "with_columns")
    result: Any = X.copy() if hasattr(X, "iloc") else X
    if not (polars or is_arrow(X) or hasattr(X, "iloc")):
        result = np.array(X)
    for column in columns:
        rows = np.full(table.n_rows, (~missing_cells(table.cells(column))).argmax())
        if polars:
            result = result.with_columns(X.to_series(column).gather(rows))
        elif is_arrow(X):
            result = result.set_column(
                column, X.field(column), X.column(column).take(rows)
            )
        elif hasattr(X, "iloc"):
            result.isetitem(column, X.iloc[rows, column].array)
        else:
            result[:, column] = result[rows, column]
    return result


def added_value(
    model: Any,
    evaluator: Any,
    X: Any,
    y: ArrayLike,
    *,
    columns: Any,
    cv: Any = 5,
    response_method: str = "auto",
    measure: str | None = None,
    thresholds: Any = None,
    prevalence: float | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    fold_covariance: bool = True,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> Interval:
    """Return an interval for a model with some columns minus the model without them.

    Both are trained and scored on the same folds. Comparing them on their training data
    would favour the larger model, even if the columns were noise.

    Parameters
    ----------
    model : classifier
        Any classifier or pipeline. It is cloned.
    evaluator : estimator
        A single-marker estimator, as in `compare_models`.
    X : array-like or data frame
        All the columns, the new ones included.
    y : array-like of shape (n_rows,)
        The true status, with no missing values.
    columns : list of str or int
        The names or positions of the new columns. The smaller model is not given them.
        If it may refer to columns by position, as a `ColumnTransformer` or a setting
        such as `categorical_features` does, they are held constant instead.
    cv, response_method, measure, thresholds, sample_weight, groups
        As in `compare_models`, but `cv` cannot be "prefit".
    prevalence, fold_covariance, n_jobs, verbose
        As in `compare_models`.

    Returns
    -------
    Interval
        ``pvalue(0, "greater")`` tests for a gain; for the Brier score, use "less".

    See Also
    --------
    compare_models : The difference between any two models.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    >>> from rocel_sklearn import AUCEL, added_value
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = LinearDiscriminantAnalysis()
    >>> added_value(model, AUCEL(), X[:, [1, 4, 0]], y, columns=[2]).low > 0
    True
    """
    if is_prefit(cv):
        raise ValueError(
            "added_value trains the model with and without the columns, so cv cannot "
            "be 'prefit'. For two trained models, use compare_models."
        )
    table = Table.shape_only(X)
    places = table.find_all("columns", columns)
    if len(places) == table.n_columns:
        raise ValueError(
            "columns names every column of X, which leaves no model to improve on. To "
            "judge the whole model, use CrossValidatedMarker."
        )
    selects = _needs_layout(model, min(places) < table.n_columns - len(places))
    smaller = partial(_held_constant if selects else _without, columns=places)
    names = listed(list(map(table.title, places)))
    advice = (
        f" added_value holds {names} constant in that model, because it may refer to "
        "columns by position. If a step cannot take a constant column, build the "
        "smaller model yourself, and use compare_models."
    )
    models = {
        f"with {names}": Candidate(model),
        f"without {names}": Candidate(model, smaller, advice * selects),
    }
    scheme = Scheme(cv, response_method, fold_covariance, n_jobs, verbose)
    data = X, y, sample_weight, groups
    scored = ModelSet.of(
        evaluator, models, data, scheme, (measure, prevalence), thresholds
    )
    interval, caveats, _ = scored.compare(0, 1)
    interval = warned(interval, scored.caveats + caveats)
    validation: Any = interval.record.validation
    both = tuple(map("{} {}".format, validation.models, models))
    return described(interval, validation=updated(validation, models=both))
