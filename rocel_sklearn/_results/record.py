"""The record of how a result was made. All text about a method is rendered from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from rocel_sklearn._results.base import Frozen, percent, updated
from rocel_sklearn._results.display import Line, Reported, Text, listed
from rocel_sklearn._results.sample_description import SampleDescription

_PRIORS = {
    "hellinger": "Hellinger prior",
    "dirichlet": "Dirichlet prior",
    "dirichlet_offset": "offset Dirichlet prior",
    "own": "authors' own prior",
}
_DISTRIBUTIONS = {
    "kernel": "kernel-smoothed distributions",
    "empirical": "the observed distributions",
    "binormal": "a normal distribution for each group",
    "Box-Cox": "a normal distribution for each group after a Box-Cox transformation",
}


@dataclass(frozen=True)
class CutpointChoice(Frozen):
    """The `index` that `method` maximised, and whether the cutpoint was moved."""

    index: str
    method: str
    moved: bool | None

    def sentence(self) -> str:
        target = f"the {self.index} (Youden 1950) of {_DISTRIBUTIONS[self.method]}"
        if self.moved is False:
            return f"The cutpoint maximised {target}."
        verb = "was not" if self.moved else "may not have been"
        return (
            f"The cutpoint was the one nearest to the maximum of {target} among those "
            f"that the observed data support; the maximum itself {verb} among them."
        )


@dataclass(frozen=True)
class Assurance(Frozen):
    """The `probability` with which each cutoff reaches its rate in the population."""

    probability: float
    rates: tuple[str, ...]

    def sentence(self, record: "Record") -> str:
        subject = f"The cutoff for {self.rates[0]} reaches that rate"
        if len(self.rates) > 1:
            rates = " and for ".join(self.rates)
            subject = f"Each of the cutoffs, for {rates}, reaches its rate"
        text = (
            f"{subject} in the population with probability at least "
            f"{self.probability:g} (Tong, Feng and Li 2018)."
        )
        sample, validation = record.sample, record.validation
        reasons = {
            "uses effective sample sizes": sample
            and (sample.n_groups or sample.weighting == "sampling"),
            "is for out-of-fold scores": validation and not validation.test_set,
        }
        if sample and sample.preparation and sample.preparation.approximation:
            reasons[sample.preparation.approximation] = True
        if found := [reason for reason, applies in reasons.items() if applies]:
            text += f" That is approximate here, since it {' and '.join(found)}."
        return f"{text} The estimate and its limits describe the rule that was chosen."


@dataclass(frozen=True)
class Validation(Frozen):
    """How the `models` scored the subjects. `n_folds` is 0 where it is not known."""

    models: tuple[str, ...]
    test_set: bool
    n_folds: int = 0
    n_repeats: int = 1
    #: The covariance between folds, as a fraction of the variance; None if ignored.
    fold_covariance: float | None = None
    #: Whether probabilities were corrected for their training fold's prevalence.
    matched: bool = False
    #: The rows that were only trained on, in one split or in sequential folds.
    n_untested: int = 0
    #: Whether a model that the user had trained was trained again.
    retrained: bool = False

    @property
    def scheme(self) -> str:
        folds = f"{self.n_folds}-fold " * bool(self.n_folds)
        repeats = f" with {self.n_repeats} repeats" * (self.n_repeats > 1)
        return (
            f"{folds}{'sequential ' * bool(self.n_untested)}cross-validation{repeats}"
        )

    def _untested_sentence(self) -> str:
        """Describe a design in which some rows are only trained on."""
        count, pair = f"{self.n_untested:,}", len(self.models) > 1
        if self.test_set:
            subject = "The models were" if pair else "The model was"
            return f"{subject} trained on {count} other rows, and not refitted."
        return (
            f"The subjects were scored by {self.scheme}, each by a model of earlier "
            f"rows. Another {count} rows were never tested, and were left out."
        )

    def sentences(self) -> list[str]:
        pair = len(self.models) > 1
        sentences = [f"The models were {listed(self.models, 100)}."] * pair
        if self.test_set and self.n_untested:
            return [*sentences, self._untested_sentence()]
        if self.test_set:
            trained = "they" if pair else "the model"
            assumed = (
                f"The limits assume that {trained} had been trained on other subjects."
            )
            return [*sentences, assumed]
        allowed = "did not allow" if self.fold_covariance is None else "allowed"
        sentences.append(
            self._untested_sentence()
            if self.n_untested
            else f"Each subject was scored by {self.scheme}, and the limits {allowed} "
            "for the covariance between folds."
        )
        if self.matched:
            sentences.append(
                "The folds differed in prevalence, so each fold's probabilities were "
                "shifted on the log-odds scale to match the refitted model's."
            )
        median = "The repeat with the median estimate is reported."
        return sentences + [median] * (self.n_repeats > 1)

    def note(self) -> str:
        """Return the note that the summary of a single model shows."""
        retrained = (
            " The model that was given had been fitted, and a copy was trained afresh. "
            "To evaluate it as it is, use cv='prefit'."
        )
        return self._scope() + retrained * self.retrained

    def _scope(self) -> str:
        if self.n_untested:
            return f"Figures are for {self.models[0]}. {self._untested_sentence()}"
        if self.test_set:
            return (
                f"Figures are for a trained model, {self.models[0]}. They hold only if "
                "none of these subjects helped to train or choose it."
            )
        lead = (
            f"Figures are for out-of-fold scores of {self.models[0]}, by {self.scheme}."
        )
        lead += " The limits"
        if self.fold_covariance is None:
            return (
                f"{lead} ignore the covariance between folds (fold_covariance=False), "
                "so they can be too narrow."
            )
        return (
            f"{lead} allow for the covariance between folds, which is estimated to add "
            f"up to {self.fold_covariance:.0%} to the variance."
        )


@dataclass(frozen=True)
class Record(Frozen):
    """A description of a procedure and of the data that it was applied to."""

    #: The short name, which is a result's `method`, and the wording for a paper.
    name: str
    description: str
    #: The citation for this exact procedure; None if it is original to this package.
    source: str | None = None
    credible: bool = False
    variant: str = ""
    #: What the limits allow for beyond the published procedure.
    allowances: tuple[str, ...] = ()
    prior: str = ""
    #: The number of bootstrap resamples that calibrated the statistic, if any did.
    n_resamples: int = 0
    #: The marker that was evaluated, and the sample.
    marker: str = ""
    sample: SampleDescription | None = None
    #: "paired" or "two-point"; or for two `groups`, "unpaired" or "correlated".
    contrast: str = ""
    groups: tuple[tuple[str, SampleDescription], ...] = ()
    validation: Validation | None = None
    cutpoint: CutpointChoice | None = None
    assurance: Assurance | None = None

    def renamed(self, pattern: str, **changes: Any) -> Self:
        """Return a copy whose name is `pattern`, with the old name in place of {}."""
        return updated(self, name=pattern.replace("{}", self.name, 1), **changes)

    def of_variant(self, variant: str, *allowances: str) -> Self:
        return self.renamed(f"{{}} ({variant})", variant=variant, allowances=allowances)

    def with_prior(self, prior: str) -> Self:
        return self.renamed(f"{{}}, {prior} prior", prior=prior)

    def calibrated(self, count: int) -> Self:
        name = f"{{}}, calibrated by {count} bootstrap resamples"
        return self.renamed(name, n_resamples=count)

    def own(self, description: str) -> Self:
        """Return the record of this project's own extension of the procedure."""
        return updated(self, description=description, source=None)

    def applied_to(self, sample: SampleDescription, **changes: Any) -> Self:
        """Add the sample, and append its clusters, weights and omissions to `name`."""
        return self.renamed("{}" + sample.note(), sample=sample, **changes)

    def cited(self) -> str:
        """Return the description with its citation, prior and calibration."""
        if self.source is None:
            text = f"{self.description} (this software's own method)"
        else:
            text = self.description + f" ({self.source})" * bool(self.source)
        if self.prior:
            text += f", with the {_PRIORS.get(self.prior, f'{self.prior} prior')}"
        calibration = f", calibrated by {self.n_resamples} bootstrap resamples"
        return text + calibration * bool(self.n_resamples)

    def limits_sentence(self, level: float, what: str) -> str:
        kind = f"{percent(level)} {'credible' if self.credible else 'confidence'}"
        return f"The {kind} limits of {what} were obtained by {self.cited()}."

    def threshold_guarantees(self) -> list[str]:
        return [self.assurance.sentence(self)] if self.assurance else []

    def design_sentences(self) -> list[str]:
        """Return Methods sentences on the marker, the sample and the study design."""
        if self.sample is None:
            return []
        marker, sizes = self.marker, self.sample.sizes
        parts = " against ".join(f"{name} ({x.sizes})" for name, x in self.groups)
        opening = {
            "": f"In {sizes}, we assessed {marker}." * bool(marker),
            "paired": f"The comparison was paired, in the same {sizes}.",
            "unpaired": f"The comparison of {marker} was unpaired: {parts}.",
            "correlated": f"The comparison of {marker} was of {parts}, and allowed "
            "for the subjects or the fitted model that they shared.",
            "two-point": f"Both points are on the curve of {marker}, in {sizes}.",
        }[self.contrast]
        sentences = [opening] if opening else []
        sentences += self.validation.sentences() if self.validation else []
        sentences += self.sample.sentences(self.variant != "classical")
        sentences += self.threshold_guarantees()
        return sentences + ([self.cutpoint.sentence()] if self.cutpoint else [])


