"""Labels and legends stay apart, and inside the figure, in small panels."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import rocel_sklearn as rs
from tests.helpers import binormal, stack


def figure_of(size, layout=None):
    return FigureCanvasAgg(Figure(size, layout=layout)).figure


def overlap(artists):
    boxes = [artist.get_window_extent() for artist in artists]
    return any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("width", [2, 3, 6])
@pytest.mark.parametrize("spread", [0.7, 1.5, 5])
@pytest.mark.parametrize("zeros", [False, True])
def test_ticks_of_a_log_axis_do_not_touch(width, spread, zeros):
    x, y = stack(*binormal())
    x = 300 * np.exp(spread * x) * (x > -1 if zeros else 1)
    figure = figure_of((width, 4))
    ax = rs.YoudenRegionEL().fit(x, y).plot_cutpoint(figure.subplots(), scale="log")
    figure.canvas.draw()
    low, high = ax.get_xlim()
    labels = [t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high]
    assert len(labels) >= 2
    assert not overlap(labels)


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
@pytest.mark.parametrize(("shape", "size"), [((1, 3), (8, 3)), ((2, 2), (6, 6))])
def test_legends_below_their_panels_are_whole(layout, shape, size):
    figure, data = figure_of(size, layout), stack(*binormal(shift=0.7))
    models = rs.YoudenRegionEL(), rs.SensitivityEL(), rs.PartialAUCEL(), rs.AUCEL()
    for ax, model in zip(figure.subplots(*shape).flat, models, strict=False):
        model.fit(*data).plot(ax, name="Carbohydrate antigen 125")
    figure.canvas.draw()
    legends = [ax.get_legend() for ax in figure.axes]
    assert not overlap(legends)
    for legend in legends:
        assert figure.bbox.count_contains(legend.get_window_extent().corners()) == 4
