"""A cross-validated rule, on the scale of the refitted model's own output."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._estimators.rule_text import given_rule_text, rule_text
from rocel_sklearn._typing import Floats
from rocel_sklearn._workflows.models.out_of_fold import Scale, snap_to_tie


@dataclass(frozen=True)
class ModelRule:
    """The rule of an `evaluator` that was fitted on scores standardised by `scale`."""

    evaluator: Any
    scale: Scale
    #: Whether the score is the model's decision function.
    margins: bool

    @property
    def sign(self) -> float:
        """-1 if a lower decision function indicates disease, and otherwise 1."""
        first = self.evaluator.pos_label_ != self.evaluator.classes_[1]
        return -1.0 if self.margins and first else 1.0

    def threshold(self, raw: Floats, evaluated: Floats) -> float:
        """Return the cut that classifies the model's `raw` scores as `predict` does.

        `evaluated` are the scores on which the evaluator was fitted. Rounding must not
        move a tie among them across the threshold.
        """
        (centre, unit), given = self.scale, self.evaluator.threshold_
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

    def text(self, cut: float, raw: Floats) -> str:
        """Format the rule with enough digits to classify the `raw` scores correctly."""
        name = "decision_function"
        if not self.margins:
            name = f"predict_proba for {self.evaluator.pos_label_!r}"
        inclusive = getattr(self.evaluator, "inclusive_", None)
        if inclusive is None or self.scale != (0, 1):
            return rule_text(name, cut, np.unique(raw), self.sign, ())
        return given_rule_text(name, self.sign * cut, self.sign, inclusive, ())

    def attributes(self, raw: Floats, evaluated: Floats) -> dict[str, Any]:
        cut = self.threshold(raw, evaluated)
        return {"model_threshold_": cut, "rule_": self.text(cut, raw)}
