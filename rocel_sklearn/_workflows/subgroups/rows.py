"""One row of a subgroup table, with whatever a small subgroup can still estimate."""

import math
from contextlib import suppress

import numpy as np

from rocel_sklearn._core.difference_intervals import support_of
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._measures.threshold.fixed_rule import RuleResult
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.counted import measures_of
from rocel_sklearn._typing import Bools
from rocel_sklearn._workflows.subgroups.analysis import DividedSample, GroupFit
from rocel_sklearn._workflows.subgroups.result import Subgroup

#: The subjects that a subgroup needs in each class to enter the heterogeneity test.
FEWEST_TESTED = 5
#: A given rule's rates, with the class on which each depends.
_RATES = {"sensitivity": "cases", "specificity": "controls"}
_RATES |= {"positive_agreement": "cases", "negative_agreement": "controls"}


def rule_details(sample: DividedSample, fit: GroupFit) -> dict[str, Interval]:
    """Return a given rule's rates, and its predictive values if they mean anything."""
    if not isinstance(result := fit.fit.result, RuleResult):
        return {}
    names = [*_RATES] + ["ppv", "npv"] * (not sample.parts.shared_controls)
    return {k: x for k, x in measures_of(result.accuracy).items() if k in names}


def _undefined(like: Interval, reason: str, value: float = math.nan) -> Interval:
    return UndefinedInterval(
        confidence_level=like.confidence_level,
        parameter=like.parameter,
        record=like.record,
        reason=reason,
        support=support_of(like),
        value=value,
    )


def _counts(sample: DividedSample, whole: Study, rows: Bools) -> Counts:
    """Count a subgroup's rows, even if it lacks a class."""
    labels, (controls, *others) = sample.parts.labels, whole.rows
    cases = np.logical_or.reduce(others)
    omitted = rows & ~(controls | cases)
    if whole.unclassified is not None:
        omitted &= ~whole.unclassified
    by_class = (
        omitted & x for x in (labels.diseased, ~(labels.diseased | labels.missing))
    )
    masks = rows & cases, rows & controls, omitted, *by_class
    return Counts(*map(labels.sampling.count, masks))


def _study(sample: DividedSample, rows: Bools, needed: str, min_size: int = 2) -> Study:
    """Read the rows. A measure of one class alone can borrow the other class."""
    try:
        return sample.study(rows, min_size)
    except ValueError:
        if not sample.can_borrow(needed):
            raise
    diseased = sample.parts.labels.diseased
    return sample.study(rows | (diseased == (needed == "controls")), min_size)


def _partial_details(
    sample: DividedSample, rows: Bools, like: dict[str, Interval], reason: str
) -> dict[str, Interval]:
    """Return whichever of a given rule's rates a subgroup without one class has."""
    details = {name: _undefined(x, reason) for name, x in like.items()}
    for name in details.keys() & _RATES:
        with suppress(ValueError):
            fit = sample.analyse(_study(sample, rows, _RATES[name]), errors=False)
            details[name] = rule_details(sample, fit)[name]
    return details


def _is_tested(study: Study, needed: str) -> bool:
    sizes = study.class_sizes() if study.design.independent else study.design.members
    one_class = {"controls": sizes[0], "cases": sizes[1]}
    return one_class.get(needed, min(sizes)) >= FEWEST_TESTED


def analyse_subgroup(
    sample: DividedSample, place: int, overall: GroupFit, correlated: bool
) -> tuple[Subgroup, GroupFit | None]:
    """Return the subgroup's row, and its fit if it has one."""
    plan, rows, traits = sample.plan, sample.parts.rows(place), sample.plan.traits
    counts, needed = _counts(sample, overall.fit.study, rows), traits.depends_on
    note = f"it has {counts.n_cases} cases and {counts.n_controls} controls"
    labels, classes = sample.parts.labels, {}
    if labels.codes is not None:
        sizes = (labels.sampling.count(rows & own) for own in sample.whole.rows)
        classes = dict(zip(labels.names, sizes, strict=True))
        smallest = min(classes, key=classes.__getitem__)
        note = f"it has {classes[smallest]} subjects of class {smallest!r}"
    fit, tested, rule, caveats = None, False, None, []
    try:
        study = _study(sample, rows, needed)
        fit = sample.analyse(study, correlated)
        if isinstance(interval := fit.interval, UndefinedInterval):
            fit = None
            raise ValueError(interval.reason)
        tested = _is_tested(study, needed)
        if traits.threshold_limits:
            rule = sample.source.stated(fit.fit.rules[0])
    except ValueError as error:
        enough = min(counts.n_cases, counts.n_controls, *classes.values()) > 1
        if enough or (labels.extra is not None and counts.n_cases > 1):
            note = str(error).removesuffix(".")
        value = math.nan
        with suppress(ValueError):
            study = _study(sample, rows, needed, min_size=1)
            value = plan.method_for(study).estimate(plan.data(study))
        interval = _undefined(overall.interval, note, value)
    if fit and not (~rows & (study.rows[0] | study.rows[1])).any():
        details, caveats = rule_details(sample, fit), fit.fit.caveats
    else:
        details = _partial_details(sample, rows, rule_details(sample, overall), note)
    threshold = rule.threshold if rule else math.nan
    row = Subgroup(
        value=sample.parts.values[place],
        name=sample.parts.names[place],
        counts=counts,
        interval=interval,
        has_limits=fit is not None,
        tested=tested,
        note="" if tested else note,
        threshold=threshold if traits.threshold_limits else None,
        details=details,
        warnings=tuple(map(str, caveats)),
        classes=tuple(classes.items()),
        condition=rule.condition if rule else "",
    )
    return row, fit
