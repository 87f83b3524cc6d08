"""Bayesian estimators of one rate when the other is held fixed."""

from typing import Any

from scipy import stats

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._measures.rate.estimators import BAYESIAN_VARIANTS, RateEstimator
from rocel_sklearn._measures.rate.fixed_rate import BayesianRate
from rocel_sklearn._measures.rate.posteriors import PRIORS


def _check_prior(prior: Any) -> None:
    if isinstance(prior, str) and prior in PRIORS:
        return
    if isinstance(getattr(prior, "dist", None), stats.rv_continuous):
        low, high = prior.support()
        if 0 <= low < high <= 1 + 1e-12:
            return
        prior = f"a distribution on [{low:g}, {high:g}]"
    raise ValueError(
        f"prior must be one of {', '.join(map(repr, PRIORS))}, or a frozen continuous "
        f"distribution on [0, 1] such as scipy.stats.beta(8, 2); got {prior!r}."
    )


def _bayesian_method(self: Any) -> Method:
    name = check_choice("likelihood", self.likelihood, ("hybrid", "influence"))
    _check_prior(self.prior)
    variant = self._variant(BAYESIAN_VARIANTS)
    return BayesianRate(self._target(), name, variant, self.prior)


@documented
class BayesianSensitivityEL(RateEstimator):
    """Posterior of the sensitivity at a fixed specificity.

    The posterior is the prior times an empirical likelihood. The threshold and `score`
    are those of `SensitivityEL`.

    Parameters
    ----------
    specificity : float, default=0.9
        The specificity that the threshold must reach.
    %bayesian_parameters

    Attributes
    ----------
    confidence_region_ : Interval
        The equal-tailed credible interval for the sensitivity.
    estimate_ : float
        The posterior mean.
    threshold_interval_ : Interval
        Exact limits for the controls' quantile that ``threshold_`` estimates.
    %bayesian_attributes

    Notes
    -----
    The posterior density is proportional to prior(s) exp(-l(s) / 2), where l(s) is
    minus twice the log empirical likelihood ratio of the sensitivity s (Hai, Min and
    Qin 2020).

    %rate_references

    See Also
    --------
    SensitivityEL : The sensitivity at a fixed specificity.
    BayesianSpecificityEL : A posterior for the specificity.
    roc_posterior : The posterior of the whole curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import BayesianSensitivityEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = BayesianSensitivityEL(specificity=0.95, marker=20, pos_label=0)
    >>> low, high = model.fit(X, y).confidence_region_
    >>> print(f"{model.estimate_:.2f} ({low:.2f} to {high:.2f})")
    0.85 (0.79 to 0.90)
    """

    _fixed = "specificity"
    _method = _bayesian_method

    def __init__(
        self,
        *,
        specificity: float = 0.9,
        likelihood: str = "hybrid",
        prior: Any = "hellinger",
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
        self.specificity = specificity
        self.likelihood = likelihood
        self.prior = prior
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


@documented
class BayesianSpecificityEL(RateEstimator):
    """Posterior of the specificity at a fixed sensitivity.

    This mirrors `BayesianSensitivityEL`. The threshold and `score` are those of
    `SpecificityEL`.

    Parameters
    ----------
    sensitivity : float, default=0.9
        The sensitivity that the threshold must reach.
    %bayesian_parameters

    Attributes
    ----------
    confidence_region_ : Interval
        The equal-tailed credible interval for the specificity.
    estimate_ : float
        The posterior mean.
    threshold_interval_ : Interval
        Exact limits for the cases' quantile that ``threshold_`` estimates.
    %bayesian_attributes

    Notes
    -----
    The posterior density is proportional to prior(s) exp(-l(s) / 2), where l(s) is
    minus twice the log empirical likelihood ratio of the specificity s (Hai, Min and
    Qin 2020).

    %rate_references

    See Also
    --------
    SpecificityEL : The specificity at a fixed sensitivity.
    BayesianSensitivityEL : A posterior for the sensitivity.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import BayesianSpecificityEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = BayesianSpecificityEL(sensitivity=0.95, marker=20, pos_label=0)
    >>> low, high = model.fit(X, y).confidence_region_
    >>> print(f"{model.estimate_:.2f} ({low:.2f} to {high:.2f})")
    0.83 (0.73 to 0.89)
    """

    _fixed = "sensitivity"
    _method = _bayesian_method

    def __init__(
        self,
        *,
        sensitivity: float = 0.9,
        likelihood: str = "hybrid",
        prior: Any = "hellinger",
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
        self.sensitivity = sensitivity
        self.likelihood = likelihood
        self.prior = prior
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
