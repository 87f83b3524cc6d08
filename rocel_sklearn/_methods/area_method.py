"""A partial or full AUC, as a method."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rocel_sklearn._methods.method import PairedMethod
from rocel_sklearn._methods.paired.areas import area_difference
from rocel_sklearn._methods.partial_auc import Area, partial_auc, partial_aucs
from rocel_sklearn._methods.rank_tests import area_pvalue, with_estimated_sizes
from rocel_sklearn._methods.result import Difference, Options, Result, Screened
from rocel_sklearn._methods.studentised import studentised_area_pvalue
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._numerics.scores import Scores, worth
from rocel_sklearn._typing import Floats


@dataclass(frozen=True)
class AreaMethod(PairedMethod):
    """Jackknife EL for an area. Even the point estimate depends on the variant."""

    needs_ranking = True

    area: Area
    jackknife: str
    corrected: bool

    def infer(self, scores: Scores, options: Options) -> Result:
        return partial_auc(scores, self.area, self.jackknife, options)

    def measure(self, controls: Sample, cases: Sample, threshold: float) -> float:
        return self.area.measure(controls, cases, self.corrected)

    def statistics(
        self, controls: Sample, cases: Sample, value: float, options: Options
    ) -> Floats | None:
        if not self.stacks(options):
            return None
        if self.area.axis == "tpr":
            controls, cases = mirror(controls, cases)
        offset, stretch = self.area.rescaling
        normalised = min(max((value - offset) / stretch, 0), 1)
        return self.area.statistics(controls, cases, normalised)[1]

    def stacks(self, options: Options) -> bool:
        return options.corrected and not options.bootstrap

    def screen(self, scores: Scores, options: Options) -> Screened:
        return partial_aucs(scores, self.area, options)

    def test(self, scores: Scores) -> tuple[Any, Any]:
        bounds, scores = self.area.fpr_bounds, self.area.orient(scores)
        sizes = worth(self.area.influences, [scores])
        tally = scores.tally.resized(*sizes.together)
        permuted = with_estimated_sizes(area_pvalue(tally, bounds), sizes.freedom)
        pvalue = np.maximum(permuted, studentised_area_pvalue(tally, bounds))
        return self.area.on_scale(sum(bounds) / 2), pvalue

    def compare(
        self, first: Scores, second: Scores, options: Options, rival: Self
    ) -> Difference:
        if self.jackknife != "full":
            raise ValueError(
                "A paired difference needs every subject's pseudo-value. Use "
                "jackknife='full'."
            )
        return area_difference((first, second), self.area, options)
