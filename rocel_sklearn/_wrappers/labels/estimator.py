"""An evaluator applied to each of several labels, and their average."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MetaEstimatorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import Estimator, plan_of
from rocel_sklearn._base.fitted_columns import table_attributes
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.size_notes import allowance_notes
from rocel_sklearn._base.source import MarkerSource
from rocel_sklearn._base.summary import estimate_lines, joined_rows
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.table import Table, index_caveats
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._plotting.intervals import check_goal, draw_forest
from rocel_sklearn._plotting.style import ink
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.display import Columns, Line, aligned, exportable, listed
from rocel_sklearn._results.interval import Interval, shared_name, with_limits
from rocel_sklearn._results.record import described
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._typing import Axes
from rocel_sklearn._warnings import RocelWarning, distinct
from rocel_sklearn._wrappers.labels.average import (
    LabelFit,
    average_interval,
    label_caveats,
)
from rocel_sklearn._wrappers.labels.outcomes import Outcomes

_MOST_NOTES = 3


@dataclass(frozen=True)
class LabelsPlan:
    """The `each` plan is run on every label, whose cases are coded as 1."""

    each: MarkerPlan
    average: str
    absent: str
    pos_label: Any

    def outcomes(self, table: Table, y: Any, sample_weight: Any) -> Outcomes:
        sampling = read_sampling(table, sample_weight, None, self.each.weighting)
        found = Outcomes.read(y, table, sampling, self.pos_label, self.absent)
        order = index_caveats({"X": table.index, "y": found.table.index})
        return replace(found, caveats=found.caveats + order)

    def sources(
        self, X: Any, y: Any, sample_weight: Any, groups: Any
    ) -> tuple[dict[Any, MarkerSource], list[RocelWarning]]:
        """Return each label's saved scores, with its statuses."""
        table = X if isinstance(X, Table) else Table(X)
        outcomes, sources = self.outcomes(table, y, sample_weight), {}
        columns = outcomes.columns_of(table)
        for k in outcomes.used:
            own = table.block(columns[k], columns[k] + 1)
            labels = self.each.labels(outcomes.column(k), own, sample_weight, groups)
            name = outcomes.name(k) if outcomes.table.labels else table.name(columns[k])
            sources[name] = MarkerSource(self.each, own, labels, caveats=labels.caveats)
        return sources, outcomes.caveats

    def attributes(
        self, sources: dict[Any, MarkerSource]
    ) -> tuple[dict[str, Any], list[RocelWarning]]:
        """Analyse each label, and return the fitted attributes and the warnings."""
        fits = {name: _label_fit(name, x) for name, x in sources.items()}
        first = next(iter(sources.values()))
        marker = first.record.get("marker", "a score for each label")
        region = described(
            average_interval([*fits.values()], self.average), marker=marker
        )
        if isinstance(self.each, RulePlan):
            rule = self.each.rule(next(iter(fits.values())).study)
            text = f"a label's score {rule.condition}" * (not rule.text)
            region = updated(region, rule=text)
        attributes = {
            "confidence_region_": region,
            "estimate_": region.estimate,
            "label_intervals_": {name: x.interval for name, x in fits.items()},
            "classes_": np.array([*fits], dtype=object),
            "pos_label_": 1,
        }
        shared = distinct([x for source in sources.values() for x in source.caveats])
        return attributes, shared + label_caveats(fits)


def _label_fit(name: Any, source: MarkerSource) -> LabelFit:
    try:
        fit = source.analyse()
        if isinstance(interval := fit.interval(**source.record), UndefinedInterval):
            raise ValueError(
                f"the {interval.parameter} is undefined: {interval.reason}."
            )
    except ValueError as error:
        raise ValueError(f"For the label {name!r}: {error}") from None
    method = source.plan.method_for(fit.study)
    terms, bias = method.error_terms(fit.data), method.bias(fit.data)
    return LabelFit(interval, terms, fit.study, fit.caveats, bias)


