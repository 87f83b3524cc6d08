"""The plan of a rule whose threshold is given, as a number or as a level."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan, direction_sign
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import (
    check_choice,
    check_prevalence,
)
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._measures.threshold.fixed_rule import (
    COMPARED,
    PREDICTIVE,
    FixedRule,
    RuleResult,
)
from rocel_sklearn._rules.agreement import AGREEMENTS
from rocel_sklearn._rules.cohort import annotated
from rocel_sklearn._rules.text import Rule, given_rule
from rocel_sklearn._warnings import InputWarning, RocelWarning

# A level such as "4a", "<5" or "(0.5, 2]".
_LOOKS_NUMERIC = re.compile(r"\W*\d")


def strict_cut(threshold: float, inclusive: bool) -> float:
    """Return the cut for which "score > cut" is the same rule."""
    return math.nextafter(threshold, -math.inf) if inclusive else threshold


def is_yes_or_no(study: Study) -> bool:
    """Say whether the marker holds only zeros and ones."""
    parts = (x[:size] for size in (9, None) for x in study.samples)
    return all(((x == 0) | (x == 1)).all() for x in parts)


def numeric_threshold(given: float | str, study: Study) -> float:
    """Return the threshold as a number. A level's name becomes its index."""
    levels = study.levels.get(0, ())
    name = given if isinstance(given, str) else f"{given:g}"
    if name in levels:
        return float(levels.index(name))
    if isinstance(given, str):
        known = f"Its levels are {list(levels)}" if levels else "It holds numbers"
        raise ValueError(
            f"threshold={name!r} is not a level of {study.title}. {known}. Give a "
            "number, or a level of ordered categories."
        )
    return given


def position_caveats(given: float | str, study: Study, rule: str) -> list[RocelWarning]:
    """Warn when a number that looks like a level's name is read as a position."""
    levels = study.levels.get(0, ())
    if isinstance(given, str) or f"{given:g}" in levels:
        return []
    inside = 0 <= given <= len(levels) - 1
    # A fitted threshold lies between two positions, and leaves no doubt.
    if (inside and given % 1) or not any(map(_LOOKS_NUMERIC.match, levels)):
        return []
    taken = repr(levels[int(given)]) if inside else "outside them"
    return [
        InputWarning(
            f"threshold={given:g} names no level of {study.title}, whose levels are "
            f"{list(levels)}. It was taken as a position, counted from 0, which is "
            f"{taken}. The rule is {rule}. Give a level's name as text to choose it."
        )
    ]


@dataclass(frozen=True, kw_only=True)
class RulePlan(MarkerPlan):
    threshold: float | str
    inclusive: bool

    def labels(self, *given: Any, **options: Any) -> Labels:
        labels = super().labels(*given, **options)
        agreement = cast(FixedRule, self.method).agreement
        return replace(labels, comparator=True) if agreement else labels

    def input_caveats(self, study: Study, labels: Labels) -> list[RocelWarning]:
        return position_caveats(self.threshold, study, self.title(study))

    def method_for(self, study: Study) -> FixedRule:
        # Round to the marker's float type, so that float32(0.1) counts as equal to 0.1.
        with np.errstate(over="ignore"):
            rounded = float(
                np.dtype(study.precision).type(numeric_threshold(self.threshold, study))
            )
        cut = strict_cut(direction_sign(self.direction) * rounded, self.inclusive)
        return replace(cast(FixedRule, self.method), threshold=cut)

    def rule(self, study: Study) -> Rule:
        sign, levels = direction_sign(self.direction), study.levels.get(0, ())
        number = numeric_threshold(self.threshold, study)
        rule = given_rule(study.title, number, sign, self.inclusive, levels)
        if 0 < number < 1 and not levels and is_yes_or_no(study):
            return rule._replace(text=f"{study.title} = {int(sign > 0)}")
        return rule

    def title(self, study: Study) -> str:
        return str(self.rule(study))

    def rules(self, fit: FitResult) -> tuple[Rule, ...]:
        return (self.rule(fit.study),)

    def threshold_of(self, fit: FitResult) -> float:
        return numeric_threshold(self.threshold, fit.study)

    def own_attributes(self, fit: FitResult, about: dict[str, Any]) -> dict[str, Any]:
        study, labels, table = (
            fit.study,
            fit.labels,
            cast(RuleResult, fit.result).accuracy,
        )
        table = annotated(
            table, self.title(study), study, labels, labels.caveats + fit.caveats
        )
        # The threshold is a float64, whatever the float type of the training data.
        return {
            "accuracy_": table,
            "inclusive_": self.inclusive,
            "precision_": "float64",
        }

    def with_measure(
        self, measure: str | None, prevalence: float | None = None
    ) -> Self:
        if measure is None or (
            check_prevalence(prevalence) and measure not in (*PREDICTIVE, "f1", "mcc")
        ):
            return super().with_measure(measure, prevalence)
        method = cast(FixedRule, self.method)
        names = AGREEMENTS if method.agreement else {x: x for x in COMPARED}
        focus = names[check_choice("measure", measure, tuple(names))]
        return replace(self, method=replace(method, focus=focus, prevalence=prevalence))
