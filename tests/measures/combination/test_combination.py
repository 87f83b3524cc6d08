"""The best linear combination: derivatives, the optimum, and its invariances."""

import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.datasets import load_iris
from sklearn.metrics import roc_auc_score

import rocel_sklearn as rs
from rocel_sklearn._measures.combination import pair_sums
from rocel_sklearn._numerics.kernels import KERNELS
from tests.helpers import binormal, limits, panel, slow_el, stack

CHI = stats.chi2.ppf(0.95, 1)
# The Epanechnikov kernel is a beta(2, 2) on [-1, 1].
LAWS = {"gaussian": stats.norm(), "epanechnikov": stats.beta(2, 2, -1, 2)}


def pair_table(coef, X, y, h, kernel):
    scores = X @ coef
    return LAWS[kernel].cdf((scores[y == 1][:, None] - scores[y == 0]) / h)


@pytest.mark.parametrize("kernel", KERNELS)
def test_derivatives_agree_with_finite_differences(kernel):
    X, y = panel()
    coef = np.array([0.8, -0.3, 0.5])

    def at(a):
        return pair_sums.smoothed_auc(a, X, np.ones(110), 60, 0.4, KERNELS[kernel])

    value, gradient, hessian = at(coef)
    steps = 1e-6 * np.eye(3)
    assert value == pytest.approx(pair_table(coef, X, y, 0.4, kernel).mean())
    slopes = [
        (
            pair_table(coef + s, X, y, 0.4, kernel)
            - pair_table(coef - s, X, y, 0.4, kernel)
        ).mean()
        for s in steps
    ]
    np.testing.assert_allclose(gradient, np.array(slopes) / 2e-6, atol=1e-8)
    np.testing.assert_allclose(
        hessian, [(at(coef + s)[1] - at(coef - s)[1]) / 2e-6 for s in steps], atol=1e-6
    )


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("outlier", [0, 1e6])
def test_binned_sums_agree_with_exact_ones(kernel, outlier):
    X, _ = panel(700, 500)
    scores = X @ [3.0, 1, -1]
    scores[[0, -1]] += outlier
    exact, binned = (
        f(scores, X, np.ones(1200), 700, KERNELS[kernel])
        for f in (pair_sums.exact_sums, pair_sums.binned_sums)
    )
    assert not np.array_equal(exact.level, binned.level)
    np.testing.assert_allclose(binned.level, exact.level, atol=0.1)
    np.testing.assert_allclose(binned.slope, exact.slope, atol=0.5)
    np.testing.assert_allclose(
        binned.cross, exact.cross, atol=0.05 * np.abs(exact.cross).max()
    )


