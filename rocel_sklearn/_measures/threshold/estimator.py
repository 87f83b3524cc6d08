"""The estimator of a rule whose threshold is given."""

from __future__ import annotations

import math
from typing import Any

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import Classifier, plot_cutpoint
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.plan import Plan
from rocel_sklearn._inputs.parameters import check_number, check_switch
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._measures.threshold.plan import RulePlan, strict_cut
from rocel_sklearn._plotting.curves import draw_region_on_curve
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._results.interval import legend
from rocel_sklearn._results.record import corrections, given_rule_sentence, sentences_of
from rocel_sklearn._rules.accuracy import Accuracy, limits_sentences, table_lines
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
    %marker
    %common

    Attributes
    ----------
    accuracy_ : Accuracy
        The 2 by 2 table, and limits for each measure. For another prevalence, or exact
        limits, call `evaluate`.
    confidence_region_ : JointRegion
        The chi-square region for (sensitivity, specificity).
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

    accuracy_: Accuracy
    inclusive_: bool
    plot_cutpoint = plot_cutpoint

    def __init__(
        self,
        *,
        threshold: float | str = 0.5,
        inclusive: bool = False,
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
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> FixedRule:
        # The plan sets the cut, once it has the marker's levels and precision.
        return self._variant(_VARIANTS)

    def _plan(self) -> Plan:
        threshold = self.threshold
        if not isinstance(threshold, str):
            threshold = check_number("threshold", threshold, -1e300, 1e300)
        return self._marker_plan(
            RulePlan,
            threshold=threshold,
            inclusive=check_switch("inclusive", self.inclusive),
        )

    def _training_curve(self) -> None:
        """Return None, since the rule was not chosen from the data."""

    def _cut(self) -> float:
        return strict_cut(super()._cut(), self.inclusive_)

    def _threshold_attainable(self) -> bool:
        return True

    def _marker_lines(self, with_rule: bool) -> list[Line]:
        return [("Rule", self._rule_in_words())]

    def _result_lines(self) -> list[Line]:
        note = (
            "Report the limits in this table. `confidence_region_` is a joint region "
            f"for both rates at once ({self.confidence_region_.method}), so it spans "
            "more of each."
        )
        return [*table_lines(self.accuracy_), ("Note", note)]

    def _sentences(self) -> list[str]:
        return [
            given_rule_sentence(self.accuracy_.rule),
            *sentences_of(self.confidence_region_),
            *limits_sentences(self.accuracy_),
            *corrections("the AUC", self.accuracy_.auc.record),
        ]

    def to_dict(self) -> Columns:
        """Return a row for each measure, for a pandas or polars `DataFrame`."""
        check_is_fitted(self)
        return self.accuracy_.to_dict()

    def _legend(self, name: str | None) -> str:
        table = self.accuracy_
        limits = (legend(x, "") for x in (table.sensitivity, table.specificity))
        return "\n".join([name or self.rule_, *limits])

    def _mark(self, ax: Axes) -> Axes:
        return draw_region_on_curve(ax, self.confidence_region_, None)
