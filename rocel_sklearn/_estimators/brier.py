"""The estimator of the Brier score."""

from typing import Any

from rocel_sklearn._core.method import Method
from rocel_sklearn._estimators.docstrings import documented
from rocel_sklearn._estimators.evaluator import Evaluator
from rocel_sklearn._inputs.parameters import check_prevalence, check_switch
from rocel_sklearn._methods.risk.brier import BrierScore
from rocel_sklearn._methods.risk.method import RiskMethod


@documented
class BrierScoreEL(Evaluator):
    """Empirical likelihood interval for the Brier score of predicted probabilities.

    The score is the mean of (p - y)**2, where p is the predicted probability of disease
    and y is 1 for a case and 0 for a control. Lower is better, so `score` negates it.
    It depends on the prevalence, which the sample must represent unless it is given.
    There is no threshold, and so no `predict`.

    Parameters
    ----------
    scaled : bool, default=False
        Whether to estimate 1 - score / (q (1 - q)), where q is the prevalence. That is
        0 for a model that always predicts q, and 1 for a perfect one. `score` is then
        the scaled score itself.
    %risks
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the score.
    estimate_ : float
        The score.
    %sample

    See Also
    --------
    CrossValidatedMarker : Evaluates a classifier's out-of-fold probabilities.

    References
    ----------
    Brier (1950). Verification of forecasts expressed in terms of probability. Monthly
    Weather Review 78, 1-3.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import BrierScoreEL, CrossValidatedMarker
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = CrossValidatedMarker(GaussianNB(), BrierScoreEL()).fit(X, y)
    >>> round(model.estimate_, 2)
    0.06
    """

    def __init__(
        self,
        *,
        scaled: bool = False,
        prevalence: float | None = None,
        marker: int | str | None = None,
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.scaled = scaled
        self.prevalence = prevalence
        self.marker = marker
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        scaled = check_switch("scaled", self.scaled)
        return RiskMethod(
            BrierScore(scaled, prevalence=check_prevalence(self.prevalence))
        )
