"""A cross-validated rule, on the scale of the refitted model's own output."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._core.method import Traits
from rocel_sklearn._estimators.rule_text import given_rule_text, negated_rule, rule_text
from rocel_sklearn._typing import Floats
from rocel_sklearn._workflows.models.out_of_fold import Scale, snap_to_tie
from rocel_sklearn._workflows.models.responses import has_margins, is_survival_model


@dataclass(frozen=True)
class ModelRule:
    """The rule of an `evaluator` that was fitted on scores standardised by `scale`."""

    evaluator: Any
    scale: Scale
    #: Whether the score is the model's decision function.
    margins: bool
    #: For a survival model: the horizon, and whether a low prediction means an event.
    survival: tuple[float, bool] | None = None

    @classmethod
    def of(
        cls, evaluator: Any, scale: Scale, model: Any, traits: Traits
    ) -> "ModelRule":
        survival = (traits.horizon or 0, traits.negated)
        own = survival if is_survival_model(model, traits) else None
        return cls(evaluator, scale, has_margins(model, traits), own)

    @property
    def sign(self) -> float:
        """-1 if a lower decision function indicates disease, and otherwise 1."""
        if self.survival:
            return -1.0 if self.survival[1] else 1.0
        first = self.evaluator.pos_label_ != self.evaluator.classes_[1]
        return -1.0 if self.margins and first else 1.0

    def threshold(self, given: float, raw: Floats, evaluated: Floats) -> float:
        """Return the cut that classifies the model's `raw` scores as `predict` does.

        `evaluated` are the scores on which the evaluator was fitted. Rounding must not
        move a tie among them across the threshold.
        """
        centre, unit = self.scale
        cut = centre + unit * given
        if self.scale == (0, 1) or getattr(self.evaluator, "inclusive_", False):
            return float(cut)
        positive = (
            snap_to_tie((raw - centre) / unit, evaluated, given, self.margins) > given
        )
        lowest = raw[positive].min(initial=math.inf)
        return float(
            min(raw[~positive].max(initial=cut), np.nextafter(lowest, -np.inf))
        )

    @property
    def _name(self) -> str:
        if self.survival:
            return "predict" if self.margins else f"risk by time {self.survival[0]:g}"
        if self.margins:
            return "decision_function"
        return f"predict_proba for {self.evaluator.pos_label_!r}"

    def text(self, cut: float, raw: Floats) -> str:
        """Format the rule with enough digits to classify the `raw` scores correctly."""
        name = self._name
        inclusive = getattr(self.evaluator, "inclusive_", None)
        if inclusive is None or self.scale != (0, 1):
            return rule_text(name, cut, np.unique(raw), self.sign, ())
        return given_rule_text(name, self.sign * cut, self.sign, inclusive, ())

    def attributes(self, raw: Floats, evaluated: Floats) -> dict[str, Any]:
        cuts = [self.threshold(x, raw, evaluated) for x in self.evaluator.cutoffs()]
        rule, *rule_in = (self.text(cut, raw) for cut in cuts)
        zones = (
            {"zone_rules_": (negated_rule(rule, self._name), *rule_in)}
            if rule_in
            else {}
        )
        return {"model_threshold_": cuts[0], "rule_": rule, **zones}
