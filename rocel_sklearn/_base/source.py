"""The rows on which a plan is run, after any model has scored them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._rules.text import Rule
from rocel_sklearn._typing import Ints
from rocel_sklearn._warnings import RocelWarning

if TYPE_CHECKING:
    from rocel_sklearn._base.plan import MarkerPlan

#: A workflow's check of its own arguments, which is run before any model is trained.
EarlyCheck = Callable[["MarkerPlan", Labels], Any] | None


@dataclass(frozen=True)
class MarkerSource:
    """A `plan`, and the table and labels on which to run it.

    For a model, the table holds its scores. `rows` then gives the row of X that each
    came from, if they differ, and `record` says how they were made.
    """

    plan: "MarkerPlan"
    table: Table
    labels: Labels
    rows: Ints | None = None
    record: dict[str, Any] = field(default_factory=dict)
    caveats: list[RocelWarning] = field(default_factory=list)
    #: A short name for the model, for a plot's legend.
    name: str = ""
    #: For a model, this restates a rule on its scores in terms of its own output.
    restate: Callable[[Rule], Rule] | None = None

    def stated(self, rule: Rule) -> Rule:
        """Return a rule of the plan as the user would apply it."""
        return self.restate(rule) if self.restate else rule

    def analyse(self) -> FitResult:
        return self.plan.analyse(self.plan.study(self.table, self.labels), self.labels)


class ModelScorer(Protocol):
    """What trains a model, or applies a trained one, to get the scores for a plan."""

    def source(
        self,
        plan: "MarkerPlan",
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        check: EarlyCheck,
    ) -> MarkerSource: ...