def given_rule_sentence(rule: str) -> str:
    return (
        f"The rule {rule} was specified by the analyst, and the limits assume that it "
        "was not chosen from these data."
    )


def corrections(measure: str, record: Record) -> list[str]:
    """Return a sentence on the corrections to one measure's limits among several."""
    parts = ["used the software's corrections, which are set out in its manual"]
    parts *= record.variant == "corrected"
    parts += [f"allowed for {x}" for x in record.allowances]
    return [f"The limits of {measure} {', and '.join(parts)}."] if parts else []


def paragraph(
    sentences: Iterable[str], release: str, record: Record | None = None
) -> Text:
    """Join the sentences, and add the version and the `record`'s corrections."""
    parts = [*sentences, f"Analyses used rocel_sklearn {release}, in Python."]
    if record and record.variant == "corrected":
        parts.append(
            "The software's corrections to the published procedure were applied; they "
            "are set out in its manual."
        )
    if record and record.allowances:
        parts.append(f"The limits allowed for {', and for '.join(record.allowances)}.")
    return Text(" ".join(parts))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recorded(Reported):
    """A result with a `record` of the procedure that produced it."""

    record: Record

    @property
    def method(self) -> str:
        return self.record.name

    def _context(self) -> list[Line]:
        """Return the summary's lines on the sample and the marker."""
        sample, marker = self.record.sample, self.record.marker
        return [
            *(sample.lines() if sample else ()),
            *[("Marker", marker)] * bool(marker),
        ]

    def _sentences(self) -> list[str]:
        """Return the Methods sentences that follow those on the study's design."""
        raise NotImplementedError

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        sentences = self.record.design_sentences() + self._sentences()
        return paragraph(sentences, self.release, self.record)


_Recorded = TypeVar("_Recorded", bound=Recorded)


def described(result: _Recorded, **changes: Any) -> _Recorded:
    """Return the result with these additions to its record."""
    return updated(result, record=updated(result.record, **changes))


def sentences_of(result: Recorded) -> list[str]:
    """Return a result's own Methods sentences, for a paragraph about several."""
    return result._sentences()
