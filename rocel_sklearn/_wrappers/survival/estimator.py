"""The wrapper that evaluates a marker against an event by a given time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import fitted_clone, plan_of
from rocel_sklearn._base.fitted_columns import table_attributes
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.wrapper import (
    Wrapper,
    evaluator_attributes,
    has_rule,
    if_evaluator_has,
)
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.study import read_study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._rules.cohort import Cohort
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._wrappers.survival.curves import SurvivalCurves, survival_curves
from rocel_sklearn._wrappers.survival.reader import HorizonReader, horizon_reader


class TimeDependent(Wrapper):
    """How well a marker predicts an event by a given time, when follow-up is censored.

    Cases have the event at or before `horizon`, and event-free controls are followed
    at least until it. Subjects who were censored before it are allowed for by
    weighting the others by one over the Kaplan-Meier probability of being still
    followed. That assumes that censoring is independent of the marker and the outcome,
    and the fit warns if it depends on the marker. An event and a censoring at the same
    time are taken in that order.

    Parameters
    ----------
    evaluator : estimator
        A single-marker estimator. One of risks, such as `BrierScoreEL`, takes predicted
        probabilities of the event by the horizon. Leave its `pos_label` as None.
    horizon : float
        The time, in the unit of the times in y.
    cause : int, str or None, default=None
        The status of the event of interest. It is needed if y has several kinds, and
        the others are then competing events.
    censored : status, list of statuses or None, default=None
        The status that means censored, such as "Alive". By default it is 0 or False,
        or of two statuses in text, the one that is not `cause`.
    controls : {"all", "event_free"}, default="all"
        Whether subjects with a competing event by the horizon are controls, or are left
        out. The evaluators of risks need "all".
    censoring_covariates : list of str or int, optional
        Columns of X, which may include the marker, for a Cox model of censoring. Its
        weights then replace the Kaplan-Meier ones.

    Attributes
    ----------
    evaluator_ : estimator
        The evaluator, fitted on the weighted cases and controls.
    confidence_region_, estimate_, n_cases_, n_controls_, auc_, roc_curve_, warnings_
        Those of ``evaluator_``.
    threshold_, rule_, sensitivity_, specificity_
        Those of ``evaluator_``, if it has them, as are its other intervals.
    n_competing_, n_censored_, n_at_risk_ : int
        The subjects who had a competing event by the horizon, those who were censored
        before it, and those who were followed until then without an event.
    horizon_, cause_, censored_, controls_, censoring_covariates_
        The settings of the fit, which `score` and `evaluate` use.

    See Also
    --------
    horizon_table : The measure at several horizons.
    make_horizon_auc_scorer : Tunes a survival model on the time-dependent AUC.

    Notes
    -----
    A subject whose status is known at the horizon t has the weight 1 / G(min(T, t)),
    for its time T and the probability G of being uncensored just before then (Uno et
    al. 2007). The evaluator takes these as sampling weights.

    References
    ----------
    Uno, Cai, Tian and Wei (2007). Evaluating prediction rules for t-year survivors with
    censored regression models. Journal of the American Statistical Association 102,
    527-537.

    Blanche, Dartigues and Jacqmin-Gadda (2013). Estimating and comparing time-dependent
    areas under receiver operating characteristic curves for censored event times with
    competing risks. Statistics in Medicine 32, 5381-5397.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, TimeDependent
    >>> rng = np.random.default_rng(0)
    >>> marker = rng.normal(size=400)
    >>> event, lost = rng.exponential(8 * np.exp(-marker)), rng.uniform(0, 12, 400)
    >>> y = np.column_stack([np.minimum(event, lost), event <= lost])
    >>> model = TimeDependent(AUCEL(), horizon=5).fit(marker, y)
    >>> round(model.estimate_, 2), model.n_censored_
    (0.77, 122)
    """

    horizon_: float
    cause_: int | str | None
    censored_: Any
    controls_: str
    censoring_covariates_: Any
    n_censored_: int

    def __init__(
        self,
        evaluator: Any,
        *,
        horizon: float,
        cause: int | str | None = None,
        censored: Any = None,
        controls: str = "all",
        censoring_covariates: Any = None,
    ) -> None:
        self.evaluator = evaluator
        self.horizon = horizon
        self.cause = cause
        self.censored = censored
        self.controls = controls
        self.censoring_covariates = censoring_covariates

    def _plan(self) -> MarkerPlan:
        plan = plan_of(self.evaluator, "`evaluator`")
        reader = horizon_reader(
            self.horizon,
            self.cause,
            self.controls,
            self.censored,
            self.censoring_covariates,
        )
        if plan.traits.n_classes != 2:
            raise TypeError(
                f"{plan.owner} is for several classes, and a horizon defines only two. "
                "Use an evaluator such as AUCEL()."
            )
        if plan.traits.reads == "probabilities" and not reader.competing_controls:
            raise ValueError(
                f"{plan.owner} cannot use controls='event_free': leaving out the "
                "competing events would make a correct model look miscalibrated. Use "
                "controls='all'."
            )
        if plan.pos_label not in (None, True):
            raise ValueError(
                f"pos_label={plan.pos_label!r} has no meaning for a time to an event. "
                "Leave it as None, and name the event of interest with `cause`."
            )
        if setting := plan.independent_only:
            raise ValueError(
                f"{setting} cannot use the weights that allow for censoring. Use "
                "variant='corrected', and for a Youden cutpoint method='kernel' or "
                "'empirical' with region='profile'."
            )
        return replace(plan, reader=reader)

    def fit(
        self,
        X: ArrayLike,
        y: Any,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Estimate the censoring, and fit the evaluator on the weighted subjects.

        Parameters
        ----------
        X : array-like or data frame
            The marker, or a table that holds the evaluator's `marker`.
        y : array-like of shape (n_rows, 2), or structured array
            Two columns, time and then status, or scikit-survival's structured array. A
            status of 0 or False means censored, unless `censored` names another.
            Incomplete rows follow the evaluator's `nan_policy`.
        sample_weight, groups : array-like of shape (n_rows,), optional
            Each row's weight and its subject, as in the evaluator's `fit`. The weights
            enter the Kaplan-Meier estimate too.

        Returns
        -------
        self
            The fitted estimator.
        """
        source = self._plan().source(X, y, sample_weight, groups)
        fit = source.analyse()
        attributes = fit.attributes() | table_attributes(source.table)
        self._set_fitted(attributes, source.labels.caveats + fit.caveats)
        return self

    def _set_fitted(
        self, attributes: dict[str, Any], caveats: list[RocelWarning]
    ) -> None:
        evaluator = fitted_clone(self.evaluator, attributes, caveats)
        counts = evaluator.confidence_region_.record.sample.preparation
        own = {
            "horizon_": counts.horizon,
            "cause_": counts.cause,
            "censored_": self.censored,
            "controls_": self.controls,
            "censoring_covariates_": self.censoring_covariates,
            "n_competing_": counts.n_competing,
            "n_censored_": counts.n_censored,
            "n_at_risk_": counts.n_event_free,
        }
        # The evaluator reads X itself, so all its attributes describe this fit too.
        super()._set_fitted(attributes | evaluator_attributes(evaluator) | own, [])

    def _reader(self) -> HorizonReader:
        return horizon_reader(
            self.horizon_,
            self.cause_,
            self.controls_,
            self.censored_,
            self.censoring_covariates_,
        )

    def score_samples(self, X: ArrayLike) -> Floats:
        """Return the marker, which is on the scale of any ``threshold_``."""
        return np.asarray(self._reported()._complete_markers(X)[0][:, 0])

    def score(
        self, X: ArrayLike, y: Any, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the evaluator's score, with the censoring estimated on these data."""
        return float(self._reported()._score(self._reader(), X, y, sample_weight))

    def _evaluator_input(self, X: Any) -> Any:
        check_is_fitted(self)
        return X

    def _cohort(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Cohort:
        cohort: Cohort = self.evaluator_._cohort(
            X, y, sample_weight, groups, self._reader()
        )
        return replace(cohort, found=self._reader().caveats(cohort.study))

    def _training_curve(self) -> TrainingCurve | None:
        curve = self.evaluator_._training_curve()
        if curve is None or not self.n_censored_:
            return cast("TrainingCurve | None", curve)
        return cast(TrainingCurve, replace(curve, counted=False))

    def plot(self, ax: Axes | None = None, **keywords: Any) -> Axes:
        """Draw the evaluator's plot, with the horizon in its name. Returns the axes."""
        name = keywords.pop("name", None) or self._reported().marker_name_ or "Marker"
        title = f"{name} at time {self.horizon_:g}"
        drawn: Axes = self._reported().plot(ax, name=title, **keywords)
        return drawn

    @if_evaluator_has("plot_cutpoint")
    def plot_cutpoint(self, ax: Axes | None = None, *, scale: str = "auto") -> Axes:
        """Draw the weighted groups' values and the threshold. Returns the axes."""
        drawn: Axes = self._reported().plot_cutpoint(ax, scale=scale)
        return drawn

    @available_if(has_rule)
    def survival_curves(
        self,
        X: ArrayLike,
        y: Any,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> SurvivalCurves:
        """Return the survival of each risk group that the fitted cutoffs make.

        It is the Kaplan-Meier estimate, or with competing events the cumulative
        incidence of Aalen and Johansen. X and y are as in `fit`, and can be new
        subjects.

        Returns
        -------
        dict of ndarray, with `summary`, `methods_text`, `to_dict` and `plot`
            ``group``, ``time``, ``n_at_risk``, ``n_events``, ``estimate``, ``low`` and
            ``high``, at time 0, at the horizon, and whenever a subject leaves a group.
        """
        own, table = self._reported(), X if isinstance(X, Table) else Table(X)
        sampling = read_sampling(table, sample_weight, groups, own.weighting)
        reader = replace(self._reader(), covariates=None)
        labels = reader.labels(y, table, None, own._nan_policy(), sampling)
        columns = own._fitted_columns(X, table)
        study = read_study(table, columns, labels, own._nan_policy(), 0, own.levels_)
        scores = own._scores(np.vstack(study.samples), study.precision)
        rules = getattr(own, "zone_rules_", None)
        names = (
            [vars(own).get("opposite_rule_", f"not {own.rule_}"), own.rule_]
            if rules is None
            else [rules[0], "between", rules[1]]
        )
        cuts = [own._cut()] if rules is None else own._cuts()
        codes = np.sum([scores > cut for cut in cuts], axis=0)
        return survival_curves(
            study, codes, names, self.horizon_, own.confidence_region_.confidence_level
        )

    @available_if(has_rule)
    def plot_survival(
        self, X: ArrayLike, y: Any, ax: Axes | None = None, **design: Any
    ) -> Axes:
        """Draw `survival_curves`, with their limits and the numbers at risk.

        `design` is `sample_weight` and `groups`. Returns the axes.
        """
        return self.survival_curves(X, y, **design).plot(ax)
