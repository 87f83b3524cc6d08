"""Warnings for limits and estimates that are affected by large ties in the marker."""

from rocel_sklearn._measures.rate.operating_point import OperatingPoint
from rocel_sklearn._warnings import RocelWarning, TiesWarning

# A tie that holds at least this fraction of a group can trigger a warning.
_LARGE_STEP = 0.1


def _either_side(point: OperatingPoint, value: float) -> tuple[float, float]:
    """Return the free rate with the cases at `value` negative, then positive."""
    cases = point.cases
    return (
        1 - float(cases.count_up_to(value)) / cases.size,
        1 - float(cases.count_below(value)) / cases.size,
    )


def step_caveats(point: OperatingPoint, level: float) -> list[RocelWarning]:
    """Warn when a limit lies beyond a large tie that the threshold may cross."""
    dist, tail, free = point.thresholds, (1 - level) / 2, point.target.free
    # The tie must also exceed sqrt(n), which is at least two binomial standard errors.
    large = (dist.sizes >= _LARGE_STEP * dist.n) & (dist.sizes**2 > dist.n)
    plausible = (tail < dist.probabilities) & (dist.probabilities < 1 - tail)
    uncertain = dist.values[large & plausible]
    found = []
    if (above := uncertain[uncertain > point.cut]).size:
        excluded, included = _either_side(point, above.min())
        found.append(("lower limit is this low", included, excluded, above.size))
    if (below := uncertain[uncertain <= point.cut]).size:
        excluded, included = _either_side(point, below.max())
        found.append(("upper limit is this high", excluded, included, below.size))
    group = "cases" if free == "sensitivity" else "controls"
    return [
        TiesWarning(
            f"The {limit} because the next step of the scale is a plausible threshold "
            f"too, or nearly so. Many {group} are tied there, and across them the "
            f"{free} goes from {before:.3f} to {after:.3f}."
            + " The step after that one may be plausible as well."
            * (n_steps > 1)
        )
        for limit, before, after, n_steps in found
    ]


def between_rules_caveats(point: OperatingPoint, mean: float) -> list[RocelWarning]:
    """Warn when a posterior mean is far from every rate that a threshold attains."""
    n = point.cases.size
    low, high = _either_side(point, float(point.cases.at(n * (1 - mean))))
    if min(mean - low, high - mean) <= max(_LARGE_STEP / 2, 1 / n):
        return []
    return [
        TiesWarning(
            f"The posterior mean, {mean:.3f}, is no rule's {point.target.free}: it "
            f"lies between two steps of the scale, at {low:.3f} and {high:.3f}. The "
            f"fitted rule has {point.estimate:.3f}."
        )
    ]
