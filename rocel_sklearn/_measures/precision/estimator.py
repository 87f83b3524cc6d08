"""The estimator of average precision."""

from typing import Any

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.method import Method
from rocel_sklearn._measures.precision.average_precision import AveragePrecision


@documented
class AveragePrecisionEL(Evaluator):
    """Jackknife empirical likelihood interval for average precision.

    The estimate is that of scikit-learn's `average_precision_score`, and `score` is the
    same measure on the given data. A useless marker scores the prevalence, which the
    sample must represent. There is no threshold, and so no `predict`.

    Parameters
    ----------
    %marker
    %level
    %labels

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the average precision.
    estimate_ : float
        The average precision.
    %sample

    See Also
    --------
    AUCEL : The area under the ROC curve, which does not depend on the prevalence.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import AveragePrecisionEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> round(AveragePrecisionEL(marker=1, pos_label=0).fit(X, y).estimate_, 3)
    0.597
    """

    def __init__(
        self,
        *,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting

    def _method(self) -> Method:
        return EstimandMethod(AveragePrecision())
