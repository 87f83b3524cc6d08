"""Evaluating a classifier's score on subjects that it was not trained on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import RuleMixin
from rocel_sklearn._base.estimator import (
    set_fitted,
    table_attributes,
)
from rocel_sklearn._base.evaluator import Evaluator, MarkerAnalysis
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._base.summary import summary_lines
from rocel_sklearn._base.wrapper import Wrapper, evaluator_attributes
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.parameters import (
    check_jobs,
    check_switch,
    check_verbose,
)
from rocel_sklearn._inputs.sampling import read_sampling, weights_as_groups_caveats
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._rules.cohort import Cohort
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import AnyArray, Axes, Floats
from rocel_sklearn._warnings import InputWarning, emit
from rocel_sklearn._wrappers.models.columns import in_fitted_order
from rocel_sklearn._wrappers.models.evaluation import ModelEvaluation, is_prefit
from rocel_sklearn._wrappers.models.labels import (
    check_model_evaluator,
    checked_evaluator,
    scale_caveats,
)
from rocel_sklearn._wrappers.models.out_of_fold import Scale, snap_to_tie
from rocel_sklearn._wrappers.models.responses import (
    disease_scores,
    has_margins,
    is_negated,
    is_survival_model,
    model_name,
    wants_probabilities,
)
from rocel_sklearn._wrappers.models.result import ModelResult, on_test_set, out_of_fold
from rocel_sklearn._wrappers.models.rule import ModelOutput, ModelRules
from rocel_sklearn._wrappers.models.subjects import weighted_scores
from rocel_sklearn._wrappers.models.training import check_refittable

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


class CrossValidatedMarker(RuleMixin, Wrapper):
    """Confidence statements for a classifier's score, from out-of-fold predictions.

    Each subject is scored by a model that never saw it, `evaluator` is fitted on those
    scores, and `estimator` is refitted on everything for `predict`. The estimand is the
    accuracy, on new subjects, of the models fitted to the training folds. The limits
    allow for the covariance between folds.

    The score is the classifier's standardised decision function, or failing that its
    probability of disease. `threshold_` is on that scale, for the folds and for the
    refitted model alike.

    With ``cv="prefit"``, a trained model is evaluated on a test set, on its own scale.

    Parameters
    ----------
    estimator : classifier or survival model
        Any classifier or pipeline with `decision_function` or `predict_proba`. A
        survival model is ranked by `predict`, and its risks are one minus
        `predict_survival_function` at the horizon.
    evaluator : estimator
        A single-marker estimator, `MultiClassAUCEL`, or for a survival model
        `TimeDependent`. Its `pos_label`, or else one inside `estimator`, names the
        diseased label. Its `marker` and `direction` stay at their defaults, but
        direction="lower" suits a survival model that predicts times and, unlike
        scikit-survival's, does not declare it.
    cv : int, splitter, iterable of splits or "prefit", default=5
        It must test every subject equally often. A number means stratified folds that
        keep `groups` together, and are not shuffled. With repeats, each is evaluated
        alone and the one with the median estimate is reported.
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
        The evaluator, fitted on ``oof_scores_``.
    estimator_ : classifier
        The classifier, fitted on all subjects, or as it was given if ``prefit_``.
    oof_scores_ : ndarray of shape (n_rows,)
        The out-of-fold scores; higher values indicate disease. A row with zero weight
        has no score, and a row with frequency weight k has k scores.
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
        Copied from ``evaluator_``.
    roc_thresholds_, n_groups_, weighting_
        Copied from ``evaluator_``.
    threshold_interval_, youden_index_, youden_interval_, accuracy_
        Copied from ``evaluator_``, if it has them.
    intercept_interval_, observed_expected_interval_, curve_
        Copied from ``evaluator_``, if it is `RiskCalibration`.
    class_intervals_
        Copied from ``evaluator_``, if it is `MultiClassAUCEL`.
    survival_ : tuple or None
        For a survival model, the horizon and whether its predictions were negated.
    training_curve_ : object or None
        The in-sample ROC curve, which `evaluate` uses to detect training subjects.

    See Also
    --------
    compare_models : The difference between two models.
    validation_report : The whole validation of a risk model.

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

    def __init__(
        self,
        estimator: Any,
        evaluator: Any,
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

    def _traits(self) -> Traits:
        """Return the evaluator's traits, with the fitted or else the given response."""
        response = vars(self).get("response_method_", self.response_method)
        survival = vars(self).get("survival_")
        return self._evaluator().traits().with_response(response, survival)

    def innermost(self) -> Evaluator:
        return check_model_evaluator(self.evaluator).innermost()

    def takes_follow_up(self) -> bool:
        return (
            isinstance(self.evaluator, MarkerAnalysis)
            and self.evaluator.takes_follow_up()
        )

    def _uses_probabilities(self) -> bool:
        return wants_probabilities(self._traits())

    def _on_model_scale(self) -> Any:
        """Return the fitted evaluator, with any threshold on the scale of ``rule_``."""
        check_is_fitted(self)
        if not self.has_rule():
            return self._evaluator()
        scale = Scale(self.score_centre_, self.score_unit_)
        output = ModelOutput.of(
            self.estimator_, self._traits(), scale, self.classes_, self.pos_label_
        )
        zone_rules = vars(self).get("zone_rules_")
        return output.evaluator(self._evaluator(), self.rule_, zone_rules)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        inner = get_tags(self.estimator).input_tags
        tags.input_tags.sparse = inner.sparse
        tags.input_tags.allow_nan = inner.allow_nan
        if self.takes_follow_up():
            # Searches would otherwise try to stratify by the times.
            tags.estimator_type = tags.classifier_tags = None
        elif isinstance(self.evaluator, MarkerAnalysis):
            tags.classifier_tags.multi_class = self.evaluator.takes_class_scores()
        return tags

    def _evaluate(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, check: EarlyCheck = None
    ) -> tuple[MarkerAnalysis, ModelResult, MarkerSource, ModelRules]:
        widen = check_switch("fold_covariance", self.fold_covariance)
        workers = check_jobs(self.n_jobs), check_verbose(self.verbose)
        prefit, rows = is_prefit(self.cv), None
        evaluator = checked_evaluator(self.evaluator, [self.estimator], y, prefit)
        caveats = (
            [] if prefit else check_refittable(self.estimator, self.takes_follow_up())
        )
        table = Table.shape_only(X)
        evaluation = ModelEvaluation.of(
            evaluator,
            table,
            y,
            sample_weight,
            groups,
            [self.estimator] * prefit,
            self.response_method,
        )
        nan_policy = evaluator.innermost().nan_policy
        if check:
            check(replace(evaluation.plan, nan_policy=nan_policy), evaluation.labels)
        if prefit:
            result = on_test_set(evaluation, self.estimator, X)
        else:
            rows = evaluation.labels.expand_weights()[0]
            evaluation = folded = evaluation.folded(X, y, self.cv, groups)
            refit = folded.refit(self.estimator, *workers)
            result = out_of_fold(folded, refit, widen)
        caveats += scale_caveats(
            vars(evaluator.innermost()).get("threshold"),
            evaluation.plan.traits,
            result.model,
            prefit,
        )
        validation = result.validation
        plan = replace(
            evaluation.plan,
            fold_covariance=validation.fold_covariance or 0.0,
            nan_policy=nan_policy,
        )
        marker, labels = f"the predictions of {validation.models[0]}", evaluation.labels
        output = ModelOutput.of(
            result.model, plan.traits, result.scale, labels.classes, labels.pos_label
        )
        rules = ModelRules(output, result.raw_scores, result.scores)
        source = MarkerSource(
            plan,
            Table(result.scores, "score"),
            replace(labels, caveats=[]),
            rows,
            {"marker": marker, "validation": validation},
            caveats + result.caveats,
            model_name(result.model),
            rules.restate,
        )
        return evaluator, result, source, rules

    def source(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, check: EarlyCheck = None
    ) -> MarkerSource:
        return self._evaluate(X, y, sample_weight, groups, check)[2]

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
        evaluator, result, source, rules = self._evaluate(X, y, sample_weight, groups)
        caveats, prefit = source.caveats + result.fit.caveats, is_prefit(self.cv)
        fitted = result.fit.attributes(**source.record)
        evaluator.adopt(fitted | {"n_features_in_": source.table.n_columns}, caveats)
        inner, traits = vars(evaluator).get("evaluator_", evaluator), source.plan.traits
        attributes = {
            **evaluator_attributes(evaluator),
            **table_attributes(Table.shape_only(X)),
            "estimator_": result.model,
            "oof_scores_": result.scores,
            "repeat_estimates_": result.estimates,
            "score_centre_": result.scale.centre,
            "score_unit_": result.scale.unit,
            "fold_covariance_": result.validation.fold_covariance,
            "prefit_": prefit,
            "response_method_": self.response_method,
            "training_curve_": result.training,
            "survival_": source.plan.survival
            and (traits.horizon, is_negated(result.model, traits)),
        }
        if evaluator.has_rule():
            attributes |= rules.attributes(result.fit.rules)
            if "accuracy_" in attributes:
                table = attributes["accuracy_"]
                attributes["accuracy_"] = table.updated(rule=attributes["rule_"])
        elif risk := inner.treatment_threshold():
            attributes |= {"threshold_": risk, "model_threshold_": risk}
        set_fitted(self, attributes, [])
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
        for cutoff in self._evaluator().cutoffs():
            scores = snap_to_tie(scores, self.oof_scores_, cutoff, margins)
        return scores

    def predict(self, X: Any) -> AnyArray:
        """Apply the evaluator's threshold, or if it sets none, the model's own rule."""
        check_is_fitted(self)
        if self.has_rule():
            return super().predict(X)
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

    evaluate = available_if(Wrapper.has_rule)(RuleMixin.evaluate)

    @available_if(Wrapper.has_rule)
    def decision_function(self, X: Any) -> Floats:
        """Return the distance from the threshold, positive for ``classes_[1]``."""
        scores = self.score_samples(X)
        return np.asarray(self.evaluator_.decision_function(scores))

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the evaluator's measure of the refitted model on the given data."""
        scores = self._score_table(X, sample_weight)
        return float(self.evaluator_.score(scores, y, sample_weight))

    def _score_table(self, X: Any, sample_weight: Any) -> Any:
        """Return the scores of X as a table, which keeps its row index."""
        check_is_fitted(self)
        sampling = read_sampling(
            Table.shape_only(X), sample_weight, weighting="sampling"
        )
        scores = weighted_scores(self.score_samples, X, sampling.weights)
        return Table.of_scores(scores, X)

    def cohort(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Cohort:
        scores = self._score_table(X, sample_weight)
        return self.evaluator_.cohort(scores, y, sample_weight, groups)

    def training_curve(self) -> TrainingCurve | None:
        if self.prefit_:
            return self.evaluator_.training_curve()
        return self.training_curve_

    def summary_rows(self) -> list[Line]:
        note = self.confidence_region_.record.validation.note()
        if not self.has_rule():
            return [*self.evaluator_.summary_rows(), ("Note", note)]
        if self.prefit_ and self._traits().reads == "ranks":
            note += " The threshold was set on them."
        return [*summary_lines(self._on_model_scale(), self.rule_), ("Note", note)]

    def to_dict(self) -> Columns:
        """Return a row for each interval. Thresholds are on the scale of ``rule_``."""
        return dict(self._on_model_scale().to_dict())

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        return cast(str, self._on_model_scale().methods_text())

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **keywords: Any
    ) -> Axes:
        """Draw the evaluator's plot, under the model's `name`. Returns the axes."""
        check_is_fitted(self)
        how = "test set" if self.prefit_ else "out of fold"
        title = f"{name or model_name(self.estimator_)} ({how})"
        if survival := vars(self).get("survival_"):
            title += f" at time {survival[0]:g}"
        return cast(Axes, self._on_model_scale().plot(ax, name=title, **keywords))
