"""Switch off each allowance in turn, and show its cost and benefit. See coverage.md.

The populations are those of seed 1, which is for development.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

ROOT = Path(__file__).resolve().parent.parent
if not __package__:
    sys.path[0] = str(ROOT)

import rocel_sklearn as rs  # noqa: E402
from benchmarks.study.cells import Cell, true_value  # noqa: E402
from benchmarks.study.classical import classical_limits  # noqa: E402
from benchmarks.study.hard_cells import hard_cells  # noqa: E402
from benchmarks.study.markdown import table  # noqa: E402
from benchmarks.study.rivals import judge  # noqa: E402
from rocel_sklearn._core.area import Area  # noqa: E402
from rocel_sklearn._results.bounded_profiles import UnanimousProfile  # noqa: E402

_AREA, _RATE = "rocel_sklearn._core.area", "rocel_sklearn._measures.rate"
_LINEARISE = Area.linearise


def _unobserved_times(factor: float) -> dict[str, Any]:
    def linearise(area: Area, *samples: Any) -> Any:
        own = _LINEARISE(area, *samples)
        lower, upper = (x._replace(unobserved=factor * x.unobserved) for x in own[1:])
        return own._replace(lower=lower, upper=upper)

    return {f"{_AREA}.Area.linearise": linearise}


def _changes(statement: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the name of each change, and what it replaces in the package."""
    yield "none", {}
    paired = "Paired" in statement
    no_bound = {f"{_AREA}.Area.bounds_on_limit": lambda *_: ()}
    if "AUC" not in statement:
        yield "no caution at a large tie", {f"{_RATE}.thresholds.STEP_TO_NOISE": 1e50}
        if paired:
            yield (
                "no unobserved subject",
                {f"{_RATE}.paired.paired_rate_variance": lambda _: 0},
            )
        else:
            loose = {
                f"{_RATE}.hybrid.no_error_bound": lambda _, edge: UnanimousProfile(
                    1 - edge, 1, (0, 1), 1e12
                )
            }
            yield "no bound for a sample without errors", loose
        return
    if paired:
        yield "no floor on discordance", {f"{_AREA}.least_discordance": lambda _: 0}
        no_bound = {}
    else:
        yield "no bound for perfect separation", no_bound
    if "artial" in statement:
        yield (
            "slope at the range's own ends",
            {f"{_AREA}._rate_error": lambda *_: 0},
        )
    also = ", and no bound" * (not paired)
    yield f"half the unobserved subject{also}", _unobserved_times(0.5) | no_bound
    yield f"no unobserved subject{also}", _unobserved_times(1e-9) | no_bound


def _statement(cell: Cell) -> str:
    bounds = cell.target.bounds
    name = "AUC" if bounds == (0, 1) else "partial AUC" if bounds else "sensitivity"
    return (
        f"Paired {name}" if cell.family == "difference" else name[0].upper() + name[1:]
    )


def _run(cell: Cell, replicates: int) -> dict[tuple[str, str], tuple[float, ...]]:
    """Return each change's coverage, and its relative width and interval score."""
    warnings.simplefilter("ignore", rs.RocelWarning)
    rng, y = np.random.default_rng(0), np.repeat([0, 1], [cell.m, cell.n])
    target, paired = cell.target, cell.family == "difference"
    kind: Any = rs.SpecificityEL if target.mirrored else rs.SensitivityEL
    model = (rs.PartialAUCEL if target.bounds else kind)(**target.settings)
    samples = [cell.population.draw(rng, cell.m, cell.n) for _ in range(replicates)]
    truth = true_value(cell.family, cell.population, target)
    if "expected beyond" in model.fit(np.arange(y.size), y).summary():
        return {}

    def limits(X: Any) -> Any:
        found = (
            rs.compare_markers(model, X, y)
            if paired
            else model.fit(X, y).confidence_region_
        )
        return np.array([[*found]])

    def means(every: Any) -> Any:
        verdicts = (judge(x, truth, -paired) for x in every)
        return np.mean([(x.covered[0], x.size, x.score) for x in verdicts], axis=0)

    classical = means(classical_limits([(X, cell.m)], target, rng) for X in samples)
    results = {}
    for name, replacements in _changes(statement := _statement(cell)):
        with ExitStack() as stack:
            for place, value in replacements.items():
                stack.enter_context(patch(place, value))
            own = means(map(limits, samples))
        results[statement, name] = own[0], *(own[1:] + 0.001) / (classical[1:] + 0.001)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    options, figures = parser.parse_args(), defaultdict(list)
    cells = [x for x in hard_cells(1) if x.family in ("area", "rate", "difference")]
    # The first 40 generated markers hold each shape four times.
    cells = [
        x
        for x in cells
        if "real" in x.setting or int(x.setting.split(":")[0].split(".")[1]) < 40
    ]
    for results in Parallel(-1)(delayed(_run)(x, options.replicates) for x in cells):
        for key, values in results.items():
            figures[key].append(values)
    lines = []
    for key, values in figures.items():
        coverage, *ratios = np.transpose(values)
        spread = f"{coverage.mean():.3f} ({coverage.min():.3f})"
        lines.append([*key, spread, *(f"{stats.gmean(x):.2f}" for x in ratios)])
    print(table(["Statement", "Change", "Coverage", "Width", "Interval score"], lines))


if __name__ == "__main__":
    main()
