"""The choices in which the corrected and the published Youden regions differ."""

from typing import NamedTuple


class YoudenVariant(NamedTuple):
    name: str
    #: Whether both groups are smoothed with one bandwidth.
    common_bandwidth: bool
    #: Whether every resample also gets its group's lowest and highest values.
    adds_extremes: bool
    #: Whether a resample is dropped if its group means are in the opposite order.
    drops_reversed: bool
    #: Whether the bootstrap's true rates are those of the distributions actually
    #: resampled, rather than of the smoothed or untruncated ones.
    exact_truth: bool
    #: Whether the Box-Cox powers are estimated again in each resample.
    refits_power: bool
    #: Whether a rate of 0 or 1 gets a region, with chi-square as least critical value.
    allows_no_errors: bool


CORRECTED_YOUDEN = YoudenVariant(
    "corrected",
    common_bandwidth=True,
    adds_extremes=False,
    drops_reversed=False,
    exact_truth=True,
    refits_power=True,
    allows_no_errors=True,
)
#: Adimari, To, Chiogna, Scatozza and Facchiano (2024) make each choice the other way.
PUBLISHED_YOUDEN = YoudenVariant("published", *(not x for x in CORRECTED_YOUDEN[1:]))
