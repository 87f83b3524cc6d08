"""F1, the Matthews correlation and the positive rate, wherever a rule is evaluated."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import f1_score, matthews_corrcoef

import rocel_sklearn as rs
from tests.helpers import panel

X, Y = panel(150, 50)
RULE = rs.ThresholdEL(threshold=0.6, marker=0)
DIRECT = {
    "f1": f1_score,
    "mcc": matthews_corrcoef,
    "positive_rate": lambda _, called, sample_weight=None: np.average(
        called, weights=sample_weight
    ),
}


@pytest.mark.parametrize("prevalence", [None, 0.02])
@pytest.mark.parametrize("name", DIRECT)
def test_evaluate_and_the_threshold_table_agree(name, prevalence):
    weights = prevalence and np.where(Y, prevalence / 50, (1 - prevalence) / 150)
    cuts = [0.6, X[:, 0].min(), 99]
    table = rs.threshold_table(RULE, X, Y, thresholds=cuts, prevalence=prevalence)
    for row, cut in enumerate(cuts):
        rule = rs.ThresholdEL(threshold=cut, marker=0).fit(X, Y)
        found = getattr(rule.evaluate(X, Y, prevalence=prevalence), name)
        assert found.estimate == pytest.approx(
            DIRECT[name](Y, X[:, 0] > cut, sample_weight=weights)
        )
        listed = [table[name + end][row] for end in ("", "_low", "_high")]
        assert listed == pytest.approx([found.estimate, *found], abs=1e-4)
        assert found.low < found.high


@pytest.mark.parametrize("name", DIRECT)
def test_comparisons_subgroups_and_copies_of_subjects(name):
    first, second = (DIRECT[name](Y, x > 0.6) for x in X.T[:2])
    gap = rs.compare_markers(RULE, X, Y, measure=name)
    assert gap.estimate == pytest.approx(first - second)
    rows, by = np.tile(np.arange(200), 3), np.arange(200) % 2
    copies = rs.compare_markers(RULE, X[rows], Y[rows], measure=name, groups=rows)
    assert [*copies] == pytest.approx([*gap], abs=1e-3)
    own = getattr(RULE.fit(X[::2], Y[::2]).accuracy_, name)
    table = rs.subgroup_table(
        RULE, X[rows], Y[rows], by=by[rows], measure=name, groups=rows
    )
    assert [*table.intervals[0]] == pytest.approx([*own], abs=1e-3)


@pytest.mark.parametrize("name", ["f1", "mcc"])
def test_large_samples_have_the_bootstrap_s_limits(name):
    cells, rng = np.array([7000, 900, 500, 1600]), np.random.default_rng(0)
    y, called = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    draws = [
        DIRECT[name](y, called, sample_weight=x)
        for x in rng.multinomial(10_000, cells / 10_000, 400)
    ]
    found = getattr(
        rs.ThresholdEL().fit(called, y, sample_weight=cells).accuracy_, name
    )
    assert (found.high - found.low) / 3.92 == pytest.approx(np.std(draws), rel=0.1)


def test_they_are_shown_only_on_request():
    table = RULE.fit(X, Y).evaluate(X, Y, interval="exact")
    assert "f1" not in table.to_dict()["measure"]
    assert table.to_dict(["ppv", "f1"])["measure"] == ["ppv", "f1"]
    assert "Matthews" in table.summary("all")
    exact = stats.binomtest(int((X[:, 0] > 0.6).sum()), 200).proportion_ci(0.8)
    assert [*table.at_level(0.8).positive_rate] == pytest.approx([*exact])


def test_the_published_scores_of_the_ecg_study(shared):
    """Ribeiro et al. (2020), table 2."""
    data = shared("data/ecg.csv")
    y = data.filter(like="truth_")
    for who, expected in (
        ("model_", [0.897, 0.944, 1, 0.882, 0.870, 0.960]),
        ("residents_", [0.776, 0.917, 0.947, 0.882, 0.769, 0.882]),
    ):
        found = rs.MultiLabel(rs.ThresholdEL(), measure="f1").fit(
            data.filter(like=who), y
        )
        assert found.to_dict()["estimate"][1:] == pytest.approx(expected, abs=5e-4)
    for average, expected in (("macro", 0.938309), ("weighted", 0.950921)):
        model = rs.MultiLabel(rs.AveragePrecisionEL(), average=average)
        assert model.fit(data.filter(like="risk_"), y).estimate_ == pytest.approx(
            expected, abs=1e-6
        )
    text = " ".join(
        rs.AUCEL().fit(data["risk_1dAVb"], y["truth_1dAVb"]).summary().split()
    )
    assert "28 cases cannot rule out" in text


@pytest.mark.parametrize("model", [rs.AUCEL(), rs.AveragePrecisionEL()])
def test_the_allowance_is_mentioned_only_where_it_sets_a_limit(model):
    assert "unobserved" not in model.fit(X[:, 0], Y).summary()
    text = " ".join(model.fit(X[:, 0] + 3 * Y, Y).summary().split())
    assert (text.count("unobserved subjects"), text.count("50 cases")) == (1, 2)
