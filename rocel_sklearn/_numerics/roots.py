"""Newton's method safeguarded by bisection, for one problem or a batch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import either

_MAX_STEPS, _FREE_STEPS = 200, 10

#: One evaluation at a point: (the result if it has converged, whether it has, whether
#: the root is above the point, the next Newton iterate).
NewtonStep = tuple[Any, Any, Any, Any]


def newton(
    evaluate: Callable[..., NewtonStep], point: Any, end: Any, *data: Any
) -> Any:
    """Return the result at a root between 0 and `end`, or at `end` if it is beyond.

    `evaluate(point, *data)` returns a `NewtonStep`. In a batch, `point` and all the
    `data` have one row per problem. A row is dropped once it has converged, so it takes
    the same steps as it would alone.
    """
    batched = isinstance(point, np.ndarray)
    low = 0 * point
    high = end = end + low
    if batched:
        results, rows = np.empty(point.size), np.arange(point.size)
    for step in range(_MAX_STEPS):
        answer, done, below, guess = evaluate(point, *data)
        if not batched and done:
            break
        low, high = either(below, point, low), either(below, high, point)
        done = done | (high - low <= 1e-13 * point + 1e-30)
        to_end = (guess >= high) & (high == end) & (point < end)
        # Newton's method can cycle, so later iterations alternate it with bisection.
        trusted = (low < guess) & (guess < high) & (step < _FREE_STEPS or step % 2 > 0)
        point = either(to_end, end, either(trusted, guess, (low + high) / 2))
        if not batched:
            if done:
                break
            continue
        results[rows] = answer
        if done.all():
            break
        if done.any():
            state = rows, point, low, high, end
            rows, point, low, high, end = (x[~done] for x in state)
            data = tuple(x[~done] for x in data)
    return results if batched else answer
