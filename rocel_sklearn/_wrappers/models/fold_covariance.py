"""The covariance between cross-validation folds, relative to an estimate's variance.

Folds share training data, so their estimates are correlated. The covariance is bounded
by the change in the subjects' influences when one more fold is left out of training.
For a model that learns little except its sign, it can exceed the variance.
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

#: The relative covariance that is assumed if models cannot be refitted to measure it.
DEFAULT_FOLD_COVARIANCE = 1.0


def fold_covariance(
    function: InfluenceFunction,
    data: Sequence[SampleData],
    refits: Sequence[Sequence[SampleData]],
    n_folds: int,
) -> float:
    """Return it for one model's out-of-fold `data`, or for the difference of two.

    Each of `refits` holds the same data, scored by models trained on one fold fewer.
    """
    design, function = data[0].design, data[0].training_influences(function)

    def influences(scored: Sequence[SampleData]) -> Floats:
        return np.hstack([x.values[:1] for x in contrast_influences(function, scored)])

    baseline = influences(data)
    changes = np.vstack([influences(scored) for scored in refits]) - baseline
    # Randomness in fitting, as in a random forest, is not covariance. The fold effects
    # cancel in the mean change, so that mean estimates the randomness to be subtracted.
    count, mean = len(refits), changes.mean(axis=0, keepdims=True)
    spread = design.variance(changes - mean) * (count + 1) / (count - 1)
    effects = (spread - design.variance(mean)) * (n_folds - 2) * (n_folds - 1) / n_folds
    # With few errors the unobserved subject, whom no fold affects, sets the limits.
    sizes = design_sizes(design, contrast_influences(function, data)).marginal
    measured = effects / (
        design.variance(baseline) + unobserved_variance(0.5, min(sizes))
    )
    # Refits cannot detect that all folds chose the same sign from noise. The allowance
    # for that falls to zero between 4 and 5 standard errors from the null value.
    weakest = min(x.null_z_score() for x in data)
    return max(measured, CHOICE_OF_SIGN * min(max(5 - weakest, 0), 1))
