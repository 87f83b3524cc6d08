"""Pooling the subgroups as a random sample of sites."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri, softmax

from rocel_sklearn._core.difference_intervals import support_of
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    columns_of,
    limits_row,
    listed,
)
from rocel_sklearn._results.interval import Interval, LikelihoodInterval, with_limits
from rocel_sklearn._results.linked import Link, LinkedProfile
from rocel_sklearn._results.record import Record, Recorded, given_rule_sentence
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning, SmallSampleWarning
from rocel_sklearn._workflows.subgroups.forest import Forest

#: The flat prior of the standard deviation ends here, or at three times its estimate.
_LARGEST_DEVIATION = 3.0
_MEAN = Record(
    "random effects",
    "a random-effects model fitted by restricted maximum likelihood, with t limits "
    "whose standard error was at least the model's",
    "Hartung and Knapp 2001",
)
_NEW_SITE = Record(
    "random effects, predictive distribution",
    "averaging over the standard deviation between sites, with a flat prior and the "
    "restricted likelihood",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RandomEffects(Recorded):
    """A measure pooled over sites, made by `SubgroupTable.random_effects`.

    Attributes
    ----------
    mean : Interval
        The value of a typical site: the mean on the `scale`, transformed back.
    prediction : Interval
        The range that holds the true value of a new site like these.
    standard_deviation : float
        The standard deviation between the sites' true values, on the `scale`.
    scale : str
        "logit" for a measure with two bounds, "logarithmic" for a ratio, and otherwise
        "original".
    estimates, standard_errors : ndarray
        Each site's, on the `scale`, linearised at the model's value for that site.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    subgroup_table : One measure in each subgroup.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, subgroup_table
    >>> rng, site, y = np.random.default_rng(0), np.arange(2000) // 200, [0, 1] * 1000
    >>> marker = rng.normal(rng.normal(1.2, 0.3, 10)[site] * y)
    >>> pooled = subgroup_table(AUCEL(), marker, y, by=site).random_effects()
    >>> pooled.prediction.low < pooled.mean.low
    True
    """

    mean: Interval
    prediction: Interval
    standard_deviation: float
    scale: str
    estimates: Floats
    standard_errors: Floats
    forest: Forest
    # The given rule, if there is one, and the sites that had no limits.
    rule: str = ""
    left_out: tuple[str, ...] = ()

    def at_level(self, level: float) -> Self:
        """Return the result at another level, without refitting."""
        return replace(
            self,
            mean=self.mean.at_level(level),
            prediction=self.prediction.at_level(level),
            forest=self.forest.at_level(level),
        )

    def to_dict(self) -> Columns:
        """Return the mean and the range for a new site, for a `DataFrame`."""
        about = {
            "n_sites": self.estimates.size,
            "standard_deviation": self.standard_deviation,
            "scale": self.scale,
        }
        rows = (
            limits_row(x.parameter, x.estimate, x.low, x.high, x)
            for x in (self.mean, self.prediction)
        )
        return columns_of([row | about for row in rows])

    def _layout(self) -> Layout:
        title = f"Estimate ({percent(self.mean.confidence_level)} limits)"
        rows = [(x.parameter, with_limits(x)) for x in (self.mean, self.prediction)]
        note = (
            f"The standard deviation between the {self.estimates.size} sites is "
            f"{self.standard_deviation:.3g}, on the {self.scale} scale."
        )
        sample: Any = self.record.sample
        before = self._context() + [sample.rule_line(self.rule)] * bool(self.rule)
        return Layout("RandomEffects", [("", title), *rows], before, [("Note", note)])

    def _sentences(self) -> list[str]:
        level = self.mean.confidence_level
        return [
            *[given_rule_sentence(self.rule)] * bool(self.rule),
            self.record.limits_sentence(0.95, "each site's estimate"),
            *map(_left_out, [self.left_out] * bool(self.left_out)),
            f"The {self.estimates.size} sites were taken as a random sample, and were "
            f"pooled on the {self.scale} scale by penalised quasi-likelihood "
            "(Breslow and Clayton 1993), with effective sizes from those limits.",
            _MEAN.limits_sentence(level, f"the {self.mean.parameter}"),
            f"The {percent(level)} prediction interval for a new site was obtained by "
            f"{_NEW_SITE.cited()}.",
        ]

    def plot(self, ax: Axes | None = None, *, goal: float | None = None) -> Axes:
        """Draw the sites, their mean and the range for a new site. Returns the axes."""
        measure = self.forest.intervals[-1].parameter
        label = f"{measure}, with {percent(self.mean.confidence_level)} limits"
        rows = {"Mean": self.mean, "New site": self.prediction}
        return self.forest.with_summaries(rows).draw(ax, label, goal)


def _binomial_form(interval: Interval, link: Link) -> tuple[float, float, float]:
    """Return a site's estimate, a value to start from, and its effective size.

    The size is the one that gives a score interval the 95% limit at which the variance
    is larger. It barely depends on the estimate, and exists even at a bound.
    """
    low, high = interval.at_level(0.95)
    # An infinite ratio has a count of zero. Half a count is a sixth of its limit.
    estimate = interval.estimate if interval.estimate < math.inf else 6 * low
    limits = np.array([x for x in (low, high) if link.low < x < link.high])
    if not limits.size or not math.isfinite(estimate):
        return 0.0, 0.0, 0.0
    variances = np.array([1 / link.slope(x) for x in limits])
    margin = np.abs(limits - estimate)[variances == variances.max()].mean()
    size = ndtri(0.975) ** 2 * variances.max() / max(margin, 1e-9) ** 2
    return estimate, (estimate + limits.mean()) / 2, size


def _working_values(sites: Floats, link: Link) -> tuple[Floats, Floats]:
    """Return the sites' values and errors on the link's scale, by quasi-likelihood.

    Each is linearised at its fitted value (Breslow and Clayton 1993). An error taken
    at the site's own estimate would give less weight to those near a bound by chance.
    """
    estimates, starts, sizes = sites.T
    fitted = link(starts)
    for _ in range(100):
        means = link.inverse(fitted)
        slopes = np.array([link.slope(x) for x in means])
        values, errors = fitted + (estimates - means) * slopes, np.sqrt(slopes / sizes)
        deviation = _deviation(values, errors)
        mean = _fit(values, errors, deviation)[0]
        step = (
            mean + (values - mean) / (1 + (errors / (deviation + 1e-12)) ** 2) - fitted
        )
        if link.name == "original" or np.abs(step).max() < 1e-7:
            break
        fitted = (fitted + step.clip(-0.25, 0.25)).clip(-30, 30)
    return values, errors


def _fit(values: Floats, errors: Floats, deviation: Any) -> tuple[Any, Any, Any, Any]:
    """Return the mean, its variance, the residual sum and the restricted likelihood."""
    weights = 1 / (errors**2 + np.square(deviation)[..., None])
    total = weights.sum(axis=-1)
    mean = weights @ values / total
    residual = (weights * (values - mean[..., None]) ** 2).sum(axis=-1)
    log_likelihood = (np.log(weights).sum(axis=-1) - np.log(total) - residual) / 2
    return mean, 1 / total, residual, log_likelihood


def _deviation(values: Floats, errors: Floats) -> float:
    """Return the standard deviation that maximises the restricted likelihood."""
    grid = 2 * np.ptp(values) * np.linspace(0, 1, 101) ** 2
    best = int(_fit(values, errors, grid)[3].argmax())
    found = minimize_scalar(
        lambda x: -_fit(values, errors, x)[3],
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, 100)]),
        options={"xatol": 1e-10},
    )
    return float(found.x) if -found.fun > _fit(values, errors, 0.0)[3] + 1e-12 else 0.0


def pooled(sites: Sequence[Interval], whole: Interval, forest: Forest) -> RandomEffects:
    """Pool the sites' intervals. `whole` is the same measure in all their rows."""
    supports = np.array([support_of(x) for x in (whole, *sites)])
    link = Link(float(supports[:, 0].min()), float(supports[:, 1].max()))
    forms = np.reshape([_binomial_form(x, link) for x in sites], (-1, 3))
    if len(forms := forms[forms[:, 2] > 0]) < 3:
        raise ValueError(
            "Random effects need at least 3 sites with limits; there are "
            f"{len(forms)}. For two, use `difference`."
        )
    if (first := forms[0, 0]) in link and (forms[:, 0] == first).all():
        raise ValueError(
            f"The {whole.parameter} is {first:g} at every site, so its variation "
            "between sites cannot be estimated. Report the table's overall limits."
        )
    values, errors = _working_values(forms, link)
    deviation, freedom = _deviation(values, errors), values.size - 1
    mean, variance, residual, _ = _fit(values, errors, deviation)
    error = math.sqrt(variance * max(residual / freedom, 1))
    # The points crowd near zero, where the likelihood of large sites changes fastest.
    roots = (np.arange(400) + 0.5) / 400
    grid = max(_LARGEST_DEVIATION, 3 * deviation) * roots**2
    means, variances, _, logs = _fit(values, errors, grid)
    spreads, weights = np.sqrt(variances + grid**2), softmax(logs + np.log(roots))

    def interval(name: str, record: Record, **fields: Any) -> Interval:
        own = whole.record
        record = updated(record, marker=own.marker, sample=own.sample)
        return LikelihoodInterval(
            confidence_level=whole.confidence_level,
            parameter=name,
            record=record,
            **fields,
        )

    return RandomEffects(
        record=whole.record,
        mean=interval(
            f"mean {whole.parameter}",
            _MEAN,
            profile=LinkedProfile.of(link, mean, error),
            df=freedom,
        ),
        prediction=interval(
            f"{whole.parameter} at a new site",
            _NEW_SITE,
            profile=LinkedProfile.of(link, means, spreads, weights),
        ),
        standard_deviation=deviation,
        scale=link.name,
        estimates=values.copy(),
        standard_errors=errors.copy(),
        forest=forest,
    )


def _left_out(sites: Sequence[str]) -> str:
    return f"The pooling leaves out {listed(sites)}, which had no limits."


def pooling_caveats(left_out: list[str], correlation: Floats) -> list[RocelWarning]:
    caveats: list[RocelWarning] = []
    if left_out:
        caveats.append(SmallSampleWarning(_left_out(left_out)))
    if np.abs(np.triu(correlation, 1)).max() > 0.1:
        caveats.append(
            AssumptionWarning(
                "The sites' estimates are correlated, because they share subjects or a "
                "fitted adjustment. The pooling takes them as independent, so its "
                "limits can be too narrow."
            )
        )
    return caveats
