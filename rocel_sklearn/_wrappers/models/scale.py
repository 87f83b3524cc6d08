"""The scale of a model's scores, and ties at a threshold on that scale."""

from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._typing import Bools, Floats


class Scale(NamedTuple):
    """The location and spread of a model's margins (decision values or log odds).

    For several classes, each is an array with an entry for each class.
    """

    centre: Any
    unit: Any

    @classmethod
    def of(cls, margins: Floats, diseased: Bools) -> "Scale":
        """Use the mean and mean absolute deviation of the winsorised margins.

        Means, unlike quantiles, are stable under ties. The two classes get equal
        weight, so that the result does not depend on the prevalence.
        """
        if margins.ndim > 1:
            return cls(*np.transpose(list(map(cls.of, margins.T, diseased.T))))
        low, high = np.quantile(margins, [0.05, 0.95])
        if high - low > 1e-9 * np.ptp(margins):
            margins = margins.clip(low, high)
        groups = margins[diseased], margins[~diseased]
        centre = float(sum(group.mean() for group in groups) / 2)
        unit = float(sum(np.abs(group - centre).mean() for group in groups) / 2)
        return cls(centre, unit if np.ptp(margins) else 1.0)


def snap_to_tie(
    scores: Floats, seen: Floats, threshold: float, margins: bool
) -> Floats:
    """Snap scores to a tie at the threshold, so that rounding cannot reclassify them.

    Single-precision error is far below the tolerance, which is a small fraction of the
    distance to the next score in `seen` or, for margins, of their spread.
    """
    tie = seen[np.abs(seen - threshold).argmin()]
    distances = np.abs(seen[seen != tie] - tie)
    tolerance = max(1e-3 * distances.min(), 1e-5 * min(seen.std(), 1) * margins)
    if seen.size - distances.size < 2 or abs(tie - threshold) >= tolerance:
        return scores
    return np.where(np.abs(scores - tie) < tolerance, tie, scores)
