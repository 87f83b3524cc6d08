"""The settings that a method receives, and the results that it returns."""

from dataclasses import dataclass
from typing import Any, cast

from scipy.special import ndtri

from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

#: The interval for a difference between two markers, and its warnings.
Difference = tuple[Interval, list[RocelWarning]]


@dataclass(frozen=True)
class Settings:
    """The settings that all methods share."""

    level: float
    bandwidth: float
    resampler: Resampler
    #: Whether the critical value is a bootstrap quantile.
    bootstrap: bool = False
    #: Whether a rate is compared with a two-valued marker at that marker's own rate.
    match_rules: bool = True

    @property
    def critical(self) -> float:
        """The chi-square quantile, with one degree of freedom."""
        return float(ndtri((1 - self.level) / 2)) ** 2


@dataclass(frozen=True)
class Result:
    """A region, the rule "marker > threshold" if there is one, and any warnings.

    A method with results of its own adds them as fields of a subclass. Each field
    becomes a fitted attribute.
    """

    region: Interval | JointRegion
    threshold: float | None
    caveats: list[RocelWarning]

    @property
    def cuts(self) -> tuple[float, ...]:
        """Every threshold that the method set."""
        return () if self.threshold is None else (self.threshold,)

    @property
    def interval(self) -> Interval:
        """The one interval by which a marker is ranked or compared."""
        return cast(Interval, self.region)


@dataclass(frozen=True)
class CutpointResult(Result):
    """A result whose threshold has limits, on the same scale."""

    threshold_interval: LikelihoodInterval
    bandwidth: tuple[float, ...] | float | None


@dataclass(frozen=True)
class BatchResult:
    """The numbers in a `Result` for each marker of a batch, without region objects.

    `headline` is the estimate and its limits. `bounds` are a joint region's 4 limits.
    """

    parameter: str
    record: Record
    headline: list[Floats]
    threshold: Floats
    caveats: list[list[RocelWarning]]
    threshold_limits: tuple[Floats, ...] = ()
    bounds: tuple[Floats, ...] = ()
    #: What `Method.test` returns, if it was found along with the limits.
    test: tuple[Any, Any] | None = None
