"""The base of the estimators that set a threshold: `predict` and `evaluate`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.reader import Reader
from rocel_sklearn._base.summary import estimate_lines
from rocel_sklearn._inputs.labels import OneClassError
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.precision import at_cutoffs
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._plotting.curves import draw_roc
from rocel_sklearn._plotting.histograms import draw_cutpoint
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._results.interval import Interval, legend
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.cohort import Cohort
from rocel_sklearn._rules.one_class import OneClass, one_class_labels
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import AnyArray, Axes, Floats


# These two methods are functions, since classes with different bases offer them.
def evaluate(
    self: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    prevalence: float | None = None,
    interval: str | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Accuracy:
    """Return the accuracy of the fitted rule on these subjects.

    The rule is not refitted. If the data appear to include the training subjects,
    a warning says that the results are optimistic.

    Parameters
    ----------
    X, y
        The subjects, as in `fit`. Incomplete rows follow `nan_policy`. Cases alone give
        a sensitivity, and controls alone a specificity.
    prevalence : float, optional
        The prevalence for the predictive values. By default, the sample's.
    interval : {"mid-p", "exact", "wilson"}, optional
        The interval for the proportions. By default it is the estimator's own
        `interval`, or else mid-p. "exact" is Clopper-Pearson, and "wilson"
        is the score interval. Ratios, and predictive values at a given prevalence,
        are always mid-p.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in `fit`. The estimator's `weighting`
        says whether weights are counts or sampling weights.

    Returns
    -------
    Accuracy
        The 2 by 2 table and its measures, at the fitted confidence level. For
        a grey zone it is a `ZoneTable`, with three rows.
    """
    check_is_fitted(self)
    cohort = self._cohort(X, y, sample_weight, groups)
    interval = self._interval() if interval is None else interval
    table: Accuracy = cohort.evaluate(
        self, self._training_curve(), prevalence, interval
    )
    return table


def plot_cutpoint(self: Any, ax: Axes | None = None, *, scale: str = "auto") -> Axes:
    """Draw the two groups' values back to back, with the threshold and any limits.

    `scale` is "linear", "log", or "auto", which takes logarithms of a skewed marker
    that is never negative. Returns the axes.
    """
    check_is_fitted(self)
    check_choice("scale", scale, ("auto", "linear", "log"))
    if not hasattr(self, "roc_curve_"):
        raise ValueError("The plot needs both classes, and y held one. Use `plot`.")
    if self._traits().threshold_limits and not hasattr(self, "threshold_interval_"):
        raise ValueError(
            "This model has no limits for its threshold. Fit it again if an "
            "earlier release saved it. For an adjusted marker, use plot_adjustment."
        )
    return draw_cutpoint(ax, self, self._threshold_limits(), scale)


class Classifier(ClassifierMixin, Evaluator):
    """An evaluator that calls a subject diseased beyond a threshold."""

    threshold_: float
    rule_: str
    sensitivity_: float
    specificity_: float
    direction_: str
    precision_: str
    #: Whether the rule is a result, and is not only there for `predict`.
    _reports_rule = True

    # Use the estimator's own measure, not the accuracy that ClassifierMixin scores.
    score = Evaluator.score
    evaluate = evaluate

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags = ClassifierTags(poor_score=True, multi_class=False)
        return tags

    def _cutoffs(self) -> tuple[float, ...]:
        """Return every fitted threshold, in the marker's units."""
        return (self.threshold_,)

    def _threshold_attainable(self) -> bool:
        """Say whether a value can equal the threshold: not if all values exceed it."""
        return self.specificity_ > 0

    def _scores(self, markers: Floats, precision: str) -> Floats:
        cutoffs = self._cutoffs()[not self._threshold_attainable() :]
        markers = at_cutoffs(markers, cutoffs, self.precision_, precision)
        return super()._scores(markers, precision)

    def _cut(self) -> float:
        return self._sign * self.threshold_

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the distance from the threshold, positive for ``classes_[1]``.

        A subject exactly at the threshold is classified as healthy.
        """
        margin = self._scores(*self._complete_markers(X)) - self._cut()
        # scikit-learn's threshold classifiers would call a margin of 0 positive.
        margin[margin == 0] = -np.finfo(np.float64).tiny
        return margin if self.pos_label_ == self.classes_[1] else -margin

    def predict(self, X: ArrayLike) -> AnyArray:
        """Return the diseased label for subjects strictly beyond ``threshold_``."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(np.intp)]

    def _cohort(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        reader: Reader | None = None,
    ) -> Any:
        try:
            data, study = self._read(reader or Reader(), X, y, sample_weight, groups, 2)
        except OneClassError:
            if reader or len(self._cutoffs()) > 1:
                raise
            return self._one_class(X, y, sample_weight, groups)
        labels = replace(study.labels, comparator=self._comparator())
        return Cohort(data, self._cut(), study, labels)

    def _one_class(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> OneClass:
        table = X if isinstance(X, Table) else Table(X)
        sampling = read_sampling(table, sample_weight, groups, self.weighting)
        labels = one_class_labels(
            y, table, self.pos_label_, self.nan_policy, sampling, self.classes_
        )
        labels = replace(labels, comparator=self._comparator())
        columns = self._fitted_columns(X, table)
        study = OneClass.read(table, columns, labels, self.nan_policy, self.levels_)
        scores = self._scores(np.vstack(study.samples), study.precision)
        return OneClass(study, scores, self._cut())

    def _interval(self) -> str:
        """Return the kind of limits that `evaluate` gives by default."""
        return vars(self).get("interval") or "mid-p"

    def _comparator(self) -> bool:
        """Say whether y is the result of a comparator, and not the true status."""
        return False

    def _training_curve(self) -> TrainingCurve | None:
        # Fits of format 1 have no thresholds.
        thresholds = getattr(self, "roc_thresholds_", None)
        thresholds = None if thresholds is None else self._sign * thresholds
        sizes = self.n_controls_, self.n_cases_
        counted = self.weighting_ != "sampling"
        return TrainingCurve(*self.roc_curve_, thresholds, sizes, counted)

    def _threshold_limits(self) -> list[Interval]:
        """Return the limits of the thresholds themselves.

        An assured cutoff has none: its stored ones are for the population's quantile.
        """
        single = getattr(self, "threshold_interval_", None)
        stored = [single] if single else [*getattr(self, "threshold_intervals_", ())]
        return [] if self.confidence_region_.record.assurance else stored

    def _results(self) -> list[Any]:
        return [self.confidence_region_, *self._threshold_limits()]

    def _rule_in_words(self) -> str:
        return f"diseased if {self.rule_}"

    def _stated_rules(self) -> list[str]:
        """Return the rule, if it is a result that no interval states."""
        stated = self._reports_rule and not self._threshold_limits()
        return [self._rule_in_words()] * stated

    def _marker_lines(self) -> list[Line]:
        if not self._reports_rule:
            return super()._marker_lines()
        observed = (
            f"sensitivity {self.sensitivity_:.3f}, "
            f"specificity {self.specificity_:.3f}, AUC {self.auc_:.3f}"
        )
        return [("Rule", self._rule_in_words()), ("Observed", observed)]

    def _result_lines(self) -> list[Line]:
        region = self.confidence_region_
        return [
            *estimate_lines("Estimate", region),
            ("Method", region.method),
            *estimate_lines("Cutpoint", *self._threshold_limits()),
            *(("Note", text) for text in region.record.threshold_guarantees()),
        ]

    def _sentences(self) -> list[str]:
        rules = [f"Subjects were called {rule}." for rule in self._stated_rules()]
        return rules + super()._sentences()

    def to_dict(self) -> Columns:
        """Return a row for each interval, for a pandas or polars `DataFrame`."""
        columns = super().to_dict()
        for rule in self._stated_rules():
            columns["rule"] = [rule] * len(columns["estimate"])
        return columns

    def _legend(self, name: str | None) -> str:
        """Return the ROC curve's legend label, using `name` if it is given."""
        return str(
            legend(self.confidence_region_, name or self.marker_name_ or "Marker")
        )

    def _mark(self, ax: Axes) -> Axes:
        """Add the region and the legend to a plot of the ROC curve."""
        return add_legend(ax)

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the empirical ROC curve with the estimated quantity on it.

        The legend gives the estimate and its limits, under `name` or else the marker's
        name. Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        return self._mark(draw_roc(ax, self.roc_curve_, self._legend(name), line))
