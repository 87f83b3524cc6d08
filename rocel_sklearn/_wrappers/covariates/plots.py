"""The plot of a marker against a covariate, with the fitted centre and cutoff."""

import textwrap

import numpy as np

from rocel_sklearn._plotting.legend import add_legend, entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    ink,
    text_ticks,
)
from rocel_sklearn._typing import Axes, Floats

_CLASSES = ("Controls", "o", "0.5", -0.18), ("Cases", "^", "#D55E00", 0.18)
_ZONE_CUTOFFS = ("Rule-out cutoff", "#0072B2", "--"), ("Rule-in cutoff", "#009E73", ":")


def draw_adjustment(
    ax: Axes | None,
    points: list[Floats],
    curves: Floats,
    labels: tuple[str, str, list[str]],
    categories: tuple[str, ...],
) -> Axes:
    """Draw each class's `points`, and `curves`: the covariate, centre and cutoffs.

    `labels` name the covariate, the marker, and the covariates that are held fixed.
    """
    ax = axes_or_new(ax, (6, 4.4))
    for (x, y), (name, shape, colour, side) in zip(points, _CLASSES, strict=True):
        if categories:
            # Multiples of the golden ratio spread a category's points evenly.
            x = x + side + 0.26 * (np.arange(x.size) * 0.618034 % 1 - 0.5)
        ax.plot(x, y, shape, ms=3.5, mew=0.7, mfc="none", color=colour, label=name)
    x, *heights = np.where(np.isfinite(curves), curves, np.nan)
    if categories:
        x = (x[:, None] + [-0.4, 0.4, np.nan]).ravel()
        heights = [y.repeat(3) for y in heights]
        text_ticks(ax, "x", list(categories))
        if sum(map(len, categories)) > 45:
            ax.tick_params("x", labelrotation=90)
    cutoffs = _ZONE_CUTOFFS if len(heights) == 3 else [("Cutoff", "#0072B2", "--")]
    lines = [("Controls' centre", ink(ax), "-"), *cutoffs][: len(heights)]
    for y, (name, colour, dashes) in zip(heights, lines, strict=True):
        entry(ax.plot(x, y, color=colour, linestyle=dashes)[0], name)
    held = f"\nLines are for {', '.join(labels[2])}" * bool(labels[2])
    # matplotlib's own wrapping reads dollar signs as mathematics, whatever parse_math.
    text = (textwrap.fill(x, 70) for x in (labels[0] + held).splitlines())
    ax.set_xlabel("\n".join(text), parse_math=False)
    ax.set_ylabel(labels[1], parse_math=False)
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + (top - bottom) / 6)
    return add_legend(ax, "upper left", columns=2)