class MultiLabel(MetaEstimatorMixin, Estimator):
    """A measure of each of several yes-or-no labels, and limits for their average.

    X has a column of scores for each label, and y a column of zeros and ones. Columns
    are matched by name if X has all of y's names, and otherwise by position. It can be
    the evaluator of `CrossValidatedMarker` and of `compare_models`. There the labels
    must be 0 and 1, and `predict` applies a given threshold but refuses chosen ones.

    Parameters
    ----------
    evaluator : estimator
        A single-marker estimator, such as `AUCEL` or `AveragePrecisionEL`. With its
        nan_policy="omit", each label uses the rows in which it is known.
    average : {"macro", "weighted"}, default="macro"
        Whether the labels count equally, or by their numbers of cases.
    measure : str, optional
        For `ThresholdEL`, what is averaged, such as "f1". By default the Youden index.
    absent : {"raise", "omit"}, default="raise"
        What to do with a label that has under two cases or under two controls.

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the average. It allows for the correlation between labels.
    estimate_ : float
        The average.
    label_intervals_ : dict of Interval
        Each label's own, by its name in y, or else in X, or else its position.
    warnings_ : tuple of str
        The warnings that `fit` gave.

    See Also
    --------
    MultiClassAUCEL : Several classes, of which each subject has exactly one.

    Notes
    -----
    A limit of the average lies at the distance sqrt(d' R d) from it, where d holds the
    weighted distances to the labels' own limits on that side, and R their correlations
    (Zou and Donner 2008). The part of a distance that is due to the upward bias of
    average precision is averaged, since it does not cancel. There can be 1,000 labels.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, MultiLabel
    >>> rng = np.random.default_rng(0)
    >>> y = rng.random((300, 3)) < 0.3
    >>> model = MultiLabel(AUCEL()).fit(rng.normal(y), y)
    >>> list(model.label_intervals_)
    [0, 1, 2]
    """

    label_intervals_: dict[Any, Interval]

    def __init__(
        self,
        evaluator: Any,
        *,
        average: str = "macro",
        measure: str | None = None,
        absent: str = "raise",
    ) -> None:
        self.evaluator = evaluator
        self.average = average
        self.measure = measure
        self.absent = absent

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output, tags.target_tags.single_output = True, False
        return tags

    def _plan(self) -> NoReturn:
        raise TypeError(
            "MultiLabel works alone, in CrossValidatedMarker and in compare_models. "
            "For anything else, use its evaluator on one label at a time."
        )

    def _traits(self) -> Traits:
        return labels_plan_of(self).each.traits._replace(has_rule=False, n_classes=None)

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Estimate each label's measure, and their average.

        Parameters
        ----------
        X : array-like or data frame of shape (n_rows, n_labels)
            The scores.
        y : array-like or data frame of shape (n_rows, n_labels)
            The true statuses.
        sample_weight, groups : array-like of shape (n_rows,), optional
            Each row's weight and its subject, as in the evaluator's `fit`.

        Returns
        -------
        self
            The fitted estimator.
        """
        plan = labels_plan_of(self)
        sources, caveats = plan.sources(X, y, sample_weight, groups)
        attributes, found = plan.attributes(sources)
        self._set_fitted(attributes | table_attributes(Table(X)), caveats + found)
        return self

    def score(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the average on the given data, negated if less is better."""
        check_is_fitted(self)
        plan, estimates, cases = labels_plan_of(self), [], []
        sources, fitted = plan.sources(X, y, sample_weight, None)[0], [*self.classes_]
        named = all(x.table.labels == [name] for name, x in sources.items())
        shared = [x for x in sources if x in fitted]
        if not named and shared != [x for x in fitted if x in sources]:
            raise ValueError(
                "The labels of y are in another order than in fit: "
                f"{listed([*map(repr, shared)])}. Put its columns in the order of "
                "`classes_`."
            )
        for source in sources.values():
            study = plan.each.study(source.table, source.labels)
            method = plan.each.method_for(study)
            estimates.append(method.estimate(plan.each.unchecked_data(study)))
            cases.append(
                study.design.weights[1].sum() if plan.average == "weighted" else 1
            )
        return method.score(float(np.average(estimates, weights=cases)))

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = []
        for name, interval in self.label_intervals_.items():
            sample: Any = interval.record.sample
            rows.append((str(name), str(sample.counts.n_cases), with_limits(interval)))
        return rows

    def _summary_lines(self) -> list[Line]:
        region = self.confidence_region_
        name = shared_name([*self.label_intervals_.values()])
        title = f"{name} ({percent(region.confidence_level)} limits)"
        pairs = self.label_intervals_.items()
        notes = [x for k, own in pairs for x in allowance_notes(own, f"For {k}, the")]
        omitted = max(cast(Any, x).record.sample.counts.n_omitted for _, x in pairs)
        table = aligned([("Label", "cases", title), *self._rows()])
        return [
            *region.record.sample.lines(),
            *[("Missing", f"each label omits its own rows, up to {omitted}")]
            * bool(omitted),
            *[("Rule", f"diseased if {region.rule}")] * bool(region.rule),
            *estimate_lines("Estimate", region),
            ("Method", region.method),
            *(("", line) for line in table),
            *notes[:_MOST_NOTES],
        ]

    def to_dict(self) -> Columns:
        """Return a row for the average, and then one for each label."""
        check_is_fitted(self)
        names = ["average", *map(exportable, self.label_intervals_)]
        rows = joined_rows([self.confidence_region_, *self.label_intervals_.values()])
        return {"label": names, **rows}

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        check_is_fitted(self)
        text: str = self.confidence_region_.methods_text()
        return text

    def plot(
        self,
        ax: Axes | None = None,
        *,
        name: str | None = None,
        goal: float | None = None,
    ) -> Axes:
        """Draw a row for each label and for the average. Returns the axes.

        `name` is added to the axis's label, and a `goal` is drawn as a line.
        """
        check_is_fitted(self)
        region, each = self.confidence_region_, [*self.label_intervals_.values()]
        names = [f"{label} ({cases})" for label, cases, _ in self._rows()]
        values = np.array([(x.estimate, *x) for x in (*each, region)])
        label = f"{shared_name(each)}, with {percent(region.confidence_level)} limits"
        labels = label + f"\n{name}" * bool(name), "Label (cases)"
        numbers = list(map(with_limits, [*each, region]))
        ax = draw_forest(
            ax,
            [*names, region.parameter],
            values,
            labels,
            check_goal(goal),
            "Goal",
            numbers,
        )
        ax.plot(region.estimate, len(each), "D", color=ink(ax), markersize=7)
        return ax


def labels_plan_of(model: MultiLabel, **settings: Any) -> LabelsPlan:
    each = plan_of(model.evaluator, "MultiLabel", **settings)
    if each.traits.n_classes != 2:
        raise TypeError(f"MultiLabel needs two classes, and {each.owner} takes more.")
    each.refuse_bootstrap("an average over labels")
    return LabelsPlan(
        replace(each.with_measure(model.measure), pos_label=1),
        check_choice("average", model.average, ("macro", "weighted")),
        check_choice("absent", model.absent, ("raise", "omit")),
        each.pos_label,
    )
