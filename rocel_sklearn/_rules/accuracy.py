"""The table of one rule's accuracy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._persistence import register, restore
from rocel_sklearn._plotting.intervals import check_goal, draw_forest
from rocel_sklearn._results.base import as_points, figures, percent
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    Reported,
    columns_of,
    html_notes,
    html_table,
    limits_row,
    report,
)
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import corrections, paragraph
from rocel_sklearn._results.sample_description import SampleDescription
from rocel_sklearn._rules.table_measures import NAMES
from rocel_sklearn._typing import Axes, Floats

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


class Cells(NamedTuple):
    """True positives, false positives, false negatives and true negatives."""

    tp: int
    fp: int
    fn: int
    tn: int

    def __reduce__(self) -> Any:
        return restore, ("Cells", *self)


register(Cells, "Cells")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UndefinedInterval(Interval):
    """A measure with too few subjects for limits, which are then its whole range."""

    reason: str
    support: tuple[float, float]
    # The estimate, if there are enough subjects for one.
    value: float = math.nan

    @property
    def _status(self) -> str:
        known = not math.isnan(self.value)
        state = f"{self.value:.3f} with no limits" if known else "undefined"
        return f"{state}, since {self.reason}"

    def _solve(self) -> tuple[float, float, float]:
        return self.value, *self.support

    def _tails(self, value: ArrayLike) -> tuple[Floats, Floats]:
        points = as_points(value)
        return np.where(points < self.low, 0.0, 1), np.where(points > self.high, 0.0, 1)

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        raise ValueError(f"The {self.parameter} is {self._status}.")

    def __repr__(self) -> str:
        parts = f"{self.parameter} is {self._status}", *self._stated_rule()
        return f"Interval({', '.join(parts)})"

    def _layout(self) -> Layout:
        return Layout(
            self.parameter,
            [],
            after=[
                *(("Rule", x) for x in self._stated_rule()),
                ("Note", f"It is {self._status}."),
            ],
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Accuracy(Reported):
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

    counts: Cells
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
    rule: str = ""
    optimistic: bool = False
    sample: SampleDescription | None = None
    # The kind of limits for the proportions.
    interval: str = "mid-p"
    # The `FURTHER` measures, unless they follow from the counts alone.
    further: dict[str, Interval] | None = None

    def _further(self, name: str) -> Interval:
        from rocel_sklearn._rules.two_by_two import table_of_counts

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
        return table.further(name, given, self.interval)

    @property
    def f1(self) -> Interval:
        return self._further("f1")

    @property
    def mcc(self) -> Interval:
        return self._further("mcc")

    @property
    def positive_rate(self) -> Interval:
        return self._further("positive_rate")

    @property
    def confidence_level(self) -> float:
        return self.sensitivity.confidence_level

    def at_level(self, level: float) -> Self:
        """Return the table at another level."""
        moved: dict[str, Any] = {
            name: interval.at_level(level)
            for name, interval in measures_of(self).items()
        }
        return replace(self, **moved)

    def _at_prevalence(self) -> str:
        share = (self.counts.tp + self.counts.fn) / sum(self.counts)
        unweighted = math.isclose(share, self.prevalence)
        own = "sample's" if unweighted else "weighted sample's"
        whose = "a given" if self.prevalence_given else f"the {own}"
        return f"{whose} prevalence of {100 * self.prevalence:.3g}%"

    def to_dict(self, measures: Sequence[str] | None = None) -> Columns:
        """Return a row for each measure, as lists for a pandas or polars `DataFrame`.

        `measures` names those that are wanted, as in ``["ppv", "f1"]``, or is "all".
        `measure` is the attribute's name. `note` gives a predictive value's prevalence,
        why a measure is undefined, and whether it is optimistic.
        """
        rows = []
        for name, x in measures_of(self, measures).items():
            notes = [f"at {self._at_prevalence()}"] * (name in ("ppv", "npv"))
            if isinstance(x, UndefinedInterval):
                notes.append(f"undefined, since {x.reason}")
            notes += ["in-sample and optimistic"] * self.optimistic
            limits = limits_row(x.parameter, x.estimate, x.low, x.high, x)
            rows.append({"measure": name, **limits, "note": "; ".join(notes)})
        return columns_of(rows)

    def _figures(
        self, measures: Sequence[str] | None = None
    ) -> list[tuple[str, str, str]]:
        rows, labels = [], MEASURES | FURTHER
        for name, x in measures_of(self, measures).items():
            estimate, low, high = figures(x.estimate, x.low, x.high)
            if isinstance(x, UndefinedInterval):
                rows.append((labels[name], "undefined", x.reason))
            else:
                rows.append((labels[name], estimate, f"{low} to {high}"))
        return rows

    def _note(self) -> Line:
        return "Note", f"PPV and NPV are at {self._at_prevalence()}."

    def _layout(self) -> Layout:
        header = "Measure", "Estimate", f"{percent(self.confidence_level)} limits"
        sample = self.sample.lines() if self.sample else []
        before = [*sample, ("Rule", f"diseased if {self.rule}")]
        return Layout("Accuracy", [header, *self._figures()], before, [self._note()])

    def summary(self, measures: Sequence[str] | None = None) -> str:
        """Return the table as text, with its subjects, rule and warnings.

        `measures` names those that are wanted, as in `to_dict`.
        """
        lines = [
            *self._layout().before,
            *table_lines(self, measures),
            *self._warning_lines(),
        ]
        return report("Accuracy", lines)

    def _repr_html_(self) -> str:
        (tp, fp, fn, tn), (caption, cells, before, after) = self.counts, self._layout()
        rows = ("Test positive", tp, fp), ("Test negative", fn, tn)
        return (
            html_notes(before)
            + html_table("Counts", ("", "Cases", "Controls"), rows)
            + html_table(caption, cells[0], cells[1:])
            + html_notes([*after, *self._warning_lines()])
        )

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        sample = cast(SampleDescription, self.sample)
        sentences = [
            f"The rule {self.rule} was applied unchanged to {sample.sizes}.",
            *["It had been chosen on them, so its accuracy is optimistic."]
            * self.optimistic,
            *sample.sentences(),
            *limits_sentences(self),
            *corrections("the AUC", self.auc.record),
        ]
        return paragraph(sentences, self.release)

    def plot(self, ax: Axes | None = None, *, goal: float | None = None) -> Axes:
        """Draw the proportions and the AUC, and any `goal`. Returns the axes."""
        names, values = [], []
        for name in ("sensitivity", "specificity", "ppv", "npv", "accuracy", "auc"):
            x = getattr(self, name)
            undefined = isinstance(x, UndefinedInterval)
            names.append(x.parameter + " (undefined)" * undefined)
            values.append([math.nan] * 3 if undefined else [x.estimate, *x])
        label = f"estimate, with {percent(self.confidence_level)} limits"
        label += " (in-sample)" * self.optimistic
        numbers = [
            "" if math.isnan(x[0]) else "{} ({} to {})".format(*figures(*x))
            for x in values
        ]
        return draw_forest(
            ax, names, np.array(values), (label, ""), check_goal(goal), "Goal", numbers
        )


def measures_of(
    table: Accuracy, names: Sequence[str] | None = None
) -> dict[str, Interval]:
    """Return the usual measures, or these, or "all"."""
    known = (*MEASURES, *FURTHER)
    if isinstance(names, str):
        names = known if names == "all" else [names]
    wanted = (check_choice("measures", x, known) for x in names or MEASURES)
    return {name: getattr(table, name) for name in wanted}


def table_lines(table: Accuracy, measures: Sequence[str] | None = None) -> list[Line]:
    """Return the counts and the measures as (heading, text) lines of a report."""
    header = "", "estimate", f"{percent(table.confidence_level)} limits"
    rows = [header, *table._figures(measures)]
    width = max(len(estimate) for _, estimate, _ in rows)
    texts = [f"{name:<27}{x:>{width}}  {limits}" for name, x, limits in rows]
    counts = "TP {}, FP {}, FN {}, TN {}".format(*table.counts)
    body = [("", text) for text in texts[1:]]
    return [("Counts", counts), ("Accuracy", texts[0]), *body, table._note()]


def limits_sentences(table: Accuracy) -> list[str]:
    """Return Methods sentences on how the limits were computed."""
    return [
        f"The {percent(table.confidence_level)} confidence limits of proportions "
        f"were obtained by {table.sensitivity.record.cited()}, those of the ratios "
        f"and the Youden index by {table.youden_index.record.cited()}, and those of "
        f"the AUC by {table.auc.record.cited()}.",
        f"Predictive values are at {table._at_prevalence()}"
        + (
            ", with limits from the likelihood ratios."
            if table.prevalence_given
            else "."
        ),
    ]
