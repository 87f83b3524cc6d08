"""The steps in which the corrected and the published methods for a rate differ."""

from abc import ABC, abstractmethod
from typing import Any

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.rate.curve_posterior import DirichletCurves
from rocel_sklearn._measures.rate.influence import Tangent
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._measures.rate.two_points import TwoPoints
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.posteriors import Posterior
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._warnings import RocelWarning

#: A paired difference's profile or posterior, and its record.
Contrast = tuple[Any, Record]


class RateVariant(ABC):
    #: Whether its hybrid likelihood and its paired posteriors use random draws.
    resamples: bool
    #: Whether a band's limits are widened where they would not be monotone.
    monotone_band: bool
    #: Whether a marker with two values is compared as a fixed rule.
    matches_rules = False

    @abstractmethod
    def record(self, procedure: Record) -> Record:
        """Return the procedure's record under this variant."""

    @abstractmethod
    def tangent(self, point: OperatingPoint, bandwidth: float) -> Tangent:
        """Return the ROC slope that the influence function uses."""

    @abstractmethod
    def hybrid(self, point: OperatingPoint, settings: Settings) -> Profile: ...

    @abstractmethod
    def influence(self, point: OperatingPoint, tangent: Tangent) -> Profile: ...

    @abstractmethod
    def jackknife(self, point: OperatingPoint, factor: float) -> tuple[Profile, float]:
        """Return the profile and the bandwidth, on the scale of specificities."""

    @abstractmethod
    def hybrid_posterior(
        self, point: OperatingPoint, prior: Any, settings: Settings
    ) -> Posterior: ...

    @abstractmethod
    def influence_posterior(
        self, point: OperatingPoint, tangent: Tangent, prior: Any, settings: Settings
    ) -> Posterior: ...

    @abstractmethod
    def paired(self, pair: PairedPoints, settings: Settings) -> Contrast: ...

    @abstractmethod
    def paired_posterior(
        self, pair: PairedPoints, likelihood: str, prior: str, settings: Settings
    ) -> Contrast: ...

    @abstractmethod
    def two_points(
        self, two: TwoPoints, rates: list[Interval], influence: bool
    ) -> Interval:
        """Return the share of cases between two thresholds, with the rates' region."""

    @abstractmethod
    def two_point_posterior(
        self, two: TwoPoints, rates: list[Interval], prior: str
    ) -> Interval:
        """Return the same as a credible interval."""

    @abstractmethod
    def curves(
        self, data: MarkerData, settings: Settings, prior: str
    ) -> DirichletCurves:
        """Return the posterior of the whole ROC curve."""

    # The published variant makes none of the following allowances.

    def tie_caveats(self, point: OperatingPoint, level: float) -> list[RocelWarning]:
        return []

    def end_tails(self, point: OperatingPoint) -> tuple[float, float]:
        """Return the tail probabilities that a credible interval gives to 0 and 1."""
        return 0.0, 0.0

    def step(self, point: OperatingPoint) -> float | None:
        """Return an unobserved subject's largest effect, or None to ignore it."""
        return None

    def batch_functions(self, target: Target, prior: str | None) -> BatchFunctions:
        """Return the vectorised forms of the hybrid likelihood or its posterior."""
        return BatchFunctions()
