"""Planning a study of a time to an event, by drawing subjects from its pilot."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.resampling import CHUNK, Resampler
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._workflows.planning.result import SampleSize
from rocel_sklearn._workflows.planning.search import MAX_SUBJECTS, Goal, Power

_ROUNDS, _FEWEST_IN_CLASS, _FITS_IN_CHUNK = (200, 400, 1000), 25, 50


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortSampleSize(SampleSize):
    """Its cases and controls are the expected numbers, after censoring."""

    enrolled: int

    @property
    def n_subjects(self) -> int:
        return self.enrolled

    def _sizes(self) -> str:
        return (
            f"{self.enrolled} subjects, of whom about {self.n_cases} would be seen to "
            "have the event"
        )

    def _lines(self) -> list[Line]:
        return [("Subjects", self._sizes()), *super()._lines()[1:]]

    def to_dict(self) -> Columns:
        """Return one row, as lists for a pandas or polars `DataFrame`."""
        return super().to_dict() | {"n_subjects": [self.enrolled]}


def _simulator(plan: MarkerPlan, study: Any, null: float) -> Callable[..., Floats]:
    """Return the function that gives simulated studies' deviates and widths."""
    whole = study.cohort or study
    rows, markers = whole.row_numbers(), np.vstack(whole.samples)[:, 0]
    if study.cohort is None and study.unclassified is not None:
        # Those whom a competing event leaves out are enrolled too.
        rows = np.append(rows, np.flatnonzero(study.unclassified))
        markers = np.resize(markers, rows.size)

    def one(rng: np.random.Generator, size: int) -> tuple[float, float]:
        drawn = rng.integers(rows.size, size=size)
        try:
            own = plan.study(Table(markers[drawn]), study.labels.take(rows[drawn]), [0])
            found = plan.method_for(study).interval(plan.data(own), plan.settings)
        except ValueError:
            return 0.0, math.nan
        tail = np.clip(found.pvalue(null, "greater"), 1e-15, 1 - 1e-15)
        return -ndtri(tail), found.high - found.low

    def draw(size: int, rng: np.random.Generator, count: int) -> Floats:
        return np.array([one(rng, size) for _ in range(count)])

    return draw


def cohort_plan(
    plan: MarkerPlan, pilot: Any, goal: Goal, resampler: Resampler
) -> tuple[SampleSize, list[RocelWarning]]:
    """Correct a first guess in rounds, as if errors fell with the size's root."""
    study, labels = plan.read(pilot[0], pilot[1], None, None)
    fit = plan.analyse(study, labels)
    truth: Interval = fit.result.interval
    counts, total = study.counts, labels.diseased.size - study.counts.n_omitted
    critical, by_power = math.sqrt(plan.settings.critical), isinstance(goal, Power)
    null = goal.null_value if isinstance(goal, Power) else truth.estimate
    side, width = math.copysign(1, truth.estimate - null), truth.high - truth.low
    smaller = min(
        counts.n_cases, counts.n_controls if study.preparation.has_controls else total
    )
    fewest = math.ceil(_FEWEST_IN_CLASS * total / smaller)
    draw = _simulator(plan, study, null)

    def needed(size: int, mean: float, spread: float, width: float) -> int:
        factor = width / goal.wanted
        if by_power:
            factor = (critical + ndtri(goal.wanted) * spread) / max(mean, 1e-9)
        if (size := max(math.ceil(size * factor**2), fewest)) > MAX_SUBJECTS:
            raise ValueError(
                f"This goal needs more than {MAX_SUBJECTS:,} subjects: the "
                f"{truth.parameter} is {truth.estimate:.4g} in the pilot. Choose a "
                "null_value further away, or a greater width."
            )
        return size

    size = needed(total, 2 * critical * abs(truth.estimate - null) / width, 1, width)
    rounds = []
    for count in _ROUNDS:
        runs = replace(resampler, n_resamples=count).run(
            partial(draw, size), CHUNK // _FITS_IN_CHUNK, prefer="processes"
        )
        deviates, widths = side * runs[:, 0], runs[~np.isnan(runs[:, 1]), 1]
        figures = deviates > critical if by_power else widths
        rounds.append(
            (
                size * counts.n_cases / total,
                figures.mean(),
                figures.std() / math.sqrt(count),
            )
        )
        if count != _ROUNDS[-1]:
            size = needed(size, deviates.mean(), deviates.std(), widths.mean())
    result = CohortSampleSize(
        enrolled=size,
        n_cases=round(size * counts.n_cases / total),
        n_controls=round(size * counts.n_controls / total),
        power=float(rounds[-1][1]) if by_power else None,
        width=float(widths.mean()),
        error=float(rounds[-1][2]),
        goal=goal.wanted,
        null_value=null if by_power else None,
        true_value=truth.estimate,
        confidence_level=plan.settings.level,
        parameter=truth.parameter + study.preparation.note().removeprefix(","),
        record=truth.record,
        population="a population with the pilot's markers, events and censoring",
        at_minimum=size == fewest,
        rounds=np.array(rounds),
    )
    return result, labels.caveats + fit.caveats
