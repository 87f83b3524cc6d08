"""The lines, sentences and rows that report a fitted estimator's results."""

from typing import Any

from rocel_sklearn._results.base import figures, percent
from rocel_sklearn._results.display import Columns, Line
from rocel_sklearn._results.interval import Interval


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


def joined_rows(results: list[Any]) -> Columns:
    parts = [result.to_dict() for result in results]
    return {key: [x for part in parts for x in part[key]] for key in parts[0]}