@pytest.mark.parametrize("variant", ["corrected", "published"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_binned_fit_gives_the_exact_limits(monkeypatch, variant, kernel):
    X, y = panel(400, 300)
    X = np.exp(X)
    model = rs.LinearCombinationEL(variant=variant, kernel=kernel)
    binned = limits(model.fit(X, y))
    monkeypatch.setattr(pair_sums, "_EXACT_PAIRS", 10**9)
    np.testing.assert_allclose(binned, limits(model.fit(X, y)), rtol=0, atol=1e-3)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("sign", [1, -1])
def test_published_fit_follows_the_paper(kernel, sign):
    X, y = panel()
    X[:, 0] *= 2 * sign
    m, n, h = 60, 50, 110 ** (-1 / 7)
    model = rs.LinearCombinationEL(
        variant="published", kernel=kernel, bandwidth_exponent=1 / 7
    ).fit(X, y)
    best = optimize.minimize(
        lambda rest: -pair_table(np.r_[sign, rest], X, y, h, kernel).mean(),
        [0.0, 0.0],
        method="Powell",
        tol=1e-10,
    )
    np.testing.assert_allclose(model.coef_, np.r_[sign, best.x], atol=2e-3)
    table = pair_table(model.coef_, X, y, h, kernel)
    auc, placements = table.mean(), table.mean(axis=1)
    same_case = (table.T @ table / n)[~np.eye(m, dtype=bool)].mean() - auc**2
    same_control = (table @ table.T / m)[~np.eye(n, dtype=bool)].mean() - auc**2
    gamma = m * placements.var() / (m * same_case + n * same_control)
    assert model.estimate_ == pytest.approx(auc)
    for limit in model.confidence_region_:
        assert gamma * slow_el(placements - limit) == pytest.approx(CHI)


def test_qin_and_zhou():
    controls, cases = binormal()
    x, y = stack(controls, cases)
    model = rs.LinearCombinationEL(variant="published", bandwidth=0).fit(x[:, None], y)
    table = cases[:, None] > controls
    by_case, by_control = table.mean(axis=1), table.mean(axis=0)
    gamma = (
        60 * by_case.var() / (60 * by_case.var(ddof=1) + 50 * by_control.var(ddof=1))
    )
    assert model.estimate_ == pytest.approx(roc_auc_score(y, x))
    for limit in model.confidence_region_:
        assert gamma * slow_el(by_case - limit) == pytest.approx(CHI)


def test_normal_markers_give_su_and_lius_answer():
    X, y = panel(20_000, 20_000)
    model = rs.LinearCombinationEL().fit(X * [1, 10, 100], y)
    np.testing.assert_allclose(
        model.coef_ * [1, 10, 100] / model.coef_[0], [1, 0.5, 0], atol=0.04
    )
    assert model.estimate_ == pytest.approx(
        stats.norm.cdf(np.sqrt(1.25 / 2)), abs=0.006
    )


@pytest.mark.parametrize("size", [40, 300])
@pytest.mark.parametrize("seed", range(3))
def test_units_signs_and_order_change_nothing(size, seed):
    X, y = panel(size, size, 4, seed)
    X = np.exp(X)
    rows, columns = np.random.default_rng(0).permutation(2 * size), [2, 0, 3, 1]
    other = (X * [1e-12, -3, 1e12, -1] + [0, 5, 0, 1e3])[rows][:, columns]
    first = rs.LinearCombinationEL().fit(X, y)
    second = rs.LinearCombinationEL().fit(other, y[rows])
    np.testing.assert_allclose(limits(first), limits(second), atol=1e-7)
    np.testing.assert_array_equal(first.predict(X)[rows], second.predict(other))


@pytest.mark.parametrize("variant", ["corrected", "published"])
@pytest.mark.parametrize("extra", ["duplicate", "collinear", "constant", "all first"])
def test_redundant_columns_change_nothing(variant, extra):
    X, y = panel()
    columns = {
        "duplicate": X[:, 1],
        "collinear": X @ [1, -2, 0.5],
        "constant": 0 * y + 7.1,
    }
    wider = (
        np.c_[X, columns[extra]]
        if extra in columns
        else np.c_[columns["constant"], X[:, 0], X]
    )
    model = rs.LinearCombinationEL(variant=variant)
    expected = [model.fit(X, y).apparent_auc_, *limits(model)]
    assert [model.fit(wider, y).apparent_auc_, *limits(model)] == pytest.approx(
        expected, abs=1e-7
    )


def test_a_leading_collinear_column_changes_nothing():
    X, y = panel()
    first, second = (
        rs.LinearCombinationEL().fit(Z, y) for Z in (X, np.c_[X.sum(axis=1), X])
    )
    assert second.apparent_auc_ == pytest.approx(first.apparent_auc_, abs=1e-9)


@pytest.mark.parametrize("cells", [(0, 0), (0, slice(None)), (-1, 1)])
@pytest.mark.parametrize("size", [60, 400])
def test_one_outlier_barely_moves_the_combination(cells, size):
    X, y = panel(size, size)
    spoiled = X.copy()
    spoiled[cells] = 1e6
    clean = rs.LinearCombinationEL().fit(X, y)
    model = rs.LinearCombinationEL().fit(spoiled, y)
    # One subject holds 1 / size of the pairs.
    assert model.score(X, y) == pytest.approx(clean.apparent_auc_, abs=1 / size)
    np.testing.assert_allclose(limits(model), limits(clean), atol=2 / size)


def test_noise_is_not_mistaken_for_a_marker():
    rng, y = np.random.default_rng(0), np.repeat([0, 1], 50)
    models = [
        rs.LinearCombinationEL().fit(rng.normal(size=(100, 6)), y) for _ in range(60)
    ]
    assert np.mean([m.apparent_auc_ for m in models]) > 0.6
    assert sum(m.confidence_region_.low > 0.5 for m in models) <= stats.binom.ppf(
        0.999, 60, 0.05
    )


def test_separation_widens_with_the_number_of_markers():
    lows = []
    for d in (1, 4):
        X, y = panel(30, 30, d)
        X[y == 1, 0] += 20
        with pytest.warns(rs.DegenerateDataWarning, match="separates"):
            lows.append(rs.LinearCombinationEL().fit(X, y).confidence_region_.low)
    # One marker has no direction to choose, so it has a fixed marker's bound.
    assert lows[0] == pytest.approx(0.025 ** (1 / 30), abs=1e-3)
    assert lows[1] < lows[0] - 0.02


def test_transform_and_the_rule(wdbc):
    X, y = wdbc[0].iloc[:, [1, 4, 8]], 1 - wdbc[1]
    model = rs.LinearCombinationEL(pos_label=0).fit(X, y)
    scores = model.transform(X)
    np.testing.assert_allclose(scores, X.to_numpy() @ model.coef_[:, None])
    assert model.apparent_auc_ == pytest.approx(roc_auc_score(y == 0, scores))
    assert model.score(X, y) == pytest.approx(model.apparent_auc_)
    np.testing.assert_array_equal(
        model.predict(X) == 0, scores[:, 0] > model.threshold_
    )
    assert list(model.get_feature_names_out()) == ["linearcombinationel0"]


def test_equal_rows_stay_tied():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(301, 9)) * 0.1
    y = X[:, :3].sum(axis=1) + rng.normal(0, 0.1, 301) > 0.15
    scores = rs.LinearCombinationEL().fit(X, y).transform(X)
    assert np.unique(scores).size == len(np.unique(X, axis=0))


def test_a_seed_shuffles_the_folds_only():
    X, y = panel()
    first, again, other = (
        rs.LinearCombinationEL(random_state=s).fit(X, y) for s in (0, 0, 1)
    )
    np.testing.assert_array_equal(limits(first), limits(again))
    np.testing.assert_array_equal(first.coef_, other.coef_)


@pytest.mark.parametrize("shift", [0.5, 1.8])
def test_limits_lie_where_the_statistic_crosses(shift):
    y = np.repeat([0, 1], 25)
    for seed in range(30):
        X = np.random.default_rng(seed).normal(size=(50, 2)) + shift * y[:, None]
        region = rs.LinearCombinationEL().fit(X, y).confidence_region_
        grid = np.linspace(0.5, 1, 41)
        np.testing.assert_array_equal(region.contains(grid), region.pvalue(grid) > 0.05)


def test_one_column_needs_no_correction(wdbc):
    X, y = wdbc
    for name in X.columns[[0, 1, 4, 20]]:
        plain = rs.PartialAUCEL(bounds=(0, 1)).fit(X[name], y)
        model = rs.LinearCombinationEL().fit(X[[name]], y)
        np.testing.assert_allclose(limits(model), limits(plain), atol=1e-3)


def test_a_cluster_of_wild_rows():
    X, y = panel(30, 30, 8)
    X[:5] = 1e9
    model = rs.LinearCombinationEL().fit(X, y)
    assert (
        model.apparent_auc_
        >= rs.LinearCombinationEL().fit(X[5:], y[5:]).apparent_auc_ - 5 / 30
    )


@pytest.mark.parametrize(
    ("study", "status", "columns"),
    [
        ("wieand_pancreas", "status", ["ca199", "ca125"]),
        ("dmd", "Class", ["CK", "H"]),
        ("asah", "outcome", ["s100b", "ndka"]),
        ("coimbra", "Classification", ["Glucose", "Resistin"]),
    ],
)
def test_skewed_markers_reach_the_best_of_all_directions(
    shared, study, status, columns
):
    table = shared(f"data/{study}.csv")
    X, y = table[columns].to_numpy(), table[status] == table[status][0]
    angles = np.linspace(0, 2 * np.pi, 3000)
    scores = X / stats.iqr(X, axis=0) @ [np.cos(angles), np.sin(angles)]
    pairs = stats.mannwhitneyu(scores[y], scores[~y]).statistic
    best = pairs.max() / (y.sum() * (~y).sum())
    assert rs.LinearCombinationEL().fit(X, y).apparent_auc_ > best - 0.01


@pytest.mark.parametrize("shift", [8, 12, 15.5, 30])
def test_widely_separated_classes_get_a_separating_direction(shift):
    y = np.repeat([0, 1], 30)
    for seed in range(8, 20):
        X = np.random.default_rng(seed).normal(size=(60, 2))
        X[:, 0] += shift * y
        model = rs.LinearCombinationEL().fit(X.round(2), y)
        assert model.apparent_auc_ == 1
        assert model.estimate_ > 0.99


def test_two_iris_species_are_separated():
    X, y = load_iris(return_X_y=True)
    model = rs.LinearCombinationEL().fit(X[y != 1][:, [0, 2]], y[y != 1])
    assert model.apparent_auc_ == 1
