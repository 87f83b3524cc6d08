"""What an analysis found, and the fitted attributes that an estimator makes of it."""

from dataclasses import dataclass, fields
from typing import Any

from rocel_sklearn._estimators.report import rule_text
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._methods.caveats import size_caveats, weight_caveats
from rocel_sklearn._methods.result import CutpointResult, Result
from rocel_sklearn._numerics.tally import Tally
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._regions.tabulated import negated
from rocel_sklearn._warnings import RocelWarning, SmallSampleWarning

_CORE = {field.name for field in fields(Result)}


def with_sizes(caveats: list[RocelWarning], study: Study) -> list[RocelWarning]:
    """Return a method's warnings, and those that the study's own sizes call for."""
    counts, design = study.counts, study.design
    if not design.independent:
        note = "Rows are counted here as the independent subjects that they are worth."
        caveats = [
            SmallSampleWarning(f"{x} {note}") if type(x) is SmallSampleWarning else x
            for x in caveats
        ]
    small = size_caveats(counts.n_controls, counts.n_cases, design)
    return caveats + small + weight_caveats(design)


@dataclass(frozen=True)
class Findings:
    """A method's `result` on the `tally` of a score, which is `sign` times the marker.

    `direction` is None for a score made from several markers. `doubts` are the warnings
    about the data themselves.
    """

    result: Result
    tally: Tally
    study: Study
    labels: Labels
    direction: str | None = None
    doubts: tuple[RocelWarning, ...] = ()

    @property
    def sign(self) -> float:
        return -1.0 if self.direction == "lower" else 1.0

    @property
    def threshold(self) -> float:
        return self.sign * self.result.threshold + 0.0

    @property
    def threshold_interval(self) -> Interval | None:
        if not isinstance(self.result, CutpointResult):
            return None
        interval = self.result.threshold_interval
        return interval if self.sign > 0 else negated(interval)

    @property
    def caveats(self) -> list[RocelWarning]:
        return [*self.doubts, *with_sizes(self.result.caveats, self.study)]

    def figures(self) -> dict[str, float]:
        """Return the plain numbers that every analysis has, by name."""
        tally = self.tally
        sensitivity, specificity = tally.rates(
            tally.find(self.result.threshold)
        ).tolist()
        return {
            "threshold": self.threshold,
            "sensitivity": sensitivity,
            "specificity": specificity,
            "auc": tally.auc(),
            **vars(self.study.counts),
        }

    def attributes(self) -> dict[str, Any]:
        """Return the fitted attributes. Each field of a method's own result is one."""
        result, study = self.result, self.study
        false, true, thresholds = self.tally.curve()
        sampling = self.labels.sampling
        name = study.title if self.direction else "score"
        levels = study.levels.get(0, ()) if self.direction else ()
        found = {
            **self.figures(),
            "confidence_region": result.region,
            "estimate": result.region.estimate,
            "rule": rule_text(
                name, result.threshold, self.tally.values, self.sign, levels
            ),
            "levels": study.levels,
            "roc_curve": (false, true),
            "roc_thresholds": self.sign * thresholds + 0.0,
            "classes": self.labels.classes,
            "pos_label": self.labels.pos_label,
            "columns": study.columns,
            "n_groups": None if sampling.groups is None else study.design.n_subjects,
            "weighting": sampling.weighting,
            "bandwidth": None,
            **{key: value for key, value in vars(result).items() if key not in _CORE},
        }
        if self.direction:
            found |= {
                "direction": self.direction,
                "marker_name": study.name,
                "precision": study.precision,
            }
        if interval := self.threshold_interval:
            found["threshold_interval"] = interval
        return {f"{key}_": value for key, value in found.items()}
