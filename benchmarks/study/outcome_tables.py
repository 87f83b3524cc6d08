"""The tables for a time to an event, and for three or more classes."""

from benchmarks.study.classes import FORMS
from benchmarks.study.grids import Column, Lines, grid, pick, spread
from benchmarks.study.runner import Row
from benchmarks.study.sharpness_tables import beside

_AT_A_HORIZON = {
    "AUC": "AUC",
    "paired AUC": "Paired AUCs",
    "partial AUC": "Partial AUC",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "index": "Youden index",
    "region": "Youden region",
    "rule": "Joint region of a rule",
    "share": "Indeterminate share",
    "Brier": "Brier score",
    "net benefit": "Net benefit",
    "slope": "Calibration slope",
    "ratio": "Observed over expected",
}


def survival_lines(rows: list[Row]) -> Lines:
    return {
        title: pick(rows, "survival", name) for name, title in _AT_A_HORIZON.items()
    }


def class_lines(rows: list[Row]) -> Lines:
    forms = {"AUC, {} {}".format(*form): " ".join(form) for form in FORMS}
    return {
        **{title: pick(rows, "multi_class", name) for title, name in forms.items()},
        "Paired multi-class AUCs": pick(rows, "multi_class", "paired"),
        "Volume": pick(rows, "volume", "volume"),
        "Paired volumes": pick(rows, "volume", "paired volume"),
        "Correct rates": pick(rows, "volume", "rate 1", "rate 2", "rate 3"),
    }


def outcome_tables(rows: list[Row]) -> dict[str, str]:
    # These cells are at the smallest sizes on purpose, so warned ones count too.
    rows = [row | {"too_few": 0} for row in rows]
    heavy: dict[str, Column] = {
        "70% censored": lambda own: spread([r for r in own if "70%" in r["setting"]])
    }
    return {
        "survival": grid(survival_lines(rows), beside("Wald's") | heavy),
        "classes": grid(class_lines(rows), beside("Wald's")),
    }
