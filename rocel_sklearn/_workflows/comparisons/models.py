"""Paired comparisons of models, on the same folds."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from rocel_sklearn._results.display import warned
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._workflows.comparisons.model_set import ModelSet, named_models
from rocel_sklearn._workflows.comparisons.pairs import PairTable, every_pair
from rocel_sklearn._wrappers.models.evaluation import Scheme

_MAX_MODELS = 100


def compare_models(
    evaluator: Any,
    X: Any,
    y: ArrayLike,
    *,
    models: Any,
    cv: Any = 5,
    response_method: str = "auto",
    measure: str | None = None,
    thresholds: Any = None,
    prevalence: float | None = None,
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
        A single-marker estimator. It supplies the settings, and is not fitted or
        changed.
    X : array-like or data frame
        Whatever the models take.
    y : array-like of shape (n_rows,)
        The true status, with no missing values.
    models : pair of classifiers, or a dict of two by name
        They are cloned, unless ``cv="prefit"``.
    measure, prevalence : optional
        For `ThresholdEL`, what is compared, as in `compare_markers`.
    thresholds : pair of float, or a dict by name, optional
        For `ThresholdEL`, each model's cutoff. For cutoffs on the probability, also set
        ``response_method="predict_proba"``.
    cv, response_method, fold_covariance, n_jobs, verbose
        As in `CrossValidatedMarker`. With repeated cross-validation, the repeat with
        the median difference is reported.
    sample_weight, groups : array-like of shape (n_rows,), optional
        As in `CrossValidatedMarker.fit`.

    Returns
    -------
    Interval
        ``pvalue(0)`` tests for no difference.

    See Also
    --------
    compare_all_models : Every pair of several models.
    added_value : The gain from adding columns to a model.
    CrossValidatedMarker : Limits for a model's scores on new subjects.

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
    scheme = Scheme(cv, response_method, fold_covariance, n_jobs, verbose)
    data = X, y, sample_weight, groups
    scored = ModelSet.of(
        evaluator,
        named_models(models, 2, 2),
        data,
        scheme,
        (measure, prevalence),
        thresholds,
    )
    interval, caveats, _ = scored.compare(0, 1)
    return warned(interval, scored.caveats + caveats)


def compare_all_models(
    evaluator: Any,
    X: Any,
    y: ArrayLike,
    *,
    models: Any,
    cv: Any = 5,
    response_method: str = "auto",
    measure: str | None = None,
    thresholds: Any = None,
    prevalence: float | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    fold_covariance: bool = True,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> PairTable:
    """Compare every pair of models as `compare_models` does, and adjust the tests.

    Each model is scored once, however many pairs it is in.

    Parameters
    ----------
    evaluator, X, y, cv, response_method, measure, sample_weight, groups
        As in `compare_models`.
    models : list of classifiers, or a dict by name
        From 2 to 100 models.
    thresholds, prevalence, fold_covariance, n_jobs, verbose
        As in `compare_models`.

    Returns
    -------
    dict of ndarray, with `summary`, `methods_text`, `to_dict`, `plot` and `warnings`
        A row for each pair, with the columns that `compare_all_markers` gives.

    See Also
    --------
    compare_models : The difference between two models.
    CrossValidatedMarker : Limits for a model's scores on new subjects.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from rocel_sklearn import AUCEL, compare_all_models
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> models = {f"depth {k}": DecisionTreeClassifier(max_depth=k) for k in (1, 2)}
    >>> models["Bayes"] = GaussianNB()
    >>> pairs = compare_all_models(AUCEL(), X, y, models=models)
    >>> pairs["second"].tolist()
    ['depth 2', 'Bayes', 'Bayes']
    """
    scheme = Scheme(cv, response_method, fold_covariance, n_jobs, verbose)
    named = named_models(models, 2, _MAX_MODELS)
    scored = ModelSet.of(
        evaluator,
        named,
        (X, y, sample_weight, groups),
        scheme,
        (measure, prevalence),
        thresholds,
    )
    return every_pair(scored.compare, list(named), scored.caveats, verbose)
