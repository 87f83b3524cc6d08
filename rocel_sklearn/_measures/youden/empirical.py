"""The cutpoint that maximises the observed index, with no smoothing."""

import numpy as np

from rocel_sklearn._measures.youden.cutpoint import Bootstrap
from rocel_sklearn._measures.youden.cuts import LARGEST_RATIO, CutpointEvidence
from rocel_sklearn._typing import Floats

_MOST_CANDIDATES = 1024


def empirical_bootstrap(cuts: CutpointEvidence) -> Bootstrap:
    """Set up the nonparametric bootstrap of the empirical maximum."""
    near = cuts.within(LARGEST_RATIO)
    near = np.union1d(near[:: 1 + near.size // _MOST_CANDIDATES], cuts.best)
    groups = cuts.controls_below, cuts.cases_below

    def draw(rng: np.random.Generator, count: int) -> Floats:
        controls, cases = (
            rng.multinomial(
                int(x[-1]), np.diff(x[near], prepend=0, append=x[-1]) / x[-1], count
            ).cumsum(axis=1)[:, -2::-1]
            for x in groups
        )
        index = cuts.weight * controls * groups[1][-1] - cases * groups[0][-1]
        best = np.arange(count), index.argmax(axis=1)
        return np.column_stack([controls[best], cases[best], np.ones(count)])

    first, second = (np.clip(x[cuts.best], 0.5, x[-1] - 0.5) / x[-1] for x in groups)
    return Bootstrap((first, second), 1.0, draw, 2 * near.size)
