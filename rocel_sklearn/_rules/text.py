"""A classification rule in words, such as "CRP > 4.2"."""

import math
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._inputs.categories import are_numbers
from rocel_sklearn._typing import Floats

_OPPOSITES = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "in": "not in"}
#: Values with more significant digits than this were computed, and not recorded.
_RECORDED_DIGITS = 12
#: A rule on computed values is exact for values of this many significant digits.
COMPUTED_DIGITS = 10


class Rule(NamedTuple):
    """A condition on a marker. `value` is its `threshold` as printed, or a level."""

    name: str
    operator: str
    value: str
    threshold: float
    #: Whether the user gave the threshold.
    given: bool = False
    #: What follows the condition, if it holds for all of the fit's subjects or none.
    note: str = ""
    #: The whole condition, if it is that of a fitted estimator.
    text: str = ""

    def negated(self) -> "Rule":
        """Return the condition that holds whenever this one does not."""
        note = self.note and " (no subject)"
        return self._replace(
            operator=_OPPOSITES[self.operator],
            note=note,
            text=self.text and f"not {self.text}",
        )

    @property
    def condition(self) -> str:
        return f"{self.operator} {self.value}"

    def __str__(self) -> str:
        return self.text or f"{self.name} {self.condition}{self.note}"


def _format_exact(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _shortest(value: Any, precision: str | None) -> float:
    """Return the shortest decimal that is stored as this value in its own type."""
    return float(str(np.dtype(precision).type(value)))


def _as_typed(
    cut: float, below: float, above: float, precision: str | None
) -> tuple[float, float, float]:
    """Restate a cut and its neighbours for the decimals that a coarse type stores."""
    if precision in (None, "float64"):
        return cut, below, above
    kind = np.dtype(precision).type
    with np.errstate(over="ignore"):
        under = kind(cut)
        under = np.nextafter(under, kind(-np.inf)) if float(under) > cut else under
        values = under, np.nextafter(under, kind(np.inf)), below, above
    low, high, below, above = (_shortest(x, precision) for x in values)
    return (cut if low <= cut < high and cut != float(under) else low), below, above


def _recorded_decimals(values: Floats, precision: str) -> int | None:
    """Return the number of decimals with which the sorted values were recorded."""

    def decimals(value: float) -> int:
        shortest = Decimal(repr(_shortest(value, precision))).normalize()
        return max(-int(shortest.as_tuple().exponent), 0)

    largest = max(-values[0], values[-1])
    count = decimals(values[values.size // 2])
    while count <= 22 and largest * 10.0**count < 10.0**_RECORDED_DIGITS:
        rounded = values.round(count).astype(precision, copy=False)
        if not (longer := values[rounded != values]).size:
            return count
        count = max(count + 1, decimals(longer[0]))
    return None


def _rounded(cut: float, below: float, above: float, decimals: int | None) -> float:
    """Return a short number that divides the possible values as `cut` does.

    Those are the observed ones, of which `below` and `above` are nearest, and any
    other with this number of decimals.
    """
    exact = Decimal(repr(cut))
    if decimals is None:
        decimals = COMPUTED_DIGITS - 1 - exact.adjusted()
    steps = math.floor(exact.scaleb(decimals))
    low, high = (float(Decimal(x).scaleb(-decimals)) for x in (steps, steps + 1))
    # A cut between two observed values stays so, and then ">=" gives the same table.
    below = below if below == cut else math.nextafter(below, math.inf)
    below, above = max(below, low), min(above, high)
    longer = (float(f"{cut:.{digits}g}") for digits in range(4, 17))
    tried = chain([next(longer), low], longer)
    return next((x for x in tried if below <= x < above), cut)


def _level_condition(
    cut: float, sign: float, levels: tuple[str, ...]
) -> tuple[str, str]:
    operator, first = ">" if sign > 0 else "<", int(sign) * (math.floor(cut) + 1)
    if are_numbers(levels):
        # These levels are out of numerical order, so an inequality would mislead.
        positive = [x for i, x in enumerate(levels) if sign * i > cut]
        return "in", f"{{{', '.join(positive)}}}"
    if 0 <= first < len(levels):
        return f"{operator}=", levels[first]
    if (first < 0) == (sign > 0):
        return f"{operator}=", levels[0 if sign > 0 else -1]
    return operator, levels[-1 if sign > 0 else 0]


def chosen_rule(
    name: str,
    cut: float,
    values: Floats,
    sign: float,
    levels: tuple[str, ...] = (),
    precision: str | None = None,
) -> Rule:
    """Return the rule, rounded so that it classifies new subjects as `cut` does.

    `cut` and the sorted `values` are on the scale `sign` * marker. `precision` is their
    floating-point type in the input, or None if they were computed. For an integer or
    categorical marker, the rule names the first positive value: ">= 3", not "> 2.5".
    """
    cut, threshold = float(cut), sign * float(cut) + 0.0
    if levels:
        return Rule(name, *_level_condition(cut, sign, levels), threshold)
    operator, position = ">" if sign > 0 else "<", values.searchsorted(cut, "right")
    below = float(values[position - 1]) if position else -math.inf
    above = float(values[position]) if position < values.size else math.inf
    decimals = _recorded_decimals(values, precision) if precision else None
    if not position and math.nextafter(cut, math.inf) >= above:
        operator, shown = f"{operator}=", _shortest(above, precision)
    elif decimals == 0 and cut % 1:
        operator, shown = f"{operator}=", math.ceil(cut)
    else:
        shown = _rounded(*_as_typed(cut, below, above, precision), decimals)
    note = "" if position else " (every subject)"
    return Rule(name, operator, _format_exact(sign * shown), threshold, note=note)


def given_rule(
    name: str,
    threshold: float,
    sign: float,
    inclusive: bool,
    levels: tuple[str, ...] = (),
) -> Rule:
    """Return a rule whose threshold the user gave, without rounding it."""
    operator = (">" if sign > 0 else "<") + "=" * inclusive
    condition = operator, _format_exact(threshold)
    if levels:
        condition = _level_condition(sign * threshold - 1e-9 * inclusive, sign, levels)
    return Rule(name, *condition, threshold, given=True)
