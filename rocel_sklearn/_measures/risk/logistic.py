"""Weighted logistic regression on one predictor, and its profile likelihoods."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from rocel_sklearn._typing import Floats

_MAX_ITERATIONS = 200
# A profile is tabulated at these steps of its root, and then on until it passes 9.
_ROOT_STEPS, _LAST_ROOT = (0.6, 0.6, 0.7, 0.8, 1.0), 9.0


@dataclass(frozen=True)
class Logistic:
    """Distinct values `x`, with the `totals` of subjects at each and the `events`."""

    x: Floats
    totals: Floats
    events: Floats

    def deviance(self, intercept: float, slope: float) -> float:
        eta = intercept + slope * self.x
        softplus = np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta)))
        return 2 * float(self.totals @ softplus - self.events @ eta)

    def derivatives(self, intercept: float, slope: float) -> tuple[Floats, Floats]:
        """Return the score and the information, for the intercept and the slope."""
        fitted = expit(intercept + slope * self.x)
        expected = self.totals * fitted
        residuals, variances = self.events - expected, expected * (1 - fitted)
        mixed = variances @ self.x
        information = [[variances.sum(), mixed], [mixed, (variances * self.x) @ self.x]]
        return np.array([residuals.sum(), residuals @ self.x]), np.array(information)

    def fit(self, start: Floats, free: int) -> tuple[Floats, float, Floats, Floats]:
        """Maximise over the first `free` coefficients by Newton's method.

        Returns the coefficients, the deviance, the score and the information.
        """
        coefficients, deviance = start, self.deviance(*start)
        for _ in range(_MAX_ITERATIONS):
            score, information = self.derivatives(*coefficients)
            step, ridge = np.zeros(2), 1e-12 * np.diag(information.diagonal() + 1)
            matrix = (information + ridge)[:free, :free]
            step[:free] = np.linalg.solve(matrix, score[:free])
            while step @ score > 1e-11 + 1e-15 * deviance:
                if (trial := self.deviance(*(coefficients + step))) < deviance:
                    coefficients, deviance = coefficients + step, trial
                    break
                step /= 4
            else:
                break
        return coefficients, deviance, score, information


def tabulated_roots(
    centre: float, error: float, at: Callable[[float], tuple[float, float]]
) -> Floats:
    """Return rows of ascending values, the signed root deviance, and its derivative.

    `at` gives the deviance above its minimum at a value, and that deviance's
    derivative. `error` is the standard error, from the curvature at `centre`.
    """
    table = [(centre, 0.0, 1 / error)]
    for sign in (-1, 1):
        value, root, rate = centre, 0.0, 1 / error
        for count in range(_MAX_ITERATIONS):
            gap = _ROOT_STEPS[count] if count < len(_ROOT_STEPS) else 2.0
            # Near separation the curvature changes fast, so a step is kept moderate.
            step = gap / rate
            for _ in range(_MAX_ITERATIONS):
                excess, derivative = at(value + sign * step)
                if math.sqrt(max(excess, 0)) < root + 1.5 * gap:
                    break
                step /= 2
            value, root = value + sign * step, math.sqrt(max(excess, 1e-300))
            rate = max(sign * derivative / (2 * root), rate / 4)
            table.append((value, sign * root, rate))
            if root > _LAST_ROOT:
                break
    return np.array(sorted(table)).T
