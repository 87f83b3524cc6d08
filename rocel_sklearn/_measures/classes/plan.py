"""The reader and the plan that the estimators of several classes share."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Reader
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.classes.labels import read_classes
from rocel_sklearn._results.record import described
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


@dataclass(frozen=True)
class ClassReader(Reader):
    """Reads y as three `ordered` classes, or else as any number in sorted order."""

    ordered: bool
    order: list[Any] | None = None
    absent: str = "raise"
    separate_controls = "has several classes, and not cases and controls"

    def labels(
        self,
        y: Any,
        table: Table,
        pos_label: Any,
        nan_policy: str,
        sampling: Sampling,
        **options: Any,
    ) -> Labels:
        expected = list(options.get("fitted", ())) or self.order or []
        can_omit = options.get("can_omit", True)
        return read_classes(
            y,
            table,
            nan_policy,
            sampling,
            expected,
            self.ordered,
            can_omit,
            self.absent,
        )


@dataclass(frozen=True)
class ClassFitResult(FitResult):
    """It has no ROC curve. `data` are the classes' samples."""

    def statistics(self) -> dict[str, float]:
        sizes = zip(self.labels.names, self.study.class_sizes(), strict=True)
        return dict(self.study.counts.columns(sizes))

    def attributes(self, **record: Any) -> dict[str, Any]:
        about = self.about(**record)
        study, sample = self.study, about["sample"]
        return {
            "confidence_region_": described(self.result.interval, **about),
            "estimate_": self.result.interval.estimate,
            "classes_": np.sort(self.labels.classes),
            "pos_label_": None,
            "class_counts_": dict(sample.classes),
            "n_omitted_": study.counts.n_omitted,
            "n_groups_": sample.n_groups,
            "weighting_": sample.weighting,
            "columns_": study.columns,
            "levels_": study.levels,
            **self.plan.own_attributes(self, about),
        }


@dataclass(frozen=True, kw_only=True)
class ClassPlan(MarkerPlan):
    def describe(self, study: Study) -> str:
        """Describe the marker or the scores for a Methods section."""
        raise NotImplementedError

    def analyse(self, study: Study, labels: Labels, data: Any = None) -> FitResult:
        data = data or self.data(study)
        result = self.method.infer(data, self.settings)
        caveats: list[RocelWarning] = self.marker_caveats(study, labels, data)
        if result.interval.estimate == 1:
            caveats.append(
                DegenerateDataWarning(
                    "The classes do not overlap, so the data show no variation to "
                    "measure. The limits allow for unobserved subjects, and are set by "
                    "the sizes of the classes."
                )
            )
        no_curve: Any = None
        marker = self.describe(study)
        return ClassFitResult(
            self,
            result,
            no_curve,
            math.nan,
            study,
            labels,
            marker,
            self.direction,
            caveats,
            data,
        )
