"""A Youden analysis: the threshold, the joint region, and two intervals."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self, cast

import numpy as np

from rocel_sklearn._methods.method import PairedMethod
from rocel_sklearn._methods.paired.indices import index_difference
from rocel_sklearn._methods.paired.pair import of_each_marker
from rocel_sklearn._methods.result import (
    CutpointResult,
    Difference,
    Options,
    Result,
    Screened,
)
from rocel_sklearn._methods.youden.binormal import binormal_cutpoint
from rocel_sklearn._methods.youden.boxcox import boxcox_cutpoint, check_positive
from rocel_sklearn._methods.youden.candidates import Candidates
from rocel_sklearn._methods.youden.cutpoint import Cutpoint
from rocel_sklearn._methods.youden.cuts import Cuts
from rocel_sklearn._methods.youden.empirical import empirical_bootstrap
from rocel_sklearn._methods.youden.intervals import (
    index_limits,
    index_profile,
    model_profiles,
    threshold_limits,
    threshold_profile,
    youden_index,
)
from rocel_sklearn._methods.youden.kernel import KernelSearch, kernel_cutpoint
from rocel_sklearn._methods.youden.pivot import pivot_region
from rocel_sklearn._methods.youden.profile import Profiled
from rocel_sklearn._methods.youden.worth import judge_cuts
from rocel_sklearn._numerics.axes import ones
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.interval import Interval, LikelihoodInterval
from rocel_sklearn._regions.joint import JointRegion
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


@dataclass(frozen=True)
class Youden(PairedMethod):
    """What to estimate, and how. `negated` says that values are minus the marker."""

    method: str
    profiled: bool
    weight: float
    negated: bool

    @property
    def name(self) -> str:
        weighted = f" with specificity weight {self.weight:g}" * (self.weight != 1)
        return f"Youden index{weighted}"

    def stacks(self, options: Options) -> bool:
        plain = self.method == "kernel" and options.corrected
        return self.profiled and (plain or self.method == "empirical")

    def screen(self, scores: Scores, options: Options) -> Screened:
        return _stacked_analysis(scores, self, options)

    def infer(self, scores: Scores, options: Options) -> Result:
        return _analysis(scores, self, options)

    def headline(self, result: Result) -> Interval:
        return cast(YoudenResult, result).youden_interval

    def interval(self, scores: Scores, options: Options) -> Interval:
        # The index's limits do not use a pivot region's resamples.
        few = replace(options, resampler=Resampler(2, 0))
        return self.headline(self.infer(scores, few))

    def compare(
        self, first: Scores, second: Scores, options: Options, rival: Self
    ) -> Difference:
        one, other = self.infer(first, options), rival.infer(second, options)
        intervals = self.headline(one), self.headline(other)
        interval = index_difference((first, second), intervals, self.weight)
        return interval, of_each_marker(one.caveats, other.caveats)

    def independent_only(self) -> str | None:
        if self.method in MODELS:
            return f"method={self.method!r}"
        return None if self.profiled else "region='pivot'"

    def measure(self, controls: Sample, cases: Sample, threshold: float) -> float:
        true, false = (x.share_above(threshold) for x in (cases, controls))
        return true - self.weight * false


def _cutpoint(
    cuts: Cuts, how: Youden, options: Options
) -> tuple[str, Cutpoint, list[RocelWarning]]:
    """Return the method that could be used, and what it finds."""
    controls, cases = cuts.controls, cuts.cases
    method, corrected, caveats = how.method, options.corrected, list[RocelWarning]()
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
            controls, cases, how.weight, corrected, options.bandwidth
        )
    elif method == "empirical":
        found = Cutpoint(cuts.threshold(cuts.best), partial(empirical_bootstrap, cuts))
    elif method == "binormal":
        found = binormal_cutpoint(controls, cases, how.weight, corrected)
    else:
        rows = controls.rows(), cases.rows()
        found = boxcox_cutpoint(*rows, how.weight, how.negated, corrected)
    return method, found, caveats + found.caveats


def _useless_caveats(limits: Iterable[float], weight: float) -> list[RocelWarning]:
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


def _analysis(scores: Scores, how: Youden, options: Options) -> Result:
    """Return the rule that maximises the index, with the limits that go with it."""
    cuts, index_sizes = judge_cuts(scores, how.weight)
    candidates = cache(partial(Candidates.of, cuts))
    method, cutpoint, caveats = _cutpoint(cuts, how, options)
    threshold, name = cutpoint.threshold, NAMES[method]
    region: JointRegion
    if how.profiled:
        title = options.describe(f"EL profiled over the {name} Youden cutpoint")
        profiled = Profiled(cuts, candidates())
        threshold = float(profiled.admitted(np.array([threshold]))[0])
        region = profiled.region(threshold, title, options.level)
    else:
        region, found = pivot_region(cuts, cutpoint, name, options)
        caveats += found
    index = float(youden_index(cuts.rates(cuts.find(threshold)), how.weight))
    if model := cutpoint.model:
        methods = (f"generalised pivots of the {name} model",) * 2
        profiles = model_profiles(cuts, model, threshold)
    else:
        methods = "isotonic likelihood ratio", "EL, allowing for the choice of cutpoint"
        profiles = (
            threshold_profile(cuts, threshold),
            index_profile(replace(cuts, sizes=index_sizes), candidates(), index),
        )

    def interval(which: int, parameter: str) -> LikelihoodInterval:
        return LikelihoodInterval(
            confidence_level=options.level,
            parameter=parameter,
            method=methods[which],
            profile=profiles[which],
        )

    limits = interval(0, "best cutpoint")
    caveats += _useless_caveats(limits, how.weight)
    return YoudenResult(
        region,
        threshold,
        caveats,
        threshold_interval=limits,
        bandwidth=cutpoint.bandwidth,
        youden_index=index,
        youden_interval=interval(1, how.name),
        lambdas=cutpoint.lambdas,
    )


def _stacked_analysis(scores: Scores, how: Youden, options: Options) -> Screened:
    """Return what `_analysis` finds, for each of a stack of markers."""
    cuts, critical = Cuts.judge(scores.tally, how.weight), options.critical
    if how.method == "kernel":
        first, second = (
            Sample.counted(np.sort(rows), ones(rows.shape[1]))
            for rows in (scores.controls, scores.cases)
        )
        search = KernelSearch.of((first, second), how.weight, True, options.bandwidth)
        proposed = np.array(search.thresholds)
    else:
        proposed = cuts.threshold(cuts.best)
    profiled = Profiled(cuts, Candidates.of(cuts))
    thresholds = profiled.admitted(proposed)
    indices = youden_index(cuts.rates(cuts.find(thresholds)), how.weight)
    limits = threshold_limits(cuts, thresholds, critical)
    return Screened(
        how.name,
        [indices, *index_limits(cuts, profiled.candidates, indices, critical)],
        thresholds,
        [_useless_caveats(pair, how.weight) for pair in np.transpose(limits).tolist()],
        limits,
        tuple(profiled.bounds(thresholds, options.level)),
    )
