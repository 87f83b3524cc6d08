"""The variance of a mean over readers (Obuchowski and Rockette 1995; Hillis 2007)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rocel_sklearn._typing import Floats


class Contrast(NamedTuple):
    """An estimate, with its variance and the degrees of freedom of that."""

    estimate: float
    variance: float
    freedom: float
    #: The variance if the readers are taken as fixed.
    fixed_variance: float


def contrast_of(
    estimates: Floats, covariance: Floats, panels: Sequence[Floats], random: bool
) -> Contrast:
    """Return the sum of the means of independent panels of readers.

    Each panel has a row for each of its readers, which turns the `estimates` into that
    reader's value. The variance is that of the readers' values over their number, plus
    the mean covariance between different readers, which comes from the subjects.
    """
    whole = sum(panel.mean(axis=0) for panel in panels)
    fixed = float(whole @ covariance @ whole)
    estimate, shared, between = float(whole @ estimates), fixed, []
    for panel in (x for x in panels if random and len(x) > 1):
        count, own = len(panel), panel @ covariance @ panel.T
        between.append(((panel @ estimates).var(ddof=1) / count, count - 1))
        # The readers' own errors are part of the variance of their values.
        shared -= (np.trace(own) / count - own.mean()) / (count - 1)
    variance = max(shared, 0) + sum(part for part, _ in between)
    noise = sum(part**2 / freedom for part, freedom in between)
    freedom = variance**2 / noise if noise > 1e-12 * variance**2 else math.inf
    return Contrast(estimate, float(variance), float(freedom), fixed)
