"""What the models of a marker's dependence on covariates have in common."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._core.design import Design, Units
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import ModelError
from rocel_sklearn._results.base import Frozen
from rocel_sklearn._typing import Bools, Floats


@dataclass(frozen=True)
class Covariate(Frozen):
    """A column of X. Categories are read as their positions in `categories`."""

    name: str
    categories: tuple[str, ...] = ()

    def describe(self, value: float) -> str:
        shown = repr(self.categories[int(value)]) if self.categories else f"{value:g}"
        return f"{self.name}={shown}"

    @property
    def remedy(self) -> str:
        """What to do about a category with too few controls."""
        digits = all(re.fullmatch(r"[\d\s.+-]+", x) for x in self.categories)
        convert = f" If {self.name} is a measurement, pass it in a column of numbers."
        return (
            "Merge that category with another, or leave out its rows."
            + convert * digits
        )


class CovariateRows(NamedTuple):
    """The covariates of a study's rows. `values` has a row for each covariate.

    Its columns, like the `units`, are the controls and then the cases.
    """

    covariates: tuple[Covariate, ...]
    values: Floats
    design: Design
    units: Units

    @property
    def n_controls(self) -> int:
        return self.design.weights[0].size

    @property
    def controls(self) -> Floats:
        return self.values[:, : self.n_controls]

    @property
    def cases(self) -> Floats:
        return self.values[:, self.n_controls :]


class ControlModel(Frozen, ABC):
    """The distribution of a marker among the controls, given the covariates.

    The marker is oriented so that higher values mean disease.
    """

    @abstractmethod
    def scores(self, marker: Floats, covariates: Floats) -> Floats:
        """Return the adjusted marker, which increases with the marker."""

    @abstractmethod
    def cutoffs(self, threshold: float, covariates: Floats) -> Floats:
        """Return the marker values beyond which a score exceeds `threshold`."""

    @abstractmethod
    def centres(self, covariates: Floats) -> Floats:
        """Return the controls' mean or median marker."""

    def covers(self, covariates: Floats) -> Bools:
        """Say whether the model applies at these combinations of fitted categories."""
        return np.ones(covariates.shape[1], dtype=bool)


@dataclass(frozen=True)
class AdjustedData(MarkerData):
    """Adjusted scores. `error` gives the fitted model's effect on a method."""

    error: Callable[[Any], ModelError] | None = None
    #: The curve on which areas are measured, if it is not that of the scores.
    averaged: MarkerData | None = None
    held_out: Callable[[int, int], float] | None = None

    def held_out_cut(self, rank: int, size: int) -> float | None:
        return self.held_out(rank, size) if self.held_out else None

    def model_error(self, method: Any) -> ModelError | None:
        return self.error(method) if self.error else None

    def for_areas(self) -> MarkerData:
        if self.averaged is None:
            return self
        return replace(self.averaged, model_variance=self.model_variance)


class Adjustment(NamedTuple):
    """A `model` fitted to `rows`, and the function that gives the adjusted data.

    That takes any subset of the rows, and their marker values with the controls first.
    """

    model: ControlModel
    rows: CovariateRows
    data: Callable[[Floats, CovariateRows], MarkerData]
