"""The share of a rule's calls that are right, when rows are repeated or sampled.

Such a share mixes the two groups, which a design can weigh very differently. Rows are
in the design's order, controls first. `folds` multiplies the variance, and `share` is
that of the observed count in a tail.
"""

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.sample_data import Influence
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.proportions import LowerOddsProfile, ProportionProfile
from rocel_sklearn._typing import Bools, Floats


def _usual(weights: Floats) -> float:
    """Return the weighted mean of the weights, or 0 if there are none."""
    return float(weights @ (weights / weights.sum())) if weights.size else 0.0


def _by_subject(design: Design, among: Bools, weights: Floats | None = None) -> Floats:
    """Return what each subject's rows among these weigh together."""
    if weights is None:
        weights = np.concatenate(design.weights)
    subjects = np.concatenate(design.subjects or ())
    return np.bincount(subjects[among], weights[among]).astype(np.float64)


def _usual_weights(design: Design, among: Bools, right: Bools) -> list[float]:
    """Return what a wrong call weighs on this side of the threshold, and a right one.

    Each kind counts one subject not yet seen. That subject's weight lies between those
    of the other kind here and of its own group across the threshold, and the table's
    fourth cell shows which of the two the sampling follows. Failing that, it is like
    its own kind, or else the heavier of the two.
    """
    cells = among & ~right, among & right, ~among & right, ~among & ~right
    totals = [_by_subject(design, cell) for cell in cells]
    seen, usual = list(map(_usual, totals)), []
    for kind in (0, 1):
        (low, high), fourth = sorted([seen[1 - kind], seen[2 + kind]]), seen[3 - kind]
        unobserved = seen[kind] or high
        if design.sampled and low and fourth:
            unobserved = min(max(low * (high / fourth), low), high)
        usual.append(_usual(np.append(totals[kind], unobserved)))
    return usual


def _weight_of_wrong(design: Design, among: Bools, right: Bools) -> float:
    """Return the usual weight of a wrong call on this side, over a right one's.

    A few light errors do not show that all errors are light. So it is below 1 only as
    far as every row of their group was sampled more readily than any row of the other.
    """
    if design.independent:
        return 1.0
    wrong, correct = _usual_weights(design, among, right)
    weights, mistaken = np.concatenate(design.weights), among != right
    gap = weights[mistaken].max() / weights[~mistaken].min() if design.sampled else 1
    return max(wrong / correct, min(float(gap), 1.0))


def _proportion(
    design: Design,
    weights: Floats,
    right: Bools,
    unobserved: tuple[int, float],
    folds: float,
    share: float,
) -> Profile:
    """Return the binomial test, on the subjects that these weights are worth.

    `unobserved` is the number of subjects not yet seen, and how much heavier they are.
    """
    hits, misses = weights @ right, weights @ ~right
    size = float(weights.sum())
    if design.subjects is not None:
        among = weights > 0
        subjects, size = np.concatenate(design.subjects)[among], 1.0
        if (subjects != subjects[0]).any():
            alone = Design((weights[among],), (subjects,), design.sampled)
            values = right[among][None].astype(np.float64)
            influence = Influence(values, unobserved[0] ** 0.5, unobserved[1])
            size = design_sizes(alone, [influence]).marginal[0]
    return ProportionProfile.of(float(hits / (hits + misses)), size / folds, share)


def predictive_profile(
    design: Design, among: Bools, right: Bools, folds: float, share: float
) -> Profile:
    """Return the profile of the share right `among` the positives, or the negatives.

    It is binomial once right and wrong calls weigh the same. An unseen subject may be
    wrong in every row, as for a sensitivity.
    """
    factor, weight_ratio = _weight_of_wrong(design, among, right), 1.0
    weights = among * np.concatenate(design.weights) / np.where(right, 1, factor)
    if not design.independent and not design.sampled:
        whole = _usual(_by_subject(design, among != right)) / factor
        weight_ratio = max(1.0, whole / _usual(_by_subject(design, among, weights)))
    even = _proportion(design, weights, right, (1, weight_ratio), folds, share)
    return even if factor == 1 else LowerOddsProfile.of(even, factor)


def accuracy_profile(
    design: Design, positive: Bools, right: Bools, folds: float, share: float
) -> Profile:
    """Return that of the share right among all, with an unseen error in each group."""
    weight_ratio = 1.0
    if not design.independent:
        wrong = max(_usual_weights(design, x, right)[0] for x in (positive, ~positive))
        weight_ratio = max(1.0, wrong / _usual(_by_subject(design, positive | True)))
    weights = np.concatenate(design.weights)
    return _proportion(design, weights, right, (2, weight_ratio), folds, share)
