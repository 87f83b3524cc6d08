"""A marker's sensitivity at the specificity of a yes-or-no rule, less that rule's.

Each threshold is weighted by the evidence, in McNemar's mid-p test on the controls,
that the two specificities cross there. Tango's score limits for the paired difference
in the cases are averaged over those thresholds, as tail probabilities.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, ndtr

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Pair
from rocel_sklearn._core.result import Difference
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._measures.threshold.paired import paired_sizes
from rocel_sklearn._results.interval import LikelihoodInterval
from rocel_sklearn._results.profiles import Profile, squared_deviate
from rocel_sklearn._results.proportions import DiscordanceProfile
from rocel_sklearn._results.record import Record
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._warnings import (
    AssumptionWarning,
    RocelWarning,
    SmallSampleWarning,
    TiesWarning,
)


@dataclass(frozen=True, eq=False)
class MatchedProfile(Profile):
    """The tail probabilities of several profiles, averaged with these `weights`."""

    parts: tuple[Profile, ...]
    weights: Floats
    label = "Score statistic"

    def _statistic(self, value: float) -> float:
        side = 1 if value < self.centre else -1
        roots = np.array([part.one_sided(value) for part in self.parts])
        return squared_deviate(float(self.weights @ ndtr(-side * roots)))


def is_rule(data: MarkerData) -> bool:
    return bool(data.roc.values.size == 2)


def _discordant(
    scores: Floats, called: Bools, counts: Floats, cuts: Floats
) -> tuple[Floats, Floats]:
    """Count the rows that only "score >= cut" calls positive, and only the rule."""
    order = scores.argsort()
    places = scores[order].searchsorted(cuts)
    others, own = (
        np.append(0, (counts * rows)[order].cumsum()) for rows in (~called, called)
    )
    return (others[-1] - others[places]).clip(0), own[places]


def _within_rate(more: Floats, fewer: Floats) -> Floats:
    """Return the mid-p confidence that a cut is at least as specific as the rule."""
    more, fewer = more + 1e-12, fewer + 1e-12
    return np.asarray(betainc(more + 1, fewer, 0.5) + betainc(more, fewer + 1, 0.5)) / 2


def matched_difference(pair: Pair, target: Target, level: float) -> Difference:
    """Return first minus second, where exactly one of them has two values."""
    sign = -1 if is_rule(pair[0]) else 1
    marker, rule = map(target.orient, pair[::sign])
    low, design = rule.roc.values[0], marker.design
    called = rule.controls > low, rule.cases > low
    rate = 1 - float(np.average(called[0], weights=design.weights[0]))
    # The last cut calls nobody positive.
    cuts = np.append(marker.samples[1].values, np.inf)
    more, fewer = _discordant(marker.controls, called[0], design.counts()[0], cuts)
    chosen = int((more <= fewer + 1e-12).argmax())
    tables = (
        RuleTable(marker, np.nextafter(cuts[chosen], -np.inf), level),
        RuleTable(rule, low, level),
    )
    m, n = paired_sizes(*tables).joint
    gained, lost = _discordant(marker.cases, called[1], design.counts()[1], cuts)

    # The cases above every control are taken to be positive at each threshold.
    confidence = _within_rate(m * more, m * fewer)
    confidence[cuts > marker.controls.max()] = 1
    weights = np.diff(confidence, prepend=0)
    places = np.flatnonzero(weights > 1e-12)
    centres, rarer = sign * (gained - lost), lost if sign > 0 else gained
    spread = float(np.sqrt((gained[chosen] + lost[chosen] + 1 / n) / n))
    parts = tuple(
        DiscordanceProfile(float(centres[k]), spread, (-1, 1), float(rarer[k]), n)
        for k in places
    )
    profile = MatchedProfile(
        float(centres[chosen]), spread, (-1, 1), parts, weights[places]
    )
    record = Record(
        f"paired score limits at a matched {target.fixed}",
        "averaging the score limits of Tango (1998) over the thresholds at which the "
        f"marker could have the yes-or-no rule's {target.fixed}",
    )
    interval = LikelihoodInterval(
        confidence_level=level,
        parameter=f"difference in {target.free} at the yes-or-no rule's "
        f"{target.fixed} of {rate:.4g}",
        record=record,
        profile=profile,
    )
    own = (
        replace(target, value=rate).point_on(marker.roc).caveats(level)
        if 0 < rate < 1
        else []
    )
    ties = [x for x in own if isinstance(x, TiesWarning)]
    return interval, [*_caveats(target, rate, m, level), *ties]


def _caveats(target: Target, rate: float, m: float, level: float) -> list[RocelWarning]:
    caveats: list[RocelWarning] = []
    if abs(rate - target.value) > 0.0051:
        caveats.append(
            AssumptionWarning(
                "One marker has two values, so it was taken as a fixed rule. The other "
                f"was compared at that rule's {target.fixed} of {rate:.4g}, and not at "
                f"{target.value:g}."
            )
        )
    if 0.5 ** (m * (1 - rate) + 1) > (1 - level) / 2:
        errors = "positives" if target.fixed == "specificity" else "negatives"
        caveats.append(
            SmallSampleWarning(
                f"The yes-or-no rule has only {m * (1 - rate):.0f} false {errors}, so "
                "the matching threshold may lie beyond the data. The limits can then "
                "favour the other marker."
            )
        )
    return caveats
