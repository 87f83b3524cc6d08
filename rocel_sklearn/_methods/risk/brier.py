"""The Brier score (Brier 1950): the mean squared error of predicted probabilities."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.estimand import Bounds, Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats

# The risk and the status of the four most extreme subjects.
_EXTREME_RISKS, _EXTREME_STATUSES = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])


def _risks_and_statuses(sample: Sample) -> tuple[Floats, Floats]:
    statuses = (sample.values >= 2).astype(np.float64)
    return sample.values - 2 * statuses, statuses


@dataclass(frozen=True)
class BrierScore(Estimand):
    """The score, or if `scaled`, 1 - score / (score of predicting the prevalence).

    It is a mean over all the subjects, so the two classes form one sample.
    """

    scaled: bool

    record = Record(
        "EL for a bounded mean",
        "empirical likelihood for a bounded mean",
        "Owen 2001; Honda and Takemura 2010",
        allowances=(UNOBSERVED,),
    )

    @property
    def name(self) -> str:
        return "scaled Brier score" if self.scaled else "Brier score"

    @property
    def greater_is_better(self) -> bool:
        return self.scaled

    @property
    def useless(self) -> float | None:
        return 0.0 if self.scaled else None

    def prepare(self, data: MarkerData) -> SampleData:
        # Encode the class too: controls' risks lie in [0, 1], and cases' in [2, 3].
        return data.pooled(data.controls, data.cases + 2)

    def support(self, *samples: Sample) -> Bounds:
        prevalence = samples[0].mean(_risks_and_statuses(samples[0])[1])
        return (1 - 1 / (prevalence * (1 - prevalence)) if self.scaled else 0), 1

    def linearise(self, *samples: Sample) -> Linearisation:
        (sample,) = samples
        risks, statuses = _risks_and_statuses(sample)
        score, prevalence = sample.mean((risks - statuses) ** 2), sample.mean(statuses)
        reference = prevalence * (1 - prevalence)

        def influence(risks: Floats, statuses: Floats) -> Floats:
            errors = (risks - statuses) ** 2
            if not self.scaled:
                return errors - score
            reference_errors = (statuses - prevalence) ** 2
            return (score / reference * reference_errors - errors) / reference

        observed = (influence(risks, statuses),)
        extremes = np.sort(influence(_EXTREME_RISKS, _EXTREME_STATUSES))
        return Linearisation(
            1 - score / reference if self.scaled else score,
            PseudoValues(observed, extremes[:1]),
            PseudoValues(observed, extremes[-1:]),
        )
