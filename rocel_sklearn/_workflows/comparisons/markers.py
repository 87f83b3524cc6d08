"""Paired comparisons of markers: one pair, or every pair."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.model_variance import with_model_variance
from rocel_sklearn._core.result import Difference, Settings
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_verbose
from rocel_sklearn._inputs.study import Study, describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._warnings import RocelWarning, distinct
from rocel_sklearn._workflows.comparisons.marker_settings import (
    MarkerPlans,
    is_list,
    marker_columns,
    read_pair,
)
from rocel_sklearn._workflows.comparisons.pairs import PairTable, every_pair

_MAX_MARKERS = 100


def paired_difference(
    plans: Sequence[MarkerPlan],
    pair: Sequence[MarkerData],
    studies: Sequence[Study],
    labels: Labels,
    names: Sequence[str],
) -> Difference:
    """Return the interval for two markers on the same rows, and its warnings."""
    plans[0].refuse_bootstrap("a paired difference")
    first, second = (plans[i].method_for(studies[i]) for i in (0, 1))

    def compare(settings: Settings) -> Difference:
        return first.compare((pair[0], pair[1]), settings, second)

    pair = with_model_variance(first, pair, plans[0].settings, lambda x: compare(x)[0])
    interval, caveats = compare(plans[0].settings)
    record = interval.record.applied_to(
        describe_sample(studies[0], labels), contrast="paired"
    )
    interval = updated(interval, record=record, compared=tuple(names))
    return interval, add_size_caveats(caveats, studies[0])


@dataclass(frozen=True)
class MarkerComparison:
    """Columns of one table, each with its plan."""

    table: Table
    labels: Labels
    columns: list[int]
    plans: list[MarkerPlan]

    def read(
        self, *pair: int
    ) -> tuple[list[MarkerData], list[Study], list[RocelWarning]]:
        """Read two markers on the rows complete in both, and collect their warnings."""
        plans, columns = [self.plans[i] for i in pair], [self.columns[i] for i in pair]
        both = plans[0].study(self.table, self.labels, columns)
        studies = [both.select(place, self.table) for place in (0, 1)]
        markers, marker_caveats = [], []
        for plan, study in zip(plans, studies, strict=True):
            markers.append(plan.data(study))
            marker_caveats += plan.marker_caveats(study, self.labels, markers[-1])
        return markers, studies, distinct(marker_caveats)

    def compare(self, *pair: int) -> tuple[Interval, list[RocelWarning], Counts]:
        plans = [self.plans[i] for i in pair]
        markers, studies, marker_caveats = self.read(*pair)
        names = [plan.title(x) for plan, x in zip(plans, studies, strict=True)]
        interval, caveats = paired_difference(
            plans, markers, studies, self.labels, names
        )
        return interval, marker_caveats + caveats, studies[0].counts


def compare_markers(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    markers: tuple[int | str, int | str] = (0, 1),
    directions: Sequence[str] | Mapping[Any, str] | None = None,
    thresholds: Sequence[float | str] | Mapping[Any, float | str] | None = None,
    measure: str | None = None,
    prevalence: float | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Interval:
    """Return an interval for the difference between two markers, first minus second.

    Both are measured on the same subjects, and the interval allows for that. Areas use
    paired jackknife EL. Rates combine the markers' hybrid likelihoods or posteriors,
    whatever the estimator's `method` or `likelihood`; their published variant uses the
    influence function, or Dirichlet weights that the markers share. `YoudenRegionEL`
    compares the maximum Youden indices, and `ThresholdEL` two fixed rules.

    Parameters
    ----------
    estimator : estimator
        A single-marker estimator, or a wrapper of one that does not train a model.
        It supplies the settings, apart from `marker`, and is not fitted or changed.
    X : array-like or data frame of shape (n_subjects, n_columns)
        A table that holds both markers.
    y : array-like of shape (n_subjects,)
        The true status.
    markers : pair of int or str, default=(0, 1)
        The two columns. With ``nan_policy="omit"``, a row that lacks either is left out
        of both.
    directions : pair of {"higher", "lower"}, optional
        Each marker's direction. By default both have the estimator's. A dict, or a
        Series with an index of its own, is matched to the columns by name.
    thresholds : pair of float or str, optional
        For `ThresholdEL`, each marker's cutoff, given as `directions` are.
    measure : str, optional
        For `ThresholdEL`, what is compared. By default the index. For either rate,
        ``pvalue(0)`` is McNemar's.
        It is "youden_index", "sensitivity", "specificity", "ppv", "npv", "f1", "mcc" or
        "positive_rate". For `RiskCalibration`, it is "slope", "intercept" or
        "observed_expected".
    prevalence : float, optional
        For a predictive value, the prevalence. By default, the sample's.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.

    Returns
    -------
    Interval
        ``pvalue(0)`` tests for no difference.

    See Also
    --------
    compare_all_markers : Every pair of several markers.
    compare_groups : One marker in two groups of patients.
    compare_models : The difference between two models.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import PartialAUCEL, compare_markers
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> difference = compare_markers(PartialAUCEL(pos_label=0), X, y, markers=(20, 0))
    >>> round(difference.estimate, 2), difference.pvalue(0) < 0.001
    (0.09, True)
    """
    makers = MarkerPlans.of(estimator, "compare_markers")
    table, columns = read_pair(X, markers)
    plans = makers.for_columns(table, columns, directions, thresholds)
    plans = [plan.with_measure(measure, prevalence) for plan in plans]
    labels = plans[0].labels(y, table, sample_weight, groups)
    comparison = MarkerComparison(table, labels, columns, plans)
    interval, caveats, _ = comparison.compare(0, 1)
    return warned(interval, labels.caveats + caveats)


def compare_all_markers(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    markers: Sequence[int | str] | None = None,
    directions: Sequence[str] | Mapping[Any, str] | None = None,
    thresholds: Sequence[float | str] | Mapping[Any, float | str] | None = None,
    measure: str | None = None,
    prevalence: float | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
) -> PairTable:
    """Compare every pair of markers as `compare_markers` does, and adjust the tests.

    Parameters
    ----------
    estimator, X, y, measure, prevalence, sample_weight, groups
        As in `compare_markers`.
    markers : sequence of int or str, optional
        From 2 to 100 columns. By default, all of X but any covariates.
    directions, thresholds : sequence, optional
        One for each marker, as in `compare_markers`.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    dict of ndarray, with `summary`, `methods_text`, `to_dict`, `plot` and `warnings`
        One entry in each array for each pair, ready for a data frame.

        - ``first``, ``second``, ``parameter``, ``confidence_level``, ``method``: what
          was compared, and how.
        - ``estimate``, ``low``, ``high``: first minus second, with unadjusted limits.
        - ``pvalue``, ``pvalue_adjusted``: the two-sided test of no difference, and its
          adjustment by Holm's (1979) method.
        - ``n_cases``, ``n_controls``, ``n_omitted`` and so on: row counts for the pair.
        - ``warnings``: the pair's warnings.

    See Also
    --------
    compare_markers : The difference between two markers.
    screen_markers : Analyses every column of a table.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import AUCEL, compare_all_markers
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> pairs = compare_all_markers(AUCEL(pos_label=0), X, y, markers=[1, 4, 8])
    >>> pairs["pvalue_adjusted"].round(2)
    array([0.18, 0.04, 0.29])
    """
    makers, table = MarkerPlans.of(estimator, "compare_all_markers"), Table(X)
    columns = marker_columns(makers.common, table)
    if markers is not None:
        columns = [table.find(x) for x in (markers if is_list(markers) else [markers])]
    if not 2 <= len(columns) <= _MAX_MARKERS:
        raise ValueError(
            f"compare_all_markers takes 2 to {_MAX_MARKERS} markers; got "
            f"{len(columns)}. Name them with markers=[...], or rank many with "
            "screen_markers."
        )
    plans = makers.for_columns(table, columns, directions, thresholds)
    plans = [plan.with_measure(measure, prevalence) for plan in plans]
    labels = plans[0].labels(y, table, sample_weight, groups)
    comparison = MarkerComparison(table, labels, columns, plans)
    return every_pair(
        comparison.compare,
        list(map(table.name, columns)),
        labels.caveats,
        check_verbose(verbose),
    )
