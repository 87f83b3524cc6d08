"""Ticks for a logarithmic axis, as many as there is room to label.

This module imports matplotlib, so import it only while drawing.
"""

from typing import Any

import numpy as np
from matplotlib.ticker import Locator, LogLocator

from rocel_sklearn._typing import Floats

_MULTIPLES = tuple(range(1, 10)), (1, 2, 5), (1,)
_MAX_TICKS = 9


class SpacedLogLocator(Locator):
    """Choose, at draw time, the densest round ticks whose labels do not overlap.

    If `least` is not 0, the axis is linear from 0 up to that value (a symlog axis).
    """

    axis: Any

    def __init__(self, least: float = 0.0) -> None:
        self.least = least

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        usual = Locator() if self.least else LogLocator()
        usual.set_axis(self.axis)
        return usual.nonsingular(v0, v1)

    def _labels_fit(self, ticks: Floats) -> bool:
        """Return whether neighbouring labels are at least half an em apart."""
        ax, vertical = self.axis.axes, self.axis.axis_name == "y"
        transform = ax.get_yaxis_transform() if vertical else ax.get_xaxis_transform()
        pixels = transform.transform(np.c_[ticks, ticks])[:, int(vertical)]
        em = self.axis.get_major_ticks(1)[0].label1.get_fontsize() * ax.figure.dpi / 72
        sizes = np.array([1 if vertical else 0.65 * len(f"{x:g}") for x in ticks])
        needed = em * ((sizes[:-1] + sizes[1:]) / 2 + 0.5)
        return bool((np.abs(np.diff(pixels)) >= needed).all())

    def __call__(self) -> list[float]:
        low, high = sorted(self.axis.get_view_interval())
        zero = [0.0] if low <= 0 else []
        low = max(low, self.least, 1e-300)
        first, last = np.floor(np.log10([low, max(high, low)]))
        decades = 10 ** np.arange(first, last + 1)
        choices = [np.outer(decades, x).ravel() for x in _MULTIPLES]
        choices += [decades[::-step][::-1] for step in range(2, decades.size + 1)]
        for choice in choices:
            ticks = choice[(low <= choice) & (choice <= high)]
            if ticks.size <= _MAX_TICKS and self._labels_fit(ticks):
                break
        if zero and not self._labels_fit(np.append(0.0, ticks[:1])):
            ticks = ticks[1:]
        return [*zero, *ticks.tolist()]
