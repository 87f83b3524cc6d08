"""The two cutpoints between three ordered classes, and the rates that they achieve."""

import math
from dataclasses import replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.sample_data import Influence, SampleData
from rocel_sklearn._measures.classes.ordered_data import OrderedData
from rocel_sklearn._numerics.roc_counts import ROUNDING
from rocel_sklearn._results.bounded_profiles import SidedProfile
from rocel_sklearn._results.interval import Interval, LikelihoodInterval
from rocel_sklearn._rules.two_by_two import binomial_limits, zone_numbers
from rocel_sklearn._typing import Floats, Ints


def _last_maximum(values: Floats) -> int:
    return values.size - 1 - int((values >= values.max() - ROUNDING)[::-1].argmax())


def best_cutpoints(data: OrderedData) -> tuple[float, float]:
    """Maximise the sum of the three correct rates (Nakas, Alonzo and Yiannoutsos 2010).

    The first cut is never above the second. Of equally good cuts, the highest are
    taken.
    """
    first, middle, last = map(np.divide, data.below, data.design.sizes)
    gain = first - middle
    high = _last_maximum(np.maximum.accumulate(gain) + middle - last)
    low = _last_maximum(gain[: high + 1])
    return data.outer_roc.threshold(low), data.outer_roc.threshold(high)


def table_counts(data: SampleData, cuts: tuple[float, float]) -> Ints:
    """Return a row for each class, with the number that the cuts assign to each."""
    pairs = zip(data.rows, data.design.row_counts, strict=True)
    counts = [np.bincount(zone_numbers(rows, cuts), own, 3) for rows, own in pairs]
    return np.array(counts).round().astype(np.intp)


def _effective_size(data: SampleData, cuts: tuple[float, float], which: int) -> float:
    design = data.design
    if design.subjects is None:
        return design.sizes[which]
    alone = Design((design.weights[which],), (design.subjects[which],), design.sampled)
    correct = 1.0 * (zone_numbers(data.rows[which], cuts) == which)
    return design_sizes(alone, [Influence(correct[None], 1)]).marginal[0]


def correct_rates(
    data: SampleData,
    cuts: tuple[float, float],
    level: float,
    interval: str,
    chosen: bool = False,
) -> list[Interval]:
    """Return the share of each class that the cuts assign to it.

    If the cuts were `chosen` on these subjects, each favours the classes on its two
    sides by about (n p (1 - p))**(1/3) subjects, by the cube-root law for normal
    markers (Kim and Pollard 1990). The lower limit leaves out that many.
    """
    record, binomial = binomial_limits(interval, data)
    ends, rates = [-np.inf, *cuts, np.inf], []
    for which, sample in enumerate(data.samples):
        low, high = sample.count_up_to(ends[which : which + 2])
        rate = min(float(high - low) / sample.size, 1)
        n = _effective_size(data, cuts, which)
        profile = binomial(rate, n)
        if chosen:
            favoured = math.cbrt(n * rate * (1 - rate) + 0.5) * (2 if which == 1 else 1)
            less = binomial(max(rate - favoured / n, 0), n)
            sides = (profile, less), (profile,)
            profile = SidedProfile(rate, profile.spread, (0, 1), *sides)
        rates.append(
            LikelihoodInterval(
                confidence_level=level,
                parameter="correct rate",
                record=record,
                profile=profile,
            )
        )
    if not chosen:
        return [*rates]
    own = record.own(f"{record.description}, less the optimism of the chosen cutpoints")
    return [replace(x, record=own.renamed("{}, less optimism")) for x in rates]
