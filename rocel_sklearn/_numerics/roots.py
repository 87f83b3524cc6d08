"""Newton's method inside a shrinking bracket, for one problem or a stack of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import either

_MAX_STEPS, _FREE_STEPS = 200, 10

#: At a point: the answer, if it settles there; whether it does; whether the root lies
#: further on; and Newton's next point.
Visit = tuple[Any, Any, Any, Any]


def newton(visit: Callable[..., Visit], point: Any, end: Any, *data: Any) -> Any:
    """Return the answer at a root between 0 and `end`, or at `end` if it lies beyond.

    `visit(point, *data)` is asked about each point. In a stack, `point` and all the
    `data` have a line for each problem. A line leaves once it has settled, so it takes
    the same steps as it would alone.
    """
    stacked = isinstance(point, np.ndarray)
    low = 0 * point
    high = end = end + low
    if stacked:
        found, lines = np.empty(point.size), np.arange(point.size)
    for step in range(_MAX_STEPS):
        answer, settled, short, guess = visit(point, *data)
        if not stacked and settled:
            break
        low, high = either(short, point, low), either(short, high, point)
        settled = settled | (high - low <= 1e-13 * point + 1e-30)
        to_end = (guess >= high) & (high == end) & (point < end)
        # Newton's steps can go round in a circle, which halving breaks.
        trusted = (low < guess) & (guess < high) & (step < _FREE_STEPS or step % 2 > 0)
        point = either(to_end, end, either(trusted, guess, (low + high) / 2))
        if not stacked:
            if settled:
                break
            continue
        found[lines] = answer
        if settled.all():
            break
        if settled.any():
            state = lines, point, low, high, end
            lines, point, low, high, end = (x[~settled] for x in state)
            data = tuple(x[~settled] for x in data)
    return found if stacked else answer
