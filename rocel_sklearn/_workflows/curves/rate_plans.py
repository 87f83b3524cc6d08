"""Getting the plan that a workflow needs from the user's estimator."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from rocel_sklearn._base.evaluator import (
    check_evaluator,
)
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.parameters import check_choice, check_prevalence, draw_seed
from rocel_sklearn._measures.rate.fixed_rate import RateMethod
from rocel_sklearn._measures.threshold.fixed_rule import COMPARED, PREDICTIVE, FixedRule


def rate_estimator(
    estimator: Any,
    caller: str,
    check: Callable[[Any, str, str], Any] = check_evaluator,
    either: bool = False,
) -> Any:
    """Clone an estimator that fixes the specificity, or either rate if `either`.

    `check` refuses the wrappers that the caller cannot use.
    """
    model = check(estimator, caller, "SensitivityEL()").unfitted_copy()
    for rate in ("specificity", "sensitivity")[: 1 + either]:
        if rate in vars(model.innermost()):
            # The caller sets the rate, so the user's value need not be valid.
            if not model.innermost().set_params(**{rate: 0.5}).traits().fixes_a_rate:
                break
            return model
    others = ", or their forms for the specificity" * either
    raise TypeError(
        f"{caller} needs SensitivityEL or BayesianSensitivityEL{others}, without "
        f"`assurance`; got {estimator!r}."
    )


def rate_method(plan: MarkerPlan) -> RateMethod:
    return cast(RateMethod, plan.method)


def at_rate(plan: MarkerPlan, value: float) -> MarkerPlan:
    """Return the plan with its fixed rate set to `value`."""
    method = rate_method(plan)
    return replace(
        plan, method=replace(method, target=replace(method.target, value=value))
    )


def with_seed(plan: MarkerPlan, estimator: Any) -> MarkerPlan:
    """Return the plan with a seed, even if the estimator's own fit needs none."""
    seed = draw_seed(estimator.random_state, needed=True)
    resampler = replace(plan.settings.resampler, seed=seed)
    return replace(plan, settings=replace(plan.settings, resampler=resampler))


def refuse_bootstrap(plan: MarkerPlan, what: str) -> None:
    if plan.settings.bootstrap:
        raise ValueError(
            "calibration='bootstrap' is for one estimate, and cannot be used for "
            f"{what}. Use calibration='auto'."
        )


def with_measure(
    plan: MarkerPlan, measure: str | None, prevalence: float | None = None
) -> MarkerPlan:
    """Return the plan with the `measure` by which a fixed rule is compared."""
    if check_prevalence(prevalence) and measure not in PREDICTIVE:
        raise ValueError(
            "prevalence is for comparing two fixed rules by measure='ppv' or 'npv'. A "
            "measure of risks takes it as its own parameter. Leave prevalence=None."
        )
    if measure is None:
        return plan
    if plan.traits.reads != "values":
        raise ValueError(
            f"measure={measure!r} is for a fixed rule, given as ThresholdEL. "
            f"{plan.owner} compares its own estimand, so leave measure=None."
        )
    focus = check_choice("measure", measure, COMPARED)
    rule = cast(FixedRule, plan.method)
    return replace(
        plan, method=replace(rule, focus=focus, prevalence=check_prevalence(prevalence))
    )
