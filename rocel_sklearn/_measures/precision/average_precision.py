"""Average precision, and its jackknife pseudo-values from cumulative sums.

It is the mean, over the cases, of the precision among the subjects who score at least
as high. The number of cases is random too, so the classes form one sample.
"""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._core.estimand import Estimand, Linearisation, PseudoValues
from rocel_sklearn._core.jackknife import group_deviations
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import SampleData
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.procedures import UNOBSERVED
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import AnyArray, Floats


def _from_top(values: AnyArray) -> Floats:
    return values[::-1].cumsum()[::-1]


def _ratio(hits: Floats, called: Floats) -> Floats:
    """Return a precision. Fractional counts can leave nobody to be called positive."""
    ratio = np.divide(hits, called, out=np.ones(hits.size), where=called > 1e-9)
    return np.asarray(ratio.clip(0, 1))


@dataclass(frozen=True)
class AveragePrecision(Estimand):
    """A subject is stored as twice the rank of its score, plus 1 for a case."""

    name = "average precision"
    record = Record(
        "jackknife EL",
        "jackknife empirical likelihood (after Jing, Yuan and Zhou 2009)",
        allowances=(UNOBSERVED,),
    )

    def prepare(self, data: MarkerData) -> SampleData:
        controls, cases = (2.0 * data.roc.values.searchsorted(x) for x in data.rows)
        return data.pooled(controls.astype(float), cases.astype(float) + 1)

    def null_value(self, *samples: Sample) -> float:
        return float(samples[0].mean(samples[0].values % 2))

    def linearise(self, *samples: Sample) -> Linearisation:
        (sample,) = samples
        ranks, is_case = np.divmod(sample.values.astype(np.intp), 2)
        cases = np.bincount(ranks, sample.counts * is_case)
        hits, called = _from_top(cases), _from_top(np.bincount(ranks, sample.counts))
        total, terms = float(hits[0]), cases * hits / called
        estimate = float(terms.sum()) / total

        # Leaving a subject out changes the precision at its own rank and those below.
        # With fewer than two effective cases, only a part of one is left out.
        step, above = min(1.0, total / 2), _from_top(terms) - terms
        fewer_false = (cases * _ratio(hits, called - step)).cumsum()
        fewer_true = _ratio(hits - step, called - step)
        without_control = (above + fewer_false) / total
        without_case = above + (cases * fewer_true).cumsum() - step * fewer_true
        without_case /= total - step
        left_out = np.where(is_case, without_case[ranks], without_control[ranks])
        observed = (group_deviations(left_out, sample, sample.size / step),)

        # The unobserved subject is a case or a control, above or below everybody.
        top_control = (cases @ (hits / (called + 1))) / total
        top_case = (1 + cases @ ((hits + 1) / (called + 1))) / (total + 1)
        last_case = (terms.sum() + (total + 1) / (sample.size + 1)) / (total + 1)
        lower, upper = (
            PseudoValues(observed, np.array([sample.size * (x - estimate)]))
            for x in (min(top_control, last_case), top_case)
        )
        return Linearisation(min(estimate, 1.0), lower, upper)
