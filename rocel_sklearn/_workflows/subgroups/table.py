"""One measure in each of several subgroups."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_jobs, check_switch, check_verbose
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import listed
from rocel_sklearn._warnings import RocelWarning, SmallSampleWarning, emit
from rocel_sklearn._workflows.subgroups.analysis import (
    DividedSample,
    GroupFit,
    divide,
    group_correlations,
)
from rocel_sklearn._workflows.subgroups.heterogeneity import heterogeneity_pvalue
from rocel_sklearn._workflows.subgroups.partition import SHARING_HINT, Grouping
from rocel_sklearn._workflows.subgroups.result import Subgroup, SubgroupTable
from rocel_sklearn._workflows.subgroups.rows import (
    FEWEST_TESTED,
    analyse_subgroup,
    rule_details,
)
from rocel_sklearn._wrappers.models.locked import workflow_plan


def _table_caveats(
    rows: list[Subgroup], fits: list[GroupFit | None], overall: GroupFit
) -> list[RocelWarning]:
    """Return one warning of each kind, which names the subgroups that it concerns."""
    by_kind: dict[type, dict[str, str]] = defaultdict(dict)
    for row, fit in zip(rows, fits, strict=True):
        for caveat in fit.fit.caveats if fit and row.tested and row.warnings else ():
            by_kind[type(caveat)].setdefault(row.name, str(caveat))
    texts: dict[type, list[str]] = defaultdict(list)
    if left_out := [row.name for row in rows if not row.tested]:
        remedy = "The table's notes say why."
        if any(row.too_small for row in rows):
            remedy = "Merge small subgroups if you can."
        if not any(row.counts.n_cases and row.counts.n_controls for row in rows):
            remedy = f"No value of by has both cases and controls. {SHARING_HINT}"
        texts[SmallSampleWarning].append(
            f"{listed(left_out)} could not be analysed or had under {FEWEST_TESTED} "
            f"subjects in a class, and so {'were' if left_out[1:] else 'was'} left out "
            f"of the heterogeneity test. {remedy}"
        )
    for kind, messages in by_kind.items():
        first, *others = messages
        also = f" So too in {listed(others)}." if others else ""
        texts[kind].append(f"In {first}: {messages[first]}{also}")
    for caveat in overall.fit.caveats:
        texts.setdefault(type(caveat), [f"Overall: {caveat}"])
    return [kind(" ".join(parts)) for kind, parts in texts.items()]


def check_grouping(
    grouping: Grouping,
    shared: bool,
    measure: str | None,
    plan: MarkerPlan,
    labels: Labels,
) -> None:
    """Raise if the rows cannot be divided so, or the controls cannot be shared."""
    grouping.check_subgroups(grouping.partition(labels, None, plan.nan_policy, shared))
    reason = plan.reader.separate_controls or {
        "controls": "depends on the controls alone, so it would be the same in each",
        "prevalence": "depends on the prevalence, which sharing the controls distorts",
    }.get(plan.with_measure(measure).traits.depends_on)
    if shared and reason:
        raise ValueError(
            f"shared_controls=True cannot be used with this estimator, which {reason}. "
            "Give the controls their own values of `by`, or use AUCEL, SensitivityEL "
            "or ThresholdEL with measure='sensitivity'."
        )


def subgroup_table(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    by: Any,
    shared_controls: bool = False,
    measure: str | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> SubgroupTable:
    """Return a measure in each subgroup, their differences and a test of heterogeneity.

    Each subgroup is analysed alone, and chooses its own threshold. For one common rule,
    use `ThresholdEL`. Differences and the test allow for shared controls, and for
    subjects who have rows in several subgroups.

    Parameters
    ----------
    estimator : estimator
        A single-marker estimator, or a wrapper of one. It is not fitted or changed.
        `CrossValidatedMarker` and `CovariateAdjusted` are fitted once, on all the rows,
        and their scores are then divided. `TimeDependent` estimates the censoring
        within each subgroup. ``FrozenEstimator(fitted)`` applies a rule unchanged.
    X : array-like or data frame
        Whatever the estimator's `fit` takes.
    y : array-like of shape (n_rows,)
        The true status.
    by : array-like, str or list of str
        Each row's subgroup, or the name of that column of X. Several columns give their
        intersections. There can be 200 subgroups. A missing value follows the
        evaluator's `nan_policy`.
    shared_controls : bool, default=False
        Whether `by` divides only the cases, as a tumour's type or stage does. The
        controls' values are then ignored, and may be missing.
    measure : str, optional
        For `ThresholdEL`, what is tested and plotted. By default the index.
        It is "youden_index", "sensitivity", "specificity", "ppv", "npv", "f1", "mcc" or
        "positive_rate". For `RiskCalibration`, it is "slope", "intercept" or
        "observed_expected".
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`. If the groups
        are the subgroups, as sites can be, each subgroup's limits count its own rows.
    n_jobs : int or None, default=None
        Workers. The result does not depend on it.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    SubgroupTable
        A subgroup with under 5 cases or controls keeps its row, but is left out of the
        test. With under 2 it has no limits, and shows the measure's whole range.

    See Also
    --------
    compare_groups : The difference between two groups.
    CovariateAdjusted : One measure that holds the covariates fixed.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from rocel_sklearn import AUCEL, subgroup_table
    >>> X, progression = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> table = subgroup_table(AUCEL(marker="bmi"), X, progression > 200, by="sex")
    >>> round(table.heterogeneity_pvalue, 2)
    0.25
    """
    shared = check_switch("shared_controls", shared_controls)
    workers, verbose = check_jobs(n_jobs), check_verbose(verbose)
    grouping = Grouping.read(by, Table.shape_only(X))
    check = partial(check_grouping, grouping, shared, measure)
    plan = workflow_plan(estimator, "subgroup_table")
    source = plan.source(X, y, sample_weight, groups, check)
    sample = DividedSample.of(source, divide(source, grouping, shared), measure)
    table, caveats = table_of(sample, grouping.title, workers, verbose)
    emit(caveats)
    return table


def table_of(
    sample: DividedSample, by: str, workers: int | None = None, verbose: int = 0
) -> tuple[SubgroupTable, list[RocelWarning]]:
    source, parts = sample.source, sample.parts
    overall, correlated = sample.analyse(sample.whole, False), not sample.independent
    results = Parallel(workers, prefer="threads", verbose=10 * bool(verbose))(
        delayed(analyse_subgroup)(sample, place, overall, correlated)
        for place in range(len(parts.values))
    )
    rows, fits = map(list, zip(*results, strict=True))
    correlation = np.eye(len(rows))
    if fitted := [place for place, fit in enumerate(fits) if fit]:
        correlation[np.ix_(fitted, fitted)] = group_correlations(
            [fits[x] for x in fitted]
        )
    tested, pvalue = [place for place, row in enumerate(rows) if row.tested], math.nan
    if len(tested) > 1:
        intervals = [rows[place].interval for place in tested]
        errors = [fits[place].errors for place in tested]
        pvalue = heterogeneity_pvalue(
            correlation[np.ix_(tested, tested)], intervals, errors, sample.units()
        )
    caveats = (
        source.caveats + parts.labels.caveats + _table_caveats(rows, fits, overall)
    )
    details = rule_details(sample, overall)
    table = SubgroupTable(
        rows=tuple(rows),
        overall=overall.interval,
        details=details,
        heterogeneity_pvalue=pvalue,
        correlation=correlation,
        contrast=sample.plan.method.group_contrast,
        shared_controls=parts.shared_controls,
        warnings=tuple(map(str, caveats)),
        by=by or "Subgroup",
        marker=source.record.get("marker", sample.title),
        rule=str(source.stated(overall.fit.rules[0])) if details else "",
    )
    return table, caveats
