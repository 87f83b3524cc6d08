"""What the measures of predicted risks share: each is a mean over the subjects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.estimand import Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats

# A subject is stored as one number: a control's risk, or this plus a case's.
_CASE = 2
#: Gives a term for each subject, from the risks and the statuses.
Terms = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class RiskMean(Estimand):
    """A function of means of terms that depend on a subject's risk and status.

    The classes form one sample, since the number of cases is random too. At a given
    `prevalence` they are two samples, weighted by it.
    """

    prevalence: float | None = None

    reads = "probabilities"
    record = Record(
        "EL for a bounded mean",
        "empirical likelihood for a bounded mean",
        "Owen 2001; Honda and Takemura 2010",
        allowances=(UNOBSERVED,),
    )
    #: The count that an unobserved subject is given; see `PseudoValues`.
    pseudo_count = 0.0

    def condense(self, risks: Floats) -> Floats:
        """Return the part of each risk that the estimand uses, from 0 to 1."""
        return risks

    def prepare(self, data: MarkerData) -> SampleData:
        rows = self.condense(data.controls), self.condense(data.cases) + _CASE
        return data.apart(*rows) if self.prevalence else data.pooled(*rows)

    def _shares(self) -> list[float]:
        return (
            [1.0] if self.prevalence is None else [1 - self.prevalence, self.prevalence]
        )

    @staticmethod
    def _decoded(values: Floats) -> tuple[Floats, Floats]:
        statuses = (values >= _CASE).astype(np.float64)
        return values - _CASE * statuses, statuses

    def mean(self, terms: Terms, samples: Sequence[Sample]) -> float:
        pairs = zip(self._shares(), samples, strict=True)
        return sum(
            share * x.mean(terms(*self._decoded(x.values))) for share, x in pairs
        )

    def cases_share(self, samples: Sequence[Sample]) -> float:
        return self.mean(lambda _, statuses: statuses, samples)

    def linearised(
        self, estimate: float, influence: Terms, samples: Sequence[Sample]
    ) -> Linearisation:
        """Return the pseudo-values of an influence that peaks at risks 0 and 1."""
        possible = np.array([0.0, 1.0, _CASE, _CASE + 1]).reshape(len(samples), -1)
        total, observed, extremes = sum(x.size for x in samples), [], []
        for share, sample, values in zip(
            self._shares(), samples, possible, strict=True
        ):
            own = influence(*self._decoded(sample.values))
            scale = share * total / sample.size
            observed.append(scale * (own - sample.mean(own)))
            extremes.append(
                scale * (influence(*self._decoded(values)) - sample.mean(own))
            )
        lower, upper = (
            PseudoValues(tuple(observed), end(extremes, axis=1), self.pseudo_count)
            for end in (np.min, np.max)
        )
        return Linearisation(estimate, lower, upper)
