"""One protocol's cutoff, limits and goals, in every table and sentence."""

import json

import numpy as np
import pytest
from scipy import stats
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import cohen_kappa_score

import rocel_sklearn as rs
from tests.helpers import panel

X, Y = panel(120, 80)
CALLED, BY = X[:, 0] > 0.2, np.arange(200) % 2


def binomial(right, kind):
    test = stats.binomtest(int(np.sum(right)), len(right))
    return pytest.approx([*test.proportion_ci(method=kind)], abs=1e-9)


@pytest.mark.parametrize("kind", ["exact", "wilson"])
def test_the_kind_of_limits_is_chosen_once(kind):
    rule = rs.ThresholdEL(threshold=0.2, marker=0, interval=kind).fit(X, Y)
    cited = {"exact": "Clopper and Pearson", "wilson": "Wilson 1927"}[kind]
    assert [*rule.accuracy_.ppv] == binomial(Y[CALLED], kind)
    assert [*rule.evaluate(X, Y).sensitivity] == binomial(CALLED[Y == 1], kind)
    for model in (rule, FrozenEstimator(rule)):
        groups = rs.subgroup_table(model, X, Y, by=BY, measure="sensitivity")
        assert [*groups.intervals[1]] == binomial(CALLED[(Y == 1) & (BY == 1)], kind)
        table = rs.threshold_table(model, X, Y, thresholds=[0.2, 99])
        for row, called in enumerate([CALLED, X[:, 0] > 99]):
            found = [table[f"specificity_{end}"][row] for end in ("low", "high")]
            assert found == binomial(~called[Y == 0], kind)
    for result in (rule, groups, table):
        assert cited in result.methods_text()
    for result in (rule.accuracy_, groups):
        assert rule.accuracy_.ppv.method in result.plot().get_xlabel()


def test_with_groups_the_summary_says_what_replaces_exact_limits():
    rule = rs.ThresholdEL(marker=0, interval="exact").fit(
        X, Y, groups=np.arange(200) // 2
    )
    assert "which is approximate" in " ".join(rule.summary().split())


@pytest.mark.parametrize("status", [0, 1])
def test_one_class_gives_its_own_rate(status):
    rule = rs.ThresholdEL(threshold=0.2, marker=0, interval="exact", pos_label=1)
    own, expected = (
        (X[status == Y], Y[status == Y]),
        binomial(CALLED[status == Y] == status, "exact"),
    )
    name = ("specificity", "sensitivity")[status]
    assert [*getattr(rule.fit(X, Y).evaluate(*own), name)] == expected
    assert [*getattr(rule.fit(*own).accuracy_, name)] == expected
    assert (rule.predict(X) == CALLED).all()
    assert "PPV" not in rule.summary() + rule.methods_text()
    assert len(rule.plot().get_yticks()) == 1
    assert rule.accuracy_.check_goals(**{name: 0.3}).all_met
    rows = np.tile(np.arange(own[1].size), 2)
    assert [
        *rule.fit(own[0][rows], own[1][rows], groups=rows).confidence_region_
    ] == expected
    with pytest.raises(ValueError, match="set pos_label"):
        rs.ThresholdEL(marker=0).fit(*own)


def test_goals_are_exact_tests_and_all_must_be_met():
    table = (
        rs.ThresholdEL(threshold=0.2, marker=0, interval="exact").fit(X, Y).accuracy_
    )
    goals = table.check_goals(sensitivity=0.6, specificity=0.6, lr_negative=0.9)
    tp, _, _, tn = table.counts
    expected = [
        stats.binomtest(*x, 0.6, "greater").pvalue for x in ((tp, 80), (tn, 120))
    ]
    assert goals["pvalue"][:2] == pytest.approx(expected)
    assert (
        goals["met"].tolist()
        == (goals["pvalue"] < 0.025).tolist()
        == [True, False, True]
    )
    assert not goals.all_met
    assert "Not every goal is met" in goals.summary()
    assert json.loads(json.dumps(goals.to_dict()))["goal"] == [0.6, 0.6, 0.9]
    with pytest.raises(ValueError, match="from 0 to 1"):
        table.check_goals(sensitivity=90)


def test_agreement_uses_none_of_the_words_of_accuracy():
    """The table is the FDA's (2007), whose score limits are 78.8% and 96.4%."""
    test, other = (np.repeat(x, [40, 5, 4, 171]) for x in ([1, 1, 0, 0], [1, 0, 1, 0]))
    rule = rs.ThresholdEL(agreement=True, interval="wilson").fit(test, other)
    table = rule.accuracy_
    assert [*table.positive_agreement] == pytest.approx([0.788, 0.964], abs=5e-4)
    assert [*table.overall_agreement] == binomial(test == other, "wilson")
    assert table.kappa.estimate == pytest.approx(cohen_kappa_score(test, other))
    by, pair = np.arange(220) % 2, np.c_[test, np.roll(test, 3)]
    results = [
        rule,
        rule.evaluate(test, other),
        table.check_goals(positive_agreement=0.75),
    ]
    results += [
        rs.subgroup_table(rule, test, other, by=by),
        rs.compare_markers(rule, pair, other),
    ]
    for result in results:
        text = result.summary() + result.methods_text() + str(result.to_dict())
        assert "positive percent agreement" in text
        assert not any(
            x in text for x in ("sensitivity", "specificity", "PPV", "diseased if")
        )
    for measure in ("overall_agreement", "kappa"):
        gap = rs.compare_markers(rule, pair, other, measure=measure)
        second = getattr(rule.evaluate(pair[:, 1], other), measure)
        assert gap.estimate == pytest.approx(
            getattr(table, measure).estimate - second.estimate
        )
    assert not hasattr(table, "ppv")


def test_only_what_was_asked_for_is_shown():
    rule = rs.ThresholdEL().fit(CALLED, Y)
    assert rule.rule_ == "marker = 1"
    assert "AUC" not in rule.summary() + rule.methods_text()
    assert "region" not in rs.ThresholdEL(marker=0).fit(X, Y).methods_text()
    area = rs.CrossValidatedMarker(rs.LinearCombinationEL(), rs.AUCEL(), cv=2).fit(X, Y)
    assert "diseased if" not in area.summary()


def test_goals_say_when_the_rule_was_chosen_on_the_same_subjects():
    y = np.arange(200) % 2
    x = np.random.default_rng(0).normal(y)
    with pytest.warns(rs.RocelWarning, match="optimistic"):
        table = rs.YoudenRegionEL().fit(x, y).evaluate(x, y)
    text = table.check_goals(sensitivity=0.5).methods_text()
    assert "had been chosen on these subjects" in text
    assert "specified by the analyst" not in text


def test_the_text_on_agreement_does_not_speak_of_disease():
    y = np.arange(200) % 2
    model = rs.ThresholdEL(agreement=True).fit(np.random.default_rng(0).normal(y), y)
    assert "disease" not in model.methods_text() + model.summary()
