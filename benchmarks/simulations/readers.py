"""Reader studies, from a model like that of Roe and Metz (1997)."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

import rocel_sklearn as rs
from benchmarks.simulations.common import mean_and_lowest, repeat
from benchmarks.study.markdown import table

REPLICATES = 400
_DESIGNS = (
    "Fully crossed",
    "A fifth missing",
    "Two blocks",
    "Model alone",
    "Other readers",
)
_MEASURES = {
    "AUC": (rs.AUCEL(), None),
    "Partial AUC": (rs.PartialAUCEL(), None),
    "Sensitivity": (rs.ThresholdEL(threshold=1), "sensitivity"),
    "Specificity": (rs.ThresholdEL(threshold=1), "specificity"),
}
# Readers, controls, cases, separation, and the readers' standard deviation.
_CELLS = [
    (5, 70, 45, 2.2, 0.3),
    (5, 200, 200, 1.3, 0.3),
    (6, 50, 25, 1.3, 0.1),
    (10, 100, 100, 2.2, 0.15),
]
_GAIN = 0.2


@cache
def _true(shift: float, sd: float) -> Any:
    """Return the measures' means over readers, whose skill and leniency both vary."""
    spread, rates = np.sqrt(1 + sd**2), (np.arange(2000) + 0.5) / 10_000
    area = ndtr((shift + ndtri(rates)) / spread).mean()
    rule = ndtr((shift - 1) / np.sqrt(1 + 2 * sd**2)), ndtr(1 / spread)
    return np.array([ndtr(shift / np.sqrt(2 + sd**2)), area, *rule])


def _study(
    rng: Any, design: str, count: int, m: int, n: int, shift: float, sd: float
) -> Any:
    modality, reader, subject = np.indices((2, 2 * count, m + n))
    y = subject >= m
    # The effects of the reader and the subject are partly shared between modalities.
    skill, leniency = rng.normal(0, sd * 0.8, (2, 1, 2 * count, 1)) + rng.normal(
        0, sd * 0.6, (2, 2, 2 * count, 1)
    )
    if design == "Model alone":
        skill[1] = leniency[1] = 0
    parts = {(m + n,): 0.4, (2, 1, m + n): 0.15, (2 * count, m + n): 0.15, y.shape: 0.3}
    x = sum(rng.normal(0, np.sqrt(share), shape) for shape, share in parts.items())
    x = x + leniency + y * (shift + _GAIN * modality + skill)
    kept = {
        "Fully crossed": reader < count,
        "A fifth missing": (reader < count) & (rng.random(y.shape) < 0.8),
        "Two blocks": (reader < count) & (reader % 2 == subject % 2),
        "Model alone": np.where(modality, reader == count, reader < count),
        "Other readers": reader // count == modality,
    }[design]
    columns = {
        "readers": reader[kept],
        "groups": subject[kept],
        "modalities": modality[kept],
    }
    first, second = (
        _true(shift, sd),
        _true(shift + _GAIN, sd * (design != "Model alone")),
    )
    covered = []
    for (model, measure), a, b in zip(_MEASURES.values(), first, second, strict=True):
        study = rs.reader_study(model, x[kept], y[kept], measure=measure, **columns)
        covered.append([a in study.mean(0), b - a in study.difference(1, 0)])
    return covered


def tables(replicates: int) -> dict[str, str]:
    cells = [(design, *cell) for design, cell in product(_DESIGNS, _CELLS)]
    found = np.array([repeat(_study, cell, replicates).mean(axis=0) for cell in cells])
    found = found.reshape(len(_DESIGNS), len(_CELLS), len(_MEASURES), 2)
    lines = [
        [design, name, *map(mean_and_lowest, found[i, :, :, k].T)]
        for (i, design), (k, name) in product(
            enumerate(_DESIGNS), enumerate(["mean", "difference"])
        )
    ]
    return {"readers": table(["Design", "Statement", *_MEASURES], lines)}
