"""The base of every estimator, and the functions by which workflows use one."""

from copy import copy, deepcopy
from typing import Any, ClassVar, Self, TypeVar, cast

from sklearn.base import BaseEstimator, clone
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.plan import MarkerPlan, Plan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Line, Reported, report
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._typing import AnyArray
from rocel_sklearn._warnings import RocelWarning, emit

_E = TypeVar("_E", bound="Estimator")
_WRAPPERS = (
    " Every wrapper works in subgroup_table, compare_groups and roc_band. "
    "CovariateAdjusted and TimeDependent also work in compare_markers, "
    "compare_all_markers, screen_markers and compare_curves. For two models, use "
    "compare_models. One wrapper cannot hold another, except that CrossValidatedMarker "
    "can hold TimeDependent. ConcordanceEL works wherever TimeDependent does."
)


class Estimator(Versioned, BaseEstimator):
    """An estimator that reports a confidence region."""

    classes_: AnyArray
    pos_label_: Any
    n_features_in_: int
    confidence_region_: Any
    warnings_: tuple[str, ...]

    # With metadata routing on, these are requested by default.
    __metadata_request__fit: ClassVar = {"sample_weight": True, "groups": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        # The labels are binary, even for an estimator that has no rule.
        tags.classifier_tags = ClassifierTags(poor_score=True, multi_class=False)
        return tags

    def _plan(self) -> Plan:
        """Check every parameter, and return the object that does the work of `fit`."""
        raise NotImplementedError

    def _with(self, settings: dict[str, Any]) -> Self:
        """Return a shallow copy, with those of these parameters that it has."""
        other = copy(self)
        for name in settings.keys() & vars(self).keys():
            setattr(other, name, settings[name])
        if "random_state" in vars(self):
            # A workflow must not advance the user's generator.
            other.__dict__["random_state"] = deepcopy(vars(self)["random_state"])
        return other

    def _set_fitted(
        self, attributes: dict[str, Any], caveats: list[RocelWarning]
    ) -> None:
        """Emit the warnings, then replace all the fitted attributes atomically."""
        emit(caveats)
        kept = {k: v for k, v in vars(self).items() if k[-1] != "_" or k[:2] == "__"}
        warnings = tuple(map(str, caveats))
        results = {
            name: updated(x, warnings=warnings)
            for name, x in (attributes.items() if warnings else ())
            if isinstance(x, Reported)
        }
        self.__dict__ = {**kept, "warnings_": warnings, **attributes, **results}

    def _summary_lines(self) -> list[Line]:
        """Return the body of the summary."""
        raise NotImplementedError

    def summary(self) -> str:
        """Return a short text report of the sample, the limits and any warnings."""
        check_is_fitted(self)
        warnings = [("Warning", warning) for warning in self.warnings_]
        return report(type(self).__name__, self._summary_lines() + warnings)


def plan_of(
    estimator: Any,
    caller: str,
    accepted: Wrappers = Wrappers.NONE,
    example: str = "AUCEL()",
    **settings: Any,
) -> MarkerPlan:
    """Return the plan of an evaluator, or of one inside the `accepted` wrappers.

    The `settings` replace any parameters of those names, which need not then be valid.
    """
    own = isinstance(estimator, Estimator)
    plan = estimator._with(settings)._plan() if own else None
    if isinstance(plan, MarkerPlan) and plan.wrappers in accepted:
        return plan
    if own and accepted is Wrappers.ANY:
        raise TypeError(
            f"{type(estimator).__name__} fits its score to the subjects that it "
            f"evaluates, so {caller} cannot use it. It needs a single-marker "
            f"estimator, such as {example}. Wrap the two in CrossValidatedMarker."
        )
    raise TypeError(
        f"{caller} needs a single-marker estimator, such as {example}; got "
        f"{estimator!r}." + _WRAPPERS * isinstance(plan, MarkerPlan)
    )


def fitted_clone(
    estimator: _E,
    attributes: dict[str, Any],
    caveats: list[RocelWarning],
    **settings: Any,
) -> _E:
    """Return a clone that holds these results, and emit the warnings."""
    fitted: _E = clone(estimator._with(settings))
    fitted._set_fitted(attributes, caveats)
    return fitted


def at_level(estimator: _E, level: float) -> _E:
    """Return a copy of a fitted estimator, with its results at another level."""
    other = estimator._with({"confidence_level": level})
    for name, value in vars(estimator).items():
        if isinstance(value, Recorded) and not isinstance(value, dict):
            setattr(other, name, cast(Any, value).at_level(level))
    return other
