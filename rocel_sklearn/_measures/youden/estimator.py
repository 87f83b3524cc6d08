"""The estimator of the joint region at the Youden cutpoint."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import Classifier, plot_cutpoint
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.summary import estimate_lines
from rocel_sklearn._inputs.parameters import check_choice, check_number
from rocel_sklearn._measures.youden.analysis import MODELS, NAMES, Youden
from rocel_sklearn._measures.youden.variant import CORRECTED_YOUDEN, PUBLISHED_YOUDEN
from rocel_sklearn._plotting.curves import draw_region_on_curve, draw_roc
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval, legend
from rocel_sklearn._typing import Axes

_VARIANTS = {"corrected": CORRECTED_YOUDEN, "published": PUBLISHED_YOUDEN}


@documented
class YoudenRegionEL(Classifier):
    """The Youden cutpoint, with limits for it, its index and its two rates.

    The cutpoint maximises the index, sensitivity - w (1 - specificity). With the
    default w = 1 that is Youden's J. `score` is the index of `predict`.

    Parameters
    ----------
    method : {"kernel", "empirical", "binormal", "boxcox"}, default="kernel"
        How the cutpoint is estimated: by smoothing, as the observed maximum, with a
        normal distribution for each group, or with one after a Box-Cox transformation
        of each group. "boxcox" needs values > 0.
    region : {"auto", "profile", "pivot"}, default="auto"
        "profile" is this project's region. It follows the ROC curve over the plausible
        cutpoints, keeps the threshold among them, and does not resample. "pivot" is the
        paper's: two binomial deviances at the method's own cutpoint, with a bootstrap
        critical value. "auto" is "profile" for the corrected kernel and empirical
        methods, and "pivot" otherwise.
    specificity_weight : float, default=1.0
        w. For the least expected cost, it is (1 - prevalence) / prevalence, times the
        cost of a false positive over that of a false negative.
    bandwidth : float, default=1.0
        Multiplies the kernel method's own bandwidth.
    %marker
    %common
    %resampling

    Attributes
    ----------
    confidence_region_ : JointRegion
        The region for (sensitivity, specificity).
    estimate_ : tuple of float
        ``(sensitivity_, specificity_)``.
    threshold_interval_ : Interval
        Limits for the best cutpoint, in the marker's units.
    youden_index_ : float
        ``sensitivity_ - specificity_weight * (1 - specificity_)``.
    youden_interval_ : Interval
        Limits for the index at the best cutpoint. With a parametric method, the
        estimate is the fitted model's index.
    bandwidth_ : tuple of float or None
        The kernel bandwidths for (controls, cases), in the marker's units.
    lambdas_ : tuple of float or None
        The Box-Cox powers for (controls, cases).
    %attributes

    See Also
    --------
    ThresholdEL : The accuracy of a given cutoff.
    GreyZoneEL : A rule-out and a rule-in cutoff.
    threshold_table : The accuracy at every candidate cutoff.

    Notes
    -----
    The cutpoint c maximises sensitivity(c) + specificity(c) - 1 (Youden 1950). The
    default region profiles the two binomial likelihoods over the possible cutpoints,
    and is this package's own form of the region of Adimari, To, Chiogna, Scatozza and
    Facchiano (2024).

    References
    ----------
    Adimari, To, Chiogna, Scatozza and Facchiano (2024). Likelihood-type confidence
    regions for optimal sensitivity and specificity of a diagnostic test.
    Computational Statistics & Data Analysis 189, 107840.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import YoudenRegionEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = YoudenRegionEL(marker=20, pos_label=0).fit(X, y)
    >>> model.confidence_region_.contains(0.9, 0.9)
    True
    >>> tuple(model.threshold_interval_)
    (15.35, 16.89)
    """

    plot_cutpoint = plot_cutpoint

    def __init__(
        self,
        *,
        method: str = "kernel",
        region: str = "auto",
        specificity_weight: float = 1.0,
        bandwidth: float = 1.0,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        variant: str = "corrected",
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
        n_resamples: int = 1000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.method = method
        self.region = region
        self.specificity_weight = specificity_weight
        self.bandwidth = bandwidth
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting
        self.n_resamples = n_resamples
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _method(self) -> Youden:
        method = check_choice("method", self.method, tuple(NAMES))
        region = check_choice("region", self.region, ("auto", "profile", "pivot"))
        weight = check_number("specificity_weight", self.specificity_weight, 1e-6, 1e6)
        published = self.variant == "published"
        if published and (region == "profile" or method == "empirical"):
            name = "region='profile'" if region == "profile" else "method='empirical'"
            raise ValueError(
                f"{name} is not in the paper, so it has no published variant. Use "
                "variant='corrected'."
            )
        if region == "auto":
            region = "pivot" if published or method in MODELS else "profile"
        negated, variant = self.direction == "lower", self._variant(_VARIANTS)
        return Youden(method, region == "profile", weight, negated, variant)

    def _index_limits(self) -> list[Interval]:
        # A fit of format 1 has none.
        return [self.youden_interval_] if hasattr(self, "youden_interval_") else []

    def _results(self) -> list[Any]:
        return super()._results() + self._index_limits()

    def _result_lines(self) -> list[Line]:
        return super()._result_lines() + estimate_lines("Index", *self._index_limits())

    def _legend(self, name: str | None) -> str:
        name = name or self.marker_name_ or "Marker"
        return next((legend(x, name) for x in self._index_limits()), name)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        name: str | None = None,
        levels: Sequence[float] | None = None,
        **line: Any,
    ) -> Axes:
        """Draw the region, at each of `levels`, over the empirical ROC curve.

        The legend gives the index and its limits, under `name` or else the marker's
        name. Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        ax = draw_roc(ax, self.roc_curve_, self._legend(name), line)
        return draw_region_on_curve(ax, self.confidence_region_, levels)
