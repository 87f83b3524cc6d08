"""The base of every estimator: it owns `fit`, the rule, and the report."""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from rocel_sklearn import _plotting
from rocel_sklearn._estimators.evaluation import Cohort
from rocel_sklearn._estimators.familiarity import TrainingCurve
from rocel_sklearn._estimators.methods_text import methods_of
from rocel_sklearn._estimators.plan import Plan
from rocel_sklearn._estimators.report import limits_of, summarise
from rocel_sklearn._inputs.labels import Labels, check_same_classes, read_labels
from rocel_sklearn._inputs.parameters import (
    MAX_RESAMPLES,
    check_choice,
    check_count,
    check_jobs,
    check_number,
    draw_seed,
)
from rocel_sklearn._inputs.sampling import WEIGHTINGS, read_sampling
from rocel_sklearn._inputs.study import Study, read_study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.result import Options
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._regions.accuracy import Accuracy
from rocel_sklearn._regions.base import check_proportion
from rocel_sklearn._regions.display import Columns
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._warnings import RocelWarning, emit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DiagnosticClassifier(Versioned, ClassifierMixin, BaseEstimator):
    """A binary classifier that calls a subject diseased beyond a threshold."""

    classes_: AnyArray
    pos_label_: Any
    n_features_in_: int
    confidence_region_: Any
    threshold_: float

    # With metadata routing on, these are handed down without being asked for.
    __metadata_request__fit: ClassVar = {"sample_weight": True, "groups": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Fits of format 1 had no groups or weights, and omitted rows of no known class.
        added = ("n_groups_", "weighting_", "n_omitted_cases_", "n_omitted_controls_")
        super().__setstate__(dict.fromkeys(added * ("classes_" in state)) | state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.classifier_tags.poor_score = True
        return tags

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the signed margin from the threshold, towards ``classes_[1]``."""
        raise NotImplementedError

    def predict(self, X: ArrayLike) -> AnyArray:
        """Return the diseased label for subjects strictly beyond ``threshold_``."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(np.intp)]

    def cohort(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Cohort:
        """Score these subjects. This is not part of the stable interface."""
        raise NotImplementedError

    def training_curve(self) -> TrainingCurve | None:
        """Return what chose the rule. This is not part of the stable interface."""
        raise NotImplementedError

    def evaluate(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        prevalence: float | None = None,
        interval: str = "mid-p",
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Accuracy:
        """Return the accuracy of the fitted rule on these subjects.

        Nothing is chosen again. On what are evidently the training subjects, it warns
        that the table is optimistic.

        Parameters
        ----------
        X, y
            The subjects, as in `fit`. Incomplete rows follow `nan_policy`.
        prevalence : float, optional
            The one at which to give predictive values. By default, the sample's.
        interval : {"mid-p", "exact"}, default="mid-p"
            The limits of the proportions. "exact" gives Clopper and Pearson's. Ratios,
            and predictive values at a given prevalence, are always mid-p.
        sample_weight, groups : array-like of shape (n_rows,), optional
            Each row's weight and its subject, as in `fit`. The estimator's `weighting`
            says whether weights are counts or sampling weights.

        Returns
        -------
        Accuracy
            The 2 by 2 table and its measures, at the fitted confidence level.
        """
        check_is_fitted(self)
        cohort = self.cohort(X, y, sample_weight, groups)
        return cohort.evaluate(self, self.training_curve(), prevalence, interval)

    def to_dict(self) -> Columns:
        """Return a row for each interval, for a pandas or polars `DataFrame`."""
        check_is_fitted(self)
        return limits_of(self)

    def plot(
        self, ax: "Axes | None" = None, *, name: str | None = None, **line: Any
    ) -> "Axes":
        """Draw the empirical ROC curve with the estimated quantity on it."""
        raise NotImplementedError


def install(
    model: DiagnosticClassifier, attributes: dict[str, Any], caveats: list[RocelWarning]
) -> None:
    """Warn, then replace all fitted state in one step that cannot half happen."""
    emit(caveats)
    kept = {k: v for k, v in vars(model).items() if k[-1] != "_" or k[:2] == "__"}
    model.__dict__ = {**kept, "warnings_": tuple(map(str, caveats)), **attributes}


def table_attributes(table: Table) -> dict[str, Any]:
    """Return scikit-learn's record of the columns seen in `fit`."""
    names = table.feature_names
    recorded = {} if names is None else {"feature_names_in_": names}
    return {"n_features_in_": table.n_columns, **recorded}


class MarkerEstimator(DiagnosticClassifier):
    """An estimator with a confidence region. Subclasses fill in the private hooks."""

    confidence_level: float
    variant: str
    pos_label: Any
    nan_policy: str
    weighting: str
    columns_: tuple[int, ...]
    levels_: dict[int, tuple[str, ...]]
    roc_curve_: tuple[Floats, Floats]
    n_cases_: int
    n_controls_: int
    weighting_: str | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        fitted: dict[str, Any] = {"levels_": {}} if "classes_" in state else {}
        # A parameter that a stored format lacks has the old behaviour as its default.
        parameters = inspect.signature(type(self)).parameters.items()
        defaults = {k: x.default for k, x in parameters if x.default is not x.empty}
        super().__setstate__(defaults | fitted | state)

    def _bandwidth(self) -> float:
        return check_number("bandwidth", getattr(self, "bandwidth", 1.0), 1e-3, 1e3)

    def _bootstraps(self) -> bool:
        given = getattr(self, "calibration", "auto")
        return check_choice("calibration", given, ("auto", "bootstrap")) == "bootstrap"

    def _draws(self) -> bool:
        """Say whether these settings use random numbers."""
        return False

    def _resampler(self) -> Resampler:
        count = getattr(self, "n_resamples", 1000)
        return Resampler(
            check_count("n_resamples", count, 2, MAX_RESAMPLES),
            draw_seed(
                getattr(self, "random_state", 0), self._draws() or self._bootstraps()
            ),
            check_jobs(getattr(self, "n_jobs", None)),
            check_count("verbose", getattr(self, "verbose", 0), 0, 100),
        )

    def _options(self) -> Options:
        """Check and return the parameters that all methods share."""
        check_choice("nan_policy", self.nan_policy, ("raise", "omit"))
        check_choice("weighting", self.weighting, WEIGHTINGS)
        variant = check_choice("variant", self.variant, ("corrected", "published"))
        return Options(
            check_proportion("confidence_level", self.confidence_level, 0.95),
            variant == "corrected",
            self._bandwidth(),
            self._resampler(),
            self._bootstraps(),
        )

    def make_plan(self) -> Plan:
        """Check every parameter, and return the object that does the work of `fit`.

        It is for this package's workflows, and is not part of the stable interface.
        """
        raise NotImplementedError

    def _scores(self, markers: Floats) -> Floats:
        """Return the fitted score of each row, higher towards disease."""
        raise NotImplementedError

    def _measure(self, controls: Sample, cases: Sample) -> float:
        """Return what `score` reports, from the two groups' scores."""
        raise NotImplementedError

    def _mark(self, ax: "Axes") -> "Axes":
        """Add the region and the legend to a plot of the ROC curve."""
        return _plotting.add_legend(ax)

    def _legend(self, name: str | None) -> str:
        """Return the ROC curve's entry in a legend, under the user's `name` if any."""
        raise NotImplementedError

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Estimate the threshold and the confidence region.

        Parameters
        ----------
        X : array-like or data frame
            Marker values.
        y : array-like of shape (n_rows,)
            The true status: two distinct labels.
        sample_weight : array-like of shape (n_rows,), optional
            Each row's weight, as `weighting` reads it. A weight of 0 drops the row.
        groups : array-like of shape (n_rows,), optional
            Each row's subject, or other cluster. The estimand stays that of the rows,
            and the limits count subjects. A subject can have rows of both classes.

        Returns
        -------
        self
            The fitted estimator. If `fit` fails, the estimator is left as it was.
        """
        plan, table = self.make_plan(), Table(X)
        labels = plan.labels(y, table, sample_weight, groups)
        found = plan.analyse(plan.study(table, labels), labels)
        attributes = found.attributes() | table_attributes(table)
        install(self, attributes, labels.caveats + found.caveats)
        return self

    def _fitted_columns(self, X: ArrayLike, table: Table) -> list[int]:
        """Return where the fitted markers are in new data."""
        if self.n_features_in_ > 1:
            table.require_columns(
                f"Reshape your data to the {self.n_features_in_} columns seen in fit."
            )
        fitted = list(getattr(self, "feature_names_in_", []))
        names = table.feature_names
        table.refuse_row(fitted[0] if fitted else None)
        if table.flat or (names is not None and names.tolist() == fitted):
            return list(self.columns_)
        # scikit-learn refuses names of mixed types, and cannot see every frame's.
        mixed = names is not None and names.tolist() != table.labels
        if not (mixed and fitted):
            seen = np.empty((1, table.n_columns)) if mixed else X
            validate_data(self, seen, reset=False, skip_check_array=True)
        if fitted and names is not None:
            raise ValueError(
                "X must have the columns seen in fit, in the same order. Select them "
                "with X[list(model.feature_names_in_)]."
            )
        return list(self.columns_)

    def _rounded(self, markers: Floats, table: Table, columns: list[int]) -> Floats:
        """Return the markers as they compare with the threshold at one precision."""
        return markers

    def _complete_scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        table = Table(X)
        columns = self._fitted_columns(X, table)
        markers = table.matrix(columns, self.levels_)
        table.refuse_missing(
            markers,
            columns,
            "Such a subject cannot be classified: impute or remove it.",
        )
        return self._scores(self._rounded(markers, table, columns))

    def _cut(self) -> float:
        """Return the threshold on the scale of `_scores`."""
        return self.threshold_

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the signed margin from the threshold, towards ``classes_[1]``.

        A subject exactly at the threshold is negative for disease, whichever class
        that is.
        """
        margin = self._complete_scores(X) - self._cut()
        # scikit-learn's threshold classifiers would call a margin of 0 positive.
        margin[margin == 0] = -np.finfo(np.float64).tiny
        return margin if self.pos_label_ == self.classes_[1] else -margin

    def score(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return this estimator's own measure of accuracy on the given data.

        The class documentation says which. Incomplete rows follow `nan_policy`, and
        `sample_weight` follows `weighting`.
        """
        check_is_fitted(self)
        (controls, cases), study, labels = self._read(X, y, sample_weight, None, 1)
        if not labels.sampling.independent:
            self.make_plan().check_sampling(labels.sampling)
        emit(labels.caveats)
        return self._measure(*study.design.samples(controls, cases))

    def _read(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, fewest: int
    ) -> tuple[list[Floats], Study, Labels]:
        """Return the fitted scores of these controls and cases."""
        table = X if isinstance(X, Table) else Table(X)
        columns = self._fitted_columns(X, table)
        sampling = read_sampling(table, sample_weight, groups, self.weighting)
        labels = read_labels(
            y, table, self.pos_label_, self.nan_policy, sampling, fitted=self.classes_
        )
        check_same_classes(labels.classes, self.classes_)
        study = read_study(
            table, columns, labels, self.nan_policy, fewest, self.levels_
        )
        scores = [
            self._scores(self._rounded(group, table, columns))
            for group in (study.controls, study.cases)
        ]
        return scores, study, labels

    def cohort(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Cohort:
        (controls, cases), study, labels = self._read(X, y, sample_weight, groups, 2)
        scores = Scores.of(controls, cases, study.design)
        return Cohort(scores, self._cut(), study, labels)

    def training_curve(self) -> TrainingCurve | None:
        thresholds = getattr(self, "roc_thresholds_", None)
        if thresholds is not None and getattr(self, "direction_", "") == "lower":
            thresholds = -thresholds
        sizes, counted = (
            (self.n_controls_, self.n_cases_),
            self.weighting_ != "sampling",
        )
        return TrainingCurve(*self.roc_curve_, thresholds, sizes, counted)

    def summary(self) -> str:
        """Return a few lines fit for a report: counts, rule, limits and caveats."""
        check_is_fitted(self)
        return summarise(type(self).__name__, self)

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        check_is_fitted(self)
        return methods_of(self)

    def plot(
        self, ax: "Axes | None" = None, *, name: str | None = None, **line: Any
    ) -> "Axes":
        """Draw the empirical ROC curve with the estimated quantity on it.

        The legend gives the estimate and its limits, under the marker's own name or
        else `name`. Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        return self._mark(_plotting.roc(ax, self.roc_curve_, self._legend(name), line))
