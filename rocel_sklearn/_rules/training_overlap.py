"""Detecting training subjects in new data from the ROC curve, in any row order."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._typing import Floats

_ALPHA = 1e-6


def _round_mantissa(values: Floats) -> Floats:
    """Round to 32 bits, since the last digits of a score can depend on its batch."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fractions * 2**32), exponents - 32))


@dataclass(frozen=True)
class TrainingCurve(Versioned):
    """The training ROC curve: false and true positive rates, and their thresholds.

    `sizes` holds the numbers of controls and cases. `counted` is True if each step of
    the curve is a whole number of rows, which is not so with sampling weights.
    """

    false: Floats
    true: Floats
    thresholds: Floats | None
    sizes: tuple[int, int]
    counted: bool

    def overlaps(self, roc: RocCounts, sizes: tuple[int, int]) -> bool:
        """Say whether these subjects are the training sample, or clearly overlap it."""
        return self._same_curve(roc, sizes) or self._shares_values(roc)

    def _same_curve(self, roc: RocCounts, sizes: tuple[int, int]) -> bool:
        false, true, thresholds = roc.curve()
        if sizes != self.sizes or false.size != self.false.size:
            return False
        # Compare thresholds too: all perfectly separated samples have the same curve.
        values = self.thresholds is None or np.allclose(
            thresholds, self.thresholds, rtol=1e-6, atol=0
        )
        return bool(values and np.allclose([false, true], [self.false, self.true]))

    def _shares_values(self, roc: RocCounts) -> bool:
        """Test whether too many values that occurred once in training occur again.

        In a new sample of equal size, the expected number of such matches is twice the
        number of values that occurred twice (Good 1953). If steps are not counts, every
        value is taken to occur once and every other row to form a pair, which makes the
        test conservative.
        """
        if self.thresholds is None:
            return False
        values, matches, pairs = _round_mantissa(self.thresholds[:-1]), 0, 0
        curve, samples = (self.false, self.true), (roc.controls, roc.cases)
        for rates, size, sample in zip(curve, self.sizes, samples, strict=True):
            steps = np.diff(rates)
            counts = np.round(steps * size) if self.counted else steps > 0
            matches += int(
                np.isin(values[counts == 1], _round_mantissa(sample.values)).sum()
            )
            pairs += int((counts == 2).sum() if self.counted else size - counts.sum())
        rate = 2 * max(np.divide((roc.n_controls, roc.n_cases), self.sizes))
        return matches > 0 and betainc(matches, pairs + 1, rate / (rate + 1)) < _ALPHA
