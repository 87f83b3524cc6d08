"""Average precision, and its jackknife pseudo-values from cumulative sums.

It is the mean, over the cases, of the precision among the subjects who score at least
as high. The number of cases is random too, so the classes form one sample.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.estimand import (
    Estimand,
    Linearisation,
    PseudoValues,
    at_prevalence,
)
from rocel_sklearn._core.jackknife import group_deviations
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import AnyArray, Floats


def _from_top(values: AnyArray) -> Floats:
    return values[::-1].cumsum()[::-1]


@dataclass(frozen=True)
class AveragePrecision(Estimand):
    """A subject is stored as twice the number of cases' values up to its own, plus 1
    for a case. At a given `prevalence`, the two classes are separate samples."""

    prevalence: float | None = None

    record = Record(
        "jackknife EL",
        "jackknife empirical likelihood, adapted from Jing, Yuan and Zhou 2009",
        allowances=(UNOBSERVED,),
    )

    @property
    def name(self) -> str:
        return "average precision" + at_prevalence(self.prevalence)

    @property
    def depends_on_prevalence(self) -> bool:
        return self.prevalence is None

    def prepare(self, data: MarkerData) -> SampleData:
        levels = data.samples[1].values
        controls, cases = (2.0 * levels.searchsorted(x, "right") for x in data.rows)
        rows = np.asarray(controls, float), np.asarray(cases + 1, float)
        return data.apart(*rows) if self.prevalence else data.pooled(*rows)

    def null_value(self, *samples: Sample) -> float:
        return self.prevalence or float(samples[0].mean(samples[0].values % 2))

    def _precision(self, hits: Floats, false: Floats, n: float, m: float) -> Floats:
        """Take counts among n cases and m controls. If none is called, it is 1."""
        hits, false = hits.clip(0), false.clip(0)
        if self.prevalence:
            false = false * (n / m * (1 / self.prevalence - 1))
        called = hits + false
        return np.asarray(
            np.divide(hits, called, out=np.ones(hits.size), where=called > 1e-9)
        )

    def linearise(self, *samples: Sample) -> Linearisation:
        return self._jackknife(samples)[0]

    def bias(self, *samples: Sample) -> float:
        return self._jackknife(samples)[1]

    def _jackknife(self, samples: Sequence[Sample]) -> tuple[Linearisation, float]:
        places = [x.values.astype(np.intp) for x in samples]
        counts = np.bincount(
            np.concatenate(places), np.concatenate([x.counts for x in samples])
        )
        controls, cases = counts.reshape(-1, 2).T
        hits, false, precision = _from_top(cases), _from_top(controls), self._precision
        n, m = float(hits[0]), float(false[0])
        terms = cases * precision(hits, false, n, m)
        estimate = float(terms.sum()) / n

        def mixed(changed: Floats, same: Floats) -> Floats:
            """Sum the first up to each rank, and the second above that rank."""
            return (cases * changed).cumsum() + _from_top(cases * same) - cases * same

        # Leaving a subject out changes the counts at its own rank and at those below.
        # With fewer than two effective subjects in a class, a part of one is left out.
        step = min(1.0, n / 2, m / 2)
        fewer = (precision(hits, false - x, n, m - step) for x in (step, 0))
        without_control = mixed(*fewer) / n
        own, same = (precision(hits - x, false, n - step, m) for x in (step, 0))
        without_case = (mixed(own, same) - step * own) / (n - step)
        left_out = np.column_stack([without_control, without_case]).ravel()
        observed = tuple(
            group_deviations(left_out[place], sample, (n + m) / step)
            for place, sample in zip(places, samples, strict=True)
        )

        # The unobserved subject is a control or a case, above or below everybody.
        top, last = (cases @ precision(hits, false + x, n, m + 1) / n for x in (1, 0))
        first = 1 + cases @ precision(hits + 1, false, n + 1, m)
        lowest = cases @ precision(hits, false, n + 1, m) + (
            self.prevalence or (n + 1) / (n + m + 1)
        )
        added = np.array([[top, lowest / (n + 1)], [last, first / (n + 1)]])
        extremes = (n + m) * (added - estimate)
        if not self.prevalence:
            extremes = np.array([[extremes[0].min()], [extremes[1].max()]])
        lower, upper = (PseudoValues(observed, x) for x in extremes)
        bias = float(counts @ (left_out - estimate)) / step
        return Linearisation(min(estimate, 1.0), lower, upper), bias
