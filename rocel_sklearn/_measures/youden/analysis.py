"""A Youden analysis: the threshold, the joint region, and two intervals."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions, Method, Pair, Traits
from rocel_sklearn._core.result import (
    BatchResult,
    CutpointResult,
    Result,
    Settings,
)
from rocel_sklearn._measures.youden.binormal import binormal_cutpoint
from rocel_sklearn._measures.youden.boxcox import boxcox_cutpoint, check_positive
from rocel_sklearn._measures.youden.candidates import Candidates
from rocel_sklearn._measures.youden.cutpoint import Cutpoint
from rocel_sklearn._measures.youden.cuts import CutpointEvidence
from rocel_sklearn._measures.youden.effective_sizes import weighted_evidence
from rocel_sklearn._measures.youden.empirical import empirical_bootstrap
from rocel_sklearn._measures.youden.intervals import (
    index_limits,
    index_profile,
    model_profiles,
    threshold_limits,
    threshold_profile,
    youden_index,
)
from rocel_sklearn._measures.youden.kernel import KernelSearch, kernel_cutpoint
from rocel_sklearn._measures.youden.paired import index_correlation, index_influences
from rocel_sklearn._measures.youden.pivot import pivot_region
from rocel_sklearn._measures.youden.profile import ProfileStatistic
from rocel_sklearn._measures.youden.variant import YoudenVariant
from rocel_sklearn._numerics.batches import ones
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.procedures import (
    BEST_INDEX,
    GENERALISED_PIVOTS,
    ISOTONIC,
    PROFILED_REGION,
)
from rocel_sklearn._results.record import CutpointChoice, described
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning

NAMES = {
    "kernel": "kernel",
    "empirical": "empirical",
    "binormal": "binormal",
    "boxcox": "Box-Cox",
}
MODELS = ("binormal", "boxcox")


@dataclass(frozen=True)
class YoudenResult(CutpointResult):
    youden_index: float
    youden_interval: LikelihoodInterval
    lambdas: tuple[float, ...] | None

    @property
    def interval(self) -> Interval:
        return self.youden_interval


@dataclass(frozen=True)
class Youden(Method):
    """The settings of a Youden analysis. If `negated`, values are minus the marker."""

    method: str
    profiled: bool
    weight: float
    negated: bool
    variant: YoudenVariant
    traits = Traits(threshold_limits=True, joint=True)

    @property
    def name(self) -> str:
        weighted = f" with specificity weight {self.weight:g}" * (self.weight != 1)
        return f"Youden index{weighted}"

    @property
    def draws(self) -> bool:
        return not self.profiled

    def batch_functions(self) -> BatchFunctions:
        batched = self.profiled and self.method not in MODELS
        return BatchFunctions(partial(_batch_analysis, self) if batched else None)

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        return _analysis(data, self, settings)

    def interval(self, data: MarkerData, settings: Settings) -> Interval:
        # The index's limits do not depend on the bootstrap, so two resamples suffice.
        few = replace(settings, resampler=Resampler(2, 0))
        return self.infer(data, few).interval

    def _paired_correlation(self, pair: Pair, intervals: Sequence[Interval]) -> float:
        return index_correlation(pair, self.weight)

    @property
    def independent_only(self) -> str | None:
        if self.method in MODELS:
            return f"method={self.method!r}"
        return None if self.profiled else "region='pivot'"

    def measure(self, data: MarkerData, threshold: float) -> float:
        false, true = (sample.share_above(threshold) for sample in data.samples)
        return float(true - self.weight * false)

    def estimate(self, data: MarkerData) -> float:
        rates = data.roc.rates(np.arange(data.roc.values.size + 1))
        return float(youden_index(rates, self.weight).max())

    def error_terms(self, data: MarkerData) -> Floats:
        return np.asarray(
            data.design.terms(index_influences(data, self.weight)[None])[0]
        )


def _cutpoint(
    cuts: CutpointEvidence, how: Youden, settings: Settings
) -> tuple[str, Cutpoint, list[RocelWarning]]:
    """Return the method used, which may be a fallback, its cutpoint and warnings."""
    controls, cases = cuts.controls, cuts.cases
    method, variant, caveats = how.method, how.variant, list[RocelWarning]()
    if method == "boxcox":
        check_positive(controls.rows(), cases.rows(), how.negated)
    if method in MODELS and 1 in (controls.values.size, cases.values.size):
        caveats.append(
            DegenerateDataWarning(
                f"No {NAMES[method]} model fits a group of equal values, so "
                "method='kernel' was used instead."
            )
        )
        method = "kernel"
    if method == "kernel":
        found = kernel_cutpoint(
            controls, cases, how.weight, variant, settings.bandwidth
        )
    elif method == "empirical":
        found = Cutpoint(cuts.threshold(cuts.best), partial(empirical_bootstrap, cuts))
    elif method == "binormal":
        found = binormal_cutpoint(controls, cases, how.weight, variant)
    else:
        rows = controls.rows(), cases.rows()
        found = boxcox_cutpoint(*rows, how.weight, how.negated, variant)
    return method, found, caveats + found.caveats


def _no_limit_caveats(limits: Iterable[float], weight: float) -> list[RocelWarning]:
    if all(map(math.isfinite, limits)):
        return []
    return [
        DegenerateDataWarning(
            f"With specificity_weight={weight:g}, calling "
            f"{'everybody' if weight < 1 else 'nobody'} diseased may be as good as any "
            "cutpoint, so the cutpoint has no limit on that side, and the region may "
            "cover less than it claims. At these costs the marker may be of no use."
        )
    ]


def _analysis(data: MarkerData, how: Youden, settings: Settings) -> Result:
    """Return the rule that maximises the index, with its region and intervals."""
    cuts, index_sizes = weighted_evidence(data, how.weight)
    candidates = cache(partial(Candidates.of, cuts))
    method, cutpoint, caveats = _cutpoint(cuts, how, settings)
    threshold, name = cutpoint.threshold, NAMES[method]
    region: JointRegion
    if how.profiled:
        record = PROFILED_REGION.renamed(f"{{}} the {name} Youden cutpoint")
        profiled = ProfileStatistic(cuts, candidates())
        threshold = float(profiled.accepted_thresholds(np.array([threshold]))[0])
        region = profiled.region(
            threshold, record.of_variant(how.variant.name), settings.level
        )
    else:
        region, found = pivot_region(cuts, cutpoint, name, how.variant, settings)
        caveats += found
    choice = CutpointChoice(how.name, name, bool(threshold != cutpoint.threshold))
    index = float(youden_index(cuts.rates(cuts.find(threshold)), how.weight))
    if model := cutpoint.model:
        records = (GENERALISED_PIVOTS.renamed(f"{{}} of the {name} model"),) * 2
        profiles = model_profiles(cuts, model, threshold)
    else:
        records = ISOTONIC, BEST_INDEX
        profiles = (
            threshold_profile(cuts, threshold),
            index_profile(replace(cuts, sizes=index_sizes), candidates(), index),
        )

    def interval(which: int, parameter: str) -> LikelihoodInterval:
        return LikelihoodInterval(
            confidence_level=settings.level,
            parameter=parameter,
            record=records[which],
            profile=profiles[which],
        )

    limits = interval(0, "best cutpoint")
    caveats += _no_limit_caveats(limits, how.weight)
    return YoudenResult(
        described(region, cutpoint=choice),
        threshold,
        caveats,
        threshold_interval=limits,
        bandwidth=cutpoint.bandwidth,
        youden_index=index,
        youden_interval=interval(1, how.name),
        lambdas=cutpoint.lambdas,
    )


def _batch_analysis(how: Youden, data: MarkerData, settings: Settings) -> BatchResult:
    """Return the estimates and limits of `_analysis` for each marker of a batch."""
    cuts, critical = CutpointEvidence.of_counts(data.roc, how.weight), settings.critical
    if how.method == "kernel":
        first, second = (
            Sample.counted(np.sort(rows), ones(rows.shape[1]))
            for rows in (data.controls, data.cases)
        )
        search = KernelSearch.of((first, second), how.weight, True, settings.bandwidth)
        proposed = np.array(search.thresholds)
    else:
        proposed = cuts.threshold(cuts.best)
    profiled = ProfileStatistic(cuts, Candidates.of(cuts))
    thresholds = profiled.accepted_thresholds(proposed)
    indices = youden_index(cuts.rates(cuts.find(thresholds)), how.weight)
    limits = threshold_limits(cuts, thresholds, critical)
    return BatchResult(
        how.name,
        BEST_INDEX,
        [indices, *index_limits(cuts, profiled.candidates, indices, critical)],
        thresholds,
        [_no_limit_caveats(pair, how.weight) for pair in np.transpose(limits).tolist()],
        limits,
        tuple(profiled.bounds(thresholds, settings.level)),
    )
