"""Evaluating a classifier's score on subjects that it was not trained on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import fitted_clone, plan_of
from rocel_sklearn._base.fitted_columns import table_attributes
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._base.wrapper import (
    Wrapper,
    base_evaluator,
    evaluator_attributes,
    has_rule,
    with_classifier_tags,
)
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.sampling import read_sampling, weights_as_groups_caveats
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.classes.multi_class_estimator import MultiClassAUCEL
from rocel_sklearn._measures.risk.estimators import NetBenefitPlan
from rocel_sklearn._measures.threshold.plan import RulePlan
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Line
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import AnyArray, Axes, Floats
from rocel_sklearn._warnings import InputWarning, emit
from rocel_sklearn._wrappers.labels.estimator import MultiLabel, labels_plan_of
from rocel_sklearn._wrappers.models.checks import scale_caveats
from rocel_sklearn._wrappers.models.columns import in_fitted_order
from rocel_sklearn._wrappers.models.evaluation import Scheme, is_prefit
from rocel_sklearn._wrappers.models.pipelines import (
    evaluator_in,
    model_in,
    tuned_settings,
)
from rocel_sklearn._wrappers.models.responses import (
    disease_scores,
    has_margins,
    is_negated,
    is_survival_model,
    model_name,
    wants_probabilities,
)
from rocel_sklearn._wrappers.models.result import WrappedModel
from rocel_sklearn._wrappers.models.rule import ModelOutput
from rocel_sklearn._wrappers.models.scale import Scale, snap_to_tie
from rocel_sklearn._wrappers.models.several_labels import (
    LabelEvaluations,
    label_predictions,
)
from rocel_sklearn._wrappers.models.subjects import weighted_scores
from rocel_sklearn._wrappers.survival.concordance_estimator import ConcordanceEL
from rocel_sklearn._wrappers.survival.estimator import TimeDependent

_Fit = TypeVar("_Fit", bound=Callable[..., Any])


def _checks_positional_groups(fit: _Fit) -> _Fit:
    """Warn of weights in the third place, where most estimators take them."""

    @wraps(fit)
    def checked(self: Any, *data: Any, **named: Any) -> Any:
        suspect = len(data) == 3 and named.get("sample_weight") is None
        emit(caveats := weights_as_groups_caveats(data[2]) if suspect else [])
        fit(self, *data, **named).warnings_ += tuple(map(str, caveats))
        return self

    return cast(_Fit, checked)


class CrossValidatedMarker(Wrapper):
    """Confidence statements for a classifier's score, from out-of-fold predictions.

    Each subject is scored by a model that never saw it, `evaluator` is fitted on those
    scores, and `estimator` is refitted on everything for `predict`. The estimand is the
    accuracy, on new subjects, of the models fitted to the training folds. The limits
    allow for the covariance between folds.

    The score is the classifier's standardised decision function, or failing that its
    probability of disease. `threshold_` is on that scale, for the folds and for the
    refitted model alike.

    With ``cv=0.3``, the model is trained on one part of the rows and evaluated on the
    rest, and that very model is kept. With ``cv="prefit"``, a trained model is
    evaluated on a test set. Both use the model's own scale.

    Parameters
    ----------
    estimator : classifier or survival model
        Any classifier or pipeline with `decision_function` or `predict_proba`. A
        survival model is ranked by `predict`, and its risks are one minus
        `predict_survival_function` at the horizon.
    evaluator : estimator, optional
        A single-marker estimator, `MultiClassAUCEL`, `MultiLabel`, or for a survival
        model `TimeDependent` or `ConcordanceEL`. Its `pos_label`, or else one inside
        `estimator`, names the diseased label. Its `marker` and `direction` stay at
        their defaults, but direction="lower" suits a survival model that predicts times
        and, unlike scikit-survival's, does not declare it. By default it is the last
        step of `estimator`, which is then a pipeline, or a search to repeat in each
        fold.
    cv : int, float, splitter, iterable of splits or "prefit", default=5
        An integer means stratified folds that keep `groups` together, and are not
        shuffled. A float is the share of the rows, or of the groups, in the test part
        of one random split, which is the same on every call. A splitter must test every
        subject equally often, or have one split, or be sequential as `TimeSeriesSplit`
        is. With repeats, the one with the median estimate is reported.
    fold_covariance : bool, default=True
        Whether to widen the limits for the covariance between folds, which takes two
        more fits for each fold. Without it they are too narrow for a weak model.
    response_method : {"auto", "predict_proba", "decision_function"}, default="auto"
        The model's output that is evaluated. "auto" prefers the decision function,
        unless the evaluator needs probabilities or takes several classes. With
        "predict_proba", `threshold_` is a probability, and
        this estimator has `predict_proba` too.
    n_jobs : int or None, default=None
        Workers for the fits.
    verbose : int, default=0
        Above 0, their progress is reported.

    Attributes
    ----------
    confidence_region_, estimate_, threshold_, sensitivity_, specificity_
        Those of ``evaluator_``, so all out-of-fold. With `NetBenefitEL`, `predict`
        calls diseased those whose risk is at least ``threshold_``.
    model_threshold_ : float
        The threshold on ``estimator_``'s own scale: its probability of disease, or its
        decision function, negated if the diseased label is ``classes_[0]``. A survival
        model's prediction is negated if it is a time.
    rule_ : str
        The rule in terms of ``estimator_``'s own output. The thresholds in `summary`,
        `to_dict`, the plots and the workflows' tables are on this scale too.
    evaluator_ : estimator
        The evaluator, fitted on ``oof_scores_``. Before a threshold is chosen on
        probabilities, they are put on the refitted model's scale, which keeps ranks.
    estimator_ : classifier
        The classifier, fitted on all subjects or on a single split's training part, or
        as it was given if ``prefit_``.
    oof_scores_ : ndarray of shape (n_rows,)
        The out-of-fold scores; higher values indicate disease. A row that is never
        tested or has zero weight has none, and a row with frequency weight k has k.
    repeat_estimates_ : ndarray
        The estimate from each repeat of the splitter.
    fold_covariance_ : float or None
        The covariance between folds, as a fraction of the AUC's variance, if used.
    response_method_ : str
        The `response_method` of the fit.
    prefit_ : bool
        Whether the model was trained beforehand. ``oof_scores_`` then has a score for
        every row, with 0 for a row with zero weight.
    score_centre_, score_unit_ : float
        The centre and scale that standardise ``estimator_``'s score.
    classes_, pos_label_, n_cases_, n_controls_, auc_, roc_curve_, warnings_
        Copied from ``evaluator_``, as are all its other attributes that do not
        describe X, such as ``threshold_interval_``, ``accuracy_`` and ``curve_``.
    survival_ : tuple or None
        For a survival model, the horizon and whether its predictions were negated.
    training_curve_ : object or None
        The in-sample ROC curve, which `evaluate` uses to detect training subjects.

    See Also
    --------
    compare_models : The difference between two models.
    validation_report : The whole validation of a risk model.

    Notes
    -----
    The evaluator runs on the pooled out-of-fold scores. Its variance is multiplied by 1
    + c, where c bounds the covariance between the folds (Bengio and Grandvalet 2004)
    and is estimated by training without pairs of folds. That allowance is this
    package's own.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    >>> from rocel_sklearn import CrossValidatedMarker, SensitivityEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> evaluator = SensitivityEL(specificity=0.95, pos_label=0)
    >>> model = CrossValidatedMarker(LinearDiscriminantAnalysis(), evaluator).fit(X, y)
    >>> round(model.estimate_, 2)
    0.98
    """

    estimator_: Any
    score_centre_: float
    score_unit_: float
    model_threshold_: float
    training_curve_: TrainingCurve | None
    oof_scores_: Floats
    fold_covariance_: float | None
    prefit_: bool
    rule_: str
    threshold_: float

    def __init__(
        self,
        estimator: Any,
        evaluator: Any = None,
        *,
        cv: Any = 5,
        fold_covariance: bool = True,
        response_method: str = "auto",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.evaluator = evaluator
        self.cv = cv
        self.fold_covariance = fold_covariance
        self.response_method = response_method
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _given_evaluator(self) -> Any:
        return (
            evaluator_in(self.estimator) if self.evaluator is None else self.evaluator
        )

    def _model(self) -> Any:
        if self.evaluator is None:
            return model_in(self.estimator, is_prefit(self.cv))
        return self.estimator

    def _with(self, settings: dict[str, Any]) -> Self:
        other = super()._with(settings)
        other.estimator = self._model()
        return other

    def _traits(self) -> Traits:
        """Return the evaluator's traits, with the fitted or else the given response."""
        response = vars(self).get("response_method_", self.response_method)
        survival = vars(self).get("survival_")
        evaluator = base_evaluator(self)
        traits: Traits = Traits() if evaluator is None else evaluator._traits()
        return traits.with_response(response, survival)

    def _uses_probabilities(self) -> bool:
        return wants_probabilities(self._traits())

    def _reported(self) -> Any:
        """Return the fitted evaluator, with any threshold on the scale of ``rule_``."""
        check_is_fitted(self)
        if not has_rule(self):
            return base_evaluator(self)
        zone_rules = vars(self).get("zone_rules_")
        return self._output().evaluator(base_evaluator(self), self.rule_, zone_rules)

    def _output(self) -> ModelOutput:
        scale = Scale(self.score_centre_, self.score_unit_)
        return ModelOutput.of(
            self.estimator_, self._traits(), scale, self.classes_, self.pos_label_
        )

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator).input_tags
        tags.input_tags.sparse = inner.sparse
        tags.input_tags.allow_nan = inner.allow_nan
        # Searches would try to stratify a classifier's y by the times.
        if not isinstance(
            evaluator := self._given_evaluator(), TimeDependent | ConcordanceEL
        ):
            with_classifier_tags(tags)
            tags.classifier_tags.multi_class = isinstance(evaluator, MultiClassAUCEL)
            tags.classifier_tags.multi_label = isinstance(evaluator, MultiLabel)
        return tags

    def _plan(self) -> MarkerPlan:
        model = self._model()
        plan = plan_of(self._given_evaluator(), "`evaluator`", Wrappers.FOLLOW_UP)
        return replace(plan, model=WrappedModel(model, self._scheme()))

    def _scheme(self) -> Scheme:
        return Scheme(
            self.cv,
            self.response_method,
            self.fold_covariance,
            self.n_jobs,
            self.verbose,
            deployed=True,
        )

    def _fit_labels(self, data: tuple[Any, Any, Any, Any]) -> Self:
        plan, scheme = labels_plan_of(self.evaluator), self._scheme()
        labels = LabelEvaluations.of(plan, scheme, [self.estimator], data)
        repeat, sources = labels.sources(scored := labels.whole.score(self.estimator))
        (fitted, caveats), whole = plan.attributes(sources), labels.whole
        caveats += scale_caveats(whole.plan, scored.model, True, whole.output_traits)
        evaluator = fitted_clone(self.evaluator, fitted, caveats)
        attributes = {
            **evaluator_attributes(evaluator),
            **table_attributes(Table.shape_only(data[0])),
            "estimator_": scored.model,
            "oof_scores_": scored.repeats[repeat].copy(),
            "prefit_": scheme.prefit,
            "response_method_": self.response_method,
        }
        self._set_fitted(attributes, [])
        return self

    @_checks_positional_groups
    def fit(
        self,
        X: Any,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Score every subject out of fold, evaluate the scores, and refit.

        Parameters
        ----------
        X : array-like or data frame
            Whatever `estimator` takes.
        y : array-like of shape (n_rows,)
            The true status, with no missing values. For `TimeDependent` it holds times
            and statuses, and the folds are stratified by whether the event was seen.
        groups : array-like of shape (n_rows,), optional
            Each row's subject. Its rows share a fold, and count as one cluster.
        sample_weight : array-like of shape (n_rows,), optional
            Weights, of the kind set by the evaluator's `weighting`. A frequency weight
            repeats its row. Sampling weights go to the evaluator, and to the
            classifier if it takes them. A weight of 0 drops the row.

        Returns
        -------
        self
            The fitted estimator.
        """
        data = X, y, sample_weight, groups
        if isinstance(self.evaluator, MultiLabel):
            return self._fit_labels(data)
        plan = self._plan()
        result = cast(WrappedModel, plan.model).result(replace(plan, model=None), data)
        source, rules, template = result.source, result.rules, self._given_evaluator()
        if tuned := tuned_settings(result.model) if self.evaluator is None else {}:
            own = plan_of(template := template._with(tuned), "`evaluator`")
            plan = replace(source.plan, method=own.method, settings=own.settings)
            source = replace(source, plan=plan)
        fit = source.analyse()
        fitted = fit.attributes(**source.record)
        fitted["n_features_in_"], plan = source.table.n_columns, source.plan
        evaluator = fitted_clone(
            template,
            fitted,
            source.caveats + fit.caveats,
            pos_label=plan.pos_label,
        )
        validation, traits = source.record["validation"], plan.traits
        repeated = result.estimates.size > 0
        attributes = {
            **evaluator_attributes(evaluator),
            **table_attributes(Table.shape_only(X)),
            "estimator_": result.model,
            "oof_scores_": result.scores,
            "repeat_estimates_": result.estimates
            if repeated
            else np.array([fit.result.region.estimate]),
            "score_centre_": rules.output.scale.centre,
            "score_unit_": rules.output.scale.unit,
            "fold_covariance_": validation.fold_covariance,
            "prefit_": result.evaluation.scheme.prefit,
            "response_method_": self.response_method,
            "training_curve_": result.training_curve(),
            "survival_": plan.survival
            and (traits.horizon, is_negated(result.model, traits)),
        }
        if traits.has_rule:
            attributes |= rules.attributes(fit.rules)
        if isinstance(plan, RulePlan):
            attributes["accuracy_"] = updated(
                evaluator.accuracy_, rule=attributes["rule_"]
            )
        if isinstance(plan, NetBenefitPlan):
            risk = plan.estimand.threshold
            attributes |= {"threshold_": risk, "model_threshold_": risk}
        self._set_fitted(attributes, [])
        return self

    def _respond(self, method: Callable[[Any], Any], X: Any) -> AnyArray:
        """Return the model's response, if X has the columns that were seen in fit."""
        if (fitted := getattr(self, "feature_names_in_", None)) is None:
            return np.asarray(method(X))
        response = in_fitted_order(method, X, fitted)
        names = Table.shape_only(X).feature_names
        if names is not None and names.size == fitted.size and {*names} != {*fitted}:
            warning = InputWarning(
                "X's columns are not named as those seen in fit, so they were matched "
                "by position. See `feature_names_in_`."
            )
            emit([warning])
        return response

    def score_samples(self, X: Any) -> Floats:
        """Return the refitted model's scores, on the scale of ``threshold_``."""
        check_is_fitted(self)
        traits, label = self._traits(), self.pos_label_
        score = partial(disease_scores, self.estimator_, pos_label=label, traits=traits)
        scores = self._respond(score, X)
        if not traits.has_rule:
            return scores
        scores = (scores - self.score_centre_) / self.score_unit_
        margins = has_margins(self.estimator_, traits)
        for cutoff in base_evaluator(self)._cutoffs():
            scores = snap_to_tie(scores, self.oof_scores_, cutoff, margins)
        return scores

    def predict(self, X: Any) -> AnyArray:
        """Apply the evaluator's threshold, or if it sets none, the model's own rule."""
        check_is_fitted(self)
        if has_rule(self):
            return np.asarray(super().predict(X))
        if isinstance(self.evaluator_, MultiLabel):
            plan = labels_plan_of(self.evaluator_).each
            if (called := label_predictions(plan, self.score_samples(X))) is not None:
                return called
        if "threshold_" in vars(self):
            treated = self.score_samples(X) >= self.threshold_
            return self.classes_[1 * (treated == (self.pos_label_ == self.classes_[1]))]
        return self._respond(self.estimator_.predict, X)

    @available_if(_uses_probabilities)
    def predict_proba(self, X: Any) -> Floats:
        """Return the refitted model's probabilities, if the evaluator uses those."""
        check_is_fitted(self)
        if is_survival_model(self.estimator_, self._traits()):
            risks = self.score_samples(X)
            return np.column_stack([1 - risks, risks])
        return self._respond(self.estimator_.predict_proba, X)

    def _score_table(self, X: Any, sample_weight: Any) -> Any:
        """Return the scores of X as a table, which keeps its row index."""
        check_is_fitted(self)
        sampling = read_sampling(
            Table.shape_only(X), sample_weight, weighting="sampling"
        )
        scores = weighted_scores(self.score_samples, X, sampling.weights)
        return Table.of_scores(scores, X)

    def _training_curve(self) -> TrainingCurve | None:
        return super()._training_curve() if self.prefit_ else self.training_curve_

    def _summary_lines(self) -> list[Line]:
        record = self.confidence_region_.record
        note, test_set = record.validation.note(), record.validation.test_set
        traits = self._traits()
        if traits.has_rule and test_set and traits.reads == "ranks" and not traits.area:
            note += " The threshold was set on the test subjects."
        if record.assurance and not test_set:
            note += (
                " For an exact assurance, use a single split, such as cv=0.3, in which "
                "the evaluated model is the one that is deployed."
            )
        return [*super()._summary_lines(), ("Note", note)]

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **keywords: Any
    ) -> Axes:
        """Draw the evaluator's plot, under the model's `name`. Returns the axes."""
        check_is_fitted(self)
        test_set = self.confidence_region_.record.validation.test_set
        how = "test set" if test_set else "out of fold"
        title = f"{name or model_name(self.estimator_)} ({how})"
        if (survival := vars(self).get("survival_")) and np.isfinite(survival[0]):
            title += f" at time {survival[0]:g}"
        return cast(Axes, self._reported().plot(ax, name=title, **keywords))
