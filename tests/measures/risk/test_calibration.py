"""Calibration and net benefit. Outside figures are from R's glm and confint."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import changed, label

EVALUATORS = [
    rs.RiskCalibration(),
    rs.NetBenefitEL(threshold=0.3),
    rs.NetBenefitEL(threshold=0.3, reference="all", prevalence=0.2),
    rs.BrierScoreEL(scaled=True, prevalence=0.2),
]


def cohort(size=300, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(-0.8, 1.3, size)
    return special.expit(1.2 * x), 1 * (rng.random(size) < special.expit(x))


def predictions(train, test, columns, status):
    model = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-12)
    return model.fit(train[columns], train[status]).predict_proba(test[columns])[:, 1]


def numbers(interval):
    return [interval.estimate, *interval]


def test_pima(shared):
    train, test = shared("data/pima_tr.csv"), shared("data/pima_te.csv")
    columns, y = train.columns.drop("type"), test["type"] == "Yes"
    p = predictions(train, test, columns, "type")
    model = rs.RiskCalibration().fit(p, y)
    # R's confint interpolates in its profile, to about this accuracy.
    expected = [-0.064608, -0.357666, 0.222514], [0.953382, 0.749179, 1.181905]
    assert numbers(model.intercept_interval_) == pytest.approx(expected[0], abs=1e-4)
    assert numbers(model.confidence_region_) == pytest.approx(expected[1], abs=1e-4)
    assert model.observed_expected_interval_.estimate == pytest.approx(
        0.973453, abs=1e-6
    )
    curve = rs.decision_curve(rs.NetBenefitEL(), p, y, thresholds=[0.5, 0.1, 0.2])
    assert curve.estimate == pytest.approx([0.279786, 0.241717, 0.129518], abs=1e-6)
    both = np.c_[predictions(train, test, ["glu"], "type"), p]
    for evaluator, gap in ((rs.BrierScoreEL(), 0.021025), (rs.AUCEL(), -0.068828)):
        assert rs.compare_markers(evaluator, both, y).estimate == pytest.approx(
            gap, abs=1e-6
        )


def test_gusto(shared):
    data = shared("data/gusto.csv")
    first, others = data[data["region"] == 1], data[data["region"] != 1]
    columns = ["age", "sysbp", "pulse", "anterior", "previous_mi"]
    p, y = predictions(first, others, columns, "day30"), others["day30"]
    model = rs.RiskCalibration().fit(p, y)
    expected = [0.221010, 0.119773, 0.320106], [0.861288, 0.783153, 0.941487]
    assert numbers(model.intercept_interval_) == pytest.approx(expected[0], abs=1e-5)
    assert numbers(model.confidence_region_) == pytest.approx(expected[1], abs=1e-5)
    found = [
        x.fit(p, y).estimate_
        for x in (rs.BrierScoreEL(), rs.NetBenefitEL(threshold=0.05))
    ]
    found.append(model.observed_expected_interval_.estimate)
    assert found == pytest.approx([0.065109, 0.045897, 1.189919], abs=1e-6)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("size", [20, 300])
def test_the_slopes_limits_lose_the_critical_deviance(size, level):
    p, y = cohort(size)
    x, family = special.logit(p), sm.families.Binomial()
    best = sm.GLM(y, sm.add_constant(x), family).fit()
    slope = rs.RiskCalibration().fit(p, y).confidence_region_.at_level(level)
    assert slope.estimate == pytest.approx(best.params[1])
    for limit in slope:
        held = sm.GLM(y, np.ones(size), family, offset=limit * x).fit().deviance
        assert held - best.deviance == pytest.approx(stats.chi2.ppf(level, 1), rel=1e-3)


@pytest.mark.parametrize("decimals", [1, 8])
def test_the_curve_is_isotonic_regression_with_likelihood_limits(decimals):
    p, y = cohort()
    p = p.round(decimals)
    curve = rs.RiskCalibration().fit(p, y).curve_

    def isotonic(rows):
        return (
            IsotonicRegression().fit_transform(p[rows], y[rows])
            if rows.any()
            else p[rows]
        )

    def deviance(fitted):
        return -2 * stats.bernoulli.logpmf(y, fitted).sum()

    assert curve.estimate == pytest.approx(
        IsotonicRegression().fit(p, y).predict(curve.risks)
    )
    for risk, *limits in np.c_[curve.risks, curve.low, curve.high][2:-1:3]:
        for limit in set(limits) - {0, 1}:
            fitted = np.full(p.size, limit)
            fitted[p < risk] = isotonic(p < risk).clip(max=limit)
            fitted[p > risk] = isotonic(p > risk).clip(min=limit)
            lost = deviance(fitted) - deviance(isotonic(p == p))
            assert lost == pytest.approx(3.841459, abs=1e-4)


@pytest.mark.parametrize("missed", [0, 1, 5])
def test_a_rare_event_gets_nearly_its_mid_p_limit(missed):
    # At so low a threshold, the gain over treating all is minus the share of missed
    # cases.
    counts = [missed, 200, 2, 798 - missed]
    model = rs.NetBenefitEL(threshold=1e-6, reference="all")
    model.fit([0, 0.5, 0, 0.5], [1, 1, 0, 0], sample_weight=counts)

    def tail(rate):
        return stats.binom.cdf([missed - 1, missed], 1000, rate).mean() - 0.025

    assert -model.confidence_region_.low == pytest.approx(
        optimize.brentq(tail, 1e-9, 1), rel=0.02
    )
    assert model.confidence_region_.pvalue(model.estimate_ - 1e-5) == 1


@pytest.mark.parametrize("reference", ["none", "all"])
@pytest.mark.parametrize("design", [{}, {"groups": np.arange(300) // 3}])
def test_a_decision_curve_is_the_separate_fits(reference, design):
    p, y = cohort()
    p, estimator = p.round(2), rs.NetBenefitEL(reference=reference)
    curve = rs.decision_curve(estimator, p, y, **design)
    for place in (0, 29, 98):
        t = curve.thresholds[place]
        gains = y - (1 - y) * t / (1 - t)
        assert curve.treat_all[place] == pytest.approx(gains.mean())
        expected = np.mean(gains * (p >= t)) - gains.mean() * (reference == "all")
        assert curve.estimate[place] == pytest.approx(expected)
        alone = changed(estimator, threshold=t).fit(p, y, **design)
        assert [*curve.intervals[place]] == pytest.approx([*alone.confidence_region_])


@pytest.mark.parametrize("evaluator", EVALUATORS, ids=label)
def test_weights_copies_and_a_given_prevalence(evaluator):
    p, y = cohort()

    def limits(model, rows=slice(None), **design):
        return np.r_[
            model.fit(p[rows], y[rows], **design).to_dict()["low"],
            [*model.confidence_region_],
        ]

    model, counts = changed(evaluator), np.arange(300) % 3
    assert limits(model, sample_weight=counts) == pytest.approx(
        limits(model, np.arange(300).repeat(counts))
    )
    copies = np.arange(300).repeat(3)
    assert limits(model, copies, groups=copies) == pytest.approx(
        limits(model), abs=1e-3
    )
    weights = np.where(y, 0.2 / y.mean(), 0.8 / (1 - y.mean()))
    weighted = changed(model, prevalence=None, weighting="sampling")
    given = changed(model, prevalence=0.2).fit(p, y).to_dict()["estimate"]
    assert given == pytest.approx(
        weighted.fit(p, y, sample_weight=weights).to_dict()["estimate"]
    )


@pytest.mark.parametrize("evaluator", EVALUATORS, ids=label)
def test_workflows(evaluator):
    p, y = cohort()
    X = np.c_[p, (p + np.random.default_rng(1).random(300) / 4) / 1.25]
    first, second = (changed(evaluator).fit(x, y) for x in X.T)
    difference = rs.compare_markers(evaluator, X, y)
    assert difference.estimate == pytest.approx(first.estimate_ - second.estimate_)
    assert difference.low < difference.estimate < difference.high
    assert rs.screen_markers(evaluator, X, y)["low"][1] == second.confidence_region_.low
    table = rs.subgroup_table(
        evaluator, p, y, by=np.arange(300) % 2, groups=np.arange(300) // 2
    )
    pvalues = table.difference(0, 1).pvalue(0), table.heterogeneity_pvalue
    assert np.ptp(stats.norm.isf(np.divide(pvalues, 2))) < 0.05
    is_slope = isinstance(evaluator, rs.RiskCalibration)
    expected = -abs(first.estimate_ - 1) if is_slope else first.estimate_
    assert first.score(p, y) == pytest.approx(expected)


def test_risks_of_zero_and_one_are_counted():
    p, y = cohort()
    p[:3], p[3:5] = 0, 1
    with pytest.warns(
        rs.DegenerateDataWarning, match=r"5 predicted .* 0 \(3\) or 1 \(2\)"
    ):
        model = rs.RiskCalibration().fit(p, y)
    assert np.isfinite([model.to_dict()[x] for x in ("estimate", "low", "high")]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p, y: 100 * p, "divide them by 100"),
        (lambda p, y: special.logit(p), "predict_proba"),
        (lambda p, y: 0 * p + 0.3, "all the same"),
        (lambda p, y: (p + y) / 2, "separate the cases"),
    ],
)
def test_risks_without_a_slope(change, message):
    p, y = cohort()
    with pytest.raises(ValueError, match=message):
        rs.RiskCalibration().fit(change(p, y), y)


def test_a_poor_logistic_fit_warns():
    p, y = cohort(2000)
    with pytest.warns(
        rs.AssumptionWarning, match="intercept's limits may be too narrow"
    ):
        rs.RiskCalibration().fit(special.expit(4 * special.logit(p)), y)
