"""Who a result rests on, as a report and a paper put it."""

from dataclasses import dataclass, fields
from typing import Any

from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.study import Counts, Study
from rocel_sklearn._regions.display import Line

_WEIGHTINGS = {
    "frequency": "frequency weights; every figure counts a row that many times",
    "sampling": "sampling weights; every figure is weighted but the counts",
}


def omitted_text(total: int, cases: int | None, controls: int | None) -> str:
    """Return the words on incomplete rows, to follow others; nothing if none were."""
    if not total:
        return ""
    text = f", {total} incomplete rows omitted"
    if cases is None or controls is None:
        return text
    rest = total - cases - controls
    unlabelled = f", {rest} with no label" if rest else ""
    return f"{text} ({cases} cases, {controls} controls{unlabelled})"


@dataclass(frozen=True)
class Enrolment:
    counts: Counts
    pos_label: Any
    n_groups: int | None
    weighting: str | None

    @classmethod
    def of(cls, study: Study, labels: Labels) -> "Enrolment":
        sampling = labels.sampling
        n_groups = None if sampling.groups is None else study.design.n_subjects
        return cls(study.counts, labels.pos_label, n_groups, sampling.weighting)

    @classmethod
    def of_model(cls, model: Any) -> "Enrolment":
        counts = Counts(*(getattr(model, f"{field.name}_") for field in fields(Counts)))
        return cls(counts, model.pos_label_, model.n_groups_, model.weighting_)

    @property
    def _omitted(self) -> str:
        x = self.counts
        return omitted_text(x.n_omitted, x.n_omitted_cases, x.n_omitted_controls)

    def lines(self) -> list[Line]:
        x = self.counts
        subjects = f"{x.n_cases} cases (label {self.pos_label!r}), {x.n_controls}"
        rows = [("Subjects", f"{subjects} controls{self._omitted}")]
        if self.n_groups:
            text = (
                f"those are rows from {self.n_groups} subjects, whom the limits count"
            )
            rows.append(("Groups", text))
        if self.weighting:
            rows.append(("Weights", _WEIGHTINGS[self.weighting]))
        return rows

    def note(self) -> str:
        """Return what a reader must know of the rows, to follow a method's name."""
        note = f", {self.n_groups} subjects" if self.n_groups else ""
        note += f", {self.weighting} weights" if self.weighting else ""
        return note + self._omitted

    @property
    def sizes(self) -> str:
        return f"{self.counts.n_cases} cases and {self.counts.n_controls} controls"

    def sentences(self) -> list[str]:
        """Return a paper's sentences on gaps, repeated subjects and weights."""
        found = []
        if omitted := self.counts.n_omitted:
            found.append(f"Records with a missing value ({omitted}) were excluded.")
        if self.weighting == "sampling":
            found.append(
                "Records were weighted by their inverse sampling probabilities, and "
                "limits used the effective sample sizes (Kish 1965)."
            )
        if self.n_groups:
            found.append(
                f"The records came from {self.n_groups} subjects, and limits allowed "
                "for that by design effects (Rao and Scott 1992)."
            )
        return found
