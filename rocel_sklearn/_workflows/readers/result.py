"""The results of a reader study."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import combinations, cycle
from typing import Any, Self

import numpy as np

from rocel_sklearn._core.difference_intervals import support_of
from rocel_sklearn._core.unobserved import paired_rate_variance
from rocel_sklearn._plotting.curves import draw_roc
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._plotting.style import axes_or_new, last_colour
from rocel_sklearn._results.base import Frozen, percent, updated
from rocel_sklearn._results.bounded_profiles import SidedProfile, UnanimousProfile
from rocel_sklearn._results.classical import NormalProfile
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    columns_of,
    limits_row,
    listed,
    pvalue_text,
    warned,
)
from rocel_sklearn._results.interval import (
    Interval,
    LikelihoodInterval,
    legend,
    shared_name,
    with_limits,
)
from rocel_sklearn._results.linked import Link, LinkedProfile
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Recorded, given_rule_sentence, paragraph
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import InputWarning
from rocel_sklearn._workflows.readers.variance import Contrast, contrast_of

_MOST_COMPARED = 5


def _named(modality: Any) -> str:
    return modality if isinstance(modality, str) else f"modality {modality}"


@dataclass(frozen=True, eq=False)
class Reading(Frozen):
    """One reader's result in one modality."""

    reader: Any
    modality: Any
    interval: Interval
    #: The false and true positive rates of the ROC curve, or of a rule's one point.
    rates: Floats

    def row(self) -> dict[str, Any]:
        x: Any = self.interval
        counts = x.record.sample.counts
        names = {"reader": self.reader, "modality": self.modality}
        sizes = {"n_cases": counts.n_cases, "n_controls": counts.n_controls}
        return names | sizes | limits_row(x.parameter, x.estimate, x.low, x.high, x)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReaderStudy(Recorded):
    """Each reader's accuracy in each modality, made by `reader_study`.

    Attributes
    ----------
    readers, modalities : tuple
        Their values, in sorted order or in that of ordered categories. Without
        modalities, the one modality is None.
    covariance : ndarray
        The covariances, due to the subjects, between the rows of `to_dict`.
    random_readers : bool
        Whether the limits are for new readers as well as for new subjects.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    reader_study : The analysis of several readers.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, reader_study
    >>> reader, subject = np.divmod(np.arange(400), 80)
    >>> rating = np.random.default_rng(0).normal(subject % 2)
    >>> y = subject % 2
    >>> reader_study(AUCEL(), rating, y, readers=reader, groups=subject).readers
    (0, 1, 2, 3, 4)
    """

    readings: tuple[Reading, ...]
    readers: tuple[Any, ...]
    modalities: tuple[Any, ...]
    covariance: Floats
    random_readers: bool
    # The number of subjects in the smaller class on which the measure depends.
    n_subjects: int
    # Whether every reader of a modality read every subject.
    complete: bool
    rule: str = ""

    @property
    def confidence_level(self) -> float:
        return self.readings[0].interval.confidence_level

    @property
    def _measure(self) -> str:
        return shared_name([x.interval for x in self.readings])

    @property
    def _link(self) -> Link:
        return Link(*support_of(self.readings[0].interval))

    def _panel(self, modality: Any) -> dict[Any, Floats]:
        """Return, for each reader of a modality, the row that selects the estimate."""
        if modality is None and len(self.modalities) == 1:
            modality = self.modalities[0]
        if modality not in self.modalities:
            known = listed(list(map(repr, self.modalities)))
            raise ValueError(f"Name one of the modalities {known}; got {modality!r}.")
        pairs = zip(self.readings, np.eye(len(self.readings)), strict=True)
        return {x.reader: row for x, row in pairs if x.modality == modality}

    def _contrast(self, *panels: Any) -> Contrast:
        estimates = np.array([x.interval.estimate for x in self.readings])
        rows = [np.array([*panel]) for panel in panels]
        return contrast_of(estimates, self.covariance, rows, self.random_readers)

    def _interval(self, name: str, profile: Profile, freedom: float) -> Interval:
        return LikelihoodInterval(
            confidence_level=self.confidence_level,
            parameter=name,
            record=self.record,
            profile=profile,
            df=freedom,
        )

    @property
    def _unit(self) -> float:
        """How far the measure moves if every reading of one class turns wrong."""
        return min(self._link.high - self._link.low, 1)

    @property
    def _least_error(self) -> float:
        """That of readings without any error, so that agreement is not certainty."""
        readings = self.n_subjects * max(len(self.readers), 3)
        return self._unit * math.sqrt(paired_rate_variance(readings))

    def mean(self, modality: Any = None) -> Interval:
        """Return the interval for the readers' mean in one modality."""
        panel = self._panel(modality)
        if len(panel) == 1:
            return self.readings[next(iter(panel.values())).argmax()].interval
        found, link = self._contrast(panel.values()), self._link
        centre = float(np.clip(found.estimate, *link))
        own, size = (
            math.sqrt(max(found.variance, found.fixed_variance)),
            self.n_subjects,
        )
        error = max(own, self._least_error)
        profile: Profile = NormalProfile(centre, error, (*link,), size)
        if link.low < centre < link.high:
            # The least error is not multiplied by the slope, which is huge near a
            # bound.
            linked = max(own * link.slope(centre), self._least_error / self._unit)
            profile = LinkedProfile.of(link, link(centre), linked)
            profile = replace(profile, centre=centre)
        if link.name == "logit":
            # No limit is tighter than if the readers had made no error, or only errors.
            sides = (
                (profile, UnanimousProfile(x, 1 / size, (*link,), size, self._unit))
                for x in (link.high, link.low)
            )
            profile = SidedProfile(centre, error, (*link,), *sides)
        return self._interval(f"mean {self._measure}", profile, found.freedom)

    def _difference(self, a: Any, b: Any) -> tuple[Interval, list[InputWarning]]:
        first, second = self._panel(a), self._panel(b)
        if a == b:
            raise ValueError(f"Both modalities are {a!r}. Name two different ones.")
        both = [x for x in first if x in second]
        panels, caveats = [[*first.values()], [-x for x in second.values()]], []
        if both and min(len(first), len(second)) > 1:
            panels = [[first[x] - second[x] for x in both]]
            if len(both) < 2:
                raise ValueError(
                    f"Only reader {both[0]!r} read both {a!r} and {b!r}. A comparison "
                    "needs two such readers, or different readers for each modality."
                )
            if len(both) < len(first | second):
                others = listed([repr(x) for x in first | second if x not in both])
                text = (
                    f"The difference of {a!r} and {b!r} leaves out reader(s) {others}"
                )
                caveats.append(InputWarning(f"{text}, who read only one of the two."))
        found = self._contrast(*panels)
        width = self._link.high - self._link.low
        error = max(math.sqrt(found.variance), self._least_error)
        profile = NormalProfile(found.estimate, error, (-width, width), self.n_subjects)
        name = f"difference in mean {self._measure}"
        interval = self._interval(name, profile, found.freedom)
        return updated(interval, compared=(str(a), str(b))), caveats

    def difference(self, a: Any, b: Any) -> Interval:
        """Return the interval for the mean in modality `a` minus that in `b`.

        The modalities can have the same readers, different ones, or a single one such
        as a model. The interval's `df` is its degrees of freedom.
        """
        return warned(*self._difference(a, b))

    def at_level(self, level: float) -> Self:
        """Return the study at another level, without refitting."""
        readings = (
            updated(x, interval=x.interval.at_level(level)) for x in self.readings
        )
        return replace(self, readings=tuple(readings))

    def to_dict(self) -> Columns:
        """Return a row for each reader and modality, for a `DataFrame`."""
        return columns_of([x.row() for x in self.readings])

    def _unpaired(self, a: Any, b: Any) -> list[str]:
        """Return a sentence if these modalities have different panels of readers."""
        first, second = self._panel(a), self._panel(b)
        if min(len(first), len(second)) == 1 or first.keys() & second.keys():
            return []
        return [f"No reader read both {a!r} and {b!r}, so the readers were not paired."]

    def _difference_lines(self) -> list[tuple[str, str]]:
        lines = []
        for a, b in combinations(self.modalities[:_MOST_COMPARED], 2):
            try:
                gap, caveats = self._difference(a, b)
                text = f"{with_limits(gap)}, {pvalue_text(gap.pvalue(0))}"
                lines += [("Contrast", f"{_named(a)} minus {_named(b)} = {text}")]
                lines += [("Note", str(x)) for x in (*caveats, *self._unpaired(a, b))]
            except ValueError as error:
                lines.append(("Note", str(error)))
        return lines

    def _sizes(self) -> str:
        sample: Any = self.record.sample
        (controls, cases), counts = sample.members, sample.counts
        omitted = f", after omitting {counts.n_omitted} that were missing"
        classes = f"{cases} with disease and {controls} without"
        if sample.comparator:
            classes = f"{cases} comparator positives and {controls} negatives"
        return (
            f"{sample.n_groups} subjects ({classes}) "
            f"with {counts.n_cases + counts.n_controls} readings"
            + omitted
            * bool(counts.n_omitted)
        )

    def _context(self) -> list[Line]:
        return [("Subjects", self._sizes()), ("Marker", self.record.marker)]

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        sample: Any = self.record.sample
        weights = ["Readings were weighted by their inverse sampling probabilities."]
        opening = f"In {self._sizes()}, we assessed {self.record.marker}."
        weights *= sample.weighting == "sampling"
        return paragraph([opening, *weights, *self._sentences()], self.release)

    def _layout(self) -> Layout:
        cells = {(x.reader, x.modality): with_limits(x.interval) for x in self.readings}
        rows = [
            [str(reader), *(cells.get((reader, x), "") for x in self.modalities)]
            for reader in self.readers
        ]
        rows.append(["Mean", *(with_limits(self.mean(x)) for x in self.modalities)])
        names = (self._measure if x is None else _named(x) for x in self.modalities)
        caption = (
            f"{self._measure} of each reader ({percent(self.confidence_level)} limits)"
        )
        scope = (
            "new readers and new subjects"
            if self.random_readers
            else "these readers only"
        )
        note = f"The limits of the means and the differences are for {scope}."
        sample: Any = self.record.sample
        rule = [sample.rule_line(self.rule)] * bool(self.rule)
        after = [*self._difference_lines(), ("Method", self.method), ("Note", note)]
        return Layout(
            caption, [["Reader", *names], *rows], [*self._context(), *rule], after
        )

    def _sentences(self) -> list[str]:
        count, panels = len(self.modalities), list(map(self._panel, self.modalities))
        names = listed(list(map(str, self.modalities)))
        pairs = combinations(self.modalities[:_MOST_COMPARED], 2)
        alone = [
            repr(x)
            for x, own in zip(self.modalities, panels, strict=True)
            if len(own) == 1
        ]
        what = f"the mean {self._measure}" + " and of its differences" * (count > 1)
        return [
            *[f"There were {count} modalities, {names}."] * (count > 1),
            *(text for pair in pairs for text in self._unpaired(*pair)),
            *[f"The one reader of {listed(alone)} was taken as fixed."] * bool(alone),
            *[given_rule_sentence(self.rule)] * bool(self.rule),
            *[
                "Not every reader read every subject. Each estimate used the readings "
                "that were made, which assumes that none was missing because of its "
                "result."
            ]
            * (not self.complete),
            self.record.limits_sentence(self.confidence_level, what),
            f"A mean's limits were formed on the {self._link.name} scale, with a "
            "variance no smaller than that for fixed readers, and every limit allowed "
            "for errors that the readers happened not to make (this software's own "
            "method).",
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each reader's curve or point, and the mean of each modality in bold.

        The mean curve is the mean sensitivity at each specificity. Returns the axes.
        """
        grid = np.linspace(0, 1, 201)
        for modality, shape in zip(self.modalities, cycle("Dso^v"), strict=False):
            own = [x.rates for x in self.readings if x.modality == modality]
            mean = (
                np.mean(own, axis=0)
                if self.rule
                else np.array(
                    [
                        [0, *grid],
                        [0, *np.mean([np.interp(grid, *x) for x in own], axis=0)],
                    ]
                )
            )
            name = "Readers" if modality is None else _named(modality)
            point = (
                {"marker": shape, "markersize": 8, "linestyle": ""} if self.rule else {}
            )
            style = {"linewidth": 2.2, "zorder": 3, **point}
            ax = draw_roc(
                ax, (mean[0], mean[1]), legend(self.mean(modality), name), style
            )
            for rates in own:
                ax.plot(
                    *rates,
                    color=last_colour(ax),
                    linewidth=0.7,
                    alpha=0.45,
                    marker=shape if self.rule else "",
                    markersize=4,
                )
        return add_legend(axes_or_new(ax))
