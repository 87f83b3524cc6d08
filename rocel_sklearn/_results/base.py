"""The base class of stored results, and helpers for validation and formatting."""

import math
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._persistence import Versioned
from rocel_sklearn._typing import AnyArray, Floats
from rocel_sklearn._warnings import ResamplingWarning, RocelWarning

_Frozen = TypeVar("_Frozen", bound="Frozen")


class Frozen(Versioned):
    """Base of the frozen dataclasses: their arrays are read-only too."""

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        Frozen.__post_init__(self)

    def _share_with_parts(self) -> None:
        """Pass on to the results inside this one whatever they have in common."""


def updated(result: _Frozen, **fields: Any) -> _Frozen:
    """Return a copy with these fields, without computing anything again."""
    copy = type(result).__new__(type(result))
    vars(copy).update(vars(result), **fields)
    if isinstance(result, dict):
        dict.update(cast(Any, copy), result)
    copy._share_with_parts()
    return copy


def check_proportion(name: str, value: Any, example: float) -> float:
    """Return a number strictly between 0 and 1, or raise showing the right form."""
    if isinstance(value, (float, Real)) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < 1:
            return number
        if 1 < number < 100:
            example = number / 100
    raise ValueError(
        f"{name} must be a proportion strictly between 0 and 1, such as "
        f"{name}={example:g}; got {value!r}."
    )


def resample_caveats(n_resamples: int, tail: float) -> list[RocelWarning]:
    """Warn unless ten resamples are expected beyond a limit with this tail."""
    needed = math.ceil(round(10 / tail, 6))
    if n_resamples >= needed:
        return []
    return [
        ResamplingWarning(
            f"{n_resamples} resamples are too few for this confidence level, so the "
            f"limits are unreliable. Fit with n_resamples={needed} or more."
        )
    ]


def as_points(values: ArrayLike) -> Floats:
    """Convert the values at which a region is evaluated to floats, rejecting NaN."""
    points = np.asarray(values, dtype=np.float64)
    if np.isnan(points).any():
        raise ValueError("A region cannot be evaluated at NaN. Pass numbers only.")
    return points


def unwrap(result: AnyArray) -> Any:
    """Convert a 0-d array to a Python scalar, and leave other arrays unchanged."""
    return result.item() if np.ndim(result) == 0 else result


def percent(level: float) -> str:
    return f"{100 * level:.6g}%"


def figures(estimate: float, low: float, high: float) -> list[str]:
    """Format the values with enough decimals (3 or more) to tell the limits apart.

    A threshold can be in any units, so very large or small ones get an exponent.
    """
    # The threshold just below a value of 0 is a subnormal number.
    values = [
        x if abs(x) > 1e-320 or math.isnan(x) else 0.0 for x in (estimate, low, high)
    ]
    _, low, high = values
    finite = [x for x in values if math.isfinite(x)]
    size = max(map(abs, finite), default=1.0)
    width = (
        high - low
        if math.isfinite(high - low)
        else max(finite, default=0) - min(finite, default=0)
    )
    if size >= 1e9 or 0 < size < 1e-6:
        digits = 3 + math.ceil(math.log10(size / (width or size)))
        return [f"{x:.{max(6, digits)}g}" for x in values]
    digits = max(3, 1 - math.floor(math.log10(width))) if 1e-12 < width < 1 else 3
    return [f"{x:z.{digits}f}" for x in values]
