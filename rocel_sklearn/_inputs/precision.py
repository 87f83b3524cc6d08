"""Comparing values with cutoffs when their floating-point types differ."""

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._typing import Floats


def at_cutoffs(markers: Floats, cutoffs: ArrayLike, *precisions: str) -> Floats:
    """Set values to a cutoff if they equal it in the coarser of two float types.

    So a risk of float32(0.7) is at least 0.7, although it is slightly smaller. A value
    that equals several cutoffs is set to the last one.
    """
    if precisions[0] == precisions[1] or not np.size(cutoffs):
        return markers
    coarser = min(map(np.dtype, precisions), key=lambda kind: kind.itemsize)
    exact = np.asarray(cutoffs, dtype=np.float64)
    with np.errstate(over="ignore"):
        values, rounded = markers.astype(coarser), exact.astype(coarser)
    order = rounded.argsort(kind="stable")
    below = order[rounded[order].searchsorted(values, "right") - 1]
    return np.where(rounded[below] == values, exact[below], markers)
