"""The text that describes the cases, the controls and the censoring at a horizon."""

from dataclasses import dataclass

from rocel_sklearn._results.display import Line
from rocel_sklearn._results.sample_description import Preparation, SampleDescription


@dataclass(frozen=True)
class HorizonDescription(Preparation):
    """How follow-up was turned into cases and controls, and who was neither."""

    horizon: float
    cause: int | str | None
    n_event_free: int
    n_competing: int
    n_censored: int
    competing_controls: bool

    unclassified = "others"

    @property
    def approximation(self) -> str:  # type: ignore[override]
        return "uses weights for censoring" * bool(self.n_censored)

    @property
    def event(self) -> str:
        return "event" + f" of status {self.cause}" * (self.cause is not None)

    @property
    def cases(self) -> str:  # type: ignore[override]
        return f"({self.event} by time {self.horizon:g})"

    @property
    def _competing(self) -> str:
        return "counted as controls" if self.competing_controls else "left out"

    def cohort(self, sample: SampleDescription) -> str:
        """Return the number who were followed, with those who were censored."""
        others = self.n_event_free + self.n_competing + self.n_censored
        rows = "records" if sample.n_groups else "subjects"
        return f"a cohort of {sample.counts.n_cases + others} {rows}"

    def sizes(self, sample: SampleDescription, classes: str) -> str:
        return f"{self.cohort(sample)} ({classes} at the horizon)"

    def note(self) -> str:
        return f", at time {self.horizon:g}"

    def lines(self) -> list[Line]:
        role = f" ({self._competing})" * bool(self.n_competing)
        counts = (
            f"{self.n_event_free} followed to it, {self.n_competing} competing "
            f"events{role}, {self.n_censored} censored before it"
        )
        unweighted = " The counts do not include those weights." * bool(self.n_censored)
        return [
            ("Horizon", counts),
            ("Note", " ".join(self.method_sentences()) + unweighted),
        ]

    def method_sentences(self) -> list[str]:
        return [
            "Subjects of known status were weighted by the inverse of their "
            "Kaplan-Meier probability of remaining uncensored (Uno et al. 2007; "
            "Blanche, Dartigues and Jacqmin-Gadda 2013), which assumes that censoring "
            "is independent of the marker and the outcome.",
            "An event and a censoring at the same time were taken in that order.",
        ]

    def competing_sentences(self, count: str) -> list[str]:
        sentence = f"Those with a competing event{count} were {self._competing}."
        return [sentence] * bool(self.n_competing)

    def sentences(self) -> list[str]:
        return [
            f"Cases had the {self.event} at or before time {self.horizon:g}; "
            f"{self.n_event_free} subjects were followed until then without an event, "
            f"and {self.n_censored} were censored before it.",
            *self.competing_sentences(f" ({self.n_competing})"),
            *self.method_sentences(),
        ]
