"""A p-value is that of the test that is named, and the Methods text is true."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import follow_up

X = np.repeat([1, 0, 0, 1], [45, 5, 30, 10])
Y = np.repeat([1, 0], [50, 40])
RULE = rs.ThresholdEL().fit(X, Y)


@pytest.mark.parametrize("alternative", ["greater", "less"])
@pytest.mark.parametrize("null", [0.5, 0.85, 0.9, 0.91, 0.99])
def test_one_sided_pvalues_of_a_proportion(null, alternative):
    table = RULE.evaluate(X, Y, interval="exact")
    for interval, k, n in ((table.sensitivity, 45, 50), (table.ppv, 45, 55)):
        exact = stats.binomtest(k, n, null, alternative=alternative).pvalue
        assert interval.pvalue(null, alternative) == pytest.approx(exact)
    mid_p = stats.binomtest(45, 50, null, alternative=alternative).pvalue
    mid_p -= stats.binom.pmf(45, 50, null) / 2
    assert RULE.accuracy_.sensitivity.pvalue(null, alternative) == pytest.approx(mid_p)


@pytest.mark.parametrize("kind", [rs.AUCEL, rs.PartialAUCEL])
def test_a_classical_difference_from_a_perfect_subgroup(kind):
    g = np.random.default_rng(1)
    y = g.random(200) < 0.4
    x, by, groups = g.normal(4 * y), g.choice(["a", "b"], 200), g.integers(0, 100, 200)
    model = kind(variant="classical", random_state=0)
    table = rs.subgroup_table(model, x, y, by=by, groups=groups)
    assert max(table.to_dict()["estimate"]) == 1
    difference = table.difference("a", "b")
    inside = 1e-9 * np.sign(difference.estimate)
    assert difference.pvalue(0) == pytest.approx(difference.pvalue(inside), abs=1e-3)
    assert 0 in difference
    if kind is rs.AUCEL:
        assert difference.pvalue(0) == pytest.approx(0.297, abs=0.005)


def test_limits_are_called_exact_only_for_independent_rows():
    text = RULE.evaluate(X, Y, interval="exact").methods_text()
    assert "the exact method (Clopper and Pearson 1934)" in text
    assert text.endswith(", in Python.")
    assert "corrections" not in text
    graded = RULE.evaluate(X + np.arange(90) / 200, Y, interval="exact").methods_text()
    assert "The limits of the AUC used the software's corrections" in graded
    markers, times = follow_up()
    censored = rs.TimeDependent(rs.ThresholdEL(marker=0), horizon=4, cause=1)
    for table in (
        RULE.evaluate(X, Y, interval="exact", groups=np.arange(90) // 2),
        censored.fit(markers, times).evaluate(markers, times, interval="exact"),
    ):
        assert "Clopper" not in table.methods_text() + table.sensitivity.method
        assert "approximate" in table.methods_text()


def test_the_text_does_not_say_when_a_rule_was_fixed():
    by = np.arange(90) % 2
    for result in (RULE, rs.subgroup_table(RULE, X, Y, by=by)):
        assert "beforehand" not in result.methods_text()
        assert "marker = 1 was specified by the analyst" in result.methods_text()


def test_a_horizon_table_gives_the_cohort_and_each_horizon():
    markers, y = follow_up()
    model = rs.TimeDependent(rs.AUCEL(marker=0), horizon=4, cause=1)
    text = rs.horizon_table(model, markers, y, horizons=[2, 5]).methods_text()
    first, second = (np.sum((y[:, 0] <= t) & (y[:, 1] == 1)) for t in (2, 5))
    assert text.startswith("In a cohort of 300 subjects, we assessed")
    assert f"time 2 and 5; there were {first} and {second} of them" in text
    assert (
        model.fit(markers, y).methods_text().startswith("In a cohort of 300 subjects")
    )
