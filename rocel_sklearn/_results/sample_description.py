"""The subjects and rows that a result is based on, and text that describes them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.display import Line, listed

_WEIGHTINGS = {
    "frequency": "frequency weights; every figure counts a row that many times",
    "sampling": "sampling weights; every figure is weighted but the counts",
}


#: Groups with this many rows on average are called clusters, and not subjects.
LARGE_CLUSTER = 20


@dataclass(frozen=True)
class Counts(Versioned):
    """The numbers of rows used and omitted, including frequency weights."""

    n_cases: int
    n_controls: int
    #: Incomplete rows. The total includes rows with no label, which are in no class.
    n_omitted: int
    n_omitted_cases: int
    n_omitted_controls: int

    def columns(self, classes: Iterable[tuple[Any, int]] = ()) -> dict[str, int]:
        """Return a table's columns of counts. Several `classes` have one each."""
        by_class = {f"n_class_{label}": count for label, count in classes}
        return (
            by_class | {"n_omitted": self.n_omitted} if by_class else dict(vars(self))
        )


class Preparation(Versioned):
    """What a wrapper did to the rows, as text."""

    #: How a summary marks the cases, if not by their label.
    cases = ""
    #: What a summary calls the omitted rows that are in neither class.
    unclassified = "with no label"
    #: Why an assurance is only approximate, if it is.
    approximation = ""
    #: Whether the rows that are not cases serve as a class of their own.
    has_controls = True

    def note(self) -> str:
        """Return a suffix for a method's name."""
        raise NotImplementedError

    def lines(self) -> list[Line]:
        raise NotImplementedError

    def sentences(self) -> list[str]:
        raise NotImplementedError

    def sizes(self, sample: "SampleDescription", classes: str) -> str:
        """Return the size of the sample for a sentence, given that of its `classes`."""
        return classes


