"""The estimator of a marker's accuracy among subjects with the same covariates."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import fitted_clone, plan_of
from rocel_sklearn._base.fitted_columns import fitted_positions, table_attributes
from rocel_sklearn._base.plan import MarkerPlan, direction_sign
from rocel_sklearn._base.wrapper import (
    Wrapper,
    evaluator_attributes,
    has_rule,
    with_classifier_tags,
)
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval, legend
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import AssumptionWarning, quiet
from rocel_sklearn._wrappers.covariates.columns import read_as_fitted
from rocel_sklearn._wrappers.covariates.model import Adjustment, ControlModel, Covariate
from rocel_sklearn._wrappers.covariates.plots import draw_adjustment
from rocel_sklearn._wrappers.covariates.plotted_rows import PlottedRows
from rocel_sklearn._wrappers.covariates.reader import CovariateReader

_ROUNDED_CORNER = (
    "Ranking within strata rounds off a sharp corner of the ROC curve, and the joint "
    "region can then miss it. If the curve has one, report youden_interval_ alone."
)


class CovariateAdjusted(Wrapper):
    """How well a marker separates cases from controls who have the same covariates.

    The marker's dependence on the covariates is modelled among the controls. Every
    subject's value is adjusted by that model, and `evaluator` is fitted on the adjusted
    values. The limits include the error of the fitted model. The rule has a cutoff for
    each subject, which `thresholds` gives.

    Parameters
    ----------
    evaluator : estimator
        An estimator that uses only the marker's ranks, such as `AUCEL`. Its `marker`
        may be None if X has only one column that is not a covariate. Its `nan_policy`
        applies to the covariates too.
    covariates : list of str or int
        The names or positions of columns of X. Text and categorical columns are
        categories, and other columns are numbers.
    model : {"linear", "spline", "strata"}, default="linear"
        "linear" takes residuals from a least-squares regression. "spline" gives each
        number a natural cubic spline with four knots. "strata" takes each subject's
        placement value among the controls who have the same value of every covariate.
    variance : {"constant", "modelled"}, default="constant"
        "modelled" divides the residuals by a log-linear model of their spread, with the
        same terms as the mean. Strata need no such model, and ignore this.

    Attributes
    ----------
    confidence_region_, estimate_, sensitivity_, specificity_, auc_, roc_curve_
        Those of the adjusted marker.
    threshold_ : float
        The threshold on the adjusted scale, which is that of `score_samples`.
    rule_ : str
        The rule on that scale.
    evaluator_ : estimator
        The evaluator, fitted on the adjusted values.
    unadjusted_ : estimator
        The evaluator, fitted on the same rows without adjustment.
    classes_, pos_label_, n_cases_, n_controls_, n_omitted_, warnings_
        Copied from ``evaluator_``, as are its other counts and any Youden index.
    model_, covariates_, columns_, plotted_rows_
        The fitted model, the columns that it uses, and the rows for `plot_adjustment`,
        of which at most 1,000 of each class are kept.

    See Also
    --------
    subgroup_table : The accuracy within each level of a covariate.

    Notes
    -----
    A regression's score is (marker - mean(z)) / spread(z), with both functions of the
    covariates z fitted to the controls. With strata, it is the marker's rank among its
    stratum's controls (Janes and Pepe 2009). The limits allow for the error of that
    fit.

    References
    ----------
    Janes and Pepe (2009). Adjusting for covariate effects on classification accuracy
    using the covariate-adjusted receiver operating characteristic curve. Biometrika 96,
    371-382.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from rocel_sklearn import AUCEL, CovariateAdjusted
    >>> X, progression = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = CovariateAdjusted(AUCEL(marker="bp"), covariates=["age", "bmi"])
    >>> model = model.fit(X, progression > 200)
    >>> round(model.unadjusted_.estimate_, 2), round(model.estimate_, 2)
    (0.75, 0.68)
    """

    model_: ControlModel
    covariates_: tuple[Covariate, ...]
    columns_: tuple[int, ...]
    plotted_rows_: PlottedRows
    unadjusted_: Any

    def __init__(
        self,
        evaluator: Any,
        *,
        covariates: Any,
        model: str = "linear",
        variance: str = "constant",
    ) -> None:
        self.evaluator = evaluator
        self.covariates = covariates
        self.model = model
        self.variance = variance

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        return with_classifier_tags(tags) if has_rule(self) else tags

    def _plan(self) -> MarkerPlan:
        plan = plan_of(self.evaluator, "`evaluator`")
        model = check_choice("model", self.model, ("linear", "spline", "strata"))
        variance = check_choice("variance", self.variance, ("constant", "modelled"))
        if plan.traits.n_classes != 2:
            raise TypeError(
                f"{plan.owner} is for several classes, and an adjustment needs cases "
                "and controls. To see it at each level of a covariate, use "
                "subgroup_table."
            )
        if plan.traits.reads != "ranks":
            raise TypeError(
                f"{plan.owner} uses the marker's own units, which mean nothing after "
                "adjustment. Adjust AUCEL, PartialAUCEL, YoudenRegionEL, or an "
                "estimator of a sensitivity or a specificity. To see how a fixed rule "
                "or a risk performs at each level of a covariate, use subgroup_table."
            )
        setting = plan.independent_only
        if model == "strata" and getattr(self.evaluator, "variant", "") == "classical":
            setting = "variant='classical'"
        if setting:
            raise ValueError(
                f"{setting} cannot allow for the error of model={model!r}. Use "
                "variant='corrected', and for a Youden cutpoint method='kernel' or "
                "'empirical' with region='profile'."
            )
        modelled = variance == "modelled" and model != "strata"
        return replace(plan, reader=CovariateReader(self.covariates, model, modelled))

    def _unadjusted(self, study: Study, table: Table) -> Any:
        plan = plan_of(self.evaluator, "`evaluator`")
        fit = plan.analyse(replace(study, preparation=None), study.labels)
        attributes = fit.attributes() | table_attributes(table)
        with quiet():
            return fitted_clone(self.evaluator, attributes, fit.caveats)

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the model to the controls, and evaluate the adjusted marker.

        Parameters
        ----------
        X : array-like or data frame
            A table with the marker and the covariates.
        y : array-like of shape (n_rows,)
            The true status.
        sample_weight, groups : array-like of shape (n_rows,), optional
            Each row's weight and its subject, as in the evaluator's `fit`.

        Returns
        -------
        self
            The fitted estimator.
        """
        source = self._plan().source(X, y, sample_weight, groups)
        table, labels = source.table, source.labels
        study = source.plan.study(table, labels)
        (plan,) = source.plan.fitted_to(study)
        adjustment = cast(Adjustment, cast(CovariateReader, plan.reader).adjustment)
        fit = plan.analyse(study, labels)
        title = f"{study.preparation.score} of {study.title}"
        scored = replace(study, title=title, name=None, levels={}, precision="float64")
        fitted = replace(fit, study=scored).attributes()
        # A threshold's limits would leave out the error of the fitted model.
        for name in ("threshold_interval_", "threshold_intervals_"):
            fitted.pop(name, None)
        unadjusted = self._unadjusted(study, table)
        fitted |= {"n_features_in_": 1, "columns_": (0,)}
        caveats = labels.caveats + fit.caveats
        if plan.traits.joint and self.model == "strata":
            caveats.append(AssumptionWarning(_ROUNDED_CORNER))
        evaluator = fitted_clone(self.evaluator, fitted, caveats, marker=None)
        attributes = {
            "unadjusted_": unadjusted,
            "model_": adjustment.model,
            "covariates_": adjustment.rows.covariates,
            "columns_": (*study.columns, *plan.reader.other_columns(table)),
            "plotted_rows_": PlottedRows.of(
                np.append(study.controls, study.cases), adjustment.rows
            ),
        }
        attributes |= evaluator_attributes(evaluator) | table_attributes(table)
        self._set_fitted(attributes, [])
        return self

    @property
    def _sign(self) -> float:
        return direction_sign(self.evaluator_.direction_)

    def _read(self, X: Any, first: int) -> tuple[Table, list[int], Floats]:
        """Return a row for the marker, unless `first` is 1, and for each covariate."""
        check_is_fitted(self)
        table = Table(X)
        columns = fitted_positions(self, X, table, self.columns_[first:])
        levels = self.unadjusted_.levels_.get(0, ())
        marker = [table.numbers(column, levels) for column in columns[: 1 - first]]
        covariates = read_as_fitted(table, columns[1 - first :], self.covariates_)
        return table, columns, np.array([*marker, *covariates.values])

    def _complete(self, X: Any, first: int) -> Floats:
        table, columns, values = self._read(X, first)
        advice = "Such a subject cannot be classified: impute or remove it."
        table.refuse_missing(values.T, columns, advice)
        return values

    def _adjusted(self, values: Floats) -> Floats:
        return self._sign * self.model_.scores(self._sign * values[0], values[1:])

    def score_samples(self, X: ArrayLike) -> Floats:
        """Return the adjusted marker: residuals, or placement values."""
        return self._adjusted(self._complete(X, 0))

    @available_if(has_rule)
    def thresholds(self, X: ArrayLike, *, rule_in: bool = False) -> Floats:
        """Return each subject's cutoff, in the marker's units.

        A subject is called diseased if the marker is strictly beyond it. A data frame
        needs only the covariates. For a marker of ordered categories, the units are
        positions counted from 0. For a grey zone this is the rule-out cutoff, unless
        `rule_in` is True.
        """
        covariates, sign = self._complete(X, 1), self._sign
        threshold = self.evaluator_._cutoffs()[-1 if rule_in else 0]
        return sign * self.model_.cutoffs(sign * threshold, covariates)

    def _score_table(self, X: Any, sample_weight: Any) -> Table:
        """Return the adjusted values, with NaN for the rows that are left out."""
        table, columns, values = self._read(X, 0)
        sampling = read_sampling(table, sample_weight, weighting="sampling")
        used = sampling.keep(np.ones(table.n_rows, dtype=bool))
        if self.evaluator_.nan_policy == "raise":
            advice = "Impute it, or set the evaluator's nan_policy='omit'."
            table.refuse_missing(np.where(used, values, 0).T, columns, advice)
        used, scores = used & ~np.isnan(values).any(axis=0), np.full(used.size, np.nan)
        scores[used] = self._adjusted(values[:, used])
        return Table.of_scores(scores, X)

    def _summary_lines(self) -> list[Line]:
        results = self.unadjusted_._results()
        # A joint region is represented by its index, which comes last.
        interval = results[0] if isinstance(results[0], Interval) else results[-1]
        note = (
            f"Without adjustment: {' '.join(legend(interval).split())}. The limits "
            "above include the error of the fitted model."
        )
        if has_rule(self) and self.evaluator_._reports_rule:
            note += (
                " `thresholds(X)` gives each subject's cutoff in the marker's units."
            )
        return [*super()._summary_lines(), ("Note", note)]

    @property
    def _marker_name(self) -> str:
        return self.unadjusted_.marker_name_ or "Marker"

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the evaluator's plot of the adjusted ROC curve. Returns the axes."""
        check_is_fitted(self)
        title = name or f"{self._marker_name} (adjusted)"
        return cast(Axes, self.evaluator_.plot(ax, name=title, **line))

    def plot_adjustment(
        self, ax: Axes | None = None, *, covariate: str | int | None = None
    ) -> Axes:
        """Draw the marker against a covariate, with the fitted centre and cutoff.

        `covariate` is one of `covariates`, by default the first. The others are held at
        the controls' median or most common category. Returns the axes.
        """
        check_is_fitted(self)
        names = [x.name for x in self.covariates_]
        keys: list[Any] = names if isinstance(covariate, str) else [*self.columns_[1:]]
        if covariate is not None and covariate not in keys:
            raise ValueError(f"covariate must be one of {keys}; got {covariate!r}.")
        which, sign = 0 if covariate is None else keys.index(covariate), self._sign
        grid, held = self.plotted_rows_.grid(self.covariates_, which, self.model_)
        centres = sign * self.model_.centres(grid)
        thresholds = self.evaluator_._cutoffs() if has_rule(self) else ()
        cutoffs = (sign * self.model_.cutoffs(sign * x, grid) for x in thresholds)
        return draw_adjustment(
            ax,
            self.plotted_rows_.points(which),
            np.array([grid[which], centres, *cutoffs]),
            (names[which], self._marker_name, held),
            self.covariates_[which].categories,
        )
