"""The result of an analysis, and its conversion to fitted attributes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from rocel_sklearn._core.caveats import (
    GROUPS,
    omission_caveats,
    size_caveats,
    weight_caveats,
)
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.result import CutpointResult, Result
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study, describe_sample
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._results.tabulated import negated
from rocel_sklearn._rules.text import Rule, chosen_rule
from rocel_sklearn._warnings import RocelWarning, SmallSampleWarning

_COMMON_FIELDS = {field.name for field in fields(Result)}


def with_size_note(caveats: list[RocelWarning], design: Design) -> list[RocelWarning]:
    """Say in a method's warnings of small samples that it counts effective sizes."""
    if design.independent:
        return caveats
    note = "Rows are counted here as their effective number of independent subjects."
    return [
        SmallSampleWarning(f"{x} {note}") if type(x) is SmallSampleWarning else x
        for x in caveats
    ]


def add_size_caveats(caveats: list[RocelWarning], study: Study) -> list[RocelWarning]:
    """Return a method's warnings, plus any about the rows that it used."""
    counts, design = study.counts, study.design
    caveats = with_size_note(caveats, design)
    sizes: Sequence[int] = counts.n_controls, counts.n_cases
    groups: Sequence[str] = GROUPS
    if study.labels.codes is not None:
        sizes = study.class_sizes()
        groups = [f"subjects of class {name!r}" for name in study.labels.names]
    omitted = omission_caveats(study.omissions()) if counts.n_omitted else []
    small = size_caveats(sizes, design, groups) + weight_caveats(design, groups)
    return caveats + small + omitted


@dataclass(frozen=True)
class FitResult:
    """A method's `result`, with the ROC counts of the score `sign` * marker.

    `marker` is a description in words. `direction` is None for a combined score.
    """

    result: Result
    roc: RocCounts
    auc: float
    study: Study
    labels: Labels
    marker: str
    direction: str | None = None
    data_caveats: Sequence[RocelWarning] = ()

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
            statistics["threshold"] = self.sign * cut + 0.0
        return statistics

    def _rule(self, cut: float) -> Rule:
        study, values = self.study, self.roc.values
        if not self.direction:
            return chosen_rule("score", cut, values, self.sign)
        levels = study.levels.get(0, ())
        return chosen_rule(study.title, cut, values, self.sign, levels, study.precision)

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Who is beyond each threshold that the method set."""
        cut = self.result.threshold
        return () if cut is None else (self._rule(cut),)

    def attributes(self, **record: Any) -> dict[str, Any]:
        """Return the fitted attributes. Keywords are added to each result's record."""
        result, study = self.result, self.study
        fpr, tpr, thresholds = self.roc.curve()
        sample = describe_sample(study, self.labels)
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
        extra = (x for x in vars(result) if x not in _COMMON_FIELDS and x[0] != "_")
        fitted |= {name: getattr(result, name) for name in extra}
        if self.direction:
            fitted["direction"], fitted["marker_name"] = self.direction, study.name
            fitted["precision"] = study.precision
        if interval := self.threshold_interval:
            fitted["threshold_interval"] = interval
        record = {"marker": self.marker, "sample": sample} | record
        return {
            f"{name}_": x.described(**record) if isinstance(x, Recorded) else x
            for name, x in fitted.items()
        }
