"""The estimator of the best linear combination of several markers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.classifier import Classifier
from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.fitted_columns import same_positions
from rocel_sklearn._base.plan import Plan
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Traits
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice, check_number
from rocel_sklearn._inputs.study import Study, describe_sample, refuse_constant
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.combination.best_combination import (
    CombinationResult,
    best_combination,
)
from rocel_sklearn._measures.combination.coefficients import (
    CoefficientTable,
    coefficient_limits,
)
from rocel_sklearn._measures.combination.corrected import fit_corrected
from rocel_sklearn._measures.combination.published import fit_published
from rocel_sklearn._measures.combination.score import Fit, linear_score
from rocel_sklearn._numerics.kernels import KERNELS
from rocel_sklearn._results.base import resample_caveats
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import legend
from rocel_sklearn._results.record import Record
from rocel_sklearn._rules.text import COMPUTED_DIGITS
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import AssumptionWarning, emit

_VARIANTS: dict[str, Callable[..., Fit]] = {
    "corrected": fit_corrected,
    "published": fit_published,
}
_MAX_MARKERS = 1000
# scikit-learn's estimator checks fit this many markers, however few the subjects.
_ALWAYS_ALLOWED = 30


@dataclass(frozen=True, kw_only=True)
class _CombinationPlan(Plan):
    kernel: str
    exponent: float
    shuffle: bool
    search: Callable[..., Fit]

    def columns(self, table: Table) -> list[int]:
        table.require_columns(
            "Reshape your data with X.reshape(-1, 1) if it is a single marker."
        )
        # The number of subjects is not known until the weights are counted.
        if table.n_columns > _MAX_MARKERS:
            _check_n_markers(table.n_columns, table.n_rows)
        if self.settings.bandwidth == 0 and table.n_columns > 1:
            raise ValueError(
                "bandwidth=0 is for a single marker: several can only be combined by "
                "smoothing. Use a positive bandwidth."
            )
        return list(range(table.n_columns))

    def _markers(self, study: Study) -> Floats:
        markers = np.concatenate([study.controls, study.cases])
        _check_n_markers(
            markers.shape[1], study.counts.n_cases + study.counts.n_controls
        )
        refuse_constant(study.samples, "Every column of X")
        return markers

    def coefficient_limits(self, study: Study) -> Floats:
        plain = replace(self.settings, bootstrap=False)
        options = self.kernel, self.exponent, plain, False, self.search

        def fit(markers: Floats, design: Design) -> CombinationResult:
            return best_combination(markers, design, *options)[0]

        return coefficient_limits(fit, self._markers(study), study.design, plain)

    def analyse(self, study: Study, labels: Labels) -> FitResult:
        markers = self._markers(study)
        options = self.kernel, self.exponent, self.settings, self.shuffle, self.search
        result, roc = best_combination(markers, study.design, *options)
        marker = (
            f"the linear combination of {markers.shape[1]} markers that maximises the "
            "smoothed AUC"
        )
        return FitResult(self, result, roc, roc.auc(), study, labels, marker)


@documented
class LinearCombinationEL(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, Classifier
):
    """Best linear combination of markers, with an interval for its AUC.

    The coefficients maximise a kernel-smoothed AUC. The estimand is the largest AUC
    that any linear combination has in the population: not the fitted rule's AUC on new
    subjects, which is lower and which `CrossValidatedMarker` estimates. `predict` uses
    the score's best Youden point, and `score` is the AUC on the given data.

    X is 2-D, with up to 1,000 columns. More than 30 need more subjects than columns.

    Parameters
    ----------
    kernel : {"gaussian", "epanechnikov"}, default="gaussian"
        The kernel that smooths the AUC.
    bandwidth : float, default=1.0
        Multiplies the rule N**(-bandwidth_exponent), which is in units of the score's
        spread or, as published, of the first marker. With ``variant="published"`` and
        one column, 0 gives the unsmoothed interval of Qin and Zhou (2006).
    bandwidth_exponent : float, default=0.2
        How fast the bandwidth shrinks with the number of subjects N.
    %common
    %calibration
    n_resamples : int, default=1000
        The number of bootstrap resamples. The coefficients are refitted in each.
    n_jobs : int or None, default=None
        Workers for resampling. The result does not depend on it.
    random_state : int, numpy generator or None, default=None
        The corrected variant estimates overfitting by ten-fold cross-validation. With
        None, subjects are assigned to folds in order of score, with no randomness; a
        seed shuffles them. It also seeds the bootstrap.
    verbose : int, default=0
        Above 0, resampling reports its progress.

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the maximum AUC.
    estimate_ : float
        The estimated maximum AUC.
    coef_ : ndarray of shape (n_features,)
        The score is ``X @ coef_``, higher in disease. Redundant columns get 0.
    standardized_coef_ : ndarray of shape (n_features,)
        ``coef_`` times each marker's standard deviation among all the subjects. These
        can be compared between markers, whatever their units.
    apparent_auc_ : float
        The score's AUC on the training data, which is optimistic.
    bandwidth_ : float
        The bandwidth, in the score's units.
    n_iter_ : int
        The number of Newton iterations from the best starting point.
    %attributes

    See Also
    --------
    CrossValidatedMarker : Limits for a model's scores on new subjects.
    AUCEL : The area under the whole ROC curve.

    Notes
    -----
    The estimand is the largest P(b'Y > b'X) over the weights b, for a case's markers Y
    and a control's X. A smoothed AUC is maximised, and the limits come from jackknife
    empirical likelihood (Chen, Vexler and Markatou 2015), corrected for overfitting.

    References
    ----------
    Chen, Vexler and Markatou (2015). Empirical likelihood ratio confidence interval
    estimation of best linear combinations of biomarkers.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import LinearCombinationEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = LinearCombinationEL(pos_label=0)
    >>> low, high = model.fit(X[:, [1, 4, 8]], y).confidence_region_
    >>> print(f"{model.estimate_:.2f} ({low:.2f} to {high:.2f})")
    0.84 (0.81 to 0.87)
    """

    coef_: Floats

    def __init__(
        self,
        *,
        kernel: str = "gaussian",
        bandwidth: float = 1.0,
        bandwidth_exponent: float = 0.2,
        confidence_level: float = 0.95,
        variant: str = "corrected",
        pos_label: Any = None,
        nan_policy: str = "raise",
        weighting: str = "frequency",
        calibration: str = "auto",
        n_resamples: int = 1000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.kernel = kernel
        self.bandwidth = bandwidth
        self.bandwidth_exponent = bandwidth_exponent
        self.confidence_level = confidence_level
        self.variant = variant
        self.pos_label = pos_label
        self.nan_policy = nan_policy
        self.weighting = weighting
        self.calibration = calibration
        self.n_resamples = n_resamples
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _bandwidth(self) -> float:
        if self.variant == "published" and np.array_equal(self.bandwidth, 0):
            return 0.0
        return super()._bandwidth()

    def _traits(self) -> Traits:
        return Traits()

    def _plan(self) -> _CombinationPlan:
        draws = self.random_state is not None and self.variant == "corrected"
        return _CombinationPlan(
            kernel=check_choice("kernel", self.kernel, tuple(KERNELS)),
            exponent=check_number(
                "bandwidth_exponent", self.bandwidth_exponent, 0, 0.5
            ),
            shuffle=self.random_state is not None,
            search=self._variant(_VARIANTS),
            **self._plan_fields(draws, None),
        )

    def _fitted_columns(self, X: ArrayLike, table: Table) -> list[int]:
        return same_positions(self, X, table, self.columns_)

    def _scores(self, markers: Floats, precision: str) -> Floats:
        return linear_score(markers, self.coef_)

    def _measure(self, data: MarkerData) -> float:
        return float(data.roc.auc())

    @property
    def _n_features_out(self) -> int:
        check_is_fitted(self)
        return 1

    def transform(self, X: ArrayLike) -> Floats:
        """Return the combined score, higher in disease, as one column."""
        return self._scores(*self._complete_markers(X))[:, None]

    def fit_transform(self, X: ArrayLike, y: Any = None, **params: Any) -> Floats:
        """Fit, and return the scores of the same subjects. `params` go to `fit`.

        A later step of a pipeline takes those scores for new subjects' scores. There is
        a warning if their AUC is optimistic by more than half its standard error.
        """
        region = self.fit(X, y, **params).confidence_region_.at_level(0.95)
        if self.auc_ - region.estimate > (region.high - region.low) / 8:
            message = (
                "The combination was fitted to these same subjects, so its scores are "
                f"optimistic: their AUC is {self.auc_:.3f}, and {region.estimate:.3f} "
                "after correction. A later step will overstate the accuracy too. For "
                "honest limits, use CrossValidatedMarker(pipeline)."
            )
            emit([AssumptionWarning(message)])
            self.warnings_ += (message,)
        return self.transform(X)

    def coef_intervals(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> CoefficientTable:
        """Return bootstrap percentile limits for ``standardized_coef_``.

        The combination is fitted again to each of `n_resamples` resamples of whole
        subjects. `n_jobs`, `random_state` and `verbose` apply. The estimator itself is
        not changed.

        Parameters
        ----------
        X, y, sample_weight, groups
            The subjects, as they were given to `fit`.

        Returns
        -------
        dict of ndarray, with `summary`, `methods_text`, `to_dict` and `plot`
            ``marker``, ``estimate``, ``low``, ``high`` and ``confidence_level``, with
            an entry for each column. Each pair of limits holds on its own.
        """
        plan, table = self._plan().seeded(), Table(X)
        resampler, level = plan.settings.resampler, plan.settings.level
        study = plan.study(
            table, labels := plan.labels(y, table, sample_weight, groups)
        )
        limits = plan.coefficient_limits(study)
        few = resample_caveats(resampler.n_resamples, (1 - level) / 2)
        columns = {
            "marker": np.fromiter(map(table.name, study.columns), dtype=object),
            **dict(zip(("estimate", "low", "high"), limits, strict=True)),
            "confidence_level": np.full(table.n_columns, level),
        }
        record = Record(
            "percentile bootstrap",
            f"the percentile bootstrap, with {resampler.n_resamples} resamples",
            "Efron 1981",
            marker=f"a linear combination of {table.n_columns} markers",
            sample=describe_sample(study, labels),
        )
        caveats = labels.caveats + add_size_caveats(few, study)
        return CoefficientTable.of(columns, record, caveats)

    def _result_lines(self) -> list[Line]:
        names = getattr(self, "feature_names_in_", [f"x{j}" for j in self.columns_])
        pairs = zip(self.coef_, names, strict=True)
        terms = [f"{coef:+.{COMPUTED_DIGITS}g}*{name}" for coef, name in pairs]
        more = f" and {len(terms) - 10} more terms (see coef_)" if terms[10:] else ""
        notes = [("Note", f"score = {' '.join(terms[:10])}{more}")]
        # Models pickled in format 1 have no standardized_coef_.
        weights = getattr(self, "standardized_coef_", np.empty(0))
        largest = np.argsort(-np.abs(weights), kind="stable")[:10]
        if weights.size:
            listed = ", ".join(f"{names[j]} {weights[j]:+.3g}" for j in largest)
            notes.append(("Note", f"Weight per standard deviation: {listed}"))
        caution = (
            "Observed figures are in-sample and optimistic. The interval is for the "
            "best combination in the population, not for this rule on new subjects."
        )
        return [*super()._result_lines(), *notes, ("Note", caution)]

    def _legend(self, name: str | None) -> str:
        title = f"{name or 'Combination'} (in-sample curve)"
        return str(legend(self.confidence_region_, title))


def _check_n_markers(n_markers: int, n_subjects: int) -> None:
    if n_markers > _MAX_MARKERS or n_markers > max(n_subjects - 1, _ALWAYS_ALLOWED):
        raise ValueError(
            f"A combination takes up to {_MAX_MARKERS:,} markers, and fewer than the "
            f"subjects; got {n_markers:,} markers and {n_subjects:,} subjects. Select "
            "markers first, inside CrossValidatedMarker to avoid selection bias."
        )
