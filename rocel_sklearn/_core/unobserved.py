"""Allowances for a kind of subject that the sample happens not to contain.

A sample with few errors understates the variance, so the default limits allow for one
unobserved subject of the least favourable kind. An `Estimand` supplies that subject's
influence and needs no constant. The other likelihoods use the allowances here, most of
which are set so that a sample with no errors gets the mid-p limit at 95%.
"""

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._results.bounded_profiles import UnanimousProfile

#: By simulation. In a design effect, at most this many effective observations of the
#: unobserved cluster are least favourable, and it varies as this many observed ones do.
WORST_OBSERVATIONS, TYPICAL_SUBJECTS = 3, 2
#: Set at 95%. The minimum count of each outcome in a beta posterior, before the prior.
POSTERIOR_COUNT = 0.2
#: Set at 95%. The minimum count of errors per group, for a Youden index's lower limit.
ERROR_COUNT = 1 / 3
#: Set at 95%. With this count for the unobserved subject, the likelihood limit of a
#: rare event's rate is its mid-p limit. A net benefit, which rare events decide, uses
#: it.
RARE_EVENT_COUNT = 1 / 3
#: By simulation. A paired difference of areas always allows for this many subjects who
#: look like the other class on one marker only. With none observed, 1.56 would give the
#: mid-p limit at 95%, and 1.92 the exact one. For weak markers the second is a minimum.
DISCORDANT_SUBJECTS, LEAST_DISCORDANCE = 1.7, 0.55


def least_discordance(above_chance: float) -> float:
    """Return the least factor on the unobserved subject of a paired difference.

    However well two markers agree, one may miss subjects that the other finds.
    """
    return min(max(DISCORDANT_SUBJECTS * above_chance, LEAST_DISCORDANCE), 1.0)


def paired_rate_variance(n: float) -> float:
    """Return the minimum variance of a paired difference of two rates among n cases.

    With no discordant cases, the 95% mid-p limit is about 3 / n.
    """
    return (3 / 1.96) ** 2 / n**2


def unobserved_variance(influences: ArrayLike, sizes: ArrayLike) -> float:
    """Return the variance added by a subject with this influence in each sample."""
    return float(np.sum(np.divide(influences, sizes) ** 2))


def no_error_bound(n: float, edge: float) -> UnanimousProfile:
    """Return the bound on a proportion's limit towards `edge`, which is 0 or 1.

    No limit is tighter than the mid-p limit for n successes, or n failures, out of n.
    """
    return UnanimousProfile(1 - edge, 1 / n, (0, 1), n)
