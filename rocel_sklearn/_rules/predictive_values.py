"""Predictive values and accuracy, allowing for clustered rows and sampling weights.

These proportions mix cases and controls, which a design can weight very differently.
Rows are in the design's order, controls first. `folds` multiplies the variance, and
`binomial` gives the kind of limits: mid-p, exact or Wilson's.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.sample_data import Influence
from rocel_sklearn._numerics.batches import sums_by
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.proportions import LowerOddsProfile
from rocel_sklearn._typing import Bools, Floats

#: Gives the profile of a proportion, from its estimate and its sample size.
Binomial = Callable[[float, float], Profile]


def _typical(design: Design, weights: Floats, another: float = 0.0) -> float:
    """Return the weighted mean of the subjects' weights and `another`, or else 0."""
    if not (total := design.total(weights) + another):
        return 0.0
    return float(design.total(weights, weights / total) + another * (another / total))


def _by_subject(design: Design, among: Bools, weights: Floats | None = None) -> Floats:
    """Return each subject's total weight over the rows selected by `among`."""
    if weights is None:
        weights = np.concatenate(design.weights)
    subjects = np.concatenate(design.subjects or ())
    sums = sums_by(subjects, weights * among, design.n_subjects)
    return sums if design.copies is None else sums / design.copies


def _typical_weights(design: Design, among: Bools, right: Bools) -> list[float]:
    """Return the typical weights of the misclassified and the correct rows `among`.

    Each of the two cells gains one unobserved subject. With sampling weights, its
    weight is predicted from the other three cells of the 2 by 2 table, and clipped to
    lie between the two adjacent ones. Otherwise it is the cell's own typical weight or,
    if the cell is empty, the larger of the adjacent ones.
    """
    cells = among & ~right, among & right, ~among & right, ~among & ~right
    totals = [_by_subject(design, cell) for cell in cells]
    observed, typical = [_typical(design, x) for x in totals], []
    for kind in (0, 1):
        (low, high) = sorted([observed[1 - kind], observed[2 + kind]])
        opposite = observed[3 - kind]
        unobserved = observed[kind] or high
        if design.sampled and low and opposite:
            unobserved = min(max(low * (high / opposite), low), high)
        typical.append(_typical(design, totals[kind], unobserved))
    return typical


def _error_weight_ratio(design: Design, among: Bools, right: Bools) -> float:
    """Return the typical weight of a misclassified row over that of a correct one.

    A few errors of low weight do not show that all errors have low weight. So the ratio
    is below 1 only as far as every weight in their class is below all in the other.
    """
    if design.independent:
        return 1.0
    wrong, correct = _typical_weights(design, among, right)
    weights, mistaken = np.concatenate(design.weights), among != right
    gap = weights[mistaken].max() / weights[~mistaken].min() if design.sampled else 1
    return max(wrong / correct, min(float(gap), 1.0))


def proportion_profile(
    design: Design,
    weights: Floats,
    right: Bools,
    unobserved: tuple[int, float],
    folds: float,
    binomial: Binomial,
) -> Profile:
    """Return the binomial profile, at the effective sample size of these weights.

    `unobserved` is the number of unobserved subjects, and their relative weight.
    """
    hits, misses = weights @ right, weights @ ~right
    size = float(weights.sum())
    if design.subjects is not None:
        among = weights > 0
        subjects, size = np.concatenate(design.subjects)[among], 1.0
        several = design.copies is not None and design.copies[subjects[0]] > 1
        if several or (subjects != subjects[0]).any():
            alone = replace(design, weights=(weights[among],), subjects=(subjects,))
            values = right[among][None].astype(np.float64)
            influence = Influence(values, unobserved[0] ** 0.5, unobserved[1])
            size = design_sizes(alone, [influence]).marginal[0]
    return binomial(float(hits / (hits + misses)), size / folds)


def predictive_profile(
    design: Design, among: Bools, right: Bools, folds: float, binomial: Binomial
) -> Profile:
    """Return the profile of the proportion correct `among` positives or negatives.

    It is binomial once correct and misclassified rows are rescaled to equal weight. As
    for a sensitivity, an unobserved subject may be misclassified in every row.
    """
    factor, weight_ratio = _error_weight_ratio(design, among, right), 1.0
    weights = among * np.concatenate(design.weights) / np.where(right, 1, factor)
    if not design.independent and not design.sampled:
        whole = _typical(design, _by_subject(design, among != right)) / factor
        weight_ratio = max(
            1.0, whole / _typical(design, _by_subject(design, among, weights))
        )
    balanced = proportion_profile(
        design, weights, right, (1, weight_ratio), folds, binomial
    )
    return balanced if factor == 1 else LowerOddsProfile.of(balanced, factor)


def accuracy_profile(
    design: Design, positive: Bools, right: Bools, folds: float, binomial: Binomial
) -> Profile:
    """Return the profile of overall accuracy, with an unobserved error per class."""
    weight_ratio = 1.0
    if not design.independent:
        sides = positive, ~positive
        wrong = max(_typical_weights(design, x, right)[0] for x in sides)
        weight_ratio = max(
            1.0, wrong / _typical(design, _by_subject(design, positive | True))
        )
    weights = np.concatenate(design.weights)
    return proportion_profile(
        design, weights, right, (2, weight_ratio), folds, binomial
    )
