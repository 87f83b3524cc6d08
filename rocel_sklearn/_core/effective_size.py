"""Effective sample sizes, for clusters, sampling weights and cross-validation.

A sample's effective size is the number of independent subjects that would give an
estimate the same variance (Kish 1965; Rao and Scott 1992). That variance comes from
summing the rows' influences within each subject, as Obuchowski (1997) does for the AUC.
A method then runs on counts that are scaled to those sizes.
"""

import math
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._core.constants import STUDENT_INFLATION
from rocel_sklearn._core.design import FEWEST, Design, Sizes
from rocel_sklearn._core.sample_data import (
    Influence,
    InfluenceFunction,
    Influences,
    SampleData,
    contrast_influences,
)
from rocel_sklearn._core.unobserved import (
    LEAST_DISCORDANCE,
    TYPICAL_SUBJECTS,
    WORST_OBSERVATIONS,
)
from rocel_sklearn._numerics.batches import column, dot, larger, plain, smaller
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._typing import Floats


class EffectiveSizes(NamedTuple):
    #: The sizes for each sample's contribution to the estimate, taken alone.
    marginal: Sizes
    #: The sizes that also allow for the covariance between samples and between folds.
    joint: Sizes
    #: The variance inflation factor due to the folds' covariance or a fitted model.
    inflation: float = 1.0
    #: The correlation between the contributions of the first and last samples.
    correlation: float = 0.0
    #: The degrees of freedom with which `joint` is estimated.
    freedom: float = math.inf


def _mean(versions: Floats) -> Floats:
    return versions[0] if len(versions) == 1 else versions.mean(axis=0)


@dataclass
class _SubjectSums:
    """One sample's influences, summed within subjects.

    `totals` has a column for each subject, and a row for each of `Influence.values`.
    Averaged over those rows, its squares sum to the variance of the estimate. `squares`
    sum to the variance of one observation. `unobserved` has a further term for each.
    """

    design: Design
    totals: Floats
    squares: Floats
    unobserved: tuple[Any, Any] = (0.0, 0.0)
    #: The part of the unobserved variance that is like the observed subjects'.
    usual: Any = 0.0

    def __post_init__(self) -> None:
        total = self.design.total
        self.variance = _mean(total(self.totals, self.totals)) + self.unobserved[0]
        #: One less than the number of independent subjects with this variance.
        self.size_less_one = (total(self.squares) + self.unobserved[1]) / (
            self.variance + 1e-300
        )

    @classmethod
    def of(cls, design: Design, sample: int, influence: Influence) -> "_SubjectSums":
        weights = design.weights[sample] / column(design.weights[sample].sum(axis=-1))
        values = influence.values - dot(influence.values, weights)[..., None]
        terms = weights * values
        totals = design.by_subject(sample, terms)
        # Correct for each subject's leverage on the mean, as in the HC2 estimator.
        totals /= np.sqrt(np.maximum(1 - design.shares[sample], 1e-12))
        squares = design.by_subject(sample, _mean(terms * values))
        return cls(design, totals, squares)

    def with_unobserved(
        self, design: Design, sample: int, influence: Influence, overlap: Any
    ) -> "_SubjectSums":
        """Add one more subject, since few errors cannot show whether they cluster.

        It has a typical subject's share of the weight, times `weight_ratio`. A few of
        its observations are least favourable, and it also differs from the mean as the
        observed subjects do. `overlap` is the effect of the samples' covariance.
        """
        shares, weights = design.shares[sample], design.weights[sample]
        typical, total = design.total(shares, shares), weights.sum(axis=-1)
        rows = total**2 / dot(weights, weights) if design.sampled else total
        # The share of the pairs of a subject's rows that are two different rows.
        pairs = larger(1 - 1 / (rows * typical), 0)
        spread = overlap * _mean(np.square(self.totals))
        observed = design.total(spread) + 1e-300
        size = smaller(design.total(self.squares) / observed, rows)
        part = smaller(WORST_OBSERVATIONS / (typical * size + 1e-300), 1)
        part = part * LEAST_DISCORDANCE ** (pairs * influence.paired)
        share = smaller(influence.weight_ratio * typical, 1 / FEWEST)
        square = share * (part * larger(influence.worst, 1e-9)) ** 2
        # The more variation was observed, the better it shows how errors cluster.
        square = square * (square * share / (square * share + observed)) ** pairs
        between = design.total(spread / np.maximum(shares, 1e-300))
        usual = TYPICAL_SUBJECTS * pairs * smaller(typical, 1 / FEWEST) * between
        factor, square = share / (1 - share), square + usual
        return replace(self, unobserved=(factor * square, square), usual=factor * usual)

    def size(self, inflation: Any) -> Any:
        return larger(snap(plain(1 + self.size_less_one / inflation)), FEWEST)


