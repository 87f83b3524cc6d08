"""The manual's coverage plots."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.study.paper_tables import MAIN, judged, rivals_of, select
from benchmarks.study.printed import printed_coverage
from benchmarks.study.runner import Row

_FLOOR = 0.7


def _series(rows: list[Row], family: str, method: str) -> dict[str, dict[Any, float]]:
    """Return the coverage by cell of each procedure to be drawn."""
    cells = judged(rows, family, method)
    measured = {
        "corrected": cells,
        "published": select(rows, family, method, "published"),
    }
    series = {
        name: {cell: found[cell]["coverage"] for cell in cells}
        for name, found in measured.items()
    }
    printed: dict[Any, float] = printed_coverage()
    series["as printed"] = {
        c: printed[*c, method] for c in cells if (*c, method) in printed
    }
    for name in rivals_of(rows, family):
        found = select(rows, family, name, "rival")
        series[name] = {c: found[c]["coverage"] for c in cells if c in found}
    return {name: values for name, values in series.items() if values}


def draw_all(rows: list[Row], folder: Path) -> None:
    """Draw one plot for each method, with a dot for each cell."""
    from matplotlib.figure import Figure

    folder.mkdir(exist_ok=True)
    for (family, method), title in MAIN.items():
        series = _series(rows, family, method)
        figure = Figure(figsize=(7.5, 1.3 + 0.42 * len(series)), layout="constrained")
        ax = figure.subplots()
        ax.axvline(0.95, color="0.5", linewidth=0.8)
        for line, values in enumerate(series.values()):
            x = np.array(list(values.values()))
            y = line + np.linspace(-0.28, 0.28, x.size)
            large = np.array([min(cell[2:]) >= 50 for cell in values])
            for chosen, fill, label in (
                (large, "black", "50 or more a group"),
                (~large, "white", "20 to 49"),
            ):
                for shape, side in (("o", x >= _FLOOR), ("<", x < _FLOOR)):
                    ax.plot(
                        np.maximum(x, _FLOOR)[chosen & side],
                        y[chosen & side],
                        shape,
                        color="black",
                        markerfacecolor=fill,
                        markersize=3.5 if shape == "o" else 5,
                        markeredgewidth=0.6,
                        label=label if (line, shape) == (0, "o") else None,
                    )
        ax.set_yticks(range(len(series)), list(series))
        ax.set(
            xlim=(_FLOOR - 0.005, 1.003), ylim=(len(series) - 0.5, -0.5), title=title
        )
        ax.set_xlabel(f"Coverage of nominal 95% (triangles are below {_FLOOR})")
        figure.legend(
            loc="outside lower center", ncols=2, fontsize="small", frameon=False
        )
        figure.savefig(folder / f"coverage_{family}_{method.lower()}.png", dpi=100)
