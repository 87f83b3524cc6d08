"""The accuracy of one marker at each of many cutoffs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.plan import marker_description
from rocel_sklearn._inputs.parameters import (
    check_number,
    check_prevalence,
    check_verbose,
)
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._measures.threshold.many_cutoffs import BY_CUTOFF, measures_at
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    label_axes,
    text_ticks,
    tint,
)
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import Layout
from rocel_sklearn._results.procedures import TWO_RATES
from rocel_sklearn._rules.two_by_two import binomial_limits
from rocel_sklearn._typing import AnyArray, Axes, Floats
from rocel_sklearn._wrappers.models.locked import LockedRule, workflow_plan

_DEFAULT_ROWS, _MAX_ROWS = 200, 10_000
_PLOTTED = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "npv": "NPV",
}


def _default_cutoffs(roc: RocCounts, sign: float, prevalence: float) -> Floats:
    values = roc.values
    if values.size > _DEFAULT_ROWS:
        below = (1 - prevalence) * roc.controls_below / roc.n_controls
        below += prevalence * roc.cases_below / roc.n_cases
        shares = (np.arange(_DEFAULT_ROWS) + 0.5) / _DEFAULT_ROWS
        values = values[below.searchsorted(shares - 1e-12) - 1]
    return np.unique(sign * values) + 0.0


def _given_cutoffs(thresholds: Any) -> list[Any]:
    given = np.ravel(np.array(thresholds, dtype=object)).tolist()
    if not 0 < len(given) <= _MAX_ROWS:
        raise ValueError(
            f"thresholds must hold 1 to {_MAX_ROWS:,} cutoffs; got {len(given):,}."
        )
    return [
        x if isinstance(x, str) else check_number("thresholds", x, -1e300, 1e300)
        for x in given
    ]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ThresholdTable(ColumnTable):
    """The measures of a rule at each cutoff."""

    def _note(self) -> str:
        prevalence = f"{100 * self['prevalence'][0]:.3g}%"
        return f"Predictive values are at a prevalence of {prevalence}."

    def _layout(self) -> Layout:
        rows = [
            (rule, *(self._with_limits(row, name) for name in _PLOTTED))
            for row, rule in enumerate(self["rule"])
        ]
        caption = f"Accuracy at each cutoff, with {percent(self._level)} limits"
        cells = [("Positive if", *_PLOTTED.values()), *rows]
        return Layout(
            caption,
            cells,
            self._context(),
            [("Method", self.method), ("Note", self._note())],
        )

    def _sentences(self) -> list[str]:
        return [
            f"Accuracy was tabulated at {len(self['rule'])} cutoffs, and the limits "
            "hold at each on its own.",
            self.record.limits_sentence(self._level, "proportions"),
            TWO_RATES.limits_sentence(
                self._level,
                "the ratios, the Youden index and any predictive value at a given "
                "prevalence",
            ),
            self._note(),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the rates and predictive values against the cutoff. Returns the axes."""
        return plot_threshold_table(self, ax)


