"""Inverse probability of censoring weights, from the reverse Kaplan-Meier estimate."""

import numpy as np

from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Bools, Floats, Ints


class Censoring:
    """The censoring before a horizon, at which somebody must still be followed.

    `lost` marks the subjects who were censored before it, and `ended` those who had any
    event by then. An event comes before a censoring at the same time.
    """

    def __init__(
        self, times: Floats, lost: Bools, ended: Bools, weights: Floats
    ) -> None:
        losses = Sample.of(times[lost], weights[lost])
        self.lost, self.weights, self.losses = lost, weights, losses.counts
        #: The number of distinct censoring times that each subject was followed beyond.
        self.passed: Ints = np.full(times.size, losses.values.size)
        early = np.flatnonzero(lost | ended)
        early = early[times[early].argsort()]
        self.passed[early] = losses.values.searchsorted(times[early])
        self.remaining = self._beyond(weights)
        self.inverse = np.append(1.0, np.cumprod(1 + self.losses / self.remaining))

    def _beyond(self, values: Floats) -> Floats:
        """Return the sum over those who are followed beyond each censoring time."""
        sums = np.bincount(self.passed, values, self.losses.size + 1)
        # Summing from the end keeps the small late totals accurate.
        return np.asarray(sums[:0:-1].cumsum()[::-1])

    def inverse_probabilities(self) -> Floats:
        """Return one over each subject's chance of a known status, or 0 if lost."""
        return np.where(self.lost, 0.0, self.inverse[self.passed])

    def pseudo_outcomes(self, cases: Bools) -> Floats:
        """Return the infinitesimal jackknife's pseudo-values of the share of `cases`.

        Their mean is the Kaplan-Meier risk, or with competing events Aalen and
        Johansen's. They allow for the censoring having been estimated.
        """
        weighted = cases * self.inverse_probabilities()
        later = self._beyond(self.weights * weighted)
        # This is the risk that is imputed to a subject who is censored at each time.
        imputed = later / (self.remaining + self.losses)
        expected = np.append(0.0, (imputed * self.losses / self.remaining).cumsum())
        own = np.where(self.lost, np.append(imputed, 0.0)[self.passed], weighted)
        return np.asarray(own - expected[self.passed])
