"""The settings of the coverage study. One setting at one size is a cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from benchmarks.study import populations as laws
from benchmarks.study.learners import WidePanel
from benchmarks.study.panels import PairedMarkers, Panel, normal_shift
from benchmarks.study.printed import printed_coverage

FAMILIES = (
    "youden",
    "combination",
    "partial_auc",
    "sensitivity",
    "paired",
    "cross_validated",
)
BOXCOX_IS_WRONG = ("XIII", "XIV", "XV")
_SIZES = ((20, 20), (50, 50), (100, 100))
_IMBALANCED = ((500, 50), (50, 500))


@dataclass(frozen=True)
class Cell:
    """m controls and n cases from `population`.

    `target` is a rate, a range's end, a specificity weight, or one `Estimand` or more.
    """

    family: str
    setting: str
    m: int
    n: int
    population: Any
    target: Any = 0.0
    #: Procedures to run beyond the family's usual ones.
    extras: tuple[str, ...] = ()
    replicates: int = 2000

    @property
    def key(self) -> str:
        return f"{self.family}/{self.setting}/{self.m}+{self.n}"


def _extra_sizes(name: str) -> tuple[tuple[int, int], ...]:
    return _SIZES + (_IMBALANCED if name == "binormal" else ())


def _youden() -> Iterator[Cell]:
    for name, population in {**laws.YOUDEN, **laws.EXTRA}.items():
        extras: tuple[str, ...] = ()
        if name in ("I", "II", "III", "binormal", "AUC 0.97"):
            extras = ("binormal",)
        elif name in laws.YOUDEN and name != "XVI":
            extras = ("boxcox",)
        for m, n in _extra_sizes(name):
            # Where the Box-Cox model is wrong, the largest size shows it best.
            skipped = name in BOXCOX_IS_WRONG and m < 100
            yield Cell(
                "youden", name, m, n, population, extras=() if skipped else extras
            )


def _combination() -> Iterator[Cell]:
    panels = {
        f"{family} {d}, AUC {auc}": Panel(family, d, normal_shift(auc, d))
        for family, d in (("normal", 4), ("lognormal", 4))
        for auc in (0.75, 0.95)
    }
    # The paper does not print its degrees of freedom; these come near its AUCs.
    for auc, shift in ((0.75, 1.4), (0.95, 4.8)):
        panels[f"chi-square 2, AUC {auc}"] = Panel("chi-square", 2, shift)
    panels |= {
        "normal 4, AUC 0.97": Panel("normal", 4, normal_shift(0.97, 4)),
        "heavy tails 4": Panel("heavy tails", 4, 1.5),
        "normal 4, 5 levels": Panel("normal", 4, 1.5, levels=5),
        "normal 4, 10 levels": Panel("normal", 4, 1.5, levels=10),
        "noise 4": Panel("noise", 4),
        "noise 10": Panel("noise", 10),
    }
    for name, panel in panels.items():
        large = name.endswith(("0.75", "0.95"))
        sizes = [(25, 25), (75, 75)] + [(200, 200)] * large
        for m, n in sizes + list(_IMBALANCED if name == "normal 4, AUC 0.75" else ()):
            yield Cell("combination", name, m, n, panel, replicates=1000)


def _partial_auc() -> Iterator[Cell]:
    designs = {key[1:4] for key in printed_coverage() if key[0] == "partial_auc"}
    designs |= {(f"{name}, FPR to 0.1", 500, 500) for name in laws.PARTIAL_AUC}
    for name, high in product(laws.EXTRA, (0.2, 1)):
        designs |= {(f"{name}, FPR to {high}", *size) for size in _extra_sizes(name)}
    for size in ((85, 50), (200, 200), (2000, 2000)):
        designs.add(("binormal, FPR to 0.1", *size))
    for setting, m, n in sorted(designs):
        name, end = setting.split(", FPR to ")
        population = {**laws.PARTIAL_AUC, **laws.EXTRA}[name]
        yield Cell("partial_auc", setting, m, n, population, float(end))


def _sensitivity() -> Iterator[Cell]:
    for (name, law), p in product(laws.SENSITIVITY.items(), (0.8, 0.9, 0.95)):
        for m, n in _SIZES + (
            ((500, 500),) if p == 0.9 and name in ("i", "iv") else ()
        ):
            extras = ["other methods"] if p == 0.9 and m == 100 else []
            if extras and name in ("i", "ii", "iv", "vi") and m == 100:
                extras.append("posteriors")
            setting = f"{name}, specificity {p}"
            yield Cell("sensitivity", setting, m, n, law, p, tuple(extras))
    for (name, law), p in product(laws.EXTRA.items(), (0.8, 0.9)):
        for m, n in _extra_sizes(name):
            mirror = ("mirror",) * (name == "binormal" and p == 0.9)
            yield Cell("sensitivity", f"{name}, specificity {p}", m, n, law, p, mirror)


def _paired() -> Iterator[Cell]:
    usual, rounded = laws.EXTRA["binormal"], laws.EXTRA["10 levels"]
    pairs = {
        "equal, correlation 0.3": PairedMarkers(usual, usual, 0.3),
        "equal, correlation 0.8": PairedMarkers(usual, usual, 0.8),
        "equal, 10 levels": PairedMarkers(rounded, rounded, 0.5),
        "unequal": PairedMarkers(usual, laws.binormal(0.75), 0.5),
    }
    for (name, pair), m in product(pairs.items(), (25, 50, 100)):
        yield Cell("paired", name, m, m, pair, replicates=1000)


def _cross_validated() -> Iterator[Cell]:
    for auc, m in product((0.5, 0.75, 0.9), (25, 75, 200)):
        setting = "noise" if auc == 0.5 else f"AUC {auc}"
        yield Cell("cross_validated", setting, m, m, WidePanel(auc), replicates=400)


def all_cells() -> list[Cell]:
    groups = (
        _youden,
        _combination,
        _partial_auc,
        _sensitivity,
        _paired,
        _cross_validated,
    )
    return [cell for group in groups for cell in group()]


def _design_truths(rows: Any, estimands: Any) -> dict[Any, Any]:
    """Return the true value of each estimand, and of the "best" rule or combination."""
    if not estimands:
        return {"best": rows.maximum_auc()}
    if hasattr(rows, "markers"):
        return {x: x.of(rows.markers[0]) - x.of(rows.markers[1]) for x in estimands}
    return {x: x.of(rows) for x in estimands} | {"best": rows.optimum()}


def true_value(family: str, population: Any, target: Any) -> Any:
    """Return the estimand of a cell, from its population."""
    family = family.removeprefix("bootstrap_")
    if family in ("repeated", "sampled"):
        return _design_truths(population.rows, target)
    if family == "youden":
        return population.optimum()
    if family == "cutpoint":
        return population.optimum(target)
    if family in ("combination", "panel"):
        return population.maximum_auc()
    if family in ("area", "rate", "smooth"):
        return target.of(population)
    if family in ("difference", "power", "discordant"):
        first, second = map(target.of, population.markers)
        return first - second
    if family == "partial_auc":
        return population.partial_auc(0, target)
    if family == "sensitivity":
        return population.sensitivity(target)
    if family == "paired":
        first, second = population.first, population.second
        return {
            "partial AUC": first.partial_auc(0, 0.2) - second.partial_auc(0, 0.2),
            "AUC": first.partial_auc(0, 1) - second.partial_auc(0, 1),
            "sensitivity": first.sensitivity(0.9) - second.sensitivity(0.9),
        }
    # The other families find their own: a cross-validated one belongs to the models.
    return None
