"""Evaluating one model, on a test set or out of fold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._results.record import Validation
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._wrappers.models.evaluation import (
    FoldEvaluation,
    ModelEvaluation,
    median_repeat,
)
from rocel_sklearn._wrappers.models.folds import by_repeat, split_tie_caveats
from rocel_sklearn._wrappers.models.out_of_fold import OutOfFold, Scale
from rocel_sklearn._wrappers.models.responses import model_description


@dataclass(frozen=True)
class ModelResult:
    """A model, the scores on which it was evaluated, and the results."""

    model: Any
    scale: Scale
    scores: Floats
    #: The model's scores of these subjects, on its own scale.
    raw_scores: Floats
    fit: FitResult
    estimates: Floats
    validation: Validation
    caveats: list[RocelWarning]
    #: The in-sample ROC curve of a refitted model.
    training: TrainingCurve | None = None


def _training_curve(
    evaluation: ModelEvaluation, scores: Floats, fit: FitResult
) -> TrainingCurve:
    counts, roc = fit.study.counts, evaluation.marker(scores).roc
    sizes = counts.n_controls, counts.n_cases
    return TrainingCurve(*roc.curve(), sizes, not fit.study.design.sampled)


def on_test_set(evaluation: ModelEvaluation, model: Any, X: Any) -> ModelResult:
    scores = evaluation.trained_scores(model, X)
    fit = evaluation.plan.analyse(evaluation.study(scores), evaluation.labels)
    estimates = np.array([fit.result.region.estimate])
    validation = Validation((model_description(model),), test_set=True)
    scale, caveats = Scale(0.0, 1.0), evaluation.caveats
    return ModelResult(
        model, scale, scores, scores, fit, estimates, validation, caveats
    )


def median_scores(evaluation: FoldEvaluation, repeats: Any) -> tuple[int, Floats]:
    """Return the repeat with the median estimate, and with several, all estimates."""
    if len(repeats) == 1:
        return 0, np.empty(0)
    analyse = evaluation.plan.analyse
    fits = (analyse(evaluation.study(x), evaluation.labels) for x in repeats)
    estimates = np.array([fit.result.region.estimate for fit in fits])
    return median_repeat(estimates), estimates


def out_of_fold(
    evaluation: FoldEvaluation, refit: OutOfFold, widen: bool
) -> ModelResult:
    """Evaluate the out-of-fold scores of the repeat with the median estimate."""
    plan, folds = evaluation.plan, refit.scores(evaluation.splits)
    repeats = by_repeat(folds, evaluation.splits)
    (middle, estimates), fold_covariance = median_scores(evaluation, repeats), None
    study = evaluation.study(repeats[middle])
    marker = plan.data(study)
    if widen:
        fold_covariance = evaluation.fold_covariance([refit], [marker], middle)
        marker = replace(marker, fold_covariance=fold_covariance)
    fit = plan.analyse(study, evaluation.labels, marker)
    if not estimates.size:
        estimates = np.array([fit.result.region.estimate])
    caveats = evaluation.caveats + evaluation.model_caveats(refit)
    caveats += split_tie_caveats(folds) if plan.traits.has_rule else []
    scores = repeats[middle].copy()
    raw, (centre, unit) = refit.in_sample, refit.scale
    training = None
    if plan.traits.n_classes == 2:
        training = _training_curve(evaluation, (raw - centre) / unit, fit)
    return ModelResult(
        refit.model,
        refit.scale,
        scores,
        raw,
        fit,
        estimates,
        evaluation.validation([refit], fold_covariance),
        caveats,
        training,
    )
