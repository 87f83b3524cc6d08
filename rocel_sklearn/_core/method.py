"""The interface through which estimators and workflows run a single-marker method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from rocel_sklearn._core.difference_intervals import (
    GroupContrast,
    difference_interval,
    label_marker_caveats,
    standard_error,
)
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import BatchResult, Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

#: Two markers on the same rows.
Pair = tuple[MarkerData, MarkerData]


class BatchFunctions(NamedTuple):
    """Vectorised equivalents of `infer`, for marker screens and simulated studies."""

    screen: Callable[[MarkerData, Settings], BatchResult] | None = None
    #: Gives each sample's chi-square statistic at one value of the estimand.
    statistics: Callable[[Sequence[Sample], float], Floats] | None = None
    #: Gives intervals like a given one, and their warnings, at each specificity.
    curve: Callable[[Any, MarkerData, Floats, Settings], list[Difference]] | None = None
    #: Whether `screen` takes markers with unequal sample sizes, weights and groups.
    any_sizes: bool = False


class Traits(NamedTuple):
    """What a workflow may need to know of a method before running it."""

    #: How it uses a score: as a rank, against a given cutoff, or as a probability.
    reads: Literal["ranks", "values", "probabilities"] = "ranks"
    #: Whether it sets a threshold, and whether that threshold has limits of its own.
    has_rule: bool = True
    threshold_limits: bool = False
    #: Whether its region is a joint one, for sensitivity and specificity.
    joint: bool = False
    #: Whether it is an area under the curve, or holds one of the two rates fixed.
    area: bool = False
    fixes_a_rate: bool = False
    greater_is_better: bool = True
    #: The best value, if that is neither the greatest nor the least.
    ideal: float | None = None
    #: The output that a model must supply, if the user chose one.
    response: str = "auto"
    #: For a survival model: the horizon, and whether a low prediction means an event.
    #: The latter is None if the model is left to declare it.
    horizon: float | None = None
    negated: bool | None = None
    #: The number of classes, or None for any number, with a column of scores for each.
    n_classes: int | None = 2
    #: What the estimand depends on: one class, each class, or their proportions too.
    depends_on: Literal["controls", "cases", "both", "prevalence"] = "both"

    def with_response(
        self, response: str, survival: tuple[float, bool | None] | None = None
    ) -> "Traits":
        if survival:
            return self._replace(
                response=response, horizon=survival[0], negated=survival[1]
            )
        return self if response == self.response else self._replace(response=response)


class Method(ABC):
    """A confidence procedure for one marker, whose higher values mean disease.

    Most estimands need only an `EstimandMethod`. A method with a likelihood of its own
    subclasses this, and takes its effective sample sizes from the core.
    """

    @property
    @abstractmethod
    def traits(self) -> Traits: ...

    @abstractmethod
    def infer(self, data: MarkerData, settings: Settings) -> Result:
        """Return the region, and any threshold that goes with it."""

    @abstractmethod
    def measure(self, data: MarkerData, threshold: float) -> float:
        """Return the point estimate on new data, given any fitted threshold."""

    def _alone(self, data: MarkerData, settings: Settings) -> Difference:
        """Return one marker's interval and its warnings, for `compare`."""
        result = self.infer(data, settings)
        return result.interval, result.caveats

    def _paired_correlation(self, pair: Pair, intervals: Sequence[Interval]) -> float:
        """Return the correlation between two markers' estimates."""
        design, terms = pair[0].design, np.array(list(map(self.error_terms, pair)))
        covariance = design.covariance_of_terms(terms)
        errors = np.maximum(
            np.sqrt(covariance.diagonal()), list(map(standard_error, intervals))
        )
        # One more subject is counted, on whom the two markers disagree.
        errors = np.hypot(errors, 1 / min(design.sizes))
        return float(covariance[0, 1] / errors.prod())

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        """Return the interval for the first marker's estimand minus the second's.

        `other` is the second's method, which can differ only in direction or threshold.
        By default the two markers' own limits are combined.
        """
        first, one = self._alone(pair[0], settings)
        second, two = other._alone(pair[1], settings)
        record = first.record.own(
            "combining the two markers' own limits according to their correlation, "
            f"each marker's being found by {first.record.description}"
        )
        correlation = self._paired_correlation(pair, (first, second))
        interval = difference_interval(
            first, second, record.renamed("paired {}"), correlation
        )
        return interval, label_marker_caveats(one, two)

    @abstractmethod
    def error_terms(self, data: MarkerData) -> Floats:
        """Return each row's first-order contribution to the error of `interval`'s
        estimate, controls first. They give the covariance between subgroups."""

    def estimate(self, data: MarkerData) -> float:
        """Return the point estimate alone, without smoothing or a prior."""
        return self.measure(data, math.nan)

    def score(self, estimate: float) -> float:
        """Return the estimate in a form that is better when greater."""
        if self.traits.ideal is not None:
            return -abs(estimate - self.traits.ideal)
        return estimate if self.traits.greater_is_better else -estimate

    def marker_caveats(self, data: MarkerData) -> list[RocelWarning]:
        """Return the warnings about a marker's values, whatever is done with them."""
        return []

    @property
    def group_contrast(self) -> GroupContrast:
        """The procedure for the difference between two groups' intervals."""
        return GroupContrast()

    @property
    def draws(self) -> bool:
        """Whether a fit uses random numbers."""
        return False

    def interval(self, data: MarkerData, settings: Settings) -> Interval:
        """Return `infer`'s interval alone."""
        return self.infer(data, settings).interval

    def test(self, data: MarkerData, settings: Settings) -> tuple[Any, Any]:
        """Return the null value and the p-value against it, or NaNs if no test."""
        return math.nan, math.nan

    def bias(self, data: MarkerData) -> float:
        """Return the estimate's bias, which an average of many would not remove."""
        return 0.0

    def small_pvalue_caveats(self, n_controls: int, n_cases: int) -> list[RocelWarning]:
        """Return the warnings for a screen that has found a p-value under 0.01."""
        return []

    @property
    def independent_only(self) -> str | None:
        """The setting, if any, that needs the rows to be independent subjects."""
        return None

    def batch_functions(self) -> BatchFunctions:
        """Return its vectorised forms for samples of independent subjects, if any."""
        return BatchFunctions()

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        """Return the influence function and data for measuring fold covariance."""
        return MarkerData.placements, data
