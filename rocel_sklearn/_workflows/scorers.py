"""Scorers for tuning any model on diagnostic accuracy."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn, Self

import numpy as np
from sklearn import config_context
from sklearn.metrics import balanced_accuracy_score, make_scorer
from sklearn.utils.metadata_routing import MetadataRequest

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.labels import read_labels
from rocel_sklearn._inputs.parameters import check_area
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.spelling import merge_spellings
from rocel_sklearn._inputs.study import read_study
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._warnings import InputWarning, emit
from rocel_sklearn._wrappers.models.columns import trained_scores
from rocel_sklearn._wrappers.models.responses import (
    check_classes,
    own_pos_label,
)
from rocel_sklearn._wrappers.models.subjects import weighted_scores
from rocel_sklearn._wrappers.survival.concordance_estimator import pair_reader
from rocel_sklearn._wrappers.survival.reader import HorizonReader, horizon_reader


def youden_index(y_true: Any, y_pred: Any, sample_weight: Any = None) -> float:
    """Return the chance-adjusted balanced accuracy, which for two classes is J."""
    true, predicted = (set(np.ravel(y).tolist()) for y in (y_true, y_pred))
    respelled, merged = merge_spellings(np.ravel(y_true), list(true), list(predicted))
    if merged:
        emit(merged)
        y_true, true = respelled, set(respelled)
    if predicted - true and len(true) > 1:
        raise ValueError(
            f"y holds the labels {sorted(true)}, but the model predicts "
            f"{sorted(predicted)}. Use the labels that it was fitted on."
        )
    return float(
        balanced_accuracy_score(
            y_true, y_pred, sample_weight=sample_weight, adjusted=True
        )
    )


youden_scorer = make_scorer(youden_index)


class _LabelScorer(type(youden_scorer)):  # type: ignore[misc]
    """Adds a check of pandas indexes to the scorer type that threshold tuning needs."""

    def __call__(
        self, estimator: Any, X: Any, y_true: Any, *args: Any, **given: Any
    ) -> Any:
        data = {"X": X, "y": y_true, "sample_weight": next(iter(args), None), **given}
        emit(index_caveats({name: pandas_index(x) for name, x in data.items()}))
        return super().__call__(estimator, X, y_true, *args, **given)


youden_scorer.__class__ = _LabelScorer
with config_context(enable_metadata_routing=True):
    youden_scorer.set_score_request(sample_weight=True)
youden_scorer.__doc__ = """Scorer for Youden's J of `predict`.

J is sensitivity + specificity - 1. It is the same whichever label is diseased, so it
needs no `pos_label`.

See Also
--------
make_partial_auc_scorer : A scorer for the partial AUC.
YoudenRegionEL : Chooses the best cutpoint.

Examples
--------
>>> from sklearn.tree import DecisionTreeClassifier
>>> from rocel_sklearn import youden_scorer
>>> tree = DecisionTreeClassifier().fit([[1], [4]], [0, 1])
>>> float(youden_scorer(tree, [[1], [2], [2], [4]], [0, 0, 1, 1]))
0.5
"""


class _NoThresholdError(ValueError, AttributeError):
    """Also an AttributeError, so that `hasattr` returns False instead of raising."""


class _WholeCurveScorer(Versioned):
    """What scikit-learn's searches need of a scorer, besides calling it."""

    weights_request: bool | str | None

    def set_score_request(self, *, sample_weight: bool | str | None) -> Self:
        """Set whether metadata routing passes sample weights. By default it does."""
        self.weights_request = sample_weight
        return self

    def get_metadata_routing(self) -> MetadataRequest:
        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=self.weights_request)
        return request

    @property
    def _score_func(self) -> NoReturn:
        """Raise a clear error in TunedThresholdClassifierCV, which reads this."""
        raise _NoThresholdError(
            "This scorer uses the whole ROC curve, which a threshold cannot change. "
            "To tune a threshold, use scoring=youden_scorer. For one that reaches a "
            "specificity, use CrossValidatedMarker with SensitivityEL."
        )

    def _accept_sample_weight(self) -> bool:
        """scikit-learn's multi-metric searches call this on each scorer."""
        return True


