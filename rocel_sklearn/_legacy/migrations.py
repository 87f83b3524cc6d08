"""Bringing an object that was stored in an earlier format up to the present format."""

import inspect
import re
from dataclasses import fields
from typing import Any

from rocel_sklearn._base.estimator import Estimator
from rocel_sklearn._base.plan import marker_description
from rocel_sklearn._core.method import Traits
from rocel_sklearn._legacy.classes import StoredSample
from rocel_sklearn._measures.combination.estimator import LinearCombinationEL
from rocel_sklearn._measures.grey_zone.estimator import GreyZoneEL
from rocel_sklearn._measures.rate.curve_posterior import DirichletCurves
from rocel_sklearn._results import procedures
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Reported
from rocel_sklearn._results.interval import CredibleInterval, Interval
from rocel_sklearn._results.record import CutpointChoice, Record, Validation
from rocel_sklearn._results.sample_description import Counts, SampleDescription
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.text import given_rule
from rocel_sklearn._workflows.curves.posterior import RocPosterior
from rocel_sklearn._wrappers.models.estimator import CrossValidatedMarker
from rocel_sklearn._wrappers.models.out_of_fold import Scale
from rocel_sklearn._wrappers.models.responses import model_description
from rocel_sklearn._wrappers.models.rule import ModelOutput, ModelRules
from rocel_sklearn._wrappers.survival.estimator import TimeDependent

# These formats kept only a method's name. The first phrase in it identifies it.
_PROCEDURES = {
    "Bayesian hybrid EL": procedures.BAYESIAN_HYBRID,
    "Bayesian EL": procedures.DIRICHLET_WEIGHTS,
    "Bayesian influence EL": procedures.BAYESIAN_INFLUENCE,
    "hybrid EL": procedures.HYBRID,
    "influence-function EL": procedures.INFLUENCE,
    "smoothed jackknife EL": procedures.SMOOTHED_JACKKNIFE,
    "jackknife EL": procedures.JACKKNIFE,
    "smoothed EL": procedures.SMOOTHED_AUC,
    "EL profiled": procedures.PROFILED_REGION,
    "EL at a fixed threshold": procedures.FIXED_RULE,
    "EL at the": procedures.PIVOT_REGION,
    "choice of cutpoint": procedures.BEST_INDEX,
    "isotonic": procedures.ISOTONIC,
    "generalised pivots": procedures.GENERALISED_PIVOTS,
    "order statistics": procedures.ORDER_STATISTICS,
    "mid-p likelihoods": procedures.TWO_RATES,
    "mid-p": procedures.MID_P_LIMITS,
    "Clopper-Pearson": procedures.EXACT_LIMITS,
    "score test": procedures.SCORE_TEST,
}


def _found(pattern: str, text: str) -> str:
    return match[1] if (match := re.search(pattern, text)) else ""


def _record(name: str, state: dict[str, Any]) -> Record:
    record = next(x for phrase, x in _PROCEDURES.items() if phrase in name)
    parameter, variant = state.get("parameter", ""), _found(r"\((\w+)\)", name)
    published = name.startswith("paired jackknife") or (
        name.startswith("paired score") and "Youden" not in parameter
    )
    if not published and re.match(
        "paired|unpaired|two-point|Bayesian \\w+ EL, sh", name
    ):
        record = record.own(f"extending {record.description} to a difference")
    if "Bayesian EL" in name:
        record = record.own("drawing the whole curve under Dirichlet weights")
    sentences = state.pop("design", ())
    if any("The records came from" in x for x in sentences):
        # These formats called the rows of repeated subjects cases and controls.
        rows = r"\1 records of cases and \2 records of controls"
        sentences = tuple(
            re.sub(r"(\d+) cases and (\d+) controls", rows, x) for x in sentences
        )
    return updated(
        record,
        name=name,
        variant=variant,
        prior=_found(r"(\w+) prior", name),
        n_resamples=int(_found(r"calibrated by (\d+)", name) or 0),
        sample=StoredSample(sentences) if sentences else None,
    )


