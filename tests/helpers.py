"""Data, estimators and a slow empirical likelihood that many tests share."""

import re
import warnings
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from sklearn.base import clone

import rocel_sklearn as rs
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample

DEFAULTS = [
    rs.YoudenRegionEL(random_state=0),
    rs.PartialAUCEL(),
    rs.SensitivityEL(random_state=0),
    rs.SpecificityEL(random_state=0),
    rs.BayesianSensitivityEL(random_state=0),
    rs.BayesianSpecificityEL(random_state=0),
]
SINGLE = [
    *DEFAULTS,
    rs.YoudenRegionEL(region="pivot", random_state=0),
    rs.YoudenRegionEL(method="binormal", random_state=0),
    rs.PartialAUCEL(bounds=(0.7, 0.95), axis="tpr", scale="mcclish"),
    rs.SensitivityEL(method="influence", random_state=0),
    rs.SensitivityEL(method="jackknife", random_state=0),
    rs.BayesianSensitivityEL(prior="dirichlet", random_state=0),
    rs.BayesianSensitivityEL(likelihood="influence", random_state=0),
    rs.BayesianSpecificityEL(likelihood="influence", prior="dirichlet", random_state=0),
]
BOXCOX = rs.YoudenRegionEL(method="boxcox", random_state=0)


def changed(estimator, **settings):
    return clone(estimator).set_params(**settings)


def both_variants(estimators):
    # A published Youden region is the pivot already.
    papers = [e for e in estimators if getattr(e, "region", "auto") == "auto"]
    return [*estimators, *(changed(e, variant="published") for e in papers)]


def label(value):
    """Name a parametrised test by its estimator."""
    return re.sub(r"0x\w+|\s|random_state=0", "", repr(value))


def stack(controls, cases):
    x = np.concatenate([controls, cases]).astype(float)
    return x, np.repeat([0, 1], [len(controls), len(cases)])


def roc_counts_of(controls, cases):
    return RocCounts.of(Sample.of(controls), Sample.of(cases))


def binormal(m=60, n=50, shift=1.5, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=m), rng.normal(shift, 1.2, n)


def panel(m=60, n=50, d=3, seed=0):
    rng = np.random.default_rng(seed)
    return stack(rng.normal(size=(m, d)), rng.normal(np.linspace(1, 0, d), 1, (n, d)))


def follow_up(size=300, seed=0, columns=2):
    """Return markers, of which the first predicts status 1, and times with statuses."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(size, columns))
    rates = np.column_stack(
        [np.full(size, 0.1), np.exp(X[:, 0]) / 8, np.full(size, 0.03)]
    )
    times = rng.exponential(1 / rates)
    return X, np.column_stack([times.min(axis=1), times.argmin(axis=1)])


def limits(model):
    region = model.confidence_region_
    return np.ravel(region.bounds if isinstance(region, rs.JointRegion) else [*region])


def every_limit(model):
    """Return the limits of the region, and those of the threshold and the index."""
    others = ("threshold_interval_", "youden_interval_")
    return np.r_[
        limits(model), [x for name in others for x in getattr(model, name, ())]
    ]


def on_first_column(estimators):
    return [changed(e, marker=0) if hasattr(e, "marker") else e for e in estimators]


def fit_recording(estimator, X, y, **design):
    """Return a fitted clone and the warnings that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rs.RocelWarning)
        model = clone(estimator).fit(X, y, **design)
    return model, caught


def slow_el(values):
    """Return -2 log R for mean zero, straight from the Lagrange equation."""
    values = np.asarray(values, dtype=float)
    margin = 1 - 1e-12
    multiplier = brentq(
        lambda t: np.mean(values / (1 + t * values)),
        -margin / values.max(),
        -margin / values.min(),
        xtol=1e-15,
    )
    return 2 * np.log1p(multiplier * values).sum()


def slow_area(controls, cases, low, high):
    """Return the normalised area by integrating the ROC polygon, piece by piece."""
    cuts = [*sorted({*controls, *cases}, reverse=True), -np.inf]
    points = [(np.mean(controls > cut), np.mean(cases > cut)) for cut in cuts]
    area = 0.0
    for (x0, y0), (x1, y1) in pairwise(points):
        left, right = max(x0, low), min(x1, high)
        if right > left:
            area += (right - left) * (
                y0 + (y1 - y0) * ((left + right) / 2 - x0) / (x1 - x0)
            )
    return area / (high - low)


def leave_each_out(statistic, controls, cases):
    return (
        np.array(
            [statistic(np.delete(controls, i), cases) for i in range(len(controls))]
        ),
        np.array([statistic(controls, np.delete(cases, j)) for j in range(len(cases))]),
    )


def slow_pulls(controls, cases, bounds, side):
    """Return the pseudo-values that set one limit, and those of two unseen subjects."""
    (low, high), m, total = bounds, len(controls), len(controls) + len(cases)
    start = low - (side < 0) * np.sqrt(low * (1 - low) / m)
    end = high + (side > 0) * np.sqrt(high * (1 - high) / m)

    def area(x, y):
        return slow_area(x, y, low, high)

    def moved(x, y):
        return slow_area(x, y, start, end) * (end - start) / (high - low)

    left_out = (
        leave_each_out(moved, controls, cases)[0],
        leave_each_out(area, controls, cases)[1],
    )
    seen = [total * (v.mean() - v) * np.sqrt(1 - 1 / v.size) for v in left_out]
    extended = (
        area(np.append(controls, -side * 1e9), cases),
        area(controls, np.append(cases, side * 1e9)),
    )
    return np.concatenate(seen), total * (np.array(extended) - area(controls, cases))


def slow_limit(estimate, seen, unseen):
    """Return the 95% limit, by searching over the probability of an unseen subject."""
    extreme = unseen[np.abs(unseen).argmax()]
    side = np.sign(extreme)

    def cost(share, shift):
        rest = seen - (shift - share * extreme) / (1 - share)
        fit = slow_el(rest) if rest.min() < 0 < rest.max() else 1e6
        return fit - 2 * seen.size * np.log1p(-share)

    def excess(shift):
        shares, options = (0, min(shift / extreme, 0.99)), {"xatol": 1e-10}
        best = minimize_scalar(cost, bounds=shares, args=(shift,), options=options)
        return best.fun - 3.841458820694124

    return estimate + brentq(excess, side * 1e-9, extreme / 2)
