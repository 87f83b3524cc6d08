"""The estimator of a rule whose threshold is given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import Classifier, plot_cutpoint
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.fitted_columns import table_attributes
from rocel_sklearn._base.plan import Plan
from rocel_sklearn._inputs.labels import OneClassError
from rocel_sklearn._inputs.parameters import check_number, check_switch
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._measures.threshold.plan import RulePlan, strict_cut
from rocel_sklearn._plotting.curves import draw_region_on_curve
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._results.interval import legend
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.record import given_rule_sentence
from rocel_sklearn._rules.agreement import Agreement
from rocel_sklearn._rules.counted import limits_sentences, measures_of, table_lines
from rocel_sklearn._rules.one_class import OneClass, one_class_labels
from rocel_sklearn._rules.two_by_two import check_interval
from rocel_sklearn._typing import Axes

_VARIANTS = dict.fromkeys(("corrected", "published"), FixedRule(math.nan))


@documented
class ThresholdEL(Classifier):
    """The accuracy of a rule that is given, such as an established cutoff.

    Nothing is chosen from the data, so the results are not optimistic. A yes/no test,
    as 0 and 1 or as booleans, needs no threshold. `score` is the rule's Youden index.
    Both variants give the same limits, but only the default takes `groups` or sampling
    weights.

    Parameters
    ----------
    threshold : float or str, default=0.5
        The cutoff, in the marker's units, or the name of a level of ordered categories.
        A number that names no level is a position among them, counted from 0.
    inclusive : bool, default=False
        Whether a subject exactly at it is called diseased.
    interval : {"mid-p", "exact", "wilson"}, optional
        The limits of the proportions, here and in every workflow. By default, mid-p.
        "exact" is Clopper-Pearson. With `groups` or sampling weights, each is applied
        at the effective sample size, and so is approximate.
    agreement : bool, default=False
        Whether y is the result of a comparator that is not a reference standard.
        ``accuracy_`` is then an `Agreement`.
    %marker
    %common

    Attributes
    ----------
    accuracy_ : Accuracy
        The 2 by 2 table, and limits for each measure. For another prevalence, call
        `evaluate`.
    confidence_region_ : JointRegion
        The chi-square region for (sensitivity, specificity). If y holds only cases or
        only controls, which needs `pos_label`, it is the `Interval` of their one rate.
    estimate_ : tuple of float
        ``(sensitivity_, specificity_)``.
    inclusive_ : bool
        Whether a subject at ``threshold_`` is called diseased too.
    %attributes

    See Also
    --------
    Accuracy : The table that `evaluate` returns.
    threshold_table : The accuracy at every candidate cutoff.
    YoudenRegionEL : Chooses the best cutpoint.

    Notes
    -----
    The sensitivity is TP / (TP + FN), and the specificity is TN / (TN + FP). Each has
    mid-p binomial limits by default (Lancaster 1961). The joint region compares the sum
    of their two deviances with chi-square.

    References
    ----------
    Adimari, To, Chiogna, Scatozza and Facchiano (2024). Likelihood-type confidence
    regions for optimal sensitivity and specificity of a diagnostic test, section 2.
    Computational Statistics & Data Analysis 189, 107840.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = ThresholdEL(threshold=15, inclusive=True, marker=0, pos_label=0)
    >>> model.fit(X, y).accuracy_.counts
    Cells(tp=161, fp=13, fn=51, tn=344)
    """

    accuracy_: Any
    inclusive_: bool
    plot_cutpoint = plot_cutpoint

    def __init__(
        self,
        *,
        threshold: float | str = 0.5,
        inclusive: bool = False,
        interval: str | None = None,
        agreement: bool = False,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        variant: str = "corrected",
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.threshold = threshold
        self.inclusive = inclusive
        self.interval = interval
        self.agreement = agreement
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> FixedRule:
        # The plan sets the cut, once it has the marker's levels and precision.
        agreement = check_switch("agreement", self.agreement)
        return replace(
            self._variant(_VARIANTS),
            focus="sensitivity" if agreement else "youden_index",
            kind=check_interval(self.interval),
            agreement=agreement,
        )

    def _plan(self) -> Plan:
        threshold = self.threshold
        if not isinstance(threshold, str):
            threshold = check_number("threshold", threshold, -1e300, 1e300)
        return self._marker_plan(
            RulePlan,
            threshold=threshold,
            inclusive=check_switch("inclusive", self.inclusive),
        )

    def _fit_one_class(
        self, plan: Any, table: Table, data: tuple[Any, Any, Any]
    ) -> None:
        sampling = read_sampling(table, data[1], data[2], plan.weighting)
        labels = one_class_labels(
            data[0], table, plan.pos_label, plan.nan_policy, sampling
        )
        labels = replace(labels, comparator=plan.method.agreement)
        study = OneClass.read(table, plan.columns(table), labels, plan.nan_policy)
        scores, rule = plan.sign * np.vstack(study.samples)[:, 0], plan.rule(study)
        subjects = OneClass(study, scores, plan.method_for(study).threshold)
        found = subjects.table(str(rule), plan.method.kind, plan.settings.level)
        sensitivity, specificity, *_ = measures_of(found).values()
        region = sensitivity if subjects.of_cases else specificity
        fitted = {
            **study.counts.columns(),
            "accuracy": found,
            "confidence_region": region,
            "estimate": region.estimate,
            "sensitivity": sensitivity.estimate,
            "specificity": specificity.estimate,
            "threshold": rule.threshold,
            "rule": str(rule),
            "inclusive": plan.inclusive,
            "direction": plan.direction,
            "classes": labels.classes,
            "pos_label": labels.pos_label,
            "columns": study.columns,
            "levels": study.levels,
            "marker_name": study.name,
            "precision": "float64",
            "weighting": sampling.weighting,
        }
        attributes = {f"{name}_": x for name, x in fitted.items()}
        self._set_fitted(attributes | table_attributes(table), subjects.caveats())

    def _fit(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> None:
        try:
            super()._fit(X, y, sample_weight, groups)
        except OneClassError:
            self._fit_one_class(self._plan(), Table(X), (y, sample_weight, groups))

    def _comparator(self) -> bool:
        return isinstance(self.accuracy_, Agreement)

    def _training_curve(self) -> None:
        """Return None, since the rule was not chosen from the data."""

    def _cut(self) -> float:
        return strict_cut(super()._cut(), self.inclusive_)

    def _threshold_attainable(self) -> bool:
        return True

    def _marker_lines(self) -> list[Line]:
        return [self.confidence_region_.record.sample.rule_line(self.rule_)]

    def _result_lines(self) -> list[Line]:
        note = (
            "Report the limits in this table. `confidence_region_` is a joint region "
            f"for both rates at once ({self.confidence_region_.method}), so it spans "
            "more of each."
        )
        joint = isinstance(self.confidence_region_, JointRegion)
        return [*table_lines(self.accuracy_), *[("Note", note)] * joint]

    def _sentences(self) -> list[str]:
        table = self.accuracy_
        return [given_rule_sentence(table.rule), *limits_sentences(table)]

    def to_dict(self) -> Columns:
        """Return a row for each measure, for a pandas or polars `DataFrame`."""
        check_is_fitted(self)
        return dict(self.accuracy_.to_dict())

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the empirical ROC curve, with the rule's joint region on it.

        Keywords go to the curve's `Axes.plot`. Agreement, or one class's rate, is drawn
        as ``accuracy_.plot`` draws it. Returns the axes.
        """
        check_is_fitted(self)
        if self._comparator() or not hasattr(self, "roc_curve_"):
            return cast(Axes, self.accuracy_.plot(ax))
        return super().plot(ax, name=name, **line)

    def _legend(self, name: str | None) -> str:
        table = self.accuracy_
        limits = (legend(x, "") for x in (table.sensitivity, table.specificity))
        return "\n".join([name or self.rule_, *limits])

    def _mark(self, ax: Axes) -> Axes:
        return draw_region_on_curve(ax, self.confidence_region_, None)
