"""The report's subgroups, baseline, horizon and export, against separate analyses."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs

pytestmark = pytest.mark.filterwarnings("ignore::rocel_sklearn.RocelWarning")
RNG, N = np.random.default_rng(0), 3000
X = RNG.normal(size=(N, 2))
BY = pd.DataFrame(
    {"sex": np.tile(["<b>f", "m"], N // 2), "site": np.minimum(np.arange(N) // 990, 3)}
)
Y = RNG.random(N) < expit(X.sum(axis=1) - 2)
# The model ranks both sexes alike, and overstates the risks of one.
RISKS, OTHER = (
    expit(X.sum(axis=1) - 2 + (BY["sex"] == "m").to_numpy()),
    expit(X[:, 0] - 2),
)
GROUPS = RNG.integers(1500, size=N)


def rows_of(report):
    rows = pd.DataFrame(report.to_dict(full=True))
    return rows.set_index(["section", "subgroup", "parameter"]).sort_index()


def same(row, interval):
    return row[:3].tolist() == pytest.approx([interval.estimate, *interval])


@pytest.fixture(scope="module")
def report():
    return rs.validation_report(
        None,
        RISKS,
        Y,
        thresholds=0.2,
        by=BY,
        baseline=OTHER,
        groups=GROUPS,
        title="<i>Mine",
    )


@pytest.mark.parametrize(
    ("name", "estimator", "measure"),
    [
        ("AUC", rs.AUCEL(), None),
        ("observed-to-expected ratio", rs.RiskCalibration(), "observed_expected"),
        ("calibration slope", rs.RiskCalibration(), None),
        ("specificity at risk 0.2", rs.ThresholdEL(threshold=0.2), "specificity"),
        ("PPV at risk 0.2", rs.ThresholdEL(threshold=0.2), "ppv"),
        ("positive rate at risk 0.2", rs.ThresholdEL(threshold=0.2), "positive_rate"),
    ],
)
def test_each_column_has_the_figures_of_a_subgroup_table(
    report, name, estimator, measure
):
    rows = rows_of(report).loc["By sex"]
    table = rs.subgroup_table(
        estimator, RISKS, Y, by=BY["sex"], measure=measure, groups=GROUPS
    )
    assert same(rows.loc["sex=m", name], table.intervals["m"])
    assert rows.loc["Overall", f"p-value for equal {name}"].estimate == pytest.approx(
        table.heterogeneity_pvalue
    )


def test_the_page_opens_with_what_needs_attention(report):
    page = report._repr_html_()
    opening = html.unescape(page[: page.index("<h2>Cohort")])
    assert "<b>f" not in page
    assert "<i>" not in page
    for finding in (
        "<h1><i>Mine",
        "The risks are too high on average",
        "differs by sex: the observed-to-expected ratio",
        "differs by sex: the sensitivity",
        "20 cases or controls: site=3.",
    ):
        assert finding in opening
    assert "the AUC runs" not in opening


def test_every_number_in_a_table_is_exported(report):
    rows = json.loads(
        json.dumps(report.at_level(0.9).to_dict(full=True), allow_nan=False)
    )
    values = np.array(
        [x for key in ("estimate", "low", "high") for x in rows[key] if x is not None]
    )
    cells = re.findall(r"</td><td[^>]*>([^<]*)", report.at_level(0.9)._repr_html_())
    numbers = re.findall(
        r"(-?[\d,]+\.?(\d*))(%?)", " ".join(x for x in cells if "&lt;" not in x)
    )
    assert len(numbers) > 300
    for text, decimals, percent in numbers:
        distance = np.abs(
            values * (100 if percent else 1) - float(text.replace(",", ""))
        )
        assert distance.min() <= 0.501 * 10 ** -len(decimals)
    assert "Too small" in rows_of(report).loc["By site", "site=3", "AUC"].warnings


def test_the_counts_per_thousand_and_the_range_for_a_new_site(report):
    rows = rows_of(report)
    flagged = rows.loc[
        "Per 1,000 rows", "Overall", "false alarms per 1,000 at risk 0.2"
    ]
    assert flagged.estimate == pytest.approx(1000 * np.mean((RISKS >= 0.2) & ~Y))
    table = rs.subgroup_table(rs.AUCEL(), RISKS, Y, by=BY["site"], groups=GROUPS)
    assert same(
        rows.loc["By site", "New site", "AUC"], table.random_effects().prediction
    )


@pytest.mark.parametrize(
    ("name", "estimator", "measure"),
    [
        ("average precision", rs.AveragePrecisionEL(), None),
        ("calibration intercept", rs.RiskCalibration(), "intercept"),
        ("scaled Brier score", rs.BrierScoreEL(scaled=True), None),
        ("net benefit at risk 0.2", rs.NetBenefitEL(threshold=0.2), None),
        ("specificity at risk 0.2", rs.ThresholdEL(threshold=0.2), "specificity"),
    ],
)
def test_the_differences_from_a_baseline_are_paired(report, name, estimator, measure):
    rows = rows_of(report).loc["Comparison with the baseline", "Overall"]
    gain = rs.compare_markers(
        estimator, np.c_[RISKS, OTHER], Y, measure=measure, groups=GROUPS
    )
    assert same(rows.loc[f"difference in {name}"], gain)
    own, other = rows.estimate[[name, f"baseline's {name}"]]
    assert own - other == pytest.approx(gain.estimate)


def test_a_search_and_a_baseline_model_share_their_folds():
    models, cv = (
        [GridSearchCV(LogisticRegression(), {"C": [0.01]}, cv=2), GaussianNB()],
        KFold(3),
    )
    found = rs.validation_report(models[0], X[:400], Y[:400], baseline=models[1], cv=cv)
    gain = rs.compare_models(rs.BrierScoreEL(), X[:400], Y[:400], models=models, cv=cv)
    assert same(
        rows_of(found).loc[
            "Comparison with the baseline", "Overall", "difference in Brier score"
        ],
        gain,
    )
    assert found.name == "LogisticRegression"


def test_a_rare_outcome_sets_the_axes_and_a_threshold_is_printed_shortly():
    rng = np.random.default_rng(1)
    risks = expit(rng.normal(-5.8, 1, 100_000)).astype("float32")
    y = rng.random(risks.size) < risks**0.9
    found = rs.validation_report(None, risks, y, thresholds=np.float32(0.0402))
    assert found.accuracies[0].rule == "risk >= 0.0402"
    assert found.plot().get_xlim()[1] < 0.1
    at = found.calibration.curve_.risks
    assert found.risks.smooth[10:-5] == pytest.approx(at[10:-5] ** 0.9, rel=0.25)


def test_a_shortened_threshold_keeps_every_subject_on_its_side():
    found = rs.validation_report(None, RISKS, Y, thresholds=RISKS[:10])
    for table in found.accuracies:
        text = table.rule.split()[-1]
        assert len(text) < 12
        assert np.sum(float(text) <= RISKS) == sum(table.counts[:2])


def test_a_report_at_a_horizon():
    event, lost = RNG.exponential(1 / RISKS), RNG.uniform(0, 6, N)
    y = np.c_[np.minimum(event, lost), (event < lost) * RNG.choice([1, 1, 2], N)]
    given = {"horizon": 3, "cause": 1}
    found = rs.validation_report(
        None, RISKS, y, by=BY["sex"], baseline=OTHER, thresholds=0.2, **given
    )
    rows = rows_of(found)
    for name, estimator in {
        "AUC": rs.TimeDependent(rs.AUCEL(), **given),
        "Harrell's C": rs.ConcordanceEL(cause=1),
        "Uno's C": rs.ConcordanceEL(method="uno", **given),
    }.items():
        assert same(
            rows.loc["Discrimination", "Overall", name],
            estimator.fit(RISKS, y).confidence_region_,
        )
    assert rows.loc["Cohort", "Overall", "subjects"].estimate == N
    assert rows.loc[
        "Cohort", "Overall", "mean predicted risk"
    ].estimate == pytest.approx(RISKS.mean())
    men = rs.TimeDependent(rs.RiskCalibration(), **given).fit(RISKS[1::2], y[1::2])
    assert same(
        rows.loc["By sex", "sex=m", "observed-to-expected ratio"],
        men.observed_expected_interval_,
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cause": 1}, "`horizon` too"),
        ({"baseline": OTHER[1:]}, "3000 predicted risks"),
        ({"baseline": GaussianNB()}, "if `model` is one"),
        ({"baseline": 100 * OTHER}, "divide them by 100"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        rs.validation_report(None, RISKS, Y, **settings)


@pytest.mark.parametrize("prevalence", [None, 0.05])
def test_merging_like_subjects_leaves_a_decision_curve_unchanged(prevalence):
    design = {"groups": GROUPS // 9, "sample_weight": np.arange(N) % 3}
    model, risks = rs.NetBenefitEL(prevalence=prevalence), RISKS.round(1)
    curve = rs.decision_curve(model, risks, Y, thresholds=[0.01, 0.2, 0.9], **design)
    for cut, found in zip(curve.thresholds, curve.intervals, strict=True):
        alone = model.set_params(threshold=cut).fit(risks, Y, **design)
        assert [*found] == pytest.approx([*alone.confidence_region_], abs=1e-12)


def test_a_subgroup_without_cases_is_set_beside_its_expected_number():
    found = rs.validation_report(None, RISKS, Y & (BY["site"] > 0), by=BY.to_numpy())
    assert (
        f"column 1=0 has no cases, where the model expects {RISKS[:990].sum():.1f}"
        in " ".join(found.warnings)
    )


def test_survival_models_and_saved_risks_with_a_model_of_censoring():
    Cox = pytest.importorskip("sksurv.linear_model").CoxPHSurvivalAnalysis
    rng, features = np.random.default_rng(2), X[:300]
    event, lost = rng.exponential(1 / RISKS[:300]), rng.uniform(0, 6, 300)
    y = np.c_[np.minimum(event, lost), event < lost]
    found = rs.validation_report(
        Cox(), features, y, cv=2, baseline=Cox(alpha=1e3), horizon=3
    )
    gain = found.concordance[0].estimate - found.baseline.concordance[0].estimate
    assert found.differences[2].estimate == pytest.approx(gain)
    early = Cox().fit(features, np.rec.fromarrays([event < 1, event.clip(max=1)]))
    with pytest.raises(ValueError, match="curves end at time 1"):
        rs.validation_report(early, features, y, horizon=3)
    given, table = (
        {"horizon": 3, "censoring_covariates": [1]},
        np.c_[RISKS[:300], features],
    )
    saved = rs.validation_report(None, table, y, **given)
    assert (
        saved.auc.estimate_
        == rs.TimeDependent(rs.AUCEL(marker=0), **given).fit(table, y).estimate_
    )
    assert saved.risks.quartiles[1] == np.sort(RISKS[:300])[149]
    assert (
        len(
            rs.screen_markers(rs.TimeDependent(rs.AUCEL(), **given), table, y)[
                "estimate"
            ]
        )
        == 3
    )


def test_saved_risks_can_share_a_table_with_the_columns_of_by():
    table = BY.assign(risk=RISKS)
    named = rs.validation_report(None, table, Y, by=["sex", "site"])
    apart = rs.validation_report(None, table["risk"], Y, by=BY)
    assert rows_of(named).equals(rows_of(apart))
    with pytest.raises(ValueError, match="besides any that `by` names; it has 2"):
        rs.validation_report(None, table, Y, by="sex")
    with pytest.raises(ValueError, match=r"^baseline has a missing value"):
        rs.validation_report(None, RISKS, Y, baseline=np.r_[np.nan, OTHER[1:]])


def test_repeating_the_rows_of_a_small_study_does_not_make_it_large():
    once = np.arange(200)
    small = []
    for rows in once, once.repeat(8):
        found = rs.validation_report(
            None, RISKS[rows], Y[rows], by=rows < 150, groups=rows
        )
        text = " ".join(found.summary().split())
        assert "The study is small" in text
        small.append(found.columns[0].too_small())
    assert small[0] == small[1]
    assert len(small[0]) == 1


def test_the_summary_has_the_gain_over_the_baseline_and_no_sentence_is_repeated(report):
    columns = report.to_dict()
    gain = rs.compare_markers(rs.AUCEL(), np.c_[RISKS, OTHER], Y, groups=GROUPS)
    assert columns["parameter"][-1] == "difference in AUC"
    assert columns["low"][-1] == pytest.approx(gain.low)
    sentences = report.methods_text().split(". ")
    assert len(set(sentences)) == len(sentences)