def _inflation(samples: list[_SubjectSums]) -> tuple[Any, Any]:
    """Return the variance of the samples' sum over the sum of their variances.

    The design effect is a ratio of two sums over subjects, so by the delta method
    `error` estimates the variance of its logarithm. That gives it 2 / error degrees of
    freedom, which are returned second, and a correction like Student's t. The error is
    zero if each subject has one row, or several identical ones.
    """
    clustered = _mean(np.square(reduce(np.add, [x.totals for x in samples])))
    alone = reduce(np.add, [x.squares / column(x.size_less_one) for x in samples])
    total = samples[0].design.total
    variance = total(clustered) + sum(x.unobserved[0] for x in samples)
    separate = total(alone)
    separate += sum(x.unobserved[1] / x.size_less_one for x in samples)
    differences = clustered / column(variance) - alone / column(separate)
    error = plain(total(differences, differences))
    return variance / separate * (1 + STUDENT_INFLATION * error), 2 / (error + 1e-30)


def design_sizes(design: Design, influences: Influences) -> EffectiveSizes:
    """Return an estimate's effective sample sizes, given the clusters and weights.

    The influences of a batch give arrays, with an entry for each marker.
    """
    if design.independent:
        return EffectiveSizes(design.sizes, design.sizes)
    samples = [_SubjectSums.of(design, *pair) for pair in enumerate(influences)]
    together = _mean(np.square(reduce(np.add, [x.totals for x in samples])))
    overlap = design.total(together) / (sum(x.variance for x in samples) + 1e-300)

    def completed(factor: Any) -> list[_SubjectSums]:
        return [
            x.with_unobserved(design, k, influences[k], column(factor))
            for k, x in enumerate(samples)
        ]

    marginal = tuple(x.size(_inflation([x])[0]) for x in completed(1.0))
    samples = completed(overlap)
    inflation, freedom = _inflation(samples)
    first, last = samples[0], samples[-1]
    covariance = _mean(design.total(first.totals, last.totals))
    correlation = plain(
        covariance / np.prod([(x.variance - x.usual) ** 0.5 for x in (first, last)], 0)
    )
    joint = tuple(x.size(inflation) for x in samples)
    return EffectiveSizes(marginal, joint, 1.0, correlation, freedom)


def deflated_sizes(sizes: Sizes, factor: float) -> Sizes:
    """Return the sizes at which the variance is `factor` times as large."""
    return tuple(max(size / factor, FEWEST) for size in sizes)


def _squared_correlation(own: Influences, other: Influences, design: Design) -> float:
    """Return the share of one estimate's variance that another's influences explain."""
    explained = total = 1e-30
    row_shares = design.counts()
    for x, y, shares, size in zip(own, other, row_shares, design.sizes, strict=True):
        first, second = (z.values - (z.values @ shares)[:, None] for z in (x, y))
        products = (first * second) @ shares
        explained += (products**2).mean() / max((second**2 @ shares)[0], 1e-30) / size
        total += (first**2 @ shares).mean() / size
    return float(explained / total)


def effective_sizes(function: InfluenceFunction, *data: SampleData) -> EffectiveSizes:
    """Return the sizes for one estimate, or for the paired difference of two."""
    design, fold_share = data[0].design, data[0].fold_covariance
    factor = 1 + data[0].model_variance
    sizes = EffectiveSizes(design.sizes, design.sizes)
    if fold_share or not design.independent:
        own = contrast_influences(function, data)
        sizes = design_sizes(design, own)
    if fold_share:
        # The covariance between folds was measured as a share of a reference estimate's
        # variance: the AUC's, for a measure of ranks. It carries over to this estimate
        # as far as the two are correlated.
        reference = contrast_influences(data[0].training_influences(function), data)
        factor += fold_share * _squared_correlation(own, reference, design)
    if factor == 1:
        return sizes
    return sizes._replace(joint=deflated_sizes(sizes.joint, factor), inflation=factor)
