"""The text of `summary()`."""

import math
from typing import Any

import numpy as np

from rocel_sklearn._estimators.enrolment import Enrolment
from rocel_sklearn._inputs.categories import are_numbers
from rocel_sklearn._regions.base import figures, percent
from rocel_sklearn._regions.display import Columns, Line, Text, report
from rocel_sklearn._regions.interval import CredibleInterval, Interval
from rocel_sklearn._typing import Floats


def _exactly(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def rule_text(
    name: str, cut: float, values: Floats, sign: float, levels: tuple[str, ...]
) -> str:
    """Return the rule, in enough digits to classify the ascending `values` as it does.

    On a scale of whole numbers, a threshold between two of them is no score that anyone
    can have. The rule then names the first score that is positive, or its level.
    """
    beyond, position = ">" if sign > 0 else "<", values.searchsorted(cut, "right")
    if levels:
        first = int(sign) * (math.floor(cut) + 1)
        if are_numbers(levels):
            # They are out of numerical order, so an inequality would be misread.
            positive = [x for i, x in enumerate(levels) if sign * i > cut]
            return f"{name} in {{{', '.join(positive)}}}"
        if 0 <= first < len(levels):
            return f"{name} {beyond}= {levels[first]}"
        if (first < 0) == (sign > 0):
            return f"{name} {beyond}= {levels[0 if sign > 0 else -1]}"
        return f"{name} {beyond} {levels[-1 if sign > 0 else 0]}"
    if not position:
        return f"{name} {beyond}= {_exactly(sign * values[0])} (every subject)"
    below = float(values[position - 1])
    if cut % 1 and below.is_integer() and (values == np.floor(values)).all():
        return f"{name} {beyond}= {int(sign) * math.ceil(cut)}"
    above = float(values[position]) if position < values.size else math.inf
    for digits in range(4, 18):
        rounded = float(f"{cut:.{digits}g}")
        if below <= rounded < above:
            break
    return f"{name} {beyond} {_exactly(sign * rounded)}"


def given_rule_text(
    name: str, threshold: float, sign: float, inclusive: bool, levels: tuple[str, ...]
) -> str:
    """Return a rule as it was given."""
    if levels:
        cut = sign * threshold - 1e-9 * inclusive
        return rule_text(name, cut, np.empty(0), sign, levels)
    return f"{name} {'>' if sign > 0 else '<'}{'=' * inclusive} {_exactly(threshold)}"


def _limits(name: str, estimate: float, low: float, high: float, kind: str) -> str:
    shown = figures(estimate, low, high)
    return f"{name} = {shown[0]}, {kind} {shown[1]} to {shown[2]}"


def _estimates(region: Any) -> list[str]:
    level = percent(region.confidence_level)
    if isinstance(region, Interval):
        kind = "credible" if isinstance(region, CredibleInterval) else "confidence"
        return [
            _limits(
                region.parameter,
                region.estimate,
                region.low,
                region.high,
                f"{level} {kind} interval",
            )
        ]
    parts = zip(region.parameters, region.estimate, region.bounds, strict=True)
    if region.empty:
        return [f"{name} = {estimate:.3f}, empty region" for name, estimate, _ in parts]
    return [
        _limits(name, estimate, low, high, f"{level} joint region spans")
        for name, estimate, (low, high) in parts
    ]


def _levels(model: Any) -> list[Line]:
    rows = []
    for place, levels in model.levels_.items():
        names = getattr(model, "feature_names_in_", None)
        name = (
            f"{names[place]}: " if len(model.columns_) > 1 and names is not None else ""
        )
        numbered = ", ".join(f"{i} = {level}" for i, level in enumerate(levels))
        rows.append(("Levels", name + numbered))
    return rows


def _useless(model: Any) -> list[Line]:
    """Return the ends of a partial area's scale, lest it be read as an AUC."""
    if getattr(model, "bounds_", (0, 1)) == (0, 1):
        return []
    middle, region = sum(model.bounds_) / 2, model.confidence_region_
    useless, perfect = (
        region.offset + region.stretch * x
        for x in (middle if model.axis_ == "fpr" else 1 - middle, 1)
    )
    useless, _, perfect = figures(useless, useless, perfect)
    return [
        (
            "Scale",
            f"a useless marker has {useless} and a perfect one {perfect}; this is not "
            "the AUC",
        )
    ]


def limits_of(model: Any) -> Columns:
    """Return a row for each of a fitted estimator's intervals."""
    if hasattr(model, "accuracy_"):
        return dict(model.accuracy_.to_dict())
    names = "confidence_region_", "threshold_interval_", "youden_interval_"
    parts = [getattr(model, name).to_dict() for name in names if hasattr(model, name)]
    return {key: [x for part in parts for x in part[key]] for key in parts[0]}


def _other_limits(model: Any, centre: float, unit: float) -> list[Line]:
    rows = []
    if interval := getattr(model, "threshold_interval_", None):
        estimate, *ends = (centre + unit * x for x in (interval.estimate, *interval))
        kind = f"{percent(interval.confidence_level)} confidence interval"
        text = _limits(interval.parameter, estimate, min(ends), max(ends), kind)
        rows.append(("Cutpoint", text))
    if interval := getattr(model, "youden_interval_", None):
        rows.append(("Index", _estimates(interval)[0]))
    return rows


def summarise(
    title: str,
    model: Any,
    notes: tuple[Line, ...] = (),
    scale: tuple[float, float] = (0.0, 1.0),
) -> Text:
    """Report a fitted estimator, from its fitted attributes alone.

    `scale` is an offset and a factor for the threshold's limits.
    """
    rows = [
        *Enrolment.of_model(model).lines(),
        *_levels(model),
        ("Rule", f"diseased if {model.rule_}"),
        (
            "Observed",
            f"sensitivity {model.sensitivity_:.3f}, specificity "
            f"{model.specificity_:.3f}, AUC {model.auc_:.3f}",
        ),
        *(("Estimate", line) for line in _estimates(model.confidence_region_)),
        *_useless(model),
        ("Method", model.confidence_region_.method),
        *_other_limits(model, *scale),
        *(model.accuracy_.table_lines() if hasattr(model, "accuracy_") else ()),
        *notes,
        *(("Warning", warning) for warning in model.warnings_),
    ]
    return report(title, rows)
