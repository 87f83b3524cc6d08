"""Screening many columns, and the band along one curve."""

from itertools import combinations

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import stats
from statsmodels.stats.multitest import multipletests

import rocel_sklearn as rs
from rocel_sklearn._measures.area.rank_tests import area_pvalue
from rocel_sklearn._numerics.areas import StepCurve
from rocel_sklearn._numerics.sample import Sample
from tests.helpers import (
    DEFAULTS,
    binormal,
    changed,
    label,
    limits,
    roc_counts_of,
    stack,
)


@pytest.mark.parametrize("model", DEFAULTS, ids=label)
def test_each_row_is_that_columns_fit(wdbc, model):
    X, y = wdbc[0].iloc[:, :6], wdbc[1]
    results = rs.screen_markers(model, X, y)
    keys = [
        "sensitivity_low",
        "sensitivity_high",
        "specificity_low",
        "specificity_high",
    ]
    for _, row in pd.DataFrame(results).iterrows():
        fitted = changed(model, marker=row.marker).fit(X, y)
        assert list(row[keys if keys[0] in row else ["low", "high"]]) == pytest.approx(
            list(limits(fitted)), abs=1e-9
        )
        assert row.threshold == fitted.threshold_
        assert row.low < row.estimate < row.high
    tested = type(model) in (rs.PartialAUCEL, rs.SensitivityEL, rs.SpecificityEL)
    assert np.isfinite(results["pvalue_adjusted"]).all() == tested


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_bad_column_gets_a_reason(frame):
    x, y = stack(*binormal())
    table = frame(
        {
            "good": x,
            "constant": 0 * x,
            "empty": x * np.nan,
            "text": ["<1"] * x.size,
            "weak": x[::-1],
        }
    )
    with pytest.warns(rs.InputWarning, match="3 of 5 columns") as caught:
        results = rs.screen_markers(rs.PartialAUCEL(nan_policy="omit"), table, y)
    assert len(caught) == len({w.category for w in caught})
    assert list(np.isnan(results["estimate"])) == [False, True, True, True, False]
    for reason, word in zip(
        results["reason"][1:],
        ["constant", "empty", "'<1' in column 'text'"],
        strict=False,
    ):
        assert word in reason
    assert "below 0.5" in results["warnings"][4]
    expected = multipletests(results["pvalue"][[0, 4]], method="fdr_bh")[1]
    np.testing.assert_allclose(results["pvalue_adjusted"][[0, 4]], expected)


@pytest.mark.parametrize(
    "model",
    [
        rs.PartialAUCEL(),
        rs.PartialAUCEL(bounds=(0, 1)),
        rs.PartialAUCEL(axis="tpr", bounds=(0.8, 1), scale="raw"),
        rs.SensitivityEL(),
        rs.SpecificityEL(),
    ],
    ids=label,
)
@pytest.mark.parametrize("levels", [None, 2])
@pytest.mark.slow
def test_useful_markers_are_found_among_noise(model, levels):
    rng, y = np.random.default_rng(0), np.arange(100) % 2
    X = rng.normal(size=(100, 1000))
    X[:, :20] += 2 * y[:, None]
    if levels:
        X = np.round(X * levels)
    results = rs.screen_markers(model, X, y)
    found = results["pvalue_adjusted"] < 0.05
    assert found[:20].sum() >= 18
    # One false discovery is expected, and five would be a 0.4% event.
    assert found[20:].sum() < 5
    assert np.mean(results["pvalue"][20:] < 0.05) < 0.07


def test_pvalues_are_scipys_rank_tests():
    controls, cases = (x.round() for x in binormal(50, 50, shift=0.7))
    x, y = stack(controls, cases)
    area, rate = (
        rs.screen_markers(model, x[:, None], y)["pvalue"][0]
        for model in (rs.PartialAUCEL(bounds=(0, 1)), rs.SensitivityEL())
    )
    wilcoxon = stats.mannwhitneyu(cases, controls, alternative="greater").pvalue
    assert area == pytest.approx(wilcoxon, rel=0.15)
    above = [np.sum(group > np.sort(controls)[44]) for group in (cases, controls)]
    table = [above, np.subtract(50, above)]
    assert rate == pytest.approx(
        stats.fisher_exact(table, alternative="greater").pvalue
    )


@pytest.mark.parametrize("n_cases", [10, 50, 90])
@pytest.mark.slow
def test_area_pvalues_hold_in_the_tail(n_cases):
    rng = np.random.default_rng(0)
    samples = (np.split(rng.random(100), [n_cases]) for _ in range(10_000))
    p = np.array([area_pvalue(roc_counts_of(b, a), (0, 0.2)) for a, b in samples])
    for level in (0.001, 0.01):
        assert np.sum(p < level) <= stats.binom.ppf(0.999, p.size, level)


@pytest.mark.parametrize("scale", [np.positive, np.round, lambda x: np.round(4 * x)])
@pytest.mark.parametrize("axis", ["fpr", "tpr"])
def test_a_perfect_marker_is_found_in_a_narrow_range(scale, axis):
    y = np.repeat([0, 1], 100)
    X = np.random.default_rng(0).normal(size=(200, 500))
    X[:, 0] += 20 * y
    model = rs.PartialAUCEL(bounds=(0, 0.05) if axis == "fpr" else (0.95, 1), axis=axis)
    adjusted = rs.screen_markers(model, scale(X), y)["pvalue_adjusted"]
    assert adjusted[0] < 1e-20
    assert (adjusted[1:] < 0.05).sum() < 3


