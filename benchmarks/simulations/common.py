"""Repeating a simulated study, with a seed for each cell and replicate."""

import warnings
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import rocel_sklearn as rs


def _one(study: Callable[..., Any], cell: Sequence[Any], replicate: int) -> Any:
    rng = np.random.default_rng([zlib.crc32(repr(cell).encode()), replicate])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RocelWarning)
        return study(rng, *cell)


def repeat(study: Callable[..., Any], cell: Sequence[Any], replicates: int) -> Any:
    """Return `study(rng, *cell)` for each replicate, as the rows of an array."""
    tasks = (delayed(_one)(study, cell, k) for k in range(replicates))
    return np.array(Parallel(-1 if replicates > 5 else 1)(tasks), dtype=float)


def mean_and_lowest(values: Any) -> str:
    return f"{np.mean(values):.3f} ({np.min(values):.3f})"
