"""What all comparisons share: their settings, and the words on their result."""

from dataclasses import replace
from typing import Any, cast

from rocel_sklearn._estimators.enrolment import Enrolment
from rocel_sklearn._estimators.findings import with_sizes
from rocel_sklearn._estimators.plan import MarkerPlan
from rocel_sklearn._estimators.single import SingleMarkerEstimator
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice, draw_seed
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._methods.fixed_rule import COMPARED, FixedRule
from rocel_sklearn._methods.method import Method, PairedMethod
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._warnings import RocelWarning


def check_single(estimator: Any, caller: str) -> None:
    if not isinstance(estimator, SingleMarkerEstimator):
        raise TypeError(
            f"{caller} needs a single-marker estimator, such as AUCEL() or "
            f"PartialAUCEL(); got {estimator!r}."
        )


def refuse_bootstrap(plan: MarkerPlan, what: str) -> None:
    if plan.options.bootstrap:
        raise ValueError(
            f"calibration='bootstrap' is for one estimate, and does not serve {what}. "
            "Use calibration='auto'."
        )


def drawing_plan(estimator: Any) -> MarkerPlan:
    """Return the estimator's plan, with a seed even if its own fit needs none."""
    plan: MarkerPlan = estimator.make_plan()
    seed = draw_seed(estimator.random_state, needed=True)
    resampler = replace(plan.options.resampler, seed=seed)
    return replace(plan, options=replace(plan.options, resampler=resampler))


def named_prior(method: Method, what: str) -> str:
    prior = getattr(method, "prior", "dirichlet")
    if not isinstance(prior, str):
        raise ValueError(
            f"A prior for one rate does not define one for {what}. Use a named prior, "
            "such as prior='hellinger'."
        )
    return prior


def focused(plan: MarkerPlan, measure: str | None) -> MarkerPlan:
    """Return the plan with the `measure` by which a fixed rule is compared."""
    if measure is None:
        return plan
    if not isinstance(plan.method, FixedRule):
        raise ValueError(
            f"measure={measure!r} is for a fixed rule, given as ThresholdEL. "
            f"{plan.owner} compares its own estimand, so leave measure=None."
        )
    focus = check_choice("measure", measure, COMPARED)
    return replace(plan, method=replace(plan.method, focus=focus))


def paired(
    plans: list[MarkerPlan],
    markers: list[Scores],
    studies: list[Study],
    labels: Labels,
    names: list[str],
) -> tuple[Interval, list[RocelWarning]]:
    """Return the interval for two markers on the same rows, and its warnings."""
    refuse_bootstrap(plans[0], "a paired difference")
    first, second = (
        cast(PairedMethod, plan.method_for(study))
        for plan, study in zip(plans, studies, strict=True)
    )
    interval, found = first.compare(markers[0], markers[1], plans[0].options, second)
    who = Enrolment.of(studies[0], labels)
    same = f"The comparison was paired, in the same {who.sizes}."
    interval = interval.worded(
        method=interval.method + who.note(),
        compared=tuple(names),
        design=(same, *who.sentences()),
    )
    return interval, with_sizes(found, studies[0])
