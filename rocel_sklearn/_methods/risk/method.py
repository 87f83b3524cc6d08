"""The method for a measure of predicted risks."""

from dataclasses import dataclass

from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._methods.risk.brier import BrierScore
from rocel_sklearn._methods.risk.means import RiskMean


def brier_training_data(
    data: MarkerData, prevalence: float | None
) -> tuple[InfluenceFunction, SampleData]:
    """Every measure of risks takes the covariance between folds from the Brier score.

    It is a smooth function of the risks, and an average of net benefits over
    thresholds.
    """
    estimand = BrierScore(False, prevalence=prevalence)
    return estimand.influences, estimand.prepare(data)


@dataclass(frozen=True)
class RiskMethod(EstimandMethod):
    estimand: RiskMean
    reads: str = "probabilities"

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        return brier_training_data(data, self.estimand.prevalence)
