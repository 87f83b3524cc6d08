"""The tables of docs/coverage.md, and the README's headline."""

from functools import partial

import numpy as np

from benchmarks.study.curve_cells import CURVE_FAMILIES
from benchmarks.study.cutoff_tables import cutoff_lines, cutoff_tables
from benchmarks.study.design_cells import DESIGN_FAMILIES
from benchmarks.study.grids import (
    COUNT,
    OTHER_LEVELS,
    WARNED,
    Column,
    Lines,
    coverage,
    grid,
    median_ratio,
    named,
    pick,
    place,
    spread,
    unwarned,
)
from benchmarks.study.markdown import table
from benchmarks.study.outcome_tables import class_lines, outcome_tables, survival_lines
from benchmarks.study.risk_tables import risk_model_lines, risk_tables
from benchmarks.study.runner import Row
from benchmarks.study.sharpness_tables import (
    power_table,
    sharpness_lines,
    sharpness_tables,
)
from benchmarks.study.subgroup_tables import adjusted_lines, subgroup_tables

_RATES = "hybrid", "Bayesian"
_POINTS = "two points", "two points, influence", "two points, Bayesian"
_RULES = [f"paired rules: {x}" for x in ("sensitivity", "specificity", "youden_index")]
_RATIOS = "lr_positive", "lr_negative", "odds_ratio"
_GIVEN = "given prevalence: ppv", "given prevalence: npv"
_MODELS = "logistic", "top 5 of 500", "neighbours", "forest"
_ALL = COUNT | {"All": coverage()}
_SOURCES = {"Generated": named("generated"), "Real": named("real: ")}
#: A cell is listed when it is more than two Monte Carlo errors below this.
_LOW = 0.93


def _markers(rows: list[Row]) -> Lines:
    rate, paired = partial(pick, rows, "rate"), partial(pick, rows, "difference")
    return {
        "AUC": pick(rows, "area", "AUC"),
        "Partial AUC": pick(rows, "area", "partial AUC"),
        "Sensitivity or specificity": rate("hybrid"),
        "Bayesian sensitivity or specificity": rate("Bayesian"),
        "Their influence and jackknife options": rate(
            "influence", "jackknife", "Bayesian influence"
        ),
        "Linear combination": pick(rows, "panel", "smoothed"),
        "Paired AUCs": paired("AUC"),
        "Paired partial AUCs": paired("partial AUC"),
        "Paired rates": paired(*_RATES),
    }


def _cutpoints(rows: list[Row]) -> Lines:
    own = partial(pick, rows, "cutpoint")
    return {
        "Youden region": own("profile"),
        "Youden cutpoint": own("threshold"),
        "Youden index": own("index"),
    }


def _cutpoint_table(rows: list[Row]) -> str:
    defaults = _cutpoints(rows)
    others = {
        '`region="pivot"`': pick(rows, "cutpoint", "pivot"),
        "Percentile bootstrap of the cutpoint": pick(
            rows, "cutpoint", "percentile threshold"
        ),
        "Percentile bootstrap of the index": pick(rows, "cutpoint", "percentile index"),
    }
    rivals = {
        own[0]["method"]: [row for row in other if row["coverage"] >= _LOW]
        for own, other in zip(defaults.values(), others.values(), strict=True)
        if own
    }
    size: dict[str, Column] = {
        "Size": lambda own: median_ratio(own, rivals.get(own[0]["method"], []))
    }
    sources = {"The paper's": named("paper: "), **_SOURCES}
    return grid(defaults | others, _ALL | sources | OTHER_LEVELS | size)


def _measures(rows: list[Row]) -> Lines:
    own = partial(pick, rows, "table")
    return {
        "Sensitivity, specificity, accuracy": own(
            "sensitivity", "specificity", "accuracy"
        ),
        "Predictive values at the sample's prevalence": own("ppv", "npv"),
        "Predictive values at a given 5%": own(*_GIVEN),
        "Likelihood ratios, odds ratio": own(*_RATIOS),
        "Youden index of the rule": own("youden_index"),
        "Joint region of the rule": own("region"),
    }


def _comparisons(rows: list[Row]) -> Lines:
    own = partial(pick, rows, "unpaired")
    return {
        "Unpaired AUCs": own("AUC"),
        "Unpaired partial AUCs": own("partial AUC"),
        "Unpaired rates": own(*_RATES),
        "Unpaired best indices": own("index"),
        "One rule in two groups": own("rule: sensitivity", "rule: youden_index"),
        "Paired best indices": pick(rows, "paired_cut", "paired index"),
        "Two rules on the same subjects": pick(rows, "paired_cut", *_RULES),
    }


