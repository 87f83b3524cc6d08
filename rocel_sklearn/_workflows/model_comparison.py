"""The paired comparison of two models, on the same folds."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._estimators.partial_auc import PartialAUCEL
from rocel_sklearn._estimators.sensitivity import FixedRateEstimator
from rocel_sklearn._inputs.parameters import check_count, check_jobs, check_switch
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.contrast import paired
from rocel_sklearn._workflows.evaluator import checked_evaluator
from rocel_sklearn._workflows.folds import by_repeat, split_tie_caveats
from rocel_sklearn._workflows.responses import model_name
from rocel_sklearn._workflows.training import check_refittable, weight_caveats
from rocel_sklearn._workflows.trial import (
    Trial,
    is_prefit,
    median_repeat,
)


def _estimate(trial: Trial, scores: Floats) -> float:
    tally = trial.marker(scores).tally
    return trial.plan.method.measure(tally.controls, tally.cases, np.nan)


def compare_models(
    evaluator: Any,
    X: Any,
    y: ArrayLike,
    *,
    models: tuple[Any, Any],
    cv: Any = 5,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    fold_covariance: bool = True,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> Interval:
    """Return an interval for the difference between two models, first minus second.

    Both are scored out of fold, on the same folds, as `CrossValidatedMarker` scores
    one. The scores are then compared as `compare_markers` compares two markers.

    Parameters
    ----------
    evaluator : estimator
        A partial AUC, sensitivity or specificity estimator. It supplies the settings,
        and is not fitted or changed.
    X : array-like or data frame
        Whatever the models take.
    y : array-like of shape (n_rows,)
        The true status, with no gaps.
    models : pair of classifiers
        They are cloned, unless ``cv="prefit"``.
    cv, fold_covariance, n_jobs, verbose
        As in `CrossValidatedMarker`. Of repeats, that with the median difference is
        reported.
    sample_weight, groups : array-like of shape (n_rows,), optional
        As in `CrossValidatedMarker.fit`.

    Returns
    -------
    Interval
        ``pvalue(0)`` tests for no difference.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from rocel_sklearn import PartialAUCEL, compare_models
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> models = GaussianNB(), DecisionTreeClassifier(max_depth=1)
    >>> difference = compare_models(PartialAUCEL(bounds=(0, 1)), X, y, models=models)
    >>> difference.pvalue(0) < 0.001
    True
    """
    if not isinstance(models, tuple | list) or len(models) != 2:
        raise ValueError(f"models must be a pair of classifiers; got {models!r}.")
    if not isinstance(evaluator, PartialAUCEL | FixedRateEstimator):
        raise TypeError(
            "compare_models needs AUCEL, PartialAUCEL, or a sensitivity or specificity "
            f"estimator; got {evaluator!r}."
        )
    allow, prefit = check_switch("fold_covariance", fold_covariance), is_prefit(cv)
    workers = check_jobs(n_jobs), check_count("verbose", verbose, 0, 100)
    evaluator = checked_evaluator(evaluator, models, y, prefit)
    trial = Trial.of(
        evaluator, Table.outline(X), y, sample_weight, groups, models if prefit else ()
    )
    if prefit:
        pair = [trial.trained_scores(model, X) for model in models]
        return _report(
            trial, models, pair, list(map(trial.marker, pair)), "on a test set"
        )
    caveats = [caveat for model in models for caveat in check_refittable(model)]
    folded = trial.folded(X, cv, groups)
    refits, repeats = [], []
    for model in models:
        refits.append(folded.refit(model, *workers))
        folds = refits[-1].scores(folded.splits)
        repeats.append(by_repeat(folds, folded.splits))
        caveats += weight_caveats(model, folded.subjects) + split_tie_caveats(folds)
    first, second = ([_estimate(folded, x) for x in lines] for lines in repeats)
    gaps = np.subtract(first, second)
    # Of two middle repeats, the smaller difference is taken, whichever model is first.
    middle = min(map(median_repeat, (gaps, -gaps)), key=lambda i: abs(gaps[i]))
    pair = [lines[middle] for lines in repeats]
    markers = list(map(folded.marker, pair))
    share = folded.instability(refits, markers, middle) if allow else 0.0
    return _report(
        replace(folded, caveats=folded.caveats + caveats),
        models,
        pair,
        [replace(marker, instability=share) for marker in markers],
        "out of fold" if allow else "out of fold, ignoring the folds' covariance",
    )


def _report(
    trial: Trial, models: Any, pair: list[Floats], markers: list[Scores], how: str
) -> Interval:
    names = list(map(model_name, models))
    if names[0] == names[1]:
        names = [f"first {names[0]}", f"second {names[1]}"]
    studies = [trial.study(pair[0])] * 2
    found, caveats = paired([trial.plan] * 2, markers, studies, trial.labels, names)
    emit(trial.caveats + caveats)
    design = f"The models were scored {how}.", *found.design
    return replace(found, method=f"{found.method}, {how}", design=design)
