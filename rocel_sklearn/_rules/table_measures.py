"""F1, the Matthews correlation and kappa, as estimands on a 2 by 2 table."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._core.estimand import (
    Bounds,
    Estimand,
    Linearisation,
    PseudoValues,
    at_prevalence,
)
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Settings
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._core.unobserved import RARE_EVENT_COUNT
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.solver import el_limit_distance
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.proportions import LowerOddsProfile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats

NAMES = {"f1": "F1", "mcc": "Matthews correlation"}
_STEPS = np.eye(4)


@dataclass(frozen=True)
class TableMeasure(Estimand):
    """Its marker is 1 for a positive result, and otherwise 0.

    A subject is stored as its cell: TN, FP, FN and TP are 0 to 3. Arrays of counts have
    the cells on their last axis.
    """

    kind: str
    prevalence: float | None = None

    record = Record(
        "jackknife EL",
        "jackknife empirical likelihood with an unobserved subject, adapted from Jing, "
        "Yuan and Zhou 2009",
    )

    @property
    def name(self) -> str:
        return NAMES.get(self.kind, self.kind) + at_prevalence(self.prevalence)

    def support(self, *samples: Sample) -> Bounds:
        return -(self.kind in ("mcc", "kappa")), 1

    def prepare(self, data: MarkerData) -> SampleData:
        rows = data.controls, data.cases + 2
        return data.apart(*rows) if self.prevalence else data.pooled(*rows)

    def _value(self, cells: Floats) -> Any:
        """As in scikit-learn, it is 0 where its denominator is."""
        tn, fp, fn, tp = np.moveaxis(cells.clip(0), -1, 0)
        if self.prevalence:
            factor = (1 / self.prevalence - 1) * (fn + tp) / (tn + fp)
            tn, fp = factor * tn, factor * fp
        if self.kind == "kappa":
            chance = (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)
            return 2 * (tp * tn - fp * fn) / (chance + 1e-300)
        if self.kind != "mcc":
            hits = tp if self.kind == "jaccard" else 2 * tp
            return hits / (hits + fp + fn + 1e-300)
        margins = np.sqrt((tp + fp) * (tn + fn)) * np.sqrt((tp + fn) * (tn + fp))
        return ((tp * tn - fp * fn) / (margins + 1e-300)).clip(-1, 1)

    def _pseudo_values(self, cells: Floats) -> tuple[Any, Floats, list[Floats]]:
        """Return the estimate, each cell's pseudo-value, and the unobserved ones."""
        estimate, total = self._value(cells), cells.sum(axis=-1, keepdims=True)
        # A cell with a fractional count loses at most that, and a class at most half.
        halves = cells.reshape(*cells.shape[:-1], 2, 2).sum(axis=-1).repeat(2, -1) / 2
        steps = np.minimum(cells, halves).clip(1e-9, 1)
        around = cells[..., None, :]
        left_out = self._value(around - _STEPS * steps[..., None])
        changes = (estimate[..., None] - left_out) / steps
        added = total * (self._value(around + _STEPS) - estimate[..., None])
        shape = *cells.shape[:-1], 2 if self.prevalence else 1, -1
        counts, changes = cells.reshape(shape), changes.reshape(shape)
        sizes = counts.sum(axis=-1, keepdims=True)
        changes -= (counts * changes).sum(axis=-1, keepdims=True) / sizes
        observed = (changes * np.sqrt(1 - 1 / sizes) * (counts > 0)).reshape(
            cells.shape
        )
        extremes = [end(added.reshape(shape), axis=-1) for end in (np.min, np.max)]
        return estimate, total * observed, extremes

    def linearise(self, *samples: Sample) -> Linearisation:
        places = [x.values.astype(np.intp) for x in samples]
        counts = np.concatenate([x.counts for x in samples])
        cells = np.bincount(np.concatenate(places), counts, 4).astype(np.float64)
        estimate, values, extremes = self._pseudo_values(cells)
        observed = tuple(values[x] for x in places)
        lower, upper = (PseudoValues(observed, x, RARE_EVENT_COUNT) for x in extremes)
        return Linearisation(float(estimate), lower, upper)

    def limits_of_many(self, cells: Floats, critical: float) -> Floats:
        """Return the estimates and the limits of tables of independent subjects."""
        if self.kind == "f1":
            index = replace(self, kind="jaccard").limits_of_many(cells, critical)
            return 2 * index / (1 + index)
        estimates, observed, extremes = self._pseudo_values(cells)
        rows = [estimates]
        for sign, unobserved in zip((-1, 1), extremes, strict=True):
            values = np.hstack([observed, unobserved])
            weights = np.hstack([cells, np.full(unobserved.shape, RARE_EVENT_COUNT)])
            shift = np.average(values, 1, weights)
            centred = (values - shift[:, None]) * (weights > 0)
            distance = el_limit_distance(-sign * centred, weights, critical)
            rows.append(estimates + shift + sign * distance)
        return np.clip(rows, *self.support())

    def interval(self, results: MarkerData, level: float) -> Interval:
        """F1 has twice the odds of the Jaccard index, which is nearer to a mean."""
        own = replace(self, kind="jaccard") if self.kind == "f1" else self
        found: Any = EstimandMethod(own).interval(
            results, Settings(level, 1.0, Resampler(2, 0))
        )
        if own is not self:
            found = replace(
                found,
                parameter=self.name,
                profile=LowerOddsProfile.of(found.profile, 0.5),
            )
        return cast(Interval, found)
