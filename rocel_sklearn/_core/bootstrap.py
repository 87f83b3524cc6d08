"""Bootstrap resampling of subjects, stratified by class and invariant to row order."""

from dataclasses import replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import AnyArray, Floats, Ints


def _draw_counts(counts: AnyArray, rng: np.random.Generator, *shape: int) -> Floats:
    total = counts.sum()
    drawn = rng.multinomial(round(total), counts / total, shape or None)
    return drawn.astype(np.float64)


def resampled(sample: Sample, rng: np.random.Generator, count: int) -> Sample:
    """Return a batch of `count` resamples of independent subjects."""
    return Sample.counted(sample.values, _draw_counts(sample.counts, rng, count))


def subject_strata(design: Design, subjects: Ints, scores: Floats) -> list[Ints]:
    """Split subjects into control-only, case-only and mixed, sorted by mean score."""
    weights = np.concatenate(design.weights)
    means = np.bincount(subjects, weights * scores) / np.bincount(subjects, weights)
    kinds = (design.shares[0] > 0) + 2 * (design.shares[1] > 0)
    members = (np.flatnonzero(kinds == kind) for kind in (1, 2, 3))
    return [x[means[x].argsort()] for x in members]


class SubjectBootstrap:
    """Resamples of a table whose rows are the `design`'s controls, then its cases.

    Rows are sorted by `scores`, so the resamples do not depend on the input order.
    """

    def __init__(self, table: Floats, scores: Floats, design: Design) -> None:
        self.table, self.design, m = table, design, design.weights[0].size
        if design.subjects is not None:
            subjects = np.concatenate(design.subjects)
            self.kinds = subject_strata(design, subjects, scores)
            self.lengths, self.rows = np.bincount(subjects), subjects.argsort()
            return
        # Merging equal rows makes frequency weights equivalent to repeated rows.
        self.groups = []
        for part, weights in zip(np.s_[:m, m:], design.weights, strict=True):
            rows, first, places = np.unique(
                table[part], axis=0, return_index=True, return_inverse=True
            )
            order = scores[part][first].argsort(kind="stable")
            counts = np.bincount(places.ravel(), weights)
            self.groups.append((rows[order], counts[order]))

    def __call__(self, rng: np.random.Generator) -> tuple[Floats, Design]:
        """Return a resample's table and its design."""
        return self._rows(rng) if self.design.independent else self._subjects(rng)

    def _rows(self, rng: np.random.Generator) -> tuple[Floats, Design]:
        drawn = [(rows, _draw_counts(counts, rng)) for rows, counts in self.groups]
        controls, cases = (counts[counts > 0] for _, counts in drawn)
        table = np.concatenate([rows[counts > 0] for rows, counts in drawn])
        return table, Design((controls, cases))

    def _subjects(self, rng: np.random.Generator) -> tuple[Floats, Design]:
        chosen = np.concatenate([rng.choice(x, x.size) for x in self.kinds])
        lengths = self.lengths[chosen]
        # A subject who is drawn twice counts as two separate subjects.
        subjects = np.repeat(np.arange(chosen.size), lengths)
        shifts = self.lengths.cumsum()[chosen] - lengths.cumsum()
        rows = self.rows[np.arange(subjects.size) + shifts[subjects]]
        is_case = rows >= self.design.weights[0].size
        weights = np.concatenate(self.design.weights)[rows]
        design = replace(
            self.design,
            weights=(weights[~is_case], weights[is_case]),
            subjects=(subjects[~is_case], subjects[is_case]),
        )
        return self.table[np.append(rows[~is_case], rows[is_case])], design
