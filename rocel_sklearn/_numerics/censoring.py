"""Inverse probability of censoring weights, from the reverse Kaplan-Meier estimate."""

import numpy as np

from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Bools, Floats


def censoring_weights(
    times: Floats, censored: Bools, weights: Floats, horizon: float
) -> Floats:
    """Return one over each subject's chance of having a known status at the horizon.

    Those who were censored at or before the horizon get 0. An event comes before a
    censoring at the same time. Somebody must have been followed beyond the horizon.
    """
    early = times <= horizon
    lost, events = np.flatnonzero(early & censored), np.flatnonzero(early & ~censored)
    losses = Sample.of(times[lost], weights[lost])
    events = events[times[events].argsort()]
    # The number of distinct censoring times that come before each event.
    earlier = losses.values.searchsorted(times[events])
    ended = np.bincount(earlier, weights[events], losses.values.size + 1)
    # Those still followed after each censoring time, summed from the end for accuracy.
    leaving = ended[1:] + np.append(losses.counts[1:], weights @ ~early)
    remaining = leaving[::-1].cumsum()[::-1]
    inverse = np.append(1.0, np.cumprod(1 + losses.counts / remaining))
    result = np.where(early, 0.0, inverse[-1])
    result[events] = inverse[earlier]
    return result
