"""The plan of a sensitivity or a specificity, whose fixed rate a workflow sets."""

from dataclasses import replace
from typing import Any, cast

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._measures.rate.fixed_rate import RateMethod

#: The workflow sets the rate, so the user's own value need not be valid.
ANY_RATE: dict[str, Any] = {"specificity": 0.5, "sensitivity": 0.5}


def rate_plan(
    estimator: Any, caller: str, accepted: Wrappers, either: bool = False
) -> MarkerPlan:
    """Return a plan that fixes the specificity, or either rate if `either`."""
    plan = plan_of(estimator, caller, accepted, "SensitivityEL()", **ANY_RATE)
    return check_rate(plan, estimator, caller, either)


def check_rate(
    plan: MarkerPlan, estimator: Any, caller: str, either: bool = False
) -> MarkerPlan:
    method = plan.method
    if isinstance(method, RateMethod) and (
        either or method.target.fixed == "specificity"
    ):
        return plan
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
