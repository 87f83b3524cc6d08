"""The comparison of one marker between two groups of patients."""

from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._estimators.evaluator import check_evaluator
from rocel_sklearn._inputs.partition import read_partition
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.plans import with_measure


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
    two likelihoods or posteriors are combined.

    Parameters
    ----------
    estimator : estimator
        A single-marker estimator. It supplies the settings, and is not fitted or
        changed. `YoudenRegionEL` compares the maximum Youden indices.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_rows,)
        The true status.
    by : array-like of shape (n_rows,), or str
        Each row's group, or the name of that column of X. It has two values. A missing
        one follows `nan_policy`.
    measure : {"youden_index", "sensitivity", "specificity"}, optional
        For `ThresholdEL`, what is compared. By default the index.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`. No subject may
        have rows with both values of `by`.

    Returns
    -------
    Interval
        The first value of `by` minus the second, in sorted order. ``pvalue(0)`` tests
        for no difference.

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
    plan = with_measure(
        check_evaluator(estimator, "compare_groups").make_plan(), measure
    )
    table = Table(X)
    labels = plan.labels(y, table, sample_weight, groups)
    parts = read_partition(by, table, labels, plan.nan_policy)
    # Read the whole table first, so that a bad cell is not blamed on one group.
    whole = describe_sample(plan.study(table, parts.labels), parts.labels)
    caveats, intervals, samples = [*parts.labels.caveats], [], []
    for name, rows in zip(parts.names, parts.rows, strict=True):
        group_labels = parts.labels.restricted_to(rows)
        try:
            study = plan.study(table, group_labels)
            fit = plan.analyse(study, group_labels)
        except ValueError as error:
            raise ValueError(f"In the group {name}: {error}") from None
        intervals.append(fit.result.interval)
        caveats += [type(x)(f"In the group {name}: {x}") for x in fit.caveats]
        samples.append((name, describe_sample(study, group_labels)))
    emit(caveats)
    first, second = intervals
    # A parametric Youden method can fall back to the kernel method in only one group.
    method = " and ".join(dict.fromkeys([first.method, second.method]))
    difference = plan.method.unpaired(first, second, f"unpaired {method}")
    about = {"marker": study.title, "contrast": "unpaired", "groups": tuple(samples)}
    record = difference.record.applied_to(whole, **about)
    return difference.updated(record=record, compared=parts.names)
