"""One-sided p-values against a useless marker, for screens of many columns.

Such a screen turns on p-values near 1e-6. A permutation test is accurate that far, but
only if the two distributions are identical. A studentised test allows for spreads that
differ, but is too liberal in the far tail. A screen reports the larger p-value.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr

from rocel_sklearn._core.effective_size import EffectiveSizes


def welch_pvalue(
    estimate: Any, null: Any, variances: tuple[Any, Any], sizes: tuple[float, float]
) -> Any:
    """Return the tail of Student's t, with Satterthwaite's degrees of freedom.

    `variances` are the controls' part and the cases'. The cases' is that of a mean of
    values from 0 to 1, which grows towards one half. As in Wilson's score test, that
    growth beyond the null value is taken out.
    """
    growth = estimate * (1 - estimate) / np.maximum(null * (1 - null), 1e-12)
    variances = variances[0], variances[1] / np.maximum(growth, 1)
    total = variances[0] + variances[1] + 1e-100
    shares = ((x / total) ** 2 / (n - 1) for x, n in zip(variances, sizes, strict=True))
    return stdtr(1 / (sum(shares) + 1e-12), (null - estimate) / np.sqrt(total))


def larger_pvalue(permuted: Any, studentised: Any, sizes: EffectiveSizes) -> Any:
    """Combine the two. If the sizes were estimated, the first is referred to t."""
    if math.isfinite(sizes.freedom) and permuted < 0.5:
        permuted = stdtr(sizes.freedom, ndtri(max(permuted, 1e-300)))
    return np.maximum(permuted, studentised)
