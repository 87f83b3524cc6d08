"""What estimators and workflows ask of a method for one marker."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self, cast

from rocel_sklearn._methods.result import Difference, Options, Result, Screened
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._typing import Floats


class Method(ABC):
    """An estimand, and the way to its limits. Higher values always mean disease."""

    #: Whether hard 0/1 predictions in place of a score are likely to be a mistake.
    needs_ranking: ClassVar[bool] = False

    @abstractmethod
    def infer(self, scores: Scores, options: Options) -> Result:
        """Return the region, and the threshold that goes with it."""

    @abstractmethod
    def measure(self, controls: Sample, cases: Sample, threshold: float) -> float:
        """Return the point estimate on new samples, given the fitted rule."""

    def headline(self, result: Result) -> Interval:
        """Return the one interval by which a marker is ranked or compared."""
        return cast(Interval, result.region)

    def interval(self, scores: Scores, options: Options) -> Interval:
        """Return the headline alone."""
        return self.headline(self.infer(scores, options))

    def statistics(
        self, controls: Sample, cases: Sample, value: float, options: Options
    ) -> Floats | None:
        """Return the headline's chi-square statistic at `value` for stacked samples.

        None means that these settings cannot work on a stack.
        """
        return None

    def stacks(self, options: Options) -> bool:
        """Say whether `screen` serves these settings."""
        return False

    def screen(self, scores: Scores, options: Options) -> Screened:
        """Return the figures that `infer` would, for a stack of markers."""
        raise NotImplementedError

    def test(self, scores: Scores) -> tuple[Any, Any]:
        """Return a useless marker's estimand and the p-value against it, or NaNs.

        The scores can be a stack.
        """
        return math.nan, math.nan

    def independent_only(self) -> str | None:
        """Return the setting, if any, that needs rows to be independent subjects."""
        return None


class PairedMethod(Method):
    """A method that can also set two markers on the same subjects side by side."""

    @abstractmethod
    def compare(
        self, first: Scores, second: Scores, options: Options, rival: Self
    ) -> Difference:
        """Return the interval for the first marker's estimand less the second's.

        `rival` is the second's method. Only its direction or given threshold differs.
        """
