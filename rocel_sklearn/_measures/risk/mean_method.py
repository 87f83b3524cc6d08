"""The method for a measure of predicted risks."""

from dataclasses import dataclass

from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._measures.risk.brier import BrierScore
from rocel_sklearn._measures.risk.means import RiskMean
from rocel_sklearn._warnings import DegenerateDataWarning, RocelWarning


def brier_training_data(
    data: MarkerData, prevalence: float | None
) -> tuple[InfluenceFunction, SampleData]:
    """Every measure of risks takes the covariance between folds from the Brier score.

    It is a smooth function of the risks, and an average of net benefits over
    thresholds.
    """
    estimand = BrierScore(False, prevalence=prevalence)
    return estimand.influences, estimand.prepare(data)


def certain_risks(data: MarkerData) -> tuple[int, int]:
    """Return how many risks are exactly 0, and how many exactly 1."""
    pairs = list(zip(data.design.row_counts, data.rows, strict=True))
    zeros, ones = (sum(int(w[risks == x].sum()) for w, risks in pairs) for x in (0, 1))
    return zeros, ones


@dataclass(frozen=True)
class RiskMethod(EstimandMethod):
    estimand: RiskMean

    def marker_caveats(self, data: MarkerData) -> list[RocelWarning]:
        (zeros, ones), (controls, cases) = certain_risks(data), data.samples
        findings = {
            f"{zeros + ones} predicted risks are exactly 0 ({zeros}) or 1 ({ones}), as "
            "from a tree or from hard predictions. They were used as they are. Check "
            "that they come from predict_proba.": zeros + ones,
            "Every subject has the same predicted risk, so the result reflects only "
            "the prevalence.": data.roc.values.size == 1,
            "Every case has a higher predicted risk than every control. The limits "
            "allow for errors that this sample did not show. Check that the model was "
            "not trained on these subjects.": controls.values[-1] < cases.values[0],
        }
        return [
            DegenerateDataWarning(text) for text, found in findings.items() if found
        ]

    def training_data(self, data: MarkerData) -> tuple[InfluenceFunction, SampleData]:
        return brier_training_data(data, self.estimand.prevalence)
