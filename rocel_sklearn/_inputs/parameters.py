"""Validation of parameters, which is done before any data is read."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from rocel_sklearn._core.area import Area
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._typing import Floats

MAX_RESAMPLES = 1_000_000


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}."
        )
    return value


def check_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, (float, int, Real)) and not isinstance(value, bool):
        number = float(value)
        if low <= number <= high:
            return number
    raise ValueError(
        f"{name} must be a number from {low:g} to {high:g}; got {value!r}."
    )


def check_count(name: str, value: Any, low: int, high: int) -> int:
    if not isinstance(value, (int, Integral)) or not low <= int(value) <= high:
        raise ValueError(
            f"{name} must be a whole number from {low:,} to {high:,}; got {value!r}."
        )
    return int(value)


def check_verbose(value: Any) -> int:
    return check_count("verbose", value, 0, 100)


def check_switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_jobs(n_jobs: Any) -> int | None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            "n_jobs must be None, a number of workers, or -1 for all cores; got "
            f"{n_jobs!r}."
        )
    return None if n_jobs is None else int(n_jobs)


def draw_seed(random_state: Any, needed: bool) -> int:
    """Return the integer seed that determines all of a fit's random numbers.

    If no seed is `needed`, a generator is validated but its state is not advanced.
    """
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1)) if needed else 0
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**31 - 1)) if needed else 0
    raise ValueError(
        "random_state must be None, a whole number from 0, or a numpy generator; got "
        f"{random_state!r}."
    )


def check_area(bounds: Any, axis: Any, scale: Any) -> Area:
    try:
        low, high = (check_number("bounds", bound, 0, 1) for bound in bounds)
    except (TypeError, ValueError):
        low = high = 0
    if not high - low > 1e-9:
        raise ValueError(
            "bounds must be (low, high) with 0 <= low < high <= 1, such as "
            f"bounds=(0, 0.2); got {bounds!r}. For specificities from 0.8 to 1, give "
            "the false positive rates (0, 0.2)."
        )
    return Area(
        (low, high),
        check_choice("axis", axis, ("fpr", "tpr")),
        check_choice("scale", scale, ("normalized", "raw", "mcclish")),
    )


def check_prevalence(value: Any) -> float | None:
    return None if value is None else check_proportion("prevalence", value, 0.1)


def check_probabilities(name: str, values: Any, most: int = 10_000) -> Floats:
    """Return the sorted distinct values of risk thresholds, which may include 0."""
    cells = np.ravel(np.array(values, dtype=object)).tolist()
    if not 0 < len(cells) <= most:
        raise ValueError(f"{name} must hold 1 to {most:,} values; got {len(cells):,}.")
    return np.unique([0.0 if x == 0 else check_proportion(name, x, 0.1) for x in cells])
