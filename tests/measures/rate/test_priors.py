"""A user's prior that lies far from the data."""

import numpy as np
import pytest
from scipy import stats

import rocel_sklearn as rs
from tests.helpers import limits, stack

SCORES = stats.norm.ppf((np.arange(100) + 0.5) / 100)
SIXTY_OF_100 = stack(SCORES, SCORES + 1.5)


def test_the_influence_likelihood_is_not_overruled():
    models = []
    for likelihood in ("hybrid", "influence"):
        model = rs.BayesianSensitivityEL(
            likelihood=likelihood, prior=stats.beta(200, 1)
        )
        with pytest.warns(rs.AssumptionWarning, match="conflict.*0.982 to 1.000"):
            models.append(model.fit(*SIXTY_OF_100))
    assert models[0].sensitivity_ == 0.6
    np.testing.assert_allclose(*map(limits, models), atol=0.01)
    assert limits(models[1])[1] < 0.97


@pytest.mark.parametrize("likelihood", ["hybrid", "influence"])
@pytest.mark.parametrize(("a", "b"), [(9000, 1000), (1000, 9000)])
def test_a_far_prior_gives_the_conjugate_posterior(likelihood, a, b):
    # No case lies among the controls, so the threshold is immaterial.
    data = stack(np.arange(20_000), np.repeat([-1, 30_000], [7640, 12_360]))
    model = rs.BayesianSensitivityEL(likelihood=likelihood, prior=stats.beta(a, b))
    with pytest.warns(rs.AssumptionWarning, match="conflict"):
        model.fit(*data)
    conjugate = stats.beta(a + 12_360, b + 7640)
    assert [model.estimate_, *limits(model)] == pytest.approx(
        [conjugate.mean(), *conjugate.interval(0.95)], abs=2e-4
    )


@pytest.mark.parametrize(
    "prior", [stats.beta(14, 6), stats.beta(6e3, 4e3), stats.uniform()]
)
def test_a_prior_that_fits_gets_no_warning(prior):
    assert not rs.BayesianSensitivityEL(prior=prior).fit(*SIXTY_OF_100).warnings_


@pytest.mark.parametrize("likelihood", ["hybrid", "influence"])
def test_a_prior_when_every_case_passes(likelihood):
    model = rs.BayesianSensitivityEL(likelihood=likelihood, prior=stats.beta(20, 5))
    model.fit(*stack(SCORES, SCORES[:30] + 99))
    assert limits(model) == pytest.approx(stats.beta.interval(0.95, 50, 5), abs=0.02)
