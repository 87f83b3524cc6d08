"""Checking that a column holds probabilities."""

from dataclasses import replace

import numpy as np

from rocel_sklearn._inputs.study import Study

#: Single-precision arithmetic can leave a probability this far outside 0 to 1.
_ROUNDING = 1e-6


def as_probabilities(study: Study) -> Study:
    """Return the study without any rounding error beyond 0 and 1."""
    # Censored subjects' risks are used too, in the observed-to-expected ratio.
    cohort = study.cohort and as_probabilities(study.cohort)
    low, high = min(map(np.min, study.samples)), max(map(np.max, study.samples))
    if not study.levels and low >= -_ROUNDING and high <= 1 + _ROUNDING:
        samples = tuple(x.clip(0, 1) for x in study.samples)
        return replace(study, samples=samples, cohort=cohort)
    found = "categories" if study.levels else f"{low:.8g} to {high:.8g}"
    remedy = "Pass the diseased class's column of predict_proba."
    if low >= 0 and high <= 100 and not study.levels:
        remedy = "If they are percentages, divide them by 100."
    raise ValueError(
        f"The marker ({study.title}) must hold probabilities of disease, from 0 to 1; "
        f"it holds {found}. {remedy}"
    )
