"""Paired comparison of two fixed rules, which depends on the discordant subjects."""

import math

from rocel_sklearn._core.difference_intervals import (
    difference_interval,
    label_marker_caveats,
)
from rocel_sklearn._core.effective_size import (
    EffectiveSizes,
    deflated_sizes,
    effective_sizes,
)
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Difference
from rocel_sklearn._core.sample_data import Influences
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.procedures import SCORE_TEST
from rocel_sklearn._results.proportions import DiscordanceProfile
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Floats


def _rate_difference(
    name: str, changes: Floats, weights: Floats, size: float, level: float
) -> LikelihoodInterval:
    """Return the interval for the mean of `changes`, each -1, 0 or 1."""
    gained, lost, same = (float(weights @ (changes == x)) for x in (1, -1, 0))
    total = gained + lost + same
    spread = math.sqrt(((gained + lost) / total + 1 / size) / size)
    profile = DiscordanceProfile(
        (gained - lost) / total, spread, (-1, 1), lost / total, size
    )
    return LikelihoodInterval(
        confidence_level=level,
        parameter=f"difference in {name}",
        record=SCORE_TEST,
        profile=profile,
    )


def paired_sizes(first: RuleTable, second: RuleTable) -> EffectiveSizes:
    """Return the effective sizes for the differences between two rules' rates."""

    def influences(data: MarkerData) -> Influences:
        x = first if data is first.data else second
        correct = 1.0 * x.true_negative[None], 1.0 * x.true_positive[None]
        return data.influences(correct, (1, 1))

    return effective_sizes(influences, first.data, second.data)


def rule_difference(tables: tuple[RuleTable, RuleTable], focus: str) -> Difference:
    """Return the first rule's sensitivity, specificity or index minus the second's."""
    first, second = tables
    design, level, sizes = first.data.design, first.level, paired_sizes(first, second)
    by_control = 1.0 * first.true_negative - second.true_negative
    by_case = 1.0 * first.true_positive - second.true_positive
    m, n = deflated_sizes(sizes.marginal, sizes.inflation)
    if focus == "youden_index":
        m, n = sizes.joint
    controls, cases = design.weights
    if focus == "specificity":
        interval = _rate_difference(focus, by_control, controls, m, level)
    else:
        interval = _rate_difference("sensitivity", by_case, cases, n, level)
    caveats = label_marker_caveats(first.caveats(), second.caveats())
    if focus != "youden_index":
        return interval, caveats
    # The Youden index is the true positive rate minus the false positive rate.
    fpr = _rate_difference("false positive rate", -by_control, controls, m, level)
    how = "combining the score limits of the differences in sensitivity and specificity"
    index = difference_interval(interval, fpr, SCORE_TEST.own(how))
    return updated(index, parameter="difference in Youden index"), caveats


def counted(table: RuleTable, name: str) -> tuple[Floats, Floats]:
    """Return 1 for each control and case in the "positive_rate" or the "accuracy"."""
    controls, cases = table.results().rows
    return 1 - controls if name == "accuracy" else controls, cases


def share_difference(first: RuleTable, second: RuleTable, name: str) -> Difference:
    """Return the difference in a share of all the subjects, as in `counted`."""
    pair = [x.data.pooled(*counted(x, name)) for x in (first, second)]
    sizes = effective_sizes(lambda x: x.influences([x.rows[0][None]], [1]), *pair)
    changes, (weights,) = pair[0].rows[0] - pair[1].rows[0], pair[0].design.weights
    interval = _rate_difference(
        name.replace("_", " "), changes, weights, sizes.joint[0], first.level
    )
    return interval, label_marker_caveats(first.caveats(), second.caveats())
