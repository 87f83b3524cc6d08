"""The classification rule: `threshold_`, `predict` and `evaluate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import MarkerEstimator
from rocel_sklearn._base.reader import Reader
from rocel_sklearn._base.summary import summary_lines
from rocel_sklearn._base.variants import VARIANTS, Variant
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._plotting.curves import draw_roc
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._results.display import Line
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.cohort import Cohort
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import AnyArray, Axes, Floats


class RuleMixin(ClassifierMixin):
    """A binary classifier that calls a subject diseased beyond a threshold."""

    classes_: AnyArray
    threshold_: float
    rule_: str

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.classifier_tags.poor_score = True
        return tags

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the distance from the threshold, positive for ``classes_[1]``."""
        raise NotImplementedError

    def predict(self, X: ArrayLike) -> AnyArray:
        """Return the diseased label for subjects strictly beyond ``threshold_``."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(np.intp)]

    def cohort(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Cohort:
        """Score these subjects. This is not part of the stable interface."""
        raise NotImplementedError

    def training_curve(self) -> TrainingCurve | None:
        """Return the training ROC curve. This is not part of the stable interface."""
        raise NotImplementedError

    def evaluate(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        prevalence: float | None = None,
        interval: str = "mid-p",
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Accuracy:
        """Return the accuracy of the fitted rule on these subjects.

        The rule is not refitted. If the data appear to include the training subjects,
        a warning says that the results are optimistic.

        Parameters
        ----------
        X, y
            The subjects, as in `fit`. Incomplete rows follow `nan_policy`.
        prevalence : float, optional
            The prevalence for the predictive values. By default, the sample's.
        interval : {"mid-p", "exact", "wilson"}, default="mid-p"
            The interval for the proportions. "exact" is Clopper-Pearson, and "wilson"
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
        cohort = self.cohort(X, y, sample_weight, groups)
        table: Accuracy = cohort.evaluate(
            self, self.training_curve(), prevalence, interval
        )
        return table


class MarkerClassifier(RuleMixin, MarkerEstimator):
    """An estimator of markers that has a rule, and a `variant` of its method."""

    variant: str

    # Use the estimator's own measure, not the accuracy that ClassifierMixin scores.
    score = MarkerEstimator.score

    def has_rule(self) -> bool:
        return True

    def _variant(self) -> Variant:
        return VARIANTS[check_choice("variant", self.variant, tuple(VARIANTS))]

    def _form(self, family: str) -> Any:
        """Return the variant's form of this family of methods, which must have one."""
        if (form := getattr(self._variant(), family)) is None:
            raise ValueError(
                f"{type(self).__name__} has no variant={self.variant!r}. AUCEL, "
                "PartialAUCEL, SensitivityEL and SpecificityEL have it, and any rule's "
                "`evaluate` takes interval='wilson'."
            )
        return form

    def _plan_arguments(self) -> dict[str, Any]:
        common = super()._plan_arguments()
        if common["settings"].bootstrap and not self._variant().has_likelihood:
            raise ValueError(
                "calibration='bootstrap' is for an empirical likelihood, which "
                f"variant={self.variant!r} does not use. Use calibration='auto'."
            )
        return common | {"independent_only": self._variant().independent_only}

    def summary_rows(self) -> list[Line]:
        return summary_lines(self, self.rule_)

    def _complete_scores(self, X: ArrayLike) -> Floats:
        markers, table, columns = self._complete_markers(X)
        return self._scores(self._match_precision(markers, table, columns))

    def _mark(self, ax: Axes) -> Axes:
        """Add the region and the legend to a plot of the ROC curve."""
        return add_legend(ax)

    def _legend(self, name: str | None) -> str:
        """Return the ROC curve's legend label, using `name` if it is given."""
        raise NotImplementedError

    def _cut(self) -> float:
        """Return the threshold on the scale of `_scores`."""
        return self.threshold_

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the distance from the threshold, positive for ``classes_[1]``.

        A subject exactly at the threshold is classified as healthy.
        """
        margin = self._complete_scores(X) - self._cut()
        # scikit-learn's threshold classifiers would call a margin of 0 positive.
        margin[margin == 0] = -np.finfo(np.float64).tiny
        return margin if self.pos_label_ == self.classes_[1] else -margin

    def cohort(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        reader: Reader | None = None,
    ) -> Cohort:
        data, study, labels = self._read(
            reader or Reader(), X, y, sample_weight, groups, 2
        )
        return Cohort(data, self._cut(), study, labels)

    def training_curve(self) -> TrainingCurve | None:
        thresholds = getattr(self, "roc_thresholds_", None)
        if thresholds is not None and getattr(self, "direction_", "") == "lower":
            thresholds = -thresholds
        sizes = self.n_controls_, self.n_cases_
        counted = self.weighting_ != "sampling"
        return TrainingCurve(*self.roc_curve_, thresholds, sizes, counted)

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the empirical ROC curve with the estimated quantity on it.

        The legend gives the estimate and its limits, under `name` or else the marker's
        name. Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        return self._mark(draw_roc(ax, self.roc_curve_, self._legend(name), line))
