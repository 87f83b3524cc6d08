"""How the rows were drawn, and how many independent subjects they are worth.

Rows of one subject, or rows with sampling weights, are worth the number of independent
subjects who would give an estimate the same variance (Kish 1965; Rao and Scott 1992).
That variance comes from summing the rows' influences within each subject, as Obuchowski
(1997) does for the AUC. A method then runs on counts scaled to that number.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats, Ints

#: A number of controls, and one of cases.
Sizes = tuple[float, float]

# To first order, (t / z)**2 at 95% is 1 + this * (2 / degrees of freedom).
_STUDENT = (1 + 1.96**2) / 4
# The share of one subject, not seen, who is counted with the worst influence.
_UNSEEN_CLUSTER, _UNSEEN_WEIGHT = 0.05, 1.0
_FEWEST = 2


class Influence(NamedTuple):
    """What each of one group's rows does to an estimate that is their weighted mean.

    `values` has a line for each of several equally plausible forms of the estimate.
    `worst` is the largest influence that a row could have, and `heavier` how many times
    the usual weight such a row would carry.
    """

    values: Floats
    worst: float
    heavier: float

    def less(self, other: "Influence") -> "Influence":
        """Return the influence on the difference of two estimates."""
        worst, heavier = max(self.worst, other.worst), max(self.heavier, other.heavier)
        return Influence(self.values - other.values, worst, heavier)


class Worth(NamedTuple):
    """Effective sizes, for each group's own part of an estimate and for the whole.

    They differ when subjects have rows in both groups. `together` also allows for any
    covariance between folds, which multiplies the variance by `folds`. `correlation`
    is that of the two groups' parts, and `freedom` the degrees of freedom with which
    `together` is estimated.
    """

    apart: Sizes
    together: Sizes
    folds: float = 1.0
    correlation: float = 0.0
    freedom: float = math.inf


class _Sums(NamedTuple):
    """One group's influences, summed within subjects.

    The squares of `totals` add up to the variance. `squares` add up to what it would be
    for a single independent subject. `unseen` holds a further term for each.
    """

    totals: Floats
    squares: Floats
    unseen: Floats

    @property
    def variance(self) -> float:
        return float((self.totals**2).sum() / len(self.totals) + self.unseen[0])

    @property
    def freedom(self) -> float:
        """One less than the number of independent subjects with this variance."""
        return float((self.squares.sum() + self.unseen[1]) / self.variance)


def _inflation(groups: list[_Sums]) -> tuple[float, float]:
    """Return the factor on the groups' summed variances that their covariance makes.

    It also allows, as Student's t does, for the error in the ratio of the two ways to
    the variance. That error is zero for single rows, and for copies of them. Its
    degrees of freedom come second.
    """
    unseen = sum(group.unseen[0] for group in groups)
    clustered = (np.sum([group.totals for group in groups], axis=0) ** 2).mean(axis=0)
    plain = np.sum([group.squares / group.freedom for group in groups], axis=0)
    variance = clustered.sum() + unseen
    apart = plain.sum() + sum(group.unseen[1] / group.freedom for group in groups)
    noise = ((clustered / variance - plain / apart) ** 2).sum()
    return float(variance / apart * (1 + _STUDENT * noise)), float(2 / (noise + 1e-30))


def shrunk(sizes: Sizes, factor: float) -> Sizes:
    """Return the sizes that have this many times the variance."""
    return max(sizes[0] / factor, _FEWEST), max(sizes[1] / factor, _FEWEST)


def _size(group: _Sums, inflation: float) -> float:
    return max(snap(1 + group.freedom / inflation), _FEWEST)


@dataclass(frozen=True)
class Design:
    """The positive `weights` of the controls' rows and the cases', and their subjects.

    `subjects` are numbered from 0. Without them, a weight is a number of independent
    subjects. `sampled` says that the weights are inverse probabilities.
    """

    weights: tuple[Floats, Floats]
    subjects: tuple[Ints, Ints] | None = None
    sampled: bool = False

    @property
    def independent(self) -> bool:
        return self.subjects is None

    def swapped(self) -> "Design":
        subjects = self.subjects[::-1] if self.subjects else None
        return Design(self.weights[::-1], subjects, self.sampled)

    def _subjects(self) -> tuple[Ints, Ints]:
        if self.subjects is None:
            raise TypeError("Independent subjects are worth their own number.")
        return self.subjects

    @cached_property
    def n_subjects(self) -> int:
        return 1 + int(max(subjects.max() for subjects in self._subjects()))

    @cached_property
    def shares(self) -> list[Floats]:
        """Each subject's share of the controls' weight, and of the cases'."""
        return [
            np.bincount(subjects, weights, self.n_subjects) / weights.sum()
            for subjects, weights in zip(self._subjects(), self.weights, strict=True)
        ]

    @property
    def members(self) -> tuple[int, int]:
        """How many subjects have rows among the controls, and among the cases."""
        m, n = (int(np.count_nonzero(shares)) for shares in self.shares)
        return m, n

    @cached_property
    def sizes(self) -> Sizes:
        """What the groups are worth if all of a subject's rows are alike."""
        if self.independent:
            m, n = map(float, map(np.add.reduce, self.weights))
        else:
            m, n = (max(snap(1 / float(x @ x)), _FEWEST) for x in self.shares)
        return m, n

    def counts(self, sizes: Sizes) -> tuple[Floats, Floats]:
        """Return the weights, scaled to add up to these sizes."""
        controls, cases = self.weights
        return controls * sizes[0] / controls.sum(), cases * sizes[1] / cases.sum()

    def samples(self, controls: Floats, cases: Floats) -> tuple[Sample, Sample]:
        """Count one marker's rows by their weights."""
        return Sample.of(controls, self.weights[0]), Sample.of(cases, self.weights[1])

    def covariance(self, influences: Floats) -> Floats:
        """Return that of estimates with these lines of influences, controls first."""
        parts = np.split(influences, [self.weights[0].size], axis=1)
        shares = self.counts((1, 1))
        terms = np.hstack(
            [(x - (x @ s)[:, None]) * s for x, s in zip(parts, shares, strict=True)]
        )
        if self.subjects is None:
            terms /= np.sqrt(np.concatenate(self.weights))
        else:
            subjects = np.concatenate(self.subjects)
            terms = np.array([np.bincount(subjects, x) for x in terms])
        return np.asarray(terms @ terms.T)

    def variance(self, influences: Floats) -> float:
        """Return the mean variance for these lines of influences."""
        return float(self.covariance(influences).diagonal().mean())

    def _sums(self, group: int, influence: Influence) -> _Sums:
        subjects, shares = self._subjects()[group], self.shares[group]
        weights = self.weights[group] / self.weights[group].sum()
        values = influence.values - (influence.values @ weights)[:, None]
        totals = [np.bincount(subjects, weights * x, shares.size) for x in values]
        squares = np.bincount(subjects, weights * (values**2).mean(axis=0), shares.size)
        # Rows that show few errors say little of how errors come: singly, or a whole
        # subject or a heavy weight at a time. The unseen subject then decides.
        share = min(influence.heavier * float(shares @ shares), 1 / _FEWEST)
        part = _UNSEEN_WEIGHT if self.sampled else _UNSEEN_CLUSTER
        unseen = part * share * max(influence.worst, 1e-9) ** 2
        # A subject pulls the mean towards itself, which hides that share of its square.
        return _Sums(
            np.array(totals) / np.sqrt(np.maximum(1 - shares, 1e-12)),
            np.asarray(squares, dtype=np.float64),
            unseen * np.array([share / (1 - share), 1]),
        )

    def worth(self, controls: Influence, cases: Influence) -> Worth:
        """Return the effective sizes, for an estimate with these influences."""
        if self.independent:
            return Worth(self.sizes, self.sizes)
        groups = [self._sums(0, controls), self._sums(1, cases)]
        m, n = (_size(group, _inflation([group])[0]) for group in groups)
        whole, freedom = _inflation(groups)
        together = _size(groups[0], whole), _size(groups[1], whole)
        covariance = (groups[0].totals * groups[1].totals).mean(axis=0).sum()
        scale = groups[0].variance ** 0.5 * groups[1].variance ** 0.5
        return Worth((m, n), together, 1.0, float(covariance / scale), freedom)
