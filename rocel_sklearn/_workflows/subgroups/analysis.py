"""The steps shared by `subgroup_table` and `compare_groups`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.source import MarkerSource
from rocel_sklearn._core.design import Units
from rocel_sklearn._core.difference_intervals import GroupContrast, support_of
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._numerics.batches import sparse_row
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.combined import RatioOfParts
from rocel_sklearn._results.interval import Interval, LikelihoodInterval, shared_name
from rocel_sklearn._results.record import Record
from rocel_sklearn._results.sample_description import SampleDescription
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._workflows.subgroups.heterogeneity import correlations
from rocel_sklearn._workflows.subgroups.partition import Grouping, Partition


@dataclass(frozen=True)
class GroupFit:
    """The analysis of some rows. `errors` has its terms by unit, as a sparse row."""

    fit: FitResult
    interval: Interval
    errors: Any


def group_correlations(fits: Sequence[GroupFit]) -> Floats:
    return correlations([x.interval for x in fits], [x.errors for x in fits])


def common_parameter(intervals: Sequence[Interval]) -> str:
    """Name the groups' measure. Predictive values are at different prevalences."""
    name = shared_name(intervals)
    own = name != intervals[0].parameter
    return f"{name} at each group's own prevalence" if own else name


def group_difference(
    contrast: GroupContrast,
    pair: Sequence[Interval],
    names: Sequence[str],
    correlation: float,
    whole: Record,
) -> Interval:
    """Return first minus second, described as part of the `whole` sample."""
    parameter = common_parameter(pair)
    first, second = (updated(x, parameter=parameter) for x in pair)
    difference = contrast.difference(first, second, correlation)
    # A parametric Youden method can fall back to the kernel method in only one group.
    methods = " and ".join(dict.fromkeys(x.method for x in pair))
    kind = "correlated" if correlation else "unpaired"
    record = updated(difference.record, name=f"{kind} {methods}").applied_to(
        cast(SampleDescription, whole.sample),
        marker=whole.marker,
        validation=whole.validation,
        contrast=kind,
        groups=tuple(zip(names, (x.record.sample for x in pair), strict=True)),
    )
    return updated(difference, record=record, compared=tuple(names))


def group_ratio(
    difference: Interval, pair: Sequence[Interval], correlation: float
) -> Interval:
    """Return first over second, described as their `difference` is."""
    (top, bottom), name = (x.estimate for x in pair), common_parameter(pair)
    if min(support_of(x)[0] for x in pair) < 0 or not (top or bottom):
        reason = "can be negative" if top or bottom else "is 0 in both subgroups"
        raise ValueError(
            f"The {name} {reason}, so it has no ratio. Use `difference`, or a measure "
            "such as measure='sensitivity'."
        )
    how = (
        "combining the two groups' limits as Donner and Zou (2012) do, each from "
        + pair[0].record.description
    )
    centre = top / bottom if bottom else math.inf
    return LikelihoodInterval(
        confidence_level=difference.confidence_level,
        parameter=f"{name} ratio",
        compared=difference.compared,
        record=difference.record.own(how),
        warnings=difference.warnings,
        profile=RatioOfParts(centre, 1.0, (0, math.inf), tuple(pair), correlation),
    )


def divide(
    source: MarkerSource, grouping: Grouping, shared_controls: bool
) -> Partition:
    return grouping.partition(
        source.labels, source.rows, source.plan.nan_policy, shared_controls
    )


def _one_group_each(parts: Partition) -> bool:
    if (groups := parts.labels.sampling.groups) is None or parts.shared_controls:
        return False
    known, own = parts.codes >= 0, np.zeros(len(parts.values), dtype=np.intp)
    codes, groups = parts.codes[known], groups[known]
    own[codes] = groups
    return bool((own[codes] == groups).all() and np.unique(own).size == own.size)


@dataclass(frozen=True)
class DividedSample:
    """An estimator's scores, divided by `by`. The plan is fitted to the `whole`."""

    plan: MarkerPlan
    source: MarkerSource
    parts: Partition
    whole: Study
    #: Whether each subgroup is one of the `groups`, so that its own rows are its units.
    nested: bool = False
    #: The studies that were read, which other measures of these scores can share.
    studies: dict[Any, Study] = field(default_factory=dict)

    @classmethod
    def of(
        cls, source: MarkerSource, parts: Partition, measure: str | None
    ) -> "DividedSample":
        ignored = () if source.plan.from_model else parts.columns
        plan = replace(source.plan, ignored=ignored).with_measure(measure)
        # Read the whole table first, so that a bad cell is not blamed on one group.
        whole = plan.study(source.table, parts.labels)
        return cls(
            plan.fitted_to(whole)[0], source, parts, whole, _one_group_each(parts)
        )

    def for_measure(self, source: MarkerSource, measure: str | None) -> "DividedSample":
        """Return the same rows for another measure of a model's scores."""
        return replace(self, plan=source.plan.with_measure(measure), source=source)

    @property
    def title(self) -> str:
        single = len(self.whole.columns) == 1
        return self.whole.title if single else "the scores of the classes"

    @property
    def independent(self) -> bool:
        """Whether the subgroups share no subject and no fitted adjustment."""
        groups, codes = self.parts.labels.sampling.groups, self.parts.codes
        if self.parts.shared_controls or self.plan.reader.adjusts:
            return False
        if groups is None:
            return True
        groups, codes = groups[codes >= 0], codes[codes >= 0]
        last = np.zeros(groups.max() + 1, dtype=np.intp)
        last[groups] = codes
        return bool((last[groups] == codes).all())

    def can_borrow(self, needed: str) -> bool:
        """Say whether a measure that depends on `needed` can borrow the other class."""
        one_class = needed in ("cases", "controls")
        return one_class and not self.plan.reader.separate_controls

    def units(self) -> Units:
        """Return the independent units of the subgroups' error terms."""
        return (
            self.study(self.parts.codes >= 0) if self.nested else self.whole
        ).units()

    def study(self, rows: Bools, min_size: int = 2) -> Study:
        if (key := (np.packbits(rows).tobytes(), min_size)) not in self.studies:
            labels = self.parts.labels.restricted_to(rows)
            if self.nested:
                labels = replace(labels, sampling=replace(labels.sampling, groups=None))
            table = self.source.table
            self.studies[key] = self.plan.study(table, labels, min_size=min_size)
        return self.studies[key]

    def analyse(self, study: Study, errors: bool) -> GroupFit:
        plan = self.plan
        if self.nested and study is not self.whole:
            # The folds keep a group together, so one model scored all these rows.
            plan = replace(plan, fold_covariance=0.0)
        data = plan.shared_data(study)
        fit, method = plan.analyse(study, study.labels, data), plan.method_for(study)
        interval = fit.interval(**self.source.record)
        if not errors:
            return GroupFit(fit, interval, None)
        terms = study.units().sums(method.error_terms(data))
        if error := data.model_error(method):
            terms += error.terms
        return GroupFit(fit, interval, sparse_row(terms))
