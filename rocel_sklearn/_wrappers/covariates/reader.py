"""Reading a marker together with its covariates, and adjusting it for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._base.reader import Reader, Wrappers
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.categories import Levels
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.study import Study, read_study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning
from rocel_sklearn._wrappers.covariates.columns import (
    CovariateTable,
    covariate_columns,
    read_covariates,
)
from rocel_sklearn._wrappers.covariates.description import AdjustmentDescription
from rocel_sklearn._wrappers.covariates.model import Adjustment, CovariateRows
from rocel_sklearn._wrappers.covariates.regression import ControlDesign
from rocel_sklearn._wrappers.covariates.strata import stratify

#: A larger share of cases outside the controls' range, beyond chance, gets a warning.
_OUTSIDE = 0.1
#: The usual rule for the number of subjects that each slope of a regression needs.
_CONTROLS_EACH = 10
#: Below this, a spline or a modelled variance covered too seldom in simulations.
_CONTROLS_FOR_FLEXIBLE = 100


def covariate_rows(study: Study) -> CovariateRows:
    table: CovariateTable = study.labels.extra
    values = table.values.take(study.row_numbers(), axis=1)
    return CovariateRows(table.covariates, values, study.design, study.units())


def with_covariates(
    labels: Labels,
    table: Table,
    columns: list[int],
    read: CovariateTable,
    nan_policy: str,
) -> Labels:
    """Attach the covariates to the labels. Missing ones follow `nan_policy`."""
    missing = labels.sampling.keep(np.isnan(read.values).sum(axis=0) > 0)
    if missing.any() and nan_policy == "raise":
        table.refuse_missing(
            np.where(missing, read.values, 0).T,
            columns,
            "Impute the covariate, or set the evaluator's nan_policy='omit' to leave "
            "those rows out.",
        )
    return replace(
        labels.without(missing), extra=read, caveats=labels.caveats + read.caveats
    )


@dataclass(frozen=True)
class CovariateReader(Reader):
    """`adjustment` is set once the model has been fitted."""

    covariates: Any
    model: str
    modelled_variance: bool
    adjustment: Adjustment | None = None

    wrapper = Wrappers.ADJUSTMENT

    def other_columns(self, table: Table) -> list[int]:
        return covariate_columns(table, self.covariates)

    def labels(
        self,
        y: Any,
        table: Table,
        pos_label: Any,
        nan_policy: str,
        sampling: Sampling,
        **options: Any,
    ) -> Labels:
        labels = super().labels(y, table, pos_label, nan_policy, sampling, **options)
        columns = self.other_columns(table)
        read = read_covariates(table, columns, self.model == "strata")
        return with_covariates(labels, table, columns, read, nan_policy)

    def check(self, labels: Labels) -> None:
        # Any marker serves, since only the covariates are checked.
        study = read_study(Table(1.0 * labels.diseased), [0], labels, "omit")
        replace(self, modelled_variance=False).data(study, 1.0)

    def study(
        self,
        table: Table,
        columns: list[int],
        labels: Labels,
        nan_policy: str,
        min_size: int,
        levels: dict[int, Levels] | None = None,
    ) -> Study:
        study = super().study(table, columns, labels, nan_policy, min_size, levels)
        if study.levels and self.model != "strata":
            raise ValueError(
                f"The marker ({table.title(columns[min(study.levels)])}) holds ordered "
                "categories, which have no residuals. Use model='strata'."
            )
        names = tuple(x.name for x in labels.extra.covariates)
        counts = tuple(len(x.categories) for x in labels.extra.covariates)
        description = AdjustmentDescription(
            names, self.model, self.modelled_variance, counts
        )
        return replace(study, preparation=description)

    def _fit(self, studies: Sequence[Study], sign: float) -> list[Adjustment]:
        """Fit the markers of studies that have the same rows, in one batch."""
        rows = covariate_rows(studies[0])
        markers = sign * np.array([study.controls[:, 0] for study in studies])
        if self.model == "strata":
            # With this offset, a reversed marker's scores are minus its placements.
            return stratify(markers, rows, min(sign, 0.0))
        design = ControlDesign(rows, self.model == "spline")
        return design.fit(markers, self.modelled_variance)

    def fitted(self, studies: Sequence[Study], sign: float) -> list[Reader]:
        by_rows, adjustments = defaultdict(list), dict[int, Adjustment]()
        for place, study in enumerate(studies):
            by_rows[np.packbits(study.rows).tobytes()].append(place)
        for places in by_rows.values():
            fits = self._fit([studies[place] for place in places], sign)
            adjustments.update(zip(places, fits, strict=True))
        return [replace(self, adjustment=adjustments[i]) for i in range(len(studies))]

    def _rows(self, study: Study) -> CovariateRows:
        """Return the study's covariates, which a fit to the same rows has read."""
        rows = self.adjustment and self.adjustment.rows
        same = rows and rows.values.shape[1] == len(study.controls) + len(study.cases)
        return rows if rows and same else covariate_rows(study)

    def data(self, study: Study, sign: float) -> MarkerData:
        if self.adjustment is None:
            return self.fitted([study], sign)[0].data(study, sign)
        marker = sign * np.append(study.controls, study.cases)
        return self.adjustment.data(marker, self._rows(study))

    def caveats(self, study: Study) -> list[RocelWarning]:
        rows = self._rows(study)
        fitted = self.adjustment.rows if self.adjustment else rows
        shares, caveats = rows.design.counts()[1], list[RocelWarning]()
        parts = zip(rows.covariates, fitted.controls, rows.cases, strict=True)
        for covariate, controls, cases in parts:
            low, high = controls.min(), controls.max()
            share = shares @ ((cases < low) | (cases > high))
            if share > _OUTSIDE + 2 / (fitted.design.sizes[0] + 1):
                caveats.append(
                    AssumptionWarning(
                        f"{share:.0%} of the cases have {covariate.name} outside the "
                        f"controls' range, {low:g} to {high:g}, so the model is "
                        "extrapolated there. The limits hold only if its form does. "
                        "Consider leaving out those cases."
                    )
                )
        return caveats + self._size_caveats(fitted)

    def _size_caveats(self, rows: CovariateRows) -> list[RocelWarning]:
        if self.model == "strata":
            return []
        # A number's spline has three slopes, and categories one fewer than their count.
        own, design = 3 if self.model == "spline" else 1, rows.design
        count = sum(
            len(x.categories) - 1 if x.categories else own for x in rows.covariates
        )
        count *= 1 + self.modelled_variance
        controls = design.sizes[0] if design.independent else design.members[0]
        if controls >= _CONTROLS_EACH * count:
            flexible = self.model == "spline" or self.modelled_variance
            what = "A spline" if self.model == "spline" else "A modelled variance"
            few = AssumptionWarning(
                f"{what} is fitted to only {controls:g} controls. With under "
                f"{_CONTROLS_FOR_FLEXIBLE}, the limits of a very good marker can cover "
                "too seldom. Compare with the linear model and a constant variance."
            )
            return [few] * (flexible and controls < _CONTROLS_FOR_FLEXIBLE)
        return [
            AssumptionWarning(
                f"The model has {count} slopes and only {controls:g} controls, fewer "
                f"than {_CONTROLS_EACH} for each. Its error makes a good marker look "
                "worse, by more than the limits may allow for. Use a simpler model."
            )
        ]
