"""Plans: objects that hold an estimator's validated parameters and run its analysis."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.reader import Reader, Wrappers
from rocel_sklearn._base.source import EarlyCheck, MarkerSource, ModelScorer
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._core.model_variance import for_one_marker, with_attenuation
from rocel_sklearn._core.result import Settings
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice, check_prevalence, draw_seed
from rocel_sklearn._inputs.predictions import (
    are_both_probabilities,
    are_predictions,
    predictions_caveat,
)
from rocel_sklearn._inputs.probabilities import as_probabilities
from rocel_sklearn._inputs.sampling import Sampling, read_sampling
from rocel_sklearn._inputs.study import Study, refuse_constant
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._rules.text import Rule, chosen_rule
from rocel_sklearn._warnings import (
    DegenerateDataWarning,
    ReversedMarkerWarning,
    RocelWarning,
)


def direction_sign(direction: Any) -> float:
    higher = check_choice("direction", direction, ("higher", "lower")) == "higher"
    return 1.0 if higher else -1.0


def marker_description(
    name: str | None, direction: str | None, comparator: bool = False
) -> str:
    """Describe a marker for a Methods section. Predicted risks have no direction."""
    if direction is None:
        return f"the predicted risks in {name}" if name else "the predicted risks"
    meaning = "counted as positive" if comparator else "indicating disease"
    return f"{name or 'the marker'}, with {direction} values {meaning}"


@dataclass(frozen=True, kw_only=True)
class Plan(ABC):
    """A plan keeps no state and returns its warnings, so workflows can reuse it."""

    #: The estimator's name, for error messages.
    owner: str
    settings: Settings
    #: What `seeded` draws its seed from.
    random_state: Any
    pos_label: Any
    nan_policy: str
    weighting: str
    #: The name of the setting, if any, that requires independent subjects.
    independent_only: str | None
    reader: Reader = field(default_factory=Reader)

    @abstractmethod
    def columns(self, table: Table) -> list[int]:
        """Return the positions of the markers."""

    @abstractmethod
    def analyse(self, study: Study, labels: Labels) -> FitResult:
        """Run the method."""

    def own_attributes(self, fit: FitResult, about: dict[str, Any]) -> dict[str, Any]:
        """Return any further fitted attributes. `about` goes into their records."""
        return {}

    def rules(self, fit: FitResult) -> tuple[Rule, ...]:
        """Return who is beyond each threshold that the method set."""
        values = fit.roc.values
        return tuple(chosen_rule("score", cut, values, 1) for cut in fit.result.cuts)

    def threshold_of(self, fit: FitResult) -> float:
        """Return the first threshold, in the marker's units."""
        return fit.sign * fit.result.cuts[0] + 0.0

    def seeded(self) -> Self:
        """Return the plan with a seed, even if the estimator's own fit needs none."""
        seed = draw_seed(self.random_state, needed=True)
        resampler = replace(self.settings.resampler, seed=seed)
        return replace(self, settings=replace(self.settings, resampler=resampler))

    def check_sampling(self, sampling: Sampling) -> None:
        if not sampling.independent and (setting := self.independent_only):
            given = "sampling weights" if sampling.groups is None else "`groups`"
            raise ValueError(
                f"{setting} takes every row for an independent subject, so it cannot "
                f"allow for {given}. Use variant='corrected', and for a Youden "
                "cutpoint method='kernel' or 'empirical' with region='profile'."
            )

    def labels(
        self,
        y: Any,
        table: Table,
        sample_weight: Any = None,
        groups: Any = None,
        **options: Any,
    ) -> Labels:
        sampling = read_sampling(table, sample_weight, groups, self.weighting)
        self.check_sampling(sampling)
        return self.reader.labels(
            y, table, self.pos_label, self.nan_policy, sampling, **options
        )

    def study(
        self,
        table: Table,
        labels: Labels,
        columns: list[int] | None = None,
        min_size: int = 2,
    ) -> Study:
        columns = columns or self.columns(table)
        return self.reader.study(table, columns, labels, self.nan_policy, min_size)


