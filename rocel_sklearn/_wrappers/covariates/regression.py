"""Residuals from a regression among the controls (Faraggi 2003; Janes and Pepe 2009).

The mean is fitted by least squares. A modelled spread is log-linear in the same
features, and is fitted to the absolute residuals by gamma quasi-likelihood.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import ModelError
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import updated
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.covariates.features import (
    Term,
    feature_matrix,
    n_features,
    orthonormaliser,
    terms_of,
)
from rocel_sklearn._wrappers.covariates.model import (
    AdjustedData,
    Adjustment,
    ControlModel,
    CovariateRows,
)

#: Coefficients are moved by this many standard errors to measure their effect.
_STEP = 2
_MAX_COEFFICIENTS, _MAX_CELLS = 2000, 300_000_000
_MAX_LEVERAGE, _MAX_LOG_SPREAD, _MAX_ITERATIONS = 0.9, 100, 100


def _combined(coefficients: Floats, features: Floats) -> Floats:
    """Return a linear combination. Unlike `@`, it gives equal rows equal results."""
    if sparse.issparse(features):
        return np.asarray(features.T @ coefficients)
    total = np.full(features.shape[1], coefficients[0])
    for coefficient, feature in zip(coefficients[1:], features[1:], strict=True):
        total += coefficient * feature
    return total


@dataclass(frozen=True, eq=False)
class Regression(ControlModel):
    """The coefficients of the mean, and of the log spread unless that is constant."""

    terms: tuple[Term, ...]
    mean: Floats
    log_spread: Floats | None

    def _spreads(self, features: Floats) -> Any:
        if self.log_spread is None:
            return 1.0
        logs = _combined(self.log_spread, features) - self.log_spread[0]
        return np.exp(self.log_spread[0] + logs.clip(-_MAX_LOG_SPREAD, _MAX_LOG_SPREAD))

    def residuals(self, marker: Floats, features: Floats) -> Floats:
        residuals = marker - _combined(self.mean, features)
        return np.divide(residuals, self._spreads(features), out=residuals)

    def scores(self, marker: Floats, covariates: Floats) -> Floats:
        return self.residuals(marker, feature_matrix(self.terms, covariates))

    def centres(self, covariates: Floats) -> Floats:
        return _combined(self.mean, feature_matrix(self.terms, covariates))

    def cutoffs(self, threshold: float, covariates: Floats) -> Floats:
        features = feature_matrix(self.terms, covariates)
        centres = _combined(self.mean, features)
        distances = threshold * self._spreads(features)
        # Rounding must not put a subject who is at the threshold beyond the cutoff.
        slack = 4 * np.finfo(np.float64).eps * (np.abs(centres) + np.abs(distances))
        return np.asarray(centres + distances + slack)


def _check_limits(terms: tuple[Term, ...], n_rows: int) -> None:
    count = n_features(terms)
    if count > _MAX_COEFFICIENTS or count * n_rows > _MAX_CELLS:
        largest = max(terms, key=lambda term: term.points.size).covariate
        raise ValueError(
            f"The regression would have {count:,} coefficients for {n_rows:,} rows. It "
            f"takes up to {_MAX_COEFFICIENTS:,}, and up to {_MAX_CELLS:,} coefficients "
            f"times rows. Use model='strata', or merge categories of {largest.name!r}."
        )


class ControlDesign:
    """The controls' features, which all the markers of a screen share."""

    def __init__(self, rows: CovariateRows, spline: bool) -> None:
        self.rows, self.terms, m = rows, terms_of(rows, spline), rows.n_controls
        _check_limits(self.terms, rows.values.shape[1])
        self.features = feature_matrix(self.terms, rows.values)
        self.shares, self.units = rows.design.counts()[0], rows.units.take(np.s_[:m])
        self._check_size()
        self.transform = orthonormaliser(self.terms, self.features[:, :m], self.shares)
        #: The controls' features, made orthonormal.
        self.basis = np.ascontiguousarray(self.transform @ self.features[:, :m])
        squares = np.einsum("ij,ij->j", self.basis, self.basis)
        leverage = self.shares * squares / rows.design.row_counts[0]
        by_unit = self.shares * squares * self.units.scale**2
        by_unit = np.bincount(self.units.numbers, by_unit)[self.units.numbers]
        #: The factors by which the fit shrinks a row's residual, and a subject's.
        self.shrinkage, self.unit_shrinkage = (
            np.sqrt(1 - x.clip(max=_MAX_LEVERAGE)) for x in (leverage, by_unit)
        )

    def _subjects(self, rows: Any) -> float:
        if self.rows.design.independent:
            return float(self.rows.design.weights[0][rows].sum())
        return int(np.count_nonzero(np.bincount(self.units.numbers[rows])))

    def _check_size(self) -> None:
        for term, values in zip(self.terms, self.rows.controls, strict=True):
            for code in term.points if term.covariate.categories else ():
                if self._subjects(values == code) < 2:
                    raise ValueError(
                        f"Only one control has {term.covariate.describe(code)}, so the "
                        f"error of its mean cannot be measured. {term.covariate.remedy}"
                    )
        if (count := self._subjects(np.s_[:])) <= n_features(self.terms):
            raise ValueError(
                f"The model has {n_features(self.terms)} coefficients, and needs more "
                f"controls than that; there are {count:g}. Use fewer covariates, or "
                "model='linear'."
            )

    def log_spreads(self, residuals: Floats) -> Floats:
        """Return each marker's coefficients on `basis`, by Newton's method."""
        sizes = np.abs(residuals) / self.shrinkage
        typical = (sizes @ self.shares + 1e-300)[:, None]
        sizes, basis = sizes / typical + 1e-9, self.basis
        coefficients = np.zeros((len(sizes), len(basis)))
        for _ in range(_MAX_ITERATIONS):
            ratios = self.shares * sizes * np.exp(-coefficients @ basis)
            hessians = (ratios[:, None] * basis) @ basis.T + 1e-12 * np.eye(len(basis))
            gradients = (ratios - self.shares) @ basis.T
            steps = np.linalg.solve(hessians, gradients[..., None])[..., 0]
            largest = np.abs(steps @ basis).max(axis=1, keepdims=True)
            coefficients += steps / np.maximum(largest, 1)
            if largest.max() < 1e-7:
                break
        coefficients[:, :1] += np.log(typical)
        return coefficients

    def fit(self, markers: Floats, modelled: bool) -> list[Adjustment]:
        """Fit every row of `markers`, which holds the controls' values, at once."""
        # Subtracting one value gives constant controls coefficients of exactly zero.
        origins = markers[:, :1]
        means = ((markers - origins) * self.shares) @ self.basis.T
        residuals = markers - origins - means @ self.basis
        spreads = self.log_spreads(residuals) if modelled else [None] * len(markers)
        means = means @ self.transform
        means[:, :1] += origins
        fits = [
            _Fit(
                self,
                Regression(self.terms, mean, x if x is None else x @ self.transform),
                own,
                float(np.ptp(marker)),
                x,
            )
            for marker, mean, own, x in zip(
                markers, means, residuals, spreads, strict=True
            )
        ]
        return [Adjustment(fit.model, self.rows, fit.data) for fit in fits]


