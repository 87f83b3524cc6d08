"""Sample size calculation by simulation."""

from dataclasses import replace
from typing import Any

import numpy as np

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.plan import MarkerPlan, direction_sign
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._core.caveats import size_caveats
from rocel_sklearn._core.difference_intervals import support_of
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import (
    check_jobs,
    check_number,
    check_prevalence,
    check_verbose,
    draw_seed,
)
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.base import check_proportion, updated
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._warnings import (
    AssumptionWarning,
    RocelWarning,
    SmallSampleWarning,
    emit,
)
from rocel_sklearn._workflows.planning.censored_pilot import cohort_plan
from rocel_sklearn._workflows.planning.expected_rates import exact_plan
from rocel_sklearn._workflows.planning.population import (
    Population,
    binormal,
    pilot_population,
)
from rocel_sklearn._workflows.planning.result import SampleSize
from rocel_sklearn._workflows.planning.search import (
    MAX_SUBJECTS,
    Goal,
    Power,
    Width,
    min_cases_without_warning,
    noise_free_interval,
    search,
)
from rocel_sklearn._workflows.planning.simulation import Simulation

_WIDTH_FITS = 200
# An interval wider than this in the largest study suggests a jump in the ROC curve.
_JUMP_WIDTH = 0.2
#: The population, the method that analyses it, a description of the population, and
#: the warnings about a pilot.
_Setting = tuple[Population, Method, str, list[RocelWarning]]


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


def _binormal_setting(plan: MarkerPlan, auc: Any, given_rule: bool) -> _Setting:
    auc = check_proportion("auc", auc, 0.8)
    # Shift the marker to be positive, for Box-Cox, unless a fixed threshold is used.
    centre = 0 if given_rule else 20 * direction_sign(plan.direction)
    plan, table = replace(plan, marker=None, pos_label=None), Table(np.arange(4.0))
    study = plan.study(table, plan.labels([0, 0, 1, 1], table))
    description = f"a binormal population with AUC {auc:g}"
    return binormal(auc, centre), plan.method_for(study), description, []


def _is_pair(pilot: Any) -> bool:
    return isinstance(pilot, tuple | list) and len(pilot) == 2


def _pilot_setting(plan: MarkerPlan, pilot: Any, given_rule: bool) -> _Setting:
    if not _is_pair(pilot):
        raise ValueError("pilot must be the pair (X, y), as `fit` takes them.")
    study, labels = plan.read(pilot[0], pilot[1], None, None)
    data, counts, method = plan.data(study), study.counts, plan.method_for(study)
    roc, caveats = data.roc, plan.marker_caveats(study, labels, data)
    if size_caveats((counts.n_controls, counts.n_cases), study.design):
        caveats.append(
            SmallSampleWarning(
                f"A pilot of {counts.n_cases} cases and {counts.n_controls} controls "
                "says little about the population. Plan for a lower `auc` as well."
            )
        )
    emit(caveats := labels.caveats + caveats)
    if given_rule:
        # A fixed rule depends only on its two rates, which smoothing would distort.
        return (
            pilot_population(roc, smooth=False),
            method,
            "a population like the pilot",
            caveats,
        )
    raw = method.interval(data, replace(plan.settings, bootstrap=False)).estimate
    description = f"a smoothed pilot (unsmoothed, {raw:.3f})"
    return pilot_population(roc), method, description, caveats


def _unreachable(goal: Goal, largest: Simulation, typical: Interval) -> ValueError:
    remedy = "Ask for a wider interval."
    if isinstance(goal, Power):
        remedy = "Choose a null_value further away, or assume a better marker."
    if typical.high - typical.low > _JUMP_WIDTH:
        remedy = "The fixed rate may lie on a step of the scale: choose another."
    return ValueError(
        f"This goal is out of reach. The {typical.parameter} is {typical.estimate:.4g} "
        f"in this population, and even {largest.n:,} cases and {largest.m:,} controls "
        f"would typically give limits of {typical.low:.4g} to {typical.high:.4g}. "
        f"{remedy}"
    )


