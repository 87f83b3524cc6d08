"""The mean of a sample of sites, and the range for a new one."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

import rocel_sklearn as rs
from benchmarks.simulations.common import mean_and_lowest, repeat
from benchmarks.study.markdown import table

REPLICATES = 500
# Sites, their mean cases, the typical value, and the deviation of its logit.
_CELLS = list(product((4, 10, 25), (20, 150), (0.75, 0.92), (0, 0.2, 0.5)))


def _study(
    rng: Any, measure: str, count: int, cases: int, value: float, sd: float
) -> Any:
    new, *values = expit(rng.normal(logit(value), sd, count + 1))
    sizes = 3 * (5 + rng.poisson((cases - 5) * rng.gamma(3, 1 / 3, count)))
    site, y = np.repeat(np.arange(count), sizes), np.arange(sizes.sum()) % 3 == 0
    shifts = ndtri(values) * (np.sqrt(2) if measure == "AUC" else 1)
    model: Any = (
        (rs.AUCEL(), None)
        if measure == "AUC"
        else (rs.ThresholdEL(threshold=0), "sensitivity")
    )
    x = rng.normal(shifts[site] * y)
    sites = rs.subgroup_table(model[0], x, y, by=site, measure=model[1])
    try:
        found = sites.random_effects()
    except ValueError:
        # Sites without a single error are refused, which counts as a miss.
        return [False, False]
    return [value in found.mean, new in found.prediction]


def tables(replicates: int) -> dict[str, str]:
    lines = []
    for measure in ("AUC", "Sensitivity of a rule"):
        found = np.array(
            [repeat(_study, (measure, *x), replicates).mean(0) for x in _CELLS]
        )
        for cases in (20, 150):
            own = found[[cell[1] == cases for cell in _CELLS]]
            lines.append([measure, cases, *map(mean_and_lowest, own.T)])
    return {
        "random effects": table(["Measure", "Cases a site", "Mean", "New site"], lines)
    }
