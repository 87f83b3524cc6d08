"""The comparison of two fixed rules on the same subjects."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from rocel_sklearn._inputs.parameters import check_number, check_prevalence
from rocel_sklearn._measures.threshold.fixed_rule import PREDICTIVE, FixedRule
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.combined import RatioOfParts
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.record import Record
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.cohort import annotated
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import distinct
from rocel_sklearn._workflows.comparisons.marker_settings import MarkerPlans, read_pair
from rocel_sklearn._workflows.comparisons.markers import (
    MarkerComparison,
    paired_difference,
)
from rocel_sklearn._workflows.comparisons.paired_accuracy import (
    COMPARED,
    RATES,
    PairedAccuracy,
)

_RATIO = Record(
    "paired ratio",
    "combining the two rates' own limits according to their correlation",
    "Donner and Zou 2012",
)


def _margins(margin: Any) -> tuple[float, float] | None:
    if margin is None:
        return None
    if np.shape(margin) not in ((), (2,)):
        raise ValueError(
            f"margin must be one number or two, such as 0.05; got {margin!r}."
        )
    first, second = (
        check_number("margin", x, 0, 1) for x in np.broadcast_to(margin, 2).tolist()
    )
    return first, second


def _ratio(
    tables: Sequence[RuleTable], name: str, kind: str, like: Interval
) -> Interval:
    """Return the ratio of two rates, described as their difference `like` is."""
    parts, place = tuple(x.rate(name, kind) for x in tables), int(name == "sensitivity")
    design = tables[0].data.design.of_samples([place])
    right = np.array([(x.true_negative, x.true_positive)[place] for x in tables], float)
    covariance = design.covariance(right)
    # One more subject is counted, on whom the two rules are unrelated.
    variances = covariance.diagonal() + 0.5 / design.sizes[0] ** 2
    top, bottom = (x.estimate for x in parts)
    fields: Any = {
        "confidence_level": like.confidence_level,
        "parameter": f"{name} ratio",
        "record": updated(_RATIO, sample=like.record.sample, contrast="paired"),
        "compared": like.compared,
    }
    if not (top or bottom):
        return UndefinedInterval(
            **fields, reason="both rates are 0", support=(0, math.inf)
        )
    correlation = float(covariance[0, 1] / math.sqrt(variances.prod()))
    centre = top / bottom if bottom else math.inf
    return LikelihoodInterval(
        **fields, profile=RatioOfParts(centre, 1.0, (0, math.inf), parts, correlation)
    )


def _exact_mcnemar(cells: Any) -> float:
    first, second = cells[0, 1], cells[1, 0]
    return min(2 * float(bdtr(min(first, second), first + second, 0.5)), 1.0)


def _paired_counts(called: Sequence[Floats], counts: Floats) -> Any:
    cells = (2 * (1 - called[0]) + 1 - called[1]).astype(np.intp)
    return np.bincount(cells, counts, 4).round().astype(np.int64).reshape(2, 2)


def compare_rules(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    markers: Sequence[int | str] = (0, 1),
    thresholds: Sequence[float | str] | Mapping[Any, float | str] | None = None,
    directions: Sequence[str] | Mapping[Any, str] | None = None,
    margin: float | tuple[float, float] | None = None,
    prevalence: float | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> PairedAccuracy:
    """Compare two fixed rules on the same subjects, in every respect at once.

    The result has the paired tables, the differences and ratios of the sensitivities
    and of the specificities, McNemar's tests, and the differences in predictive values.

    Parameters
    ----------
    estimator : ThresholdEL, or TimeDependent around one
        It supplies the settings, and is not fitted or changed. Its `interval` applies
        to each rule's own rates. The differences of rates have Tango's score limits.
    X, y, markers, thresholds, directions, sample_weight, groups
        As in `compare_markers`. Two yes-or-no tests need no thresholds.
    margin : float or pair of float, optional
        By how much the first rule's sensitivity and specificity may fall short of the
        second's, for non-inferiority.
    prevalence : float, optional
        The prevalence for the predictive values. By default, the sample's.

    Returns
    -------
    PairedAccuracy

    See Also
    --------
    compare_markers : The difference in one measure.
    sample_size : Plans such a comparison.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL, compare_rules
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> settings = {"markers": (20, 0), "thresholds": (16, 15), "margin": 0.05}
    >>> compare_rules(ThresholdEL(pos_label=0), X, y, **settings).non_inferior
    {'sensitivity': True, 'specificity': False}
    """
    makers = MarkerPlans.of(estimator, "compare_rules")
    method = cast(FixedRule, makers.common.method)
    if not isinstance(makers.common, RulePlan) or method.agreement:
        raise TypeError(
            "compare_rules needs ThresholdEL(), with the true status as y; got "
            f"{estimator!r}. For any other measure, use compare_markers."
        )
    margins, prevalence = _margins(margin), check_prevalence(prevalence)
    table, columns = read_pair(X, markers)
    plans = makers.for_columns(table, columns, directions, thresholds)
    labels = plans[0].labels(y, table, sample_weight, groups)
    pair, studies, caveats = MarkerComparison(table, labels, columns, plans).read(0, 1)
    names = [plan.title(x) for plan, x in zip(plans, studies, strict=True)]
    found: dict[str, Any] = {}
    for name in COMPARED:
        own = [
            x.with_measure(name, prevalence if name in PREDICTIVE else None)
            for x in plans
        ]
        found[name], more = paired_difference(own, pair, studies, labels, names)
        caveats += more
    tables = [
        RuleTable(
            data, cast(FixedRule, plan.method_for(study)).threshold, plan.settings.level
        )
        for plan, data, study in zip(plans, pair, studies, strict=True)
    ]
    for key, rule, own_table in zip(("first", "second"), names, tables, strict=True):
        found[key] = annotated(
            own_table.accuracy(prevalence, method.kind), rule, studies[0], labels, []
        )
    design, called = (
        pair[0].design,
        zip(*(x.results().rows for x in tables), strict=True),
    )
    controls, cases = map(_paired_counts, called, design.row_counts)
    exact = method.kind == "exact" and design.independent
    found |= {f"{x}_ratio": _ratio(tables, x, method.kind, found[x]) for x in RATES}
    result = PairedAccuracy(
        record=found["sensitivity"].record,
        cases=cases,
        controls=controls,
        **found,
        mcnemar={
            name: _exact_mcnemar(cells) if exact else found[name].pvalue(0)
            for name, cells in zip(RATES, (cases, controls), strict=True)
        },
        exact=exact,
        margins=margins,
    )
    return warned(result, distinct(labels.caveats + caveats))
