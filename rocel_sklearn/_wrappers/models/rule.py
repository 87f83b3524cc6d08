"""A cross-validated rule, on the scale of the refitted model's own output."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rocel_sklearn._core.method import Traits
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.tabulated import negated
from rocel_sklearn._rules.text import Rule, chosen_rule, given_rule
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._wrappers.models.responses import (
    has_margins,
    is_negated,
    is_survival_model,
)
from rocel_sklearn._wrappers.models.scale import Scale, snap_to_tie


@dataclass(frozen=True)
class ModelOutput:
    """The output of a model that is evaluated, times `sign` and less its `scale`."""

    name: str
    scale: Scale
    #: It is -1 if a lower output indicates disease, and otherwise 1.
    sign: float
    #: Whether the output is a decision function.
    margins: bool

    @classmethod
    def of(
        cls, model: Any, traits: Traits, scale: Scale, classes: AnyArray, pos_label: Any
    ) -> "ModelOutput":
        margins = has_margins(model, traits)
        if is_survival_model(model, traits):
            name = "predict" if margins else f"risk by time {traits.horizon:g}"
            lower = is_negated(model, traits)
        else:
            name = (
                "decision_function" if margins else f"predict_proba for {pos_label!r}"
            )
            lower = margins and pos_label != classes[1]
        return cls(name, scale, -1.0 if lower else 1.0, margins)

    def _values(self, scores: Any) -> Any:
        return self.sign * (self.scale.centre + self.scale.unit * scores)

    def _interval(self, interval: LikelihoodInterval) -> LikelihoodInterval:
        turned = interval if self.sign > 0 else negated(interval)
        return replace(turned, offset=self._values(0.0), stretch=self.scale.unit)

    def evaluator(self, fitted: Any, rule: str, zone_rules: Any) -> Any:
        """Return a copy of a fitted evaluator, with its thresholds on this scale."""
        given = f" (a standardised score of {fitted.threshold_:g})"
        given *= self.scale != (0, 1)
        conversions: dict[str, Any] = {
            "threshold_": self._values,
            "roc_thresholds_": self._values,
            "thresholds_": lambda pair: tuple(map(self._values, pair)),
            "threshold_interval_": self._interval,
            "threshold_intervals_": lambda pair: tuple(map(self._interval, pair)),
            "zone_rules_": lambda _: zone_rules,
            "accuracy_": lambda table: updated(table, rule=rule + given),
        }
        shown = copy(fitted)
        for name in conversions.keys() & vars(fitted):
            setattr(shown, name, conversions[name](getattr(fitted, name)))
        shown.rule_, shown.marker_name_ = rule, self.name
        shown.direction_ = "higher" if self.sign > 0 else "lower"
        return shown


@dataclass(frozen=True)
class ModelRules:
    """Restates the rules that were set on the `evaluated` scores, for a model's output.

    `raw` is the refitted model's output for the same subjects, turned towards disease.
    """

    output: ModelOutput
    raw: Floats
    evaluated: Floats

    @cached_property
    def _distinct(self) -> Floats:
        return np.unique(self.raw)

    def _cut(self, threshold: float) -> float:
        """Return the cut that classifies the `raw` scores as `predict` does.

        Rounding must not move a tie among them across the threshold.
        """
        (centre, unit), raw = self.output.scale, self._distinct
        if self.output.scale == (0, 1):
            return threshold
        scores = (raw - centre) / unit
        positive = (
            snap_to_tie(scores, self.evaluated, threshold, self.output.margins)
            > threshold
        )
        highest = raw[~positive].max(initial=centre + unit * threshold)
        lowest = raw[positive].min(initial=math.inf)
        return float(min(highest, np.nextafter(lowest, -np.inf)))

    def restate(self, rule: Rule) -> Rule:
        name, sign, threshold = self.output.name, self.output.sign, rule.threshold
        inclusive = rule.given and rule.operator == ">="
        if rule.given and self.output.scale == (0, 1):
            return given_rule(name, sign * threshold, sign, inclusive)
        threshold = math.nextafter(threshold, -math.inf) if inclusive else threshold
        return chosen_rule(name, self._cut(threshold), self._distinct, sign)

    def attributes(self, rules: Sequence[Rule]) -> dict[str, Any]:
        """Return the fitted attributes for one rule, or for a grey zone's two."""
        rule, *rule_in = map(self.restate, rules)
        zones = {"zone_rules_": (str(rule.negated()), *map(str, rule_in))}
        threshold = self.output.sign * rule.threshold + 0.0
        own = {"model_threshold_": threshold, "rule_": str(rule)}
        return own | zones if rule_in else own
