"""What must not change any estimator's results, alone or in a wrapper."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import rocel_sklearn as rs
from tests.helpers import changed, label

RANKS = [
    rs.AUCEL(marker=0),
    rs.PartialAUCEL(marker=0),
    rs.SensitivityEL(marker=0, specificity=0.8),
    rs.SpecificityEL(marker=0, sensitivity=0.8, method="influence"),
    rs.BayesianSensitivityEL(marker=0, specificity=0.8),
    rs.BayesianSpecificityEL(marker=0, sensitivity=0.8),
    rs.YoudenRegionEL(marker=0),
    rs.GreyZoneEL(marker=0, sensitivity=0.8, specificity=0.8),
]
BINARY = [
    *RANKS,
    rs.ThresholdEL(marker=0),
    rs.BrierScoreEL(marker=0),
    rs.NetBenefitEL(marker=0, threshold=0.4),
    rs.RiskCalibration(marker=0),
]
TRAINED = LogisticRegression().fit([[0.2, 0, 0.1], [0.8, 0, 0.1]], [0, 1])
MODELS = [
    *BINARY,
    rs.AveragePrecisionEL(marker=0),
    rs.LinearCombinationEL(),
    rs.VolumeEL(marker=0),
    rs.MultiClassAUCEL(),
    *(rs.TimeDependent(x, horizon=5) for x in BINARY),
    *(rs.CovariateAdjusted(x, covariates=[2]) for x in RANKS),
    *(rs.CovariateAdjusted(x, covariates=[1], model="strata") for x in RANKS),
    rs.CovariateAdjusted(RANKS[2], covariates=[2], model="spline", variance="modelled"),
    *(
        rs.CrossValidatedMarker(TRAINED, x, cv="prefit")
        for x in (BINARY[0], BINARY[-1])
    ),
]


def sample(model, seed):
    """Return X, y, weights and pairs of rows. Half of the samples are heavily tied."""
    rng = np.random.default_rng(seed)
    size = rng.choice([30, 60, 100])
    classes = np.arange(size) % 3
    signal = rng.normal(classes - 1)
    # The classes always overlap, so that a calibration slope exists.
    signal[:12] = np.repeat([1, -1], 6)
    risks = expit(signal.round() if rng.random() < 0.5 else signal)
    X = np.column_stack([risks, np.arange(size) % 2, rng.random(size)])
    y = 1 * (classes > 0)
    if isinstance(model, rs.VolumeEL | rs.MultiClassAUCEL):
        y = classes
    elif isinstance(model, rs.TimeDependent):
        times = np.where(y, rng.integers(1, 6, size), rng.integers(6, 9, size))
        y = np.column_stack([times, y * (rng.random(size) < 0.8)])
    return X, y, rng.integers(1, 5, size), rng.permutation(size) // 2


def numbers(model, weighting, X, y, weights, groups):
    key = "evaluator__weighting" if hasattr(model, "evaluator") else "weighting"
    model = changed(model, **{key: weighting})
    if isinstance(model, rs.CrossValidatedMarker):
        model.set_params(estimator=TRAINED)
    model.fit(X, y, sample_weight=weights, groups=groups)
    tables = [model.to_dict()]
    tables += [model.curve_.to_dict()] if hasattr(model, "curve_") else []
    ends = "low", "high"
    return np.concatenate([x[key] for x in tables for key in x if key.endswith(ends)])


def each_model(test):
    seeded = given(seed=st.integers(0, 2**32), grouped=st.booleans())(test)
    return pytest.mark.parametrize("model", MODELS, ids=label)(
        settings(max_examples=4)(seeded)
    )


@each_model
def test_the_order_of_the_rows(model, seed, grouped):
    X, y, weights, groups = sample(model, seed)
    results = [
        numbers(
            model, "sampling", X[x], y[x], weights[x], groups[x] if grouped else None
        )
        for x in (np.arange(len(X)), weights.argsort())
    ]
    np.testing.assert_allclose(*results, atol=1e-6)


@each_model
def test_frequency_weights_are_repeated_rows(model, seed, grouped):
    X, y, weights, groups = sample(model, seed)
    rows = np.repeat(np.arange(len(X)), weights)
    own, repeated = (groups, groups[rows]) if grouped else (None, None)
    np.testing.assert_allclose(
        numbers(model, "frequency", X, y, weights, own),
        numbers(model, "frequency", X[rows], y[rows], None, repeated),
        # A combination bins its scores when there are many rows.
        atol=1e-3 if isinstance(model, rs.LinearCombinationEL) else 1e-6,
    )


@each_model
def test_the_scale_of_sampling_weights(model, seed, grouped):
    X, y, weights, groups = sample(model, seed)
    results = [
        numbers(model, "sampling", X, y, x * weights, groups if grouped else None)
        for x in (0.7, 7.0, 0.1)
    ]
    np.testing.assert_allclose(results[1:], [results[0]] * 2, atol=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        rs.GreyZoneEL(marker=0),
        rs.CovariateAdjusted(RANKS[2], covariates=[1], model="strata"),
    ],
    ids=label,
)
def test_the_scale_of_a_tiny_samples_weights(model):
    """Rounding errors decide the ties, and a rate of 0 or 1, in such a sample."""
    for seed in range(60):
        rng, y = np.random.default_rng(seed), np.arange(12) // 6
        X = np.column_stack([rng.normal(y), np.arange(12) % 2])
        weights = rng.choice([0.1, 0.3, 0.7, 1.3], 12)
        results = [numbers(model, "sampling", X, y, x * weights, None) for x in (1, 10)]
        np.testing.assert_allclose(*results, atol=1e-6)
