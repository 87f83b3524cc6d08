"""The three by three table of two cutpoints."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    Reported,
    Text,
    columns_of,
    limits_row,
)
from rocel_sklearn._results.interval import Interval, with_limits
from rocel_sklearn._results.record import corrections, paragraph
from rocel_sklearn._typing import Axes, Ints


def rule_lines(names: list[Any], rules: tuple[str, str]) -> list[Line]:
    first, middle, last = (repr(x) if isinstance(x, str) else str(x) for x in names)
    text = f"{first} if {rules[0]}, {last} if {rules[1]}, and otherwise {middle}"
    return [("Rule", text)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassTable(Reported):
    """How two cutpoints classify some subjects, made by `VolumeEL.evaluate`.

    The cutpoints are taken as fixed, and each interval holds on its own.

    Attributes
    ----------
    counts : ndarray of shape (3, 3)
        A row for each true class and a column for each assigned one, from healthy to
        most diseased. They count rows, including frequency weights.
    rates : dict of Interval
        The share of each class that is assigned to it.
    volume : Interval
        The volume under the ROC surface on these subjects.
    rules : pair of str
        Who is assigned to the first class, and who to the last.
    optimistic : bool
        Whether the data were recognised as those on which the cutpoints were chosen.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    VolumeEL : Chooses the cutpoints.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rocel_sklearn import VolumeEL
    >>> X, y = load_iris(return_X_y=True)
    >>> VolumeEL(marker=2).fit(X[::2], y[::2]).evaluate(X[1::2], y[1::2]).counts
    array([[25,  0,  0],
           [ 0, 23,  2],
           [ 0,  3, 22]])
    """

    counts: Ints
    rates: dict[Any, Interval]
    volume: Interval
    rules: tuple[str, str]
    optimistic: bool

    @property
    def confidence_level(self) -> float:
        return self.volume.confidence_level

    def at_level(self, level: float) -> Self:
        """Return the table at another level, without refitting."""
        rates = {name: x.at_level(level) for name, x in self.rates.items()}
        return replace(self, rates=rates, volume=self.volume.at_level(level))

    def to_dict(self) -> Columns:
        """Return a row for each true class, for a pandas or polars `DataFrame`."""
        rows, called = [], [f"called_{name}" for name in self.rates]
        for (name, x), counts in zip(
            self.rates.items(), self.counts.tolist(), strict=True
        ):
            row = {"class": name} | dict(zip(called, counts, strict=True))
            rows.append(row | limits_row(x.parameter, x.estimate, x.low, x.high, x))
        return columns_of(rows)

    def _cells(self) -> list[list[str]]:
        title = f"correct rate ({percent(self.confidence_level)} limits)"
        pairs = zip(self.rates.items(), self.counts.tolist(), strict=True)
        return [["True class", *(f"called {name}" for name in self.rates), title]] + [
            [str(name), *map(str, counts), with_limits(rate)]
            for (name, rate), counts in pairs
        ]

    def _layout(self) -> Layout:
        sample: Any = self.volume.record.sample
        volume = "Volume", f"{with_limits(self.volume)}, where chance is 1/6"
        before = [*sample.lines(), *rule_lines(list(self.rates), self.rules)]
        return Layout("ClassTable", self._cells(), before, [volume])

    def methods_text(self) -> Text:
        """Return sentences for a paper's Methods section, with citations."""
        record, level = self.volume.record, self.confidence_level
        sample: Any = record.sample
        ((_, rule),) = rule_lines(list(self.rates), self.rules)
        sentences = [
            f"The rule ({rule}) was applied unchanged to {sample.sizes}.",
            *["It had been chosen on them, so the results are optimistic."]
            * self.optimistic,
            *sample.sentences(),
            next(iter(self.rates.values())).record.limits_sentence(
                level, "each correct rate"
            ),
            record.limits_sentence(level, f"the {self.volume.parameter}"),
            *corrections("the volume", record),
        ]
        return paragraph(sentences, self.release)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each class's correct rate and its limits. Returns the axes."""
        values = np.array([(x.estimate, *x) for x in self.rates.values()])
        label = f"Correct rate, with {percent(self.confidence_level)} limits"
        names = list(map(str, self.rates))
        return draw_forest(ax, names, values, (label, "True class"), math.nan)
