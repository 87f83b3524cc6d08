"""The estimator of the partial area under the ROC curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rocel_sklearn._base.classifier import Classifier
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._core.area import Area
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import check_area, check_choice
from rocel_sklearn._measures.area.classical import ClassicalArea
from rocel_sklearn._measures.area.jackknife_area import AreaMethod
from rocel_sklearn._measures.area.published import PublishedArea
from rocel_sklearn._measures.area.size_notes import area_notes
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._plotting.style import (
    tint,
)
from rocel_sklearn._results.base import figures
from rocel_sklearn._results.display import Line
from rocel_sklearn._typing import Axes, Floats

_VARIANTS: dict[str, Callable[[Area, str], Method]] = {
    "corrected": AreaMethod.of,
    "published": PublishedArea.of,
    "classical": ClassicalArea.of,
}


@documented
class PartialAUCEL(Classifier):
    """Jackknife empirical likelihood interval for a partial or full AUC.

    The estimand is the integral of the ROC curve over `bounds`. Empirical likelihood
    is applied to the mean of its jackknife pseudo-values, so by default nothing is
    random. `predict` uses the best Youden point inside `bounds`, and `score` is the
    area on the given data.

    Parameters
    ----------
    bounds : tuple of float, default=(0, 0.2)
        The range of rates. (0, 1) gives the full AUC.
    axis : {"fpr", "tpr"}, default="fpr"
        Whether they are false positive rates, or true positive rates. With "tpr" the
        area is that of specificity over the range of sensitivity.
    scale : {"normalized", "raw", "mcclish"}, default="normalized"
        The area over the range's width, the area itself, or the area rescaled so that
        a useless marker has 0.5 and a perfect one 1.
    jackknife : {"full", "parsimonious"}, default="full"
        "parsimonious" leaves out controls beyond `bounds`; it needs
        ``variant="published"``.
    %marker
    %common
    %calibration
    %resampling

    Attributes
    ----------
    confidence_region_ : Interval
        The interval, on `scale`.
    estimate_ : float
        The area, on `scale`.
    axis_, bounds_ : str, tuple of float
        The range that was fitted.
    %attributes

    See Also
    --------
    AUCEL : The area under the whole ROC curve.
    SensitivityEL : The sensitivity at a fixed specificity.
    make_partial_auc_scorer : A scorer for the partial AUC.

    Notes
    -----
    The area is the integral of ROC(t) between the two bounds. The limits come from
    empirical likelihood for its jackknife pseudo-values (Adimari and Chiogna 2012),
    with an unobserved subject added.

    References
    ----------
    Adimari and Chiogna (2012). Jackknife empirical likelihood based confidence
    intervals for partial areas under ROC curves.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import PartialAUCEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = PartialAUCEL(bounds=(0, 0.05), marker=20, pos_label=0)
    >>> low, high = model.fit(X, y).confidence_region_
    >>> print(f"{model.estimate_:.2f} ({low:.2f} to {high:.2f})")
    0.79 (0.69 to 0.85)
    """

    axis_: str
    bounds_: tuple[float, float]
    _reports_rule = False

    def __init__(
        self,
        *,
        bounds: tuple[float, float] = (0, 0.2),
        axis: str = "fpr",
        scale: str = "normalized",
        jackknife: str = "full",
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        variant: str = "corrected",
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
        calibration: str = "auto",
        n_resamples: int = 1000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.bounds = bounds
        self.axis = axis
        self.scale = scale
        self.jackknife = jackknife
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting
        self.calibration = calibration
        self.n_resamples = n_resamples
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _method(self) -> Method:
        area = check_area(self.bounds, self.axis, self.scale)
        scheme = check_choice("jackknife", self.jackknife, ("full", "parsimonious"))
        return self._variant(_VARIANTS)(area, scheme)

    def _result_lines(self) -> list[Line]:
        estimate, method = super()._result_lines()
        area = self.confidence_region_, self.axis_, self.bounds_
        return [estimate, *_scale_lines(*area), method, *area_notes(*area)]

    def _mark(self, ax: Axes) -> Axes:
        return shade_partial_area(ax, self.roc_curve_, self.axis_, self.bounds_)


@documented
class AUCEL(PartialAUCEL):
    """Jackknife empirical likelihood interval for the area under the ROC curve.

    It is ``PartialAUCEL(bounds=(0, 1))``. `predict` uses the best Youden point, and
    `score` is the AUC on the given data.

    Parameters
    ----------
    %marker
    %common
    %calibration
    %resampling

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the AUC.
    estimate_ : float
        The AUC.
    %attributes

    See Also
    --------
    PartialAUCEL : The area over a range of the curve.
    compare_markers : The difference between two markers.
    CrossValidatedMarker : Limits for a model's scores on new subjects.

    Notes
    -----
    The AUC is P(Y > X) + P(Y = X) / 2, for a case's marker Y and a control's X. The
    limits come from empirical likelihood for its jackknife pseudo-values (Adimari and
    Chiogna 2012), with an unobserved subject added.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import AUCEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> AUCEL(marker=1, pos_label=0).fit(X, y).confidence_region_
    Interval(AUC = 0.776, 95% limits 0.735 to 0.813, jackknife EL (corrected))
    """

    def __init__(
        self,
        *,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        variant: str = "corrected",
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
        calibration: str = "auto",
        n_resamples: int = 1000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting
        self.calibration = calibration
        self.n_resamples = n_resamples
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    #: The range of false positive rates, as in `PartialAUCEL`.
    bounds = (0, 1)

    def _method(self) -> Method:
        return self._variant(_VARIANTS)(Area(), "full")


def _scale_lines(interval: Any, axis: str, bounds: tuple[float, float]) -> list[Line]:
    """Give a useless and a perfect marker's partial areas, to show it is not an AUC."""
    if bounds == (0, 1):
        return []
    middle = sum(bounds) / 2
    useless, perfect = (
        interval.offset + interval.stretch * x
        for x in (middle if axis == "fpr" else 1 - middle, 1)
    )
    useless, _, perfect = figures(useless, useless, perfect)
    scale = f"a useless marker has {useless} and a perfect one {perfect}"
    return [("Scale", f"{scale}; this is not the AUC")]


def shade_partial_area(
    ax: Axes, curve: tuple[Floats, Floats], axis: str, bounds: tuple[float, float]
) -> Axes:
    """Shade a partial area under the curve. The full AUC is not shaded."""
    if bounds == (0, 1):
        return add_legend(ax)
    along, across = curve if axis == "fpr" else curve[::-1]
    inside = (bounds[0] <= along) & (along <= bounds[1])
    ends = np.interp(bounds, along, across)
    along = np.concatenate([bounds[:1], along[inside], bounds[1:]])
    across = np.concatenate([ends[:1], across[inside], ends[1:]])
    if axis == "fpr":
        ax.fill_between(along, across, **tint(ax))
    else:
        ax.fill_betweenx(along, across, 1, **tint(ax))
    return add_legend(ax)
