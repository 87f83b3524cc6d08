"""One analysis for every column of a table."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend
from numpy.typing import ArrayLike
from scipy.stats import false_discovery_control

from rocel_sklearn._base.plan import MarkerPlan, marker_description
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import (
    check_choice,
    check_jobs,
    check_verbose,
)
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import ESTIMATE_COLUMNS
from rocel_sklearn._results.record import Record
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import AnyArray, Bools
from rocel_sklearn._warnings import (
    InputWarning,
    ReversedMarkerWarning,
    RocelWarning,
)
from rocel_sklearn._workflows.comparisons.marker_settings import (
    column_plan,
    marker_columns,
)
from rocel_sklearn._workflows.screening.batches import batch_results, can_batch
from rocel_sklearn._workflows.screening.columns import (
    JOINT_LIMITS,
    THRESHOLD_LIMITS,
    Results,
    column_results,
)
from rocel_sklearn._workflows.screening.result import Screen

_COLUMNS_PER_TASK, _CELLS_PER_TASK = 250, 2_000_000
_CELLS_PER_BATCHED_TASK = 500_000
# Below this much work, measured in rows, starting processes takes longer than it saves.
_MIN_PARALLEL_WORK = 20_000_000
_TESTS = {
    "greater": "one-sided, for better than a useless marker",
    "two-sided": "two-sided, for better than a useless marker in either direction",
}
_RULE = ("threshold", "sensitivity", "specificity")


def _blocks(table: Table, workers: int, batched: bool) -> Iterator[tuple[int, int]]:
    # Batches do not depend on the number of workers, so neither do rounding errors.
    step = _CELLS_PER_BATCHED_TASK // table.n_rows
    if not batched:
        step = min(_COLUMNS_PER_TASK, _CELLS_PER_TASK // table.n_rows)
        step = max(1, min(step, table.n_columns // (4 * workers)))
    for start in range(0, table.n_columns, step):
        yield start, start + step


def _parallel(
    plan: MarkerPlan, table: Table, batched: bool, workers: int, verbose: int
) -> Parallel:
    """Return threads if the work is nearly all in numpy, and otherwise processes."""
    joint = plan.traits.joint
    if batched and not joint:
        return Parallel(workers, prefer="threads", verbose=verbose)
    # The fixed cost of an unbatched column is about that of 5,000 rows. A joint region
    # costs more, and has some fixed cost even in a batch.
    overhead = 500 if batched else 5000
    work = table.n_columns * (table.n_rows + overhead) * (1 + 4 * joint)
    if work < _MIN_PARALLEL_WORK and isinstance(get_active_backend()[0], LokyBackend):
        workers = 1
    return Parallel(workers, verbose=verbose)


def _blank_results(plan: MarkerPlan, labels: Labels) -> dict[str, Any]:
    """Return each entry of the result, with its value for a column that failed."""
    traits = plan.traits
    blank = {"parameter": "", "confidence_level": plan.settings.level}
    numbers = (*ESTIMATE_COLUMNS, "null_value", "pvalue", "pvalue_adjusted")
    rule, auc = _RULE * traits.has_rule, ("auc",) * (traits.n_classes == 2)
    has_limits = traits.threshold_limits and not plan.reader.adjusts
    limits = THRESHOLD_LIMITS * has_limits + JOINT_LIMITS * traits.joint
    blank |= dict.fromkeys((*numbers, *rule, *auc, *limits), math.nan)
    if not traits.greater_is_better:
        blank["lower_is_better"] = True
    if traits.ideal is not None:
        blank["ideal_value"] = float(traits.ideal)
    classes = () if labels.codes is None else labels.names
    counts = Counts(0, 0, 0, 0, 0).columns((label, 0) for label in classes)
    return blank | {"test": "", **counts, "warnings": "", "reason": "", "record": ""}


def _one_direction(
    plan: MarkerPlan, block: Table, labels: Labels, screened: Bools
) -> dict[str, AnyArray]:
    """Return the `screened` columns' results. Each one's warnings are a list."""
    results = {
        key: np.full(screened.size, blank, object if blank == "" else None)
        for key, blank in _blank_results(plan, labels).items()
    }
    pending = screened.copy()

    def store(parts: Iterator[Results]) -> None:
        for columns, values, caveats in parts:
            pending[columns] = False
            for key in values.keys() & results.keys():
                results[key][columns] = values[key]
            results["warnings"][columns] = np.fromiter(caveats, object, len(caveats))

    store(batch_results(plan, block, labels, screened))
    store(column_results(plan, block, labels, np.flatnonzero(pending).tolist()))
    return {key: values[screened] for key, values in results.items()}


def _better_direction(plans: list[MarkerPlan], *data: Any) -> dict[str, AnyArray]:
    """Return each column's results in the direction with the smaller p-value.

    Doubling that p-value allows for the choice. With no test, the estimates decide.
    """
    higher, lower = (_one_direction(plan, *data) for plan in plans)
    gain = np.nan_to_num(higher["pvalue"] - lower["pvalue"])
    sign = 1 if plans[0].traits.greater_is_better else -1
    improves = sign * lower["estimate"] > sign * higher["estimate"]
    turned = np.where(gain != 0, gain > 0, improves)
    results = {key: np.where(turned, lower[key], higher[key]) for key in higher}
    results["pvalue"] = np.minimum(2 * results["pvalue"], 1)
    for row, caveats in enumerate(results["warnings"]):
        kept = [x for x in caveats if not isinstance(x, ReversedMarkerWarning)]
        results["warnings"][row] = kept
    return {"direction": np.where(turned, "lower", "higher").astype(object)} | results


def _screen_block(
    plans: list[MarkerPlan], block: Table, labels: Labels, screened: Bools
) -> tuple[dict[str, AnyArray], Counter[type]]:
    """Return the `screened` columns' results, and their count of each warning."""
    data = block, labels, screened
    results = (
        _better_direction(plans, *data)
        if plans[1:]
        else _one_direction(plans[0], *data)
    )
    caveats = results["warnings"].tolist()
    kinds = Counter(k for x in caveats if x for k in dict.fromkeys(map(type, x)))
    results["warnings"][:] = [" ".join(map(str, x)) if x else "" for x in caveats]
    return results, kinds


