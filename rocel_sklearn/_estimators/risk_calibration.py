"""The estimator of how well predicted risks are calibrated."""

from typing import TYPE_CHECKING, Any

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._core.method import Method
from rocel_sklearn._estimators.docstrings import documented
from rocel_sklearn._estimators.evaluator import Evaluator
from rocel_sklearn._inputs.parameters import check_prevalence
from rocel_sklearn._methods.risk.calibration import Calibration
from rocel_sklearn._results.calibration_curve import CalibrationCurve
from rocel_sklearn._results.interval import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@documented
class RiskCalibration(Evaluator):
    """Whether predicted risks match the observed probabilities of disease.

    The slope is that of a logistic regression of the status on the predicted log odds.
    It is 1 for calibrated risks, and under 1 if they are too extreme. `score` is minus
    its distance from 1. Calibration depends on the prevalence, which the sample must
    represent unless it is given.

    Parameters
    ----------
    %risks
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The profile-likelihood interval for the slope.
    estimate_ : float
        The slope.
    intercept_interval_ : Interval
        The intercept, with the slope fixed at 1. Above 0, the risks are too low.
    observed_expected_interval_ : Interval
        The number of cases over the sum of the risks.
    curve_ : CalibrationCurve
        The observed probability at each risk, with pointwise limits.
    %sample

    See Also
    --------
    validation_report : Calibration beside discrimination and net benefit.

    References
    ----------
    Cox (1958). Two further applications of a model for binary regression. Biometrika
    45, 562-565.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import CrossValidatedMarker, RiskCalibration
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = CrossValidatedMarker(GaussianNB(), RiskCalibration()).fit(X[:, :4], y)
    >>> round(model.estimate_, 1)
    0.4
    """

    intercept_interval_: Interval
    observed_expected_interval_: Interval
    curve_: CalibrationCurve

    def __init__(
        self,
        *,
        prevalence: float | None = None,
        marker: int | str | None = None,
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.prevalence = prevalence
        self.marker = marker
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        return Calibration(check_prevalence(self.prevalence))

    def plot(
        self, ax: "Axes | None" = None, *, name: str | None = None, **line: Any
    ) -> "Axes":
        """Draw the calibration curve, the diagonal and the distribution of risks.

        Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        label = self.confidence_region_.legend(name or self.marker_name_ or "")
        return self.curve_.plot(ax, name=label, **line)
