"""The subjects and rows that a result is based on, and text that describes them."""

from dataclasses import dataclass
from typing import Any

from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.display import Line, listed

_WEIGHTINGS = {
    "frequency": "frequency weights; every figure counts a row that many times",
    "sampling": "sampling weights; every figure is weighted but the counts",
}


@dataclass(frozen=True)
class Counts(Versioned):
    """The numbers of rows used and omitted, including frequency weights."""

    n_cases: int
    n_controls: int
    #: Incomplete rows. The total includes rows with no label, which are in no class.
    n_omitted: int
    n_omitted_cases: int
    n_omitted_controls: int


@dataclass(frozen=True)
class AdjustmentDescription(Versioned):
    """The covariates and the model by which a marker was adjusted."""

    covariates: tuple[str, ...]
    model: str
    modelled_variance: bool

    @property
    def score(self) -> str:
        """The name of the adjusted marker."""
        if self.model == "strata":
            return "placement value"
        return "standardised " * self.modelled_variance + "residual"

    @property
    def _how(self) -> str:
        if self.model == "strata":
            return "placement values among the controls of the same stratum"
        kind = "natural cubic spline" if self.model == "spline" else "linear"
        spread = ", divided by a log-linear model of their spread"
        return (
            f"residuals from a {kind} regression among the controls"
            + spread * self.modelled_variance
        )

    def note(self) -> str:
        return f", adjusted for {listed(self.covariates)}"

    def lines(self) -> list[Line]:
        return [("Adjusted", f"for {listed(self.covariates)}, by {self._how}")]

    def sentences(self) -> list[str]:
        return [
            f"Marker values were adjusted for {listed(self.covariates)} by {self._how} "
            "(Janes and Pepe 2009). The limits included the error of that fitted model "
            "(this software's own method)."
        ]


@dataclass(frozen=True)
class SampleDescription(Versioned):
    counts: Counts
    pos_label: Any
    #: The number of subjects or clusters, if `groups` was given.
    n_groups: int | None
    weighting: str | None
    #: How many of those have rows among the controls, and among the cases.
    members: tuple[int, int] | None = None
    #: What a wrapper did to the rows, as an object with `note`, `lines` and
    #: `sentences`.
    preparation: Any = None

    @property
    def _omitted(self) -> str:
        x = self.counts
        text = f", {x.n_omitted} incomplete rows omitted" * bool(x.n_omitted)
        # Fits saved in format 1 have no counts of omitted rows by class.
        if not text or x.n_omitted_cases is None:
            return text
        rest = x.n_omitted - x.n_omitted_cases - x.n_omitted_controls
        classes = f"{x.n_omitted_cases} cases, {x.n_omitted_controls} controls"
        return f"{text} ({classes}{f', {rest} with no label' * bool(rest)})"

    @property
    def _subjects(self) -> tuple[int, int] | None:
        """The numbers of controls and of cases, unless some subjects are both."""
        if not self.n_groups:
            return self.counts.n_controls, self.counts.n_cases
        return self.members if sum(self.members or ()) == self.n_groups else None

    @property
    def _units(self) -> str:
        return f"{self.n_groups} subjects" + " or clusters" * (self._subjects is None)

    @property
    def sizes(self) -> str:
        """The numbers of subjects, and of rows where they differ, for a sentence."""
        x = self.counts
        rows = f"{x.n_cases} records of cases and {x.n_controls} records of controls"
        if self._subjects is None:
            return f"{self._units} with {rows}"
        m, n = self._subjects
        records = f" with {x.n_cases} and {x.n_controls} records" * bool(self.n_groups)
        return f"{n} cases and {m} controls{records}"

    def lines(self) -> list[Line]:
        """Return the (heading, text) lines for a summary."""
        x, label = self.counts, f"(label {self.pos_label!r})"
        subjects = f"{self._units}, with rows of either class"
        if self._subjects:
            subjects = "{2} cases {0}, {1} controls".format(label, *self._subjects)
        lines = [("Subjects", subjects + self._omitted)]
        if self.n_groups:
            rows = f"{x.n_cases} of cases {label}, {x.n_controls} of controls"
            rows += f": rows from {self._units}, whom the limits count"
            lines.append(("Rows", rows))
        if self.weighting:
            lines.append(("Weights", _WEIGHTINGS[self.weighting]))
        return lines + (self.preparation.lines() if self.preparation else [])

    def note(self) -> str:
        """Return a suffix for a method's name: clusters, weights and omitted rows."""
        note = f", {self.n_groups} subjects" if self.n_groups else ""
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
