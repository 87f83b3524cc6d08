"""The three by two table of a rule with a grey zone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    Reported,
    Text,
)
from rocel_sklearn._results.interval import Interval, with_limits
from rocel_sklearn._results.record import paragraph
from rocel_sklearn._results.sample_description import SampleDescription
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._typing import Axes

ZONES, INVALID = ("negative", "indeterminate", "positive"), "invalid"
#: Whether a control, and a case, with neither result is then counted as positive.
COUNTED_AS = {
    "positive": (True, True),
    "negative": (False, False),
    "wrong": (True, False),
    "right": (False, True),
}
_MEASURES = {
    "share": "share",
    "likelihood_ratio": "likelihood ratio",
    "probability": "probability of disease",
}


def zone_lines(rules: tuple[str, str], has_zone: bool) -> list[Line]:
    between = (
        "otherwise"
        if has_zone
        else "never: one cutoff serves for both zones, so there is no grey zone"
    )
    texts = (
        f"negative if {rules[0]}",
        f"positive if {rules[1]}",
        f"indeterminate {between}",
    )
    return list(zip(("Zones", "", ""), texts, strict=True))


def _with_limits(x: Interval) -> str:
    return "undefined" if math.isnan(x.estimate) else with_limits(x)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZoneTable(Reported):
    """How a grey zone's rule performs on some subjects, made by its `evaluate`.

    The cutoffs are taken as fixed, and each interval holds on its own. In an empty zone
    a ratio or a probability has a NaN estimate, and its whole range as limits.

    Attributes
    ----------
    counts : dict
        The numbers of (cases, controls), keyed by "negative", "indeterminate" and
        "positive", and with nan_policy="invalid" by "invalid". They count rows,
        including frequency weights.
    share, likelihood_ratio, probability : dict of Interval
        Each zone's share of the subjects, its likelihood ratio, and the probability of
        disease in it.
    prevalence : float
        The prevalence for the shares and the probabilities: the user's value if
        `prevalence_given`, and otherwise the sample's.
    rules : pair of str
        Who is negative, and who is positive.
    optimistic : bool
        Whether the data were recognised as those on which the cutoffs were chosen.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    GreyZoneEL : A rule-out and a rule-in cutoff.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import GreyZoneEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = GreyZoneEL(marker=0, pos_label=0).fit(X[::2], y[::2])
    >>> model.evaluate(X[1::2], y[1::2]).counts["indeterminate"]
    (13, 30)
    """

    counts: dict[str, tuple[int, int]]
    share: dict[str, Interval]
    likelihood_ratio: dict[str, Interval]
    probability: dict[str, Interval]
    prevalence: float
    prevalence_given: bool
    has_zone: bool
    rules: tuple[str, str] = ("", "")
    optimistic: bool = False
    sample: SampleDescription | None = None
    # The 2 by 2 table for each choice of `accuracy`.
    two_way: dict[str, Accuracy | None] | None = None

    @property
    def confidence_level(self) -> float:
        return self.share[ZONES[0]].confidence_level

    def at_level(self, level: float) -> Self:
        """Return the table at another level, without refitting."""
        measures: dict[str, Any] = {
            name: {zone: x.at_level(level) for zone, x in getattr(self, name).items()}
            for name in _MEASURES
        }
        return replace(self, **measures)

    def accuracy(self, indeterminate: str = "exclude") -> Accuracy:
        """Return the 2 by 2 table, with the indeterminate and invalid results counted.

        `indeterminate` is "exclude", "positive", "negative", "wrong" for the worst
        case, or "right" for the best. Excluding them alone overstates the accuracy.
        The PPV and the NPV are then those of the positive and the negative zone, and
        every other measure is for a population with clear results only.
        """
        check_choice("indeterminate", indeterminate, ("exclude", *COUNTED_AS))
        if self.two_way is None:
            raise ValueError("An earlier release stored this table. Evaluate again.")
        if (table := self.two_way[indeterminate]) is None:
            raise ValueError(
                "Without the indeterminate results, a class has under two subjects. "
                "Count them as 'wrong' or 'right' instead."
            )
        sample, (tp, fp, fn, tn) = cast(SampleDescription, self.sample), table.counts
        sample = replace(
            sample, counts=replace(sample.counts, n_cases=tp + fn, n_controls=fp + tn)
        )
        what = "indeterminate" + " and invalid" * (INVALID in self.counts)
        how = (
            "excluded" if indeterminate == "exclude" else f"counted as {indeterminate}"
        )
        count = sum(sum(self.counts.get(x, ())) for x in ("indeterminate", INVALID))
        return updated(
            table.at_level(self.confidence_level),
            rule=f"{self.rules[1]} (with {count} {what} results {how})",
            sample=sample,
            optimistic=self.optimistic,
            warnings=self.warnings,
        )

    def to_dict(self) -> Columns:
        """Return a row for each zone, for a pandas or polars `DataFrame`."""
        cases, controls = zip(*self.counts.values(), strict=True)
        columns: Columns = {
            "zone": [*self.counts],
            "n_cases": [*cases],
            "n_controls": [*controls],
        }
        for name in _MEASURES:
            for key, part in (
                (name, "estimate"),
                (f"{name}_low", "low"),
                (f"{name}_high", "high"),
            ):
                columns[key] = [getattr(x, part) for x in getattr(self, name).values()]
        return columns | {"confidence_level": [self.confidence_level] * len(cases)}

    def _cells(self) -> list[list[str]]:
        return [["Zone", "cases", "controls", *_MEASURES.values()]] + [
            [zone, *map(str, counts)]
            + [_with_limits(getattr(self, x)[zone]) for x in _MEASURES]
            for zone, counts in self.counts.items()
        ]

    def _at_prevalence(self) -> str:
        whose = "the given" if self.prevalence_given else "the sample's"
        prevalence = f"{whose} prevalence of {100 * self.prevalence:.3g}%"
        return f"Shares and probabilities are at {prevalence}."

    def _layout(self) -> Layout:
        before = [
            *(self.sample.lines() if self.sample else ()),
            *zone_lines(self.rules, self.has_zone),
        ]
        note = (
            f"Limits are at {percent(self.confidence_level)}. {self._at_prevalence()}"
        )
        return Layout("ZoneTable", self._cells(), before, [("Note", note)])

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        sample: Any = self.sample
        sentences = [
            f"The zones (negative if {self.rules[0]}, positive if {self.rules[1]}) "
            f"were applied unchanged to {sample.sizes}.",
            *["They had been chosen on them, so the results are optimistic."]
            * self.optimistic,
            *sample.sentences(),
        ]
        for name, label in _MEASURES.items():
            record = getattr(self, name)[ZONES[0]].record
            sentences.append(
                record.limits_sentence(self.confidence_level, f"each zone's {label}")
            )
        return paragraph([*sentences, self._at_prevalence()], self.release)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each zone's probability of disease and its limits. Returns the axes."""
        zones = [x for x in self.counts if sum(self.counts[x])]
        values = np.array(
            [(self.probability[x].estimate, *self.probability[x]) for x in zones]
        )
        label = f"Probability of disease, with {percent(self.confidence_level)} limits"
        numbers = [_with_limits(self.probability[x]) for x in zones]
        return draw_forest(ax, zones, values, (label, "Zone"), math.nan, "", numbers)
