"""The text that describes the cases, the controls and the censoring at a horizon."""

import math
from dataclasses import dataclass

from rocel_sklearn._results.display import Line, listed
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
    #: The columns in a Cox model of censoring, if there is one.
    covariates: tuple[str, ...] = ()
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

    def _probability(self) -> str:
        if self.covariates:
            return (
                "probability of remaining uncensored, from a Cox model of "
                f"{listed(self.covariates)} (Robins and Finkelstein 2000), which "
                "assumes that censoring depends on nothing else"
            )
        return (
            "Kaplan-Meier probability of remaining uncensored (Uno et al. 2007; "
            "Blanche, Dartigues and Jacqmin-Gadda 2013), which assumes that censoring "
            "is independent of the marker and the outcome"
        )

    def method_sentences(self) -> list[str]:
        return [
            "Subjects of known status were weighted by the inverse of their "
            f"{self._probability()}.",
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


@dataclass(frozen=True, kw_only=True)
class PairsDescription(HorizonDescription):
    """How follow-up was turned into comparable pairs. The horizon can be infinite."""

    weighted: bool

    has_controls = False

    @property
    def _by(self) -> str:
        return f" by time {self.horizon:g}" * math.isfinite(self.horizon)

    @property
    def cases(self) -> str:  # type: ignore[override]
        return f"({self.event}{self._by})"

    def sizes(self, sample: SampleDescription, classes: str) -> str:
        events = f"{sample.counts.n_cases} with the {self.event}{self._by}"
        return f"{self.cohort(sample)}, {events}"

    def note(self) -> str:
        return f", to time {self.horizon:g}" * math.isfinite(self.horizon)

    def lines(self) -> list[Line]:
        return [("Note", " ".join(self.sentences()))]

    def method_sentences(self) -> list[str]:
        pairs = (
            "A pair was comparable if one subject had the event while the other was "
            "still followed. Tied markers counted as half concordant, and tied events "
            "were not compared."
        )
        weights = (
            f"Each member of a pair was weighted by the inverse of its "
            f"{self._probability()}."
        )
        return [pairs, *[weights] * self.weighted]

    def competing_sentences(self, count: str) -> list[str]:
        sentence = f"A competing event{count} ended a subject's follow-up."
        return [sentence] * bool(self.n_competing)

    def sentences(self) -> list[str]:
        return self.method_sentences() + self.competing_sentences(
            f" ({self.n_competing})"
        )
