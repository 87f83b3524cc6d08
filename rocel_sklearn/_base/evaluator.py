"""The base of the estimators that read their markers from X."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Self, TypeVar, cast

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import Estimator
from rocel_sklearn._base.fitted_columns import same_positions, table_attributes
from rocel_sklearn._base.plan import MarkerPlan, Plan, direction_sign
from rocel_sklearn._base.reader import Reader
from rocel_sklearn._base.size_notes import allowance_notes
from rocel_sklearn._base.summary import estimate_lines, joined_rows, level_lines
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._core.result import Settings
from rocel_sklearn._inputs.labels import check_same_classes
from rocel_sklearn._inputs.parameters import (
    MAX_RESAMPLES,
    check_choice,
    check_count,
    check_jobs,
    check_number,
    check_verbose,
    draw_seed,
)
from rocel_sklearn._inputs.probabilities import as_probabilities
from rocel_sklearn._inputs.sampling import WEIGHTINGS, read_sampling
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._results.interval import legend
from rocel_sklearn._results.record import paragraph, sentences_of
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import InputWarning, emit

_Plan = TypeVar("_Plan", bound=MarkerPlan)
_Form = TypeVar("_Form")
_VARIANTS = "corrected", "published", "classical"


class Evaluator(Estimator):
    """A subclass defines its parameters and `_method`. The other hooks are optional."""

    confidence_level: float
    nan_policy: str
    weighting: str
    columns_: tuple[int, ...]
    levels_: dict[int, tuple[str, ...]]
    marker_name_: str | None
    auc_: float
    roc_curve_: tuple[Floats, Floats]
    n_cases_: int
    n_controls_: int
    weighting_: str | None

    # From the parameters to a plan.

    def _method(self) -> Method:
        """Validate the method's own parameters, and return the method."""
        raise NotImplementedError

    def _traits(self) -> Traits:
        return self._method().traits

    def _variant(self, forms: Mapping[str, _Form]) -> _Form:
        """Return whichever of a family's `forms` the `variant` parameter names."""
        variant = check_choice("variant", vars(self)["variant"], _VARIANTS)
        if variant not in forms:
            raise ValueError(
                f"{type(self).__name__} has no variant={variant!r}. AUCEL, "
                "PartialAUCEL, SensitivityEL and SpecificityEL have it, and "
                "ThresholdEL takes interval='wilson'."
            )
        return forms[variant]

    def _nan_policy(self) -> str:
        if isinstance(self.nan_policy, str) and self.nan_policy == "invalid":
            raise ValueError(
                "nan_policy='invalid' needs GreyZoneEL with given `thresholds`. For a "
                "test with one cutoff, give that cutoff twice."
            )
        return check_choice("nan_policy", self.nan_policy, ("raise", "omit"))

    def _bandwidth(self) -> float:
        return check_number("bandwidth", getattr(self, "bandwidth", 1.0), 1e-3, 1e3)

    def _plan_fields(self, draws: bool, independent_only: str | None) -> dict[str, Any]:
        """Validate the parameters that estimators share, as the fields of a `Plan`."""
        given, variant = vars(self).get, vars(self).get("variant")
        calibration = given("calibration", "auto")
        check_choice("calibration", calibration, ("auto", "bootstrap"))
        if (bootstrap := calibration == "bootstrap") and variant == "classical":
            raise ValueError(
                "calibration='bootstrap' is for an empirical likelihood, which "
                "variant='classical' does not use. Use calibration='auto'."
            )
        if variant == "published":
            independent_only = "variant='published'"
        level = check_proportion("confidence_level", self.confidence_level, 0.95)
        resampler = Resampler(
            check_count("n_resamples", given("n_resamples", 1000), 2, MAX_RESAMPLES),
            draw_seed(given("random_state", 0), draws or bootstrap),
            check_jobs(given("n_jobs")),
            check_verbose(given("verbose", 0)),
        )
        return {
            "owner": type(self).__name__,
            "nan_policy": self._nan_policy(),
            "weighting": check_choice("weighting", self.weighting, WEIGHTINGS),
            "settings": Settings(level, self._bandwidth(), resampler, bootstrap),
            "pos_label": given("pos_label"),
            "independent_only": independent_only,
            "random_state": resampler.seed if draws else given("random_state", 0),
        }

    def _marker_plan(self, kind: type[_Plan], **fields: Any) -> _Plan:
        method, direction = self._method(), getattr(self, "direction", "higher")
        direction_sign(direction)
        fields |= self._plan_fields(method.draws, method.independent_only)
        marker = getattr(self, "marker", None)
        return kind(method=method, marker=marker, direction=direction, **fields)

    def _plan(self) -> Plan:
        return self._marker_plan(MarkerPlan)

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
        self._fit(X, y, sample_weight, groups)
        return self

    def _fit(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> None:
        plan, table = self._plan(), Table(X)
        labels = plan.labels(y, table, sample_weight, groups)
        result = plan.analyse(plan.study(table, labels), labels)
        attributes = result.attributes() | table_attributes(table)
        self._set_fitted(attributes, labels.caveats + result.caveats)

    # Reading new subjects as the fit read its own.

    def _fitted_columns(self, X: ArrayLike, table: Table) -> list[int]:
        fitted, marker = self.marker_name_, getattr(self, "marker", None)
        if fitted and isinstance(marker, str) and table.labels and not table.flat:
            # New data need only the named marker, not the other columns seen in fit.
            return [table.find(fitted)]
        if isinstance(marker, tuple) and table.labels and not table.flat:
            return [table.find(marker)]
        table.refuse_subject_row(fitted)
        columns = same_positions(self, X, table, self.columns_)
        if fitted and table.flat and table.labels not in (None, [fitted]):
            given = table.title(0)
            message = f"X is named {given!r}, but the model was fitted on {fitted!r}."
            emit([InputWarning(message)])
        return columns

    @property
    def _sign(self) -> float:
        return direction_sign(getattr(self, "direction_", "higher"))

    def _scores(self, markers: Floats, precision: str) -> Floats:
        """Return each row's score, from markers of this floating-point type.

        Higher scores indicate disease.
        """
        return self._sign * markers[:, 0]

    def _complete_markers(self, X: ArrayLike, gaps: bool = False) -> tuple[Floats, str]:
        """Return the markers of subjects to be classified, and their float type."""
        check_is_fitted(self)
        table = Table(X)
        columns = self._fitted_columns(X, table)
        markers = table.matrix(columns, self.levels_)
        advice = "Such a subject cannot be classified: impute or remove it."
        if not gaps:
            table.refuse_missing(markers, columns, advice)
        return markers, table.precision(columns[0])

    def _read(
        self,
        reader: Reader,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        min_size: int,
    ) -> tuple[MarkerData, Study]:
        """Read new labelled data, and compute the fitted score of each subject."""
        check_is_fitted(self)
        table = X if isinstance(X, Table) else Table(X)
        columns = self._fitted_columns(X, table)
        sampling = read_sampling(table, sample_weight, groups, self.weighting)
        policy = "omit" if self.nan_policy == "omit" else "raise"
        labels = reader.labels(
            y, table, self.pos_label_, policy, sampling, fitted=self.classes_
        )
        check_same_classes(labels.classes, self.classes_)
        study = reader.study(
            table, columns, labels, self._nan_policy(), min_size, self.levels_
        )
        if self._traits().reads == "probabilities":
            study = as_probabilities(study)
        controls, cases = (self._scores(x, study.precision) for x in study.samples)
        return MarkerData.of(controls, cases, study.design), study

    def _cut(self) -> float:
        """Return any fitted threshold, on the scale of `_scores`."""
        return math.nan

    def _measure(self, data: MarkerData) -> float:
        """Return what `score` reports."""
        method = self._method()
        return method.score(method.measure(data, self._cut()))

    def _score(self, reader: Reader, X: Any, y: Any, sample_weight: Any) -> float:
        data, study = self._read(reader, X, y, sample_weight, None, 1)
        if not study.labels.sampling.independent:
            self._plan().check_sampling(study.labels.sampling)
        emit(study.labels.caveats)
        return self._measure(data)

    def score(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return this estimator's own measure of accuracy on the given data.

        The class documentation says which. Incomplete rows follow `nan_policy`, and
        `sample_weight` follows `weighting`.
        """
        return self._score(Reader(), X, y, sample_weight)

    # Reporting the fit.

    def _results(self) -> list[Any]:
        """Return the region, and the further intervals that are reported with it."""
        return [self.confidence_region_]

    def _marker_lines(self) -> list[Line]:
        region = self.confidence_region_
        observed = [("Observed", f"AUC {self.auc_:.3f}")] * (region.parameter != "AUC")
        return [("Marker", region.record.marker), *observed]

    def _result_lines(self) -> list[Line]:
        method = "Method", self.confidence_region_.method
        return [
            *estimate_lines("Estimate", *self._results()),
            method,
            *allowance_notes(self.confidence_region_),
        ]

    def _summary_lines(self) -> list[Line]:
        record = self.confidence_region_.record
        sample = [*record.sample.lines(), *level_lines(self)]
        return [*sample, *self._marker_lines(), *self._result_lines()]

    def _sentences(self) -> list[str]:
        """Return the Methods sentences that follow those on the study's design."""
        return [text for result in self._results() for text in sentences_of(result)]

    def to_dict(self) -> Columns:
        """Return a row for each interval, for a pandas or polars `DataFrame`."""
        check_is_fitted(self)
        return joined_rows(self._results())

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        check_is_fitted(self)
        region = self.confidence_region_
        sentences = region.record.design_sentences() + self._sentences()
        return paragraph(sentences, region.release, region.record)

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw the likelihood profile with the limits marked. Returns the axes."""
        check_is_fitted(self)
        label = {"label": legend(self.confidence_region_, name)} if name else {}
        return cast(Axes, self.confidence_region_.plot(ax, **(label | line)))
