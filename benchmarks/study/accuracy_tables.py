"""Tables for the accuracy table, two groups of patients, and paired cutpoints."""

import numpy as np

from benchmarks.study.markdown import table
from benchmarks.study.runner import Row

MEASURES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "npv": "NPV",
    "accuracy": "Accuracy",
    "lr_positive": "LR+",
    "lr_negative": "LR\N{MINUS SIGN}",
    "odds_ratio": "Odds ratio",
    "youden_index": "Youden index",
}
PAIRED_CUTS = {
    "paired index": "Paired best indices",
    "paired rules: sensitivity": "Paired rules, sensitivity",
    "paired rules: specificity": "Paired rules, specificity",
    "paired rules: youden_index": "Paired rules, index",
}
_TABLE = MEASURES | {
    "given prevalence: ppv": "PPV at a given 5%",
    "given prevalence: npv": "NPV at a given 5%",
    "region": "Joint region",
}
_UNPAIRED = {
    "AUC": "Unpaired AUCs",
    "partial AUC": "Unpaired partial AUCs",
    "hybrid": "Unpaired rates",
    "Bayesian": "Unpaired rates, Bayesian",
    "index": "Unpaired best indices",
    "rule: sensitivity": "One rule in two groups, sensitivity",
    "rule: youden_index": "One rule in two groups, index",
}


def _accuracy(rows: list[Row]) -> str:
    settings = list(dict.fromkeys(row["setting"] for row in rows))
    lines = []
    for method, title in _TABLE.items():
        parts = [
            [r["coverage"] for r in rows if (r["method"], r["setting"]) == (method, x)]
            for x in settings
        ]
        lines += [[title, *(f"{min(x):.3f} to {max(x):.3f}" for x in parts if x)]]
    return table(["Measure", *map(str.capitalize, settings)], lines if rows else [])


def _comparison(title: str, rows: list[Row]) -> list[str | float]:
    values = [row["coverage"] for row in rows]
    sizes = [1 - row["coverage"] for row in rows if "its equal" in row["setting"]]
    size = [float(np.mean(sizes)), max(sizes)] if sizes else ["", ""]
    return [title, len(rows), float(np.mean(values)), min(values), len(sizes), *size]


def tables(rows: list[Row]) -> dict[str, str]:
    lines = []
    for family, titles in (("unpaired", _UNPAIRED), ("paired_cut", PAIRED_CUTS)):
        judged = [r for r in rows if r["family"] == family and r["too_few"] < 0.5]
        for method, title in titles.items():
            if own := [row for row in judged if row["method"] == method]:
                lines.append(_comparison(title, own))
    header = [
        "Method",
        "Cells",
        "Mean",
        "Lowest",
        "Equal cells",
        "Mean size",
        "Largest",
    ]
    return {
        "accuracy table": _accuracy([r for r in rows if r["family"] == "table"]),
        "other comparisons": table(header, lines),
    }
