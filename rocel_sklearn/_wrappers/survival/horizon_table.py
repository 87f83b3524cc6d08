"""A time-dependent measure at several horizons."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.estimator import InferenceEstimator
from rocel_sklearn._base.source import MarkerSource
from rocel_sklearn._inputs.parameters import check_number, check_verbose
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._progress import with_progress
from rocel_sklearn._warnings import RocelWarning, emit
from rocel_sklearn._workflows.curves.rate_plans import with_measure
from rocel_sklearn._wrappers.survival.horizon_result import HorizonTable

_MAX_HORIZONS = 1000


def _read_horizons(given: Any) -> list[float]:
    cells = np.ravel(np.array(given, dtype=object)).tolist()
    if not 0 < len(cells) <= _MAX_HORIZONS:
        raise ValueError(
            f"horizons must hold 1 to {_MAX_HORIZONS:,} times; got {len(cells):,}."
        )
    return sorted({check_number("horizons", cell, 0, 1e300) for cell in cells})


def _sources(
    estimator: Any, horizons: list[float], *data: Any
) -> Iterator[MarkerSource]:
    own = estimator.get_params()
    setting = "horizon" if "horizon" in own else "evaluator__horizon"
    for horizon in horizons:
        yield estimator.unfitted_copy().set_params(**{setting: horizon}).source(*data)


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
    if not (isinstance(estimator, InferenceEstimator) and estimator.takes_follow_up()):
        raise TypeError(
            "horizon_table needs TimeDependent, such as TimeDependent(AUCEL(), "
            f"horizon=5), or a CrossValidatedMarker around one; got {estimator!r}."
        )
    times, intervals = _read_horizons(horizons), []
    first: dict[type, RocelWarning] = {}
    data = X, y, sample_weight, groups, lambda plan, _: with_measure(plan, measure)
    sources = _sources(estimator, times, *data)
    for horizon in with_progress(times, "horizons", check_verbose(verbose)):
        source = next(sources)
        plan, labels = with_measure(source.plan, measure), source.labels
        if plan.traits.reads == "probabilities" and not plan.from_model:
            raise TypeError(
                f"horizon_table cannot use {plan.owner} on a fixed column, since a "
                "predicted risk belongs to one horizon. Fit TimeDependent on each "
                "horizon's risks, or pass the survival model in CrossValidatedMarker."
            )
        fit = plan.analyse(study := plan.study(source.table, labels), labels)
        about = {"marker": fit.marker, "sample": describe_sample(study, labels)}
        intervals.append(fit.result.interval.described(**about | source.record))
        for caveat in fit.caveats:
            first.setdefault(
                type(caveat), type(caveat)(f"At time {horizon:g}: {caveat}")
            )
    caveats = [*source.caveats, *labels.caveats, *first.values()]
    emit(caveats)
    return HorizonTable(
        intervals=tuple(intervals),
        name=source.name or study.name or "Marker",
        warnings=tuple(map(str, caveats)),
    )
