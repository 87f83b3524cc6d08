"""The paired comparison of two models, on the same folds."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._inputs.parameters import check_count, check_jobs, check_switch
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import Validation
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.comparison import paired_difference
from rocel_sklearn._workflows.models.evaluation import (
    ModelEvaluation,
    is_prefit,
    median_repeat,
)
from rocel_sklearn._workflows.models.evaluator import checked_evaluator
from rocel_sklearn._workflows.models.folds import by_repeat, split_tie_caveats
from rocel_sklearn._workflows.models.responses import model_description, model_name
from rocel_sklearn._workflows.models.training import (
    check_refittable,
    unweighted_model_caveats,
)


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
        A single-marker estimator with one interval. It supplies the settings,
        and is not fitted or changed.
    X : array-like or data frame
        Whatever the models take.
    y : array-like of shape (n_rows,)
        The true status, with no missing values.
    models : pair of classifiers
        They are cloned, unless ``cv="prefit"``.
    cv, fold_covariance, n_jobs, verbose
        As in `CrossValidatedMarker`. With repeated cross-validation, the repeat with
        the median difference is reported.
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
    widen, prefit = check_switch("fold_covariance", fold_covariance), is_prefit(cv)
    workers = check_jobs(n_jobs), check_count("verbose", verbose, 0, 100)
    evaluator = checked_evaluator(evaluator, models, y, prefit)
    evaluation = ModelEvaluation.of(
        evaluator,
        Table.shape_only(X),
        y,
        sample_weight,
        groups,
        models if prefit else (),
    )
    if evaluation.plan.traits.joint:
        raise TypeError(
            "compare_models needs an estimator with one interval, such as AUCEL, "
            f"PartialAUCEL or SensitivityEL; got {evaluator!r}."
        )
    if prefit:
        pair = [evaluation.trained_scores(model, X) for model in models]
        validation = Validation(tuple(map(model_description, models)), test_set=True)
        return _report(evaluation, models, pair, validation)
    caveats = [caveat for model in models for caveat in check_refittable(model)]
    folded = evaluation.folded(X, cv, groups)
    refits, repeats = [], []
    for model in models:
        refits.append(folded.refit(model, *workers))
        folds = refits[-1].scores(folded.splits)
        repeats.append(by_repeat(folds, folded.splits))
        caveats += unweighted_model_caveats(model, folded.subjects)
        caveats += split_tie_caveats(folds) if folded.plan.traits.has_rule else []
    measure = folded.plan.method.measure
    first, second = (
        [measure(folded.marker(x), np.nan) for x in rows] for rows in repeats
    )
    differences = np.subtract(first, second)
    # Of two middle repeats take the smaller difference, so model order has no effect.
    candidates = median_repeat(differences), median_repeat(-differences)
    middle = min(candidates, key=lambda i: abs(differences[i]))
    pair = [scores[middle] for scores in repeats]
    markers = list(map(folded.marker, pair))
    share = folded.fold_covariance(refits, markers, middle) if widen else None
    validation = folded.validation(refits, share)
    return _report(
        replace(folded, caveats=folded.caveats + caveats), models, pair, validation
    )


def _report(
    evaluation: ModelEvaluation, models: Any, pair: list[Floats], validation: Validation
) -> Interval:
    names, share = list(map(model_name, models)), validation.fold_covariance
    if names[0] == names[1]:
        names = [f"first {names[0]}", f"second {names[1]}"]
    markers = [
        replace(evaluation.marker(x), fold_covariance=share or 0.0) for x in pair
    ]
    plans, studies = [evaluation.plan] * 2, [evaluation.study(pair[0])] * 2
    interval, caveats = paired_difference(
        plans, markers, studies, evaluation.labels, names
    )
    emit(evaluation.caveats + caveats)
    how = "out of fold" + ", ignoring the folds' covariance" * (share is None)
    how = "on a test set" if validation.test_set else how
    return interval.updated(
        record=interval.record.renamed(f"{{}}, {how}", validation=validation)
    )
