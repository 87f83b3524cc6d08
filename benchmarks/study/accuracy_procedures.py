"""What is run for the accuracy table, two groups of patients, and paired cutpoints."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

import rocel_sklearn as rs
from benchmarks.study.markers import Marker
from benchmarks.study.populations import Optimum
from benchmarks.study.rivals import Verdict
from benchmarks.study.samples import (
    Procedure,
    Sample,
    beside_classical,
    estimators_of,
    verdict,
)

_GIVEN_PREVALENCE = 0.05
_COMPARED = ("sensitivity", "specificity", "youden_index")


@cache
def _best(marker: Marker) -> Optimum:
    return marker.optimum()


def true_measures(found: float, passed: float, share: float) -> dict[str, float]:
    """Return what a table estimates, from the two rates and the prevalence."""
    tp, fn = share * np.array([found, 1 - found])
    tn, fp = (1 - share) * np.array([passed, 1 - passed])
    with np.errstate(all="ignore"):
        return {
            "sensitivity": found,
            "specificity": passed,
            "ppv": tp / (tp + fp),
            "npv": tn / (tn + fn),
            "accuracy": tp + tn,
            "lr_positive": tp / fp * (1 - share) / share,
            "lr_negative": fn / tn * (1 - share) / share,
            "odds_ratio": tp * tn / (fp * fn),
            "youden_index": found + passed - 1,
        }


def _judge_table(
    prefix: str, table: Callable[[], rs.Accuracy], truths: dict[str, float]
) -> Iterator[Procedure]:
    def run(name: str) -> Verdict:
        return verdict(getattr(table(), name), truths[name])

    for name in truths:
        yield prefix + name, "corrected", partial(run, name)


def table_procedures(s: Sample) -> Iterator[Procedure]:
    """Draw the true rates afresh, so that a cell's coverage is their average."""
    found, passed = s.rng.uniform(s.cell.population.least, 1, 2)
    positive = np.where(s.y, found > s.X, passed < s.X)
    model = cache(lambda: rs.ThresholdEL().fit(positive, s.y))
    truths = true_measures(found, passed, s.y.mean())
    yield from _judge_table("", lambda: model().accuracy_, truths)
    truths = true_measures(found, passed, _GIVEN_PREVALENCE)
    yield from _judge_table(
        "given prevalence: ",
        cache(lambda: model().evaluate(positive, s.y, prevalence=_GIVEN_PREVALENCE)),
        {name: truths[name] for name in ("ppv", "npv")},
    )
    yield (
        "region",
        "corrected",
        lambda: verdict(model().confidence_region_, (found, passed), sized=False),
    )


def design_table_procedures(s: Sample, share: float) -> Iterator[Procedure]:
    """Judge the table at the population's best threshold, whose prevalence is known."""
    best = s.truth["best"]
    model = rs.ThresholdEL(threshold=best.below, weighting="sampling")
    yield from _judge_table(
        "table: ",
        cache(lambda: model.fit(s.X, s.y, **s.design).accuracy_),
        true_measures(best.sensitivity, best.specificity, share),
    )


def _gap(first: tuple[float, ...], second: tuple[float, ...], measure: str) -> float:
    one, other = (true_measures(x[0], x[1], 0.5)[measure] for x in (first, second))
    return round(one - other, 12)


@cache
def _optima(population: Any) -> tuple[Optimum, ...]:
    return tuple(map(_best, population.markers))


def paired_cut_procedures(s: Sample, population: Any) -> Iterator[Procedure]:
    """Compare the best indices, and the two rules at the true best thresholds."""
    first, second = _optima(population)

    def run(model: Any, truth: float, **settings: Any) -> Verdict:
        model.set_params(weighting="sampling")
        found = rs.compare_markers(model, s.X, s.y, **settings, **s.design)
        return verdict(found, truth)

    index = _gap(first, second, "youden_index")
    yield "paired index", "corrected", partial(run, rs.YoudenRegionEL(), index)
    rules = partial(run, rs.ThresholdEL(), thresholds=(first.below, second.below))
    for measure in _COMPARED:
        call = partial(rules, _gap(first, second, measure), measure=measure)
        yield f"paired rules: {measure}", "corrected", call


def unpaired_procedures(s: Sample) -> Iterator[Procedure]:
    first, second = s.cell.population.markers
    y = np.r_[s.y, np.repeat([0, 1], s.cell.population.sizes)]
    by = np.arange(y.size) >= s.y.size

    def run(model: Any, truth: float, **settings: Any) -> Verdict:
        return verdict(rs.compare_groups(model, s.X, y, by=by, **settings), truth)

    def compare(model: Any, judged: Callable[[Any], Verdict]) -> Verdict:
        return judged(rs.compare_groups(model, s.X, y, by=by))

    for estimand in s.cell.target:
        truth = estimand.of(first) - estimand.of(second)
        samples = [(s.X[~by], s.cell.m), (s.X[by], s.cell.population.sizes[0])]
        judged = beside_classical(s, estimand, truth, samples)
        for name, model in estimators_of(s, estimand).items():
            yield name, "corrected", partial(compare, model, judged)
    index = _gap(_best(first), _best(second), "youden_index")
    yield "index", "corrected", partial(run, rs.YoudenRegionEL(), index)
    threshold = _best(first).below
    rule = rs.ThresholdEL(threshold=threshold)
    for measure in _COMPARED[::2]:
        truth = _gap(first.rates(threshold), second.rates(threshold), measure)
        yield (
            f"rule: {measure}",
            "corrected",
            partial(run, rule, truth, measure=measure),
        )