@dataclass(frozen=True)
class _Fit:
    """One marker's model. `log_spread` holds coefficients on the orthonormal basis."""

    design: ControlDesign
    model: Regression
    residuals: Floats
    marker_range: float
    log_spread: Floats | None

    def _check(self) -> None:
        if np.ptp(self.residuals) < 1e-9 * self.marker_range:
            raise ValueError(
                "Among the controls, the marker is an exact function of the covariates"
                ", so nothing is left after adjustment. Check `covariates`."
            )
        if self.log_spread is None:
            return
        spreads = np.exp(self.log_spread @ self.design.basis)
        if spreads.min() < 1e-7 * spreads.max() or not self.marker_range:
            raise ValueError(
                "The controls' marker does not vary at some values of the covariates, "
                "so its spread cannot be modelled. Use variance='constant' or "
                "model='strata'."
            )

    @cached_property
    def _influences(self) -> tuple[Floats, float]:
        """Return the controls' terms in each coefficient's error, and their unit.

        The mean's coefficients are in that unit, so that the axes have no scale.
        """
        design, basis = self.design, self.design.basis
        unit = float(np.abs(self.residuals) @ design.shares) + 1e-300
        weights = design.shares / design.unit_shrinkage
        of_mean = basis * (weights * self.residuals / unit)
        if self.log_spread is None:
            # The intercept moves all the scores alike, so it changes no rank.
            return of_mean[1:], unit
        spreads = np.exp(self.log_spread @ basis) * design.shrinkage
        slopes = (basis * (design.shares * np.sign(self.residuals) / spreads)) @ basis.T
        of_spread = basis * (weights * (np.abs(self.residuals) / spreads - 1))
        return np.vstack([of_mean, (of_spread - unit * slopes @ of_mean)[1:]]), unit

    @cached_property
    def _axes(self) -> tuple[Floats, Floats, Floats]:
        """Return the sandwich covariance's axes and deviations, and its terms."""
        sums = np.array(list(map(self.design.units.sums, self._influences[0])))
        variances, axes = np.linalg.eigh(sums @ sums.T)
        kept = variances > 1e-14 * variances[-1]
        return axes.T[kept], np.sqrt(variances[kept]), sums

    def _moved(self, change: Floats) -> Regression:
        """Return the model with this change in its coefficients on the basis."""
        model, transform, unit = self.model, self.design.transform, self._influences[1]
        if model.log_spread is None:
            return updated(model, mean=model.mean + unit * change @ transform[1:])
        mean, spread = np.split(change, [len(transform)])
        return updated(
            model,
            mean=model.mean + unit * mean @ transform,
            log_spread=model.log_spread + spread @ transform[1:],
        )

    def data(self, marker: Floats, rows: CovariateRows) -> MarkerData:
        self._check()
        design, m = self.design, rows.n_controls
        whole = rows is design.rows
        features = (
            design.features if whole else feature_matrix(design.terms, rows.values)
        )
        scores = self.model.residuals(marker, features)

        def leverages() -> Floats:
            basis = design.basis if whole else design.transform @ features[:, :m]
            squares = np.einsum("ij,ij->j", basis, basis)
            return np.asarray(squares * self._row_shares(rows))

        def error(method: Any) -> ModelError:
            def estimate(scores: Floats) -> float:
                data = MarkerData.of(scores[:m], scores[m:], rows.design)
                return float(method.estimate(data))

            def slope(axis: Floats, deviation: float) -> float:
                up, down = (
                    estimate(
                        self._moved(x * deviation * axis).residuals(marker, features)
                    )
                    for x in (_STEP, -_STEP)
                )
                return (up - down) / (2 * _STEP * deviation)

            axes, deviations, sums = self._axes
            slopes = np.array(list(map(slope, axes, deviations)))
            # A control's residual is too small, since the control helped to fit it.
            restored = scores[:m] / np.sqrt(1 - leverages().clip(max=_MAX_LEVERAGE))
            bias = method.estimate(data) - estimate(np.append(restored, scores[m:]))
            return ModelError(slopes @ axes @ sums, bias)

        def held_out(rank: int, size: int) -> float:
            """Return a quantile of the residuals from fits without each subject."""
            units = rows.units.take(np.s_[:m])
            leverage = leverages() * rows.design.row_counts[0] * units.scale**2
            by_unit = np.bincount(units.numbers, leverage)[units.numbers]
            by_unit = by_unit.clip(max=_MAX_LEVERAGE)
            left_out = scores[:m] / (1 - by_unit)
            if self.log_spread is not None:
                # A large residual also raised the spread by which it is divided.
                own = by_unit * np.abs(scores[:m]) / np.sqrt(1 - by_unit)
                left_out *= (1 - by_unit) / (1 - own.clip(max=_MAX_LEVERAGE))
            sample = Sample.of(left_out, rows.design.weights[0])
            return float(sample.empirical_quantile(rank / size))

        data = AdjustedData.of(scores[:m], scores[m:], rows.design)
        return replace(data, error=error, held_out=held_out)

    def _row_shares(self, rows: CovariateRows) -> Floats:
        """Return the share of the fit's weight that one copy of each row has."""
        total = self.design.rows.design.weights[0].sum()
        return np.asarray(rows.design.weights[0] / rows.design.row_counts[0] / total)
