"""Intervals for one parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from rocel_sklearn._plotting.intervals import draw_posterior, draw_profile
from rocel_sklearn._results.base import (
    as_points,
    check_proportion,
    figures,
    percent,
    unwrap,
    updated,
)
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    columns_of,
    limits_row,
    pvalue_text,
)
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.posteriors import Posterior
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._typing import Axes, Floats

_ALTERNATIVES = ("two-sided", "greater", "less")
_LEGEND_WIDTH = 46


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Interval(Recorded):
    """A confidence or credible interval that can be recomputed at any other level.

    Estimators make these; an interval is immutable and unpacks as ``low, high``.
    Likelihood-based intervals also have `statistic` and `critical_value`, and Bayesian
    ones have `posterior`.

    Attributes
    ----------
    estimate : float
        The point estimate.
    low, high : float
        The limits.
    confidence_level : float
        The level of the limits.
    parameter : str
        What is estimated.
    method : str
        How the limits were made.
    compared : tuple of str
        For a difference, the names of the first and the second; otherwise empty.
    region : JointRegion or None
        From `compare_operating_points`, the joint region of the two rates.
    rule : str
        From `threshold_in_input_units`, the condition for being called diseased.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    JointRegion : The joint region of two quantities.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import PartialAUCEL
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> interval = PartialAUCEL(marker=20, pos_label=0).fit(X, y).confidence_region_
    >>> low, high = interval
    >>> round(low, 2), round(high, 2)
    (0.84, 0.92)
    >>> interval.contains([0.8, 0.9])
    array([False,  True])
    >>> interval.at_level(0.99).low < low
    True
    """

    estimate: float = field(init=False)
    low: float = field(init=False)
    high: float = field(init=False)
    confidence_level: float
    parameter: str
    compared: tuple[str, ...] = ()
    region: JointRegion | None = None
    # The parameter's name without its prevalence, if it states the sample's.
    measure: str = ""
    rule: str = ""

    def __post_init__(self) -> None:
        estimate, low, high = map(float, self._solve())
        if math.isnan(low) or math.isnan(high):
            raise FloatingPointError(
                f"The limits of the {self.parameter} could not be computed. This is a "
                "fault in rocel_sklearn: please report it, with the data if you can."
            )
        self.__dict__.update(estimate=estimate, low=low, high=high)

    def _solve(self) -> tuple[float, float, float]:
        """Return the estimate and the limits."""
        raise NotImplementedError

    def _tails(self, value: ArrayLike) -> tuple[Floats, Floats]:
        """Return the confidence that the parameter is below `value`, and above it."""
        raise NotImplementedError

    def _two_sided(self, value: ArrayLike) -> Floats:
        return np.minimum(2 * np.minimum(*self._tails(value)), 1.0)

    def pvalue(self, value: ArrayLike, alternative: str = "two-sided") -> Any:
        """Return the p-value for the hypothesis that the parameter equals `value`.

        With ``alternative="greater"``, a small p-value shows that the parameter is
        above `value`, and with "less" below it. So ``pvalue(-margin, "greater")`` tests
        non-inferiority. A credible interval gives posterior tail probabilities. The
        two-sided p-value is 1 minus the lowest level whose interval contains `value`.
        """
        if not isinstance(alternative, str) or alternative not in _ALTERNATIVES:
            raise ValueError(
                f"alternative must be one of {', '.join(map(repr, _ALTERNATIVES))}; "
                f"got {alternative!r}."
            )
        if alternative == "two-sided":
            return unwrap(self._two_sided(value))
        return unwrap(self._one_sided(value, alternative == "greater"))

    def _one_sided(self, value: ArrayLike, greater: bool) -> Floats:
        return self._tails(value)[not greater]

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        """Draw the likelihood profile or the posterior, with the limits marked.

        Keywords go to the curve's `Axes.plot`. Returns the axes.
        """
        raise NotImplementedError

    def contains(self, value: ArrayLike) -> Any:
        """Return whether each value lies within the limits."""
        points = as_points(value)
        return unwrap((self.low <= points) & (points <= self.high))

    def __contains__(self, value: float) -> bool:
        # Without this, `in` would compare the value with the two limits themselves.
        return bool(self.contains(value))

    def at_level(self, level: float) -> Self:
        """Return the interval at another level, without refitting."""
        level = check_proportion("level", level, 0.95)
        region = self.region and self.region.at_level(level)
        return replace(self, confidence_level=level, region=region)

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    @property
    def _is_difference(self) -> bool:
        return self.parameter.startswith("difference in ")

    @property
    def _contrast(self) -> str:
        is_ratio = self._is_ratio and not self._is_difference
        return (" over " if is_ratio else " minus ").join(self.compared)

    @property
    def _title(self) -> str:
        """The parameter, and what is compared in a difference."""
        names = self._contrast
        return f"{self.parameter}, {names}" if names else self.parameter

    def to_dict(self) -> Columns:
        """Return one row, as lists for a pandas or polars `DataFrame`.

        A difference also has the names `first` and `second`, and the `pvalue` of 0.
        """
        row = limits_row(self.parameter, self.estimate, self.low, self.high, self)
        names = dict(zip(("first", "second"), self.compared, strict=False))
        test = {"pvalue": self.pvalue(0)} if self._is_difference else {}
        return columns_of(
            [names | row | test | ({"rule": self.rule} if self.rule else {})]
        )

    def _sentences(self) -> list[str]:
        what = f"the {self.parameter}"
        what += f" ({self._contrast})" * bool(self.compared)
        test = "The two-sided p-value comes from the same calculation."
        limits = self.record.limits_sentence(self.confidence_level, what)
        rule = [f"Subjects were called diseased if {self.rule}."] * bool(self.rule)
        return [*rule, limits, *[test] * self._is_difference]

    def _curve_label(self) -> str:
        test = [f"\n{text}" for text in self._test()]
        return legend(self, self._contrast) + "".join(test)

    def _test(self) -> list[str]:
        return [pvalue_text(self.pvalue(0))] if self._is_difference else []

    def __repr__(self) -> str:
        estimate, low, high = figures(self.estimate, self.low, self.high)
        limits = f"{percent(self.confidence_level)} limits {low} to {high}"
        parts = f"{self._title} = {estimate}", limits, *self._test(), self.method
        return f"Interval({', '.join([*parts, *self._stated_rule()])})"

    def _stated_rule(self) -> list[str]:
        return [f"diseased if {self.rule}"] * bool(self.rule)

    def _layout(self) -> Layout:
        estimate, low, high = figures(self.estimate, self.low, self.high)
        test = self._test()
        limits = f"{percent(self.confidence_level)} limits"
        header = "Estimate", limits, *["Two-sided test"] * len(test), "Method"
        row = estimate, f"{low} to {high}", *test, self.method
        return Layout(
            self._title,
            [header, row],
            self._context(),
            [("Rule", x) for x in self._stated_rule()],
        )

    @property
    def _is_ratio(self) -> bool:
        return self.parameter.endswith(" ratio")

    @property
    def _no_effect(self) -> float | None:
        return 1.0 if self._is_ratio else 0.0 if self._is_difference else None

    def _plot_grid(self) -> Floats:
        wider = replace(self, confidence_level=1 - (1 - self.confidence_level) / 50)
        marks = np.array([*self, self.estimate, *wider])
        marks = marks[np.isfinite(marks)]
        if not self._is_ratio:
            return np.union1d(np.linspace(marks.min(), marks.max(), 201), marks)
        # An empty cell can make a limit 0 or infinite, so extend the grid 100-fold.
        marks = marks[marks > 0]
        low = marks.min() / (100 if self.low == 0 else 1)
        high = marks.max() * (100 if self.high == math.inf else 1)
        return np.union1d(np.geomspace(low, high, 201), marks)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LikelihoodInterval(Interval):
    """The values whose statistic is at most the squared quantile of t with `df`.

    The reported parameter is `offset + stretch * x`, for the profile's parameter x.
    """

    profile: Profile
    df: float = math.inf
    offset: float = 0.0
    stretch: float = 1.0

    @property
    def critical_value(self) -> float:
        """The largest statistic inside the interval."""
        tail = (1 - self.confidence_level) / 2
        quantile = ndtri(tail) if math.isinf(self.df) else stdtrit(self.df, tail)
        return float(quantile) ** 2

    def _solve(self) -> tuple[float, float, float]:
        raw = (self.profile.centre, *self.profile.limits(self.critical_value))
        estimate, low, high = (self.offset + self.stretch * value for value in raw)
        return estimate, low, high

    @property
    def support(self) -> tuple[float, float]:
        """The values that the parameter could have."""
        low, high = (self.offset + self.stretch * x for x in self.profile.support)
        return low, high

    def _each(self, function: Callable[[float], float], value: ArrayLike) -> Floats:
        """Apply `function` to each value, converted to the profile's scale."""
        points = as_points(value)
        raw = (points - self.offset) / self.stretch
        # Rounding in the conversion must not move the centre or the support's ends.
        for exact in (self.profile.centre, *self.profile.support):
            raw = np.where(points == self.offset + self.stretch * exact, exact, raw)
        return np.reshape([function(float(x)) for x in raw.flat], raw.shape)

    def statistic(self, value: ArrayLike) -> Any:
        """Return the calibrated -2 log likelihood ratio; +inf where impossible."""
        return unwrap(self._each(self.profile, value))

    def _root_cdf(self, roots: Floats) -> Floats:
        return np.asarray(ndtr(roots) if math.isinf(self.df) else stdtr(self.df, roots))

    def _two_sided(self, value: ArrayLike) -> Floats:
        return 2 * self._root_cdf(-np.sqrt(self.statistic(value)))

    def _tails(self, value: ArrayLike) -> tuple[Floats, Floats]:
        roots = self._each(self.profile.one_sided, value)
        return self._root_cdf(-roots), self._root_cdf(roots)

    def _one_sided(self, value: ArrayLike, greater: bool) -> Floats:
        def tail(raw: float) -> float:
            if (exact := self.profile.exact_tail(raw, greater)) is not None:
                return exact
            root = np.array(self.profile.one_sided(raw))
            return float(self._root_cdf(-root if greater else root))

        return self._each(tail, value)

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        grid = self._plot_grid()
        return draw_profile(
            ax,
            self,
            grid,
            self.statistic(grid),
            self._curve_label(),
            line,
            self._no_effect,
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CredibleInterval(Interval):
    """The equal-tailed interval of a posterior, with its mean as the estimate.

    A continuous posterior never reaches 0 or 1, though either can be the truth. `ends`
    holds a tail probability for each. Above alpha / 2, that end becomes the limit.
    """

    posterior: Posterior
    ends: tuple[float, float] = (0.0, 0.0)
    # The two parameter values that `ends` refers to.
    extremes: tuple[float, float] = (0, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._share_with_parts()

    def _share_with_parts(self) -> None:
        shared = {x: getattr(self, x) for x in ("record", "warnings", "release")}
        self.__dict__["posterior"] = updated(self.posterior, **shared)

    def _solve(self) -> tuple[float, float, float]:
        tail = (1 - self.confidence_level) / 2
        low, high = self.posterior.ppf([tail, 1 - tail])
        low, high = np.where(np.greater(self.ends, tail), self.extremes, (low, high))
        return self.posterior.mean(), low, high

    def _tails(self, value: ArrayLike) -> tuple[Floats, Floats]:
        points, floor = as_points(value), self.posterior.resolution / 2
        low, high = self.extremes
        below = np.maximum(self.posterior.cdf(points), self.ends[0] * (points >= low))
        above = np.maximum(self.posterior.sf(points), self.ends[1] * (points <= high))
        return np.clip(below, floor, 1.0), np.clip(above, floor, 1.0)

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        grid = self._plot_grid()
        return draw_posterior(
            ax,
            self,
            grid,
            self.posterior.pdf(grid),
            self._curve_label(),
            line,
            self._no_effect,
        )


def with_limits(interval: Interval) -> str:
    """Return the estimate and its limits, as a table's cell gives them."""
    return "{} ({} to {})".format(
        *figures(interval.estimate, interval.low, interval.high)
    )


def legend(interval: Interval, name: str = "") -> str:
    """Return the estimate and its limits, as a plot's legend gives them."""
    estimate, low, high = figures(interval.estimate, interval.low, interval.high)
    kind = "CrI" if interval.record.credible else "CI"
    limits = f"{estimate} ({percent(interval.confidence_level)} {kind} {low} to {high})"
    lines, whole = [f"{name}:"] if name else [], f"{interval.parameter} {limits}"
    for part in [whole] if len(whole) < _LEGEND_WIDTH else [interval.parameter, limits]:
        if lines and len(lines[-1]) + len(part) < _LEGEND_WIDTH:
            lines[-1] += f" {part}"
        else:
            lines.append(part)
    return "\n".join(lines)


def tails(interval: Interval, value: ArrayLike) -> tuple[Floats, Floats]:
    """Return the confidence that the parameter is below `value`, and above it."""
    return interval._tails(value)


def shared_name(intervals: Sequence[Interval]) -> str:
    """Name what the intervals estimate, without a prevalence that differs by row."""
    first = intervals[0]
    same = all(x.parameter == first.parameter for x in intervals)
    return first.parameter if same else first.measure or first.parameter
