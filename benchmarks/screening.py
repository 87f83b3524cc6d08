"""Measure the size and the power of the screening test. See docs/coverage.md."""

import argparse
import sys
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

ROOT = Path(__file__).resolve().parent.parent
if not __package__:
    sys.path[0] = str(ROOT)

import rocel_sklearn as rs  # noqa: E402
from benchmarks.study.markdown import fill_tables, table  # noqa: E402

_SCREENS, _COLUMNS, _USEFUL = 20, 500, 10
_SCALES = {
    "continuous": lambda x: x,
    "halves": lambda x: np.round(2 * x),
    "84% zeros": lambda x: np.maximum(x - 1, 0),
}
_DESIGNS = (((0, 0.05), 100, 100), ((0, 0.2), 200, 25), ((0.1, 0.3), 40, 80))
_MEASURES = {
    "AUC": rs.AUCEL(),
    "Partial AUC, FPR 0 to 0.2": rs.PartialAUCEL(),
    "Sensitivity at specificity 0.9": rs.SensitivityEL(),
}
_SIZES, _SPREADS = ((200, 25), (40, 160), (80, 80)), (1 / 3, 1, 3)


def measure(scale: str, bounds: tuple[float, float], m: int, n: int) -> list[Any]:
    """Screen tables whose first columns are a perfect marker and some useful ones."""
    rng, y = np.random.default_rng([m, n, len(scale)]), np.repeat([0, 1], [m, n])
    shifts = np.r_[20, np.full(_USEFUL, 1.0), np.zeros(_COLUMNS - _USEFUL - 1)]
    pvalues, found = np.empty((2, _SCREENS, _COLUMNS))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RocelWarning)
        for screen in range(_SCREENS):
            X = _SCALES[scale](rng.normal(size=(m + n, _COLUMNS)) + shifts * y[:, None])
            results = rs.screen_markers(rs.PartialAUCEL(bounds=bounds), X, y)
            pvalues[screen] = results["pvalue"]
            found[screen] = results["pvalue_adjusted"] < 0.05
    useless = shifts == 0
    false_share = found[:, useless].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    return [
        scale,
        f"{bounds[0]:g} to {bounds[1]:g}",
        f"{m}+{n}",
        np.mean(pvalues[:, useless] < 0.05),
        f"{np.mean(pvalues[:, useless] < 0.001):.4f}",
        false_share.mean(),
        found[:, shifts == 1].mean(),
        found[:, 0].mean(),
    ]


def _useless_shift(model: Any, spread: float) -> float:
    """Return the cases' mean at which a normal marker is useless by this measure."""
    rates = np.array([1 - getattr(model, "specificity", np.nan)])
    if hasattr(model, "bounds"):
        rates = np.interp((np.arange(10_000) + 0.5) / 10_000, (0, 1), model.bounds)

    def excess(shift: float) -> float:
        return float(np.mean(ndtr((shift + ndtri(rates)) / spread) - rates))

    return float(brentq(excess, -20, 20))


def sizes(name: str, m: int, n: int) -> list[Any]:
    """Screen useless columns whose cases are less, equally or more spread out."""
    rng, y = np.random.default_rng([m, n]), np.repeat([0, 1], [m, n])
    model, line = _MEASURES[name], [name, f"{m}+{n}"]
    for spread in _SPREADS:
        X = rng.normal(size=(m + n, _SCREENS * _COLUMNS))
        X[m:] = _useless_shift(model, spread) + spread * X[m:]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rs.RocelWarning)
            pvalues = rs.screen_markers(model, X, y)["pvalue"]
        line.append(f"{np.mean(pvalues < 0.05):.3f}, {np.mean(pvalues < 0.001):.4f}")
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--docs", action="store_true", help="rewrite the manual's table"
    )
    options = parser.parse_args()
    lines = Parallel(-1)(
        delayed(measure)(scale, *design) for design, scale in product(_DESIGNS, _SCALES)
    )
    header = ["Scale", "FPR", "Controls+cases", "Size at 0.05", "Size at 0.001"]
    text = table([*header, "False discovery rate", "Power", "Perfect one found"], lines)
    lines = [sizes(name, *size) for name, size in product(_MEASURES, _SIZES)]
    header = ["Measure", "Controls+cases", *(f"Spread {x:.2g}" for x in _SPREADS)]
    tables = {"screening": text, "unequal spreads": table(header, lines)}
    print(*tables.values(), sep="\n\n")
    if options.docs:
        fill_tables(ROOT / "docs" / "coverage-tables.md", tables)


if __name__ == "__main__":
    main()
