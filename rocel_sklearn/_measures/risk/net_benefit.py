"""The net benefit of treating by a predicted risk (Vickers and Elkin 2006)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.dichotomised import can_merge, dichotomised
from rocel_sklearn._core.estimand import Bounds, Linearisation, at_prevalence
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.unobserved import RARE_EVENT_COUNT
from rocel_sklearn._measures.risk.means import RiskMean
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


@dataclass(frozen=True)
class NetBenefit(RiskMean):
    """True positives per subject, less false positives times the threshold's odds.

    It is the gain over the `reference` policy of treating "none" or "all".
    """

    threshold: float
    reference: str

    pseudo_count = RARE_EVENT_COUNT

    @property
    def name(self) -> str:
        over = " over treating all" * (self.reference == "all")
        name = f"net benefit{over} at risk {self.threshold:g}"
        return name + at_prevalence(self.prevalence)

    @property
    def odds(self) -> float:
        return self.threshold / (1 - self.threshold)

    def condense(self, risks: Floats) -> Floats:
        return (risks >= self.threshold).astype(np.float64)

    def _gains(self, treated: Floats, statuses: Floats) -> Floats:
        # At a threshold of 0, even an unobserved subject would be treated.
        changed = np.maximum(treated, self.threshold == 0) - (self.reference == "all")
        return changed * (statuses - self.odds * (1 - statuses))

    def support(self, *samples: Sample) -> Bounds:
        q = self.prevalence
        harm, benefit = (self.odds, 1.0) if q is None else ((1 - q) * self.odds, q)
        return (-benefit, harm) if self.reference == "all" else (-harm, benefit)

    def linearise(self, *samples: Sample) -> Linearisation:
        return self.linearised(
            self.mean(self._gains, samples) + 0.0, self._gains, samples
        )


def at_each(data: MarkerData, thresholds: Floats) -> Iterable[MarkerData]:
    """Return smaller data with the same net benefit, for each ascending threshold.

    Independent subjects between two thresholds are merged into one weighted row.
    """
    if can_merge(data.design):
        return dichotomised(data, thresholds)
    if not data.design.independent:
        return [data] * thresholds.size
    starts = np.append(0.0, thresholds)
    counts = [np.diff(x.count_below(starts), append=x.size) for x in data.samples]
    design = Design(tuple(x[x > 0] for x in counts))
    merged = MarkerData.from_rows(tuple(starts[x > 0] for x in counts), design)
    return [replace(merged, fold_covariance=data.fold_covariance)] * thresholds.size
