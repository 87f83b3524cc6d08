"""The posterior distribution of a whole ROC curve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._core.caveats import collapse_caveat, tail_caveats
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.parameters import check_area
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._measures.rate.curve_posterior import DirichletCurves
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._results.base import check_proportion, percent, resample_caveats
from rocel_sklearn._results.display import Columns, Layout
from rocel_sklearn._results.interval import CredibleInterval, Interval
from rocel_sklearn._results.posteriors import DrawnPosterior
from rocel_sklearn._results.procedures import DIRICHLET_WEIGHTS
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.curves.rate_plans import rate_method, rate_plan
from rocel_sklearn._workflows.curves.roc_band import RocBand
from rocel_sklearn._workflows.curves.specificity_grid import (
    check_specificities,
    default_grid,
    enough_controls,
    read_grid,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocPosterior(Recorded):
    """The joint posterior of a marker's ROC curve, made by `roc_posterior`.

    Each draw gives every subject a Dirichlet weight, which all points of the curve
    share. Every method regenerates the draws from the same seed, so all the results
    describe the same set of curves.

    Attributes
    ----------
    confidence_level : float
        The level of its intervals.
    method : str
        How the curves are drawn.
    name : str or None
        The marker's name.
    n_resamples : int
        The number of draws.
    roc_curve : tuple of ndarray
        The empirical false and true positive rates.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    roc_posterior : The posterior of the whole curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import BayesianSensitivityEL, roc_posterior
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = BayesianSensitivityEL(marker=0, pos_label=0, random_state=0)
    >>> curve = roc_posterior(model, X, y)
    >>> curve.auc().posterior.sf(0.9) > 0.95
    True
    >>> curve.draws([0.8, 0.9]).shape
    (1000, 2)
    """

    confidence_level: float
    name: str | None
    roc_curve: tuple[Floats, Floats]
    curves: DirichletCurves
    # The effective numbers of controls and cases, and the default grid of `band`.
    sizes: tuple[float, float]
    grid: Floats

    @property
    def n_resamples(self) -> int:
        return self.curves.n_resamples

    def _interval(self, parameter: str, draws: Floats) -> Interval:
        interval = CredibleInterval(
            confidence_level=self.confidence_level,
            parameter=parameter,
            record=self.record,
            warnings=self.warnings,
            posterior=DrawnPosterior(np.sort(draws)),
        )
        if interval.low == interval.high and not self.curves.unobserved.any():
            emit([collapse_caveat()])
        return interval

    def draws(self, specificities: ArrayLike) -> Floats:
        """Return the sensitivities at these specificities, a row for each draw."""
        return self.curves.sensitivities(check_specificities(specificities))

    def _rates(self, grid: Floats) -> tuple[Interval, ...]:
        tail = min(grid[0], 1 - grid[-1])
        emit(tail_caveats(self.sizes[0], tail, "controls", self.confidence_level))
        return tuple(
            self._interval(f"sensitivity at specificity {p:g}", draws)
            for p, draws in zip(grid, self.draws(grid).T, strict=True)
        )

    def sensitivity(self, specificity: float) -> Interval:
        """Return the interval for the sensitivity at this specificity."""
        p = check_proportion("specificity", specificity, 0.9)
        return self._rates(np.array([p]))[0]

    def partial_auc(
        self,
        bounds: tuple[float, float] = (0, 0.2),
        *,
        axis: str = "fpr",
        scale: str = "normalized",
    ) -> Interval:
        """Return the interval for a partial AUC, specified as in `PartialAUCEL`."""
        area = check_area(bounds, axis, scale)
        sizes = self.sizes[::-1] if axis == "tpr" else self.sizes
        emit(area.caveats(sizes, self.confidence_level))
        return self._interval(area.name, self.curves.areas(area))

    def auc(self) -> Interval:
        """Return the interval for the AUC."""
        return self.partial_auc((0, 1))

    def youden_index(self) -> Interval:
        """Return the interval for the index at the best cutpoint.

        The maximum of a drawn curve is biased upward by that curve's noise, so the
        corrected variant evaluates each curve at the best cutpoint of another draw.
        """
        maxima, crossed = np.sort(self.curves.youden_indices())
        # A sharp peak has no such bias, so upper quantiles move towards the maxima.
        weight = np.maximum(np.linspace(-0.5, 0.5, maxima.size), 0)
        corrected = self.curves.unobserved.any()
        draws = crossed + weight * (maxima - crossed) if corrected else maxima
        return self._interval("Youden index", draws)

    def band(self, specificities: ArrayLike | None = None) -> RocBand:
        """Return pointwise limits along the curve, on a grid as for `roc_band`."""

        def has_enough(p: float) -> bool:
            tail, level = min(p, 1 - p), self.confidence_level
            return not tail_caveats(self.sizes[0], tail, "controls", level)

        grid = (
            self.grid if specificities is None else read_grid(specificities, has_enough)
        )
        return RocBand(
            specificities=grid,
            intervals=self._rates(grid),
            roc_curve=self.roc_curve,
            monotone=True,
            warnings=self.warnings,
            name=self.name,
            auc=self.auc(),
        )

    def at_level(self, level: float) -> Self:
        """Return the posterior with its intervals at another level."""
        level = check_proportion("level", level, 0.95)
        emit(resample_caveats(self.n_resamples, (1 - level) / 2))
        return replace(self, confidence_level=level)

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the empirical ROC curve in its credible `band`. Returns the axes."""
        return self.band().plot(ax, name=name, **line)

    def to_dict(self) -> Columns:
        """Return a row for the AUC and one for the Youden index, for a `DataFrame`."""
        first, second = self.auc().to_dict(), self.youden_index().to_dict()
        return {key: first[key] + second[key] for key in first}

    def _sentences(self) -> list[str]:
        what = "the ROC curve and its summaries"
        return [self.record.limits_sentence(self.confidence_level, what)]

    def _layout(self) -> Layout:
        rows = zip(*list(self.to_dict().values())[:4], strict=True)
        level = percent(self.confidence_level)
        caption = f"{self.name or 'Marker'}: {level} credible limits, {self.method}"
        return Layout(
            caption, [("Parameter", "Mean", "From", "To"), *rows], self._context()
        )

    def __repr__(self) -> str:
        return f"RocPosterior({self.n_resamples} curves, {self.method})"


