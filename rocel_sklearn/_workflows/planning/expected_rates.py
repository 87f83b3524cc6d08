"""Planning a study of a fixed rule from the rates that are expected of it."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.parameters import check_number
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._results.display import listed
from rocel_sklearn._results.procedures import SCORE_TEST
from rocel_sklearn._rules.agreement import LABELS
from rocel_sklearn._rules.two_by_two import INTERVALS
from rocel_sklearn._typing import Floats, Ints
from rocel_sklearn._workflows.planning.exact_power import PairedGoal, RateGoal
from rocel_sklearn._workflows.planning.exact_result import ExactSampleSize
from rocel_sklearn._workflows.planning.search import MAX_SUBJECTS


def _each(name: str, given: Any, count: int, shared: bool) -> list[Any]:
    """Return an argument's value for each rate. If `shared`, one serves both."""
    if given is None:
        return [None] * count
    if np.shape(given) != (2,) * (count - 1) and not (shared and np.ndim(given) == 0):
        wanted = "a pair, for the sensitivity and the specificity"
        raise ValueError(
            f"{name} must be {wanted if count > 1 else 'one number'}; got {given!r}."
        )
    return list(np.broadcast_to(given, count).tolist())


def _goal(name: str, rate: Any, null: Any, discordance: Any, *limits: Any) -> RateGoal:
    if np.shape(rate) != (2,) * (discordance is not None):
        raise ValueError(
            f"The {name} must be one rate, or with `discordance` a pair of rates; got "
            f"{rate!r} and discordance={discordance!r}."
        )
    rates = [check_number(name, x, 0, 1) for x in np.ravel(rate).tolist()]
    if discordance is None:
        null = (
            -1.0 if null is None else check_number("null_value", null, 1e-6, 1 - 1e-6)
        )
        goal = RateGoal(name, rates[0], null, *limits)
    else:
        gap, most = rates[0] - rates[1], min(sum(rates), 2 - sum(rates))
        share = check_number("discordance", discordance, abs(gap) - 1e-9, most + 1e-9)
        margin = -1.0
        if null is not None:
            margin = 0 - abs(check_number("null_value", null, -0.99, 0.99))
        goal = PairedGoal(
            name,
            gap,
            margin,
            limits[0],
            limits[1],
            (rates[0], rates[1]),
            max(share, abs(gap)),
        )
    if goal.value <= goal.null + 1e-12:
        raise ValueError(
            f"The expected {goal.parameter}, {goal.value:g}, is not above its goal of "
            f"{goal.null:g}, so no study can show that. Lower null_value."
        )
    return goal


@dataclass(frozen=True)
class _Study:
    """Its size is that of the first goal's class, and `factors` give each goal's."""

    goals: list[RateGoal]
    factors: list[float]

    def sizes(self, size: Any) -> list[Any]:
        return [np.ceil(snap(x * size)).astype(np.intp) for x in self.factors]

    def power(self, sizes: Ints) -> Floats:
        pairs = zip(self.goals, self.sizes(sizes), strict=True)
        return np.asarray(np.prod([x.power(own) for x, own in pairs], axis=0))

    def width(self, size: int) -> float:
        pairs = zip(self.goals, self.sizes(size), strict=True)
        return max(x.width(int(own)) for x, own in pairs)


def _least(enough: Callable[[int], bool], start: float, most: int) -> int:
    """Return a size that is enough while the one before it is not."""
    low, high = 1, min(max(math.ceil(start), 2), most)
    while not enough(high):
        if high == most:
            raise ValueError(
                f"This goal needs more than {MAX_SUBJECTS:,} subjects. Choose a "
                "null_value further away, or a greater width."
            )
        low, high = high, min(2 * high, most)
    return low + bisect_left(range(low, high), True, key=enough)


