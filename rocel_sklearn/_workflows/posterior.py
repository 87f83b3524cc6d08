"""The posterior of a whole ROC curve. `RocPosterior` is stored, so it stays here."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._estimators.enrolment import Enrolment
from rocel_sklearn._estimators.findings import with_sizes
from rocel_sklearn._estimators.plan import reversal_caveats
from rocel_sklearn._estimators.sensitivity import FixedRateEstimator
from rocel_sklearn._inputs.parameters import check_area
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.caveats import collapse_caveat, tail_caveats
from rocel_sklearn._methods.curve_posterior import DirichletCurves, curve_posterior
from rocel_sklearn._methods.operating_point import Target
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.band import RocBand
from rocel_sklearn._regions.base import check_proportion, percent, resample_caveats
from rocel_sklearn._regions.citations import limits_sentence, paragraph
from rocel_sklearn._regions.display import Columns, Reported, html_table
from rocel_sklearn._regions.interval import CredibleInterval, Interval
from rocel_sklearn._regions.posteriors import DrawnPosterior
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.contrast import (
    drawing_plan,
    named_prior,
    refuse_bootstrap,
)
from rocel_sklearn._workflows.specificity_grid import (
    check_specificities,
    default_grid,
    locator,
    read_grid,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocPosterior(Reported):
    """The joint posterior of a marker's ROC curve, made by `roc_posterior`.

    Each draw gives every subject a Dirichlet weight, which all points of the curve
    share. The draws are made again from their seed for each question, so the answers
    all belong to the same curves.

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
    corrected: bool
    #: What the controls and the cases are worth, and the default grid of `band`.
    sizes: tuple[float, float]
    grid: Floats
    design: tuple[str, ...]

    @property
    def method(self) -> str:
        return self.curves.method

    @property
    def n_resamples(self) -> int:
        return self.curves.n_resamples

    def _interval(self, parameter: str, draws: Floats) -> Interval:
        interval = CredibleInterval(
            confidence_level=self.confidence_level,
            parameter=parameter,
            method=self.method,
            posterior=DrawnPosterior(np.sort(draws)),
            design=self.design,
        )
        emit(
            [collapse_caveat()] * (interval.low == interval.high and not self.corrected)
        )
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
        """Return the interval for an area, which is given as to `PartialAUCEL`."""
        area = check_area(bounds, axis, scale)
        emit(area.caveats(self.sizes[axis == "tpr"], self.confidence_level))
        return self._interval(area.name, self.curves.areas(area))

    def auc(self) -> Interval:
        """Return the interval for the AUC."""
        return self.partial_auc((0, 1))

    def youden_index(self) -> Interval:
        """Return the interval for the index at the best cutpoint.

        A drawn curve's own maximum is too high, since it picks out that curve's noise.
        So the corrected variant reads each curve at the cut that another one prefers.
        """
        own, crossed = np.sort(self.curves.youden_indices())
        # A sharp peak has no such bias, so the upper tail leans back towards its own.
        lean = np.maximum(np.linspace(-0.5, 0.5, own.size), 0)
        draws = crossed + lean * (own - crossed) if self.corrected else own
        return self._interval("Youden index", draws)

    def band(self, specificities: ArrayLike | None = None) -> RocBand:
        """Return pointwise limits along the curve, on a grid as for `roc_band`."""

        def located(p: float) -> bool:
            tail, level = min(p, 1 - p), self.confidence_level
            return not tail_caveats(self.sizes[0], tail, "controls", level)

        grid = self.grid if specificities is None else read_grid(specificities, located)
        return RocBand(
            specificities=grid,
            intervals=self._rates(grid),
            roc_curve=self.roc_curve,
            monotone=True,
            name=self.name,
            auc=self.auc(),
        )

    def at_level(self, level: float) -> Self:
        """Return the posterior with its intervals at another level."""
        level = check_proportion("level", level, 0.95)
        emit(resample_caveats(self.n_resamples, (1 - level) / 2))
        return replace(self, confidence_level=level)

    def plot(
        self, ax: "Axes | None" = None, *, name: str | None = None, **line: Any
    ) -> "Axes":
        """Draw the empirical ROC curve in its credible `band`. Returns the axes."""
        return self.band().plot(ax, name=name, **line)

    def to_dict(self) -> Columns:
        """Return a row for the AUC and one for the Youden index, for a `DataFrame`."""
        first, second = self.auc().to_dict(), self.youden_index().to_dict()
        return {key: first[key] + second[key] for key in first}

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        what = "the ROC curve and its summaries"
        sentences = [*self.design, limits_sentence(self.auc(), what)]
        return paragraph(sentences, self, self.corrected)

    def _repr_html_(self) -> str:
        rows = zip(*list(self.to_dict().values())[:4], strict=True)
        level = percent(self.confidence_level)
        caption = f"{self.name or 'Marker'}: {level} credible limits, {self.method}"
        return html_table(caption, ("Parameter", "Mean", "From", "To"), rows)

    def __repr__(self) -> str:
        return f"RocPosterior({self.n_resamples} curves, {self.method})"


def _worth(scores: Scores) -> tuple[float, float]:
    """Return the sizes by which a tail is judged too narrow: those at 90%."""
    m, n = (
        target.points(target.orient(scores))[0].controls.size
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

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import BayesianSensitivityEL, roc_posterior
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = BayesianSensitivityEL(marker=1, pos_label=0, random_state=0)
    >>> round(roc_posterior(model, X, y).auc().estimate, 2)
    0.77
    """
    if not isinstance(estimator, FixedRateEstimator):
        raise TypeError(
            "roc_posterior needs BayesianSensitivityEL, or another estimator of a "
            f"sensitivity or a specificity; got {estimator!r}."
        )
    plan, table = drawing_plan(estimator), Table(X)
    refuse_bootstrap(plan, "a posterior")
    prior, options = named_prior(plan.method, "the whole curve"), plan.options
    labels = plan.labels(y, table, sample_weight, groups)
    study = plan.study(table, labels)
    scores, who = plan.scores(study), Enrolment.of(study, labels)
    curves = curve_posterior(scores, options, prior)
    few = resample_caveats(curves.n_resamples, (1 - options.level) / 2)
    doubts = reversal_caveats(scores.tally.auc(), study.title, plan.direction, labels)
    emit(labels.caveats + doubts + with_sizes(few, study))
    return RocPosterior(
        confidence_level=options.level,
        name=study.name,
        roc_curve=scores.tally.curve()[:2],
        curves=replace(curves, method=curves.method + who.note()),
        corrected=options.corrected,
        sizes=_worth(scores),
        grid=default_grid(locator([scores], options.level)),
        design=(f"We assessed {study.title} in {who.sizes}.", *who.sentences()),
    )
