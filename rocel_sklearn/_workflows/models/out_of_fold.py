"""Scoring subjects with models that never saw them, on the refitted model's scale."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit
from sklearn.utils.parallel import Parallel, delayed

from rocel_sklearn._core.method import Traits
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._workflows.models.folds import Split
from rocel_sklearn._workflows.models.responses import (
    disease_scores,
    has_margins,
    probabilities,
)
from rocel_sklearn._workflows.models.subjects import Subjects
from rocel_sklearn._workflows.models.training import train

# Standardised scores are rounded, so that a tie in every fold is one tie among them.
_DECIMALS = 10


class Scale(NamedTuple):
    """Where a model's margins lie, and how widely."""

    centre: float
    unit: float

    @classmethod
    def of(cls, margins: Floats, diseased: Bools) -> "Scale":
        """Use means, which ties cannot upset, of margins whose outliers are pulled in.

        The classes get equal weight, so that their shares do not move it.
        """
        low, high = np.quantile(margins, [0.05, 0.95])
        if high - low > 1e-9 * np.ptp(margins):
            margins = margins.clip(low, high)
        groups = margins[diseased], margins[~diseased]
        centre = float(sum(group.mean() for group in groups) / 2)
        unit = float(sum(np.abs(group - centre).mean() for group in groups) / 2)
        return cls(centre, unit if np.ptp(margins) else 1.0)


def keep_tie(scores: Floats, seen: Floats, threshold: float, margins: bool) -> Floats:
    """Undo any rounding that would carry a tie at the threshold across it.

    Single precision moves a score by far less than the step to the next one `seen`, or
    than a margin's spread.
    """
    tie = seen[np.abs(seen - threshold).argmin()]
    steps = np.abs(seen[seen != tie] - tie)
    near = max(1e-3 * steps.min(), 1e-5 * min(seen.std(), 1) * margins)
    if seen.size - steps.size < 2 or abs(tie - threshold) >= near:
        return scores
    return np.where(np.abs(scores - tie) < near, tie, scores)


def _as_margins(model: Any, scores: Floats) -> Floats:
    if hasattr(model, "decision_function"):
        return scores
    return np.asarray(logit(scores.clip(1e-16, 1 - 1e-16)))


def _margins(model: Any, subjects: Subjects) -> Floats:
    """Return the decision function, or else the log odds of disease."""
    return _as_margins(model, disease_scores(model, subjects.X, subjects.pos_label))


def _score_fold(
    estimator: Any, subjects: Subjects, split: Split, standardise: bool
) -> tuple[Floats, Floats | None]:
    """Return the test rows' scores, and their standardised margins if needed."""
    training, test = subjects.take(split.train), subjects.take(split.test)
    model = train(estimator, training)
    if not standardise and hasattr(model, "predict_proba"):
        return probabilities(model, test.X, test.pos_label), None
    centre, unit = Scale.of(_margins(model, training), training.diseased)
    scores = disease_scores(model, test.X, test.pos_label)
    return scores, (_as_margins(model, scores) - centre) / unit


def _on_shared_levels(own: list[Floats], matched: list[Floats]) -> list[Floats]:
    """Round matched scores back to the levels that several folds' `own` scores share.

    Shares of votes, as of nearest neighbours, are tied across folds. Breaking every
    such tie in the order of the folds' prevalences would overstate the accuracy.
    """
    values, n_folds = np.unique(
        np.concatenate(list(map(np.unique, own))), return_counts=True
    )
    if not (levels := values[n_folds > 1]).size:
        return matched
    edges = (levels[:-1] + levels[1:]) / 2
    return [
        np.where(np.isin(before, levels), levels[edges.searchsorted(after)], after)
        for before, after in zip(own, matched, strict=True)
    ]


@dataclass(frozen=True)
class OutOfFold:
    """The `model` refitted on all `subjects`, and the means to score them without it.

    A margin has an arbitrary offset and size, so a fold's are matched to the refitted
    model's on the fold's training rows, which both have seen. Two models that differ
    only in scale then agree exactly. A probability carries its training rows'
    prevalence, so `match_probabilities` treats log odds in the same way.
    """

    estimator: Any
    subjects: Subjects
    model: Any
    n_jobs: int | None
    verbose: int
    traits: Traits
    match_probabilities: bool

    @property
    def margins(self) -> bool:
        return has_margins(self.model, self.traits)

    @cached_property
    def _reference(self) -> Floats:
        return _margins(self.model, self.subjects)

    @cached_property
    def scale(self) -> Scale:
        """What standardises the refitted model's scores."""
        if not self.margins:
            return Scale(0.0, 1.0)
        return Scale.of(self._reference, self.subjects.diseased)

    def in_sample(self) -> Floats:
        """Return the refitted model's own scores of the subjects that trained it."""
        if not self.margins:
            return probabilities(self.model, self.subjects.X, self.subjects.pos_label)
        return self._reference

    def _matched(self, standard: Floats, split: Split) -> Floats:
        rows = split.train
        centre, unit = Scale.of(self._reference[rows], self.subjects.diseased[rows])
        scores = (centre + unit * standard - self.scale.centre) / self.scale.unit
        return scores.round(_DECIMALS) if self.margins else np.asarray(expit(scores))

    def scores(self, splits: list[Split]) -> list[Floats]:
        """Return the scores of each split's test rows."""
        task, given = delayed(_score_fold), (self.estimator, self.subjects)
        parallel = Parallel(self.n_jobs, verbose=10 * bool(self.verbose))
        standardise = self.margins or self.match_probabilities
        found = parallel([task(*given, split, standardise) for split in splits])
        matched = [
            own if standard is None else self._matched(standard, split)
            for (own, standard), split in zip(found, splits, strict=True)
        ]
        if self.margins or not self.match_probabilities:
            return matched
        return _on_shared_levels([own for own, _ in found], matched)
