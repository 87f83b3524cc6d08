"""What makes a figure fit for a journal: its legend, its styles and its guides."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rocel_sklearn as rs
from tests.helpers import changed, label, panel

X, Y = panel()
FRAME = pd.DataFrame(X, columns=["CRP", "$x_$", "_third"])


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def entries(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def three(model):
    return {name: changed(model, marker=name).fit(FRAME, Y) for name in FRAME}


def test_three_curves_differ_and_are_named_once(ax):
    models = three(rs.AUCEL())
    rs.plot_roc_curves(models, ax).figure.savefig(io.BytesIO())
    assert entries(ax) == [
        "{}: AUC {:.3f} (95% CI {:.3f} to {:.3f})".format(
            name, model.estimate_, *model.confidence_region_
        )
        for name, model in models.items()
    ]
    curves = [line for line in ax.lines if len(line.get_xdata()) > 2]
    assert len({line.get_color() for line in curves}) == 3
    assert len({line.get_linestyle() for line in curves}) == 3
    assert not ax.collections


@pytest.mark.parametrize(
    "model",
    [rs.AUCEL(), rs.PartialAUCEL(), rs.SensitivityEL(), rs.YoudenRegionEL()],
    ids=label,
)
def test_the_legend_stays_off_the_data_and_in_the_figure(ax, model):
    rs.plot_roc_curves(three(model), ax).figure.draw_without_rendering()
    assert len(set(entries(ax))) == len(entries(ax))
    box = ax.get_legend().get_window_extent()
    assert ax.figure.bbox.count_contains(box.corners()) == 4
    for line in ax.lines[1:]:
        assert not box.count_contains(ax.transData.transform(line.get_xydata()))


def test_the_users_own_entries_are_kept(ax):
    ax.plot([0, 1], [0, 1], label=r"$\alpha$ rule")
    ax.legend(title="Mine")
    rs.AUCEL(marker="$x_$").fit(FRAME, Y).plot(ax).figure.savefig(io.BytesIO())
    own, ours = ax.get_legend().get_texts()
    assert (own.get_text(), own.get_parse_math()) == (r"$\alpha$ rule", True)
    assert (ours.get_text()[:5], ours.get_parse_math()) == ("$x_$:", False)
    assert ax.get_legend().get_title().get_text() == "Mine"


def test_a_legend_that_the_user_worded_is_kept(ax):
    ax.legend(ax.plot([0, 1], [0, 1]), ["Reader 1"])
    rs.AUCEL(marker="CRP").fit(FRAME, Y).plot(ax)
    assert [entry[:8] for entry in entries(ax)] == ["Reader 1", "CRP: AUC"]


def test_a_screen_on_a_shared_axis():
    results = rs.screen_markers(rs.AUCEL(), FRAME, Y)
    first, second = Figure().subplots(1, 2, sharey=True)
    second.tick_params(labelleft=True)
    rs.plot_screen(results, first).figure.savefig(io.BytesIO())
    assert "$x_$" in [text.get_text() for text in second.get_yticklabels()]


def guides(ax):
    return {tuple(line.get_xdata()) for line in ax.lines if len(line.get_xdata()) == 2}


def test_ratios_have_log_axes_and_a_line_at_one():
    model = rs.ThresholdEL(marker="CRP").fit(FRAME, Y)
    ratios = model.confidence_region_.to_likelihood_ratios()
    for result in (ratios, model.accuracy_.lr_positive):
        ax = result.plot(Figure().subplots())
        assert ax.get_xscale() == "log"
        assert (1, 1) in guides(ax)
        assert ax.get_xlim()[0] < 1


def test_a_difference_shows_zero(ax):
    gap = rs.compare_markers(rs.AUCEL(), FRAME + np.outer(Y, [2, 0, 0]), Y)
    assert gap.low > 0.1
    assert gap.plot(ax).get_xlim()[0] < 0
    assert (0, 0) in guides(ax)
    assert entries(ax)[0].startswith("CRP minus $x_$")


def test_a_figure_states_what_it_rests_on():
    region = rs.YoudenRegionEL(marker="CRP").fit(FRAME, Y).confidence_region_
    ax = region.to_predictive_values(0.05).plot(Figure().subplots())
    assert "prevalence 5%" in entries(ax)[0]
    ax = rs.LinearCombinationEL().fit(X, Y).plot(Figure().subplots())
    assert "in-sample" in entries(ax)[0]


def test_refusals():
    with pytest.raises(ValueError, match="map names"):
        rs.plot_roc_curves([rs.AUCEL()])
    with pytest.raises(TypeError, match="best_estimator_"):
        rs.plot_roc_curves({"a": object()})
