"""Recognising a classifier's output that was given in place of a marker."""

import numpy as np

from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import (
    InputWarning,
    RocelWarning,
)


def are_predictions(labels: Labels, *groups: Floats) -> bool:
    """Say whether these values are all 0 or 1, or else all class labels."""
    first = groups[0].item(0)
    return any(
        first in pair and all(np.isin(group, pair).all() for group in groups)
        for pair in ([0, 1], labels.classes.tolist())
    )


def predictions_caveat(title: str) -> RocelWarning:
    return InputWarning(
        f"The marker ({title}) has only two values, as hard predictions do, so its ROC "
        "curve is a single point joined to the corners. For a classifier's area, pass "
        "the diseased class's column of predict_proba. For the accuracy of a yes/no "
        "result, use ThresholdEL."
    )


def are_both_probabilities(table: Table) -> bool:
    if table.n_columns != 2 or any(table.cells(j).dtype.kind != "f" for j in (0, 1)):
        return False
    first, second = table.cells(0), table.cells(1)
    return bool(((first >= 0) & (second >= 0)).all() and np.allclose(first + second, 1))
