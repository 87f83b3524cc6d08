"""Formatting a classification rule as text, such as "CRP > 4.2"."""

import math

import numpy as np

from rocel_sklearn._inputs.categories import are_numbers
from rocel_sklearn._typing import Floats


def _format_exact(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def rule_text(
    name: str, cut: float, values: Floats, sign: float, levels: tuple[str, ...]
) -> str:
    """Format the rule with enough digits to classify the sorted `values` correctly.

    `cut` and `values` are on the scale `sign` * marker. For an integer or categorical
    marker, the rule names the first positive value or level: ">= 3", not "> 2.5".
    """
    operator, position = ">" if sign > 0 else "<", values.searchsorted(cut, "right")
    if levels:
        first = int(sign) * (math.floor(cut) + 1)
        if are_numbers(levels):
            # These levels are out of numerical order, so an inequality would mislead.
            positive = [x for i, x in enumerate(levels) if sign * i > cut]
            return f"{name} in {{{', '.join(positive)}}}"
        if 0 <= first < len(levels):
            return f"{name} {operator}= {levels[first]}"
        if (first < 0) == (sign > 0):
            return f"{name} {operator}= {levels[0 if sign > 0 else -1]}"
        return f"{name} {operator} {levels[-1 if sign > 0 else 0]}"
    if not position:
        return f"{name} {operator}= {_format_exact(sign * values[0])} (every subject)"
    below = float(values[position - 1])
    if cut % 1 and below.is_integer() and (values == np.floor(values)).all():
        return f"{name} {operator}= {int(sign) * math.ceil(cut)}"
    above = float(values[position]) if position < values.size else math.inf
    for digits in range(4, 18):
        rounded = float(f"{cut:.{digits}g}")
        if below <= rounded < above:
            break
    return f"{name} {operator} {_format_exact(sign * rounded)}"


def given_rule_text(
    name: str, threshold: float, sign: float, inclusive: bool, levels: tuple[str, ...]
) -> str:
    """Format a rule whose threshold the user gave, without rounding it."""
    if levels:
        cut = sign * threshold - 1e-9 * inclusive
        return rule_text(name, cut, np.empty(0), sign, levels)
    return (
        f"{name} {'>' if sign > 0 else '<'}{'=' * inclusive} {_format_exact(threshold)}"
    )


def negated_rule(rule: str, name: str) -> str:
    """Return the condition that holds whenever this rule on `name` does not."""
    operator, _, rest = rule.removeprefix(f"{name} ").partition(" ")
    opposite = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "in": "not in"}[operator]
    return f"{name} {opposite} {rest.replace(' (every subject)', ' (no subject)')}"
