"""The allowance for a kind of subject that the sample happens not to contain.

A sample with few errors understates the variance, so the default limits allow for one
more subject, of the least favourable kind. An `Estimand` gives that subject's influence,
and its likelihood needs no constant. The other likelihoods use the forms here, most of
which are set so that a sample with no errors gets the mid-p limit at 95%.
"""

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._results.bounded_profiles import UnanimousProfile

#: By simulation. The share of that subject which counts towards a design effect, with
#: clusters alone and with sampling weights.
CLUSTER_SHARE, WEIGHTED_SHARE = 0.05, 1.0
#: Set at 95%. The least count of each outcome in a beta posterior, before the prior's.
POSTERIOR_COUNT = 0.2
#: Set at 95%. The least count of errors in a group, for a Youden index's lower limit.
ERROR_COUNT = 1 / 3


def paired_rate_variance(n: float) -> float:
    """Return the least variance of a paired difference of two rates among n cases.

    If no case tells the markers apart, the mid-p limit at 95% is three such cases in n.
    """
    return (3 / 1.96) ** 2 / n**2


def unobserved_variance(influences: ArrayLike, sizes: ArrayLike) -> float:
    """Return the variance added by a subject with this influence in each sample."""
    return float(np.sum(np.divide(influences, sizes) ** 2))


def no_error_bound(n: float, edge: float) -> UnanimousProfile:
    """Return the bound on a proportion's limit towards `edge`, which is 0 or 1.

    No sample of n earns a narrower limit than one with nobody on that side.
    """
    return UnanimousProfile(1 - edge, 1 / n, (0, 1), n)
