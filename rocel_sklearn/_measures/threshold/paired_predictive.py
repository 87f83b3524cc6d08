"""Paired comparison of two fixed rules' predictive values."""

import math

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.difference_intervals import (
    difference_interval,
    label_marker_caveats,
)
from rocel_sklearn._core.result import Difference
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Floats


def predictive_influences(
    table: RuleTable, name: str, prevalence: float | None
) -> tuple[Design, Floats, float]:
    """Return a design, the rows' influences in it, and the variance of one more error.

    At the sample's prevalence the classes are one sample (Leisenring, Alonzo and Pepe
    2000). At a given one they are two.
    """
    design, q = table.data.design, prevalence or table.prevalence
    called = [~table.true_negative, table.true_positive]
    called, right = (called, 1) if name == "ppv" else ([~x for x in called], 0)
    parts = zip((1 - q, q), design.counts(), called, strict=True)
    masses = np.array([share * (weights @ x) for share, weights, x in parts])
    total = masses.sum() + 1e-100
    value, shares = masses[right] / total, np.array([1 - q, q])
    effects = ((np.arange(2) == right) - value) / total
    steps = effects * shares / design.sizes
    if prevalence is None:
        design = design.pooled()
    else:
        effects = effects * shares
    return design, np.append(*map(np.multiply, effects, called)), float(steps @ steps)


def predictive_difference(
    tables: tuple[RuleTable, RuleTable],
    name: str,
    prevalence: float | None,
    interval: str,
) -> Difference:
    """Join the two rules' own limits by the correlation of their influences."""
    first, second = (table.predictive(name, prevalence, interval) for table in tables)
    caveats = label_marker_caveats(*(table.caveats() for table in tables))
    how = "combining the two rules' own limits according to their correlation"
    record = first.record.own(how).renamed("paired {}")
    if math.isnan(first.estimate + second.estimate):
        undefined = UndefinedInterval(
            confidence_level=first.confidence_level,
            parameter=f"difference in {first.parameter}",
            record=record,
            reason="under one rule, everybody had the same test result",
            support=(-1, 1),
        )
        return undefined, caveats
    designs, influences, steps = zip(
        *(predictive_influences(x, name, prevalence) for x in tables), strict=True
    )
    covariance = designs[0].covariance(np.array(influences))
    # Each rule's variance gets one more subject of each class, whom it alone calls so.
    variances = covariance.diagonal() + steps + 1e-100
    correlation = float(covariance[0, 1] / math.sqrt(variances.prod()))
    return difference_interval(first, second, record, correlation), caveats
