"""The corrected and published variants. Only an estimator chooses between them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.method import Method
from rocel_sklearn._measures.area.classical import ClassicalArea
from rocel_sklearn._measures.area.jackknife_area import AreaMethod
from rocel_sklearn._measures.area.published import PublishedArea
from rocel_sklearn._measures.combination.corrected import fit_corrected
from rocel_sklearn._measures.combination.published import fit_published
from rocel_sklearn._measures.combination.score import Fit
from rocel_sklearn._measures.rate.classical import ClassicalRate
from rocel_sklearn._measures.rate.corrected import CorrectedRate
from rocel_sklearn._measures.rate.fixed_rate import LikelihoodRate, RateMethod
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._measures.rate.published import PublishedRate
from rocel_sklearn._measures.rate.variant import RateVariant
from rocel_sklearn._measures.threshold.fixed_rule import FixedRule
from rocel_sklearn._measures.youden.variant import (
    CORRECTED_YOUDEN,
    PUBLISHED_YOUDEN,
    YoudenVariant,
)


class Variant(NamedTuple):
    """The implementation of each family of methods under one variant, if it has one."""

    area: Callable[[Area, str], Method]
    rate: Callable[[Target, str], RateMethod]
    bayesian: RateVariant | None = None
    youden: YoudenVariant | None = None
    combination: Callable[..., Fit] | None = None
    rule: type[FixedRule] | None = None
    #: If the variant needs independent rows, the setting to name in the error message.
    independent_only: str | None = None
    #: Whether `calibration="bootstrap"` can recalibrate its statistics.
    has_likelihood: bool = True


_CORRECTED, _PUBLISHED = CorrectedRate(), PublishedRate()
VARIANTS = {
    "corrected": Variant(
        area=AreaMethod.of,
        rate=partial(LikelihoodRate, variant=_CORRECTED),
        bayesian=_CORRECTED,
        youden=CORRECTED_YOUDEN,
        combination=fit_corrected,
        rule=FixedRule,
    ),
    "published": Variant(
        area=PublishedArea.of,
        rate=partial(LikelihoodRate, variant=_PUBLISHED),
        bayesian=_PUBLISHED,
        youden=PUBLISHED_YOUDEN,
        combination=fit_published,
        rule=FixedRule,
        independent_only="variant='published'",
    ),
    "classical": Variant(ClassicalArea.of, ClassicalRate.of, has_likelihood=False),
}
