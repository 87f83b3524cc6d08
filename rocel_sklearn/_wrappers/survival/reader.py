"""Turning censored follow-up into weighted cases and controls at a horizon."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rocel_sklearn._base.reader import Reader, Wrappers
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import CensoredData, MarkerData
from rocel_sklearn._inputs.categories import Levels
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice, check_count, check_number
from rocel_sklearn._inputs.sampling import Sampling, raise_if_any
from rocel_sklearn._inputs.study import Study, check_sizes, read_study
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._numerics.sample import Sample, repeated
from rocel_sklearn._results.display import pvalue_text
from rocel_sklearn._typing import Bools, Floats
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning, SmallSampleWarning
from rocel_sklearn._wrappers.survival.censoring import Censoring
from rocel_sklearn._wrappers.survival.covariates import read_covariates
from rocel_sklearn._wrappers.survival.description import HorizonDescription
from rocel_sklearn._wrappers.survival.follow_up import (
    FollowUp,
    coding_caveats,
    read_follow_up,
)

_FEWEST_FOLLOWED = 30
_DEPENDENCE_LEVEL, _LEAST_EFFICIENCY = 0.005, 0.5


def _just_before(times: Floats) -> float:
    """Return a short number between the last two distinct times."""
    last = float(times.max())
    before = float(times[times < last].max(initial=0))
    steps = 10.0 ** (np.floor(np.log10(last + 1e-300)) - np.arange(3, 15))
    return next((x for x in (last - steps).tolist() if x >= before), before)


def _weighted(study: Study, factors: Floats) -> Study:
    """Return the study with its rows' weights multiplied by these `factors`.

    A row with a frequency weight is repeated, since its subjects are independent.
    """
    sampling, rows = study.labels.sampling, study.row_numbers()
    values, weights = np.vstack(study.samples), factors[rows]
    if sampling.weights is not None and sampling.weighting == "frequency":
        places = repeated(np.arange(rows.size), sampling.weights[rows])
        rows, values, weights = rows[places], values[places], weights[places]
    elif sampling.weights is not None:
        weights *= sampling.weights[rows]
    groups = None if sampling.groups is None else sampling.groups[rows]
    is_case = study.rows[1][rows]
    design = Sampling(weights, "sampling", groups).design(~is_case, is_case)
    design = replace(design, by_marker=sampling.weighting == "sampling")
    samples = tuple(np.split(values, [design.weights[0].size]))
    return replace(study, samples=samples, design=design, order=rows)


@dataclass(frozen=True)
class HorizonReader(Reader):
    """Cases have the event by the `horizon`. Each study estimates its own censoring."""

    horizon: float
    cause: int | str | None
    #: Whether subjects with a competing event by the horizon are controls.
    competing_controls: bool
    #: The statuses that mean censored, if not 0.
    censored: tuple[Any, ...] = ()
    #: The columns of X for a Cox model of censoring, as the user named them.
    covariates: Any = None
    wrapper = Wrappers.FOLLOW_UP
    disease_setting = "which status in y is the event"
    separate_controls = "estimates the censoring within each subgroup"

    def other_columns(self, table: Table) -> list[int]:
        if self.covariates is None or table.n_columns == 1:
            return []
        columns = table.find_all("censoring_covariates", self.covariates)
        return columns if len(columns) < table.n_columns else []

    def labels(
        self,
        y: Any,
        table: Table,
        pos_label: Any,
        nan_policy: str,
        sampling: Sampling,
        **options: Any,
    ) -> Labels:
        can_omit = options.get("can_omit", True)
        coding = self.cause, self.censored
        read, missing = read_follow_up(
            y, table.n_rows, self.horizon, coding, nan_policy, sampling, can_omit
        )
        if self.covariates is not None:
            matrix, names = read_covariates(self.covariates, table)
            read = replace(read, covariates=matrix, covariate_names=names)
            unknown = np.isnan(matrix).any(axis=1) & ~missing
            remedy = "Impute it, or leave out those rows."
            if nan_policy == "raise" or not can_omit:
                raise_if_any(unknown, "censoring_covariates", "a missing value", remedy)
            missing = missing | unknown
        cases = read.events & (read.times <= self.horizon) & ~missing
        indexes = {"X": table.index, "y": pandas_index(y), **sampling.indexes}
        caveats = index_caveats(indexes) + sampling.caveats
        if not (self.censored or isinstance(self.cause, str)):
            caveats += coding_caveats(read.statuses[~missing])
        classes = np.array([False, True])
        return Labels(
            classes, True, cases, missing, sampling, caveats, "", indexes, extra=read
        )

    def check(self, labels: Labels) -> None:
        self._check_horizon(labels, labels.complete(), 2)

    def _check_horizon(self, labels: Labels, rows: Bools, fewest: int) -> None:
        follow_up: FollowUp = labels.extra
        times, horizon = follow_up.times, f"horizon={self.horizon:.10g}"
        if rows.any() and not (rows & follow_up.event_free(self.horizon)).any():
            last = float(times[rows].max())
            possible = (rows & follow_up.event_free(last)).any()
            raise ValueError(
                f"{horizon} is {'at' if last == self.horizon else 'past'} the last "
                f"follow-up time, {last:.10g}, and nobody is known to be event-free "
                "then. Choose an earlier horizon, such as horizon="
                f"{last if possible else _just_before(times[rows]):.15g}. The horizon "
                "must be in the unit of the times."
            )
        if (count := labels.sampling.count(rows & labels.diseased)) < fewest:
            events = np.sort(times[rows & follow_up.events])
            remedy = f"y has only {events.size} such event(s) in all."
            if events.size > 1:
                remedy = (
                    f"Choose a horizon of at least {events[1]:.10g}, in the unit of "
                    "the times."
                )
            raise ValueError(
                f"{horizon} is before the second event: there are {count} case(s) by "
                f"then, and at least {fewest} are needed. {remedy}"
            )

    def study(
        self,
        table: Table,
        columns: list[int],
        labels: Labels,
        nan_policy: str,
        min_size: int,
        levels: dict[int, Levels] | None = None,
    ) -> Study:
        # Its controls are all the complete rows that are not cases.
        whole = read_study(table, columns, labels, nan_policy, 0, levels)
        (others, cases), sampling = whole.rows, labels.sampling
        complete, follow_up = others | cases, labels.extra
        self._check_horizon(labels, complete, min_size)
        early, lost = ~follow_up.event_free(self.horizon), follow_up.statuses == 0
        competing = early & follow_up.competing
        eligible = (~early | (competing & self.competing_controls)) & ~labels.missing
        controls, censored = others & eligible, others & early & lost
        counts = replace(
            whole.counts,
            n_controls=sampling.count(controls),
            n_omitted_controls=sampling.count(eligible & ~others),
        )
        description = HorizonDescription(
            self.horizon,
            self.cause,
            sampling.count(others & ~early),
            sampling.count(others & competing),
            sampling.count(censored),
            self.competing_controls,
            follow_up.covariate_names,
        )
        study = replace(
            whole,
            samples=(whole.controls[controls[others]], whole.cases),
            design=sampling.design(controls, cases),
            counts=counts,
            rows=(controls, cases),
            unclassified=others & ~controls,
            preparation=description,
            statuses={
                "censored subjects": lost,
                "subjects with the event": follow_up.events,
                "subjects with a competing event": follow_up.competing,
            },
        )
        check_sizes(study, min_size)
        if not description.n_censored:
            return study
        factors = np.zeros(table.n_rows)
        factors[whole.row_numbers()] = self.censoring(whole).inverse_probabilities()
        return replace(_weighted(study, factors), cohort=whole)

    def censoring(self, cohort: Study) -> Censoring:
        """Return the censoring of a study's rows, in their order."""
        if (known := cohort.memo.get(key := ("censoring", self.horizon))) is not None:
            return cast(Censoring, known)
        follow_up = cohort.labels.extra.take(cohort.row_numbers())
        early, lost = ~follow_up.event_free(self.horizon), follow_up.statuses == 0
        weights = np.concatenate(cohort.design.weights)
        covariates = follow_up.covariates if (early & lost).any() else None
        found = Censoring(
            follow_up.times, early & lost, early & ~lost, weights, covariates
        )
        cohort.memo[key] = found
        return found

    def data(self, study: Study, sign: float) -> MarkerData:
        data, cohort = super().data(study, sign), study.cohort
        if cohort is None:
            return data

        def everyone() -> tuple[Floats, Floats, Design]:
            cases = cohort.labels.diseased[cohort.row_numbers()]
            outcomes = self.censoring(cohort).pseudo_outcomes(cases)
            markers = sign * np.vstack(cohort.samples)[:, 0]
            return markers, outcomes, cohort.design.pooled()

        return CensoredData(data.rows, data.design, data.samples, cohort=everyone)

    def censoring_caveats(self, cohort: Study) -> list[RocelWarning]:
        """Warn if censoring depends on the marker, or if a few weights dominate."""
        censoring, design = self.censoring(cohort), cohort.design.pooled()
        marker, caveats = np.vstack(cohort.samples)[:, 0], list[RocelWarning]()
        # These are the ranks, as shares of the weight.
        order = marker.argsort()
        ranks = np.empty(marker.size)
        ranks[order] = Sample.of(marker, censoring.weights).placements(marker[order])
        pvalue = censoring.dependence_pvalue(
            ranks, design.subjects[0] if design.subjects else None
        )
        if pvalue < _DEPENDENCE_LEVEL:
            more = " more than its model allows for" * censoring.modelled
            caveats.append(
                AssumptionWarning(
                    f"Censoring depends on {cohort.title}{more} "
                    f"({pvalue_text(pvalue)}), so the estimate can be biased and its "
                    "limits wrong. Name the marker, or the columns that it comes "
                    "from, in censoring_covariates."
                )
            )
        inverse = censoring.inverse_probabilities()
        shares = np.average(
            np.c_[inverse > 0, inverse, inverse**2], 0, censoring.weights
        )
        if (efficiency := shares[1] ** 2 / (shares[0] * shares[2])) < _LEAST_EFFICIENCY:
            caveats.append(
                SmallSampleWarning(
                    "A few censoring weights dominate: the largest is "
                    f"{inverse.max():.3g}, and the subjects of known status count as "
                    f"only {efficiency:.0%} of their number. The limits are rough. "
                    "Consider an earlier horizon."
                )
            )
        return caveats

    def caveats(self, study: Study) -> list[RocelWarning]:
        if study.cohort is None:
            return []
        counts: HorizonDescription = study.preparation
        few = SmallSampleWarning(
            f"Only {counts.n_event_free} subjects are still followed at the "
            f"horizon, {self.horizon:g}, and they also stand for the "
            f"{counts.n_censored} who were censored before it. The limits are "
            "rough. Consider an earlier horizon."
        )
        caveats = self.censoring_caveats(study.cohort)
        return [few, *caveats] if counts.n_event_free < _FEWEST_FOLLOWED else caveats


def horizon_reader(
    horizon: Any, cause: Any, controls: Any, censored: Any, covariates: Any = None
) -> HorizonReader:
    """Validate the settings that define the cases and the controls."""
    names = [] if censored is None else np.ravel(np.array(censored, object)).tolist()
    if not (cause is None or isinstance(cause, str)):
        cause = check_count("cause", cause, 0 if names else 1, 20)
    return HorizonReader(
        check_number("horizon", horizon, 0, 1e300),
        cause,
        check_choice("controls", controls, ("all", "event_free")) == "all",
        tuple(names),
        covariates,
    )