def _direction_caveats(plan: SampleSize) -> list[RocelWarning]:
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
    sensitivity: float | tuple[float, float] | None = None,
    specificity: float | tuple[float, float] | None = None,
    discordance: float | tuple[float, float] | None = None,
    prevalence: float | None = None,
    null_value: Any = None,
    power: float = 0.8,
    width: float | None = None,
    ratio: float = 1.0,
    measure: str | None = None,
    random_state: Any = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> SampleSize:
    """Return how many subjects a study needs, for the limits that it will report.

    Give one goal, `null_value` or `width`, and say what is expected. A fixed rule's
    expected rates give a plan by exact binomial sums. Power is not monotone in the
    size, so that plan is the smallest size from which the power stays high enough.

    With `auc` or `pilot`, the study is simulated, and its size is never so small that
    the fit would warn of too few subjects. A goal that needs more than 200,000 subjects
    is refused.

    Parameters
    ----------
    estimator : estimator
        The single-marker estimator that the study will report. It is left unchanged.
        `YoudenRegionEL` is planned for its `youden_interval_`.
    auc : float, optional
        The AUC of two normal groups with equal variances. For `ThresholdEL`, the
        controls are standard normal.
    pilot : pair (X, y), optional
        Independent subjects, as for `fit`. Their smoothed distributions are simulated.
        For `TimeDependent` or `ConcordanceEL`, they are drawn with replacement, and
        ``n_subjects`` is the number to enrol.
    sensitivity, specificity : float or pair of float, optional
        For `ThresholdEL`, the expected rates. With both, the power is that of meeting
        both goals. A pair is two rules' rates, for `compare_rules`.
    discordance : float or pair of float, optional
        For two rules, the share of the cases, or of the controls, on whom they differ.
    prevalence : float, optional
        With expected rates, it sets the `ratio` and gives the number to enrol.
    null_value : float or pair of float, optional
        The value that the interval must exclude, on the estimator's own scale. For both
        rates it is a pair. For two rules it is the margin by which the first may be
        worse, with either sign. In a simulation, a value above the population's plans
        to show that the marker is worse, and warns.
    power : float, default=0.8
        The probability that the interval excludes `null_value`.
    width : float, optional
        The mean width that the interval may have, from one limit to the other.
    ratio : float, default=1.0
        Controls for each case.
    measure : {"youden_index", "sensitivity", "specificity"}, optional
        For `ThresholdEL`, the measure to plan for. By default the Youden index.
    random_state : int, numpy generator or None, default=None
        The seed of the simulation.
    n_jobs : int or None, default=None
        Workers. The result does not depend on it.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    SampleSize
        It has `n_cases`, `n_controls`, the `power` and `width` that they achieve, the
        Monte Carlo `error`, and `plot`.

    See Also
    --------
    SampleSize : The plan that is returned.

    Examples
    --------
    >>> from rocel_sklearn import AUCEL, sample_size
    >>> plan = sample_size(AUCEL(), auc=0.73, null_value=0.5, power=0.9, random_state=0)
    >>> 29 <= plan.n_cases <= 34
    True
    """
    plan = plan_of(estimator, "sample_size", Wrappers.FOLLOW_UP).with_measure(measure)
    ratio, level = check_number("ratio", ratio, 1e-3, 1e3), plan.settings.level
    if plan.wrappers is Wrappers.FOLLOW_UP:
        others = auc, sensitivity, specificity, prevalence, discordance
        if not _is_pair(pilot) or ratio != 1 or any(x is not None for x in others):
            raise ValueError(
                "A plan for a time to an event needs pilot=(X, y), and nothing else "
                "about the population: the pilot gives the events and the censoring."
            )
        runs = Resampler(
            2, draw_seed(random_state, True), check_jobs(n_jobs), check_verbose(verbose)
        )
        found, notes = cohort_plan(
            plan, pilot, _goal(null_value, power, width, level), runs
        )
        return warned(found, notes + _direction_caveats(found))
    if sensitivity is not None or specificity is not None:
        if auc is not None or pilot is not None or (prevalence and ratio != 1):
            raise ValueError(
                "Expected rates take the place of `auc` and `pilot`, and `prevalence` "
                "that of `ratio`. Leave out one of the two."
            )
        wanted = _goal(None if null_value is None else 0, power, width, level).wanted
        if share := check_prevalence(prevalence):
            ratio = 1 / share - 1
        goals = null_value, wanted, None if width is None else wanted
        return exact_plan(
            plan, (sensitivity, specificity), discordance, goals, ratio, share
        )
    if prevalence is not None or discordance is not None:
        raise ValueError(
            "prevalence and discordance go with an expected sensitivity or "
            "specificity. With `auc` or `pilot`, give the controls for each case as "
            "`ratio`."
        )
    if plan.traits.n_classes != 2:
        raise TypeError(
            f"sample_size plans for cases and controls, not for {plan.owner}. Plan for "
            "the AUC of the two classes that are hardest to tell apart."
        )
    if (plan.traits.depends_on == "prevalence" and plan.traits.joint) or (
        plan.traits.has_rule
        and not (plan.traits.area or plan.traits.joint or plan.traits.fixes_a_rate)
    ):
        raise TypeError(
            "sample_size cannot plan for predictive values, a grey zone or an assured "
            "threshold. Plan for a sensitivity or a specificity instead."
        )
    if plan.traits.reads == "probabilities":
        raise TypeError(
            f"sample_size simulates markers, not the probabilities that {plan.owner} "
            "needs. It plans an area, a rate, a Youden index or a given rule."
        )
    settings = plan.settings
    settings = replace(settings, resampler=Resampler(settings.resampler.n_resamples, 0))
    goal = _goal(null_value, power, width, settings.level)
    if (auc is None) == (pilot is None):
        raise ValueError(
            "Give one population: the marker's expected auc, or pilot=(X, y). For a "
            "fixed rule, give its expected sensitivity or specificity."
        )
    resampler = Resampler(
        _WIDTH_FITS,
        draw_seed(random_state, True),
        check_jobs(n_jobs),
        check_verbose(verbose),
    )
    given_rule = plan.traits.reads == "values"
    population, method, description, caveats = (
        _binormal_setting(plan, auc, given_rule)
        if pilot is None
        else _pilot_setting(replace(plan, settings=settings), pilot, given_rule)
    )
    max_cases = int(MAX_SUBJECTS / (1 + ratio))
    largest = Simulation(population, method, settings, ratio, max_cases)
    typical = noise_free_interval(largest)
    low, high = support_of(typical)
    if plan.traits.joint and not given_rule:
        low, high = 0, 1
    if isinstance(goal, Power) and not low - 1e-12 <= goal.null_value <= high + 1e-12:
        raise ValueError(
            f"null_value={goal.null_value:g} is not a possible {typical.parameter}. "
            f"Give a value from {low:.4g} to {high:.4g}."
        )
    if (min_cases := min_cases_without_warning(largest)) is None:
        raise ValueError(
            f"Even {MAX_SUBJECTS:,} subjects would leave too few beyond the threshold "
            "at this ratio. Choose a wider range or a less extreme rate."
        )
    rounds = (
        search(goal, largest, min_cases, resampler)
        if goal.typical(typical) >= 1
        else []
    )
    if not rounds:
        raise _unreachable(goal, largest, typical)
    (n, achieved, error), for_power = rounds[-1], isinstance(goal, Power)
    planned = replace(largest, n=n)
    record, count = typical.record, settings.resampler.n_resamples
    result = SampleSize(
        n_cases=n,
        n_controls=planned.m,
        power=achieved if for_power else None,
        width=Width(1).simulate(planned, resampler).figure if for_power else achieved,
        error=error,
        goal=goal.wanted,
        null_value=goal.null_value if isinstance(goal, Power) else None,
        true_value=typical.estimate,
        confidence_level=settings.level,
        parameter=typical.parameter,
        record=record.calibrated(count) if settings.bootstrap else record,
        population=description,
        at_minimum=n == min_cases,
        rounds=np.array(rounds),
    )
    emit(worse := _direction_caveats(result))
    return updated(result, warnings=tuple(map(str, caveats + worse)))
