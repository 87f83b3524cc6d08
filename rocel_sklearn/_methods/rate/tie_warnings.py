"""What a user must be told when a rate's limits straddle a step of a coarse scale."""

from rocel_sklearn._methods.rate.operating_point import OperatingPoint
from rocel_sklearn._warnings import RocelWarning, TiesWarning

# A tie that holds this share of a group is a step worth a warning.
_LARGE_STEP = 0.1


def _either_side(point: OperatingPoint, value: float) -> tuple[float, float]:
    """Return the free rate if the cases at `value` fail, and if they pass."""
    cases = point.cases
    return (
        1 - float(cases.count_up_to(value)) / cases.size,
        1 - float(cases.count_below(value)) / cases.size,
    )


def step_caveats(point: OperatingPoint, level: float) -> list[RocelWarning]:
    """Say when a limit lies beyond a large tie that the threshold may cross."""
    law, tail, free = point.thresholds, (1 - level) / 2, point.target.free
    # The tie must also be large beside the binomial noise, at two standard errors.
    large = (law.sizes >= _LARGE_STEP * law.n) & (law.sizes**2 > law.n)
    doubtful = law.values[large & (tail < law.chances) & (law.chances < 1 - tail)]
    found = []
    if (above := doubtful[doubtful > point.cut]).size:
        failing, passing = _either_side(point, above.min())
        found.append(("lower limit is this low", passing, failing, above.size))
    if (below := doubtful[doubtful <= point.cut]).size:
        failing, passing = _either_side(point, below.max())
        found.append(("upper limit is this high", failing, passing, below.size))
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
    """Say when a posterior mean lies well inside a step."""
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
