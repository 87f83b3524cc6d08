"""The tables for grey zones, assured thresholds and paired predictive values."""

from benchmarks.study.grids import COUNT, WARNED, Lines, coverage, grid, named, pick
from benchmarks.study.runner import Row
from benchmarks.study.sharpness_tables import beside

_STATEMENTS = {
    "Indeterminate share": ("share", "share, given prevalence"),
    "Rule-out and rule-in cutoffs": ("rule-out cutoff", "rule-in cutoff"),
    "Share between assured cutoffs": ("assured share",),
    "The other rate at an assured threshold": (
        "rate at assured sensitivity",
        "rate at assured specificity",
    ),
    "Paired PPVs": ("ppv", "ppv, given prevalence"),
    "Paired NPVs": ("npv", "npv, given prevalence"),
}


def cutoff_lines(rows: list[Row]) -> Lines:
    families = "grey_zone", "predictive"
    return {title: pick(rows, families, *names) for title, names in _STATEMENTS.items()}


def cutoff_tables(rows: list[Row]) -> dict[str, str]:
    thresholds = {
        title: pick(rows, "grey_zone", f"{kind} sensitivity", f"{kind} specificity")
        for title, kind in (
            ("Without assurance", "plain"),
            ("`assurance=0.9`", "assured"),
        )
    }
    designs = {
        "Independent subjects": coverage(lambda row: "rows each" not in row["setting"]),
        "Three rows each": named("rows each"),
    }
    return {
        "cutoffs": grid(cutoff_lines(rows), COUNT | beside("Classical") | WARNED),
        "assurance": grid(thresholds, designs, "Threshold"),
    }