def _curves(rows: list[Row]) -> Lines:
    own = partial(pick, rows, CURVE_FAMILIES)
    return {
        "Simultaneous band": own("band"),
        "Simultaneous band for a difference": own("difference band"),
        "Two operating points: difference": own(*_POINTS),
        "Two operating points: region": own(*(f"{x}: region" for x in _POINTS)),
        "Posterior AUC": own("posterior AUC"),
        "Posterior partial AUC": own("posterior partial AUC"),
        "Posterior Youden index": own("posterior index"),
        "Posterior sensitivity": own("posterior sensitivity"),
        "Bootstrap calibration": own(
            "bootstrap AUC", "bootstrap partial AUC", "bootstrap hybrid"
        ),
    }


def _curve_table(rows: list[Row]) -> str:
    def independent(least: int, most: float) -> Column:
        return coverage(
            lambda r: (
                r["family"] != "curve_design" and least <= min(r["m"], r["n"]) <= most
            )
        )

    columns = {
        "20 to 49": independent(20, 49),
        "50 or more": independent(50, np.inf),
        "Repeated or sampled": coverage(lambda r: r["family"] == "curve_design"),
        "Highest": lambda own: max(row["coverage"] for row in own),
    }
    return grid(_curves(rows), COUNT | columns | WARNED)


def _calibrations(rows: list[Row]) -> Lines:
    return {
        title: pick(rows, f"bootstrap_{family}", "auto", "bootstrap")
        for title, family in (
            ("Partial AUC", "partial_auc"),
            ("Sensitivity", "sensitivity"),
            ("Linear combination", "combination"),
        )
    }


def _calibration_table(rows: list[Row]) -> str:
    def both(own: list[Row]) -> list[list[Row]]:
        return [pick(own, own[0]["family"], x) for x in ("bootstrap", "auto")]

    columns: dict[str, Column] = {
        "Cells": lambda own: len(both(own)[0]),
        "Default": lambda own: spread(both(own)[1]),
        "Bootstrap": lambda own: spread(both(own)[0]),
        "Width": lambda own: median_ratio(*both(own)),
    }
    return grid(_calibrations(rows), columns)


def _designs(rows: list[Row]) -> Lines:
    own = partial(pick, rows, DESIGN_FAMILIES)
    measures = {r["method"] for r in rows if r["method"].startswith("table: ")}
    return {
        "AUC": own("AUC"),
        "Partial AUC": own("partial AUC"),
        "Sensitivity or specificity": own(*_RATES),
        "Youden region": own("profile"),
        "Youden cutpoint": own("threshold"),
        "Youden index": own("index"),
        "Linear combination": own("smoothed"),
        "Accuracy table": own(*measures),
        "Paired areas": own("paired AUC", "paired partial AUC"),
        "Paired rates": own("paired hybrid", "paired Bayesian"),
        "Paired indices and rules": own("paired index", *_RULES),
        "AUC, with the design ignored": own("plain AUC"),
    }


def _folds(rows: list[Row]) -> Lines:
    def own(*estimands: str, less: str = "") -> list[Row]:
        methods = (f"{model}{less}: {x}" for model in _MODELS for x in estimands)
        return pick(rows, "cross_validated", *methods)

    return {
        "AUC": own("AUC"),
        "Partial AUC": own("partial AUC"),
        "Sensitivity": own(*_RATES),
        "Youden region": own("profile"),
        "Youden index": own("index"),
        "AUC, less logistic's": own("AUC", less=" less logistic"),
        "Sensitivity, less logistic's": own("hybrid", less=" less logistic"),
        "AUC, `fold_covariance=False`": own("plain AUC"),
    }


def _sites(rows: list[Row]) -> Lines:
    return {
        "AUC, 2 to 20 folds": pick(rows, "folds", "AUC"),
        "Difference of AUCs, 2 to 20 folds": pick(rows, "folds", "difference"),
        "AUC, folds that differ in prevalence": pick(rows, "site_prevalence", "AUC"),
        "Youden region, sites": pick(rows, "site_accuracy", "profile"),
        "Joint region of a rule, sites": pick(rows, "site_accuracy", "region"),
    }


def _risks(rows: list[Row]) -> Lines:
    return {
        "Brier score": pick(rows, "risk", "Brier"),
        "Scaled Brier score": pick(rows, "risk", "scaled"),
        "Paired Brier scores": pick(rows, "risk", "paired"),
        "Cross-validated Brier score": pick(rows, "risk_folds", "Brier"),
    }