@dataclass(unsafe_hash=True)
class CurveScorer(_WholeCurveScorer):
    """Measures one feature of the ROC curve of a classifier's scores."""

    feature: Area | Target
    pos_label: Any
    #: Whether metadata routing passes it sample weights, or their alias.
    weights_request: bool | str | None = True

    def __call__(
        self, estimator: Any, X: Any, y: Any, sample_weight: Any = None
    ) -> float:
        rows, inherited = Table.of_scores(np.zeros(len(y)), X), self.pos_label is None
        pos_label = own_pos_label(estimator) if inherited else self.pos_label
        # Frequency and sampling weights give the same point estimate.
        sampling = read_sampling(rows, sample_weight, weighting="sampling")
        fitted = getattr(estimator, "classes_", ())
        labels = read_labels(y, rows, pos_label, "raise", sampling, fitted=fitted)
        check_classes(estimator, labels.classes)
        emit(labels.caveats)
        if inherited and labels.pos_label != labels.classes[1]:
            message = (
                f"The scorer took {labels.pos_label!r} as diseased, from this model's "
                f"pos_label. It takes {labels.healthy!r} for a model without one, so a "
                "search may evaluate its candidates on different classes. Give the "
                f"scorer pos_label={labels.pos_label!r}."
            )
            emit([InputWarning(message)])
        score = partial(trained_scores, estimator, pos_label=labels.pos_label)
        scores = Table(weighted_scores(score, X, sampling.weights))
        study = read_study(scores, [0], labels, "raise", min_size=1)
        data = MarkerData.of(study.controls[:, 0], study.cases[:, 0], study.design)
        return float(self.feature.measure(*data.samples))


@dataclass(unsafe_hash=True)
class HorizonScorer(_WholeCurveScorer):
    """Measures the time-dependent AUC of a survival model's predictions."""

    horizon: float
    cause: int | str | None
    controls: str
    weights_request: bool | str | None = True
    censored: tuple[Any, ...] = ()

    def _reader(self) -> HorizonReader:
        return horizon_reader(self.horizon, self.cause, self.controls, self.censored)

    def __call__(
        self, estimator: Any, X: Any, y: Any, sample_weight: Any = None
    ) -> float:
        reader = self._reader()
        rows = Table.of_scores(np.zeros(Table.shape_only(X).n_rows), X)
        sampling = read_sampling(rows, sample_weight, weighting="sampling")
        labels = reader.labels(y, rows, None, "raise", sampling)
        emit(labels.caveats)
        traits = Traits(horizon=self.horizon)
        score = partial(trained_scores, estimator, pos_label=True, traits=traits)
        scores = Table(weighted_scores(score, X, sampling.weights))
        return float(
            reader.data(reader.study(scores, [0], labels, "raise", 1), 1).concordance()
        )


@dataclass(unsafe_hash=True)
class ConcordanceScorer(HorizonScorer):
    """Measures the concordance index of a survival model's predictions."""

    method: str = "harrell"

    def _reader(self) -> HorizonReader:
        horizon = self.horizon if np.isfinite(self.horizon) else None
        return pair_reader(self.method, horizon, self.cause, self.censored)


def make_partial_auc_scorer(
    bounds: tuple[float, float] = (0, 0.2),
    *,
    axis: str = "fpr",
    scale: str = "normalized",
    pos_label: Any = None,
) -> CurveScorer:
    """Return a scorer for the partial AUC of a classifier's scores.

    Parameters
    ----------
    bounds, axis, scale
        As in `PartialAUCEL`.
    pos_label : label or None, default=None
        The diseased label. None means the classifier's own ``pos_label_`` if it has
        one, and otherwise the label that sorts last. If those differ, it warns.

    Returns
    -------
    callable
        ``scorer(estimator, X, y, sample_weight=None)``, for any ``scoring`` argument.

    See Also
    --------
    PartialAUCEL : The area over a range of the curve.
    make_sensitivity_scorer : A scorer for the sensitivity at a fixed specificity.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from rocel_sklearn import make_partial_auc_scorer
    >>> X, y = [[1], [2], [3], [4]], [0, 1, 0, 1]
    >>> make_partial_auc_scorer((0, 0.5))(LogisticRegression().fit(X, y), X, y)
    0.5
    """
    return CurveScorer(check_area(bounds, axis, scale), pos_label)


