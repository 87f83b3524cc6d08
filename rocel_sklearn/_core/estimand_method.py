"""The method that the core supplies for any `Estimand`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.estimand import Estimand
from rocel_sklearn._core.likelihood import paired_profile, profile_of
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


@dataclass(frozen=True)
class EstimandMethod(Method):
    estimand: Estimand

    @property
    def traits(self) -> Traits:
        own = self.estimand
        return Traits(
            own.reads,
            has_rule=False,
            greater_is_better=own.greater_is_better,
            depends_on="prevalence" if own.depends_on_prevalence else "both",
        )

    def _interval(self, profile: Profile, level: float) -> LikelihoodInterval:
        offset, stretch = self.estimand.rescaling
        return LikelihoodInterval(
            confidence_level=level,
            parameter=self.estimand.name,
            record=self.estimand.record,
            profile=profile,
            offset=offset,
            stretch=stretch,
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        estimand, prepared = self.estimand, self.estimand.prepare(data)
        sizes = effective_sizes(estimand.influences, prepared)
        profile = profile_of(estimand, prepared, sizes.joint)
        interval = self._interval(profile, settings.level)
        return Result(interval, None, estimand.caveats(sizes.marginal, settings.level))

    def measure(self, data: MarkerData, threshold: float) -> float:
        samples = self.estimand.prepare(data).samples
        return float(self.estimand.on_scale(self.estimand.estimate(*samples)))

    def bias(self, data: MarkerData) -> float:
        return self.estimand.bias(*self.estimand.prepare(data).samples)

    def error_terms(self, data: MarkerData) -> Floats:
        prepared, stretch = self.estimand.prepare(data), self.estimand.rescaling[1]
        return stretch * prepared.error_terms(self.estimand.influences(prepared))

    def test(self, data: MarkerData, settings: Settings) -> tuple[Any, Any]:
        null = self.estimand.null_value(*self.estimand.prepare(data).samples)
        if null is None:
            return super().test(data, settings)
        null = self.estimand.on_scale(null)
        side = "greater" if self.estimand.greater_is_better else "less"
        return null, self.interval(data, settings).pvalue(null, side)

    def _paired(
        self, pair: Sequence[Any]
    ) -> tuple[Profile, Record, list[RocelWarning]]:
        profile, varies = paired_profile(self.estimand, pair)
        record = self.estimand.record
        own = record.own(
            f"{record.description} on the paired differences of influences"
        )
        record = self.estimand.paired_record or own.renamed("paired {}")
        caveat = DegenerateDataWarning(
            "No subject changes the difference, so the data show no variation to "
            "measure. The limits allow for unobserved subjects, and are set by the "
            "group sizes."
        )
        return profile, record, [] if varies else [caveat]

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        estimand, prepared = self.estimand, list(map(self.estimand.prepare, pair))
        sizes = min(effective_sizes(estimand.influences, x).marginal for x in prepared)
        profile, record, caveats = self._paired(prepared)
        interval = LikelihoodInterval(
            confidence_level=settings.level,
            parameter=f"difference in {estimand.name}",
            record=record,
            profile=profile,
            stretch=estimand.rescaling[1],
        )
        return interval, estimand.caveats(sizes, settings.level) + caveats

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        if self.traits.reads == "ranks" and isinstance(data, MarkerData):
            return super().training_data(data)
        return self.estimand.influences, self.estimand.prepare(data)
