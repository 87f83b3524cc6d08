"""The tables for calibration, net benefit, added value and coefficients."""

from benchmarks.study.grids import Column, Lines, grid, pick, place, spread
from benchmarks.study.runner import Row
from benchmarks.study.sharpness_tables import beside

_MEASURES = {
    "Calibration slope": "slope",
    "Calibration intercept": "intercept",
    "Observed over expected": "ratio",
    "Net benefit over treating none": "over none",
    "Net benefit over treating all": "over all",
}


def risk_model_lines(rows: list[Row]) -> Lines:
    rows = [row for row in rows if row["family"].startswith("calibration")]
    return {
        title: [row for row in rows if row["method"].startswith(method)]
        for title, method in _MEASURES.items()
    }


def risk_tables(rows: list[Row]) -> dict[str, str]:
    def where(text: str) -> Column:
        return lambda own: spread(
            [r for r in own if text in r["family"] + r["setting"]]
        )

    columns = beside("Wald's")
    columns |= {"Clusters": where("rows each"), "Case-control": where("case-control")}
    columns["Cross-validated"] = where("_folds")
    deciles = {
        f"{10 * k}%": pick(rows, "calibration", f"decile {k}") for k in range(1, 10)
    }
    events: dict[str, Column] = {
        "25 events": lambda own: spread([row for row in own if row["n"] == 25]),
        "150 events": lambda own: spread([row for row in own if row["n"] == 150]),
    }
    added = pick(rows, "added_value", "AUC", "Brier")
    cells = {place(row): [x for x in added if place(x) == place(row)] for row in added}
    claims: dict[str, Column] = {
        "AUC": lambda own: 1 - own[0]["coverage"],
        "Brier score": lambda own: 1 - own[1]["coverage"],
    }
    weights = {
        r["method"].capitalize(): [r] for r in rows if r["family"] == "coefficients"
    }
    return {
        "risk models": grid(risk_model_lines(rows), columns),
        "calibration curve": grid(deciles, events, "Quantile of risk"),
        "added value": grid(cells, claims, "Cohort"),
        "coefficients": grid(weights, {"Coverage": lambda own: own[0]["coverage"]}),
    }
