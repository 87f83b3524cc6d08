"""Out-of-fold scores, on the scale of the model that is refitted on all subjects."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.utils.parallel import Parallel, delayed

from rocel_sklearn._core.method import Traits
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._wrappers.models.folds import Split
from rocel_sklearn._wrappers.models.prevalence import prevalence_shift, shifted
from rocel_sklearn._wrappers.models.responses import (
    has_margins,
    has_probabilities,
    margins_of,
    probabilities,
)
from rocel_sklearn._wrappers.models.subjects import Subjects
from rocel_sklearn._wrappers.models.training import train

# Standardised scores are rounded so that ties across folds survive rounding error.
_DECIMALS = 10


class Scale(NamedTuple):
    """The location and spread of a model's margins (decision values or log odds).

    For several classes, each is an array with an entry for each class.
    """

    centre: Any
    unit: Any

    @classmethod
    def of(cls, margins: Floats, diseased: Bools) -> "Scale":
        """Use the mean and mean absolute deviation of the winsorised margins.

        Means, unlike quantiles, are stable under ties. The two classes get equal
        weight, so that the result does not depend on the prevalence.
        """
        if margins.ndim > 1:
            return cls(*np.transpose(list(map(cls.of, margins.T, diseased.T))))
        low, high = np.quantile(margins, [0.05, 0.95])
        if high - low > 1e-9 * np.ptp(margins):
            margins = margins.clip(low, high)
        groups = margins[diseased], margins[~diseased]
        centre = float(sum(group.mean() for group in groups) / 2)
        unit = float(sum(np.abs(group - centre).mean() for group in groups) / 2)
        return cls(centre, unit if np.ptp(margins) else 1.0)


def snap_to_tie(
    scores: Floats, seen: Floats, threshold: float, margins: bool
) -> Floats:
    """Snap scores to a tie at the threshold, so that rounding cannot reclassify them.

    Single-precision error is far below the tolerance, which is a small fraction of the
    distance to the next score in `seen` or, for margins, of their spread.
    """
    tie = seen[np.abs(seen - threshold).argmin()]
    distances = np.abs(seen[seen != tie] - tie)
    tolerance = max(1e-3 * distances.min(), 1e-5 * min(seen.std(), 1) * margins)
    if seen.size - distances.size < 2 or abs(tie - threshold) >= tolerance:
        return scores
    return np.where(np.abs(scores - tie) < tolerance, tie, scores)


def _score_fold(
    estimator: Any,
    subjects: Subjects,
    split: Split,
    traits: Traits,
    margins: bool,
    refitted: Floats | None,
) -> tuple[Floats, Any]:
    """Return the test rows' probabilities and shift, or standard margins and None.

    `refitted` are the refitted model's probabilities, if the fold's are to match them.
    """
    training, test = subjects.take(split.train), subjects.take(split.test)
    model, label = train(estimator, training), subjects.pos_label
    if margins or not has_probabilities(model, traits):
        own = margins_of(model, training.X, label, traits)
        centre, unit = Scale.of(own, training.diseased)
        return (margins_of(model, test.X, label, traits) - centre) / unit, None
    shift = 0.0
    if refitted is not None:
        own = probabilities(model, training.X, label, traits)
        shift = prevalence_shift(own, refitted[split.train], training, subjects)
    return probabilities(model, test.X, label, traits), shift


@dataclass(frozen=True)
class OutOfFold:
    """The `model` refitted on all `subjects`, and out-of-fold scores on its scale.

    A decision function has an arbitrary location and scale, so each fold's is rescaled
    to match the refitted model's on that fold's training rows. Two models that differ
    only in scale then agree exactly. Probabilities depend on the training prevalence,
    and `match_probabilities` takes that dependence out.
    """

    estimator: Any
    subjects: Subjects
    model: Any
    n_jobs: int | None
    verbose: int
    traits: Traits
    match_probabilities: bool
    #: The scores from models trained without pairs of folds, once made, by repeat.
    nested: dict[int, Floats | None] = field(default_factory=dict)

    @property
    def margins(self) -> bool:
        return has_margins(self.model, self.traits)

    @cached_property
    def _reference(self) -> Floats:
        return margins_of(
            self.model, self.subjects.X, self.subjects.pos_label, self.traits
        )

    @cached_property
    def scale(self) -> Scale:
        """The centre and unit that standardise the refitted model's scores."""
        if not self.margins:
            return Scale(0.0, 1.0)
        return Scale.of(self._reference, self.subjects.diseased)

    @cached_property
    def in_sample(self) -> Floats:
        """The refitted model's raw scores of its own training subjects."""
        if not self.margins:
            return probabilities(
                self.model, self.subjects.X, self.subjects.pos_label, self.traits
            )
        return self._reference

    def _rescaled(self, standard: Floats, split: Split) -> Floats:
        rows = split.train
        centre, unit = Scale.of(self._reference[rows], self.subjects.diseased[rows])
        scores = (centre + unit * standard - self.scale.centre) / self.scale.unit
        return scores.round(_DECIMALS) if self.margins else np.asarray(expit(scores))

    def scores(self, splits: list[Split]) -> list[Floats]:
        """Return the scores of each split's test rows."""
        task, given = delayed(_score_fold), (self.estimator, self.subjects)
        parallel = Parallel(self.n_jobs, verbose=10 * bool(self.verbose))
        match = self.match_probabilities and not self.margins
        how = self.traits, self.margins, self.in_sample if match else None
        results = parallel([task(*given, split, *how) for split in splits])
        scores = [
            self._rescaled(own, split) if shift is None else own
            for (own, shift), split in zip(results, splits, strict=True)
        ]
        if not match:
            return scores
        unmoved = np.zeros(scores[0].shape[1:])[()]
        return shifted(scores, [unmoved if x is None else x for _, x in results])