def _count_warnings(kinds: Counter[type], reasons: AnyArray) -> list[RocelWarning]:
    """Return one warning for each category, with the number of columns affected."""
    caveats = [
        kind(
            f"{count} of {reasons.size} columns gave a {kind.__name__}. Their text is "
            "under 'warnings' in the result."
        )
        for kind, count in kinds.items()
    ]
    if failed := reasons[reasons != ""].tolist():
        caveats.append(
            InputWarning(
                f"{len(failed)} of {reasons.size} columns could not be analysed; see "
                f"'reason' in the result. The first: {failed[0]}"
            )
        )
    return caveats


def _most_complete(results: dict[str, AnyArray]) -> int:
    """Return the row whose sample the Methods text describes."""
    return int(np.where(results["reason"] == "", results["n_omitted"], np.inf).argmin())


def screen_markers(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    alternative: str = "greater",
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> Screen:
    """Analyse every column of X as a marker of its own.

    Parameters
    ----------
    estimator : estimator
        A single-marker estimator. It supplies the settings, apart from `marker`, and
        is not fitted or changed. Every column gets the same `direction` and seed. It
        may be inside a wrapper that does not train a model. Covariates are not
        screened.
    X : array-like or data frame of shape (n_subjects, n_markers)
        The markers. A column that cannot be analysed does not stop the run.
    y : array-like of shape (n_subjects,)
        The true status.
    alternative : {"greater", "two-sided"}, default="greater"
        With "two-sided", each marker is shown in the direction in which it does better,
        whatever the estimator's `direction`, and its p-value allows for that choice.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.
    n_jobs : int or None, default=None
        Workers. The result does not depend on it.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    dict of ndarray, with `summary`, `methods_text`, `to_dict`, `plot` and `warnings`
        One entry in each array for each column, ready for a data frame.

        - ``marker``, ``parameter``, ``confidence_level``: what was estimated.
        - ``direction``: each marker's own, present only in a two-sided screen.
        - ``estimate``, ``low``, ``high``: limits for that marker alone, not allowing
          for selection. For `YoudenRegionEL` and `ThresholdEL` they are the index's,
          and ``sensitivity_low`` and the like give the region's bounds.
        - ``null_value``, ``pvalue``, ``pvalue_adjusted``: a useless marker's
          value, a test of doing better, and its Benjamini-Hochberg adjustment. They
          are NaN for the Bayesian and Youden estimators, and for `ThresholdEL`.
          ``test`` says whether it is one-sided or two-sided.
        - ``threshold``, ``sensitivity``, ``specificity``, ``auc``, ``n_cases``,
          ``n_controls``, ``n_omitted``, ``n_omitted_cases``, ``n_omitted_controls``: as
          on a fitted estimator.
        - ``n_class_<label>``: for `VolumeEL`, in place of the cases and the controls.
        - ``threshold_low``, ``threshold_high``: ``threshold_interval_``, if any.
        - ``lower_is_better``: present only for such an estimand, as the Brier score.
        - ``ideal_value``: present only if there is one, as for the calibration slope.
        - ``warnings``: the column's warnings.
        - ``reason``: why its numbers are NaN, or empty if it was analysed.

    See Also
    --------
    plot_screen : Draws the best markers of a screen.
    compare_all_markers : Every pair of several markers.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import PartialAUCEL, screen_markers
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> results = screen_markers(PartialAUCEL(pos_label=0), X[:, 20:24], y)
    >>> results["estimate"].round(2)
    array([0.89, 0.33, 0.91, 0.89])
    """
    two_sided = check_choice("alternative", alternative, tuple(_TESTS)) == "two-sided"
    sides = [{"direction": x} for x in ("higher", "lower")] if two_sided else [{}]
    # The columns are shared out between the workers, and their resamples are not.
    plans = [
        column_plan(estimator, "screen_markers", n_jobs=1, verbose=0, **x)
        for x in sides
    ]
    plan = plans[0]
    if two_sided and plan.traits.reads == "probabilities":
        raise ValueError(
            f"{plan.owner} takes probabilities of disease, which have no direction to "
            "choose. Leave alternative='greater'."
        )
    workers = effective_n_jobs(check_jobs(n_jobs))
    progress = 10 * bool(check_verbose(verbose))
    table = Table(X)
    columns = marker_columns(plan, table)
    labels = plan.labels(y, table, sample_weight, groups)
    plan.reader.check(labels)
    screened = np.isin(np.arange(table.n_columns), columns)
    batched = can_batch(plan, labels)
    parts = _parallel(plan, table, batched, workers, progress)(
        delayed(_screen_block)(
            plans, table.block(*ends), labels, screened[slice(*ends)]
        )
        for ends in _blocks(table, workers, batched)
    )
    blocks, kinds = zip(*parts, strict=True)
    results = {"marker": np.fromiter(map(table.name, columns), dtype=object)}
    results |= {key: np.concatenate([x[key] for x in blocks]) for key in blocks[0]}
    caveats = _count_warnings(sum(kinds, Counter()), results["reason"])
    if (tested := ~np.isnan(results["pvalue"])).any():
        adjusted = false_discovery_control(results["pvalue"][tested])
        results["pvalue_adjusted"][tested] = adjusted
        results["test"][tested] = _TESTS[alternative]
    record = results.pop("record")[best := _most_complete(results)]
    if record:
        sample = describe_sample(plan.study(table, labels, [columns[best]]), labels)
        record = updated(record, sample=sample)
        if (results["pvalue"] < 0.01).any():
            sizes = sample.counts.n_controls, sample.counts.n_cases
            caveats += plan.method.small_pvalue_caveats(*sizes)
    record = record or Record("none", "no method")
    marker = f"each of {len(columns):,} markers"
    if plan.traits.reads != "probabilities":
        marker = marker_description(
            marker, "higher or lower" if two_sided else plan.direction
        )
    return Screen.of(results, updated(record, marker=marker), labels.caveats + caveats)
