"""One-sided p-values against an uninformative marker, for screens of many columns.

Such a screen depends on p-values near 1e-6. A permutation test is accurate there, but
only if the two distributions are identical. A studentised test allows for unequal
variances, but is too liberal in the far tail. A screen reports the larger p-value.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr

from rocel_sklearn._core.effective_size import EffectiveSizes


def welch_pvalue(
    estimate: Any, null: Any, variances: tuple[Any, Any], sizes: tuple[float, float]
) -> Any:
    """Return the tail of Student's t, with Satterthwaite's degrees of freedom.

    `variances` are the controls' and the cases' contributions. The cases' is that of a
    mean of values in [0, 1], so it grows as the mean approaches 1/2. As in Wilson's
    score test, any growth relative to the null value is divided out.
    """
    growth = estimate * (1 - estimate) / np.maximum(null * (1 - null), 1e-12)
    variances = variances[0], variances[1] / np.maximum(growth, 1)
    total = variances[0] + variances[1] + 1e-100
    shares = ((x / total) ** 2 / (n - 1) for x, n in zip(variances, sizes, strict=True))
    return stdtr(1 / (sum(shares) + 1e-12), (null - estimate) / np.sqrt(total))


def larger_pvalue(permuted: Any, studentised: Any, sizes: EffectiveSizes) -> Any:
    """Return the larger p-value. With estimated sizes, the first is referred to t."""
    if np.isfinite(sizes.freedom).all():
        referred = stdtr(sizes.freedom, ndtri(np.maximum(permuted, 1e-300)))
        permuted = np.where(permuted < 0.5, referred, permuted)
    return np.maximum(permuted, studentised)