def _tail_sizes(data: MarkerData) -> tuple[float, float]:
    """Return the effective sizes for tail warnings, measured at a fixed rate of 90%."""
    m, n = (
        target.points(target.orient(data))[0].controls.size
        for target in (Target("specificity", 0.9), Target("sensitivity", 0.9))
    )
    return m, n


def roc_posterior(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> RocPosterior:
    """Return the joint posterior of a marker's whole ROC curve.

    Parameters
    ----------
    estimator : BayesianSensitivityEL, or another estimator of a rate
        It supplies the marker, the level, the variant and the settings of the draws. It
        is left unchanged.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_rows,)
        The true status.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.

    Returns
    -------
    RocPosterior
        Its `auc`, `partial_auc`, `youden_index` and `sensitivity` each give an
        `Interval`, and its `band` a `RocBand`.

    See Also
    --------
    BayesianSensitivityEL : A posterior for the sensitivity.
    roc_band : Limits along the ROC curve.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import BayesianSensitivityEL, roc_posterior
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = BayesianSensitivityEL(marker=1, pos_label=0, random_state=0)
    >>> round(roc_posterior(model, X, y).auc().estimate, 2)
    0.77
    """
    plan = rate_plan(estimator, "roc_posterior", Wrappers.NONE, either=True).seeded()
    plan.refuse_bootstrap("a posterior")
    method, settings = rate_method(plan), plan.settings
    prior = method.named_prior("the whole curve")
    study, labels = plan.read(X, y, sample_weight, groups)
    data, sample = plan.data(study), describe_sample(study, labels)
    curves = method.variant.curves(data, settings, prior)
    few_draws = resample_caveats(curves.n_resamples, (1 - settings.level) / 2)
    caveats = labels.caveats + plan.marker_caveats(study, labels, data)
    emit(caveats := caveats + add_size_caveats(few_draws, study))
    how = "drawing the whole curve under Dirichlet weights, as in Rubin (1981)"
    record = method.variant.record(DIRICHLET_WEIGHTS.own(how))
    return RocPosterior(
        confidence_level=settings.level,
        name=study.name,
        roc_curve=data.roc.curve()[:2],
        curves=curves,
        warnings=tuple(map(str, caveats)),
        sizes=_tail_sizes(data),
        grid=default_grid(enough_controls([data], settings.level)),
        record=record.applied_to(sample, marker=study.title),
    )
