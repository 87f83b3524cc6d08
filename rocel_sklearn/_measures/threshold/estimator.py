"""The estimator of a rule whose threshold is given."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan, direction_sign
from rocel_sklearn._base.single import SingleMarkerEstimator
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_number, check_switch
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._plotting.curves import draw_region_on_curve
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.cohort import annotated
from rocel_sklearn._rules.text import Rule, given_rule
from rocel_sklearn._typing import Axes
from rocel_sklearn._warnings import InputWarning, RocelWarning

# A level such as "4a", "<5" or "(0.5, 2]".
_LOOKS_NUMERIC = re.compile(r"\W*\d")


def _strict_cut(threshold: float, inclusive: bool) -> float:
    """Return the cut for which "score > cut" is the same rule."""
    return math.nextafter(threshold, -math.inf) if inclusive else threshold


@dataclass(frozen=True, kw_only=True)
class _RuleFitResult(FitResult):
    rule: Rule
    inclusive: bool

    def statistics(self) -> dict[str, float]:
        return super().statistics() | {"threshold": self.rule.threshold}

    def _rule(self, cut: float) -> Rule:
        return self.rule

    def attributes(self, **record: Any) -> dict[str, Any]:
        fitted = super().attributes(**record)
        study, labels = self.study, self.labels
        caveats = labels.caveats + self.caveats
        table = annotated(fitted["accuracy_"], str(self.rule), study, labels, caveats)
        # The threshold is a float64, whatever the float type of the training data.
        return fitted | {
            "accuracy_": table,
            "inclusive_": self.inclusive,
            "precision_": "float64",
        }


@dataclass(frozen=True, kw_only=True)
class _RulePlan(MarkerPlan):
    threshold: float | str
    inclusive: bool

    def _numeric_threshold(self, study: Study) -> float:
        """Return the threshold as a number. A level's name becomes its index."""
        levels = study.levels.get(0, ())
        name = (
            self.threshold if isinstance(self.threshold, str) else f"{self.threshold:g}"
        )
        if name in levels:
            return float(levels.index(name))
        if isinstance(self.threshold, str):
            known = f"Its levels are {list(levels)}" if levels else "It holds numbers"
            raise ValueError(
                f"threshold={name!r} is not a level of {study.title}. {known}. Give a "
                "number, or a level of ordered categories."
            )
        return self.threshold

    def input_caveats(self, study: Study, labels: Labels) -> list[RocelWarning]:
        """Warn when a number that looks like a level's name is read as a position."""
        levels, given = study.levels.get(0, ()), self.threshold
        if isinstance(given, str) or f"{given:g}" in levels:
            return []
        inside = 0 <= given <= len(levels) - 1
        # A fitted threshold lies between two positions, and leaves no doubt.
        if (inside and given % 1) or not any(map(_LOOKS_NUMERIC.match, levels)):
            return []
        taken = repr(levels[int(given)]) if inside else "outside them"
        return [
            InputWarning(
                f"threshold={given:g} names no level of {study.title}, whose levels "
                f"are {list(levels)}. It was taken as a position, counted from 0, "
                f"which is {taken}. The rule is {self.title(study)}. Give a level's "
                "name as text to choose it."
            )
        ]

    def method_for(self, study: Study) -> FixedRule:
        # Round to the marker's float type, so that float32(0.1) counts as equal to 0.1.
        with np.errstate(over="ignore"):
            rounded = float(
                np.dtype(study.precision).type(self._numeric_threshold(study))
            )
        cut = _strict_cut(direction_sign(self.direction) * rounded, self.inclusive)
        return replace(cast(FixedRule, self.method), threshold=cut)

    def rule(self, study: Study) -> Rule:
        sign, levels = direction_sign(self.direction), study.levels.get(0, ())
        number = self._numeric_threshold(study)
        return given_rule(study.title, number, sign, self.inclusive, levels)

    def title(self, study: Study) -> str:
        return str(self.rule(study))

    def analyse(
        self, study: Study, labels: Labels, data: MarkerData | None = None
    ) -> FitResult:
        return _RuleFitResult(
            **vars(super().analyse(study, labels, data)),
            rule=self.rule(study),
            inclusive=self.inclusive,
        )


@documented
class ThresholdEL(SingleMarkerEstimator):
    """The accuracy of a rule that is given, such as an established cutoff.

    Nothing is chosen from the data, so the results are not optimistic. A yes/no test,
    as 0 and 1 or as booleans, needs no threshold. `score` is the rule's Youden index.
    Both variants give the same limits, but only the default takes `groups` or sampling
    weights.

    Parameters
    ----------
    threshold : float or str, default=0.5
        The cutoff, in the marker's units, or the name of a level of ordered categories.
        A number that names no level is a position among them, counted from 0.
    inclusive : bool, default=False
        Whether a subject exactly at it is called diseased.
    %marker
    %common

    Attributes
    ----------
    accuracy_ : Accuracy
        The 2 by 2 table, and limits for each measure. For another prevalence, or exact
        limits, call `evaluate`.
    confidence_region_ : JointRegion
        The chi-square region for (sensitivity, specificity).
    estimate_ : tuple of float
        ``(sensitivity_, specificity_)``.
    inclusive_ : bool
        Whether a subject at ``threshold_`` is called diseased too.
    %attributes

    See Also
    --------
    Accuracy : The table that `evaluate` returns.
    threshold_table : The accuracy at every candidate cutoff.
    YoudenRegionEL : Chooses the best cutpoint.

    References
    ----------
    Adimari, To, Chiogna, Scatozza and Facchiano (2024). Likelihood-type confidence
    regions for optimal sensitivity and specificity of a diagnostic test, section 2.
    Computational Statistics & Data Analysis 189, 107840.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = ThresholdEL(threshold=15, inclusive=True, marker=0, pos_label=0)
    >>> model.fit(X, y).accuracy_.counts
    Cells(tp=161, fp=13, fn=51, tn=344)
    """

    accuracy_: Accuracy
    inclusive_: bool

    def __init__(
        self,
        *,
        threshold: float | str = 0.5,
        inclusive: bool = False,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        variant: str = "corrected",
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.threshold = threshold
        self.inclusive = inclusive
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> FixedRule:
        # The plan sets the cut, once it has the marker's levels and precision.
        return cast(FixedRule, self._form("rule")(math.nan))

    def make_plan(self) -> MarkerPlan:
        threshold = self.threshold
        if not isinstance(threshold, str):
            threshold = check_number("threshold", threshold, -1e300, 1e300)
        return _RulePlan(
            **vars(super().make_plan()),
            threshold=threshold,
            inclusive=check_switch("inclusive", self.inclusive),
        )

    def training_curve(self) -> None:
        """Return None, since the rule was not chosen from the data."""

    def _cut(self) -> float:
        return _strict_cut(super()._cut(), self.inclusive_)

    def _threshold_attainable(self) -> bool:
        return True

    def _legend(self, name: str | None) -> str:
        table = self.accuracy_
        limits = (x.legend("") for x in (table.sensitivity, table.specificity))
        return "\n".join([name or self.rule_, *limits])

    def _mark(self, ax: Axes) -> Axes:
        return draw_region_on_curve(ax, self.confidence_region_, None)
