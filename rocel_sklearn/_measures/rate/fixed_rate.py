"""Likelihood and Bayesian methods for one rate with the other held fixed."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from rocel_sklearn._core.calibration import calibrated, marker_draws
from rocel_sklearn._core.caveats import collapse_caveat
from rocel_sklearn._core.difference_intervals import label_marker_caveats
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions, Method, Pair, Traits
from rocel_sklearn._core.pvalues import larger_pvalue
from rocel_sklearn._core.result import CutpointResult, Difference, Result, Settings
from rocel_sklearn._measures.rate.hybrid import hybrid_statistics
from rocel_sklearn._measures.rate.influence import Tangent
from rocel_sklearn._measures.rate.matched import is_rule, matched_difference
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._measures.rate.posteriors import is_dirichlet, mixture_posterior
from rocel_sklearn._measures.rate.priors import conflict_caveats
from rocel_sklearn._measures.rate.rank_tests import (
    exceedance_pvalue,
    studentised_rate_pvalue,
)
from rocel_sklearn._measures.rate.tie_warnings import between_rules_caveats
from rocel_sklearn._measures.rate.two_points import TwoPoints
from rocel_sklearn._measures.rate.variant import RateVariant
from rocel_sklearn._results.base import resample_caveats
from rocel_sklearn._results.interval import (
    CredibleInterval,
    Interval,
    LikelihoodInterval,
)
from rocel_sklearn._results.procedures import (
    BAYESIAN_HYBRID,
    BAYESIAN_INFLUENCE,
    HYBRID,
    INFLUENCE,
    SMOOTHED_JACKKNIFE,
)
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning

_LIKELIHOODS = {
    "hybrid": HYBRID,
    "influence": INFLUENCE,
    "jackknife": SMOOTHED_JACKKNIFE,
}
_POSTERIORS = {"hybrid": BAYESIAN_HYBRID, "influence": BAYESIAN_INFLUENCE}

#: With fewer subjects beyond the threshold, a test can reject too often at 0.001.
_FEW_BEYOND = 30


@dataclass(frozen=True)
class RateMethod(Method):
    """`likelihood` is "hybrid", "influence" or "jackknife"."""

    target: Target
    likelihood: str
    variant: RateVariant
    traits = Traits(threshold_limits=True, fixes_a_rate=True)

    @property
    def draws(self) -> bool:
        return self.likelihood == "hybrid" and self.variant.resamples

    def named_prior(self, what: str) -> str:
        """Return the name of the prior for `what`, a quantity other than the rate."""
        return "dirichlet"

    def measure(self, data: MarkerData, threshold: float) -> float:
        return float(self.target.measure(*data.samples))

    def error_terms(self, data: MarkerData) -> Floats:
        oriented = self.target.orient(data)
        return oriented.error_terms(self.target.influences(oriented))

    def _points(
        self, oriented: MarkerData, settings: Settings
    ) -> tuple[OperatingPoint, LikelihoodInterval, list[RocelWarning]]:
        """Return the point, its threshold's interval and the warnings about them."""
        (quantile, point), level = self.target.points(oriented), settings.level
        caveats = quantile.caveats(level) + self.variant.tie_caveats(point, level)
        if self.likelihood == "hybrid" and self.variant.resamples:
            # A bootstrap variance needs as many resamples as a 5% quantile does.
            caveats += resample_caveats(settings.resampler.n_resamples, 0.05)
        return point, quantile.threshold_interval(level), caveats

    def _tangent(
        self, point: OperatingPoint, settings: Settings
    ) -> tuple[Tangent, Any]:
        """Return the tangent, and the bandwidths of the controls and of the cases."""
        tangent = self.variant.tangent(point, settings.bandwidth)
        order = 1 if self.target.fixed == "specificity" else -1
        return tangent, tangent.widths[::order]

    @abstractmethod
    def _paired(self, pair: PairedPoints, settings: Settings) -> Difference: ...

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        points = PairedPoints(pair, self.target)
        ties = (self.variant.tie_caveats(x, settings.level) for x in points.points)
        caveats = points.caveats(settings.level) + label_marker_caveats(*ties)
        interval, found = self._paired(points, settings)
        if interval.low == interval.high and not points.same:
            found.append(collapse_caveat())
        return interval, caveats + found

    def _heading(
        self, record: Record, level: float, prefix: str = ""
    ) -> dict[str, Any]:
        name, record = prefix + self.target.name, self.variant.record(record)
        return {"confidence_level": level, "parameter": name, "record": record}

    def two_points(self, two: TwoPoints, rates: list[Interval]) -> Difference:
        """Return the first point's rate less the second's, given their intervals."""
        between, caveats = self._between(two, rates)
        if between.low == between.high:
            caveats.append(collapse_caveat())
        return two.difference(between), caveats

    @abstractmethod
    def _between(self, two: TwoPoints, rates: list[Interval]) -> Difference:
        """Return the interval for the fraction of cases between two thresholds."""