def _by_power(study: _Study, power: float, most: int) -> tuple[int, int]:
    """Return the first size with this power, and the one from which it is kept."""
    rough = [
        x.rough_size(power) / k for x, k in zip(study.goals, study.factors, strict=True)
    ]
    middle = _least(lambda x: study.power(np.array([x]))[0] >= power, max(rough), most)
    # The power falls back at each step of the critical count, for about this long.
    worst = int(np.argmax(rough))
    gap = study.goals[worst].value - study.goals[worst].null
    reach = math.ceil(2 / (gap * study.factors[worst])) + 10
    while True:
        sizes = np.arange(max(middle - reach, 1), middle + reach + 1)
        enough, end = study.power(sizes) >= power, reach // 2
        if enough[-end:].all() and (sizes[0] == 1 or not enough[:end].any()):
            return int(sizes[enough][0]), int(sizes[~enough].max(initial=0)) + 1
        reach *= 2


def exact_plan(
    plan: MarkerPlan,
    rates: tuple[Any, Any],
    discordance: Any,
    wanted: tuple[Any, float, float | None],
    ratio: float,
    prevalence: float | None,
) -> ExactSampleSize:
    """`wanted` is the null value, the power and the width, of which one is None."""
    if not isinstance(plan, RulePlan):
        raise TypeError(
            "Expected rates describe a fixed rule, so they need ThresholdEL(). For "
            f"{plan.owner}, give `auc` or `pilot`."
        )
    (null, power, width), method = wanted, cast(FixedRule, plan.method)
    names = [*LABELS.values()] if method.agreement else ["sensitivity", "specificity"]
    given = [k for k in (0, 1) if rates[k] is not None]
    limits = method.kind, float(ndtri((1 + plan.settings.level) / 2))
    paired, single = discordance is not None, len(given) == 1
    columns = [
        _each(x[0], x[1], len(given), paired)
        for x in (("null_value", null), ("discordance", discordance))
    ]
    goals = [
        _goal(names[k], rates[k], a, b, *limits)
        for k, a, b in zip(given, *columns, strict=True)
    ]
    # These are the cases and the controls for each subject of the first goal's class.
    shares = (1, ratio) if given[0] == 0 else (1 / ratio, 1)
    study = _Study(goals, [shares[k] for k in given])
    most = int(MAX_SUBJECTS / sum(study.factors))
    if width is None:
        first, size = _by_power(study, power, most)
    else:
        first = size = _least(lambda x: study.width(x) <= width, 1 / width**2, most)
    grid = np.unique(
        np.linspace(size / 2, 1.5 * size, 200 if width is None else 20).round().clip(1)
    )
    grid = np.union1d(grid, [first, size]).astype(np.intp)
    curve = study.power(grid) if width is None else np.array([*map(study.width, grid)])
    n_cases, n_controls = (math.ceil(snap(x * size)) for x in shares)

    def of_goals(values: list[float]) -> Any:
        return values[0] if single else tuple(values)

    each = list(zip(goals, map(int, study.sizes(size)), strict=True))
    widths = tuple(x.width(n) for x, n in each)
    return ExactSampleSize(
        widths=widths,
        powers=tuple(
            float(x.power(np.array([n]))[0]) if width is None else None for x, n in each
        ),
        n_cases=n_cases,
        n_controls=n_controls,
        power=float(curve[grid == size][0]) if width is None else None,
        width=max(widths),
        error=0.0,
        goal=power if width is None else width,
        null_value=of_goals([x.null for x in goals]) if width is None else None,
        true_value=of_goals([x.value for x in goals]),
        confidence_level=plan.settings.level,
        parameter=listed([x.parameter for x in goals]),
        record=SCORE_TEST if paired else INTERVALS[method.kind][0],
        population=listed([x.truth() for x in goals]),
        at_minimum=False,
        rounds=np.column_stack([grid, curve, 0 * grid]),
        first_size=first,
        counted=("cases", "controls")[given[0]],
        prevalence=prevalence,
        parameters=tuple(x.parameter for x in goals),
    )
