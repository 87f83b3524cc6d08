"""Numbers from outside the project: the papers, their R listing, and pROC 1.18.0."""

import numpy as np
import pytest

import rocel_sklearn as rs

# The R listing of Hai, Min and Qin (2020) on the breast cancer data, 5,000 draws:
# "worst texture" at specificity 0.8, then "perimeter error" at 0.95.
LISTING = {
    ("hybrid", None): (0.4579, 0.6876, 0.4383, 0.6352),
    ("hybrid", "entropy"): (0.4572, 0.6832, 0.4384, 0.6330),
    ("hybrid", "hellinger"): (0.4578, 0.6866, 0.4382, 0.6346),
    ("hybrid", "dirichlet"): (0.4575, 0.6911, 0.4358, 0.6340),
    ("hybrid", "dirichlet_offset"): (0.4595, 0.6879, 0.4402, 0.6363),
    ("influence", None): (0.4729, 0.6675, 0.4591, 0.6427),
    ("influence", "entropy"): (0.4710, 0.6658, 0.4556, 0.6402),
    ("influence", "hellinger"): (0.4712, 0.6668, 0.4558, 0.6410),
    ("influence", "dirichlet"): (0.4747, 0.6668, 0.4645, 0.6425),
    ("influence", "dirichlet_offset"): (0.4698, 0.6724, 0.4611, 0.6425),
}
PROC_SETTINGS = [
    {"bounds": (0, 1)},
    {"bounds": (0, 0.05), "scale": "raw"},
    {"bounds": (0, 0.2), "scale": "raw"},
    {"bounds": (0.1, 0.3), "scale": "raw"},
    {"bounds": (0.9, 1), "scale": "raw", "axis": "tpr"},
    {"bounds": (0, 0.2), "scale": "mcclish"},
]
# The six areas above, then DeLong's standard error.
PROC = {
    "worst radius": (
        0.9704428941,
        0.0396186777,
        0.1771391575,
        0.1913878759,
        0.0772028434,
        0.9364976599,
        0.0064261139,
    ),
    "worst concave points": (
        0.9667036626,
        0.0385900587,
        0.1764401987,
        0.1901693555,
        0.0742045875,
        0.9345561076,
        0.0074186047,
    ),
    "mean texture": (
        0.7758244807,
        0.0020645050,
        0.0579290207,
        0.1161117277,
        0.0319050262,
        0.6053583907,
        0.0197343131,
    ),
    "s100b": (
        0.7313685637,
        0.0155487805,
        0.0805894309,
        0.1116282746,
        0.0137635501,
        0.6683039747,
        0.0516592921,
    ),
    "wfns": (
        0.8236788618,
        0.0098780488,
        0.0932791328,
        0.1300975610,
        0.0400999322,
        0.7035531466,
        0.0383394667,
    ),
    "ca199": (
        0.8614379085,
        0.0312745098,
        0.1427015251,
        0.1553594771,
        0.0184095861,
        0.8408375696,
        0.0305888363,
    ),
}
FILES = {
    "s100b": ("asah", "outcome", "Poor"),
    "wfns": ("asah", "outcome", "Poor"),
    "ca199": ("wieand_pancreas", "status", 1),
}


@pytest.mark.parametrize("variant", ["published", "corrected"])
def test_coimbra_example(shared, variant):
    data = shared("data/coimbra.csv")
    marker = data.Glucose + data.Resistin - 1.5 * data.BMI
    model = rs.YoudenRegionEL(method="boxcox", variant=variant, random_state=0)
    model.fit(marker, data.Classification)
    assert model.lambdas_ == pytest.approx((-0.197, -1.070), abs=5e-4)
    assert model.estimate_ == pytest.approx((0.797, 0.750), abs=5e-4)
    assert model.threshold_ == pytest.approx(62.81, abs=5e-3)


@pytest.mark.parametrize("jackknife", ["full", "parsimonious"])
@pytest.mark.parametrize(
    ("marker", "area"), [("worst radius", 0.789), ("worst concave points", 0.767)]
)
def test_partial_areas_as_printed(wdbc, marker, area, jackknife):
    model = rs.PartialAUCEL(
        bounds=(0, 0.05), marker=marker, variant="published", jackknife=jackknife
    )
    assert model.fit(*wdbc).estimate_ == pytest.approx(area, abs=5e-4)


def test_difference_of_partial_areas(wdbc):
    model = rs.PartialAUCEL(bounds=(0, 0.05), variant="published")
    interval = rs.compare_markers(
        model, *wdbc, markers=("worst radius", "worst concave points")
    )
    assert tuple(interval) == pytest.approx((-0.0604, 0.1056), abs=5e-5)
    assert interval.statistic(0) == pytest.approx(0.28, abs=5e-3)


@pytest.mark.parametrize(("likelihood", "prior"), LISTING)
def test_sensitivity_intervals_of_the_listing(wdbc, likelihood, prior):
    model = rs.SensitivityEL(method=likelihood)
    if prior:
        model = rs.BayesianSensitivityEL(likelihood=likelihood, prior=prior)
    model.set_params(variant="published", n_resamples=50_000, random_state=0)
    found = [
        model.set_params(marker=marker, specificity=p).fit(*wdbc).confidence_region_
        for marker, p in (("worst texture", 0.8), ("perimeter error", 0.95))
    ]
    assert [*found[0], *found[1]] == pytest.approx(LISTING[likelihood, prior], abs=0.01)


@pytest.mark.parametrize("marker", PROC)
def test_areas_match_proc(wdbc, shared, marker):
    X, y = wdbc
    if marker in FILES:
        name, status, diseased = FILES[marker]
        X = shared(f"data/{name}.csv")
        y = X[status] == diseased
    models = [rs.PartialAUCEL(marker=marker, **s).fit(X, y) for s in PROC_SETTINGS]
    *areas, delong = PROC[marker]
    np.testing.assert_allclose([m.estimate_ for m in models], areas, rtol=0, atol=1e-9)
    # For the full area, the jackknife's standard error is DeLong's.
    likelihood = models[0].confidence_region_.profile.below[0]
    error = np.sqrt(likelihood.weights @ likelihood.deviations**2) / len(y)
    assert error == pytest.approx(delong, abs=1e-9)
