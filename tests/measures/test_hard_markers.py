"""Ties, extremes and tiny samples: the right answer, or a warning that says why not."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import (
    BOXCOX,
    DEFAULTS,
    SINGLE,
    binormal,
    both_variants,
    changed,
    fit_recording,
    label,
    limits,
    stack,
)

X, Y = stack(*binormal())
ALL = both_variants([*SINGLE, BOXCOX])
AUC = rs.PartialAUCEL(bounds=(0, 1))


def assert_sound(model, x, y):
    """Limits are ordered and in range, and `predict` achieves what is reported."""
    low, high = limits(model).reshape(-1, 2).T
    floor = -np.inf if getattr(model, "scale", "") == "mcclish" else 0
    assert ((floor <= low) & (low <= high) & (high <= 1 + 1e-15)).all()
    assert model.variant == "published" or (low < high).all()
    called = model.predict(x) == model.pos_label_
    diseased = np.asarray(y) == model.pos_label_
    assert (called[diseased].mean(), (~called[~diseased]).mean()) == (
        model.sensitivity_,
        model.specificity_,
    )
    assert np.isfinite(model.threshold_)
    assert model.bandwidth_ is None or np.min(model.bandwidth_) > 0


def test_a_reversed_marker_is_not_flipped():
    data = stack([3, 4, 5, 6], [1, 2, 3.5, 4.5])
    with pytest.warns(rs.ReversedMarkerWarning, match="0.1875.*direction.*pos_label"):
        assert changed(AUC).fit(*data).estimate_ == 0.1875


@pytest.mark.parametrize("model", both_variants(SINGLE), ids=label)
def test_resamples_are_not_flipped_either(model):
    model = changed(model).fit(*stack(*binormal(200, 200, shift=-2)))
    region = model.confidence_region_
    if isinstance(region, rs.JointRegion):
        assert region.youden_bounds[1] < 0.15
    else:
        unflipped = 0.5 if getattr(model, "scale", "") == "mcclish" else 0.1
        assert region.estimate < unflipped
        assert region.high < unflipped + 0.1


def test_ties_count_half():
    assert changed(AUC).fit(*stack([1, 1, 2, 2], [2, 2, 3, 3])).estimate_ == 0.875


@pytest.mark.parametrize("seed", range(4))
def test_equal_optima_go_to_the_higher_specificity(seed):
    order = np.random.default_rng(seed).permutation(6)
    x, y = (a[order] for a in stack([1, 3, 5], [2, 4, 6]))
    assert changed(AUC).fit(x, y).threshold_ == 5.5
    assert rs.LinearCombinationEL().fit(x[:, None], y).specificity_ == 1
    assert rs.YoudenRegionEL(bandwidth=0.1).fit(x, y).estimate_ == (1 / 3, 1)
    assert rs.YoudenRegionEL().fit(x, y).threshold_ == pytest.approx(3.5)


@pytest.mark.parametrize("model", ALL, ids=label)
def test_neighbouring_floats(model):
    x = 1 + np.finfo(float).eps * (np.round(2 * X) + 10)
    assert_sound(changed(model).fit(x, Y), x, Y)


@pytest.mark.parametrize("model", ALL, ids=label)
def test_units_and_order_change_nothing(model):
    x = np.exp(X / 3).astype(np.float32).astype(float)
    order = np.random.default_rng(0).permutation(x.size)
    fits = [
        changed(model).fit(z, Y)
        for z in (x * 1e-12, x * 1e12, x * 1e200, x.astype(np.float32))
    ]
    fits.append(changed(model).fit(x[order], Y[order]))
    if getattr(model, "method", "") != "boxcox":
        fits.append(changed(model).fit(x + 1e9, Y))
        fits.append(changed(model, direction="lower").fit(-x, Y))
    for fitted in fits:
        np.testing.assert_allclose(
            limits(fitted), limits(changed(model).fit(x, Y)), atol=1e-6
        )


def test_ties_move_the_specificity():
    with pytest.warns(rs.TiesWarning, match="0.75 to 1.000"):
        model = rs.SensitivityEL(specificity=0.75).fit(
            *stack([1, 2, 3, 3], [3, 3, 4, 5])
        )
    assert (model.threshold_, model.specificity_, model.sensitivity_) == (3, 1, 0.5)


def test_the_ninth_of_ten_controls():
    with pytest.warns(rs.SmallSampleWarning, match="at least 36 controls"):
        model = rs.SensitivityEL().fit(*stack(np.arange(1, 11), np.arange(5, 15)))
    assert (model.threshold_, model.specificity_) == (9, 0.9)


HARD = {
    "nearly separated": stack([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]),
    "two each": stack([1, 3], [2, 4]),
    "ordinal": (np.clip(np.round(X + 2), 1, 5), Y),
    "binary": (1.0 + (X > 1), Y),
    "mostly at the floor": (np.where(X > 1.2, X, 0.01), Y),
    "detection limit": (np.maximum(np.exp(X), 1.5), Y),
    "constant controls": (np.where(Y, np.exp(X), 1), Y),
    "constant cases": (np.where(Y, 2, np.exp(X)), Y),
    "both constant": (Y + 1.0, Y),
    "separated": (np.exp(X) + 1000 * Y, Y),
    "reversed and separated": (np.exp(X) + 1000 * (1 - Y), Y),
    "outlier": (np.r_[1e6, np.exp(X[1:])], Y),
    "twelve decades": (np.exp(5 * X), Y),
}


@pytest.mark.parametrize("kind", HARD)
@pytest.mark.parametrize("model", ALL, ids=label)
def test_hard_markers_get_sound_limits(model, kind):
    try:
        fitted = changed(model).fit(*HARD[kind])
    except ValueError as error:
        if model.variant == "published" and "Widen the bounds" in str(error):
            return
        raise
    assert_sound(fitted, *HARD[kind])
    assert fitted.warnings_ or (np.diff(limits(fitted))[::2] > 0).all()


@pytest.mark.parametrize("kind", HARD)
@pytest.mark.parametrize("model", both_variants([rs.LinearCombinationEL()]), ids=label)
@pytest.mark.parametrize("columns", [1, 2])
def test_hard_markers_in_a_combination(model, kind, columns):
    x, y = HARD[kind]
    table = np.c_[x, np.arange(x.size) % 3][:, :columns]
    assert_sound(changed(model).fit(table, y), table, y)


@pytest.mark.parametrize("model", DEFAULTS, ids=label)
def test_a_constant_group_is_pointed_out(model):
    with pytest.warns(
        rs.DegenerateDataWarning, match="All 60 controls have the same value"
    ):
        changed(model).fit(*HARD["constant controls"])


@pytest.mark.parametrize("row", [0, -1])
@pytest.mark.parametrize("size", [60, 2000])
def test_one_outlier_barely_moves_the_kernel_cutpoint(row, size):
    x, y = stack(*binormal(size, size))
    clean = rs.YoudenRegionEL(random_state=0).fit(x, y)
    x[row] = 1e6
    spoiled = rs.YoudenRegionEL(random_state=0).fit(x, y)
    assert spoiled.threshold_ == pytest.approx(
        clean.threshold_, abs=clean.bandwidth_[0]
    )
    np.testing.assert_allclose(limits(spoiled), limits(clean), atol=0.01 + 2 / size)


def test_warnings_come_once_from_the_callers_line_and_are_repeated():
    model, caught = fit_recording(
        rs.YoudenRegionEL(region="pivot", n_resamples=50), -X[45:75], Y[45:75]
    )
    kinds = [w.category for w in caught]
    assert kinds == [
        rs.ReversedMarkerWarning,
        rs.ResamplingWarning,
        rs.SmallSampleWarning,
    ]
    assert all(w.filename.endswith("helpers.py") for w in caught)
    assert all(str(w.message) in model.summary() for w in caught)
    assert "n_resamples=200" in str(caught[1].message)


def test_summary_states_the_analysis():
    y = np.where(Y, "ill", "well")
    model = rs.SensitivityEL(pos_label="ill", direction="lower").fit(-X, y)
    text, (low, high) = model.summary(), limits(model)
    assert "50 cases (label 'ill'), 60 controls" in text
    assert (
        f"{model.estimate_:.3f}, 95% confidence interval {low:.3f} to {high:.3f}"
        in text
    )
    assert "hybrid EL (corrected)" in text
    # The rule as printed classifies the subjects as `predict` does.
    np.testing.assert_array_equal(
        float(model.rule_.split("< ")[1]) > -X, model.predict(-X) == "ill"
    )


STUDIES = {
    "asah": ("outcome", "Poor"),
    "coimbra": ("Classification", 2),
    "dmd": ("Class", "carrier"),
    "elas": ("status", 1),
    "pima_te": ("type", "Yes"),
    "pima_tr": ("type", "Yes"),
    "psa": ("status", 1),
    "suicide": ("suicide", "yes"),
    "wieand_pancreas": ("status", 1),
}


@pytest.mark.parametrize("study", STUDIES)
def test_every_marker_of_real_studies(shared, study):
    table, (status, diseased) = shared(f"data/{study}.csv"), STUDIES[study]
    markers = table.drop(columns=status).select_dtypes("number")
    settings = {"pos_label": diseased, "nan_policy": "omit"}
    for name in markers:
        known = table[table[name].notna()]
        for model in ALL:
            if getattr(model, "method", "") != "boxcox" or known[name].min() > 0:
                fitted = changed(model, marker=name, **settings).fit(
                    table, table[status]
                )
                assert_sound(fitted, known, known[status])
    known = markers.dropna()
    for model in both_variants([rs.LinearCombinationEL(**settings)]):
        assert_sound(
            model.fit(markers, table[status]), known, table[status][known.index]
        )


def test_a_rule_that_calls_everyone_diseased_says_so():
    model = rs.SpecificityEL().fit(*stack([0, 0, 1, 2], [0, 0, 3, 4]))
    assert model.rule_ == "marker >= 0 (every subject)"


def draw_with_zeros(rng, size, zeros, mean):
    return rng.exponential(mean, size) * (rng.random(size) > zeros)


# 80% of controls and 30% of cases are 0, and the rest exponential with means 1 and 2.
# Up to a false positive rate f of 0.2, the true positive rate is 0.7 sqrt(5 f).
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (rs.YoudenRegionEL(random_state=0, n_resamples=200), (0.7, 0.8)),
        (rs.PartialAUCEL(), (0.7 * 2 / 3,)),
        (rs.SensitivityEL(), (0.7 * 0.5**0.5,)),
        (rs.SensitivityEL(specificity=0.7), (0.7,)),
        (rs.SpecificityEL(sensitivity=0.5), (1 - (0.5 / 0.7) ** 2 / 5,)),
        (rs.BayesianSensitivityEL(), (0.7 * 0.5**0.5,)),
    ],
    ids=label,
)
def test_mostly_zeros_are_covered_or_warned_of(model, truth):
    rng, silent_misses = np.random.default_rng(0), 0
    for _ in range(200):
        data = stack(
            draw_with_zeros(rng, 100, 0.8, 1), draw_with_zeros(rng, 100, 0.3, 2)
        )
        fitted = changed(model).fit(*data)
        silent_misses += not (
            fitted.warnings_ or fitted.confidence_region_.contains(*truth)
        )
    assert silent_misses <= stats.binom.ppf(0.999, 200, 0.05)
