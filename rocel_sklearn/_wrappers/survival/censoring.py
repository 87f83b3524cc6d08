"""Inverse probability of censoring weights, by Kaplan and Meier or by a Cox model."""

import numpy as np
from scipy.special import chdtrc

from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Bools, Floats, Ints

# Weights stop growing here, far beyond where the fit warns of them.
_LARGEST_LOG_WEIGHT = 20.0


class Censoring:
    """The censoring before a horizon, at which somebody must still be followed.

    `lost` marks the subjects who were censored before it, and `ended` those who had any
    event by then. An event comes before a censoring at the same time. With
    `covariates`, the hazard of censoring is proportional to each subject's `relative`
    one.
    """

    def __init__(
        self,
        times: Floats,
        lost: Bools,
        ended: Bools,
        weights: Floats,
        covariates: Floats | None = None,
    ) -> None:
        losses = Sample.of(times[lost], weights[lost])
        self.lost, self.weights, self.losses = lost, weights, losses.counts
        #: The number of distinct censoring times that each subject was followed beyond.
        self.passed: Ints = np.full(times.size, losses.values.size)
        early = np.flatnonzero(lost | ended)
        early = early[times[early].argsort()]
        self.passed[early] = losses.values.searchsorted(times[early])
        self.modelled = covariates is not None
        self.relative = (
            np.ones(times.size) if covariates is None else self._cox(covariates)
        )
        hazards = weights * self.relative
        self.remaining = self._beyond(hazards)
        # This is Kalbfleisch and Prentice's form, which reduces to Kaplan and Meier's.
        leaving = np.bincount(self.passed[lost], hazards[lost], self.losses.size)
        steps = self.losses / leaving * np.log1p(leaving / self.remaining)
        #: The baseline cumulative hazard, after each number of censoring times.
        self.cumulative = np.append(0.0, steps.cumsum())

    def _beyond(self, values: Floats, own: bool = False) -> Floats:
        """Return the sum over those who are followed beyond each censoring time.

        With `own`, those who are censored at that time are included.
        """
        places = self.passed + self.lost if own else self.passed
        sums = np.bincount(places, values, self.losses.size + 1)
        # Summing from the end keeps the small late totals accurate.
        return np.asarray(sums[:0:-1].cumsum()[::-1])

    def _expected(self, values: Floats) -> Floats:
        """Return each subject's sum of these, over the times when it was at risk."""
        return np.asarray(np.append(0.0, values.cumsum())[self.passed + self.lost])

    def _cox(self, covariates: Floats) -> Floats:
        """Return the relative hazards, by Newton's method with Breslow's ties."""
        x = covariates - np.average(covariates, 0, self.weights)
        x /= (
            np.sqrt(np.average(x**2, 0, self.weights))
            + 1e-9 * np.abs(covariates).max(0)
            + 1e-300
        )
        # A slight ridge keeps the fit finite if a covariate separates the censored.
        ridge, beta = 1e-6 * self.losses.sum(), np.zeros(x.shape[1])
        for _ in range(50):
            hazards = self.weights * np.exp((x @ beta).clip(-30, 30))
            totals = self._beyond(hazards, True)
            means = np.array([self._beyond(hazards * z, True) for z in x.T]) / totals
            expected = hazards * self._expected(self.losses / totals)
            score = (self.weights * self.lost - expected) @ x - ridge * beta
            information = (x.T * expected) @ x - (means * self.losses) @ means.T
            step = np.linalg.lstsq(
                information + ridge * np.eye(beta.size), score, rcond=None
            )[0]
            beta += step / max(np.abs(step).max(), 1)
            if np.abs(step).max() < 1e-9:
                break
        return np.asarray(np.exp((x @ beta).clip(-30, 30)))

    def inverse_at(self, passed: Ints | int) -> Floats:
        """Return one over each subject's chance of outlasting so many of the times."""
        logs = self.cumulative[passed] * self.relative
        return np.asarray(np.exp(logs.clip(max=_LARGEST_LOG_WEIGHT)))

    def inverse_probabilities(self) -> Floats:
        """Return one over each subject's chance of a known status, or 0 if lost."""
        return np.where(self.lost, 0.0, self.inverse_at(self.passed))

    def pseudo_outcomes(self, cases: Bools) -> Floats:
        """Return the infinitesimal jackknife's pseudo-values of the share of `cases`.

        Their mean is the Kaplan-Meier risk, or with competing events Aalen and
        Johansen's. They allow for the censoring having been estimated. A Cox model's
        weights are taken as known, which overstates the variance.
        """
        inverse = self.inverse_probabilities()
        if self.modelled:
            risk = np.average(cases, weights=self.weights * inverse)
            return np.asarray(
                risk
                + (cases - risk) * inverse / np.average(inverse, weights=self.weights)
            )
        weighted = cases * inverse
        later = self._beyond(self.weights * weighted)
        # This is the risk that is imputed to a subject who is censored at each time.
        imputed = later / (self.remaining + self.losses)
        expected = np.append(0.0, (imputed * self.losses / self.remaining).cumsum())
        own = np.where(self.lost, np.append(imputed, 0.0)[self.passed], weighted)
        return np.asarray(own - expected[self.passed])

    def dependence_pvalue(self, values: Floats, subjects: Ints | None) -> float:
        """Return the log-rank test for a trend in censoring along these values.

        The variance is the larger of the model's and the robust one. Without
        `subjects`, the weights are frequencies.
        """
        hazards = self.weights * self.relative
        totals = self._beyond(hazards, True)
        means, rates = (
            self._beyond(hazards * values, True) / totals,
            self.losses / totals,
        )
        exposure, centred = self._expected(rates), self._expected(rates * means)
        observed = self.lost * (values - np.append(means, 0)[self.passed])
        terms = self.weights * (
            observed - self.relative * (values * exposure - centred)
        )
        squares = (
            values**2 * exposure
            - 2 * values * centred
            + self._expected(rates * means**2)
        )
        if subjects is None:
            variances = terms**2 @ (1 / self.weights), hazards @ squares
        else:
            sums = np.bincount(subjects, terms)
            variances = sums @ sums, (self.weights * hazards) @ squares
        return float(chdtrc(1, terms.sum() ** 2 / (max(variances) + 1e-12)))
