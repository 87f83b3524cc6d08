"""A cross-validated rule, on the scale of the refitted model's own output."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._estimators.rule_text import given_rule_text, rule_text
from rocel_sklearn._typing import Floats
from rocel_sklearn._workflows.models.out_of_fold import Scale, keep_tie


@dataclass(frozen=True)
class ModelRule:
    """A fitted `evaluator`'s rule. Its scores are the model's on this `scale`."""

    model: Any
    evaluator: Any
    scale: Scale

    @property
    def _margins(self) -> bool:
        return hasattr(self.model, "decision_function")

    @property
    def sign(self) -> float:
        """-1 if the model's decision function falls towards disease, and else 1."""
        first = self.evaluator.pos_label_ != self.evaluator.classes_[1]
        return -1.0 if self._margins and first else 1.0

    def threshold(self, own: Floats, judged: Floats) -> float:
        """Return the cut that classifies the model's `own` scores as `predict` does.

        `judged` are the evaluator's scores. A tie at their threshold must not cross it
        by rounding.
        """
        (centre, unit), given = self.scale, self.evaluator.threshold_
        cut = centre + unit * given
        if self.scale == (0, 1) or getattr(self.evaluator, "inclusive_", False):
            return float(cut)
        positive = keep_tie((own - centre) / unit, judged, given, self._margins) > given
        lowest = own[positive].min(initial=math.inf)
        return float(
            min(own[~positive].max(initial=cut), np.nextafter(lowest, -np.inf))
        )

    def text(self, cut: float, own: Floats) -> str:
        """Return the rule, in enough digits to classify the `own` scores as it does."""
        name = "decision_function"
        if not self._margins:
            name = f"predict_proba for {self.evaluator.pos_label_!r}"
        inclusive = getattr(self.evaluator, "inclusive_", None)
        if inclusive is None:
            return rule_text(name, cut, np.unique(own), self.sign, ())
        return given_rule_text(name, self.sign * cut, self.sign, inclusive, ())

    def attributes(self, own: Floats, judged: Floats) -> dict[str, Any]:
        cut = self.threshold(own, judged)
        return {"model_threshold_": cut, "rule_": self.text(cut, own)}