@pytest.mark.parametrize("bounds", [(0, 0.25), (0, 0.3), (0.25, 0.5)])
def test_area_pvalues_are_those_of_every_ordering(bounds):
    ranks, samples = np.arange(15.0), []
    for chosen in combinations(range(15), 7):
        samples.append((np.delete(ranks, chosen), ranks[list(chosen)]))
    areas = np.round(
        [StepCurve.of(*map(Sample.of, s)).mean_height(*bounds) for s in samples], 9
    )
    for area in np.unique(areas[areas > np.median(areas)]):
        pvalue = area_pvalue(roc_counts_of(*samples[np.argmax(areas == area)]), bounds)
        # Even with 15 subjects, the saddlepoint errs little on the unsafe side.
        assert 0.7 < pvalue / np.mean(areas >= area) < 2


@pytest.mark.parametrize("bounds", [(0, 0.05), (0.1, 0.3)])
@pytest.mark.parametrize("levels", [3, 20])
def test_area_pvalues_hold_with_ties(bounds, levels):
    samples = np.sort(np.random.default_rng(0).integers(levels, size=(2000, 2, 60)))
    p = np.array([area_pvalue(roc_counts_of(*sample), bounds) for sample in samples])
    for level in (0.005, 0.05):
        assert np.sum(p < level) <= stats.binom.ppf(0.999, p.size, level)


def test_progress(wdbc, capsys):
    rs.screen_markers(rs.PartialAUCEL(), *wdbc, verbose=1)
    assert "Done" in capsys.readouterr().err


@pytest.mark.parametrize(
    "model", [rs.SensitivityEL(marker=1), rs.BayesianSensitivityEL(marker=1)]
)
def test_band_is_the_pointwise_fits(wdbc, model):
    band = rs.roc_band(model, *wdbc, specificities=[0.9, 0.5])
    for i, p in enumerate([0.5, 0.9]):
        # A band finds its thresholds in one batch, which changes the order of sums.
        assert [band.low[i], band.high[i]] == pytest.approx(
            list(limits(changed(model, specificity=p).fit(*wdbc))), abs=1e-12
        )
    assert (band.at_level(0.99).low < band.low).all()
    assert not hasattr(model, "threshold_")


def test_default_band_stays_where_the_controls_support_it():
    band = rs.roc_band(rs.SensitivityEL(), *stack(*binormal(20, 30)))
    assert band.specificities[[0, -1]].tolist() == [0.175, 0.825]
    assert (np.diff(band.estimate) <= 0).all()


def test_the_auc_test_is_brunner_and_munzels_when_that_is_the_larger():
    rng = np.random.default_rng(0)
    controls, cases = rng.normal(size=160), rng.normal(2, 4, 20)
    x, y = stack(controls, cases)
    expected = stats.brunnermunzel(cases, controls, alternative="greater").pvalue
    assert expected > stats.mannwhitneyu(cases, controls, alternative="greater").pvalue
    found = rs.screen_markers(rs.AUCEL(), x[:, None], y)["pvalue"]
    assert found == pytest.approx([expected])


@pytest.mark.parametrize(
    ("model", "shift"),
    [
        (rs.AUCEL(), 0),
        # These means put each measure at chance, for cases with a third of the spread.
        (rs.PartialAUCEL(), 0.7309),
        (rs.SensitivityEL(), stats.norm.ppf(0.9) * 2 / 3),
    ],
    ids=label,
)
def test_size_when_the_spreads_differ(model, shift):
    X = np.random.default_rng(0).normal(size=(240, 1500))
    X[80:] = shift + X[80:] / 3
    pvalues = rs.screen_markers(model, X, np.repeat([0, 1], [80, 160]))["pvalue"]
    assert np.sum(pvalues < 0.05) <= stats.binom.ppf(0.999, 1500, 0.05)


@pytest.mark.parametrize("model", [rs.AUCEL(), rs.SensitivityEL()], ids=label)
def test_groups_that_are_all_distinct_leave_the_pvalue_alone(model):
    controls, cases = (stats.norm.ppf((np.arange(n) + 0.5) / n) for n in (25, 40))
    x, y = stack(controls, cases + 2)
    plain, grouped = (
        rs.screen_markers(model, x[:, None], y, groups=groups)["pvalue"][0]
        for groups in (None, np.arange(65))
    )
    assert grouped == pytest.approx(plain, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "model", [rs.AUCEL(), rs.PartialAUCEL(), rs.SensitivityEL(), rs.YoudenRegionEL()]
)
def test_a_two_sided_screen(model):
    rng, y = np.random.default_rng(0), np.arange(120) % 2
    table = rng.normal(np.outer(y, [1.5, -1.5, 0, 0, 0]))
    both = rs.screen_markers(model, table, y, alternative="two-sided")
    assert both["direction"][:2].tolist() == ["higher", "lower"]
    assert "Nothing was flipped" not in "".join(both["warnings"])
    sides = {
        x: rs.screen_markers(changed(model, direction=x), table, y)
        for x in ("higher", "lower")
    }
    smaller = np.minimum(*(x["pvalue"] for x in sides.values()))
    np.testing.assert_array_equal(both["pvalue"], np.minimum(2 * smaller, 1))
    for row, direction in enumerate(both["direction"]):
        for key in ("estimate", "low", "threshold"):
            assert both[key][row] == sides[direction][key][row]
    ticks = rs.plot_screen(both, Figure().subplots()).get_yticklabels()
    assert "1 (lower)" in [x.get_text() for x in ticks]


def test_a_two_sided_screen_of_noise_holds_its_level():
    noise, y = np.random.default_rng(0).normal(size=(100, 4000)), np.arange(100) % 2
    results = rs.screen_markers(rs.AUCEL(), noise, y, alternative="two-sided")
    assert 0.035 < np.mean(results["pvalue"] < 0.05) < 0.06
    with pytest.raises(ValueError, match="no direction"):
        rs.screen_markers(rs.BrierScoreEL(), noise, y, alternative="two-sided")
