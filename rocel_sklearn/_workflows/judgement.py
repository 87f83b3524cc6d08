"""Judging one model, on a test set or out of fold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._estimators.familiarity import TrainingCurve
from rocel_sklearn._estimators.findings import Findings
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning
from rocel_sklearn._workflows.folds import by_repeat, split_tie_caveats
from rocel_sklearn._workflows.out_of_fold import OutOfFold, Scale
from rocel_sklearn._workflows.training import weight_caveats
from rocel_sklearn._workflows.trial import (
    FoldedTrial,
    Trial,
    median_repeat,
)


@dataclass(frozen=True)
class Judgement:
    """A model, the scores on which it was judged, and what they showed."""

    model: Any
    scale: Scale
    scores: Floats
    #: The model's scores of these subjects, on its own scale.
    own_scores: Floats
    found: Findings
    estimates: Floats
    instability: float | None
    caveats: list[RocelWarning]
    #: The curve of a refitted model's own scores of these subjects.
    training: TrainingCurve | None = None


def _curve(trial: Trial, scores: Floats, found: Findings) -> TrainingCurve:
    counts, tally = found.study.counts, trial.marker(scores).tally
    sizes = counts.n_controls, counts.n_cases
    return TrainingCurve(*tally.curve(), sizes, not found.study.design.sampled)


def on_test_set(trial: Trial, model: Any, X: Any) -> Judgement:
    scores = trial.trained_scores(model, X)
    found = trial.plan.analyse(trial.study(scores), trial.labels)
    estimates = np.array([found.result.region.estimate])
    return Judgement(
        model, Scale(0.0, 1.0), scores, scores, found, estimates, None, trial.caveats
    )


def out_of_fold(trial: FoldedTrial, refit: OutOfFold, allow: bool) -> Judgement:
    """Judge the repeat with the median estimate."""
    plan, folds = trial.plan, refit.scores(trial.splits)
    repeats = by_repeat(folds, trial.splits)
    estimates, middle, instability = np.empty(0), 0, None
    if len(repeats) > 1:
        findings = (plan.analyse(trial.study(x), trial.labels) for x in repeats)
        estimates = np.array([found.result.region.estimate for found in findings])
        middle = median_repeat(estimates)
    study = trial.study(repeats[middle])
    marker = plan.scores(study)
    if allow:
        instability = trial.instability([refit], [marker], middle)
        marker = replace(marker, instability=instability)
    found = plan.analyse(study, trial.labels, marker)
    if not estimates.size:
        estimates = np.array([found.result.region.estimate])
    caveats = trial.caveats + weight_caveats(refit.estimator, trial.subjects)
    caveats += split_tie_caveats(folds)
    scores = repeats[middle].copy()
    own, (centre, unit) = refit.in_sample(), refit.scale
    training = _curve(trial, (own - centre) / unit, found)
    return Judgement(
        refit.model,
        refit.scale,
        scores,
        own,
        found,
        estimates,
        instability,
        caveats,
        training,
    )
