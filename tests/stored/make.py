"""Store one fitted object of each kind, with its answers, in the current format.

Run `python -m tests.stored.make` once for each new format version, on the oldest
supported numpy. Files of earlier versions stay as they are. With the argument "more" it
stores a second file, of further settings and of the scorers.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
from scipy import stats
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from rocel_sklearn._persistence import FORMAT_VERSION
from tests.helpers import BOXCOX, SINGLE, both_variants, changed, panel


def answers(thing, X):
    """Return numbers that need the whole stored state to compute."""
    if isinstance(thing, rs.Posterior):
        return np.r_[thing.ppf([0.1, 0.9]), thing.mean()]
    if isinstance(thing, dict):
        return thing["low" if "low" in thing else "sensitivity_low"]
    if hasattr(thing, "default"):
        scores = {f"split{k}_test_score": [0, 1 + k / 9] for k in range(3)}
        return np.array([thing({"params": [thing.default, {}], **scores})])
    if callable(thing):
        y = np.arange(len(X)) >= len(X) / 2
        # Nobody is censored at the horizon itself, which format 3 counted as before it.
        times = np.arange(y.size)[::-1] - 1e-9 * ~y
        given = np.c_[times, y] if "horizon" in vars(thing) else y
        return np.array([thing(rs.AUCEL(marker=0).fit(X, y), X, given)])
    if isinstance(thing, rs.RocBand | rs.CalibrationCurve | rs.DecisionCurve):
        return thing.at_level(0.8).low
    if isinstance(thing, rs.RocPosterior):
        return np.r_[[*thing.auc()], [*thing.youden_index()]]
    if isinstance(thing, rs.ValidationReport | rs.ClassTable | rs.HorizonTable):
        return np.array(thing.at_level(0.8).to_dict()["low"])
    if isinstance(thing, rs.RandomEffects | rs.ReaderStudy | rs.PairedAccuracy):
        return np.array(thing.at_level(0.8).to_dict()["low"])
    if isinstance(thing, rs.ZoneTable):
        return np.array(thing.at_level(0.8).to_dict()["share_low"])
    if isinstance(thing, rs.SubgroupTable):
        return answers(thing.difference(*thing.subgroups), X)
    if isinstance(thing, rs.CovariateAdjusted):
        X = X.clip(max=[np.inf, 0]) if thing.model == "strata" else X
    if isinstance(thing, rs.SampleSize):
        return np.r_[thing.n_cases, thing.n_controls, thing.rounds.ravel()]
    if isinstance(thing, rs.Accuracy | rs.Agreement):
        return np.r_[thing.counts, thing.at_level(0.8).to_dict()["low"]]
    if isinstance(thing, rs.JointRegion):
        other = thing.at_level(0.8)
        return np.r_[np.ravel(other.bounds), thing.pvalue(0.6, 0.7)]
    if isinstance(thing, rs.Interval):
        return np.r_[[*thing], [*thing.at_level(0.8)], thing.pvalue(0.6)]
    scores = thing.decision_function(X[:3]) if hasattr(thing, "threshold_") else []
    return np.r_[scores, answers(thing.confidence_region_, X)]


def build():
    X, y = panel(20, 20, 2)
    X, apart = np.exp(X), X + 9 * y[:, None]
    single = [changed(model, marker=0) for model in both_variants([*SINGLE, BOXCOX])]
    for model in single:
        if "n_resamples" in model.get_params():
            model.set_params(n_resamples=200)
    things = [
        model.fit(X, y)
        for model in [*single, *both_variants([rs.LinearCombinationEL()])]
    ]
    region = things[0].confidence_region_
    rate = rs.SensitivityEL(marker=0)
    bayesian = rs.BayesianSensitivityEL(marker=0, random_state=0)
    things += [
        rs.CrossValidatedMarker(rs.LinearCombinationEL(), rs.SensitivityEL()).fit(X, y),
        rs.PartialAUCEL(marker=0).fit(apart, y),
        rs.LinearCombinationEL().fit(apart, y),
        region.to_predictive_values(0.3),
        things[0].threshold_interval_,
        things[0].youden_interval_,
        rs.YoudenRegionEL(marker=0, method="empirical", specificity_weight=2).fit(X, y),
        region.to_likelihood_ratios(),
        rs.compare_markers(rs.PartialAUCEL(), X, y),
        rs.compare_markers(rs.SensitivityEL(random_state=0), X, y),
        rs.compare_markers(rs.BayesianSensitivityEL(), X, y),
        rs.BayesianSensitivityEL(marker=0).fit(apart, y),
        rs.YoudenRegionEL(marker=0).fit(X, y, groups=np.arange(40) % 15),
        rs.SensitivityEL(marker=0, weighting="sampling").fit(
            X, y, sample_weight=X[:, 1]
        ),
        rs.CrossValidatedMarker(things[0], rs.SensitivityEL(), cv="prefit").fit(X, y),
        rs.roc_band(rs.SensitivityEL(marker=0), X, y, specificities=[0.5, 0.8]),
        rs.AUCEL(marker=0).fit(X, y),
        rs.ThresholdEL(marker=0, threshold=1.5, inclusive=True).fit(X, y),
        rs.ThresholdEL(marker=0, threshold=1e3).fit(X, y).accuracy_,
        things[0].evaluate(X, y, prevalence=0.1),
        rs.ThresholdEL(marker=0, threshold=1.5, weighting="sampling")
        .fit(X, y, sample_weight=5 - 4 * y)
        .accuracy_,
        rs.compare_markers(rs.ThresholdEL(threshold=1.5), X, y, measure="sensitivity"),
        rs.compare_markers(rs.YoudenRegionEL(), X, y),
        rs.compare_groups(rs.AUCEL(marker=0), X, y, by=np.arange(40) % 2),
        rs.AUCEL(marker=0, calibration="bootstrap", random_state=0).fit(X, y),
        rs.roc_band(rate, X, y, specificities=[0.5, 0.8], simultaneous=True),
        rs.compare_curves(rate, X, y, specificities=[0.5, 0.8]),
        rs.roc_posterior(bayesian, X, y),
        rs.sample_size(rs.AUCEL(), auc=0.8, null_value=0.5, random_state=0),
    ]
    for model in (rs.AUCEL(marker=0), changed(rate, random_state=0)):
        things.append(changed(model, variant="classical").fit(X, y))
    things.append(things[0].evaluate(X, y, interval="wilson"))
    adjusted = rs.CovariateAdjusted(
        rate, covariates=[1], model="spline", variance="modelled"
    )
    things += [
        adjusted.fit(X, y),
        changed(adjusted, model="strata").fit(X.clip(max=[np.inf, 0]), y),
        rs.subgroup_table(rate, X, y, by=np.arange(40) % 2, shared_controls=True),
        rs.subgroup_table(
            rs.AUCEL(marker=0, variant="classical"), X, y, by=X[:, 1] > 1
        ),
    ]
    risks, brier = X / (1 + X), rs.BrierScoreEL(marker=0)
    things += [brier.fit(risks, y), rs.compare_markers(brier, risks, y)]
    calibration = rs.RiskCalibration(marker=0).fit(risks, y)
    benefit = rs.NetBenefitEL(marker=0, threshold=0.6).fit(risks, y)
    things += [
        calibration,
        calibration.curve_,
        benefit,
        rs.decision_curve(benefit, risks, y, thresholds=[0.5, 0.7]),
        rs.validation_report(GaussianNB().fit(X, y), X, y, thresholds=0.5),
    ]
    zone = rs.GreyZoneEL(marker=0).fit(X, y)
    things += [zone, zone.evaluate(X, y), changed(rate, assurance=0.7).fit(X, y)]
    three, times = np.arange(40) % 3, np.c_[np.arange(1, 41), np.arange(40) % 3]
    volume = rs.VolumeEL(marker=0).fit(X, three)
    by_time = rs.TimeDependent(rate, horizon=20, cause=1).fit(X, times)
    things += [
        volume,
        volume.evaluate(X, three),
        rs.CrossValidatedMarker(GaussianNB(), rs.MultiClassAUCEL()).fit(X, three),
        by_time,
        rs.horizon_table(by_time, X, times, horizons=[10, 20]),
        rs.make_horizon_auc_scorer(20),
    ]
    for model in (rate, changed(rate, variant="published"), bayesian):
        gap = rs.compare_operating_points(model, X, y, at=(0.8, 0.5))
        things += [gap, gap.region]
    statuses = np.c_[times[:, :1].astype(object), np.where(three, "died", "alive")]
    things += [
        rs.AveragePrecisionEL(marker=0).fit(X, y),
        rs.screen_markers(rs.AUCEL(), X, y, alternative="two-sided"),
        rs.compare_all_markers(rs.AUCEL(), X, y),
        rs.compare_markers(rate, np.c_[X[:, 0], X[:, 1] > 1], y),
        rs.cautious_refit(bandwidth=1),
        rs.ConcordanceEL(marker=0, cause=1).fit(X, times),
        rs.make_concordance_scorer(),
        rs.validation_report(None, risks[:, 0], y, by=three, baseline=risks[:, 1]),
        by_time.survival_curves(X, times),
        rs.sample_size(
            changed(by_time, evaluator=rs.AUCEL(marker=0)),
            pilot=(X, times),
            width=0.5,
            random_state=0,
        ),
        rs.compare_rules(rs.ThresholdEL(threshold=1.5), X, y, margin=0.1),
        rs.ThresholdEL(marker=0, threshold=1.5, agreement=True).fit(X, y).accuracy_,
        rs.ThresholdEL(marker=0, threshold=1.5)
        .fit(X, y)
        .accuracy_.check_goals(sensitivity=0.5),
        rs.GreyZoneEL(marker=0, thresholds=(1, 2), nan_policy="invalid").fit(X, y),
        rs.sample_size(rs.ThresholdEL(), sensitivity=0.9, null_value=0.7),
        rs.LogLossEL(marker=0).fit(risks, y),
        rs.MultiLabel(rs.AUCEL()).fit(X, np.c_[y, y]),
        rs.subgroup_table(rs.AUCEL(marker=0), X, y, by=three).ratio(0, 1),
        rs.subgroup_table(rs.AUCEL(marker=0), X, y, by=three).random_effects(),
        rs.reader_study(
            rs.AUCEL(),
            X.T.ravel(),
            np.tile(y, 2),
            readers=np.arange(80) // 40,
            groups=np.arange(80) % 40,
        ),
        rs.CrossValidatedMarker(GaussianNB(), rs.AUCEL(), cv=0.5).fit(X, y),
        rs.LinearCombinationEL(n_resamples=20, random_state=0).coef_intervals(X, y),
        rs.threshold_table(rs.ThresholdEL(marker=0), X, y, thresholds=[1, 2]),
        rs.TimeDependent(rate, horizon=20, censored="alive").fit(X, statuses),
    ]
    return X, [(thing, answers(thing, X)) for thing in things]


def build_more():
    X, y = panel(20, 20, 2)
    X, groups, half = np.exp(X), np.arange(40) % 15, np.arange(40) % 2
    first, drawn = {"marker": 0}, {"n_resamples": 200, "random_state": 0}
    combination = rs.LinearCombinationEL()
    rate = rs.SpecificityEL(**first, **drawn)
    bayesian = rs.BayesianSensitivityEL(**first, **drawn)
    rule = rs.ThresholdEL(marker=0, threshold=1.5)
    evaluators = rs.AUCEL(), rs.YoudenRegionEL(), rs.ThresholdEL(threshold=0)
    things = [
        rs.youden_scorer,
        rs.make_partial_auc_scorer((0.5, 1), axis="tpr", scale="mcclish"),
        rs.make_sensitivity_scorer(0.8),
        changed(bayesian, prior=stats.beta(4, 2)).fit(X, y).confidence_region_,
        changed(bayesian, prior="entropy").fit(X, y).posterior_,
        changed(rate, calibration="bootstrap", direction="lower").fit(-X, y),
        changed(combination, calibration="bootstrap", **drawn).fit(X, y),
        changed(combination).fit(X, y, groups=groups),
        changed(rule).fit(X, y, groups=groups),
        changed(rule).fit(X, y, sample_weight=1 + half).confidence_region_,
        changed(rule).fit(X, y).evaluate(X, y, interval="exact", groups=groups),
        rs.AUCEL(marker=0, nan_policy="omit").fit(np.where(X > 9, np.nan, X), y),
        *(rs.CrossValidatedMarker(combination, x).fit(X, y) for x in evaluators),
        rs.CrossValidatedMarker(combination, bayesian, cv=3).fit(X, y, groups),
        rs.compare_models(rs.AUCEL(), X, y, models=(combination, rule), cv=3),
        rs.compare_markers(rule, X, y, groups=groups),
        rs.roc_band(bayesian, X, y, specificities=[0.5, 0.8], groups=groups),
        rs.roc_posterior(bayesian, X, y, groups=groups).band([0.5, 0.8]),
        rs.sample_size(rule, pilot=(X, y), width=0.5, random_state=0),
    ]
    for model in (rate, bayesian, rs.YoudenRegionEL(marker=0), rule):
        things.append(rs.compare_groups(model, X, y, by=half))
    for model in (rs.AUCEL(), rate, bayesian):
        things.append(rs.compare_markers(changed(model, variant="published"), X, y))
    for model in both_variants([changed(rate, method="influence"), bayesian]):
        gap = rs.compare_operating_points(model, X, y, at=(0.5, 0.8))
        things += [gap, gap.region]
    things.append(rs.roc_posterior(changed(bayesian, variant="published"), X, y))
    return X, [(thing, answers(thing, X)) for thing in things]


if __name__ == "__main__":
    more = sys.argv[1:] == ["more"]
    name = f"format_{FORMAT_VERSION}{'_more' * more}.pkl"
    with Path(__file__).with_name(name).open("xb") as file:
        pickle.dump(build_more() if more else build(), file, protocol=4)
