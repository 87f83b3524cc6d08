"""The corrected and published variants. Only an estimator chooses between them."""

from collections.abc import Callable
from typing import NamedTuple

from rocel_sklearn._core.method import Method
from rocel_sklearn._methods.area.estimand import Area
from rocel_sklearn._methods.area.method import AreaMethod
from rocel_sklearn._methods.area.published import PublishedArea
from rocel_sklearn._methods.combination.corrected import fit_corrected
from rocel_sklearn._methods.combination.published import fit_published
from rocel_sklearn._methods.combination.score import Fit
from rocel_sklearn._methods.rate.corrected import CorrectedRate
from rocel_sklearn._methods.rate.published import PublishedRate
from rocel_sklearn._methods.rate.variant import RateVariant
from rocel_sklearn._methods.youden.variant import (
    CORRECTED_YOUDEN,
    PUBLISHED_YOUDEN,
    YoudenVariant,
)


class Variant(NamedTuple):
    """The implementation of each family of methods under one variant."""

    area: Callable[[Area, str], Method]
    rate: RateVariant
    youden: YoudenVariant
    combination: Callable[..., Fit]
    #: If the variant needs independent rows, the setting to name in the error message.
    independent_only: str | None = None


VARIANTS = {
    "corrected": Variant(
        AreaMethod.of, CorrectedRate(), CORRECTED_YOUDEN, fit_corrected
    ),
    "published": Variant(
        PublishedArea.of,
        PublishedRate(),
        PUBLISHED_YOUDEN,
        fit_published,
        independent_only="variant='published'",
    ),
}
