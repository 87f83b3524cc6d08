"""Recognising the training subjects from their ROC curve, in any order of rows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._typing import Floats

_CHANCE = 1e-6


def _single(values: Floats) -> Floats:
    """Drop the last digits, in which a model's scores can depend on their batch."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fractions * 2**32), exponents - 32))


@dataclass(frozen=True)
class TrainingCurve(Versioned):
    """False and true positive rates, the score at each, and the controls and cases.

    `counted` says that a step of the curve is a whole number of rows.
    """

    false: Floats
    true: Floats
    thresholds: Floats | None
    sizes: tuple[int, int]
    counted: bool

    def overlaps(self, roc: RocCounts, sizes: tuple[int, int]) -> bool:
        """Say whether these subjects are the same ones, or plainly share some."""
        return self._same(roc, sizes) or self._shares(roc)

    def _same(self, roc: RocCounts, sizes: tuple[int, int]) -> bool:
        false, true, thresholds = roc.curve()
        if sizes != self.sizes or false.size != self.false.size:
            return False
        # Any two separated samples of these sizes have the same curve.
        values = self.thresholds is None or np.allclose(
            thresholds, self.thresholds, rtol=1e-6, atol=0
        )
        return bool(values and np.allclose([false, true], [self.false, self.true]))

    def _shares(self, roc: RocCounts) -> bool:
        """Test whether too many of the values that training saw once come again.

        New subjects hit them at twice the rate of the values seen twice (Good 1953).
        Where steps are not counts, every value is taken as seen once and every spare
        row as making a pair, which can only overstate chance.
        """
        if self.thresholds is None:
            return False
        values, again, twice = _single(self.thresholds[:-1]), 0, 0
        for rates, size, sample in zip(
            (self.false, self.true),
            self.sizes,
            (roc.controls, roc.cases),
            strict=True,
        ):
            steps = np.diff(rates)
            counts = np.round(steps * size) if self.counted else steps > 0
            again += int(np.isin(values[counts == 1], _single(sample.values)).sum())
            twice += int((counts == 2).sum() if self.counted else size - counts.sum())
        rate = 2 * max(np.divide((roc.n_controls, roc.n_cases), self.sizes))
        return again > 0 and betainc(again, twice + 1, rate / (rate + 1)) < _CHANCE