def make_sensitivity_scorer(
    specificity: float = 0.9, *, pos_label: Any = None
) -> CurveScorer:
    """Return a scorer for the sensitivity of a classifier's scores at a specificity.

    Parameters
    ----------
    specificity : float, default=0.9
        The threshold is set to reach it on the data being scored.
    pos_label : label or None, default=None
        As in `make_partial_auc_scorer`.

    Returns
    -------
    callable
        ``scorer(estimator, X, y, sample_weight=None)``, for any ``scoring`` argument.

    See Also
    --------
    SensitivityEL : The sensitivity at a fixed specificity.
    youden_scorer : A scorer for the Youden index.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from rocel_sklearn import make_sensitivity_scorer
    >>> X, y = [[1], [2], [3], [4]], [0, 1, 0, 1]
    >>> make_sensitivity_scorer(0.5)(LogisticRegression().fit(X, y), X, y)
    1.0
    """
    target = Target("specificity", check_proportion("specificity", specificity, 0.9))
    return CurveScorer(target, pos_label)


def make_horizon_auc_scorer(
    horizon: float,
    *,
    cause: int | str | None = None,
    censored: Any = None,
    controls: str = "all",
) -> HorizonScorer:
    """Return a scorer for the time-dependent AUC of a survival model's `predict`.

    A higher prediction must mean an earlier event, unless the model declares that it
    predicts times, as scikit-survival's do. The censoring is estimated on the data
    being scored.

    Parameters
    ----------
    horizon, cause, censored, controls
        As in `TimeDependent`.

    Returns
    -------
    callable
        ``scorer(estimator, X, y, sample_weight=None)``, for any ``scoring`` argument.

    See Also
    --------
    TimeDependent : The same measure, with limits.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from rocel_sklearn import make_horizon_auc_scorer
    >>> X, y = [[4], [1], [3], [2]], [[1, 1], [2, 1], [6, 0], [7, 1]]
    >>> model = LinearRegression().fit(X, [4, 1, 3, 2])
    >>> make_horizon_auc_scorer(5)(model, X, y)
    0.5
    """
    reader = horizon_reader(horizon, cause, controls, censored)
    return HorizonScorer(
        reader.horizon, reader.cause, controls, censored=reader.censored
    )


def make_concordance_scorer(
    method: str = "harrell",
    *,
    horizon: float | None = None,
    cause: int | str | None = None,
    censored: Any = None,
) -> ConcordanceScorer:
    """Return a scorer for the concordance index of a survival model's `predict`.

    The predictions are read as in `make_horizon_auc_scorer`.

    Parameters
    ----------
    method, horizon, cause, censored
        As in `ConcordanceEL`.

    Returns
    -------
    callable
        ``scorer(estimator, X, y, sample_weight=None)``, for any ``scoring`` argument.

    See Also
    --------
    ConcordanceEL : The same measure, with limits.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from rocel_sklearn import make_concordance_scorer
    >>> X, y = [[4], [1], [3], [2]], [[1, 1], [2, 1], [6, 0], [7, 1]]
    >>> model = LinearRegression().fit(X, [4, 1, 3, 2])
    >>> make_concordance_scorer()(model, X, y)
    0.6
    """
    own = pair_reader(method, horizon, cause, censored)
    return ConcordanceScorer(
        own.horizon, own.cause, "all", censored=own.censored, method=method
    )
