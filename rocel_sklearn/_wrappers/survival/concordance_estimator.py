"""The estimator of the concordance index."""

from __future__ import annotations

import math
from typing import Any, cast

from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.study import Study, refuse_constant
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.record import described
from rocel_sklearn._warnings import ReversedMarkerWarning, RocelWarning, emit
from rocel_sklearn._wrappers.survival.concordance import ConcordanceMethod, PairReader
from rocel_sklearn._wrappers.survival.reader import horizon_reader

_TITLES = {"harrell": "Harrell's C", "uno": "Uno's C"}


class _PairFit(FitResult):
    """It has no ROC curve."""

    def statistics(self) -> dict[str, float]:
        return dict(self.study.counts.columns())

    def attributes(self, **record: Any) -> dict[str, Any]:
        about, study = self.about(**record), self.study
        return {
            "confidence_region_": described(self.result.interval, **about),
            "estimate_": self.result.interval.estimate,
            "n_events_": study.counts.n_cases,
            "n_omitted_": study.counts.n_omitted,
            "n_groups_": about["sample"].n_groups,
            "weighting_": about["sample"].weighting,
            "classes_": self.labels.classes,
            "pos_label_": True,
            "columns_": study.columns,
            "levels_": study.levels,
            "marker_name_": study.name,
        }


class _PairPlan(MarkerPlan):
    def _check_marker(self, study: Study) -> None:
        refuse_constant(
            [x for x in study.samples if x.size] * 2, f"The marker ({study.title})"
        )

    def marker_caveats(
        self, study: Study, labels: Labels, data: MarkerData
    ) -> list[RocelWarning]:
        text = (
            f"The concordance of {study.title} is {data.concordance():.4g}, below 0.5, "
            f"with direction={self.direction!r}. Nothing was flipped: check "
            "`direction`, and which status in y is the event."
        )
        reversed_: list[RocelWarning] = [ReversedMarkerWarning(text)]
        return reversed_ * (data.concordance() < 0.5) + self.reader.caveats(study)

    def analyse(
        self, study: Study, labels: Labels, data: MarkerData | None = None
    ) -> FitResult:
        data = data or self.data(study)
        result, no_curve = self.method.infer(data, self.settings), None
        marker = f"{study.name or 'the marker'}, with {self.direction} values "
        marker += "indicating an earlier event"
        caveats = self.marker_caveats(study, labels, data)
        return _PairFit(
            self,
            result,
            cast(Any, no_curve),
            math.nan,
            study,
            labels,
            marker,
            self.direction,
            caveats,
            data,
        )


def pair_reader(
    method: Any, horizon: Any, cause: Any, censored: Any, covariates: Any = None
) -> PairReader:
    weighted = check_choice("method", method, tuple(_TITLES)) == "uno"
    if weighted and horizon is None:
        raise ValueError(
            "method='uno' needs a horizon, at which enough subjects are still "
            "followed. Give it in the unit of the times."
        )
    if covariates is not None and not weighted:
        raise ValueError(
            "Harrell's index has no weights for censoring. With censoring_covariates, "
            "use method='uno' and a horizon."
        )
    own = horizon_reader(0 if horizon is None else horizon, cause, "all", censored)
    end = math.inf if horizon is None else own.horizon
    return PairReader(end, own.cause, True, own.censored, covariates, weighted)


@documented
class ConcordanceEL(Evaluator):
    """Empirical likelihood interval for the concordance index of a censored outcome.

    The index is the share of comparable pairs in which the subject with the earlier
    event has the higher marker. y holds times and statuses, as for `TimeDependent`.
    Ties are treated as in R's `concordance`. `score` is the index on the given data.

    Parameters
    ----------
    method : {"harrell", "uno"}, default="harrell"
        Harrell's index depends on the study's censoring. Uno's weights the pairs so
        that it does not, and needs a `horizon`.
    horizon : float, optional
        Only the events up to this time start a pair. By default, all do.
    cause, censored, censoring_covariates
        As in `TimeDependent`. A competing event ends a subject's follow-up.
    %marker
    %level
    %policies

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the index.
    estimate_ : float
        The index.
    n_events_, n_omitted_ : int
        The events by the horizon, and the incomplete rows that were left out.
    warnings_ : tuple of str
        The warnings that `fit` gave.

    See Also
    --------
    TimeDependent : The AUC and other measures at one horizon.
    make_concordance_scorer : Tunes a survival model on the index.

    Notes
    -----
    A subject's influence is the weight of its concordant pairs, less the index times
    that of its comparable ones. The limits come from empirical likelihood for the mean
    of these, with Uno's weights taken as known (Harrell et al. 1982; Uno et al. 2011).

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import ConcordanceEL
    >>> rng = np.random.default_rng(0)
    >>> marker = rng.normal(size=400)
    >>> event, lost = rng.exponential(8 * np.exp(-marker)), rng.uniform(0, 12, 400)
    >>> y = np.column_stack([np.minimum(event, lost), event <= lost])
    >>> round(ConcordanceEL().fit(marker, y).estimate_, 1)
    0.7
    """

    def __init__(
        self,
        *,
        method: str = "harrell",
        horizon: float | None = None,
        cause: int | str | None = None,
        censored: Any = None,
        censoring_covariates: Any = None,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.method = method
        self.horizon = horizon
        self.cause = cause
        self.censored = censored
        self.censoring_covariates = censoring_covariates
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.nan_policy = nan_policy
        self.weighting = weighting

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags = None
        return tags

    def _method(self) -> Method:
        return ConcordanceMethod(
            _TITLES[check_choice("method", self.method, tuple(_TITLES))]
        )

    def _plan(self) -> MarkerPlan:
        settings = self.horizon, self.cause, self.censored, self.censoring_covariates
        return self._marker_plan(_PairPlan, reader=pair_reader(self.method, *settings))

    def score(
        self, X: ArrayLike, y: Any, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the index on the given data, with their own censoring."""
        check_is_fitted(self)
        plan, table = self._plan(), X if isinstance(X, Table) else Table(X)
        labels, columns = (
            plan.labels(y, table, sample_weight),
            self._fitted_columns(X, table),
        )
        study = plan.reader.study(
            table, columns, labels, plan.nan_policy, 1, self.levels_
        )
        emit(labels.caveats)
        # A model's scores have been turned already.
        sign = 1.0 if self.confidence_region_.record.validation else plan.sign
        return plan.reader.data(study, sign).concordance()

    def _marker_lines(self) -> list[Line]:
        return [("Marker", self.confidence_region_.record.marker)]
