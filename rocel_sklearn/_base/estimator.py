"""The base classes of the estimators, which implement `fit`, `score` and reports."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from rocel_sklearn._base.plan import Plan
from rocel_sklearn._base.reader import Reader
from rocel_sklearn._base.source import EarlyCheck, MarkerSource
from rocel_sklearn._base.summary import limits_of, methods_of, summary_lines
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Settings
from rocel_sklearn._inputs.labels import Labels, check_same_classes
from rocel_sklearn._inputs.parameters import (
    MAX_RESAMPLES,
    check_choice,
    check_count,
    check_jobs,
    check_number,
    check_verbose,
    draw_seed,
)
from rocel_sklearn._inputs.sampling import WEIGHTINGS, read_sampling
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._results.display import Columns, Line, report
from rocel_sklearn._typing import AnyArray, Axes, Floats
from rocel_sklearn._warnings import RocelWarning, emit


class InferenceEstimator(Versioned, BaseEstimator):
    """An estimator that reports a confidence region."""

    classes_: AnyArray
    pos_label_: Any
    n_features_in_: int
    confidence_region_: Any

    # With metadata routing on, these are requested by default.
    __metadata_request__fit: ClassVar = {"sample_weight": True, "groups": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def has_rule(self) -> bool:
        """Say whether it sets a threshold. This is not part of the stable interface."""
        return False

    def takes_follow_up(self) -> bool:
        """Say whether y holds times and statuses. Not a stable interface."""
        return False

    def unfitted_copy(self) -> Self:
        """Return a copy whose settings can be changed. Not a stable interface."""
        copy: Self = clone(self)
        return copy

    def adopt(self, attributes: dict[str, Any], caveats: list[RocelWarning]) -> None:
        """Take a plan's results as the fitted state. Not a stable interface."""
        set_fitted(self, attributes, caveats)

    def evaluates(self, parameter: str) -> bool:
        """Say whether its evaluator has this parameter. Not a stable interface."""
        inner = vars(self).get("evaluator")
        if isinstance(inner, InferenceEstimator):
            return inner.evaluates(parameter)
        return parameter in vars(self)

    def source(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, check: EarlyCheck = None
    ) -> MarkerSource:
        """Score the rows for a workflow. This is not part of the stable interface."""
        raise TypeError(
            f"{type(self).__name__} fits its score to the subjects that it evaluates, "
            "so they cannot be divided into groups. Wrap it in CrossValidatedMarker, "
            "with an evaluator such as AUCEL()."
        )

    def to_dict(self) -> Columns:
        """Return a row for each interval, for a pandas or polars `DataFrame`."""
        check_is_fitted(self)
        return limits_of(self)

    def size_notes(self) -> list[Line]:
        """Explain any limit that the sample size sets. Not a stable interface."""
        return []

    def summary_rows(self) -> list[Line]:
        """Return the body of the summary. This is not part of the stable interface."""
        return summary_lines(self)

    def summary(self) -> str:
        """Return a short text report of the sample, the limits and any warnings."""
        check_is_fitted(self)
        warnings = [("Warning", warning) for warning in vars(self)["warnings_"]]
        return report(
            type(self).__name__, self.summary_rows() + self.size_notes() + warnings
        )

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        check_is_fitted(self)
        return methods_of(self)

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the likelihood profile with the limits marked. Returns the axes."""
        check_is_fitted(self)
        label = {"label": self.confidence_region_.legend(name)} if name else {}
        return cast(Axes, self.confidence_region_.plot(ax, **(label | line)))


def set_fitted(
    model: InferenceEstimator, attributes: dict[str, Any], caveats: list[RocelWarning]
) -> None:
    """Emit the warnings, then replace all the fitted attributes atomically."""
    emit(caveats)
    kept = {k: v for k, v in vars(model).items() if k[-1] != "_" or k[:2] == "__"}
    model.__dict__ = {**kept, "warnings_": tuple(map(str, caveats)), **attributes}


def table_attributes(table: Table) -> dict[str, Any]:
    names = table.feature_names
    recorded = {} if names is None else {"feature_names_in_": names}
    return {"n_features_in_": table.n_columns, **recorded}


def same_positions(
    model: Any, X: Any, table: Table, columns: Sequence[int]
) -> list[int]:
    """Return `columns`, after checking that X has the columns that were seen in fit."""
    if model.n_features_in_ > 1:
        table.require_columns(
            f"Reshape your data to the {model.n_features_in_} columns seen in fit."
        )
    fitted = list(getattr(model, "feature_names_in_", []))
    names = table.feature_names
    table.refuse_subject_row(fitted[0] if fitted else None)
    if table.flat or (names is not None and names.tolist() == fitted):
        return list(columns)
    # scikit-learn refuses names of mixed types, and cannot read some frames' names.
    mixed = names is not None and names.tolist() != table.labels
    if not (mixed and fitted):
        seen = np.empty((1, table.n_columns)) if mixed else X
        validate_data(model, seen, reset=False, skip_check_array=True)
    if fitted and names is not None:
        raise ValueError(
            "X must have the columns seen in fit, in the same order. Select them "
            "with X[list(model.feature_names_in_)]."
        )
    return list(columns)


def fitted_positions(
    model: Any, X: Any, table: Table, columns: Sequence[int]
) -> list[int]:
    """Return the positions in X of these fitted columns, found by name if possible."""
    fitted, names = getattr(model, "feature_names_in_", None), table.feature_names
    if fitted is not None and names is not None:
        wanted, names = fitted[list(columns)], names.tolist()
        if all(names.count(name) == 1 for name in wanted):
            return list(map(names.index, wanted))
    return same_positions(model, X, table, columns)


class MarkerEstimator(InferenceEstimator):
    """An estimator that reads markers from X. Subclasses fill in the private hooks."""

    confidence_level: float
    pos_label: Any
    nan_policy: str
    weighting: str
    columns_: tuple[int, ...]
    levels_: dict[int, tuple[str, ...]]
    roc_curve_: tuple[Floats, Floats]
    n_cases_: int
    n_controls_: int
    weighting_: str | None

    def _bandwidth(self) -> float:
        return check_number("bandwidth", getattr(self, "bandwidth", 1.0), 1e-3, 1e3)

    def _uses_bootstrap(self) -> bool:
        given = getattr(self, "calibration", "auto")
        return check_choice("calibration", given, ("auto", "bootstrap")) == "bootstrap"

    def _is_random(self) -> bool:
        return False

    def _resampler(self) -> Resampler:
        count = getattr(self, "n_resamples", 1000)
        random_state = getattr(self, "random_state", 0)
        return Resampler(
            check_count("n_resamples", count, 2, MAX_RESAMPLES),
            draw_seed(random_state, self._is_random() or self._uses_bootstrap()),
            check_jobs(getattr(self, "n_jobs", None)),
            check_verbose(getattr(self, "verbose", 0)),
        )

    def _plan_arguments(self) -> dict[str, Any]:
        """Validate the parameters common to all estimators, as `Plan` arguments."""
        level = check_proportion("confidence_level", self.confidence_level, 0.95)
        nan_policy = check_choice("nan_policy", self.nan_policy, ("raise", "omit"))
        return {
            "nan_policy": nan_policy,
            "weighting": check_choice("weighting", self.weighting, WEIGHTINGS),
            "settings": Settings(
                level, self._bandwidth(), self._resampler(), self._uses_bootstrap()
            ),
            "pos_label": self.pos_label,
            "independent_only": None,
        }

    def make_plan(self) -> Plan:
        """Check every parameter, and return the object that does the work of `fit`.

        It is for this package's workflows, and is not part of the stable interface.
        """
        raise NotImplementedError

    def _scores(self, markers: Floats) -> Floats:
        """Return each row's fitted score. Higher values indicate disease."""
        return markers[:, 0]

    def _checked(self, study: Study) -> Study:
        """Return new data, after any check that their values make sense."""
        return study

    def _measure(self, data: MarkerData) -> float:
        """Return what `score` reports."""
        raise NotImplementedError

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Estimate the confidence region, and the threshold if there is one.

        Parameters
        ----------
        X : array-like or data frame
            Marker values.
        y : array-like of shape (n_rows,)
            The true status: two distinct labels.
        sample_weight : array-like of shape (n_rows,), optional
            Row weights, of the kind set by `weighting`. A weight of 0 drops the row.
        groups : array-like of shape (n_rows,), optional
            Each row's subject, or other cluster. The estimand is still per row, and the
            limits allow for clustering. A subject can have rows of both classes.

        Returns
        -------
        self
            The fitted estimator. If `fit` fails, the estimator is left as it was.
        """
        plan, table = self.make_plan(), Table(X)
        labels = plan.labels(y, table, sample_weight, groups)
        result = plan.analyse(plan.study(table, labels), labels)
        attributes = result.attributes() | table_attributes(table)
        set_fitted(self, attributes, labels.caveats + result.caveats)
        return self

    def _fitted_columns(self, X: ArrayLike, table: Table) -> list[int]:
        """Return the positions of the fitted markers in new data."""
        return same_positions(self, X, table, self.columns_)

    def _complete_markers(self, X: ArrayLike) -> tuple[Floats, Table, list[int]]:
        """Return the markers of subjects to be classified, their table and columns."""
        check_is_fitted(self)
        table = Table(X)
        columns = self._fitted_columns(X, table)
        markers = table.matrix(columns, self.levels_)
        advice = "Such a subject cannot be classified: impute or remove it."
        table.refuse_missing(markers, columns, advice)
        return markers, table, columns

    def _match_precision(
        self, markers: Floats, table: Table, columns: list[int]
    ) -> Floats:
        """Return the markers, adjusted if their float type differs from the fit's."""
        return markers

    def score(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return this estimator's own measure of accuracy on the given data.

        The class documentation says which. Incomplete rows follow `nan_policy`, and
        `sample_weight` follows `weighting`.
        """
        return self.score_with(Reader(), X, y, sample_weight)

    def score_with(self, reader: Reader, X: Any, y: Any, sample_weight: Any) -> float:
        """Return `score`, with a wrapper's reading of y. Not a stable interface."""
        check_is_fitted(self)
        data, _, labels = self._read(reader, X, y, sample_weight, None, 1)
        if not labels.sampling.independent:
            self.make_plan().check_sampling(labels.sampling)
        emit(labels.caveats)
        return self._measure(data)

    def _read(
        self,
        reader: Reader,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        min_size: int,
    ) -> tuple[MarkerData, Study, Labels]:
        """Read new labelled data, and compute the fitted score of each subject."""
        table = X if isinstance(X, Table) else Table(X)
        columns = self._fitted_columns(X, table)
        sampling = read_sampling(table, sample_weight, groups, self.weighting)
        labels = reader.labels(
            y, table, self.pos_label_, self.nan_policy, sampling, fitted=self.classes_
        )
        check_same_classes(labels.classes, self.classes_)
        study = reader.study(
            table, columns, labels, self.nan_policy, min_size, self.levels_
        )
        study = self._checked(study)
        controls, cases = [
            self._scores(self._match_precision(group, table, columns))
            for group in (study.controls, study.cases)
        ]
        return MarkerData.of(controls, cases, study.design), study, labels
