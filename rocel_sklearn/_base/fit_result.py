"""The result of an analysis, and its conversion to fitted attributes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rocel_sklearn._core.result import CutpointResult, Result
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study, describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._results.interval import CredibleInterval, Interval
from rocel_sklearn._results.record import Recorded, described
from rocel_sklearn._results.tabulated import negated
from rocel_sklearn._rules.text import Rule
from rocel_sklearn._warnings import RocelWarning

if TYPE_CHECKING:
    from rocel_sklearn._base.plan import Plan

_COMMON_FIELDS = {field.name for field in fields(Result)}


@dataclass(frozen=True)
class FitResult:
    """A method's `result`, with the ROC counts of the score `sign` * marker.

    `marker` is a description in words. `direction` is None for a combined score.
    """

    plan: "Plan"
    result: Result
    roc: RocCounts
    auc: float
    study: Study
    labels: Labels
    marker: str
    direction: str | None = None
    data_caveats: Sequence[RocelWarning] = ()
    #: What the method was run on.
    data: Any = None

    @property
    def sign(self) -> float:
        return -1.0 if self.direction == "lower" else 1.0

    @property
    def threshold_interval(self) -> Interval | None:
        if not isinstance(self.result, CutpointResult):
            return None
        interval = self.result.threshold_interval
        return interval if self.sign > 0 else negated(interval)

    @property
    def caveats(self) -> list[RocelWarning]:
        return [*self.data_caveats, *add_size_caveats(self.result.caveats, self.study)]

    def statistics(self) -> dict[str, float]:
        """Return the counts, the AUC, and any rule's threshold and rates, by name."""
        roc, cut = self.roc, self.result.threshold
        statistics = {"auc": self.auc, **vars(self.study.counts)}
        if cut is not None:
            rates = roc.rates(roc.find(cut)).tolist()
            statistics["sensitivity"], statistics["specificity"] = rates
            statistics["threshold"] = self.plan.threshold_of(self)
        return statistics

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        return self.plan.rules(self)

    def about(self, **record: Any) -> dict[str, Any]:
        """Return what a result's record says of the marker and the sample."""
        sample = describe_sample(self.study, self.labels)
        return {"marker": self.marker, "sample": sample} | record

    def interval(self, **record: Any) -> Interval:
        """Return the one interval by which the marker is ranked or compared."""
        return described(self.result.interval, **self.about(**record))

    def attributes(self, **record: Any) -> dict[str, Any]:
        """Return the fitted attributes. Keywords are added to each result's record."""
        result, study = self.result, self.study
        fpr, tpr, thresholds = self.roc.curve()
        record = self.about(**record)
        sample = record["sample"]
        fitted = {
            **self.statistics(),
            "confidence_region": result.region,
            "estimate": result.region.estimate,
            "levels": study.levels,
            "roc_curve": (fpr, tpr),
            "roc_thresholds": self.sign * thresholds + 0.0,
            "classes": self.labels.classes,
            "pos_label": self.labels.pos_label,
            "columns": study.columns,
            "n_groups": sample.n_groups,
            "weighting": sample.weighting,
        }
        if result.threshold is not None:
            fitted |= {"rule": str(self.rules[0]), "bandwidth": None}
            fitted["opposite_rule"] = str(self.rules[0].negated())
        extra = (x for x in vars(result) if x not in _COMMON_FIELDS and x[0] != "_")
        fitted |= {name: getattr(result, name) for name in extra}
        if self.direction:
            fitted["direction"], fitted["marker_name"] = self.direction, study.name
            fitted["precision"] = study.precision
        if interval := self.threshold_interval:
            fitted["threshold_interval"] = interval
        attributes = {
            f"{name}_": described(x, **record) if isinstance(x, Recorded) else x
            for name, x in fitted.items()
        }
        if isinstance(region := attributes["confidence_region_"], CredibleInterval):
            attributes["posterior_"] = region.posterior
        return attributes | self.plan.own_attributes(self, record)
