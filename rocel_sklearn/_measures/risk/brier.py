"""The Brier score (Brier 1950): the mean squared error of predicted probabilities."""

from dataclasses import dataclass

from rocel_sklearn._core.estimand import Bounds, Linearisation, at_prevalence
from rocel_sklearn._measures.risk.means import RiskMean
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


def _errors(risks: Floats, statuses: Floats) -> Floats:
    return (risks - statuses) ** 2


@dataclass(frozen=True)
class BrierScore(RiskMean):
    """The score, or if `scaled`, 1 - score / (score of predicting the prevalence)."""

    scaled: bool

    @property
    def name(self) -> str:
        return "scaled " * self.scaled + "Brier score" + at_prevalence(self.prevalence)

    @property
    def greater_is_better(self) -> bool:
        return self.scaled

    @property
    def useless(self) -> float | None:
        return 0.0 if self.scaled else None

    def support(self, *samples: Sample) -> Bounds:
        prevalence = self.cases_share(samples)
        return (1 - 1 / (prevalence * (1 - prevalence)) if self.scaled else 0), 1

    def linearise(self, *samples: Sample) -> Linearisation:
        score, prevalence = self.mean(_errors, samples), self.cases_share(samples)
        if not self.scaled:
            return self.linearised(score, _errors, samples)
        reference = prevalence * (1 - prevalence)

        def influence(risks: Floats, statuses: Floats) -> Floats:
            of_reference = score / reference * (statuses - prevalence) ** 2
            return (of_reference - _errors(risks, statuses)) / reference

        return self.linearised(1 - score / reference, influence, samples)