def threshold_table(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    prevalence: float | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
) -> ThresholdTable:
    """Return the 2 by 2 table and its measures at each candidate cutoff.

    The limits hold for each cutoff alone. Those of a row that was picked for looking
    best are optimistic: use `YoudenRegionEL`, or evaluate that cutoff on new subjects.

    Parameters
    ----------
    estimator : ThresholdEL, or a wrapper of one
        It supplies the settings, apart from `threshold`, and is not fitted or changed.
        With repeated cross-validation, every row describes the same repeat: the median
        one at the estimator's `threshold`. ``FrozenEstimator(fitted)`` supplies a
        fitted rule's scores, and its own cutoff is then the default.
    X : array-like or data frame
        Whatever the estimator's `fit` takes.
    y : array-like of shape (n_rows,)
        The true status.
    thresholds : array-like, optional
        Up to 10,000 cutoffs, as numbers or as names of levels, in the order wanted. By
        default every distinct value, or 200 evenly spaced quantiles if there are more.
    prevalence : float, optional
        The prevalence for the predictive values. By default, the sample's.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    dict of ndarray, with `summary`, `methods_text`, `to_dict`, `plot` and `warnings`
        One entry in each array for each cutoff, ready for a data frame.

        - ``threshold``, ``rule``: the cutoff, and who is positive under it. For a
          model, they are on the scale of its own output, as its ``rule_`` is.
        - ``marker``, ``operator``, and for categories ``level``: the rule's parts.
        - ``tp``, ``fp``, ``fn``, ``tn``: the counts.
        - ``sensitivity``, ``sensitivity_low``, ``sensitivity_high``, and so on for each
          measure of `Accuracy` but the AUC, with ``f1``, ``mcc`` and ``positive_rate``.
          A measure that no subject informs has a NaN
          estimate, and its whole range as limits.
        - ``prevalence``, ``confidence_level``: those that apply.

    See Also
    --------
    plot_threshold_table : Draws the rates and the predictive values.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL, threshold_table
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> rule = ThresholdEL(marker=0, pos_label=0)
    >>> threshold_table(rule, X, y, thresholds=[13, 15, 17])["sensitivity"].round(2)
    array([0.94, 0.76, 0.55])
    """
    own = workflow_plan(estimator, "threshold_table", "ThresholdEL()")
    if not isinstance(own, RulePlan):
        raise TypeError(
            "threshold_table needs ThresholdEL(), or a wrapper of one such as "
            f"CrossValidatedMarker(model, ThresholdEL()); got {estimator!r}."
        )
    if (method := cast(FixedRule, own.method)).agreement:
        raise ValueError(
            "threshold_table gives measures of accuracy, which need a reference "
            "standard. With agreement=True, fit ThresholdEL at each cutoff."
        )
    prevalence = check_prevalence(prevalence)
    cutoffs = None if thresholds is None else _given_cutoffs(thresholds)
    if cutoffs is None and isinstance(own.model, LockedRule):
        cutoffs = [own.threshold]
    source = own.source(X, y, sample_weight, groups)
    plan, labels = source.plan, source.labels
    study = plan.study(source.table, labels)
    data, (controls, cases) = plan.data(study), (x.sum() for x in study.design.weights)
    if cutoffs is None:
        values = _default_cutoffs(data.roc, plan.sign, cases / (controls + cases))
        # These are the shortest decimals that give the same values in their float type.
        cutoffs = [float(str(x)) for x in values.astype(study.precision)]
        if levels := study.levels.get(0):
            cutoffs = [levels[int(x)] for x in cutoffs]
    rules = [replace(cast(RulePlan, plan), threshold=x) for x in cutoffs]
    cuts = np.array([rule.method_for(study).threshold for rule in rules])
    cells, measures = measures_at(
        data, cuts, prevalence, plan.settings.level, method.kind, check_verbose(verbose)
    )
    caveats = plan.reversal_caveats(data.roc.auc(), study.title, labels)
    caveats += [x for rule in rules for x in rule.input_caveats(study, labels)][:1]
    caveats = source.caveats + labels.caveats + add_size_caveats(caveats, study)
    stated = [source.stated(rule.rule(study)) for rule in rules]
    named = any(isinstance(x, str) for x in cutoffs)
    shown: list[Any] = cutoffs if named else [x.threshold for x in stated]
    results = {
        "threshold": np.array(shown, dtype=object if named else float),
        "rule": np.array(list(map(str, stated)), dtype=object),
        **dict(
            zip(("tp", "fp", "fn", "tn"), cells.round().astype(np.int64), strict=True)
        ),
    }
    for name in BY_CUTOFF:
        results |= zip(
            (name, f"{name}_low", f"{name}_high"), measures[name], strict=True
        )
    results["prevalence"] = np.full(cuts.size, prevalence or cases / (controls + cases))
    results["confidence_level"] = np.full(cuts.size, plan.settings.level)
    results["marker"] = np.array([x.name for x in stated], dtype=object)
    results["operator"] = np.array([x.operator for x in stated], dtype=object)
    if study.levels:
        results["level"] = np.array([x.value for x in stated], dtype=object)
    about = {"marker": marker_description(study.name, plan.direction)} | source.record
    record = updated(
        binomial_limits(method.kind, data)[0],
        sample=describe_sample(study, labels),
        **about,
    )
    return ThresholdTable.of(results, record, caveats)


def plot_threshold_table(results: Any, ax: Axes | None = None) -> Axes:
    """Draw the two rates and the two predictive values against the cutoff.

    Parameters
    ----------
    results : dict of ndarray
        What `threshold_table` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    threshold_table : The accuracy at every candidate cutoff.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL, plot_threshold_table, threshold_table
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> table = threshold_table(ThresholdEL(marker=0, pos_label=0), X, y)
    >>> len(plot_threshold_table(table).lines)
    4
    """
    curves = {
        label: np.array(
            [results[name + end] for end in ("", "_low", "_high")], dtype=float
        )
        for name, label in _PLOTTED.items()
    }
    level, prevalence = (
        np.asarray(results[key])[0] for key in ("confidence_level", "prevalence")
    )
    cutoffs, along = np.asarray(results["threshold"]), "Cutoff"
    # Tables of release 0.3.0 have only the whole rule.
    if "marker" in results:
        name, operators = np.asarray(results["marker"])[0], list(results["operator"])
        along = f"Cutoff (positive if {name} {operators[0]} cutoff)"
    # The rule for a category names the first positive level, which is not the cutoff.
    if "level" in results:
        along, pairs = (
            f"Positive if {name} is",
            zip(operators, results["level"], strict=True),
        )
        cutoffs = np.array(list(map(" ".join, pairs)), dtype=object)
    elif cutoffs.dtype.kind != "f":
        along, cutoffs = "Positive if", np.asarray(results["rule"])
    kind = f" {results.method}" if isinstance(results, ThresholdTable) else ""
    what = f"With {percent(level)}{kind} limits, at prevalence {100 * prevalence:.3g}%"
    return draw_by_cutoff(ax, cutoffs, curves, (along, what))


def draw_by_cutoff(
    ax: Axes | None,
    cutoffs: AnyArray,
    curves: dict[str, Floats],
    labels: tuple[str, str],
) -> Axes:
    """Draw each curve's estimates and limits, at numbers or at names of levels."""
    ax, order = axes_or_new(ax, (6.5, 4.4)), np.arange(cutoffs.size)
    x: AnyArray = order
    if cutoffs.dtype.kind == "f":
        x = cutoffs[order := cutoffs.argsort()]
    else:
        text_ticks(ax, "x", list(map(str, cutoffs)))
    for name, (estimate, low, high) in curves.items():
        draw_series(
            ax, x, estimate[order], name, {"marker": "o" if x.size < 12 else None}
        )
        ax.fill_between(
            x, low[order], high[order], where=~np.isnan(estimate[order]), **tint(ax)
        )
    ax.set_ylim(-0.02, 1.02)
    label_axes(ax, *labels)
    return add_legend(ax, "lower center", columns=2)
