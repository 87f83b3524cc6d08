"""Estimators of one rate when the other is held fixed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.classifier import Classifier, plot_cutpoint
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.size_notes import allows_for_unobserved, group_sizes, size_note
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._measures.rate.assured import AssuredRate
from rocel_sklearn._measures.rate.classical import ClassicalRate
from rocel_sklearn._measures.rate.corrected import CorrectedRate
from rocel_sklearn._measures.rate.fixed_rate import LikelihoodRate
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._measures.rate.published import PublishedRate
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._plotting.style import (
    last_colour,
)
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Axes


def fixed_target(name: str, value: Any) -> Target:
    if isinstance(value, Real) and value == 1:
        raise ValueError(
            f"{name} must be a proportion strictly between 0 and 1, since no sample "
            f"can show that a threshold reaches {name}=1. For a threshold that is "
            f"likely to reach a high rate, use {name}=0.99 with assurance=0.9."
        )
    return Target(name, check_proportion(name, value, 0.9))


def checked_assurance(value: Any) -> float | None:
    return None if value is None else check_proportion("assurance", value, 0.9)


_CORRECTED, _PUBLISHED = CorrectedRate(), PublishedRate()
BAYESIAN_VARIANTS = {"corrected": _CORRECTED, "published": _PUBLISHED}
_VARIANTS: dict[str, Callable[[Target, str], Method]] = {
    "corrected": partial(LikelihoodRate, variant=_CORRECTED),
    "published": partial(LikelihoodRate, variant=_PUBLISHED),
    "classical": ClassicalRate.of,
}


class RateEstimator(Classifier):
    """`_fixed` is the name of the fixed rate, and of the parameter that sets it."""

    _fixed: str
    threshold_interval_: Interval
    plot_cutpoint = plot_cutpoint

    def _target(self) -> Target:
        return fixed_target(self._fixed, getattr(self, self._fixed))

    def _result_lines(self) -> list[Line]:
        free = "sensitivity" if self._fixed == "specificity" else "specificity"
        notes = rate_notes(self.confidence_region_, free, getattr(self, f"{free}_"))
        return super()._result_lines() + notes

    def _mark(self, ax: Axes) -> Axes:
        achieved = getattr(self, f"{self._fixed}_")
        return draw_error_bar(ax, self.confidence_region_, achieved)


def _likelihood_method(self: Any) -> Method:
    name = check_choice("method", self.method, ("hybrid", "influence", "jackknife"))
    if (assurance := checked_assurance(self.assurance)) is None:
        return cast(Method, self._variant(_VARIANTS)(self._target(), name))
    if (name, self.variant, self.calibration) != ("hybrid", "corrected", "auto"):
        raise ValueError(
            "With `assurance`, the limits are binomial ones for the chosen rule. "
            "Leave `method`, `variant` and `calibration` at their defaults."
        )
    return AssuredRate(self._target(), assurance)


@documented
class SensitivityEL(RateEstimator):
    """Empirical likelihood interval for the sensitivity at a fixed specificity.

    The estimand is 1 - G(F^-1(p)), where F and G are the distribution functions of the
    controls and the cases, and p is the specificity. The threshold is the control of
    rank ceil(m p) among m. `score` is this sensitivity on the given data, with the
    threshold estimated again.

    Parameters
    ----------
    specificity : float, default=0.9
        The specificity that the threshold must reach.
    %assurance
    %rate_parameters

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the sensitivity.
    estimate_ : float
        The estimated sensitivity.
    threshold_interval_ : Interval
        Exact limits for the controls' quantile that ``threshold_`` estimates.
    bandwidth_ : tuple of float, float or None
        The influence function's bandwidths for (controls, cases), in normal scores
        unless ``variant="published"``; or the jackknife's, in units of specificity.
    %attributes

    Notes
    -----
    The estimand is 1 - G(Q(p)), where G is the cases' distribution function and Q the
    controls' quantile function (Hai, Min and Qin 2020). The default averages the
    binomial likelihood's tail probability over the plausible thresholds.

    %rate_references

    See Also
    --------
    SpecificityEL : The specificity at a fixed sensitivity.
    BayesianSensitivityEL : A posterior for the sensitivity.
    roc_band : Limits along the ROC curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = SensitivityEL(specificity=0.95, marker=20, pos_label=0)
    >>> low, high = model.fit(X, y).confidence_region_
    >>> print(f"{model.estimate_:.2f} ({low:.2f} to {high:.2f})")
    0.85 (0.79 to 0.90)
    """

    _fixed = "specificity"
    _method = _likelihood_method

    def __init__(
        self,
        *,
        specificity: float = 0.9,
        assurance: float | None = None,
        method: str = "hybrid",
        bandwidth: float = 1.0,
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
        self.specificity = specificity
        self.assurance = assurance
        self.method = method
        self.bandwidth = bandwidth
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


@documented
class SpecificityEL(RateEstimator):
    """Empirical likelihood interval for the specificity at a fixed sensitivity.

    This mirrors `SensitivityEL`. The threshold lies midway between the last case that
    must be positive and the next value. `score` is the same specificity on the given
    data, with the threshold estimated again.

    Parameters
    ----------
    sensitivity : float, default=0.9
        The sensitivity that the threshold must reach.
    %assurance
    %rate_parameters

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the specificity.
    estimate_ : float
        The estimated specificity.
    threshold_interval_ : Interval
        Exact limits for the cases' quantile that ``threshold_`` estimates.
    bandwidth_ : tuple of float, float or None
        The influence function's bandwidths for (controls, cases), in normal scores
        unless ``variant="published"``; or the jackknife's, in units of sensitivity.
    %attributes

    Notes
    -----
    The estimand is the share of controls below the cases' quantile 1 - p, for the
    sensitivity p. The method is that of `SensitivityEL` (Hai, Min and Qin 2020), with
    the classes and the marker's sign swapped.

    %rate_references

    See Also
    --------
    SensitivityEL : The sensitivity at a fixed specificity.
    BayesianSpecificityEL : A posterior for the specificity.
    GreyZoneEL : A rule-out and a rule-in cutoff.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SpecificityEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = SpecificityEL(sensitivity=0.95, marker=20, pos_label=0)
    >>> low, high = model.fit(X, y).confidence_region_
    >>> print(f"{model.estimate_:.2f} ({low:.2f} to {high:.2f})")
    0.83 (0.73 to 0.89)
    """

    _fixed = "sensitivity"
    _method = _likelihood_method

    def __init__(
        self,
        *,
        sensitivity: float = 0.9,
        assurance: float | None = None,
        method: str = "hybrid",
        bandwidth: float = 1.0,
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
        self.sensitivity = sensitivity
        self.assurance = assurance
        self.method = method
        self.bandwidth = bandwidth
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


def draw_error_bar(ax: Axes, interval: Any, fixed: float) -> Axes:
    """Mark a sensitivity's limits at a fixed specificity, or the reverse."""
    values = np.array([interval.low, interval.estimate, interval.high])
    if interval.parameter.startswith("sensitivity"):
        x, y, cap = np.full(3, 1 - fixed), values, "_"
    else:
        x, y, cap = 1 - values, np.full(3, fixed), "|"
    colour = last_colour(ax)
    ax.plot(x[::2], y[::2], color=colour, marker=cap, linewidth=1)
    ax.plot(x[1], y[1], "o", color=colour, markersize=4)
    return add_legend(ax)


def rate_notes(interval: Interval, free: str, observed: float) -> list[Line]:
    """A sample with no errors, or only errors, has limits that only its size sets."""
    if observed not in (0, 1) or not allows_for_unobserved(interval):
        return []
    group, other = ("cases", "controls")[:: 1 if free == "sensitivity" else -1]
    count = group_sizes(interval)[group]
    share = 1 - interval.low if observed else interval.high
    # Much further out than the binomial limit, it is the threshold that is in doubt.
    if share > 2 * (1 - (1 - interval.confidence_level) ** (1 / count)):
        return []
    side, kind = (
        ("lower", f"look like {other}") if observed else ("upper", "are detected")
    )
    return [size_note(side, count, group, share, kind)]