@dataclass(frozen=True)
class SampleDescription(Versioned):
    counts: Counts
    pos_label: Any
    #: The number of subjects or clusters, if `groups` was given.
    n_groups: int | None
    weighting: str | None
    #: How many of those have rows among the controls and the cases, or each class.
    members: tuple[int, ...] | None = None
    #: What a wrapper did to the rows.
    preparation: Preparation | None = None
    #: For an estimator of several classes, each one's label and its number of rows.
    classes: tuple[tuple[Any, int], ...] = ()
    #: The number of labels, if each row has several. The counts are then one label's.
    n_labels: int = 0
    #: Whether the classes are a comparator's results, and not the true statuses.
    comparator: bool = False

    @property
    def class_names(self) -> tuple[str, str]:
        """What the cases and the controls are called."""
        if self.comparator:
            return "comparator positives", "comparator negatives"
        return "cases", "controls"

    def rule_line(self, rule: str) -> Line:
        return "Rule", f"{'positive' if self.comparator else 'diseased'} if {rule}"

    @property
    def _omitted(self) -> str:
        x = self.counts
        text = f", {x.n_omitted} incomplete rows omitted" * bool(x.n_omitted)
        # Fits saved in format 1 have no counts of omitted rows by class.
        if not text or x.n_omitted_cases is None or self.classes:
            return text
        rest = x.n_omitted - x.n_omitted_cases - x.n_omitted_controls
        classes = f"{x.n_omitted_cases} cases, {x.n_omitted_controls} controls"
        other = (self.preparation or Preparation).unclassified
        return f"{text} ({classes}{f', {rest} {other}' * bool(rest)})"

    @property
    def _by_class(self) -> str:
        rows = "records" if self.n_groups else "subjects"
        each = listed([f"{count} of {label!r}" for label, count in self.classes], 20)
        total = sum(count for _, count in self.classes)
        whose = f"{self._units} with " if self.n_groups else ""
        return f"{whose}{total} {rows} in {len(self.classes)} classes ({each})"

    @property
    def _subjects(self) -> tuple[int, ...] | None:
        """The numbers of controls and of cases, unless some subjects are both."""
        if not self.n_groups:
            return self.counts.n_controls, self.counts.n_cases
        if self.large_groups:
            return None
        return self.members if sum(self.members or ()) == self.n_groups else None

    @property
    def large_groups(self) -> bool:
        rows = self.counts.n_cases + self.counts.n_controls
        return bool(self.n_groups and rows >= LARGE_CLUSTER * self.n_groups)

    @property
    def smaller_class(self) -> int:
        """The number of subjects in the smaller class, or of rows in large clusters."""
        if self.n_groups and self.members and not self.large_groups:
            return min(self.members)
        return min(self.counts.n_cases, self.counts.n_controls)

    @property
    def _units(self) -> str:
        if self.large_groups:
            return f"{self.n_groups} clusters"
        return f"{self.n_groups} subjects" + " or clusters" * (self._subjects is None)

    @property
    def sizes(self) -> str:
        """The numbers of subjects, and of rows where they differ, for a sentence."""
        own = self._class_sizes
        return self.preparation.sizes(self, own) if self.preparation else own

    @property
    def _class_sizes(self) -> str:
        if self.n_labels:
            total = self.counts.n_cases + self.counts.n_controls
            whose = f"records of {self._units}" if self.n_groups else "subjects"
            return f"{total} {whose} with {self.n_labels} labels each"
        if self.classes:
            return self._by_class
        x, (cases, controls) = self.counts, self.class_names
        rows = (
            f"{x.n_cases} records of {cases} and {x.n_controls} records of {controls}"
        )
        if self._subjects is None:
            return f"{self._units} with {rows}"
        m, n = self._subjects
        records = f" with {x.n_cases} and {x.n_controls} records" * bool(self.n_groups)
        return f"{n} {cases} and {m} {controls}{records}"

    def lines(self) -> list[Line]:
        """Return the (heading, text) lines for a summary."""
        if self.n_labels:
            weights = (
                [("Weights", _WEIGHTINGS[self.weighting])] if self.weighting else []
            )
            return [("Subjects", self.sizes), *weights]
        x, own = self.counts, self.preparation and self.preparation.cases
        cases, controls = self.class_names
        label = own or f"(label {self.pos_label!r})"
        subjects = self._units + ", with rows of either class" * (not self.large_groups)
        if self.classes:
            subjects = self._by_class
        elif self._subjects:
            subjects = (
                f"{self._subjects[1]} {cases} {label}, {self._subjects[0]} {controls}"
            )
        two_classes = (self.preparation or Preparation).has_controls
        if not two_classes:
            subjects = self.sizes + f", from {self._units}" * bool(self.n_groups)
        lines = [
            ("Clusters" if self.large_groups else "Subjects", subjects + self._omitted)
        ]
        if self.n_groups and not self.classes and two_classes:
            rows = f"{x.n_cases} of {cases} {label}, {x.n_controls} of {controls}"
            rows += f": rows from {self._units}, whom the limits count" * (
                not self.large_groups
            )
            lines.append(("Rows", rows))
        if self.weighting:
            lines.append(("Weights", _WEIGHTINGS[self.weighting]))
        return lines + (self.preparation.lines() if self.preparation else [])

    def note(self) -> str:
        """Return a suffix for a method's name: clusters, weights and omitted rows."""
        unit = "clusters" if self.large_groups else "subjects"
        note = f", {self.n_groups} {unit}" if self.n_groups else ""
        note += f", {self.weighting} weights" if self.weighting else ""
        note += self.preparation.note() if self.preparation else ""
        return note + self._omitted

    def sentences(self, effective_sizes: bool = True) -> list[str]:
        """Return Methods sentences on missing values, weights and clusters."""
        sentences = []
        if omitted := self.counts.n_omitted:
            sentences.append(f"Records with a missing value ({omitted}) were excluded.")
        if self.weighting == "sampling":
            how = ", and limits used the effective sample sizes (Kish 1965)"
            sentences.append(
                "Records were weighted by their inverse sampling probabilities"
                f"{how * effective_sizes}."
            )
        if self.n_groups:
            how = " by design effects (Rao and Scott 1992)" * effective_sizes
            sentences.append(
                f"The records came from {self._units}, and limits allowed "
                f"for that{how}."
            )
        return sentences + (self.preparation.sentences() if self.preparation else [])
