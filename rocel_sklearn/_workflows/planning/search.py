"""The search for the fewest cases that meet a goal.

A goal's `progress` grows like the square root of the sample size, and is 1 where the
goal is just met. So after simulating n cases, the next size to try is n / progress**2.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._core.caveats import size_caveats
from rocel_sklearn._core.design import Design
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import SmallSampleWarning
from rocel_sklearn._workflows.planning.simulation import Simulation

MAX_SUBJECTS = 200_000
_MOST_ROUNDS = 40
# A trial round simulates this fraction of the studies of a full round.
_TRIAL = 0.2
# A full round's budget: data values if studies are batched, and otherwise fits.
_BATCH_VALUES, _FITS = 1_500_000, 1600


class Round(NamedTuple):
    """The power or the mean width with `n` cases, and its Monte Carlo error."""

    n: int
    figure: float
    error: float


def mean_of(n: int, values: Floats) -> Round:
    values = values[~np.isnan(values)]
    return Round(n, float(values.mean()), float(values.std() / math.sqrt(values.size)))


@dataclass(frozen=True)
class Goal(ABC):
    wanted: float

    @abstractmethod
    def typical(self, interval: Interval) -> float:
        """Return the progress implied by the interval of a noise-free study."""

    @abstractmethod
    def progress(self, figure: float) -> float: ...

    @abstractmethod
    def surplus(self, figure: float) -> float: ...

    @abstractmethod
    def full_round_size(self, studies: Simulation) -> int: ...

    @abstractmethod
    def simulate(self, studies: Simulation, resampler: Resampler) -> Round: ...


@dataclass(frozen=True)
class Power(Goal):
    null_value: float
    level: float

    def _required_z(self, power: float) -> float:
        return float(
            ndtri(np.clip(power, 1e-4, 1 - 1e-4)) - ndtri((1 - self.level) / 2)
        )

    def typical(self, interval: Interval) -> float:
        deviate = -float(ndtri(interval.pvalue(self.null_value) / 2))
        return deviate / self._required_z(self.wanted)

    def progress(self, figure: float) -> float:
        return self._required_z(figure) / self._required_z(self.wanted)

    def surplus(self, figure: float) -> float:
        return figure - self.wanted

    def full_round_size(self, studies: Simulation) -> int:
        if not studies.batch_statistics:
            return _FITS
        return min(max(_BATCH_VALUES // studies.width, _FITS), 10_000)

    def simulate(self, studies: Simulation, resampler: Resampler) -> Round:
        return mean_of(studies.n, studies.exclusions(self.null_value, resampler))


class Width(Goal):
    def typical(self, interval: Interval) -> float:
        return self.progress(interval.high - interval.low)

    def progress(self, figure: float) -> float:
        return self.wanted / max(figure, 1e-300)

    def surplus(self, figure: float) -> float:
        return self.wanted - figure

    def full_round_size(self, studies: Simulation) -> int:
        return _FITS // 4

    def simulate(self, studies: Simulation, resampler: Resampler) -> Round:
        return mean_of(studies.n, studies.each(lambda x: x.high - x.low, resampler))


def _bisect(holds: Callable[[int], bool], low: int, high: int, rtol: float = 0) -> int:
    """Return the least size that `holds`, to a relative tolerance of `rtol`."""
    while high - low > rtol * low:
        middle = min(round(math.sqrt(low * high)), high - 1)
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return high


def min_cases_without_warning(largest: Simulation) -> int | None:
    """Return the fewest cases at which a fit gives no warning of too few subjects."""
    settings = replace(largest.settings, bootstrap=False, resampler=Resampler(2, 0))

    def unwarned(n: int) -> bool:
        studies = replace(largest, n=n)
        if size_caveats((studies.m, n), Design((np.ones(1), np.ones(1)))):
            return False
        found = studies.method.infer(studies.typical(), settings).caveats
        return not any(isinstance(x, SmallSampleWarning) for x in found)

    return _bisect(unwarned, 2, largest.n) if unwarned(largest.n) else None


def noise_free_interval(studies: Simulation) -> Interval:
    settings = replace(studies.settings, bootstrap=False)
    return studies.method.interval(studies.typical(), settings)


def search(
    goal: Goal, largest: Simulation, fewest: int, resampler: Resampler
) -> list[Round]:
    """Return the rounds that were run, with the chosen size last; [] if none will do.

    A size meets the goal if a full round falls short by no more than its Monte Carlo
    error. Smaller trial rounds come first, since they can rule out a size that is far
    off. The sizes from `low` to `high` have not yet been ruled out.
    """

    def run(n: int, count: float) -> Round:
        seed = 128 * resampler.seed + len(rounds)
        own = replace(resampler, n_resamples=round(count), seed=seed)
        rounds.append(goal.simulate(replace(largest, n=n), own))
        return rounds[-1]

    def promising(n: int) -> bool:
        return goal.typical(noise_free_interval(replace(largest, n=n))) >= 1

    rounds: list[Round] = []
    low, high, best, n_full = fewest, largest.n, None, 0
    n, trial = _bisect(promising, low, high, rtol=0.01), True
    count = goal.full_round_size(replace(largest, n=n))
    while low <= high and len(rounds) < _MOST_ROUNDS:
        trial &= low < high
        last = run(n, count * _TRIAL if trial else count)
        surplus, n_full = goal.surplus(last.figure), n_full + (not trial)
        close = abs(surplus) <= 3 * last.error
        if trial and not close:
            low, high = (low, n) if surplus > 0 else (n + 1, high)
        elif not trial and surplus >= -last.error:
            best, high = last, n - 1
            if surplus <= 1.5 * last.error or (close and n_full > 1):
                break
        elif not trial:
            low = n + 1
            # If only a trial round set `high`, it may be too low, so leave room above.
            high = high if best else max(high, min(math.ceil(1.1 * low), largest.n))
        trial &= not close
        wanted = math.ceil(n / min(max(goal.progress(last.figure), 0.5), 2) ** 2)
        # If power jumps, the square-root rule overshoots, so bisection takes over.
        margin = 0 if close else (high - low) // 8
        bracketed = fewest < low and high < largest.n
        n = min(max(wanted, low), high)
        if bracketed and not close and not low + margin < n < high - margin:
            n = (low + high) // 2
    return [*(x for x in rounds if x is not best), best] if best else []
