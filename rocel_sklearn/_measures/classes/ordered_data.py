"""One marker's values in three ordered classes, with higher meaning more diseased."""

from functools import cached_property
from typing import Any

import numpy as np

from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._numerics.ranks import run_edges
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._typing import Floats


class OrderedData(SampleData):
    @cached_property
    def _merged(self) -> tuple[Floats, list[Floats]]:
        values = np.concatenate([x.values for x in self.samples])
        # A stable sort of three ascending runs only merges them.
        order = values.argsort(kind="stable")
        classes = np.arange(3, dtype=np.int8).repeat(
            [x.values.size for x in self.samples]
        )
        values, classes, below = values[order], classes[order], []
        edges = run_edges(values)
        for which, sample in enumerate(self.samples):
            passed = np.zeros(values.size + 1, dtype=np.intp)
            passed[1:] = classes == which
            np.add.accumulate(passed, out=passed)
            below.append(sample.below[passed if edges is None else passed[edges]])
        return values if edges is None else values[edges[:-1]], below

    @property
    def values(self) -> Floats:
        """The distinct values of all the classes, ascending."""
        return self._merged[0]

    @property
    def below(self) -> list[Any]:
        """Each class's count at the first i of the `values`, from i = 0."""
        return self._merged[1]

    @cached_property
    def outer_roc(self) -> RocCounts:
        """The ROC counts of the first class against the last."""
        first, _, last = self.samples
        return RocCounts(first, last, self.values, self.below[0], self.below[2])
