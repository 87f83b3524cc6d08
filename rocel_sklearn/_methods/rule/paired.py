"""Two fixed rules on the same subjects, of whom only the discordant ones matter."""

import math

from rocel_sklearn._core.difference_intervals import joined, of_each_marker
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.result import Difference
from rocel_sklearn._core.sample_data import Influence
from rocel_sklearn._methods.rule.table import RuleTable
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.procedures import SCORE_TEST
from rocel_sklearn._results.proportions import DiscordanceProfile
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


def rule_difference(tables: tuple[RuleTable, RuleTable], focus: str) -> Difference:
    """Return the first rule's sensitivity, specificity or index less the second's."""
    first, second = tables
    design, level = first.data.design, first.level
    passed, found = 1.0 * first.passed - second.passed, 1.0 * first.found - second.found
    one, other = (
        x.data.influences((1.0 * x.passed[None], 1.0 * x.found[None]), (1, 1))
        for x in tables
    )
    sizes = design_sizes(design, list(map(Influence.less, one, other)))
    m, n = sizes.joint if focus == "youden_index" else sizes.marginal
    controls, cases = design.weights
    if focus == "specificity":
        interval = _rate_difference(focus, passed, controls, m, level)
    else:
        interval = _rate_difference("sensitivity", found, cases, n, level)
    caveats = of_each_marker(first.caveats(), second.caveats())
    if focus != "youden_index":
        return interval, caveats
    # The index is the rate of true positives less that of false ones.
    false = _rate_difference("false positive rate", -passed, controls, m, level)
    how = "combining the score limits of the differences in sensitivity and specificity"
    index = joined(interval, false, SCORE_TEST.own(how))
    return index.updated(parameter="difference in Youden index"), caveats
