"""The comparison of two points on one marker's curve."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._measures.rate.two_points import TwoPoints
from rocel_sklearn._results.base import check_proportion, updated
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._warnings import distinct
from rocel_sklearn._workflows.curves.rate_plans import at_rate, rate_method, rate_plan


def _two_values(at: Any) -> list[float]:
    values = np.ravel(np.array(at, dtype=object)).tolist()
    if len(values) != 2 or values[0] == values[1]:
        raise ValueError(
            f"at must hold two different rates, such as at=(0.8, 0.9); got {at!r}."
        )
    return [check_proportion("at", value, 0.9) for value in values]


def compare_operating_points(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    at: tuple[float, float],
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Interval:
    """Return an interval for the difference in sensitivity between two specificities.

    This is the proportion of cases that a stricter threshold on the marker would miss.
    Both sensitivities come from the same subjects, and the interval allows for that.

    Parameters
    ----------
    estimator : a sensitivity or specificity estimator
        It supplies the settings, and is left unchanged. ``method="influence"`` gives
        influence-function EL, and a Bayesian estimator a posterior. Other choices of
        likelihood affect only the joint region's two margins.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_rows,)
        The true status.
    at : pair of float
        The two specificities; or sensitivities, for an estimator of the specificity.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.

    Returns
    -------
    Interval
        The rate at the first value minus that at the second. Its `region` is the
        `JointRegion` of the two, in that order.

    See Also
    --------
    SensitivityEL : The sensitivity at a fixed specificity.
    roc_band : Limits along the ROC curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL, compare_operating_points
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = SensitivityEL(marker=0, pos_label=0)
    >>> cost = compare_operating_points(model, X, y, at=(0.8, 0.95))
    >>> round(cost.estimate, 2), cost.region.contains(0.9, 0.75)
    (0.13, True)
    """
    plan = rate_plan(estimator, "compare_operating_points", Wrappers.NONE, either=True)
    plan.refuse_bootstrap("a difference")
    method = rate_method(plan)
    plan = plan.seeded() if method.variant.resamples else plan
    plans = [at_rate(plan, value) for value in _two_values(at)]
    study, labels = plan.read(X, y, sample_weight, groups)
    data = plan.data(study)
    fits = [point_plan.analyse(study, labels, data) for point_plan in plans]
    first, second = (rate_method(point_plan).target for point_plan in plans)
    points = TwoPoints(first.orient(data), (first, second), plan.settings)
    difference, own = method.two_points(points, [fit.result.interval for fit in fits])
    caveats = [*fits[0].caveats, *fits[1].caveats, *own]
    difference = warned(difference, labels.caveats + distinct(caveats))
    sample = describe_sample(study, labels)
    return updated(
        difference,
        record=difference.record.applied_to(
            sample, marker=study.title, contrast="two-point"
        ),
        compared=tuple(f"{x.fixed} {x.value:g}" for x in (first, second)),
    )
