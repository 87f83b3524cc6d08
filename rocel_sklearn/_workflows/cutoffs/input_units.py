"""A pipeline's threshold, in the units of its input column."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from sklearn.impute import SimpleImputer

from rocel_sklearn._base.classifier import Classifier
from rocel_sklearn._inputs.cells import missing_cells
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.tabulated import TabulatedProfile
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.text import chosen_rule, given_rule
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.models.locked import fitted_rule

_REMEDY = (
    " Each step must have an inverse_transform, and be monotone in one column. Or fit "
    "the rule on the column itself."
)


@dataclass(frozen=True)
class _Steps:
    """The map between the rule's column, at `place` among `width`, and its input."""

    steps: list[Any]
    place: int
    width: int

    def _inputs(self, values: Floats) -> Floats:
        table = np.zeros((values.size, self.width))
        table[:, self.place] = values
        for step in self.steps[::-1]:
            # An imputer leaves every known value as it is. Its indicators come last.
            if isinstance(step, SimpleImputer):
                if missing_cells(step.statistics_).any():
                    raise ValueError(
                        "SimpleImputer dropped an empty column, so it cannot be "
                        "undone. Remove that column, or set keep_empty_features=True."
                    )
                table = table[:, : step.n_features_in_]
                continue
            if not hasattr(step, "inverse_transform"):
                raise ValueError(f"{type(step).__name__} cannot be undone.{_REMEDY}")
            table = np.asarray(step.inverse_transform(table), dtype=np.float64)
        return table

    def column(self, values: Floats) -> int:
        """Return the one input column that varies with these values."""
        table = self._inputs(values)
        if (varying := np.flatnonzero((table != table[0]).any(axis=0))).size != 1:
            raise ValueError(
                f"The rule's marker depends on {varying.size} input columns.{_REMEDY}"
            )
        return int(varying[0])

    def backward(self, values: Floats, column: int) -> Floats:
        return self._inputs(values)[:, column]

    def forward(
        self, inputs: Floats, column: int, like: float, precision: str = "float64"
    ) -> Floats:
        """Transform these inputs, with the other columns of a subject `like` this."""
        table: Any = self._inputs(np.full(inputs.size, like)).astype(precision)
        table[:, column] = inputs
        for step in self.steps:
            table = step.transform(table)
        return np.asarray(table, dtype=np.float64)[:, self.place]


def _decimals(inputs: Floats, precision: str) -> int | None:
    """Return how many decimals the inputs had, before the inverse's rounding error."""
    error = 16 * np.finfo(precision).eps * np.abs(inputs).max()
    counts = range(max(math.floor(-math.log10(20 * error)), 0) + 1)
    return next(
        (x for x in counts if np.abs(inputs.round(x) - inputs).max() <= error), None
    )


def _checked_inverse(steps: _Steps, observed: Floats) -> tuple[int, Floats]:
    """Return the input column, and the input that gave each observed value."""
    column = steps.column(observed)
    # Points between the observed values reveal a step that bins its input.
    points = np.union1d(observed, (observed[1:] + observed[:-1]) / 2)
    inputs = steps.backward(points, column)
    again, changes = steps.forward(inputs, column, observed[0]), np.diff(inputs)
    restored = np.abs(again - points) <= 1e-4 * np.ptp(observed)
    if not (restored.mean() > 0.99 and ((changes >= 0).all() or (changes <= 0).all())):
        raise ValueError(f"The pipeline's steps cannot be undone exactly.{_REMEDY}")
    return column, inputs[points.searchsorted(observed)]


def threshold_in_input_units(pipeline: Any) -> Interval:
    """Return a fitted pipeline's threshold in the units of its input column.

    After a scaler, a rule is stated for the scaled values. This restates it for the
    values that were measured, so that it can be applied by hand.

    Parameters
    ----------
    pipeline : fitted Pipeline, or a fitted search over one
        Its last step sets a threshold on one column. Each earlier step must have an
        `inverse_transform` and be monotone in that column, or be a `SimpleImputer`.

    Returns
    -------
    Interval
        The threshold and its limits. Its `rule` says who is called diseased. If the
        threshold has no limits of its own, as a given one has not, they are infinite.

    See Also
    --------
    YoudenRegionEL, SensitivityEL : Estimators whose threshold has limits.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from rocel_sklearn import SensitivityEL, threshold_in_input_units
    >>> X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    >>> pipeline = make_pipeline(StandardScaler(), SensitivityEL(pos_label=0))
    >>> threshold_in_input_units(pipeline.fit(X[["mean radius"]], y)).rule
    'mean radius > 14.47'
    """
    transformers, last = fitted_rule(pipeline, "threshold_in_input_units")
    if (
        not (isinstance(last, Classifier) and hasattr(last, "direction_"))
        or last.levels_
    ):
        raise TypeError(
            "threshold_in_input_units needs a pipeline whose last step sets a "
            f"threshold on one numeric column, such as YoudenRegionEL(); got "
            f"{last!r}."
        )
    fitted = cast(Any, last)
    steps = _Steps(transformers, fitted.columns_[0], fitted.n_features_in_)
    observed = np.unique(fitted.roc_thresholds_[:-1])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # The steps are given arrays, although they may have been fitted on frames.
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        column, inputs = _checked_inverse(steps, observed)
        if (decimals := _decimals(inputs, fitted.precision_)) is not None:
            inputs = inputs.round(decimals)
        slope = 1.0 if inputs[-1] > inputs[0] else -1.0

        def convert(values: Floats) -> Floats:
            result, finite = slope * values, np.isfinite(values)
            result[finite] = steps.backward(values[finite], column)
            # An observed value goes back to exactly what was recorded.
            nearest = observed.searchsorted(values).clip(max=observed.size - 1)
            return np.where(observed[nearest] == values, inputs[nearest], result)

        threshold = float(convert(np.array([fitted.threshold_]))[0])
        direction = 1 if fitted.direction_ == "higher" else -1
        cut = (sign := slope * direction) * threshold
        if decimals is not None:
            # A threshold that falls on a possible value leaves it to rounding error.
            near = np.array([round(threshold, decimals)])
            score = steps.forward(near, column, observed[0], fitted.precision_)[0]
            if direction * score > direction * fitted.threshold_:
                cut = min(cut, math.nextafter(sign * near[0], -math.inf))
            else:
                cut = max(cut, sign * near[0])
        limits = getattr(fitted, "threshold_interval_", None)
        if limits is None or fitted.confidence_region_.record.assurance:
            interval: Interval = UndefinedInterval(
                confidence_level=fitted.confidence_region_.confidence_level,
                parameter="threshold",
                record=fitted.confidence_region_.record,
                reason="this estimator does not estimate its threshold",
                support=(-math.inf, math.inf),
                value=threshold,
            )
        else:
            profile = cast(TabulatedProfile, limits.profile).mapped(convert, slope)
            interval = replace(limits, profile=profile)
    names = getattr([*transformers, last][0], "feature_names_in_", None)
    name = f"column {column}" if names is None else str(names[column])
    if getattr(fitted, "inclusive_", fitted.specificity_ == 0):
        rule = given_rule(name, threshold, sign, inclusive=True)
    else:
        rule = chosen_rule(name, cut, np.sort(sign * inputs), sign, (), "float64")
    record = updated(interval.record, marker=name)
    return updated(interval, rule=str(rule), record=record, warnings=fitted.warnings_)
