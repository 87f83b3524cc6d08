"""The distribution of the true threshold, and its effect on the sensitivity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc, ndtri

from rocel_sklearn._core.constants import STEP_TO_NOISE
from rocel_sklearn._numerics.batches import (
    changes,
    count_up_to,
    dot,
    larger,
    pick,
    running,
    smaller,
)
from rocel_sklearn._numerics.ranks import run_starts, snap
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.tabulated import Side
from rocel_sklearn._typing import Floats, Ints

# Numerical limits: the components of a mixture, and the entries of a table of limits.
_MIXTURE_PARTS, _MOST_RANKS = 64, 500
#: Proportions, and the weight of each.
Mixture = tuple[Floats, Floats]


@dataclass(frozen=True)
class ThresholdDistribution:
    """The distribution of the threshold, described by which cases exceed it.

    `certain` of the `n` cases are positive at every plausible threshold. The others
    have the distinct `values`, with counts `sizes` and ascending `probabilities` of
    being positive. `steps`, in [0, 1], is how far each value is treated as a discrete
    step of the scale. For a batch, each array has a row per sample, padded with zero
    sizes.
    """

    n: float
    certain: Floats
    values: Floats
    sizes: Floats
    probabilities: Floats
    steps: Floats

    def outcomes(self) -> tuple[Floats, Floats]:
        """Return the possible counts of positives, descending, with probabilities."""
        counts = (self.certain[..., None] + running(self.sizes[..., ::-1]))[..., ::-1]
        everyone = counts > self.n * (1 - 1e-12) - 1e-9
        counts = np.where(everyone, self.n, counts.round(9))
        weights = np.ones(counts.shape)
        weights[..., :-1] = self.probabilities
        weights[..., 1:] -= self.probabilities
        return counts, weights

    def variance(self) -> Any:
        """Return the variance of the count of positives, including binomial error."""
        counts, weights = self.outcomes()
        mean = dot(weights, counts)
        inside = (mean + 0.5) / (self.n + 1)
        spread = dot(weights, (counts - mean[..., None]) ** 2)
        return spread + self.n * inside * (1 - inside)

    def spacing_noise(self) -> float:
        """Return the rate's variance that comes from the controls' random spacing.

        It is the part of the threshold's variance that arises because several untied
        cases fall between two neighbouring controls, and so turn positive together.
        Only a paired difference uses it, since there it cancels.
        """
        starts = run_starts(self.probabilities)[: self.probabilities.size]
        pairs = np.add.reduceat(self.sizes, starts) ** 2
        pairs -= np.add.reduceat(self.sizes**2, starts)
        variances = (self.probabilities * (1 - self.probabilities))[starts]
        return float(pairs @ variances) / self.n**2

    def mixture(self) -> Mixture:
        """Return the sensitivities at the plausible thresholds, and their weights."""
        counts, weights = self.outcomes()
        return denoised(counts, weights, self.n, poisson_noise(counts, weights))


def poisson_noise(counts: Floats, weights: Floats) -> Any:
    """Return the part of the counts' variance that is due to sampling the cases.

    The number of cases between two thresholds is roughly Poisson, so that number also
    estimates its own variance.
    """
    return dot(weights, abs(counts - dot(weights, counts)[..., None]))


def denoised(counts: Floats, weights: Floats, n: float, noise: Any) -> Mixture:
    """Return the components of a binomial mixture, from descending counts out of n.

    Each binomial component allows for sampling the cases. So that this is not counted
    twice, the counts shrink towards their mean until their variance falls by `noise`.
    """
    mean = dot(weights, counts)[..., None]
    deviations = counts - mean
    variance = dot(weights, deviations**2)
    shrink = np.sqrt(np.maximum(variance - noise, 0) / np.maximum(variance, 1e-300))
    # Counts of 0 and n are not shrunk: on a discrete scale either can be the truth.
    inside = (counts > 0) & (counts < n)
    counts = np.where(inside, mean + shrink[..., None] * deviations, counts)
    return _merged(np.clip(counts / n, 0, 1), weights)


def likely_ranks(m: float, p: Any) -> tuple[Any, Any]:
    """Return the range of control ranks within seven standard errors and ten more."""
    rank = larger(np.ceil(snap(m * p)), 1)
    reach = np.ceil(7 * np.sqrt(m * p * (1 - p))) + 10
    return larger(rank - reach, 0), smaller(rank + reach, m)


def _at_least(count: Floats, m: float, p: Any) -> Floats:
    """Return the binomial upper tail, interpolated for non-integer counts."""
    tail = betainc(np.maximum(count, 1e-9), np.maximum(m - count + 1, 1e-9), p)
    return np.where(count <= 0, 1.0, np.where(count >= m + 1, 0.0, tail))


def _at_most(count: Floats, m: float, p: Any) -> Floats:
    return _at_least(m - count, m, 1 - p)


def quantile_sides(controls: Sample, p: float) -> tuple[Side, Side]:
    """Return two tables of (normal deviate, limit) for the quantile `p`, by sign test.

    A limit moves out to the next control once the probability that the quantile lies
    beyond this one exceeds the error rate. Past the last control it is infinite.
    """
    m = controls.size
    first, last = likely_ranks(m, p)
    start, stop = controls.values.searchsorted(controls.at([first - 1, last - 1e-3]))
    kept = np.arange(start, stop + 1, 1 + (stop - start) // _MOST_RANKS)
    values = controls.values[kept]
    lower = _at_most(np.maximum(controls.below[kept], first - 1), m, p)
    higher = _at_least(np.minimum(controls.below[kept + 1], last), m, p)
    return (
        (-ndtri(np.append(1, lower[::-1])), np.append(values[::-1], -np.inf)),
        (-ndtri(np.append(1, higher)), np.append(values, np.inf)),
    )


def exceedance_probabilities(ranks: Floats, m: float, p: Any) -> tuple[Floats, Floats]:
    """Return P(a case above `ranks` controls is positive), in two forms.

    The number of controls below the true threshold is binomial, and the first form is
    its mid-p distribution function. At a large tie the estimand jumps, and that form
    would exclude the less likely side too early. The second form is more cautious. It
    gives that side the weight exp(-z**2 / 2), at most a half, where z is the exact sign
    test's deviate. This is a heuristic, judged by its coverage on rounded markers.
    """
    at_most, at_least = _at_most(ranks, m, p), _at_least(ranks, m, p)
    plain = (at_most + 1 - at_least) / 2
    tail = np.minimum(np.minimum(at_most, at_least), 0.5)
    ratio = np.minimum(np.exp(-0.5 * ndtri(tail) ** 2), 0.5)
    return plain, np.where(plain < 0.5, ratio, 1 - ratio)


def _coarseness(controls: Sample, gaps: Ints, p: Any) -> Floats:
    """Return how heavily tied the controls on both sides of each gap are, in [0, 1].

    This heuristic is a half when the smaller of the two ties, less one, equals the
    standard error of the threshold's rank. A gap is an index into `controls.below`.
    """
    m = controls.size
    first, last = likely_ranks(m, p)
    # Outside these ranks, clipping makes the cumulative counts constant.
    start = max(int(np.min(count_up_to(controls.below, np.min(first)))) - 1, 0)
    stop = int(np.max(count_up_to(controls.below, np.max(last), "left"))) + 1
    below = controls.below[..., start:stop].clip(first, last)
    present = controls.counts[..., start : start + below.shape[-1] - 1] > 0
    gaps = (gaps - start).clip(0, below.shape[-1] - 1)
    ranks, before, after = below.take(gaps, axis=-1), below.copy(), below.copy()
    # The nearest value on each side that some control has.
    before[..., 1:] = np.where(present, below[..., :-1], below[..., :1])
    after[..., :-1] = np.where(present, below[..., 1:], below[..., -1:])
    before = np.maximum.accumulate(before, axis=-1).take(gaps, axis=-1)
    after = np.minimum.accumulate(after[..., ::-1], axis=-1).take(-1 - gaps, axis=-1)
    excess = np.maximum(np.minimum(ranks - before, after - ranks) - 1, 0) ** 2
    return np.asarray(excess / (excess + m * p * (1 - p)))


def _uncertain_cases(
    controls: Sample, cases: Sample, p: Any
) -> tuple[Floats, Floats, Floats, Ints]:
    """Return the count of certain positives; other cases' values, counts and gaps."""
    m, slack = controls.size, controls.slack
    first, last = likely_ranks(m, p)
    # The threshold is taken to lie among the controls; a warning says when it may not.
    fewest, most = first + slack, last - slack
    gaps = controls.values.searchsorted(cases.values)
    rows = controls.below.reshape(-1, controls.values.size + 1)
    start = rows.max(axis=0).searchsorted(np.min(fewest))
    near = slice(
        *gaps.searchsorted([start, rows.min(axis=0).searchsorted(np.max(most))])
    )
    ranks, counts = controls.below.take(gaps[near], axis=-1), cases.counts[..., near]
    certain = cases.size - cases.below[..., near.stop] + dot(counts, ranks >= most)
    counts = counts * ((fewest <= ranks) & (ranks < most))
    return np.asarray(certain), cases.values[near], counts, gaps[near]


