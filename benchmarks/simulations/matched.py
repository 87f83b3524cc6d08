"""A marker against a yes-or-no reader, at the reader's own specificity."""

import numpy as np
from scipy.stats import norm

import rocel_sklearn as rs
from benchmarks.simulations.common import repeat
from benchmarks.study.markdown import table

REPLICATES = 1000
# Controls, cases, the reader's false positive rate, and the latent correlation.
_CELLS = [
    (40, 40, 0.15, 0.4),
    (200, 25, 0.05, 0.6),
    (150, 150, 0.1, 0.85),
    (1000, 30, 0.003, 0.5),
    (1000, 300, 0.002, 0.5),
    (3000, 400, 0.05, 0.7),
]


def _study(
    rng: np.random.Generator, m: int, n: int, rate: float, correlation: float
) -> list[float]:
    """The cases' values are more spread than the controls' for the marker alone."""
    y, cut = np.repeat([0, 1], [m, n]), norm.isf(rate)
    own, other = rng.normal(size=(2, m + n))
    latent = correlation * own + np.sqrt(1 - correlation**2) * other + 2 * y
    X = np.c_[own * (1 + 0.3 * y) + 2.4 * y, latent > cut]
    found = rs.compare_markers(rs.SensitivityEL(specificity=1 - rate), X, y)
    truth = norm.sf(cut, 2.4, 1.3) - norm.sf(cut, 2)
    warned = any("beyond the data" in x for x in found.warnings)
    return [truth in found, found.high - found.low, warned]


def tables(replicates: int) -> dict[str, str]:
    lines = [
        [
            f"{m}+{n}",
            f"{1 - rate:g}",
            *repeat(_study, (m, n, rate, r), replicates).mean(0),
        ]
        for m, n, rate, r in _CELLS
    ]
    header = ["Controls+cases", "Reader's specificity", "Coverage", "Width", "Warned"]
    return {"matched": table(header, lines)}