@dataclass(frozen=True, kw_only=True)
class MarkerPlan(Plan):
    """The plan for one column, negated if needed so that higher means disease."""

    method: Method
    marker: int | str | None
    direction: str
    #: What turns X into scores before the plan is run, for a wrapper of a model.
    model: ModelScorer | None = None
    #: Whether the marker is a model's score that this package computed.
    from_model: bool = False
    #: The model's output that the user chose.
    response: str = "auto"
    #: For a survival model: the horizon, and whether a low prediction means an event.
    survival: tuple[float, bool | None] | None = None
    #: For out-of-fold scores, the covariance between folds relative to the variance.
    fold_covariance: float = 0.0
    #: Columns of X that a workflow uses for something else.
    ignored: tuple[int, ...] = ()

    @property
    def sign(self) -> float:
        return direction_sign(self.direction)

    @property
    def wrappers(self) -> Wrappers:
        return self.reader.wrapper | (Wrappers.MODEL if self.model else Wrappers.NONE)

    def source(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, check: EarlyCheck = None
    ) -> MarkerSource:
        """Read the rows, and if there is a model, have it score them."""
        if self.model:
            own = replace(self, model=None)
            return self.model.source(own, X, y, sample_weight, groups, check)
        labels = self.labels(y, table := Table(X), sample_weight, groups)
        if check:
            check(self, labels)
        return MarkerSource(self, table, labels)

    def with_measure(
        self, measure: str | None, prevalence: float | None = None
    ) -> Self:
        """Return the plan with the `measure` by which a given rule is compared."""
        if check_prevalence(prevalence):
            raise ValueError(
                "prevalence is for comparing two fixed rules by measure='ppv' or "
                "'npv'. A measure of risks takes it as its own parameter. Leave "
                "prevalence=None."
            )
        if measure is not None:
            raise ValueError(
                f"measure={measure!r} is for a fixed rule, given as ThresholdEL. "
                f"{self.owner} compares its own estimand, so leave measure=None."
            )
        return self

    def refuse_bootstrap(self, what: str) -> None:
        if self.settings.bootstrap:
            raise ValueError(
                "calibration='bootstrap' is for one estimate, and cannot be used for "
                f"{what}. Use calibration='auto'."
            )

    def rules(self, fit: FitResult) -> tuple[Rule, ...]:
        study, values = fit.study, fit.roc.values
        recorded = study.levels.get(0, ()), study.precision
        return tuple(
            chosen_rule(study.title, cut, values, self.sign, *recorded)
            for cut in fit.result.cuts
        )

    def columns(self, table: Table) -> list[int]:
        others = {
            *self.ignored,
            *(() if self.from_model else self.reader.other_columns(table)),
        }
        if self.marker is not None:
            table.require_columns(
                f"With marker={self.marker!r}, X is a table. Reshape your data, or set "
                "marker=None if X is the marker itself."
            )
            return [table.find(self.marker)]
        if not others and are_both_probabilities(table):
            raise ValueError(
                "X looks like both columns of predict_proba. Pass the diseased class's "
                "alone, which is X[:, 1] if its label sorts last. Or pass the model "
                "itself to CrossValidatedMarker(..., cv='prefit')."
            )
        if (count := table.n_columns - len(others)) != 1:
            raise ValueError(
                f"X has {count} {'other ' * bool(others)}columns, but {self.owner} "
                "evaluates one marker. Choose it with marker=<name or position>, or "
                "combine the columns with LinearCombinationEL."
            )
        return [next(x for x in range(table.n_columns) if x not in others)]

    def method_for(self, study: Study) -> Method:
        """Return the method, with any setting that depends on how X was read."""
        return self.method

    def title(self, study: Study) -> str:
        """Return the marker's name in a comparison."""
        return study.title

    @property
    def traits(self) -> Traits:
        return self.method.traits.with_response(self.response, self.survival)

    def _check_marker(self, study: Study) -> None:
        if self.traits.reads == "ranks":
            refuse_constant(study.samples, f"The marker ({study.title})")

    def reversal_caveats(
        self, auc: float, name: str, labels: Labels
    ) -> list[RocelWarning]:
        if auc >= 0.5:
            return []
        setting, check = f" and direction={self.direction!r}", "`direction`"
        if self.traits.reads == "probabilities":
            setting, check = "", "whose probabilities these are,"
        return [
            ReversedMarkerWarning(
                f"The AUC of {name} is {auc:.4g}, below 0.5, with {labels.pos_label!r} "
                f"taken as the diseased label{setting}. Nothing was flipped: check "
                f"{check} and {self.reader.disease_setting}.{labels.hint}"
            )
        ]

    def input_caveats(self, study: Study, labels: Labels) -> list[RocelWarning]:
        """Warn if the marker, or a setting that refers to it, may be a mistake."""
        suspect = self.traits.area and not self.from_model
        if suspect and are_predictions(labels, study.controls[:, 0], study.cases[:, 0]):
            return [predictions_caveat(study.title)]
        return []

    def marker_caveats(
        self, study: Study, labels: Labels, data: MarkerData
    ) -> list[RocelWarning]:
        """Return the warnings about the marker itself, which every analysis gives."""
        found = self.reversal_caveats(data.for_areas().roc.auc(), study.title, labels)
        found += self.method.marker_caveats(data) + self.input_caveats(study, labels)
        return found + self.reader.caveats(study)

    def data(self, study: Study) -> MarkerData:
        self._check_marker(study)
        data = self.unchecked_data(study)
        share = self.fold_covariance
        return replace(data, fold_covariance=share) if share else data

    def shared_data(self, study: Study) -> MarkerData:
        """Return `data`, made once for the measures that read this study alike."""
        key = self.traits.reads, self.fold_covariance
        if key not in study.memo:
            study.memo[key] = self.data(study)
        return cast(MarkerData, study.memo[key])

    def unchecked_data(self, study: Study) -> MarkerData:
        """Return the data of a model's scores, which may be constant."""
        if self.traits.reads == "probabilities":
            study = as_probabilities(study)
        return self.reader.data(study, self.sign)

    def fitted_to(self, *studies: Study) -> list[Self]:
        """Return a plan for each study, with any adjustment fitted to its rows."""
        readers = self.reader.fitted(studies, self.sign)
        return [self if x is self.reader else replace(self, reader=x) for x in readers]

    def with_model_variance(self, study: Study, data: MarkerData) -> MarkerData:
        return for_one_marker(self.method_for(study), data, self.settings)

    def read(
        self, X: Any, y: Any, sample_weight: Any, groups: Any
    ) -> tuple[Study, Labels]:
        labels = self.labels(y, table := Table(X), sample_weight, groups)
        return self.study(table, labels), labels

    def analyse(
        self, study: Study, labels: Labels, data: MarkerData | None = None
    ) -> FitResult:
        """Run the method. Several analyses of one study can share its `data`."""
        data, counts = data or self.data(study), study.counts
        data = self.with_model_variance(study, data)
        method = self.method_for(study)
        result = method.infer(data, self.settings)
        result = with_attenuation(result, data.model_deviation, method)
        caveats = self.marker_caveats(study, labels, data)
        sizes = {"controls": counts.n_controls, "cases": counts.n_cases}
        for (group, size), sample in zip(sizes.items(), data.samples, strict=True):
            if sample.values.size == 1 and self.traits.reads == "ranks":
                caveats.append(
                    DegenerateDataWarning(
                        f"All {size} {group} have the same value. The limits "
                        "may not allow for values that this group did not show."
                    )
                )
        direction = None if self.traits.reads == "probabilities" else self.direction
        marker = marker_description(
            study.title if isinstance(self.marker, tuple) else study.name,
            direction,
            labels.comparator,
        )
        auc = data.for_areas().roc.auc()
        return FitResult(
            self,
            result,
            data.roc,
            auc,
            study,
            labels,
            marker,
            self.direction,
            caveats,
            data,
        )