def _exceedance_at(ranks: Floats, m: float, p: Any) -> Floats:
    """Return both `exceedance_probabilities`, computing each distinct rank once."""
    if isinstance(p, np.ndarray):
        is_new = changes(ranks)
        distinct, places = ranks[is_new], is_new.cumsum() - 1
        p = np.broadcast_to(p, ranks.shape)[is_new]
    else:
        distinct, places = np.unique(ranks, return_inverse=True)
    forms = np.array(exceedance_probabilities(distinct, m, p))
    return forms[:, places.reshape(ranks.shape)]


def plausible_thresholds(
    controls: Sample, cases: Sample, p: Any
) -> ThresholdDistribution:
    """Return the distribution of the controls' `p` quantile.

    For a batch of samples, `p` is shared or is a column with an entry for each.
    """
    m, n = controls.size, cases.size
    certain, values, counts, gaps = _uncertain_cases(controls, cases, p)
    ranks = controls.below.take(gaps, axis=-1)
    mid_p, ratio = _exceedance_at(ranks, m, p)
    noise = ThresholdDistribution(
        n, certain, values, counts, mid_p, 0 * counts
    ).variance()
    # Among k tied cases, k (k - 1) estimates the squared jump in the positives.
    # If the controls are tied too, all the cases between two of them count as one tie.
    # `blend` is a heuristic switch to the cautious form, as that jump outgrows `noise`.
    runs = changes(ranks).cumsum() - 1
    together = np.bincount(runs, counts.ravel())[runs].reshape(counts.shape)
    pairs = counts * np.maximum(counts - 1, 0)
    pairs = pairs + _coarseness(controls, gaps, p) * (together**2 - counts**2)
    blend = pairs**2 / (pairs**2 + (STEP_TO_NOISE * noise[..., None]) ** 2)
    probabilities = (counts > 0) * (mid_p + blend * (ratio - mid_p))
    order = probabilities.argsort(axis=-1, kind="stable")
    ordered = (pick(x, order) for x in (values, counts, probabilities, blend))
    return ThresholdDistribution(n, certain, *ordered)


def _merged(proportions: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Merge adjacent components of a descending mixture, preserving its mean.

    In a batch, rows with fewer components are padded with zero weights.
    """
    shape, used = weights.shape, weights > 1e-14
    rows = np.flatnonzero(used) // shape[-1]
    proportions, weights, counts = proportions[used], weights[used], np.bincount(rows)
    ends = counts.cumsum()
    top, bottom = proportions[ends - counts], proportions[ends - 1]
    scale = _MIXTURE_PARTS / np.maximum(top - bottom, 1e-200)
    parts = np.floor((top[rows] - proportions) * scale[rows] + 1e-9)
    keys = np.where((counts > _MIXTURE_PARTS)[rows], parts, proportions)
    starts = np.flatnonzero(changes(keys) | changes(rows))
    rows, totals = rows[starts], np.add.reduceat(weights, starts)
    places = np.arange(rows.size) - rows.searchsorted(rows)
    means, shares = np.zeros((2, counts.size, places.max() + 1))
    means[rows, places] = np.add.reduceat(weights * proportions, starts) / totals
    shares[rows, places] = totals
    shares /= shares.sum(axis=1, keepdims=True)
    shape = (*shape[:-1], -1)
    return np.minimum(means, 1).reshape(shape), shares.reshape(shape)
