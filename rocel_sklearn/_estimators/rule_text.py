"""A rule in words."""

import math

import numpy as np

from rocel_sklearn._inputs.categories import are_numbers
from rocel_sklearn._typing import Floats


def _exactly(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def rule_text(
    name: str, cut: float, values: Floats, sign: float, levels: tuple[str, ...]
) -> str:
    """Return the rule, in enough digits to classify the ascending `values` as it does.

    On a scale of whole numbers, a threshold between two of them is no score that anyone
    can have. The rule then names the first score that is positive, or its level.
    """
    beyond, position = ">" if sign > 0 else "<", values.searchsorted(cut, "right")
    if levels:
        first = int(sign) * (math.floor(cut) + 1)
        if are_numbers(levels):
            # They are out of numerical order, so an inequality would be misread.
            positive = [x for i, x in enumerate(levels) if sign * i > cut]
            return f"{name} in {{{', '.join(positive)}}}"
        if 0 <= first < len(levels):
            return f"{name} {beyond}= {levels[first]}"
        if (first < 0) == (sign > 0):
            return f"{name} {beyond}= {levels[0 if sign > 0 else -1]}"
        return f"{name} {beyond} {levels[-1 if sign > 0 else 0]}"
    if not position:
        return f"{name} {beyond}= {_exactly(sign * values[0])} (every subject)"
    below = float(values[position - 1])
    if cut % 1 and below.is_integer() and (values == np.floor(values)).all():
        return f"{name} {beyond}= {int(sign) * math.ceil(cut)}"
    above = float(values[position]) if position < values.size else math.inf
    for digits in range(4, 18):
        rounded = float(f"{cut:.{digits}g}")
        if below <= rounded < above:
            break
    return f"{name} {beyond} {_exactly(sign * rounded)}"


def given_rule_text(
    name: str, threshold: float, sign: float, inclusive: bool, levels: tuple[str, ...]
) -> str:
    """Return a rule as it was given."""
    if levels:
        cut = sign * threshold - 1e-9 * inclusive
        return rule_text(name, cut, np.empty(0), sign, levels)
    return f"{name} {'>' if sign > 0 else '<'}{'=' * inclusive} {_exactly(threshold)}"
