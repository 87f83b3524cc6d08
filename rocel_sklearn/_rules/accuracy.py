"""The table of one rule's accuracy."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.display import (
    Line,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import corrections
from rocel_sklearn._rules.counted import CountedRule
from rocel_sklearn._rules.table_measures import NAMES

#: The attribute name and the table label of each measure.
MEASURES = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "ppv": "PPV",
    "npv": "NPV",
    "accuracy": "accuracy",
    "lr_positive": "positive likelihood ratio",
    "lr_negative": "negative likelihood ratio",
    "odds_ratio": "diagnostic odds ratio",
    "youden_index": "Youden index",
    "auc": "AUC",
}
#: The measures that a table shows only on request.
FURTHER = {**NAMES, "positive_rate": "positive rate"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Accuracy(CountedRule):
    """One rule's 2 by 2 table, with limits for everything that a study reports.

    A fitted estimator's `evaluate` returns one, and `ThresholdEL` stores one. The
    intervals are not simultaneous. An empty cell gives a one-sided or infinite limit.
    A measure with no subjects has a NaN estimate, the widest limits, and a `reason`.

    Attributes
    ----------
    counts : named tuple
        `tp`, `fp`, `fn` and `tn`. They count rows, including frequency weights.
    sensitivity, specificity, accuracy : Interval
        The proportions of cases, of controls and of all subjects classified correctly.
    ppv, npv : Interval
        The predictive values, at `prevalence`.
    lr_positive, lr_negative, odds_ratio, youden_index : Interval
        The likelihood ratios, their ratio, and sensitivity + specificity - 1.
    auc : Interval
        The AUC of the marker or score itself, which does not depend on the rule.
    f1, mcc, positive_rate : Interval
        F1, the Matthews correlation and the share who test positive, at `prevalence`.
        `summary` and `to_dict` show them if they are among their `measures`.
    prevalence : float
        The user's value if `prevalence_given`, and otherwise the sample prevalence.
    rule : str
        The condition under which a subject is classified as diseased.
    optimistic : bool
        Whether the data were recognised as those on which the rule was chosen. False
        does not prove independence: a subset of the training rows is not detected if
        the marker is heavily tied, nor are a few of them among many new subjects.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    ThresholdEL : The accuracy of a given cutoff.
    threshold_table : The accuracy at every candidate cutoff.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> table = ThresholdEL(threshold=15, marker=0, pos_label=0).fit(X, y).accuracy_
    >>> table.counts
    Cells(tp=161, fp=12, fn=51, tn=345)
    >>> table.sensitivity
    Interval(sensitivity = 0.759, 95% limits 0.698 to 0.813, mid-p)
    """

    _labels = MEASURES | FURTHER
    _stored = tuple(MEASURES)
    _drawn = ("sensitivity", "specificity", "ppv", "npv", "accuracy", "auc")

    sensitivity: Interval
    specificity: Interval
    ppv: Interval
    npv: Interval
    accuracy: Interval
    lr_positive: Interval
    lr_negative: Interval
    odds_ratio: Interval
    youden_index: Interval
    auc: Interval
    prevalence: float
    prevalence_given: bool
    # The `FURTHER` measures, unless they follow from the counts alone.
    further: dict[str, Interval] | None = None

    def _further(self, name: str) -> Interval:
        from rocel_sklearn._rules.two_by_two import table_of_counts

        if "ppv" in self.omitted:
            return updated(self.ppv, parameter=FURTHER[name])
        if self.further:
            return self.further[name].at_level(self.confidence_level)
        table = table_of_counts(self.counts, self.confidence_level)
        # Only an earlier release stored other designs' tables without these measures.
        if not np.allclose(
            [*table.rate("sensitivity", self.interval)], [*self.sensitivity]
        ):
            raise AttributeError(
                f"An earlier release stored this table without {name}. Fit or evaluate "
                "again."
            )
        given = self.prevalence if self.prevalence_given else None
        return table.measure(name, given, self.interval)

    @property
    def f1(self) -> Interval:
        return self._further("f1")

    @property
    def mcc(self) -> Interval:
        return self._further("mcc")

    @property
    def positive_rate(self) -> Interval:
        return self._further("positive_rate")

    def _at_prevalence(self) -> str:
        share = (self.counts.tp + self.counts.fn) / sum(self.counts)
        unweighted = math.isclose(share, self.prevalence)
        own = "sample's" if unweighted else "weighted sample's"
        whose = "a given" if self.prevalence_given else f"the {own}"
        return f"{whose} prevalence of {100 * self.prevalence:.3g}%"

    def _row_notes(self, name: str) -> list[str]:
        return [f"at {self._at_prevalence()}"] * (name in ("ppv", "npv"))

    def _notes(self) -> list[Line]:
        own = [("Note", f"PPV and NPV are at {self._at_prevalence()}.")]
        return own * ("ppv" not in self.omitted) + super()._notes()

    def _limits_sentences(self) -> list[str]:
        level, rate = self.confidence_level, self._rate()
        if "ppv" in self.omitted:
            return [rate.record.limits_sentence(level, f"the {rate.parameter}")]
        has_auc = "auc" not in self.omitted
        area = f", and those of the AUC by {self.auc.record.cited()}" * has_auc
        return [
            f"The {percent(level)} confidence limits of proportions were obtained by "
            f"{rate.record.cited()}, {'and ' * (not has_auc)}those of the ratios and "
            f"the Youden index by {self.youden_index.record.cited()}{area}.",
            f"Predictive values are at {self._at_prevalence()}"
            + ", with limits from the likelihood ratios" * self.prevalence_given
            + ".",
            *corrections("the AUC", self.auc.record) * has_auc,
        ]
