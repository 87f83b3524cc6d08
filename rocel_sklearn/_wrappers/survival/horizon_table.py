"""A time-dependent measure at several horizons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._inputs.parameters import check_number, check_verbose
from rocel_sklearn._progress import with_progress
from rocel_sklearn._warnings import RocelWarning, emit
from rocel_sklearn._wrappers.survival.horizon_result import HorizonTable

_MAX_HORIZONS = 1000


def _read_horizons(given: Any) -> list[float]:
    cells = np.ravel(np.array(given, dtype=object)).tolist()
    if not 0 < len(cells) <= _MAX_HORIZONS:
        raise ValueError(
            f"horizons must hold 1 to {_MAX_HORIZONS:,} times; got {len(cells):,}."
        )
    return sorted({check_number("horizons", cell, 0, 1e300) for cell in cells})


def horizon_table(
    estimator: Any,
    X: ArrayLike,
    y: Any,
    *,
    horizons: ArrayLike,
    measure: str | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
) -> HorizonTable:
    """Return a time-dependent measure, and its limits, at each of several horizons.

    Parameters
    ----------
    estimator : TimeDependent, or a CrossValidatedMarker around one
        It supplies the settings, apart from `horizon`, and is not fitted or changed. A
        model is cross-validated again for each horizon. An evaluator of risks needs a
        model, since a column of risks belongs to one horizon.
    X : array-like or data frame
        Whatever the estimator's `fit` takes.
    y : array-like of shape (n_rows, 2), or structured array
        The times and statuses, as in `TimeDependent.fit`.
    horizons : array-like
        Up to 1,000 times. The table has them in ascending order.
    measure : {"youden_index", "sensitivity", "specificity", "ppv", "npv"}, optional
        For `ThresholdEL`, what is tabulated. By default the index.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    HorizonTable
        Its `to_dict` has ``horizon``, ``n_cases``, ``n_controls``, ``n_competing``,
        ``n_censored``, ``n_at_risk``, ``estimate``, ``low`` and ``high``.

    See Also
    --------
    TimeDependent : The full analysis at one horizon.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, TimeDependent, horizon_table
    >>> rng = np.random.default_rng(0)
    >>> marker = rng.normal(size=400)
    >>> event, lost = rng.exponential(8 * np.exp(-marker)), rng.uniform(0, 12, 400)
    >>> y = np.column_stack([np.minimum(event, lost), event <= lost])
    >>> model = TimeDependent(AUCEL(), horizon=5)
    >>> horizon_table(model, marker, y, horizons=[2, 5]).estimate.round(2)
    array([0.76, 0.77])
    """
    times, intervals = _read_horizons(horizons), []
    plans = {
        x: plan_of(estimator, "horizon_table", Wrappers.ANY, horizon=x) for x in times
    }
    plan = plans[times[0]].with_measure(measure)
    if Wrappers.FOLLOW_UP not in plan.wrappers:
        raise TypeError(
            "horizon_table needs TimeDependent, such as TimeDependent(AUCEL(), "
            f"horizon=5), or a CrossValidatedMarker around one; got {estimator!r}."
        )
    if plan.traits.reads == "probabilities" and not plan.model:
        raise TypeError(
            f"horizon_table cannot use {plan.owner} on a fixed column, since a "
            "predicted risk belongs to one horizon. Fit TimeDependent on each "
            "horizon's risks, or pass the survival model in CrossValidatedMarker."
        )
    first: dict[type, RocelWarning] = {}
    for horizon in with_progress(times, "horizons", check_verbose(verbose)):
        source = plans[horizon].source(X, y, sample_weight, groups)
        fit = replace(source, plan=source.plan.with_measure(measure)).analyse()
        intervals.append(fit.interval(**source.record))
        for caveat in fit.caveats:
            first.setdefault(
                type(caveat), type(caveat)(f"At time {horizon:g}: {caveat}")
            )
    caveats = [*source.caveats, *source.labels.caveats, *first.values()]
    emit(caveats)
    return HorizonTable(
        intervals=tuple(intervals),
        name=source.name or fit.study.name or "Marker",
        warnings=tuple(map(str, caveats)),
        rule=str(source.stated(fit.rules[0])) if plan.traits.reads == "values" else "",
    )