def _risk_table(rows: list[Row]) -> str:
    def wald(own: list[Row]) -> list[Row]:
        names = {"Brier": "Wald", "paired": "paired Wald"}
        return pick(rows, own[0]["family"], names.get(own[0]["method"], ""))

    columns: dict[str, Column] = {
        "Wald": lambda own: spread(wald(own)),
        "Width over Wald's": lambda own: median_ratio(own, wald(own)),
    }
    return grid(_risks(rows), _ALL | columns)


def _fold_widths(rows: list[Row]) -> str:
    """Return the AUC's width over that with no allowance, for the strongest signal."""

    def ratio(size: int, own: list[Row]) -> str:
        own = [r for r in own if (r["setting"], r["m"]) == ("AUC 0.9", size)]
        sides = ([r for r in own if r["variant"] == x] for x in ("corrected", "rival"))
        return median_ratio(*sides)

    lines = {
        x: pick(rows, "cross_validated", f"{x}: AUC", f"{x}: plain AUC")
        for x in _MODELS
    }
    columns: dict[str, Column] = {
        f"{size} a group": partial(ratio, size) for size in (25, 75, 200)
    }
    return grid(lines, columns, "Model")


def _low_cells(rows: list[Row]) -> str:
    """List the low cells of every default, each statement's cell at its lowest."""
    parts = _markers, _cutpoints, _measures, _comparisons, _curves
    found: dict[tuple[str, str], float] = {}
    for part in (
        *parts,
        _calibrations,
        _designs,
        _folds,
        _sites,
        _risks,
        sharpness_lines,
        adjusted_lines,
        risk_model_lines,
        cutoff_lines,
        survival_lines,
        class_lines,
    ):
        for title, own in part(rows).items():
            for row in sorted(unwarned(own), key=lambda r: r["coverage"]):
                low = row["coverage"] + 2 * row["error"] < _LOW
                if low and row["variant"] == "corrected":
                    name = title + ", adjusted" * (row["family"] == "adjusted")
                    found.setdefault((name, place(row)), row["coverage"])
    lines = ([*key, value] for key, value in found.items())
    return table(["Statement", "Cell", "Coverage"], lines)


def _tests(rows: list[Row]) -> Lines:
    """Return the tests of a difference that the first table of the page leaves out."""
    tested = [row for row in rows if "power" in row]
    lines = _comparisons(tested) | cutoff_lines(tested) | class_lines(tested)
    for shown in ("Unpaired AUCs", "Unpaired partial AUCs", "Unpaired rates"):
        del lines[shown]
    lines["Paired time-dependent AUCs"] = survival_lines(tested)["Paired AUCs"]
    lines["Cross-validated models"] = [
        row for row in tested if row["family"] == "cross_validated"
    ]
    return lines


def _headline(rows: list[Row]) -> str:
    lines = _markers(rows) | _cutpoints(rows)
    titles = "AUC", "Partial AUC", "Sensitivity or specificity", "Linear combination"
    columns: dict[str, Column] = {
        "Mean": lambda own: np.mean([row["coverage"] for row in own]),
        "Lowest cell": lambda own: min(row["coverage"] for row in own),
    }
    shown = {x: unwarned(lines[x]) for x in (*titles, *_cutpoints(rows))}
    return grid(shown, columns, "Default method")


def tables(rows: list[Row]) -> dict[str, str]:
    def of_model(name: str) -> Column:
        return coverage(lambda row: row["method"].startswith(name))

    ranges = {f"Rates from {x} to 1": named(f"from {x} to") for x in (0, 0.5, 0.9)}
    designs = {
        "Repeated subjects": coverage(lambda row: row["family"] == "repeated"),
        "Sampling weights": coverage(lambda row: row["family"] == "sampled"),
    }
    others = sharpness_tables(rows) | subgroup_tables(rows) | risk_tables(rows)
    others |= cutoff_tables(rows) | outcome_tables(rows)
    return others | {
        "headline": _headline(rows),
        "every test": power_table(_tests(rows)),
        "low cells": _low_cells(rows),
        "validation": grid(_markers(rows), _ALL | _SOURCES | OTHER_LEVELS | WARNED),
        "cutpoint": _cutpoint_table(rows),
        "accuracy table": grid(_measures(rows), ranges),
        "comparisons": grid(_comparisons(rows), _ALL | {"Equal": named("its equal")}),
        "curves": _curve_table(rows),
        "bootstrap": _calibration_table(rows),
        "designs": grid(_designs(rows), COUNT | designs | WARNED),
        "cross-validated": grid(_folds(rows), {x: of_model(x) for x in _MODELS}),
        "risks": _risk_table(rows),
        "sites": grid(_sites(rows), _ALL | OTHER_LEVELS),
        "cross-validated widths": _fold_widths(rows),
    }
