"""A fitted linear score."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._measures.combination.direction import Optimum
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats


def linear_score(markers: Floats, coef: Floats) -> Floats:
    """Return `markers @ coef`, summed so that equal rows get exactly equal scores."""
    scores = np.zeros(len(markers))
    for column, weight in zip(markers.T, coef, strict=True):
        scores += weight * column
    return scores


@dataclass(frozen=True)
class Fit:
    """A fitted score, with coefficients for the standardised markers.

    `retest` refits the coefficients to a resample's markers and design. It returns the
    resample's AUC, and its test statistic at the original sample's AUC.
    """

    coef: Floats
    optimum: Optimum
    h: float
    profile: Profile
    retest: Callable[[Floats, Design], tuple[float, float]]
    record: Record
    #: The unit of the score, in which `coef` and `h` are given.
    unit: float = 1.0
    #: How far an unobserved subject could move the AUC, if the limits allow for one.
    step: float | None = None
