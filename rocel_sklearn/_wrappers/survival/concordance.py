"""The concordance index of a marker with a censored time to an event."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from rocel_sklearn._core.estimand import Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Pair, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._core.unobserved import least_discordance
from rocel_sklearn._inputs.categories import Levels
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Study, read_study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Bools, Floats, Ints
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._wrappers.survival.censoring import Censoring
from rocel_sklearn._wrappers.survival.description import PairsDescription
from rocel_sklearn._wrappers.survival.follow_up import FollowUp
from rocel_sklearn._wrappers.survival.pairs import comparable, concordant
from rocel_sklearn._wrappers.survival.reader import HorizonReader

#: With a Cox model of censoring, the later subject's weight is updated this often.
_PERIODS = 50


@dataclass(frozen=True, kw_only=True)
class PairData(MarkerData):
    """All the subjects are one sample."""

    #: The number of distinct times of events that each subject is known to outlast.
    levels: Ints
    events: Bools
    censoring: Censoring | None

    def _periods(self) -> Iterator[tuple[Any, Any, Any]]:
        """Yield some rows, with their weights as a pair's earlier and later member."""
        own = self.censoring
        if own is None or not own.modelled:
            inverse = 1.0 if own is None else own.inverse_probabilities()
            yield slice(None), self.events * inverse**2, np.ones(self.events.size)
            return
        weights, passed = self.design.pooled().counts()[0], own.passed[self.events]
        times = Sample.of(passed.astype(float), weights[self.events])
        shares = (times.below[:-1] / times.size * _PERIODS + 1e-6).astype(int)
        periods = shares if shares.size > _PERIODS else np.arange(shares.size)
        inverse = own.inverse_probabilities()
        for period in np.unique(periods):
            steps = times.values[periods == period].astype(np.intp)
            rows = np.flatnonzero(own.passed >= steps[0])
            early = (self.events & (own.passed <= steps[-1])) * inverse
            late = own.inverse_at(own.passed.clip(max=steps[steps.size // 2]))
            yield rows, early[rows], late[rows]

    @cached_property
    def sums(self) -> Floats:
        """The concordant and the comparable weight of each subject's pairs."""
        markers, (shares,) = np.concatenate(self.rows), self.design.pooled().counts()
        sums = np.zeros((2, markers.size))
        for rows, early, late in self._periods():
            # Levels that no earlier subject has need not be told apart.
            used = np.bincount(self.levels[rows], early) > 0
            levels = np.append(0, used.cumsum())[self.levels[rows]]
            weights = early * shares[rows], late * shares[rows]
            found = (
                concordant(levels, markers[rows], *weights),
                comparable(levels, *weights),
            )
            sums[:, rows] += [early * first + late * second for first, second in found]
        return sums

    @cached_property
    def totals(self) -> Floats:
        totals = self.sums @ self.design.pooled().counts()[0]
        if totals[1] <= 0:
            raise ValueError(
                "No pair of subjects is comparable: nobody is followed beyond an "
                "event. Check the times."
            )
        return totals

    def concordance(self) -> float:
        return float(np.clip(self.totals[0] / self.totals[1], 0, 1))

    def pseudo_values(self) -> Floats:
        estimate, (hits, pairs) = self.concordance(), self.sums
        return np.asarray(estimate + 2 * (hits - estimate * pairs) / self.totals[1])

    def training_influences(self, own: InfluenceFunction) -> InfluenceFunction:
        return own

    def null_z_score(self) -> float:
        error = self.design.pooled().variance(self.pseudo_values()[None]) ** 0.5
        return abs(self.concordance() - 0.5) / max(error, 1e-12)


class _PseudoValueData(SampleData):
    """A type of its own, so that the folds' covariance allows for a weak model."""

    def null_z_score(self) -> float:
        error = self.design.variance(self.rows[0][None]) ** 0.5
        return float(
            abs(self.samples[0].mean(self.samples[0].values) - 0.5) / max(error, 1e-12)
        )


@dataclass(frozen=True)
class Concordance(Estimand):
    """A subject is stored as its pseudo-value, and their mean is the index.

    The unobserved subject is in as many pairs as any other, which gives it this
    `reach`, and is wrong in all of them or right in all.
    """

    title: str
    reach: float

    useless = 0.5
    record = Record(
        "influence-function EL",
        "empirical likelihood for the subjects' influences on the ratio of concordant "
        "to comparable pairs",
        allowances=(UNOBSERVED,),
    )

    @property
    def name(self) -> str:
        return self.title

    def prepare(self, data: MarkerData) -> SampleData:
        values = cast(PairData, data).pseudo_values()
        own = _PseudoValueData.from_rows((values,), data.design.pooled())
        return replace(own, fold_covariance=data.fold_covariance)

    def linearise(self, *samples: Sample) -> Linearisation:
        (sample,) = samples
        estimate = float(sample.mean(sample.values))
        observed = (sample.values - estimate,)
        ends = (np.array([self.reach * (x - estimate)]) for x in (0, 1))
        return Linearisation(estimate, *(PseudoValues(observed, x) for x in ends))

    def least_discordance(self, estimate: float) -> float:
        return least_discordance(abs(estimate - 0.5))


@dataclass(frozen=True)
class ConcordanceMethod(Method):
    title: str
    traits = Traits(has_rule=False, depends_on="cases")

    def _for(self, data: Any) -> EstimandMethod:
        return EstimandMethod(
            Concordance(self.title, 2 * data.sums[1].max() / data.totals[1])
        )

    def infer(self, data: MarkerData, settings: Settings) -> Result:
        return self._for(data).infer(data, settings)

    def measure(self, data: MarkerData, threshold: float) -> float:
        return data.concordance()

    def error_terms(self, data: MarkerData) -> Floats:
        return self._for(data).error_terms(data)

    def test(self, data: MarkerData, settings: Settings) -> tuple[Any, Any]:
        return self._for(data).test(data, settings)

    def compare(self, pair: Pair, settings: Settings, other: Self) -> Difference:
        method = self._for(pair[0])
        return method.compare(pair, settings, method)

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        estimand = self._for(data).estimand
        return estimand.influences, estimand.prepare(data)


@dataclass(frozen=True)
class PairReader(HorizonReader):
    """It keeps every subject. If `weighted`, pairs are weighted for censoring."""

    weighted: bool = False

    def check(self, labels: Labels) -> None:
        if self.weighted:
            super().check(labels)

    def for_training(self, labels: Labels) -> Bools:
        """Nearly everybody can have the event, so only the earlier half are cases."""
        times = labels.extra.times
        return np.asarray(
            labels.diseased & (times <= np.median(times))
            if labels.diseased.mean() > 0.5
            else labels.diseased
        )

    def study(
        self,
        table: Table,
        columns: list[int],
        labels: Labels,
        nan_policy: str,
        min_size: int,
        levels: dict[int, Levels] | None = None,
    ) -> Study:
        study = read_study(table, columns, labels, nan_policy, 0, levels)
        (others, _), count, follow_up = study.rows, labels.sampling.count, labels.extra
        if self.weighted:
            self._check_horizon(labels, others | study.rows[1], min_size)
        if study.counts.n_cases < min_size:
            raise ValueError(
                f"There are {study.counts.n_cases} event(s) to compare, and at least "
                f"{min_size} are needed. Check the statuses, and any horizon."
            )
        early = others & ~follow_up.event_free(self.horizon)
        description = PairsDescription(
            self.horizon,
            self.cause,
            count(others & ~early),
            count(early & follow_up.competing),
            count(early & (follow_up.statuses == 0)),
            False,
            follow_up.covariate_names,
            weighted=self.weighted,
        )
        return replace(study, preparation=description)

    def data(self, study: Study, sign: float) -> MarkerData:
        follow_up: FollowUp = study.labels.extra.take(study.row_numbers())
        events = study.labels.diseased[study.row_numbers()]
        times, order = np.unique(follow_up.times[events]), follow_up.times.argsort()
        levels = np.empty(order.size, dtype=np.intp)
        levels[order] = times.searchsorted(follow_up.times[order], "right")
        design = study.design.pooled()
        markers = sign * np.vstack(study.samples)[:, 0]
        return PairData(
            (markers,),
            design,
            (Sample.of(markers, design.weights[0]),),
            levels=levels - events,
            events=events,
            censoring=self.censoring(study) if self.weighted else None,
        )

    def caveats(self, study: Study) -> list[RocelWarning]:
        weighted = self.weighted and study.preparation.n_censored
        return self.censoring_caveats(study) if weighted else []
