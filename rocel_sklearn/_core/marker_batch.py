"""Many markers on the same rows, which a screen analyses together."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._numerics.ranking import Ranking
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class MarkerBatch(MarkerData):
    """Its `rows` and its `samples` have one row per marker."""

    ranking: Ranking

    @classmethod
    def ranked(cls, rows: Floats, design: Design) -> "MarkerBatch":
        """Take one row per marker, with the controls first. None may be missing."""
        m, ranking = design.weights[0].shape[-1], Ranking.of(rows)
        weights = np.concatenate(design.weights, axis=-1)
        counted = ranking.samples(m, weights if (weights != 1).any() else None)
        controls, cases = map(Sample.resized, counted, design.sizes)
        split = rows[:, :m], rows[:, m:]
        data = cls(split, design, (controls, cases), ranking=ranking)
        vars(data)["roc"] = RocCounts.batch(controls, cases, ranking.values)
        return data

    def places(self) -> list[Ints]:
        places, size = self.ranking.places, self.controls.shape[1]
        if not self.swapped:
            return [places[:, :size], places[:, size:]]
        places = self.ranking.values.shape[1] - 1 - places
        return [places[:, -size:], places[:, :-size]]
