"""The text of `summary()` and `methods_text()`, from a fitted estimator's results."""

from typing import Any

from rocel_sklearn._measures.grey_zone.zone_table import zone_lines
from rocel_sklearn._results.base import figures, percent
from rocel_sklearn._results.display import Columns, Line, Text
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import corrections, given_rule_sentence, paragraph

_CALIBRATION = "intercept_interval_", "observed_expected_interval_"
_RESULTS = (
    "confidence_region_",
    "threshold_interval_",
    "youden_interval_",
    *_CALIBRATION,
)


def _format_limits(
    name: str, estimate: float, low: float, high: float, kind: str
) -> str:
    shown = figures(estimate, low, high)
    return f"{name} = {shown[0]}, {kind} {shown[1]} to {shown[2]}"


def _format_estimates(region: Any) -> list[str]:
    level = percent(region.confidence_level)
    if isinstance(region, Interval):
        kind = "credible" if region.record.credible else "confidence"
        values = region.estimate, region.low, region.high
        return [_format_limits(region.parameter, *values, f"{level} {kind} interval")]
    parts = zip(region.parameters, region.estimate, region.bounds, strict=True)
    if region.empty:
        return [f"{name} = {estimate:.3f}, empty region" for name, estimate, _ in parts]
    return [
        _format_limits(name, estimate, low, high, f"{level} joint region spans")
        for name, estimate, (low, high) in parts
    ]


def estimate_lines(heading: str, *regions: Any) -> list[Line]:
    return [(heading, line) for x in regions for line in _format_estimates(x)]


def level_lines(model: Any) -> list[Line]:
    rows = []
    for place, levels in model.levels_.items():
        names = getattr(model, "feature_names_in_", None)
        name = (
            f"{names[place]}: " if len(model.columns_) > 1 and names is not None else ""
        )
        numbered = ", ".join(f"{i} = {level}" for i, level in enumerate(levels))
        rows.append(("Levels", name + numbered))
    return rows


def _scale_lines(model: Any) -> list[Line]:
    """Give a useless and a perfect marker's partial areas, to show it is not an AUC."""
    if getattr(model, "bounds_", (0, 1)) == (0, 1):
        return []
    middle, region = sum(model.bounds_) / 2, model.confidence_region_
    useless, perfect = (
        region.offset + region.stretch * x
        for x in (middle if model.axis_ == "fpr" else 1 - middle, 1)
    )
    useless, _, perfect = figures(useless, useless, perfect)
    scale = f"a useless marker has {useless} and a perfect one {perfect}"
    return [("Scale", f"{scale}; this is not the AUC")]


def _results(model: Any) -> list[Any]:
    if model.confidence_region_.record.assurance:
        # The limits of a population quantile would be mistaken for the cutoff's own.
        return [model.confidence_region_]
    found = [getattr(model, name) for name in _RESULTS if hasattr(model, name)]
    return [*found, *getattr(model, "threshold_intervals_", ())]


def _assured_rule(model: Any) -> str:
    if not model.confidence_region_.record.assurance:
        return ""
    if zones := getattr(model, "zone_rules_", None):
        return f"negative if {zones[0]}, and positive if {zones[1]}"
    return f"diseased if {model.rule_}"


def _zone_lines(model: Any, rules: tuple[str, str]) -> list[Line]:
    cases, controls = model.indeterminate_counts_
    given = "prevalence" in model.confidence_region_.parameter
    whose = "the given" if given else "the sample's"
    observed = (
        f"{cases} cases and {controls} controls are indeterminate; the share is at "
        f"{whose} prevalence of {100 * model.prevalence_:.3g}%"
    )
    has_zone = model.thresholds_[0] != model.thresholds_[1]
    return [*zone_lines(rules, has_zone), ("Observed", observed)]


def limits_of(model: Any) -> Columns:
    """Return a row for each of a fitted estimator's intervals."""
    if hasattr(model, "accuracy_"):
        return dict(model.accuracy_.to_dict())
    rule = _assured_rule(model)
    return interval_rows(_results(model)) | ({"rule": [rule]} if rule else {})


def interval_rows(results: list[Any]) -> Columns:
    parts = [result.to_dict() for result in results]
    return {key: [x for part in parts for x in part[key]] for key in parts[0]}


def _cutpoint_lines(model: Any) -> list[Line]:
    single = getattr(model, "threshold_interval_", None)
    limits = [single] if single else getattr(model, "threshold_intervals_", ())
    rows = estimate_lines("Cutpoint", *limits)
    if interval := getattr(model, "youden_interval_", None):
        rows.append(("Index", _format_estimates(interval)[0]))
    return rows


def summary_lines(model: Any, rule: str | None = None) -> list[Line]:
    """Return the lines of a summary, including the `rule` and its rates if given."""
    region, observed = model.confidence_region_, f"AUC {model.auc_:.3f}"
    rows = [*region.record.sample.lines(), *level_lines(model)]
    if zone_rules := getattr(model, "zone_rules_", None):
        rows += _zone_lines(model, zone_rules)
    elif rule is None:
        rows.append(("Marker", region.record.marker))
    else:
        rows.append(("Rule", f"diseased if {rule}"))
        observed = (
            f"sensitivity {model.sensitivity_:.3f}, "
            f"specificity {model.specificity_:.3f}, {observed}"
        )
    if hasattr(model, "accuracy_"):
        note = (
            "Report the limits in this table. `confidence_region_` is a joint region "
            f"for both rates at once ({region.method}), so it spans more of each."
        )
        return [*rows, *model.accuracy_.table_lines(), ("Note", note)]
    if not zone_rules and (rule is not None or region.parameter != "AUC"):
        rows.append(("Observed", observed))
    record = region.record
    further = [getattr(model, name) for name in _CALIBRATION if hasattr(model, name)]
    rows += estimate_lines("Estimate", region, *further)
    return [
        *rows,
        *_scale_lines(model),
        ("Method", region.method),
        *(
            [("Note", record.assurance.sentence(record))]
            if record.assurance
            else _cutpoint_lines(model)
        ),
    ]


def methods_of(model: Any) -> Text:
    """Return a Methods paragraph, from the records of a fitted estimator's results."""
    region, *others = _results(model)
    level, record = region.confidence_level, region.record
    sentences = record.design_sentences()
    if rule := _assured_rule(model):
        sentences.append(f"Subjects were called {rule}.")
    if isinstance(region, Interval):
        others.insert(0, region)
    else:
        sentences.append(
            f"The {percent(level)} joint confidence region for sensitivity and "
            f"specificity was obtained by {record.cited()}."
        )
    sentences += [x.record.limits_sentence(level, f"the {x.parameter}") for x in others]
    sentences += [model.curve_.sentence()] if hasattr(model, "curve_") else []
    if hasattr(model, "accuracy_"):
        sentences.insert(-1, given_rule_sentence(model.accuracy_.rule))
        sentences += model.accuracy_.limits_sentences()
        sentences += corrections("the AUC", model.accuracy_.auc.record)
    return paragraph(sentences, region.release, record)
