"""Pooling sites, against R's metafor and against each site's own analysis."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut

import rocel_sklearn as rs

RNG, SITE = np.random.default_rng(0), np.arange(1600) // 200
Y = RNG.random(1600) < 0.35
X = RNG.normal(RNG.normal(1.2, 0.4, 8)[SITE] * Y)[:, None]
TABLE = rs.subgroup_table(rs.AUCEL(), X, Y, by=SITE)


def test_the_mean_and_the_variance_are_metafor_s():
    """The figures are from metafor 4.8.0: rma(yi, sei, test="adhoc")."""
    found = TABLE.random_effects()
    assert found.standard_deviation**2 == pytest.approx(0.077444, abs=1e-5)
    mean = logit([found.mean.estimate, *found.mean])
    assert mean == pytest.approx([1.269740, 0.987381, 1.552099], abs=1e-5)
    # These are metafor's for the plain logits, with errors from the limits' widths.
    assert found.standard_deviation**2 == pytest.approx(0.074697, abs=0.005)
    assert mean == pytest.approx([1.263606, 0.978970, 1.548243], abs=0.01)


def test_the_range_for_a_new_site_is_a_quantile_of_its_predictive_distribution():
    found, mass, below = TABLE.random_effects(), 0, 0
    for deviation in np.arange(0.0005, 3, 0.001):
        weights = 1 / (found.standard_errors**2 + deviation**2)
        mean = np.average(found.estimates, weights=weights)
        density = stats.norm.pdf(found.estimates, mean, weights**-0.5).prod()
        density /= np.sqrt(weights.sum())
        spread = np.sqrt(deviation**2 + 1 / weights.sum())
        below += density * stats.norm.cdf(logit([*found.prediction]), mean, spread)
        mass += density
    assert below / mass == pytest.approx([0.025, 0.975], abs=1e-5)
    assert found.prediction.pvalue(found.prediction.low) == pytest.approx(0.05)


def test_small_sites_with_one_true_rate_are_pooled_to_their_overall_rate():
    """Weights from each site's own estimate would favour the sites with more errors."""
    missed = np.repeat([0, 1, 2, 3], [13, 11, 4, 2])
    site, place = np.divmod(np.arange(30 * 20), 20)
    y = place < 10
    found = rs.subgroup_table(
        rs.ThresholdEL(threshold=0.5),
        1.0 * (y & (place >= missed[site])),
        y,
        by=site,
        measure="sensitivity",
    ).random_effects()
    rate = 1 - missed.mean() / 10
    error = np.sqrt(rate * (1 - rate) / 300)
    assert found.mean.estimate == pytest.approx(rate, abs=error / 2)


@pytest.mark.parametrize(
    ("measure", "attribute", "scale"),
    [
        ("slope", "confidence_region_", "original"),
        ("intercept", "intercept_interval_", "original"),
        ("observed_expected", "observed_expected_interval_", "logarithmic"),
    ],
)
def test_each_measure_of_calibration_by_site(measure, attribute, scale):
    risks, model = expit(X - 1), rs.RiskCalibration()
    table = rs.subgroup_table(model, risks, Y, by=SITE, measure=measure)
    expected = getattr(model.fit(risks[:200], Y[:200]), attribute)
    assert [*table.intervals[0]] == pytest.approx([*expected])
    assert table.random_effects().scale == scale


def test_leaving_out_each_site_gives_it_the_limits_of_a_test_set():
    model = rs.CrossValidatedMarker(
        LogisticRegression(), rs.BrierScoreEL(), cv=LeaveOneGroupOut()
    )
    table = rs.subgroup_table(model, X, Y, by=SITE, groups=SITE)
    risks = LogisticRegression().fit(X[200:], Y[200:]).predict_proba(X[:200])[:, 1]
    expected = rs.BrierScoreEL().fit(risks, Y[:200]).confidence_region_
    assert [*table.intervals[0]] == pytest.approx([*expected])
    assert "8 clusters" in table.summary()
    assert "design effects" not in table.random_effects().methods_text()


def test_the_forest_plot_shows_the_numbers_and_a_goal():
    ax = (found := TABLE.random_effects()).plot(goal=0.7)
    assert [x.get_text() for x in ax.get_yticklabels()][-2:] == ["Mean", "New site"]
    assert ax.texts[-1].get_text().endswith(f"to {found.prediction.high:.3f})")
    assert [x.get_xdata()[0] for x in ax.lines if x.get_label() == "Goal"] == [0.7]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"by": SITE % 2}, "at least 3 sites"),
        ({"by": SITE, "shared_controls": True}, "own controls"),
    ],
)
def test_what_is_not_a_sample_of_sites_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        rs.subgroup_table(rs.AUCEL(), X, Y, **settings).random_effects()


def test_sites_without_any_error_are_refused():
    y, site = np.arange(2000) % 2, np.arange(2000) // 200
    table = rs.subgroup_table(rs.ThresholdEL(), y, y, by=site, measure="sensitivity")
    with pytest.raises(ValueError, match="is 1 at every site"):
        table.random_effects()


def test_the_text_names_the_rule_and_a_site_that_was_left_out():
    site = np.arange(800) // 200
    y = (np.arange(800) % 2) * (site < 3)
    x, rule = np.random.default_rng(0).normal(y), rs.ThresholdEL(threshold=0.4)
    table = rs.subgroup_table(rule, x, y, by=site, measure="sensitivity")
    with pytest.warns(rs.SmallSampleWarning, match="leaves out"):
        pooled = table.random_effects()
    assert "> 0.4" in pooled.summary()
    assert "> 0.4" in pooled.methods_text()
    assert "leaves out" in pooled.methods_text()
