"""Out-of-fold scores, on the scale of the model that is refitted on all subjects."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.utils.parallel import Parallel, delayed

from rocel_sklearn._core.method import Traits
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.models.folds import Split
from rocel_sklearn._wrappers.models.prevalence import prevalence_shift, shifted
from rocel_sklearn._wrappers.models.responses import (
    has_margins,
    has_probabilities,
    margins_of,
    probabilities,
)
from rocel_sklearn._wrappers.models.scale import Scale
from rocel_sklearn._wrappers.models.spread import Spread, mean_spread
from rocel_sklearn._wrappers.models.subjects import Subjects
from rocel_sklearn._wrappers.models.training import train

# Standardised scores are rounded so that ties across folds survive rounding error.
_DECIMALS = 10


class _Fold(NamedTuple):
    """The test rows' probabilities, or if `standard`, their standardised margins."""

    scores: Floats
    standard: bool = False
    #: How the probabilities differ from the refitted model's, if that was asked.
    shift: Any = None
    spread: Spread | None = None


def _score_fold(
    estimator: Any,
    subjects: Subjects,
    split: Split,
    traits: Traits,
    margins: bool,
    refitted: Floats | None,
) -> _Fold:
    """`refitted` are the refitted model's probabilities, to compare the fold's with."""
    training, test = subjects.take(split.train), subjects.take(split.test)
    model, label = train(estimator, training), subjects.pos_label
    if margins or not has_probabilities(model, traits):
        own = margins_of(model, training.X, label, traits)
        centre, unit = Scale.of(own, training.diseased)
        return _Fold((margins_of(model, test.X, label, traits) - centre) / unit, True)
    scores = probabilities(model, test.X, label, traits)
    if refitted is None:
        return _Fold(scores)
    own, other = probabilities(model, training.X, label, traits), refitted[split.train]
    spread = Spread.of(own, other, training.diseased) if own.ndim == 1 else None
    return _Fold(
        scores, False, prevalence_shift(own, other, training, subjects), spread
    )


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

    def scores(
        self, splits: list[Split], for_rule: bool = False
    ) -> tuple[list[Floats], Spread | None]:
        """Return the scores of each split's test rows, and any difference in spread.
        `for_rule` says that a threshold on them will be applied to the refitted model.
        """
        task, given = delayed(_score_fold), (self.estimator, self.subjects)
        parallel = Parallel(self.n_jobs, verbose=10 * bool(self.verbose))
        match, for_rule = (
            x and not self.margins for x in (self.match_probabilities, for_rule)
        )
        how = self.traits, self.margins, self.in_sample if match or for_rule else None
        folds = parallel([task(*given, split, *how) for split in splits])
        scores = [
            self._rescaled(x.scores, split) if x.standard else x.scores
            for x, split in zip(folds, splits, strict=True)
        ]
        if match:
            unmoved = np.zeros(scores[0].shape[1:])[()]
            scores = shifted(
                scores, [unmoved if x.standard else x.shift for x in folds]
            )
        spreads = [x.spread for x in folds]
        return scores, mean_spread(scores, spreads) if for_rule else None
