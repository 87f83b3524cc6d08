"""The results that only a validation report has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression

from rocel_sklearn._core.marker_data import CensoredData, MarkerData
from rocel_sklearn._measures.risk.decision_curve import DEFAULT_THRESHOLDS
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import Frozen, updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import quiet
from rocel_sklearn._workflows.comparisons.pairs import holm
from rocel_sklearn._workflows.subgroups.result import Subgroup, SubgroupTable

#: A subgroup with fewer cases or controls is marked as too small to judge.
FEWEST_JUDGED = 20
_KNOTS = 0.05, 0.35, 0.65, 0.95


def _smooth(risks: Sample, counts: Floats, at: Floats) -> Floats | None:
    """Return a logistic regression on a natural spline of the log odds.

    `counts` are the controls and the cases at each of the distinct `risks`.
    """

    def log_odds(values: Any) -> Any:
        return logit(np.clip(values, 1e-6, 1 - 1e-6))

    knots = np.unique(log_odds(list(map(risks.empirical_quantile, _KNOTS))).round(2))
    if knots.size < 3 or risks.values.size <= 10:
        return None
    spline = CubicSpline(knots, np.eye(knots.size)[:, 1:], bc_type="natural")

    def basis(x: Floats) -> Any:
        inside = x.clip(knots[0], knots[-1])
        return spline(inside) + spline(inside, 1) * (x - inside)[:, None]

    points, places = np.unique(log_odds(risks.values).round(2), return_inverse=True)
    model = LogisticRegression(C=1e3, solver="newton-cholesky", tol=1e-8).fit(
        basis(np.tile(points, 2)),
        np.repeat([0, 1], points.size),
        np.concatenate([np.bincount(places, x) for x in counts]),
    )
    return np.asarray(expit(model.decision_function(basis(log_odds(at)))))


@dataclass(frozen=True, eq=False)
class RiskSummary(Frozen):
    """The distribution of the predicted risks, in the population."""

    mean: float
    quartiles: tuple[float, ...]
    #: The largest threshold at which the decision curve is drawn.
    last_threshold: float
    #: The share of the subjects beyond either end of the calibration curve.
    beyond: float
    #: The smooth calibration curve, at the risks of the isotonic one.
    smooth: Floats | None

    @classmethod
    def of(
        cls, data: MarkerData, prevalence: float | None, calibration: Any, cuts: Floats
    ) -> Self:
        roc, (m, n) = data.roc, (float(x.sum()) for x in data.design.weights)
        share, total = prevalence or n / (m + n), sum(data.design.sizes)
        below = np.array(
            [roc.controls_below / roc.n_controls, roc.cases_below / roc.n_cases]
        )
        below *= total * np.array([[1 - share], [share]])
        counts = np.diff(below).clip(0)
        risks = Sample(roc.values, counts.sum(axis=0), below.sum(axis=0))
        mean, beyond, smooth = risks.mean(risks.values), 0.0, None
        if calibration:
            # Censored subjects' risks count in this mean, as they do in the ratio.
            mean = share / calibration.observed_expected_interval_.estimate
            at = calibration.curve_.risks
            beyond = risks.mean(
                1.0 * ((risks.values < at[0]) | (risks.values > at[-1]))
            )
            smooth = _smooth(risks, counts, at)
        last = max(data.samples[1].empirical_quantile(0.9), 2 * share, *(1.25 * cuts))
        if isinstance(data, CensoredData) and data.cohort and not prevalence:
            everyone, _, design = data.cohort()
            risks = Sample.of(everyone, design.weights[0])
        quartiles = tuple(float(risks.empirical_quantile(x)) for x in (0.25, 0.5, 0.75))
        return cls(
            float(mean),
            quartiles,
            float(max([min(last, 0.99), *cuts])),
            float(beyond),
            smooth,
        )

    def thresholds(self, cuts: Floats) -> Floats:
        """Return the usual thresholds, with finer ones where the risks are low."""
        digits = -math.floor(math.log10(self.last_threshold / 15))
        fine = np.arange(1, self.last_threshold * 10**digits) / 10**digits
        return np.unique(np.r_[DEFAULT_THRESHOLDS, cuts, fine if digits > 2 else []])


@dataclass(frozen=True, eq=False)
class ByColumn(Frozen):
    """Every measure in the subgroups of one column, which have these `sizes`."""

    tables: tuple[SubgroupTable, ...]
    sizes: tuple[int, ...]
    #: Each table's range for a new site, if the subgroups could be sites.
    new_sites: tuple[Interval | None, ...]

    @classmethod
    def of(
        cls, tables: Sequence[SubgroupTable], sizes: tuple[int, ...], unordered: bool
    ) -> Self:
        def new_site(table: SubgroupTable) -> Interval | None:
            try:
                with quiet():
                    pooled = table.random_effects()
            except ValueError:
                return None
            return updated(pooled.prediction, warnings=pooled.warnings)

        ranges = tuple(new_site(x) if unordered else None for x in tables)
        return cls(tuple(tables), sizes, ranges)

    def at_level(self, level: float) -> Self:
        return updated(
            self,
            tables=tuple(x.at_level(level) for x in self.tables),
            new_sites=tuple(x and x.at_level(level) for x in self.new_sites),
        )

    @property
    def name(self) -> str:
        return self.tables[0].by if self.tables[0].by != "Subgroup" else "subgroup"

    def too_small(self) -> list[str]:
        def size(row: Subgroup) -> int:
            if sample := row.interval.record.sample:
                return sample.smaller_class
            return min(row.counts.n_cases, row.counts.n_controls)

        return [x.name for x in self.tables[0].rows if size(x) < FEWEST_JUDGED]

    def unequal(self) -> list[SubgroupTable]:
        """Return the tables whose test of equality rejects, by Holm's procedure."""
        tested = [x for x in self.tables if not math.isnan(x.heterogeneity_pvalue)]
        adjusted = holm(np.array([x.heterogeneity_pvalue for x in tested]))
        return [
            x
            for x, p in zip(tested, adjusted, strict=True)
            if p < 1 - x.confidence_level
        ]
