"""One rate with the other held fixed, as a likelihood method and a Bayesian one."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rocel_sklearn._methods.bayes import bayesian_sensitivity, posterior_statistics
from rocel_sklearn._methods.method import PairedMethod
from rocel_sklearn._methods.operating_point import OperatingPoint, Target
from rocel_sklearn._methods.paired.rates import (
    bayesian_difference,
    sensitivity_difference,
)
from rocel_sklearn._methods.rank_tests import exceedance_pvalue, with_estimated_sizes
from rocel_sklearn._methods.result import Difference, Options, Result, Screened
from rocel_sklearn._methods.sensitivity import (
    hybrid_statistics,
    sensitivities,
    sensitivity,
)
from rocel_sklearn._methods.studentised import studentised_rate_pvalue
from rocel_sklearn._methods.thresholds import plausible_thresholds
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._numerics.scores import Scores, worth
from rocel_sklearn._typing import Floats


@dataclass(frozen=True)
class RateMethod(PairedMethod):
    """`likelihood` is "hybrid", "influence" or "jackknife"."""

    target: Target
    likelihood: str

    def measure(self, controls: Sample, cases: Sample, threshold: float) -> float:
        return self.target.measure(controls, cases)

    def points(self, scores: Scores) -> tuple[OperatingPoint, OperatingPoint]:
        return self.target.points(self.target.orient(scores))


class LikelihoodRate(RateMethod):
    """An empirical likelihood interval."""

    def infer(self, scores: Scores, options: Options) -> Result:
        oriented = self.target.orient(scores)
        return sensitivity(oriented, self.target, self.likelihood, options)

    def statistics(
        self, controls: Sample, cases: Sample, value: float, options: Options
    ) -> Floats | None:
        if not self.stacks(options):
            return None
        if self.target.fixed == "sensitivity":
            controls, cases = mirror(controls, cases)
        return hybrid_statistics(self.target.value, controls, cases, value)[1]

    def stacks(self, options: Options) -> bool:
        plain = options.corrected and not options.bootstrap
        return plain and self.likelihood == "hybrid"

    def screen(self, scores: Scores, options: Options) -> Screened:
        return sensitivities(scores, self.target, options)

    def test(self, scores: Scores) -> tuple[Any, Any]:
        scores = self.target.orient(scores)
        sizes = worth(self.target.influences, [scores])
        point = self.target.point_on(scores.tally.resized(*sizes.together))
        exact = exceedance_pvalue(point.controls, point.cases, point.cut)
        permuted = with_estimated_sizes(exact, sizes.freedom)
        # The achieved rate, since ties can take it far from the request.
        return 1 - point.achieved, np.maximum(permuted, studentised_rate_pvalue(point))

    def compare(
        self, first: Scores, second: Scores, options: Options, rival: Self
    ) -> Difference:
        return sensitivity_difference((first, second), self.target, options)


@dataclass(frozen=True)
class BayesianRate(RateMethod):
    """A posterior. `prior` is a name, or a frozen scipy distribution."""

    prior: Any

    def infer(self, scores: Scores, options: Options) -> Result:
        return bayesian_sensitivity(
            *self.points(scores), self.likelihood, self.prior, options
        )

    def statistics(
        self, controls: Sample, cases: Sample, value: float, options: Options
    ) -> Floats | None:
        named = isinstance(self.prior, str)
        if not (named and options.corrected and self.likelihood == "hybrid"):
            return None
        if self.target.fixed == "sensitivity":
            controls, cases = mirror(controls, cases)
        mixture = plausible_thresholds(controls, cases, self.target.value).mixture()
        return posterior_statistics(mixture, cases.size, self.prior, value)

    def compare(
        self, first: Scores, second: Scores, options: Options, rival: Self
    ) -> Difference:
        return bayesian_difference(
            (first, second), self.target, self.likelihood, self.prior, options
        )
