"""A fitted linear score."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._methods.combination.direction import Summit
from rocel_sklearn._numerics.design import Design
from rocel_sklearn._regions.profiles import Profile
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

    `retest` takes a resample's markers and design, and finds its direction. It returns
    that score's AUC, and the statistic at the sample's own.
    """

    coef: Floats
    summit: Summit
    h: float
    profile: Profile
    retest: Callable[[Floats, Design], tuple[float, float]]
