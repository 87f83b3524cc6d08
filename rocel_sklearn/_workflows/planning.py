"""The size of a planned study."""

from dataclasses import replace
from typing import Any

import numpy as np

from rocel_sklearn._core.caveats import size_caveats
from rocel_sklearn._core.method import Method
from rocel_sklearn._estimators.evaluator import check_evaluator
from rocel_sklearn._estimators.plan import MarkerPlan, direction_sign
from rocel_sklearn._inputs.parameters import check_jobs, check_number, draw_seed
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.planning.population import Population, binormal, of_pilot
from rocel_sklearn._methods.planning.search import (
    MOST_SUBJECTS,
    Goal,
    Power,
    Width,
    fewest_unwarned,
    search,
    typical_interval,
)
from rocel_sklearn._methods.planning.simulation import Simulation
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.sample_size import SampleSize
from rocel_sklearn._warnings import (
    AssumptionWarning,
    RocelWarning,
    SmallSampleWarning,
    emit,
)
from rocel_sklearn._workflows.plans import focused

_WIDTH_FITS = 200
# Limits this far apart in the largest study are held there by more than its size.
_JUMP = 0.2
#: The population, the method that suits its marker, and the population in words.
_Setting = tuple[Population, Method, str]


def _goal(null_value: Any, power: Any, width: Any, level: float) -> Goal:
    if (null_value is None) == (width is None):
        raise ValueError(
            "Give one goal: null_value, which the interval must exclude, or its mean "
            "width. To show that an AUC beats chance, pass null_value=0.5."
        )
    power = check_proportion("power", power, 0.8)
    if width is not None:
        if power != 0.8:
            raise ValueError(
                "power goes with null_value, and a goal of mean width has none. Leave "
                "power out."
            )
        return Width(check_number("width", width, 1e-12, 1e6))
    if not 1 - level < power <= 0.999:
        raise ValueError(
            f"power must be above {1 - level:g}, which chance gives, and at most "
            f"0.999, which a simulation can still measure; got {power:g}."
        )
    return Power(power, check_number("null_value", null_value, -1e6, 1e6), level)


def _assumed(plan: MarkerPlan, auc: Any, given_rule: bool) -> _Setting:
    auc = check_proportion("auc", auc, 0.8)
    # Box-Cox needs a positive marker, and only a given threshold feels the offset.
    centre = 0 if given_rule else 20 * direction_sign(plan.direction)
    plan, table = replace(plan, marker=None, pos_label=None), Table(np.arange(4.0))
    study = plan.study(table, plan.labels([0, 0, 1, 1], table))
    words = f"a binormal population with AUC {auc:g}"
    return binormal(auc, centre), plan.method_for(study), words


def _piloted(plan: MarkerPlan, pilot: Any, given_rule: bool) -> _Setting:
    if not isinstance(pilot, tuple | list) or len(pilot) != 2:
        raise ValueError("pilot must be the pair (X, y), as `fit` takes them.")
    study, labels = plan.read(pilot[0], pilot[1], None, None)
    data, counts, method = plan.data(study), study.counts, plan.method_for(study)
    roc, doubts = data.roc, plan.marker_caveats(study, labels, data)
    if size_caveats(counts.n_controls, counts.n_cases, study.design):
        doubts.append(
            SmallSampleWarning(
                f"A pilot of {counts.n_cases} cases and {counts.n_controls} controls "
                "says little about the population. Plan for a lower `auc` as well."
            )
        )
    emit(labels.caveats + doubts)
    if given_rule:
        # Its two rates are all that matters, and smoothing could only move them.
        return of_pilot(roc, smooth=False), method, "a population like the pilot"
    own = method.interval(data, replace(plan.settings, bootstrap=False)).estimate
    return of_pilot(roc), method, f"a smoothed pilot (unsmoothed, {own:.3f})"


def _unreachable(goal: Goal, largest: Simulation, typical: Interval) -> ValueError:
    remedy = "Ask for a wider interval."
    if isinstance(goal, Power):
        remedy = "Choose a null_value further away, or assume a better marker."
    if typical.high - typical.low > _JUMP:
        remedy = "The fixed rate may lie on a step of the scale: choose another."
    return ValueError(
        f"This goal is out of reach. The {typical.parameter} is {typical.estimate:.4g} "
        f"in this population, and even {largest.n:,} cases and {largest.m:,} controls "
        f"would typically give limits of {typical.low:.4g} to {typical.high:.4g}. "
        f"{remedy}"
    )


def _side_caveats(plan: SampleSize) -> list[RocelWarning]:
    if plan.alternative != "less":
        return []
    return [
        AssumptionWarning(
            f"The {plan.parameter} is {plan.true_value:.3f} in this population, below "
            f"null_value={plan.null_value:g}. So the study is planned to show that the "
            "marker is worse than that value. To show that it is better, assume a "
            "better marker or choose a lower null_value."
        )
    ]


