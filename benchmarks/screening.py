"""Measure the size and the power of the screening test. See docs/coverage.md."""

import argparse
import sys
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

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
    print(text)
    if options.docs:
        fill_tables(ROOT / "docs" / "coverage.md", {"screening": text})


if __name__ == "__main__":
    main()
