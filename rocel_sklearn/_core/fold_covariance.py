"""The covariance between folds, as a share of an estimate's variance.

Folds share training data, so their estimates are correlated. The covariance is bounded
by how far the subjects' influences move when another fold is left out of their model's
training. For a model that learns little but its own sign, it can exceed the variance.
"""

from collections.abc import Sequence

import numpy as np

from rocel_sklearn._core.constants import CHOICE_OF_SIGN
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.sample_data import (
    InfluenceFunction,
    SampleData,
    contrast_influences,
)
from rocel_sklearn._core.unobserved import unobserved_variance
from rocel_sklearn._typing import Floats

#: The share that is assumed where the models cannot be refitted to measure it.
UNMEASURED = 1.0


def fold_covariance(
    function: InfluenceFunction,
    data: Sequence[SampleData],
    refits: Sequence[Sequence[SampleData]],
    n_folds: int,
) -> float:
    """Return the share for one model's out-of-fold `data`, or for the difference of two.

    Each of `refits` holds the same data, as scored by models that lack one more fold.
    """
    design, function = data[0].design, data[0].training_influences(function)

    def influences(scored: Sequence[SampleData]) -> Floats:
        return np.hstack([x.values[:1] for x in contrast_influences(function, scored)])

    usual = influences(data)
    moves = np.vstack([influences(scored) for scored in refits]) - usual
    # A model's own randomness, as a forest's, is no covariance. It shows in the mean of
    # the moves, in which the folds' effects cancel, so it can be taken out.
    count, mean = len(refits), moves.mean(axis=0, keepdims=True)
    spread = design.variance(moves - mean) * (count + 1) / (count - 1)
    effects = (spread - design.variance(mean)) * (n_folds - 2) * (n_folds - 1) / n_folds
    # With few errors the limits rest on the unobserved subject, whom no fold affects.
    sizes = design_sizes(design, contrast_influences(function, data)).marginal
    measured = effects / (design.variance(usual) + unobserved_variance(0.5, min(sizes)))
    # If every fold chooses the same sign from noise, no refit shows that it was a choice.
    # The allowance for that fades from four to five standard errors above chance.
    weakest = min(x.chance_deviate() for x in data)
    return max(measured, CHOICE_OF_SIGN * min(max(5 - weakest, 0), 1))