def sample_size(
    estimator: Any,
    *,
    auc: float | None = None,
    pilot: tuple[Any, Any] | None = None,
    null_value: float | None = None,
    power: float = 0.8,
    width: float | None = None,
    ratio: float = 1.0,
    measure: str | None = None,
    random_state: Any = None,
    n_jobs: int | None = None,
) -> SampleSize:
    """Return how many subjects a study needs, by simulating its own interval.

    Give one population, `auc` or `pilot`, and one goal, `null_value` or `width`. The
    plan is never so small that the fit would warn of too few subjects. A goal that
    needs more than 200,000 subjects is refused.

    Parameters
    ----------
    estimator : estimator
        The single-marker estimator that the study will report. It is left unchanged.
        `YoudenRegionEL` is planned by its `youden_interval_`.
    auc : float, optional
        The AUC of two normal groups with equal variances. For `ThresholdEL`, the
        controls are standard normal.
    pilot : pair (X, y), optional
        Independent subjects, as for `fit`. Their smoothed laws are taken as the truth.
    null_value : float, optional
        The value that the interval must exclude, on the estimator's own scale. A value
        above the population's plans to show that the marker is worse, and warns.
    power : float, default=0.8
        The chance that it does.
    width : float, optional
        The mean width that the interval may have, from one limit to the other.
    ratio : float, default=1.0
        Controls for each case.
    measure : {"youden_index", "sensitivity", "specificity"}, optional
        For `ThresholdEL`, whose interval is planned. By default the index's.
    random_state : int, numpy generator or None, default=None
        The seed of the simulation.
    n_jobs : int or None, default=None
        Workers. The result does not depend on it.

    Returns
    -------
    SampleSize
        It has `n_cases`, `n_controls`, the `power` and `width` that they achieve, the
        Monte Carlo `error`, and `plot`.

    Examples
    --------
    >>> from rocel_sklearn import AUCEL, sample_size
    >>> plan = sample_size(AUCEL(), auc=0.73, null_value=0.5, power=0.9, random_state=0)
    >>> 29 <= plan.n_cases <= 34
    True
    """
    plan = focused(check_evaluator(estimator, "sample_size").make_plan(), measure)
    if plan.traits.reads == "probabilities":
        raise TypeError(
            f"sample_size simulates markers, not the probabilities that {plan.owner} "
            "needs. It plans an area, a rate, a Youden index or a given rule."
        )
    settings, ratio = plan.settings, check_number("ratio", ratio, 1e-3, 1e3)
    settings = replace(settings, resampler=Resampler(settings.resampler.n_resamples, 0))
    goal = _goal(null_value, power, width, settings.level)
    if (auc is None) == (pilot is None):
        raise ValueError(
            "Give one population: the marker's expected auc, or pilot=(X, y)."
        )
    resampler = Resampler(
        _WIDTH_FITS, draw_seed(random_state, True), check_jobs(n_jobs)
    )
    given_rule = plan.traits.reads == "values"
    population, method, words = (
        _assumed(plan, auc, given_rule)
        if pilot is None
        else _piloted(replace(plan, settings=settings), pilot, given_rule)
    )
    most = int(MOST_SUBJECTS / (1 + ratio))
    largest = Simulation(population, method, settings, ratio, most)
    typical = typical_interval(largest)
    low, high = getattr(typical, "support", (0, 1))
    if plan.traits.joint and not given_rule:
        low, high = 0, 1
    if isinstance(goal, Power) and not low - 1e-12 <= goal.null_value <= high + 1e-12:
        raise ValueError(
            f"null_value={goal.null_value:g} is not a possible {typical.parameter}. "
            f"Give a value from {low:.4g} to {high:.4g}."
        )
    if (fewest := fewest_unwarned(largest)) is None:
        raise ValueError(
            f"Even {MOST_SUBJECTS:,} subjects would leave too few beyond the threshold "
            "at this ratio. Choose a wider range or a less extreme rate."
        )
    rounds = (
        search(goal, largest, fewest, resampler) if goal.typical(typical) >= 1 else []
    )
    if not rounds:
        raise _unreachable(goal, largest, typical)
    (n, figure, error), powered = rounds[-1], isinstance(goal, Power)
    planned = replace(largest, n=n)
    record, count = typical.record, settings.resampler.n_resamples
    found = SampleSize(
        n_cases=n,
        n_controls=planned.m,
        power=figure if powered else None,
        width=Width(1).simulate(planned, resampler).figure if powered else figure,
        error=error,
        goal=goal.wanted,
        null_value=getattr(goal, "null_value", None),
        true_value=typical.estimate,
        confidence_level=settings.level,
        parameter=typical.parameter,
        record=record.calibrated(count) if settings.bootstrap else record,
        population=words,
        at_minimum=n == fewest,
        rounds=np.array(rounds),
    )
    emit(_side_caveats(found))
    return found
