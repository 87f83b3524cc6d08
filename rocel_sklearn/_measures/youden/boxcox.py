"""The cutpoint under a Box-Cox model for each group (Adimari et al., section 3.2).

The marker's logarithms are centred and scaled within each group. This leaves the fitted
distributions unchanged, and prevents overflow whatever the unit of measurement.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._measures.youden.cutpoint import (
    Bootstrap,
    Cutpoint,
    ModelDraws,
    normal_draws,
    normal_pivots,
    normality_caveats,
    pivot_scores,
    row_moments,
    to_marker_units,
    trivial_index,
)
from rocel_sklearn._measures.youden.variant import YoudenVariant
from rocel_sklearn._typing import Floats

# Bounds on |power|, for scaled logarithms. The smallest acts as the log transform.
_SMALLEST_POWER, _LARGEST_POWER = 1e-4, 10.0
_LARGEST_EXPONENT = 150.0
_FAR = 1e12  # a logarithm beyond all the data
_POWER_KNOTS = np.linspace(-3.5, 3.5, 15)


def _row_dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def _transform(logs: Floats, power: Floats) -> Floats:
    """Return exp(power * logs) - 1, which is the Box-Cox transform times its power."""
    exponent = power * logs
    return np.expm1(np.minimum(exponent, _LARGEST_EXPONENT, out=exponent), out=exponent)


def fit_powers(logs: Floats, start: float, tolerance: float) -> Floats:
    """Return the maximum likelihood power of each row of centred logarithms.

    With the geometric mean at 1, it minimises log var((x**p - 1) / p), which is convex.
    Newton steps run for all rows at once, each inside its own bracket.
    """
    rows, size = logs.shape
    power = np.full(rows, float(start))
    low, high = np.full(rows, -_LARGEST_POWER), np.full(rows, _LARGEST_POWER)
    active = np.arange(rows)
    for _ in range(60):
        p = _away_from_zero(power[active])
        value = _transform(logs, p[:, None])
        first = logs * (value + 1)
        value -= value.mean(axis=1, keepdims=True)
        variance = np.maximum(_row_dot(value, value), 1e-300)
        rate = _row_dot(value, first) / variance
        second = _row_dot(first, first) - first.sum(axis=1) ** 2 / size
        second += np.einsum("ij,ij,ij->i", value, first, logs)
        slope = rate - 1 / p
        curvature = np.maximum(second / variance - 2 * rate**2 + 1 / p**2, 1e-6)
        low[active] = np.where(slope < 0, p, low[active])
        high[active] = np.where(slope > 0, p, high[active])
        step = p - np.clip(slope / curvature, -1, 1)
        inside = (low[active] <= step) & (step <= high[active])
        power[active] = np.where(inside, step, (low[active] + high[active]) / 2)
        moving = np.abs(_away_from_zero(power[active]) - p) > tolerance
        if not moving.all():
            active, logs = active[moving], logs[moving]
        if not active.size:
            break
    return _away_from_zero(power)


def _away_from_zero(power: Floats) -> Floats:
    return np.copysign(np.maximum(np.abs(power), _SMALLEST_POWER), power)


@dataclass(frozen=True)
class _Model:
    """Box-Cox normal distributions of the log marker, one per row of each array."""

    centre: Floats
    unit: float
    power: Floats
    mean: Floats
    sd: Floats

    @classmethod
    def fit(
        cls, scaled: Floats, centre: float, unit: float, start: float, tolerance: float
    ) -> "_Model":
        """Fit each row of `scaled`, which holds (logs - centre) / unit."""
        middle = scaled.mean(axis=1, keepdims=True)
        scaled = scaled - middle
        power = fit_powers(scaled, start, tolerance)[:, None]
        mean, sd = row_moments(_transform(scaled, power))
        return cls(
            centre + unit * middle,
            unit,
            power,
            mean[:, None] / power,
            sd[:, None] / np.abs(power),
        )

    def pivots(self, logs: Floats, scores: Floats) -> "_Model":
        """Return one draw of the parameters for each column of normal `scores`.

        The power is normal, with variance from the curvature of its profile likelihood.
        Given the power, the mean and standard deviation are generalised pivots.
        """
        scaled = (logs[None] - self.centre) / self.unit

        def moments(powers: Floats) -> Floats:
            found = np.hstack([row_moments(_transform(scaled, p)) for p in powers])
            return np.array([found[0] / powers, np.log(found[1] / np.abs(powers))])

        best, step = self.power.item(), 0.05
        nearby = moments(_away_from_zero(best + step * np.array([-1, 0, 1])))[1]
        information = logs.size * np.diff(nearby, 2).item() / step**2
        knots = best + _POWER_KNOTS / math.sqrt(max(information, 1e-6))
        knots = _away_from_zero(np.clip(knots, -_LARGEST_POWER, _LARGEST_POWER))
        power, mean, log_sd = (
            np.interp(scores[2], _POWER_KNOTS, x)[:, None]
            for x in (knots, *moments(knots))
        )
        shift, stretch = (
            np.exp(log_sd) * x[:, None] for x in normal_pivots(logs.size, scores)
        )
        return replace(
            self, power=_away_from_zero(power), mean=mean + shift, sd=stretch
        )

    def score(self, logs: Floats) -> Floats:
        """Return the standard normal scores of log marker values."""
        transformed = _transform((logs - self.centre) / self.unit, self.power)
        return (transformed / self.power - self.mean) / self.sd

    def scaled_logs(self, scores: Floats) -> Floats:
        """Invert `score`, but leave the logarithms centred and scaled."""
        inner = scores * (self.power * self.sd)
        inner += self.power * self.mean
        return np.log1p(np.maximum(inner, 1e-15 - 1, out=inner), out=inner) / self.power

    def median(self) -> Floats:
        return (self.centre + self.unit * self.scaled_logs(0 * self.mean))[:, 0]

    def log_density(self, logs: Floats) -> Floats:
        growth = self.power * (logs - self.centre) / self.unit
        return growth - self.score(logs) ** 2 / 2 - np.log(self.sd * self.unit)

    def attainable(self) -> tuple[float, float]:
        """Return the range of normal probabilities that some marker value attains."""
        edge = float(ndtr((-1 / self.power - self.mean) / self.sd).item())
        return (edge, 1.0) if self.power.item() > 0 else (0.0, edge)


def _index(controls: _Model, cases: _Model, weight: float, logs: Floats) -> Floats:
    specificity, missed = ndtr(controls.score(logs)), ndtr(cases.score(logs))
    index = weight * specificity - missed + (1 - weight)
    return np.where(np.abs(logs) == _FAR, trivial_index(weight), index)


def _optimum(
    controls: _Model, cases: _Model, weight: float, grid: Floats, halvings: int
) -> Floats:
    """Return each row's log cutpoint, where the weighted densities cross.

    The index has a local maximum in each grid cell where it turns from rising to
    falling. The highest is located by bisection and then linear interpolation.
    """

    def log_ratio(logs: Floats) -> Floats:
        return controls.log_density(logs) - cases.log_density(logs) + math.log(weight)

    slope = log_ratio(grid)
    turns = (slope[:, :-1] >= 0) & (slope[:, 1:] < 0)
    # An index that rises at the top of the range, or falls at the bottom, peaks there.
    turns[:, 0] |= slope[:, 0] < 0
    turns[:, -1] |= slope[:, -1] >= 0
    youden = _index(controls, cases, weight, grid)
    heights = np.maximum(youden[:, :-1], youden[:, 1:])
    best = np.where(turns, heights, -np.inf).argmax(axis=1)
    low, width = grid[best, None], np.diff(grid)[best, None]
    for _ in range(halvings):
        width = width / 2
        low = low + width * (log_ratio(low + width) >= 0)
    left, right = log_ratio(low), log_ratio(low + width)
    cuts = low + width * np.clip(
        left / np.maximum(left - right, np.abs(left) + 1e-300), 0, 1
    )
    if weight == 1:
        return cuts
    # With unequal weights, calling everybody positive, or nobody, can be the best rule.
    side, end = (-1, grid[0]) if weight < 1 else (1, grid[-1])
    trivial = _index(controls, cases, weight, cuts) < trivial_index(weight)
    return np.where(trivial | (side * (cuts - end) > -1e-9), side * _FAR, cuts)


def check_positive(controls: Floats, cases: Floats, negated: bool) -> None:
    values = np.concatenate([controls, cases]) * (-1 if negated else 1)
    if values.min() <= 0:
        raise ValueError(
            "method='boxcox' needs positive marker values, but "
            f"{np.count_nonzero(values <= 0)} are <= 0 (lowest: {values.min():g}). "
            "Use method='kernel', which takes any values."
        )


def boxcox_cutpoint(
    controls: Floats,
    cases: Floats,
    weight: float,
    negated: bool,
    variant: YoudenVariant,
) -> Cutpoint:
    """Fit both groups' Box-Cox models, and set up their parametric bootstrap.

    For a negated marker the logs are negated instead, which negates the powers.
    """
    sign = -1 if negated else 1
    origin = math.log(sign * controls[controls.size // 2])
    logs = (
        sign * (np.log(sign * controls) - origin),
        sign * (np.log(sign * cases) - origin),
    )
    models = []
    for values in logs:
        centre, unit = float(values.mean()), float(values.std()) or 1e-16
        models.append(_Model.fit((values[None] - centre) / unit, centre, unit, 0, 1e-7))
    scores = [model.score(x)[0] for model, x in zip(models, logs, strict=True)]
    shares = ndtr(np.linspace(-3, 3, 11))
    grid = np.unique([np.quantile(x, [0, *shares, 1]) for x in logs])
    cut = _optimum(models[0], models[1], weight, grid, halvings=40)

    def resample(
        rng: np.random.Generator, count: int, model: _Model, z: Floats
    ) -> tuple[Floats, _Model]:
        draws = normal_draws(rng, count, z, variant.adds_extremes)
        if not variant.refits_power:
            mean, sd = (moment[:, None] for moment in row_moments(draws))
            return draws, replace(
                model, mean=model.mean + model.sd * mean, sd=model.sd * sd
            )
        # Redraw the normal scores that correspond to no marker value at this power.
        low, high = model.attainable()
        invalid = draws <= ndtri(low) if low else draws >= ndtri(high)
        draws[invalid] = ndtri(rng.uniform(low, high, np.count_nonzero(invalid)))
        centre, power = model.centre.item(), model.power.item()
        return draws, _Model.fit(
            model.scaled_logs(draws), centre, model.unit, power, 0.01
        )

    def draw(rng: np.random.Generator, count: int) -> Floats:
        z0, fit0 = resample(rng, count, models[0], scores[0])
        z1, fit1 = resample(rng, count, models[1], scores[1])
        cuts = _optimum(fit0, fit1, weight, grid, halvings=5)
        return np.column_stack(
            [
                (z0 <= models[0].score(cuts)).sum(axis=1),
                (z1 <= models[1].score(cuts)).sum(axis=1),
                # Means on different Box-Cox scales are not comparable, but medians are.
                fit1.median() - fit0.median(),
            ]
        )

    def share_below(model: _Model) -> float:
        low, high = model.attainable() if variant.exact_truth else (0, 1)
        return float((ndtr(model.score(cut)).item() - low) / (high - low))

    truth = share_below(models[0]), share_below(models[1])
    gap = (models[1].median() - models[0].median()).item()
    first, second = (models[i].pivots(logs[i], pivot_scores(i)) for i in (0, 1))
    cuts = _optimum(first, second, weight, grid, halvings=5)
    # Return the data's extremes without rounding error, since they mean "no limit".
    thresholds = np.select(
        [cuts < grid[0] + 1e-9, cuts > grid[-1] - 1e-9],
        [min(controls[0], cases[0]), max(controls[-1], cases[-1])],
        sign * np.exp(origin + sign * cuts.clip(grid[0], grid[-1])),
    )
    index = max(_index(models[0], models[1], weight, cut).item(), trivial_index(weight))
    return Cutpoint(
        threshold=to_marker_units(
            cut.item(),
            (controls, cases),
            logs,
            lambda t: sign * math.exp(origin + sign * t),
        ),
        bootstrap=lambda: Bootstrap(truth, gap, draw, controls.size + cases.size),
        model=ModelDraws(
            index, _index(first, second, weight, cuts)[:, 0], thresholds[:, 0]
        ),
        caveats=normality_caveats(scores, "Box-Cox transformed values"),
        lambdas=tuple(sign * m.power.item() / m.unit for m in models),
    )
