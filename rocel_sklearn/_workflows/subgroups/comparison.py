"""The comparison of one marker between two groups of patients."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._core.caveats import omission_caveats
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.subgroups.analysis import (
    DividedSample,
    divide,
    group_correlations,
    group_difference,
)
from rocel_sklearn._workflows.subgroups.partition import Grouping
from rocel_sklearn._wrappers.models.locked import workflow_plan


def compare_groups(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    by: ArrayLike | str,
    measure: str | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Interval:
    """Return an interval for a marker's difference between two groups of patients.

    Each group is analysed alone, with its own threshold unless one is given, and the
    two likelihoods or posteriors are combined. The limits allow for subjects who have
    rows in both groups.

    Parameters
    ----------
    estimator : estimator
        A single-marker estimator, or a wrapper of one, as in `subgroup_table`. It is
        not fitted or changed. `YoudenRegionEL` compares the maximum Youden indices.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_rows,)
        The true status.
    by : array-like of shape (n_rows,), or str
        Each row's group, or the name of that column of X. It has two values. A missing
        one follows `nan_policy`.
    measure : str, optional
        For `ThresholdEL`, what is compared. By default the index.
        It is "youden_index", "sensitivity", "specificity", "ppv", "npv", "f1", "mcc" or
        "positive_rate". For `RiskCalibration`, it is "slope", "intercept" or
        "observed_expected".
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.

    Returns
    -------
    Interval
        The first value of `by` minus the second, in sorted order. ``pvalue(0)`` tests
        for no difference.

    See Also
    --------
    subgroup_table : One measure in each subgroup.
    compare_markers : The difference between two markers.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import AUCEL, compare_groups
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> smooth = X[:, 4] > 0.1
    >>> difference = compare_groups(AUCEL(marker=1, pos_label=0), X, y, by=smooth)
    >>> difference.compared, round(difference.estimate, 2)
    (('False', 'True'), -0.03)
    """
    grouping = Grouping.read(by, Table.shape_only(X), ordered=False)

    def check(plan: MarkerPlan, labels: Labels) -> None:
        plan.with_measure(measure)
        values = grouping.partition(labels, None, plan.nan_policy, False).values
        if len(values) != 2:
            emit(grouping.factor.caveats)
            raise ValueError(
                f"by must have exactly two values; it has {len(values)}: "
                f"{[*values[:10]]}. Recode it as two groups, or for more than two, use "
                "subgroup_table."
            )

    plan = workflow_plan(estimator, "compare_groups")
    source = plan.source(X, y, sample_weight, groups, check)
    parts = divide(source, grouping, shared_controls=False)
    sample = DividedSample.of(source, parts, measure)
    caveats, fits = source.caveats + parts.labels.caveats, []
    if (parts.codes < 0).any():
        caveats += omission_caveats(sample.whole.omissions())
    correlated = not sample.independent
    for place, name in enumerate(parts.names):
        try:
            fits.append(sample.analyse(sample.study(parts.rows(place)), correlated))
            if isinstance(interval := fits[-1].interval, UndefinedInterval):
                raise ValueError(
                    f"{interval.reason}, so the {interval.parameter} is undefined."
                )
        except ValueError as error:
            one_class = sample.can_borrow(sample.plan.traits.depends_on)
            hint = " subgroup_table can compare a rate without the other class."
            raise ValueError(
                f"In the group {name}: {error}{hint * one_class}"
            ) from None
        caveats += [type(x)(f"In the group {name}: {x}") for x in fits[-1].fit.caveats]
    pair, study = [fit.interval for fit in fits], sample.whole
    about = {"marker": sample.title, "sample": describe_sample(study, parts.labels)}
    whole = updated(pair[0].record, **about | source.record)
    correlation = float(group_correlations(fits)[0, 1])
    contrast = sample.plan.method.group_contrast
    difference = group_difference(contrast, pair, parts.names, correlation, whole)
    return warned(difference, caveats)
