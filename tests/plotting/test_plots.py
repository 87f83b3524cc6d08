"""What the plots draw, and that users' text stays text."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import rocel_sklearn as rs
from rocel_sklearn._results.interval import legend
from tests.helpers import SINGLE, binormal, both_variants, changed, label, panel, stack

DATA = stack(*binormal())


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("model", both_variants(SINGLE), ids=label)
@pytest.mark.parametrize("shift", [1.5, 20])
def test_plots_take_ax_label_axes_and_need_no_colour(model, shift):
    model = changed(model).fit(*stack(*binormal(shift=shift)))
    for draw, ax in zip(
        (model.plot, model.confidence_region_.plot), Figure().subplots(2), strict=True
    ):
        assert draw(ax) is ax
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert all(np.ptp(to_rgb(line.get_color())) == 0 for line in ax.lines)


@pytest.mark.parametrize("kind", ["profile", "pivot"])
def test_nested_outlines_lie_on_the_region(ax, kind):
    model = rs.YoudenRegionEL(region=kind, random_state=0).fit(*DATA)
    model.plot(ax, levels=(0.9, 0.99))
    lines = {line.get_label(): line for line in ax.lines}
    for level, name in ((0.9, "90% region"), (0.99, "99% region")):
        region = model.confidence_region_.at_level(level)
        (x, y) = lines[name].get_data()
        # An outline also runs along an edge of the square, and skips between pieces.
        free = (x > 0) & (y < 1)
        statistic = region.statistic(y[free], 1 - x[free])
        assert free.mean() > 0.8
        np.testing.assert_allclose(statistic, region.critical_value, rtol=1e-6)
    assert lines["90% region"].get_linestyle() != lines["99% region"].get_linestyle()
    x, y = lines[legend(model.youden_interval_, "Marker")].get_data()
    assert np.diff(x) @ (y[1:] + y[:-1]) / 2 == pytest.approx(model.auc_)


@pytest.mark.parametrize(("axis", "bounds"), [("fpr", (0.11, 0.33)), ("tpr", (0.8, 1))])
def test_the_shaded_area_is_the_estimate(ax, axis, bounds):
    model = rs.PartialAUCEL(axis=axis, bounds=bounds, scale="raw").fit(
        DATA[0].round(1), DATA[1]
    )
    x, y = model.plot(ax).collections[0].get_paths()[0].vertices.T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(model.estimate_)


def test_forest_keeps_names_as_text(wdbc, ax):
    name = r"$\undefined$ <b>_cost"
    results = rs.screen_markers(
        rs.PartialAUCEL(), wdbc[0].rename(columns={"worst perimeter": name}), wdbc[1]
    )
    rs.plot_screen(results, ax, top=3).figure.draw_without_rendering()
    assert ax.get_yticklabels()[0].get_text() == name
    assert list(ax.lines[0].get_xdata()) == sorted(results["estimate"])[:-4:-1]


def test_band_makes_its_own_figure():
    band = rs.roc_band(rs.SensitivityEL(), *DATA)
    ax = band.plot()
    (fill,) = ax.collections
    outline, x = fill.get_paths()[0], 1 - band.specificities
    # It holds the limits, and the curve's two ends.
    assert {(0, 0), (1, 1)} <= set(map(tuple, outline.vertices))
    for heights, inside in ((band.low, 1e-6), (band.high, -1e-6)):
        assert outline.contains_points(np.c_[x, heights + inside])[1:-1].all()
        assert not outline.contains_points(np.c_[x, heights - inside])[1:-1].any()
    pyplot.close(ax.figure)


def test_without_the_optional_packages():
    code = """
import sys
sys.modules.update(matplotlib=None, pandas=None, polars=None)
from rocel_sklearn import SensitivityEL
model = SensitivityEL().fit([1, 2, 3, 4], [0, 1, 0, 1])
print(model.summary())
model.confidence_region_.plot()
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "hybrid EL" in run.stdout
    assert "the `plot` extra" in run.stderr.splitlines()[-1]


@pytest.mark.parametrize("kind", [rs.YoudenRegionEL, rs.SensitivityEL])
@pytest.mark.parametrize("direction", ["higher", "lower"])
@pytest.mark.parametrize(
    ("change", "scale"),
    [
        (lambda x: x, "linear"),
        (np.round, "linear"),
        (lambda x: np.exp(3 * x), "log"),
        (lambda x: np.exp(3 * x).round(), "symlog"),
    ],
)
def test_the_bars_beyond_the_cutpoint_are_its_rates(ax, kind, direction, change, scale):
    sign = 1 if direction == "higher" else -1
    model = kind(direction=direction).fit(change(sign * DATA[0]), DATA[1])
    assert model.plot_cutpoint(ax).get_xscale() == scale
    cut = ax.lines[0].get_xdata()[0]
    for bars, total, positive in zip(
        ax.containers,
        (1, -1),
        (model.sensitivity_, model.specificity_ - 1),
        strict=True,
    ):
        beyond = [b.get_height() for b in bars if sign * (b.get_center()[0] - cut) > 0]
        assert sum(b.get_height() for b in bars) == pytest.approx(total)
        assert sum(beyond) == pytest.approx(positive)
    bars = {bar for bars in ax.containers for bar in bars}
    (band,) = (patch for patch in ax.patches if patch not in bars)
    x = band.get_patch_transform().transform(band.get_path().vertices)[:, 0]
    assert (x.min(), x.max()) == pytest.approx(tuple(model.threshold_interval_))


def test_the_cutpoint_plot_keeps_names_as_text(ax):
    x = pd.Series(DATA[0], name="$x_$")
    model = rs.YoudenRegionEL().fit(x, DATA[1])
    model.plot_cutpoint(ax).figure.savefig(io.BytesIO())
    assert ax.get_xlabel() == "$x_$"
    assert model.rule_ in [text.get_text() for text in ax.get_legend().get_texts()]
    with pytest.raises(ValueError, match=r"negative.*scale='linear'"):
        model.plot_cutpoint(ax, scale="log")


def test_unbounded_results_can_be_drawn(ax):
    data = stack(*binormal(20, 20, shift=9))
    ratios = rs.YoudenRegionEL().fit(*data).confidence_region_.to_likelihood_ratios()
    ratios.plot(ax).figure.savefig(io.BytesIO())
    assert ax.get_xscale() == ax.get_yscale() == "log"
    assert ax.get_xlim()[0] < 1 < ratios.bounds[0][0] < ax.get_xlim()[1] < np.inf
    model = rs.SensitivityEL().fit(*data)
    assert model.threshold_interval_.high == np.inf
    for draw in (model.plot_cutpoint, model.threshold_interval_.plot):
        assert np.isfinite(draw(Figure().subplots()).get_xlim()).all()


def test_nothing_is_drawn_dark_on_a_dark_style():
    table, y = panel()
    rate, by = rs.SensitivityEL(marker=0).fit(table, y), np.arange(y.size) % 2
    adjusted = rs.CovariateAdjusted(rate, covariates=[1]).fit(table, y)
    with pyplot.style.context("dark_background"):
        for draw in (
            rate.plot,
            rate.plot_cutpoint,
            rate.confidence_region_.plot,
            adjusted.plot_adjustment,
            rs.GreyZoneEL(marker=0).fit(table, y).plot,
            rs.subgroup_table(rate, table, y, by=by).plot,
        ):
            ax = draw(Figure().subplots())
            assert all(max(to_rgb(line.get_color())) >= 0.3 for line in ax.lines)
