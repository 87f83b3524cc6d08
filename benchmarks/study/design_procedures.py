"""What is run on one study with repeated subjects or sampling weights."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import rocel_sklearn as rs
from benchmarks.study.accuracy_procedures import (
    design_table_procedures,
    paired_cut_procedures,
)
from benchmarks.study.rivals import Verdict
from benchmarks.study.samples import (
    Procedure,
    Sample,
    estimators_of,
    fitted_once,
    two_intervals,
    verdict,
)


def design_procedures(s: Sample) -> Iterator[Procedure]:
    paired = s.X.ndim == 2 and bool(s.cell.target)

    def run(model: Any, truth: Any, design: dict[str, Any]) -> Verdict:
        model.set_params(weighting="sampling")
        if paired:
            return verdict(rs.compare_markers(model, s.X, s.y, **design), truth)
        return verdict(model.fit(s.X, s.y, **design).confidence_region_, truth)

    for estimand in s.cell.target:
        for name, model in estimators_of(s, estimand).items():
            call = partial(run, model, s.truth[estimand])
            yield "paired " * paired + name, "corrected", partial(call, s.design)
            if name == "AUC" and not paired:
                yield "plain AUC", "rival", partial(call, {})
    if not s.cell.target:
        best = partial(run, rs.LinearCombinationEL(), s.truth["best"], s.design)
        yield "smoothed", "corrected", best
    elif paired:
        yield from paired_cut_procedures(s, s.cell.population.rows)
    else:
        at_best = replace(s, truth=s.truth["best"])
        fit = fitted_once(s, weighting="sampling")
        yield (
            "profile",
            "corrected",
            lambda: verdict(fit().confidence_region_, at_best.truth, sized=False),
        )
        yield from two_intervals(at_best, "", fit, 1)
        if not s.cell.setting.startswith("real"):
            yield from design_table_procedures(s, s.cell.n / (s.cell.m + s.cell.n))