class LikelihoodRate(RateMethod):
    def _profile(
        self, point: OperatingPoint, settings: Settings
    ) -> tuple[Profile, Any]:
        if self.likelihood == "hybrid":
            return self.variant.hybrid(point, settings), None
        if self.likelihood == "jackknife":
            return self.variant.jackknife(point, settings.bandwidth)
        tangent, widths = self._tangent(point, settings)
        return self.variant.influence(point, tangent), widths

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        target, oriented = self.target, self.target.orient(data)
        point, limits, caveats = self._points(oriented, settings)
        profile, bandwidth = self._profile(point, settings)
        if isinstance(bandwidth, float) and bandwidth > 1.001 - target.value:
            caveats.append(
                AssumptionWarning(
                    "The smoothing window reaches past the end of the ROC curve, which "
                    "biases the limits. Lower `bandwidth`, or use method='hybrid'."
                )
            )
        if not profile.spread:
            caveats.append(collapse_caveat())
        heading = self._heading(_LIKELIHOODS[self.likelihood], settings.level)
        interval = LikelihoodInterval(**heading, profile=profile)
        if settings.bootstrap:
            vectorised = self.batch_functions().statistics
            draws = marker_draws(
                oriented,
                profile.centre,
                settings,
                lambda rows, own: self._profile(target.points(rows)[1], own)[0],
                partial(hybrid_statistics, target.value) if vectorised else None,
            )
            step = self.variant.step(point)
            interval, found = calibrated(interval, draws, step, settings)
            caveats = list({str(x): x for x in caveats + found}.values())
        return CutpointResult(interval, point.threshold, caveats, limits, bandwidth)

    def batch_functions(self) -> BatchFunctions:
        if self.likelihood != "hybrid":
            return BatchFunctions()
        return self.variant.batch_functions(self.target, None)

    def test(self, data: MarkerData, settings: Settings) -> tuple[Any, Any]:
        data = self.target.orient(data)
        sizes = effective_sizes(self.target.influences, data)
        point = self.target.point_on(data.roc.resized(*sizes.joint))
        exact = exceedance_pvalue(point.controls, point.cases, point.cut)
        pvalue = larger_pvalue(exact, studentised_rate_pvalue(point), sizes)
        # The null value is the achieved false positive rate, which ties can shift.
        return 1 - point.achieved, pvalue

    def small_pvalue_caveats(self, n_controls: int, n_cases: int) -> list[RocelWarning]:
        sizes = [("controls", n_controls), ("cases", n_cases)]
        (name, size), (other, _) = sizes[
            :: 1 if self.target.fixed == "specificity" else -1
        ]
        caveat = AssumptionWarning(
            f"Only about {size * (1 - self.target.value):.0f} {name} lie beyond each "
            "threshold. So a p-value under 0.01 can be many times too small, for a "
            f"marker whose {other} crowd around the threshold. Confirm the findings "
            "with a screen of AUCEL or PartialAUCEL."
        )
        return [caveat] * (size * (1 - self.target.value) < _FEW_BEYOND)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        matches = settings.match_rules and self.variant.matches_rules
        if matches and is_rule(pair[0]) != is_rule(pair[1]):
            return matched_difference(pair, self.target, settings.level)
        return super().compare(pair, settings, other)

    def _paired(self, pair: PairedPoints, settings: Settings) -> Difference:
        profile, record = self.variant.paired(pair, settings)
        heading = self._heading(record, settings.level, "difference in ")
        return LikelihoodInterval(**heading, profile=profile), []

    def _between(self, two: TwoPoints, rates: list[Interval]) -> Difference:
        return self.variant.two_points(two, rates, self.likelihood == "influence"), []


@dataclass(frozen=True)
class BayesianRate(RateMethod):
    """`prior` is a name, or a frozen scipy distribution."""

    prior: Any

    @property
    def draws(self) -> bool:
        sampled = self.likelihood == "influence" and is_dirichlet(self.prior)
        return sampled or super().draws

    def named_prior(self, what: str) -> str:
        if not isinstance(self.prior, str):
            raise ValueError(
                f"A prior for one {self.target.free} does not define one for {what}. "
                "Use a named prior, such as prior='hellinger'."
            )
        return self.prior

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        point, limits, caveats = self._points(self.target.orient(data), settings)
        variant, prior, named = self.variant, self.prior, isinstance(self.prior, str)
        if self.likelihood == "hybrid":
            posterior, widths = variant.hybrid_posterior(point, prior, settings), None
        else:
            tangent, widths = self._tangent(point, settings)
            posterior = variant.influence_posterior(point, tangent, prior, settings)
            if is_dirichlet(prior):
                caveats += _draw_caveats(settings)
        if not named:
            data_alone = mixture_posterior(point, "hellinger")
            caveats += conflict_caveats(prior, data_alone, self.target.free)
        record = _POSTERIORS[self.likelihood].with_prior(prior if named else "own")
        interval = CredibleInterval(
            **self._heading(record, settings.level),
            posterior=posterior,
            ends=variant.end_tails(point) if named else (0.0, 0.0),
        )
        caveats += between_rules_caveats(point, interval.estimate)
        if interval.low == interval.high:
            caveats.append(collapse_caveat())
        return CutpointResult(interval, point.threshold, caveats, limits, widths)

    def batch_functions(self) -> BatchFunctions:
        if self.likelihood != "hybrid" or not isinstance(self.prior, str):
            return BatchFunctions()
        return self.variant.batch_functions(self.target, self.prior)

    def _paired(self, pair: PairedPoints, settings: Settings) -> Difference:
        given = self.likelihood, self.named_prior("a difference"), settings
        posterior, record = self.variant.paired_posterior(pair, *given)
        heading = self._heading(record, settings.level, "difference in ")
        few = _draw_caveats(settings) if self.variant.resamples else []
        return CredibleInterval(**heading, posterior=posterior), few

    def _between(self, two: TwoPoints, rates: list[Interval]) -> Difference:
        prior = self.named_prior("two points")
        interval = self.variant.two_point_posterior(two, rates, prior)
        return interval, _draw_caveats(two.settings) if self.variant.resamples else []


def _draw_caveats(settings: Settings) -> list[RocelWarning]:
    return resample_caveats(settings.resampler.n_resamples, (1 - settings.level) / 2)