def _migrate_result(result: Reported) -> None:
    state = vars(result)
    # Format 1 was that of the first release alone.
    state.setdefault("release", "0.1.0")
    if isinstance(result, Accuracy):
        (tp, fp, fn, tn), lines = result.counts, state.pop("subjects")
        sizes = f"{tp + fn} cases and {fp + tn} controls"
        if any(heading == "Groups" for heading, _ in lines):
            sizes = f"{tp + fn} records of cases and {fp + tn} records of controls"
        state["sample"] = StoredSample(state.pop("design"), lines, sizes)
    elif isinstance(result, RocPosterior):
        state["record"] = _record(vars(result.curves).pop("method"), state)
    elif "method" in state:
        state["record"] = _record(state.pop("method"), state)


def _describe(state: dict[str, Any], **changes: Any) -> None:
    region = state["confidence_region_"]
    vars(region)["record"] = updated(region.record, **changes)


def _migrate_fit(model: Estimator) -> None:
    state = model.__dict__
    # Fits of format 1 had no groups or weights, and omitted rows of no known class.
    for name in ("n_groups_", "weighting_", "n_omitted_cases_", "n_omitted_controls_"):
        state.setdefault(name, None)
    if isinstance(model, CrossValidatedMarker):
        return _migrate_cross_validation(model)
    state.setdefault("levels_", {})
    if not isinstance(model, LinearCombinationEL):
        state.setdefault("precision_", "float64")
        marker = marker_description(state["marker_name_"], state["direction_"])
    else:
        marker = f"the best linear combination of {state['coef_'].size} markers"
    counts = Counts(*(state[f"{field.name}_"] for field in fields(Counts)))
    about = state["pos_label_"], state["n_groups_"], state["weighting_"]
    _describe(state, marker=marker, sample=SampleDescription(counts, *about))
    if method := _found(r"the (\S+) Youden cutpoint", model.confidence_region_.method):
        index = state.get("youden_interval_")
        name = index.parameter if index else "Youden index"
        # Whether the profiled region moved the cutpoint was not stored.
        moved = None if "profiled" in model.confidence_region_.method else False
        _describe(state, cutpoint=CutpointChoice(name, method, moved))


def _migrate_cross_validation(model: CrossValidatedMarker) -> None:
    state = model.__dict__
    # Format 1 made no allowance between folds, though a refit now does.
    share = state.setdefault("fold_covariance_", None)
    prefit = state.setdefault("prefit_", False)
    state.setdefault("training_curve_", None)
    state["response_method_"] = "auto"
    scale = Scale(model.score_centre_, model.score_unit_)
    own = scale.centre + scale.unit * model.oof_scores_
    classes = model.classes_, model.pos_label_
    output = ModelOutput.of(model.estimator_, Traits(), scale, *classes)
    inclusive = vars(model.evaluator_).get("inclusive_")
    rule = given_rule("score", model.threshold_, 1, bool(inclusive))
    rule = rule._replace(given=inclusive is not None)
    state.update(ModelRules(output, own, model.oof_scores_).attributes([rule]))
    name, repeats = model_description(model.estimator_), len(model.repeat_estimates_)
    validation = Validation((name,), prefit, 0, repeats, share)
    _describe(state, marker=f"the predictions of {name}", validation=validation)


def _to_format_3(stored: Any) -> None:
    state = vars(stored)
    if isinstance(stored, Reported):
        _migrate_result(stored)
    elif isinstance(stored, DirichletCurves):
        state["unobserved"] = state.pop("unseen")
    elif isinstance(stored, Estimator) and "classes_" in state:
        _migrate_fit(stored)


def migrate(stored: Any, version: int) -> None:
    """Change a newly loaded object in place. The objects inside it are done already."""
    if isinstance(stored, Estimator):
        # A parameter that a stored format lacks has the old behaviour as its default.
        for name, parameter in inspect.signature(type(stored)).parameters.items():
            if parameter.default is not parameter.empty:
                stored.__dict__.setdefault(name, parameter.default)
    if version < 3:
        _to_format_3(stored)
    if isinstance(stored, CredibleInterval):
        # This is the same object as an estimator's `posterior_`.
        vars(stored.posterior).update(record=stored.record, release=stored.release)
    if isinstance(stored, Interval) and stored.parameter[:3] in ("PPV", "NPV"):
        stored.__dict__["measure"] = stored.parameter[:3]
    if isinstance(stored, TimeDependent) and hasattr(stored, "cause_"):
        stored.censored_ = stored.censoring_covariates_ = None
    if isinstance(stored, GreyZoneEL) and hasattr(stored, "prevalence_"):
        stored.prevalence_given_ = "prevalence" in stored.confidence_region_.parameter
